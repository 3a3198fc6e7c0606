"""Each check of a solver as a claim: that no problem shows an error above the check's limit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from theory_check.common.designs.simplifying import simpler
from theory_check.common.designs.strategies import Case
from theory_check.common.storage import to_json
from theory_check.engine.claim import Claim, Findings, Outcome
from theory_check.engine.drift import Errors
from theory_check.engine.judge import CRASHED
from theory_check.engine.result import Result
from theory_check.engine.run import Run
from theory_check.engine.search.searching import Search
from theory_check.engine.search.space import Space
from theory_check.engine.verdict import evaluate
from theory_check.tools.solvers import cases, formula_cases, solver_causes
from theory_check.tools.solvers.checks import Attempt, BadAnswer, run_check
from theory_check.tools.solvers.formulas import ARGUMENTS, answer_of, run_formula

# These measure a distance from the exact answer. The others are zero or jump, or are a bound's slack.
GUARDED = ("kkt", "objective", "fitted", "debias", "update")


def needed_keys(name: str) -> set[str]:
    """What a case must hold for the check of this name."""
    swap = ("column", "j") if name == "stability" else ()
    return {"X", "y", "alpha", *swap, *ARGUMENTS.get(name, ())}


def fixed_cases(name: str) -> tuple[Case, ...]:
    """The catalogue of problems that the check of this name always runs on."""
    return formula_cases.catalogue() if name in ARGUMENTS else cases.catalogue()


class SolverCheck(Search):
    """The check called `name`, on the fixed problems and generated ones, or else on `replay` alone."""

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        tolerance: float,
        examples: int,
        replay: Case | None = None,
        exhaustive: bool = False,
    ) -> None:
        is_formula = name in ARGUMENTS
        super().__init__(
            partial(run_formula if is_formula else run_check, name, function, tolerance),
            Space((formula_cases if is_formula else cases).generated(), shrinks=simpler),
            fixed_cases(name) if replay is None else [replay],
            examples if replay is None else 0,
            least_informative=0,
            exhaustive=exhaustive or replay is not None,
        )
        self.name, self.function, self.tolerance = name, function, tolerance
        self.is_guarded = name in GUARDED and replay is None

    def stages(self, run: Run, name: str, seen: dict[str, Outcome]) -> Iterator[list[Outcome]]:
        """Generated problems are tried even if a fixed one fails, since they shrink further."""
        yield [outcome for stage in super().stages(run, name, seen) for outcome in stage]

    def preference(self, failure: Outcome) -> tuple[int, ...]:
        """A crash counts like any other failure, so the smallest problem is shown."""
        return np.size(failure["case"]["X"]), len(to_json(failure["case"]))

    def generate(self, run: Run, name: str) -> list[Outcome]:
        """The seed alone picks the problems, so a solver that passed at a seed meets the same ones."""
        return self.explore(self.examples, True, np.random.default_rng(run.seed))

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        found = super().findings(outcomes)
        if not self.is_guarded:
            return found
        # Only the fixed problems are kept. The search is steered by the errors that it finds, so its
        # problems differ between machines. Each error is divided by any κ² in its limit.
        errors = {
            name: record["ratio"] * self.tolerance
            for outcome in outcomes
            if (name := (outcome.get("case") or outcome.get("passed") or {}).get("name"))
            for record in outcome["records"]
            if record["status"] != "undefined"
        }
        return replace(found, measurements={"": Errors(errors, self._is_single_precision())})

    def _is_single_precision(self) -> bool:
        try:
            if self.name in ARGUMENTS:
                answer = answer_of(self.name, self.function, formula_cases.catalogue()[0])
            else:
                answer = Attempt(self.function, self.tolerance, **solver_causes.probe()).coef
        except BadAnswer:
            return False
        return solver_causes.is_single_precision(answer)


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
