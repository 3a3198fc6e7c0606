"""The two searches behind `check_bound`: over swaps, and over the user's own strategy."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st

from theory_check.common.designs import extremal, worst_cases
from theory_check.common.designs.strategies import Case, as_case, swaps
from theory_check.common.storage import to_json
from theory_check.engine.claim import Climb, Search, Sides
from theory_check.engine.climbing import climb, score
from theory_check.engine.generation import Failed, drive
from theory_check.engine.judge import judge
from theory_check.engine.search import CRASHED, Outcome, examine, simplify
from theory_check.tools.bounds.conjecture import Conjecture, OutOfTime
from theory_check.tools.bounds.swap import SameDesigns, of_case

# With at most eight columns every set Δ is tried, so gamma is the theorem's own.
_MOST_ROWS, _MOST_COLUMNS = 12, 8
_GENERATED = 600
_BEST_STARTS, _FRESH_STARTS, _FINALISTS = 5, 14, 3
_SHORT_CLIMB, _LONG_CLIMB = 600, 2000

# About how often each search calls the user's function.
SWAP_CALLS = (
    _GENERATED + (2 * _BEST_STARTS + _FRESH_STARTS) * _SHORT_CLIMB + _FINALISTS * _LONG_CLIMB
)
STRATEGY_CALLS = 3000


def over_strategy(
    conjecture: Conjecture, cases: st.SearchStrategy[Any], rng: np.random.Generator
) -> None:
    """Search the user's own strategy. There is no climb, which could leave the set that it describes."""

    @st.composite
    def real_swaps(draw: st.DrawFn) -> Any:
        try:
            return draw(cases)
        except SameDesigns:
            hypothesis.reject()

    def attempt(case: Any) -> float | None:
        if (sides := conjecture.sides(case)) is None:
            return None
        if (record := judge(sides))["status"] == "violated":
            raise Failed
        return score(record)

    with suppress(OutOfTime):
        drive(real_swaps(), attempt, STRATEGY_CALLS, rng, shrink=True)


def over_swaps(conjecture: Conjecture, rng: np.random.Generator) -> None:
    def check(case: Case) -> Iterator[Sides]:
        # A replay could not tell which column was swapped for itself.
        is_swap = np.any(case["column"] != case["A"][:, case["j"]])
        if is_swap and (sides := conjecture.sides(of_case(case))):
            yield sides

    short, long = (
        Search(None, check, climb=Climb(extremal.tiny_swaps, evaluations=count))
        for count in (_SHORT_CLIMB, _LONG_CLIMB)
    )
    with suppress(OutOfTime):
        failure = next((r for r in _outcomes(short, long, rng) if "case" in r), None)
        if failure is None:
            return
        if (record := failure["records"][0])["label"] == CRASHED:
            raise RuntimeError(f"The search itself failed, not your bound: {record['detail']}")
        # A clear violation lets more digits be rounded away than a narrow one.
        smaller = simplify(short, failure)
        [clearer] = climb(short, smaller["case"], 0, False, rng)
        examine(short, min(smaller["case"], simplify(short, clearer)["case"], key=_length))


def _length(case: Case) -> int:
    return len(to_json(case))


def _outcomes(short: Search, long: Search, rng: np.random.Generator) -> Iterator[Outcome]:
    """Known tight cases and generated ones, then short climbs, and long ones from the best ends."""
    known = [case for tilt in (2**-3, 2**-6, 2**-10) for case in extremal.sign_flips(tilt)]
    fixed, generated, ends = [], [], []
    for case in [*known, *worst_cases.swaps()]:
        for enlarged in extremal.enlargements(case):
            fixed.append(examine(short, enlarged))
            yield fixed[-1]
            # A larger copy is needed only if the bound assumes more rows or columns.
            if fixed[-1]["records"]:
                break

    def attempt(case: Case) -> float:
        generated.append(examine(short, case))
        if "case" in generated[-1]:
            raise Failed
        return _score(generated[-1])

    drive(swaps(_MOST_ROWS, _MOST_COLUMNS), attempt, _GENERATED, rng)
    yield from generated
    starts = [*_best(fixed, _BEST_STARTS), *_best(generated, _BEST_STARTS)]
    for start in [*starts, *[None] * _FRESH_STARTS]:
        for end in climb(short, start, 0, False, rng):
            ends.append(end)
            yield end
    for start in _best(ends, _FINALISTS):
        yield from climb(long, start, 0, False, rng)


def _score(result: Outcome) -> float:
    return max(map(score, result["records"]), default=-9.0)


def _best(results: list[Outcome], count: int) -> list[Case]:
    distinct = {result["key"]: result for result in results if result["records"]}
    return [as_case(r["passed"]) for r in sorted(distinct.values(), key=_score)[-count:]]
