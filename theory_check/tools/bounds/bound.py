"""`Bound`: an inequality that is written as a plain function of a case."""

import copy
import math
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np
from flint import arb, fmpq
from hypothesis import strategies as st
from hypothesis.errors import UnsatisfiedAssumption

from theory_check.common.errors import InputError, OutsideAssumptions, cause_of, require_count
from theory_check.common.results.ledger import Aside
from theory_check.engine.claim import Findings, Outcome, Saved, Sides
from theory_check.engine.search.drawn import Drawn, space_of
from theory_check.engine.search.searching import Broken, Search
from theory_check.tools.bounds import doubts, rounding
from theory_check.tools.bounds.swaps import Swaps

# Generated cases, climbs and the steps of each: on swaps, and on any other strategy.
_ON_SWAPS, _ON_OTHERS = (600, 24, 600), (3000, 8, 400)


class Bound(Search):
    """Evidence that an inequality left <= right holds on every case, from a search for one that breaks it.

    Parameters
    ----------
    sides : case -> (left, right) or None
        The two sides as real numbers, or None for a case outside the bound's assumptions. For several
        inequalities, return a dict from their names to such pairs. Fractions are compared exactly.
    cases : hypothesis strategy, optional
        By default each case is a swap, as `exact_swap` returns. `swaps` lets you choose their sizes.
    stored : cases
        These are tried first, and climbs start from them.
    examples : int, optional
        How many cases to generate: by default 600 swaps, or 3,000 of your own.
    climbs : int, optional
        How many times to move a case's numbers toward a violation, which takes about 500 more cases each
        time: by default 24 times on swaps, and 8 on your own cases.
    least_informative : int
        The verdict is "inconclusive" unless this many different cases could have broken the bound.
    """

    def __init__(
        self,
        sides: Callable[[Any], Any],
        cases: st.SearchStrategy[Any] | None = None,
        stored: Iterable[Any] = (),
        *,
        examples: int | None = None,
        climbs: int | None = None,
        least_informative: int = 40,
    ) -> None:
        if not callable(sides):
            raise InputError(f"sides must be a function that returns (left, right), not {sides!r}.")
        if not (cases is None or isinstance(cases, st.SearchStrategy)):
            raise InputError(
                f"cases must be a hypothesis strategy, not a {type(cases).__name__}. For a list of "
                "cases, use hypothesis.strategies.sampled_from."
            )
        if not isinstance(stored, Iterable) or isinstance(stored, Mapping | str):
            raise InputError(f"stored must be a list of cases, not a {type(stored).__name__}.")
        space = Swaps.usual() if cases is None else space_of(cases, keeps_choices=climbs != 0)
        generated, climbed, steps = _ON_SWAPS if isinstance(space, Swaps) else _ON_OTHERS
        super().__init__(
            sides,
            space,
            [space.stored(case) for case in stored],
            generated if examples is None else require_count("examples", examples, 0),
            climbed if climbs is None else require_count("climbs", climbs, 0),
            steps,
            require_count("least_informative", least_informative, 1),
            counts_steps=isinstance(space, Swaps | Drawn),
        )

    def sides(self, point: Any) -> list[Sides]:
        case = self.space.case(point)
        answer = self._call(case)
        if isinstance(answer, list):
            return answer
        return [self._compared(label, *pair, case) for label, pair in answer.items()]

    def _call(self, case: Any) -> dict[str, tuple[Any, Any]] | list[Sides]:
        """The function's pairs by label. The paper's own checks yield `Sides`, which are exact."""
        try:
            with np.errstate(all="ignore"):
                # A function that writes into its case must not change what is reported.
                answer: Any = self.check(copy.deepcopy(case))
                if isinstance(answer, Iterator):
                    answer = list(answer)
                    if all(isinstance(item, Sides) for item in answer):
                        return list(answer)
        except (UnsatisfiedAssumption, OutsideAssumptions):
            return {}
        except (Exception, SystemExit) as error:
            raise Broken(f"sides raised {cause_of(error)}") from error
        named = answer if isinstance(answer, Mapping) else {"the bound": answer}
        return {str(label): _pair(pair) for label, pair in named.items() if pair is not None}

    def judged(self, point: Any) -> Outcome:
        with warnings.catch_warnings():
            # A search meets hard cases on purpose, and `doubts` asks again where that matters.
            warnings.filterwarnings("ignore", ".*[Cc]onverge")
            # Only generated cases are tried inside hypothesis, but `assume` serves for them all.
            warnings.filterwarnings("ignore", "Using `(assume|reject)` outside")
            return super().judged(point)

    def _compared(self, label: str, left: Any, right: Any, case: Any) -> Sides:
        """The sides, less any excess of the left one that is not to be trusted."""
        kinds = {type(left), type(right)}
        # Two integers may be counts of floating-point comparisons, unless they are too large for that.
        if float not in kinds and (kinds != {int} or abs(right) * rounding.RELATIVE >= 0.5):
            return Sides(label, left, right, bool(left != 0 or right != 0))
        left, right = float(left), float(right)
        if not doubts.is_excess(left, right):
            # Within rounding of 0 ≤ 0, the case could not have failed.
            could_fail = max(abs(left), abs(right)) > rounding.least_gap(left, right)
            smoothed = self.space.smoothed(case, left) if could_fail else None
            return Sides(label, min(left, right), right, could_fail, smoothed=smoothed)

        def pair_at(other: Any) -> doubts.Pair | None:
            answer = self._call(other)
            pair = None if isinstance(answer, list) else answer.get(label)
            return pair and (float(pair[0]), float(pair[1]))

        def typical() -> list[doubts.Pair]:
            return [(float(p[label][0]), float(p[label][1])) for p in self._typical if label in p]

        if (cause := doubts.doubt((left, right), pair_at, case, typical)) is None:
            return Sides(label, left, right, True)
        return Sides(label, right, right, False, aside=Aside(cause=cause, left=left, right=right))

    @cached_property
    def _typical(self) -> list[dict[str, tuple[Any, Any]]]:
        """The function's answers on a few fixed cases. It is called within a search, so it draws by hand."""
        answers = []
        for point in (
            self.space.fresh(np.random.default_rng(0)) if isinstance(self.space, Drawn) else ()
        ):
            try:
                answers.append(self._call(self.space.case(point)))
            except Broken:
                continue
        return [answer for answer in answers if isinstance(answer, dict)]

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        if any("case" in outcome for outcome in outcomes):
            return super().findings(outcomes)
        shortfalls, remarks = list(super().findings(outcomes).shortfalls), []
        if shortfalls:
            outside = sum(not outcome["records"] for outcome in outcomes)
            shortfalls[0] += (
                f": {outside} of the {len(outcomes)} tried were outside the bound's assumptions, and the "
                "others were repeats, or had both sides within rounding of zero"
            )
        for doubt, aside, saved in _asides(outcomes):
            text = "the left side was {left:.6g} and the right {right:.6g}".format(**aside)
            if doubt.settled:
                remarks.append(f"A case was set aside in which {text}: {doubt.why}.")
            else:
                case = self.snippet(saved).rpartition("\ns = ")[2]
                shortfalls.insert(0, f"{text} on the case {case:.2000}, but {doubt.why}")
        return Findings(shortfalls, remarks)


def _asides(outcomes: Sequence[Outcome]) -> list[tuple[doubts.Doubt, Aside, Saved]]:
    """For each cause, the largest excess that was set aside, and its case."""
    found = [
        (record["aside"], outcome["passed"])
        for outcome in outcomes
        for record in outcome["records"]
        if "aside" in record and "passed" in outcome
    ]
    found.sort(key=lambda pair: pair[0]["left"] - pair[0]["right"])
    by_cause = {aside["cause"]: (aside, saved) for aside, saved in found}
    return [(doubts.DOUBTS[cause], *pair) for cause, pair in by_cause.items()]


def _pair(answer: Any) -> tuple[Any, Any]:
    is_pair = isinstance(answer, tuple | list) or np.ndim(answer) == 1
    if not (is_pair and len(answer) == 2):
        raise Broken(
            f"sides must return a pair (left, right) or None, but returned {answer!r:.200}"
        )
    left, right = answer
    return _number("left", left), _number("right", right)


def _number(side: str, value: Any) -> Any:
    """The side as a float, an int, a fraction or a ball."""
    value = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(value, np.ndarray):
        raise Broken(
            f"The {side} side must be one number, but is an array of shape {value.shape}. For an "
            "inequality between arrays, return the two entries where left − right is largest"
        )
    if not isinstance(value, Real | fmpq | arb) or isinstance(value, bool):
        raise Broken(f"The {side} side must be a real number, but is {value!r:.200}")
    if (
        isinstance(value, Rational)
        and abs(int(value.numerator)) // int(value.denominator) > sys.float_info.max
    ):
        raise Broken(f"The {side} side is too large for a float. Compare logarithms")
    if not math.isfinite(value):
        raise Broken(
            f"The {side} side is {value}{' (NaN)' if value != value else ''}. Return None for a case "
            "outside the bound's assumptions, such as one in which it divides by zero"
        )
    if isinstance(value, Fraction | fmpq | arb):
        return value
    return int(value) if isinstance(value, Integral) else float(value)
