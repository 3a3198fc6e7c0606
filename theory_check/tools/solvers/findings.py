"""From one check's result to its errors, and to a finding that says what to mend."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np

from theory_check.common.designs.strategies import Case
from theory_check.common.storage import to_json
from theory_check.engine.claim import Outcome
from theory_check.engine.drift import Errors
from theory_check.engine.judge import CRASHED, describe
from theory_check.engine.result import Result
from theory_check.tools.solvers import case_files, formula_causes, solver_causes
from theory_check.tools.solvers.attempts import BadAnswer
from theory_check.tools.solvers.baseline import GENERATED
from theory_check.tools.solvers.problems import is_large, options_in
from theory_check.tools.solvers.report import Finding, WorstError
from theory_check.tools.solvers.trials import SolverCheck

_ANOTHER_ESTIMATOR = (
    " This check is of the paper's generalized debiased Lasso. The usual one, from nodewise regressions or "
    "a precision matrix, is a different estimator and must fail it; test that with check_selector."
)


@dataclass(frozen=True, eq=False)
class Checked:
    """The `result` of one `check`, in the terms of a solver's report. A large case is written to `out`."""

    check: SolverCheck
    result: Result
    out: Path | None

    @property
    def name(self) -> str:
        return self.check.name

    @cached_property
    def figures(self) -> list[dict[str, Any]]:
        """For each problem that was judged, its name and its error, and whether it failed or was known to."""
        return [outcome["figures"] for outcome in self.result.outcomes if "figures" in outcome]

    @property
    def judged(self) -> int:
        """The problems tried, less those on which a formula has no one right answer."""
        return len(
            self.figures if self.check.formula else [o for o in self.result.outcomes if "key" in o]
        )

    def ratios(self) -> dict[str, float]:
        """Each problem's error over its limit. The generated ones share a row, which has their largest."""
        found: dict[str, float] = {}
        for figures in self.figures:
            ratio = figures["error"] / self.check.subject.tolerance
            found[figures["problem"]] = max(ratio, found.get(figures["problem"], 0.0))
        return found

    def failing(self) -> dict[str, bool]:
        """The problems that failed, and whether each was known to."""
        return {f["problem"]: f["known"] for f in self.figures if f["failed"]}

    def generated_failure(self) -> Case | None:
        """A generated problem that failed, for a baseline to keep, since a later search may not meet it."""
        for outcome in self.result.outcomes:
            if (
                (figures := outcome.get("figures"))
                and figures["problem"] == GENERATED
                and figures["failed"]
            ):
                return _plain(self.check.space.case(outcome.get("case") or outcome["passed"]))
        return None

    def worst(self) -> WorstError:
        """The error with the largest ratio to its limit, or NaN if none was measured."""
        records = [record for outcome in self.result.outcomes for record in outcome["records"]]
        if not records:
            return WorstError(np.nan, self.check.subject.tolerance)
        if any(record["status"] == "undefined" for record in records):
            return WorstError(np.inf, self.check.subject.tolerance)
        worst = max(records, key=lambda record: (record["ratio"], record["left"]))
        return WorstError(worst["left"], worst["right"])

    def accuracy(self) -> Errors:
        return cast(Errors, self.result.measurements[""])

    def failure(self) -> Finding:
        """The finding for the most ordinary failure, made simpler if its cause explains that too."""
        failures = [outcome for outcome in self.result.outcomes if "case" in outcome]
        shown = failures[0]
        origin = shown["case"].get("fixed") or shown["case"].get("from")
        whole = (
            next((o for o in failures if o["case"] == {"fixed": origin}), shown)
            if origin
            else shown
        )
        cause = next(iter(self._causes(whole)), "")
        if cause and cause not in self._causes(shown):
            shown = whole
        record = next(record for record in shown["records"] if record["status"] != "ok")
        is_crash = record["label"] == CRASHED
        message = (
            record["detail"].removeprefix(f"{BadAnswer.__name__}: ")
            if is_crash
            else describe(record)
        )
        case = self.check.space.case(shown["case"])
        n, p = np.shape(case["X"])
        source = f"“{origin}”" if origin else "a generated problem"
        options = f", with {' and '.join(options_in(case))}" if options_in(case) else ""
        message = f"{message.removesuffix('.')}, on {'' if shown is whole else 'a simpler form of '}{source}"
        message = _with_cause(f"{message} ({n} × {p}{options})", cause)
        return self._finding(
            message + _ANOTHER_ESTIMATOR * (self.name == "debias" and not is_crash), case
        )

    def _finding(self, message: str, case: Case) -> Finding:
        case = {key: value for key, value in case.items() if key != "from"}
        if is_large(case):
            path = case_files.save(case, self.out)
            return Finding(self.name, message, case, self._snippet(f"replay={str(path)!r}"))
        plain = _plain(case)
        entries = "".join(f"    {key!r}: {value!r},\n" for key, value in plain.items())
        return Finding(
            self.name, message, plain, self._snippet("replay=case", f"case = {{\n{entries}}}\n")
        )

    def regression(self, loss: str, baseline: str) -> Finding:
        """A `loss` against the baseline, with the fixed problem that now has the largest error."""
        accuracy, problems = self.accuracy(), self.check.subject.problems_for(self.name)
        case = problems[max(problems, key=lambda name: accuracy.problems.get(name, 0.0))]
        cause = solver_causes.SINGLE_PRECISION if accuracy.single_precision else ""
        supports = self.check.subject.scope.supports
        options = f"examples=0, baseline={baseline!r}" + f", supports={list(supports)}" * bool(
            supports
        )
        kept = case if is_large(case) else _plain(case)
        return Finding(
            self.name,
            _with_cause(f"within its limit, but {loss}", cause),
            kept,
            self._snippet(options),
        )

    def nothing_judged(self) -> Finding:
        """The finding for a check that judged no problem, since one that could not fail is no pass."""
        message = (
            "no problem could be judged, because at this tolerance the active set is never certain; "
            "lower the tolerance"
        )
        return Finding(self.name, message, {}, self._snippet("examples=0"))

    def _snippet(self, options: str, setup: str = "") -> str:
        subject = self.check.subject
        given = f"solve, {self.name}={self.name}" if self.check.formula else "solve"
        loss = "" if subject.scope.loss == "squared" else f", loss={subject.scope.loss!r}"
        arguments = (
            f"{given}, checks=[{self.name!r}], tolerance={subject.tolerance!r}{loss}, {options}"
        )
        call = f"report = theory_check.check_solver({arguments})"
        return f"import theory_check\n{setup}{call}\nassert report.passed, report"

    def _causes(self, failure: Outcome) -> list[str]:
        subject, case = self.check.subject, self.check.space.case(failure["case"])
        if self.check.formula:
            return [formula_causes.likely_cause(self.name, self.check.formula, subject.tolerance)]
        has_crashed = failure["records"][0]["label"] == CRASHED
        if self.name == "inputs" and not has_crashed:
            return ["it centres or scales its arguments in place, where it should work on a copy"]
        causes = list(solver_causes.likely_causes(subject.attempt, case, subject.scope.loss))
        if self.name == "scaling" and not (causes or has_crashed):
            attempt = subject.attempt(case)
            causes += [solver_causes.ABSOLUTE_RULE] * (attempt.violation <= attempt.tolerance)
        return causes


def _plain(case: Case) -> Case:
    labels = {"groups": np.asarray(case["groups"], int)} if "groups" in case else {}
    return dict(json.loads(to_json(case | labels)))


def _with_cause(message: str, cause: str) -> str:
    return f"{message.removesuffix('.')}." + (f" Likely cause: {cause}." if cause else "")
