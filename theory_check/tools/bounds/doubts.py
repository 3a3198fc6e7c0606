"""Why an apparent violation may be no counterexample, and what the result then says of it."""

import math
import warnings
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from theory_check.common.errors import OutsideAssumptions
from theory_check.engine.search.searching import Broken
from theory_check.tools.bounds import rounding, tolerances

Pair = tuple[float, float]
PairAt = Callable[[Any], Pair | None]


class Doubt(NamedTuple):
    """`why` an excess was set aside. It is `settled` if the excess was shown to be an artefact."""

    settled: bool
    why: str


_USE_PROBABILITY = "To test a probability or a mean, use theory_check.Probability"
DOUBTS = {
    "rounding": Doubt(True, "it changes with the last digits of the case, so it is rounding error"),
    "tightened": Doubt(
        True,
        "it is the tolerance of an iterative solver in your function, and goes away when that solver "
        "is run to full accuracy",
    ),
    "tolerance": Doubt(
        False,
        "it could be the tolerance of an iterative solver in your function. Solve more accurately, or "
        "use exact_swap, which also solves the elastic net",
    ),
    "small": Doubt(
        False,
        "both sides are too small to be told from rounding. If such sizes matter, as in a tail bound, "
        "compare logarithms",
    ),
    "jump": Doubt(
        False,
        "the sides jump at this very case, so rounding could have put it on the wrong side. Check it by "
        "hand, or compute the sides as fractions",
    ),
    "random": Doubt(False, f"your function gives other values each time. {_USE_PROBABILITY}"),
    "frequency": Doubt(
        False,
        f"one side looks like a simulated frequency, and chance explains it. {_USE_PROBABILITY}",
    ),
}
# A simulated frequency is a multiple of 1/N, for one N in this range.
_FEWEST_RUNS, _MOST_RUNS = 50, 10**6
# A search tries thousands of cases, so it meets excesses that are as unlikely as this.
_CHANCE = 1e-8
_REPEATS = 12


def is_excess(left: float, right: float) -> bool:
    """Whether the left side is the larger by enough to be looked into."""
    is_tiny_but_clear = 0 < 1.1 * right < left
    return left - right > rounding.least_gap(left, right) or is_tiny_but_clear


def doubt(pair: Pair, pair_at: PairAt, case: Any, typical: Callable[[], list[Pair]]) -> str | None:
    """The key of the doubt about an excess, or None if it is a counterexample.

    `pair_at` gives the sides on a case, and `typical` gives them on some other cases.
    """
    left, right = pair
    gap = left - right

    def gap_at(other: Any) -> float | None:
        try:
            found = pair_at(other)
        except (Broken, OutsideAssumptions):
            return None
        return None if found is None else found[0] - found[1]

    if (noisy := _repeated(gap, gap_at, case)) is not None:
        return "random" if noisy else None
    if gap <= rounding.least_gap(left, right):
        # A small multiple of the spacing of floats near 1 is what cancellation leaves.
        is_cancelled = any(0 < abs(side) < 1e-13 and side % 2.0**-56 == 0 for side in pair)
        return (
            "rounding"
            if is_cancelled or rounding.cause(gap, gap_at, case) == "rounding"
            else "small"
        )
    if inexact := _solver_error(pair, gap_at, case):
        return inexact
    if (cause := rounding.cause(gap, gap_at, case)) != "real":
        # Whole numbers differ by a step of floor or ceil, and a long float may stand for an exact tie.
        is_step = all(side % 1 == 0 and 0 < abs(side) < _MOST_RUNS for side in pair)
        return "jump" if is_step and not rounding.is_short(case) else cause
    return "frequency" if _is_simulated(pair, typical) else None


def _repeated(gap: float, gap_at: rounding.GapAt, case: Any) -> bool | None:
    """None if the function repeats itself, and otherwise whether its noise explains the gap."""
    gaps = [gap]
    for count in (3, _REPEATS):
        gaps += [other for other in (gap_at(case) for _ in range(count)) if other is not None]
        if np.ptp(gaps) < 0.01 * gap:
            return None
    return bool(np.mean(gaps[1:]) < 6 * np.std(gaps))


def _solver_error(pair: Pair, gap_at: rounding.GapAt, case: Any) -> str | None:
    with warnings.catch_warnings(record=True) as caught, tolerances.tightening() as solvers:
        warnings.simplefilter("always")
        gap = gap_at(case) or 0.0
    if solvers.tightened and gap < (pair[0] - pair[1]) / 2:
        return "tightened"
    # A tolerance on an objective leaves an error of its square root in the solution.
    scale = max(rounding.largest(case), *map(abs, pair))
    has_stalled = any("converge" in f"{w.category.__name__} {w.message}".lower() for w in caught)
    return "tolerance" if has_stalled or gap < 10 * math.sqrt(solvers.loosest[0]) * scale else None


def _is_simulated(pair: Pair, typical: Callable[[], list[Pair]]) -> bool:
    """Whether one side is always a count out of N, and is within chance of the other side."""
    if not all(0 <= side <= 1 for side in pair):
        return False
    for index, tail in ((0, stats.binom.sf), (1, stats.binom.cdf)):
        if not _runs([pair[index]]):
            continue
        sides = np.array([pair, *typical()])
        runs, others = _runs(sides[:, index]), sides[:, 1 - index]
        # If the other side is as grainy, the two are plain fractions.
        is_plain = np.ptp(others) > 0 and len(set(zip(*sides.T, strict=True))) == len(set(others))
        if (
            runs >= _FEWEST_RUNS
            and np.ptp(sides[:, index]) > 0
            and not (is_plain and _runs(others))
        ):
            count = round(pair[index] * runs) - (index == 0)
            return bool(tail(count, runs, pair[1 - index]) > _CHANCE)
    return False


def _runs(values: Iterable[float]) -> int:
    """The least N of which every value is a count out of N, or 0 if there is none."""
    runs = 1
    for value in values:
        share = Fraction(value).limit_denominator(_MOST_RUNS)
        runs = math.lcm(runs, share.denominator)
        if not 0 <= value <= 1 or abs(share - value) > 1e-15 or runs > _MOST_RUNS:
            return 0
    return runs
