"""Run one check on its generated and its fixed problems."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from theory_check.common.designs.strategies import Case, as_case
from theory_check.common.storage import to_json
from theory_check.engine.claim import Search
from theory_check.engine.search import CRASHED, Outcome, examine, explore
from theory_check.tools.solvers import cases, formula_cases
from theory_check.tools.solvers.checks import BadAnswer, run_check
from theory_check.tools.solvers.formulas import ARGUMENTS, run_formula


def needed_keys(name: str) -> set[str]:
    """What a case must hold for the check of this name."""
    swap = ("column", "j") if name == "stability" else ()
    return {"X", "y", "alpha", *swap, *ARGUMENTS.get(name, ())}


def fixed_cases(name: str) -> tuple[Case, ...]:
    """The catalogue of problems that the check of this name always runs on."""
    return formula_cases.catalogue() if name in ARGUMENTS else cases.catalogue()


def try_check(
    name: str,
    function: Callable[..., Any],
    tolerance: float,
    examples: int,
    seed: int,
    on_failure: str,
    replay: Case | None = None,
) -> list[Outcome]:
    """Run one check on all of its problems. `on_failure` is "shrink", "stop" or "continue"."""
    is_formula = name in ARGUMENTS
    check = partial(run_formula if is_formula else run_check, name, function, tolerance)
    search = Search((formula_cases if is_formula else cases).generated, check)
    if replay is not None:
        results = [examine(search, replay)]
    else:
        # The engine's shrinking knows nothing of a matrix of means.
        shrink_here = is_formula and on_failure == "shrink"
        mode, rng = "stop" if shrink_here else on_failure, np.random.default_rng(seed)
        results = explore(search, examples, mode, rng) if examples else []
        results += [examine(search, case) for case in fixed_cases(name)]
        if shrink_here and (failures := [result for result in results if "case" in result]):
            results.append(_shrunk(search, smallest(failures)))
    for record in (record for result in results for record in result["records"]):
        if record["label"] == CRASHED and not record["detail"].startswith(BadAnswer.__name__):
            raise RuntimeError(
                f"The {name} check itself failed, which says nothing of your solver: {record['detail']}"
            )
    return results


def smallest(failures: list[Outcome]) -> Outcome:
    """The failure with the fewest entries in X, and of those the shortest to print."""
    return min(failures, key=lambda f: (np.size(f["case"]["X"]), len(to_json(f["case"]))))


def _shrunk(search: Search, failure: Outcome) -> Outcome:
    def statuses(result: Outcome) -> list[str]:
        return [record["status"] for record in result["records"]]

    while True:
        tried = (examine(search, case) for case in formula_cases.simpler(as_case(failure["case"])))
        smaller = next((result for result in tried if statuses(result) == statuses(failure)), None)
        if smaller is None:
            return failure
        failure = smaller
