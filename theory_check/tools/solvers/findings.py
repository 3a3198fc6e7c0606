"""From one check's judged problems to its errors, and to a finding that says what to mend."""

import json
from dataclasses import dataclass
from typing import cast

import numpy as np

from theory_check.common.designs.strategies import Case
from theory_check.common.storage import to_json
from theory_check.engine.drift import Errors
from theory_check.engine.judge import CRASHED, describe
from theory_check.engine.result import Result
from theory_check.tools.solvers import formula_causes, solver_causes
from theory_check.tools.solvers.checks import BadAnswer
from theory_check.tools.solvers.formulas import ARGUMENTS
from theory_check.tools.solvers.report import Finding, WorstError
from theory_check.tools.solvers.trials import SolverCheck, fixed_cases


@dataclass(frozen=True, eq=False)
class Checked:
    """The `result` of one `check`, in the terms of a solver's report."""

    check: SolverCheck
    result: Result

    @property
    def name(self) -> str:
        return self.check.name

    @property
    def judged(self) -> int:
        """The problems tried, less those on which a formula has no one right answer."""
        return sum(bool(o["records"]) or self.name not in ARGUMENTS for o in self.result.outcomes)

    def worst(self) -> WorstError:
        """The error with the largest ratio to its limit, or NaN if none was measured."""
        records = [record for outcome in self.result.outcomes for record in outcome["records"]]
        if not records:
            return WorstError(np.nan, self.check.tolerance)
        if any(record["status"] == "undefined" for record in records):
            return WorstError(np.inf, self.check.tolerance)
        worst = max(records, key=lambda record: (record["ratio"], record["left"]))
        return WorstError(worst["left"], worst["right"])

    def accuracy(self) -> Errors:
        return cast(Errors, self.result.measurements[""])

    def failure(self) -> Finding:
        """The finding for the smallest problem on which a limit was broken, which comes first."""
        result = next(outcome for outcome in self.result.outcomes if "case" in outcome)
        record = next(record for record in result["records"] if record["status"] != "ok")
        message = describe(record)
        if record["label"] == CRASHED:
            message = record["detail"].removeprefix(f"{BadAnswer.__name__}: ")
        case = _plain(result["case"])
        entries = "".join(f"    {key!r}: {value!r},\n" for key, value in case.items())
        snippet = self._snippet("replay=case", f"case = {{\n{entries}}}\n")
        return Finding(self.name, _with_cause(message, self._likely_cause(case)), case, snippet)

    def regression(self, loss: str, baseline: str) -> Finding:
        """A `loss` against the baseline, with the fixed problem that now has the largest error."""
        accuracy = self.accuracy()
        case = max(fixed_cases(self.name), key=lambda c: accuracy.problems.get(c["name"], 0.0))
        message = f"within its limit, but {loss}"
        cause = solver_causes.SINGLE_PRECISION if accuracy.single_precision else ""
        snippet = self._snippet(f"examples=0, baseline={baseline!r}")
        return Finding(self.name, _with_cause(message, cause), _plain(case), snippet)

    def nothing_judged(self) -> Finding:
        """The finding for a check that judged no problem, since one that could not fail is no pass."""
        message = (
            "no problem could be judged, because at this tolerance the active set is never certain; "
            "lower the tolerance"
        )
        return Finding(self.name, message, {}, self._snippet("examples=0"))

    def _snippet(self, options: str, setup: str = "") -> str:
        given = f"solve, {self.name}={self.name}" if self.name in ARGUMENTS else "solve"
        arguments = (
            f"{given}, checks=[{self.name!r}], tolerance={self.check.tolerance!r}, {options}"
        )
        call = f"report = theory_check.check_solver({arguments})"
        return f"import theory_check\n{setup}{call}\nassert report.passed, report"

    def _likely_cause(self, case: Case) -> str:
        if self.name in ARGUMENTS:
            return formula_causes.likely_cause(self.name, self.check.function, self.check.tolerance)
        if self.name == "inputs":
            return "it centres or scales its arguments in place, where it should work on a copy"
        return solver_causes.likely_cause(self.check.function, self.check.tolerance, case)


def _plain(case: Case) -> Case:
    return dict(json.loads(to_json(case)))


def _with_cause(message: str, cause: str) -> str:
    return f"{message.removesuffix('.')}. Likely cause: {cause}." if cause else message
