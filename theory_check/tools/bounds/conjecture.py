"""The user's function of a case, turned into sides that the engine can judge."""

import copy
import math
import sys
import time
from collections.abc import Callable
from numbers import Rational, Real
from typing import Any

import numpy as np
from hypothesis.errors import UnsatisfiedAssumption

from theory_check.common.errors import InputError
from theory_check.engine.claim import Sides
from theory_check.engine.climbing import score
from theory_check.engine.judge import judge
from theory_check.tools.bounds import rounding
from theory_check.tools.bounds.snippets import fingerprint, rebuilding

SidesOf = Callable[[Any], tuple[float, float] | None]


# A slow function stops the search at the first limit, and the shrinking of a failure at the second.
SEARCH_SECONDS, _SHRINK_SECONDS = 45, 10


class OutOfTime(BaseException):
    """The search ran out of time. It is no `Exception`, which would count as a failure of the case."""


class Conjecture:
    """The user's inequality. It counts its cases, and keeps the tightest or else the last violation."""

    def __init__(self, function: SidesOf, bar: Any) -> None:
        self.function, self._bar = function, bar
        self.cases = self.outside = self.too_small = 0
        self.informative: set[int] = set()
        self.worst: Any = None
        self.worst_sides = (math.nan, math.nan)
        self.refuted = self.cut_short = False
        self._best_score, self._deadline = -math.inf, time.monotonic() + SEARCH_SECONDS

    @property
    def worst_ratio(self) -> float:
        left, right = self.worst_sides
        return left / right if right else math.copysign(math.inf, left)

    def sides(self, case: Any) -> Sides | None:
        if time.monotonic() > self._deadline:
            self.cut_short = not self.refuted
            raise OutOfTime
        self.cases += 1
        self._bar.update()
        try:
            found = self._call(case)
        except InputError as error:
            if self.refuted:  # a simpler case that breaks the function is only no counterexample
                return None
            raise InputError(f"{error} The case was:\n\n{rebuilding(case)}") from error.__cause__
        if found is None:
            self.outside += 1
            return None
        sides = self._beyond_rounding(case, *found)
        if sides.informative:
            self._keep(case, sides)
        return sides

    def _beyond_rounding(self, case: Any, left: float, right: float) -> Sides:
        """The sides, less any excess of the left one that rounding could explain."""
        allowed = rounding.least_gap(left, right)
        if left - right <= allowed:
            self.too_small += rounding.is_too_small_to_judge(left, right)
            # Within rounding of 0 ≤ 0, the case could not have failed.
            return Sides("the bound", min(left, right), right, max(abs(left), abs(right)) > allowed)
        is_real = rounding.is_real(left - right, self._gap, case)
        return Sides("the bound", left if is_real else right, right, is_real)

    def _keep(self, case: Any, sides: Sides) -> None:
        self.informative.add(fingerprint(case))
        violated, tightness = sides.left > sides.right, score(judge(sides))
        if violated and not self.refuted:
            self.refuted, self._deadline = True, time.monotonic() + _SHRINK_SECONDS
        if violated or tightness > self._best_score:
            self.worst, self.worst_sides, self._best_score = (
                case,
                (sides.left, sides.right),
                tightness,
            )
            self._bar.set_postfix_str(f"worst ratio {self.worst_ratio:.6g}", refresh=False)

    def _gap(self, case: Any) -> float | None:
        try:
            found = self._call(case)
        except InputError:
            return None
        return None if found is None else found[0] - found[1]

    def _call(self, case: Any) -> tuple[float, float] | None:
        try:
            # A function that writes into its case must not change what is reported.
            with np.errstate(all="ignore"):
                answer = self.function(copy.deepcopy(case))
        except UnsatisfiedAssumption:
            return None
        except Exception as error:
            raise InputError(f"sides raised {type(error).__name__}: {error}.") from error
        if answer is None:
            return None
        is_pair = isinstance(answer, tuple | list) or np.ndim(answer) == 1
        if not (is_pair and len(answer) == 2):
            raise InputError(
                f"sides must return a pair (left, right) or None, but returned {answer!r:.200}."
            )
        return _number("left", answer[0]), _number("right", answer[1])


def _number(side: str, value: Any) -> float:
    value = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(value, np.ndarray):
        raise InputError(
            f"The {side} side must be one number, but is an array of shape {value.shape}. For an "
            "inequality between arrays, return the two entries where left − right is largest."
        )
    if not isinstance(value, Real) or isinstance(value, bool):
        raise InputError(f"The {side} side must be a real number, but is {value!r:.200}.")
    if (
        isinstance(value, Rational)
        and abs(int(value.numerator)) // int(value.denominator) > sys.float_info.max
    ):
        raise InputError(f"The {side} side is too large for a float. Compare logarithms.")
    if not math.isfinite(value):
        raise InputError(
            f"The {side} side is {value}. Return None for a case outside the bound's assumptions, "
            "such as one in which it divides by zero."
        )
    return float(value)
