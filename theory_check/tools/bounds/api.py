"""`check_bound`: search for a counterexample to the user's own inequality."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, cast

from hypothesis.strategies import SearchStrategy

from theory_check.common.errors import UsersCodeError, require_count
from theory_check.common.results.ledger import Record
from theory_check.engine.claim import Claim, Saved
from theory_check.engine.judge import is_informative, is_stated
from theory_check.engine.result import Result
from theory_check.engine.run import Run
from theory_check.engine.search.climbing import score
from theory_check.engine.verdict import evaluate, require_sound
from theory_check.tools.bounds.bound import Bound
from theory_check.tools.bounds.swap import Swap, exact_swap
from theory_check.tools.bounds.swaps import swaps

__all__ = ["Bound", "BoundReport", "check_bound", "exact_swap", "swaps"]

_ID = "bound"


@dataclass(frozen=True, repr=False)
class BoundReport:
    """What `check_bound` found. The report is true if the verdict is "holds".

    Attributes
    ----------
    verdict : "refuted", "holds" or "inconclusive"
        "holds" means that no counterexample was found. "inconclusive" means that too few cases could
        have broken the bound, or that an apparent violation could be neither confirmed nor explained.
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
    sides: Callable[[Any], Any],
    cases: SearchStrategy[Any] | None = None,
    seed: int = 0,
    *,
    examples: int | None = None,
    climbs: int | None = None,
) -> BoundReport:
    """Search for a case in which the inequality left <= right is false.

    The verdict "holds" means that none was found, which is evidence and not a proof.

    Parameters
    ----------
    sides : case -> (left, right) or None
        The two sides as real numbers, or None for a case outside the bound's assumptions.
    cases : hypothesis strategy, optional
        By default each case is a swap, as `exact_swap` returns. `swaps` lets you choose their sizes.
    seed : int
        Picks the random cases.
    examples, climbs : int, optional
        The effort of the search, as `Bound` describes it.

    Returns
    -------
    BoundReport
        The verdict, the counterexample or else the closest case, and code that replays it. It is true
        only if the bound holds, so a test can say `assert check_bound(sides)`.
    """
    bound = Bound(sides, cases, examples=examples, climbs=climbs)
    claim = Claim(_ID, bound)
    try:
        result = evaluate(claim, Run(require_count("seed", seed, 0), jobs=1, progress=True))
        require_sound(claim, result)
    except UsersCodeError as error:
        raise UsersCodeError(str(error).removeprefix(f"Claim {_ID!r}: ")) from error.__cause__
    return _view(bound, result)


def _view(bound: Bound, result: Result) -> BoundReport:
    outcomes = result.outcomes
    keys = {outcome["key"] for outcome in outcomes if is_informative(outcome)}
    informative = len(keys.union(*(outcome.get("visited", ()) for outcome in outcomes)))
    tried = sum(outcome.get("tried", 1) for outcome in outcomes)
    worst, ratio, snippet, opening = None, math.nan, "", ""
    if found := _worst(result):
        saved, record = found
        left, right = record["left"], record["right"]
        worst, ratio = bound.opened(saved), left / right if right else math.copysign(math.inf, left)
        snippet = f"{bound.snippet(saved)}\n{_replaying(bound.check, record['label'])}"
        if result.verdict == "refuted":
            opening = f"left = {left:.9g} is above right = {right:.9g} on this case."
        elif result.verdict == "holds":
            closest = f"The largest left / right was {ratio:.6g}"
            if right <= 0:
                closest = f"The closest had left = {left:.6g} and right = {right:.6g}"
            opening = (
                f"no counterexample was found in {informative:,} informative cases. {closest}. "
                "This is evidence, not a proof."
            )
    remarks = result.row["remarks"] if opening else [result.message]
    if result.verdict == "refuted" and not isinstance(worst, Swap):
        remarks = [
            "The sides are as your function computed them, so check that it does not lose all its "
            "digits here, as 1 - cos(x) does near 0."
        ]
    message = " ".join(filter(None, [opening, *remarks]))
    return BoundReport(
        cast(Any, result.verdict), ratio, worst, tried, informative, message, snippet
    )


def _worst(result: Result) -> tuple[Saved, Record] | None:
    """The counterexample, which the search yields first, or else the closest case."""
    for outcome in result.outcomes:
        if "case" in outcome:
            return outcome["case"], max(outcome["records"], key=score)
    kept = [(o["passed"], r) for o in result.outcomes if "passed" in o for r in o["records"]]
    return max((p for p in kept if is_stated(p[1])), key=lambda p: score(p[1]), default=None)


def _replaying(function: Any, label: str) -> str:
    name = getattr(function, "__name__", "")
    picked = "" if label == "the bound" else f"[{label!r}]"
    call = f"left, right = {name if name.isidentifier() else 'sides'}(s){picked}"
    return f"{call}\nassert left <= right, (left, right)"
