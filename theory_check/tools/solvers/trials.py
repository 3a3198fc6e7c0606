"""Each check of a solver as a claim: that no problem shows an error above the check's limit."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from theory_check.common.designs import simplifying
from theory_check.common.designs.strategies import Case
from theory_check.common.results.ledger import Record
from theory_check.common.storage import to_json
from theory_check.engine.claim import Claim, Findings, Outcome, Sides
from theory_check.engine.drift import Errors
from theory_check.engine.judge import CRASHED
from theory_check.engine.result import Result
from theory_check.engine.run import Run
from theory_check.engine.search.searching import Search
from theory_check.engine.search.space import Space
from theory_check.engine.verdict import evaluate
from theory_check.tools.solvers import cases, formula_cases, formulas, options, solver_causes
from theory_check.tools.solvers.attempts import Attempt, BadAnswer, Solve
from theory_check.tools.solvers.baseline import GENERATED, Saved
from theory_check.tools.solvers.checks import CHECKS, ON_LARGE_PROBLEMS
from theory_check.tools.solvers.options import Scope
from theory_check.tools.solvers.problems import is_large

# These measure a distance from the exact answer. The others are zero or jump, or are a bound's slack.
GUARDED = ("kkt", "objective", "fitted", "debias", "update")


def needed_keys(name: str) -> set[str]:
    """What a case must hold for the check of this name."""
    swap = ("column", "j") if name == "stability" else ()
    return {"X", "y", "alpha", *swap, *formulas.ARGUMENTS.get(name, ())}


@dataclass(eq=False)
class Subject:
    """A solver on trial. It solves each fixed problem once, for all the checks."""

    solve: Solve
    tolerance: float
    scope: Scope = field(default_factory=Scope)
    own: Sequence[Case] = ()
    _attempts: dict[str, Attempt | BadAnswer] = field(default_factory=dict)

    @cached_property
    def _problems(self) -> dict[str, Case]:
        return {case["name"]: case for case in cases.catalogue(self.scope, self.own)}

    def attempt(self, case: Case) -> Attempt:
        if self._problems.get(case.get("name", "")) is not case:
            return Attempt(self.solve, self.tolerance, case, self.scope.loss)
        if case["name"] not in self._attempts:
            try:
                self._attempts[case["name"]] = Attempt(
                    self.solve, self.tolerance, case, self.scope.loss
                )
            except BadAnswer as error:
                self._attempts[case["name"]] = error
        if isinstance(found := self._attempts[case["name"]], BadAnswer):
            raise found
        return found

    def problems_for(self, check: str) -> dict[str, Case]:
        """The fixed problems of a check by name, from the most ordinary."""
        if check in formulas.ARGUMENTS:
            return {case["name"]: case for case in formula_cases.catalogue()}
        return {
            name: case
            for name, case in self._problems.items()
            if needed_keys(check) <= case.keys()
            and (check in ON_LARGE_PROBLEMS or not is_large(case))
        }


class Problems(Space):
    """A point is a problem, or else the name of a fixed one, which may be too large to copy about.

    A simpler problem remembers the fixed one that it is `from`.
    """

    def __init__(
        self, points: Any, fixed: dict[str, Case], simpler: Callable[[Case], Iterable[Case]]
    ) -> None:
        super().__init__(points, shrinks=simpler)
        self._named = fixed

    def case(self, point: Case) -> Case:
        if "fixed" not in point:
            return dict(super().case(point))
        case = self._named[point["fixed"]]
        return (
            {k: v for k, v in case.items() if k not in point["without"]}
            if "without" in point
            else case
        )

    def source(self, point: Case) -> str:
        return ""

    def simpler(self, point: Case) -> Iterator[Case]:
        case, origin = self.case(point), point.get("fixed") or point.get("from")
        for other in super().simpler(case):
            if is_large(case):
                yield {
                    "fixed": origin,
                    "without": sorted(self._named[str(origin)].keys() - other.keys()),
                }
            else:
                yield other | ({"from": origin} if origin else {})


class SolverCheck(Search):
    """The check called `name`, on the fixed problems and generated ones, or else on `replay` alone.

    A failure that is `known` from a baseline is recorded among an outcome's figures, but is not judged.
    """

    def __init__(
        self,
        name: str,
        subject: Subject,
        formula: Solve | None = None,
        examples: int = 0,
        replay: Case | None = None,
        known: Saved | None = None,
        exhaustive: bool = False,
    ) -> None:
        self.name, self.subject, self.formula, self._known = name, subject, formula, known
        self._named = (
            subject.problems_for(name) if replay is None else {"the replayed problem": replay}
        )
        if known and known.case is not None:
            self._named = self._named | {GENERATED: known.case}
        self.is_guarded = name in GUARDED and replay is None
        scope = subject.scope
        plain = (
            formula_cases.generated() if formula else cases.generated(replace(scope, supports=()))
        )
        super().__init__(
            self._sides,
            Problems(plain, self._named, self._simpler),
            [{"fixed": problem} for problem in self._named],
            examples if replay is None else 0,
            least_informative=0,
            exhaustive=exhaustive or replay is not None,
        )

    def _sides(self, case: Case) -> Iterable[Sides]:
        if self.formula:
            return formulas.run_formula(self.name, self.formula, self.subject.tolerance, case)
        if is_large(case) and self.name not in ON_LARGE_PROBLEMS:
            return ()
        return CHECKS[self.name](self.subject.attempt(case))

    def _simpler(self, case: Case) -> Iterable[Case]:
        if self.formula:
            return simplifying.simpler(case)
        return options.simpler(case, self.subject.scope.loss, keeps_size=is_large(case))

    def judged(self, point: Case) -> Outcome:
        outcome = super().judged(point)
        problem, records = point.get("fixed", GENERATED), outcome["records"]
        if "without" in point or "from" in point or not records:
            return outcome
        error = max(map(_ratio, records)) * self.subject.tolerance
        is_failure = any(record["status"] != "ok" for record in records)
        is_known = bool(is_failure and self._known and self._known.excuses(problem, error))
        outcome["figures"] = {
            "problem": problem,
            "error": error,
            "failed": is_failure,
            "known": is_known,
        }
        if is_known:
            outcome["records"] = []
        return outcome

    def stages(self, run: Run, name: str, seen: dict[str, Outcome]) -> Iterator[list[Outcome]]:
        """Generated problems are tried even if a fixed one fails, so that the table is whole."""
        yield [outcome for stage in super().stages(run, name, seen) for outcome in stage]

    def preference(self, failure: Outcome) -> tuple[int, ...]:
        """The most ordinary problem is shown. A wrong formula fails on any, so it gets the smallest."""
        point, order = failure["case"], list(self._named)
        if "fixed" in point and not self.formula:
            return (order.index(point["fixed"]),)
        case = self.space.case(point)
        return len(order), np.size(case["X"]), len(to_json(case))

    def generate(self, run: Run, name: str) -> list[Outcome]:
        """The seed alone picks the plain problems, so a solver that passed at a seed meets the same ones."""
        rng, scope = np.random.default_rng(run.seed), self.subject.scope
        outcomes = self.explore(self.examples, True, rng)
        if scope.supports and not self.formula and self.name != "stability":
            varied = Problems(cases.generated(scope), self._named, self._simpler)
            outcomes += self.but(space=varied).explore(self.examples, True, rng)
        return outcomes

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        found = super().findings(outcomes)
        if not self.is_guarded:
            return found
        # Only the fixed problems are kept. The search is steered by the errors that it finds, so its
        # problems differ between machines. Each error is divided by any κ² in its limit.
        figures = (outcome["figures"] for outcome in outcomes if "figures" in outcome)
        errors = {
            f["problem"]: f["error"]
            for f in figures
            if f["problem"] != GENERATED and f["error"] < np.inf
        }
        return replace(found, measurements={"": Errors(errors, self._is_single_precision())})

    def _is_single_precision(self) -> bool:
        try:
            if self.formula:
                answer = formulas.answer_of(self.name, self.formula, formula_cases.catalogue()[0])
            else:
                scope = self.subject.scope
                probe = options.varied(solver_causes.probe(), (), scope, np.random.default_rng(0))
                answer = self.subject.attempt(probe or {}).point.coef
        except BadAnswer:
            return False
        return solver_causes.is_single_precision(answer)


def _ratio(record: Record) -> float:
    return np.inf if record["status"] == "undefined" else record["ratio"]


def try_check(check: SolverCheck, seed: int) -> Result:
    """Judge one check's claim. An error in the check itself must not be taken for the solver's."""
    result = evaluate(Claim(check.name, check), Run(seed, jobs=1))
    for record in (record for outcome in result.outcomes for record in outcome["records"]):
        if record["label"] == CRASHED and not record["detail"].startswith(BadAnswer.__name__):
            raise RuntimeError(
                f"The {check.name} check itself failed, which says nothing of your solver: "
                f"{record['detail']}"
            )
    return result
