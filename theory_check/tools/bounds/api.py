"""`check_bound`: search for a counterexample to the user's own inequality."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

import numpy as np
from hypothesis.errors import Unsatisfiable
from hypothesis.strategies import SearchStrategy
from threadpoolctl import threadpool_limits
from tqdm.auto import tqdm

from theory_check.common.errors import InputError
from theory_check.tools.bounds import searches
from theory_check.tools.bounds.conjecture import SEARCH_SECONDS, Conjecture, SidesOf
from theory_check.tools.bounds.snippets import replaying
from theory_check.tools.bounds.swap import Swap, exact_swap

__all__ = ["BoundReport", "check_bound", "exact_swap"]

LEAST_INFORMATIVE = 40


@dataclass(frozen=True, repr=False)
class BoundReport:
    """What `check_bound` found. The report is true if the verdict is "holds".

    Attributes
    ----------
    verdict : "refuted", "holds" or "inconclusive"
        "holds" means that no counterexample was found. "inconclusive" means that too few cases could
        have broken the bound.
    worst : case or None
        The counterexample, or else the case with the largest left / right. None if no case was
        informative.
    worst_ratio : float
        left / right on that case.
    cases, informative : int
        How many cases were tried, and how many distinct ones could have broken the bound.
    message : str
        The result in words.
    snippet : str
        Python code that replays `worst`.
    """

    verdict: Literal["refuted", "holds", "inconclusive"]
    worst_ratio: float
    worst: Any
    cases: int
    informative: int
    message: str
    snippet: str

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def __repr__(self) -> str:
        text = f"{self.verdict}: {self.message}"
        return f"{text}\n\n{self.snippet}" if self.verdict == "refuted" else text


def check_bound(
    sides: SidesOf, cases: SearchStrategy[Any] | None = None, seed: int = 0
) -> BoundReport:
    """Search for a case in which the inequality left <= right is false.

    The verdict "holds" means that none was found, which is evidence and not a proof.

    Parameters
    ----------
    sides : case -> (left, right) or None
        The two sides as real numbers, or None for a case outside the bound's assumptions.
    cases : hypothesis strategy, optional
        By default each case is a swap, as `exact_swap` returns, and the search climbs on its entries.
    seed : int
        Picks the random cases.

    Returns
    -------
    BoundReport
        The verdict, the counterexample or else the closest case, and code that replays it. It is true
        only if the bound holds, so a test can say `assert check_bound(sides)`.
    """
    _validate(sides, cases, seed)
    rng, total = np.random.default_rng(seed), searches.SWAP_CALLS
    if cases is not None:
        total = searches.STRATEGY_CALLS
    bar = tqdm(desc="check_bound", total=total, leave=False, delay=1, mininterval=1)
    # Threads only slow down matrices this small.
    with bar, threadpool_limits(1):
        conjecture = Conjecture(sides, bar)
        try:
            if cases is None:
                searches.over_swaps(conjecture, rng)
            else:
                searches.over_strategy(conjecture, cases, rng)
        except Unsatisfiable:
            pass  # no case at all is too few, which the report says
    return _report(conjecture)


def _validate(sides: Any, cases: Any, seed: Any) -> None:
    if not callable(sides):
        raise InputError(f"sides must be a function that returns (left, right), not {sides!r}.")
    if not (cases is None or isinstance(cases, SearchStrategy)):
        raise InputError(
            f"cases must be a hypothesis strategy, not a {type(cases).__name__}. For a list of "
            "cases, use hypothesis.strategies.sampled_from."
        )
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed must be a non-negative integer, not {seed!r}.")


def _report(found: Conjecture) -> BoundReport:
    informative, ratio = len(found.informative), found.worst_ratio
    verdict: Literal["refuted", "holds", "inconclusive"]
    if found.refuted:
        verdict = "refuted"
        message = "left = {:.9g} is above right = {:.9g} on this case.".format(*found.worst_sides)
        if not isinstance(found.worst, Swap):
            message += (
                " The sides are as your function computed them, so check that it does not lose all "
                "its digits here, as 1 - cos(x) does near 0."
            )
    elif informative < LEAST_INFORMATIVE:
        verdict = "inconclusive"
        message = (
            f"only {informative} of {found.cases:,} cases could have broken the bound, and "
            f"{LEAST_INFORMATIVE} are needed. {found.outside:,} were outside its assumptions. The "
            "others were repeats, or had sides that rounding could explain, such as 0 <= 0."
        )
    else:
        verdict = "holds"
        closest = f"The largest left / right was {ratio:.6g}"
        if found.worst_sides[1] <= 0:
            closest = "The closest had left = {:.6g} and right = {:.6g}".format(*found.worst_sides)
        message = (
            f"no counterexample was found in {informative:,} informative cases. {closest}. "
            "This is evidence, not a proof."
        )
    if found.too_small and not found.refuted:
        message += (
            f" In {found.too_small:,} cases the left side was over twice the right, but too small to be "
            "told from rounding. If such sizes matter, as in a tail bound, compare logarithms."
        )
    if found.cut_short:
        message += f" The search was stopped early, at its limit of {SEARCH_SECONDS} seconds."
    snippet = replaying(found.worst, found.function) if informative else ""
    return BoundReport(verdict, ratio, found.worst, found.cases, informative, message, snippet)
