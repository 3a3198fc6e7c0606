"""How much of a gap between two floating-point sides could be rounding.

The function is called again on copies of its case whose last digits are changed at random. A gap that
is rounding changes by as much as its own size; a real one hardly moves. This is the idea of stochastic
arithmetic (Vignes, 1993), applied to the inputs.
"""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from theory_check.tools.bounds.swap import Swap

# Below these a gap is never trusted. The first covers single precision. The second covers a square
# root of rounding error in a formula whose constants are near 1, which no change of input reveals.
_RELATIVE, _ABSOLUTE = 1e-6, 1e-7
# Each number moves by hundreds of units in its last place. It also moves by a few in the last place
# of the largest number, since it may have been lost in a sum with that one.
_SHARE_OF_ITSELF, _SHARE_OF_LARGEST = 1e-13, 1e-15
_TRIALS = 32
_MARGIN = 100
# The user may test these for equality, so every other trial leaves them alone.
_INPUTS = ("A", "B", "y", "alpha", "mean")


def least_gap(left: float, right: float) -> float:
    return _RELATIVE * max(abs(left), abs(right)) + _ABSOLUTE


def is_too_small_to_judge(left: float, right: float) -> bool:
    """Whether only its small size keeps a clear excess from counting."""
    return 2 * right < left <= _ABSOLUTE and right > 0


def is_real(gap: float, gap_at: Callable[[Any], float | None], case: Any) -> bool:
    """Whether a gap survives changes to the case's last digits, and so is not rounding.

    `gap_at` gives left − right on a changed case, or None if it cannot.
    """
    rng, known = np.random.default_rng(0), 0
    largest = _largest(case)

    def nudge(values: Any, key: np.uint64) -> Any:
        # Away from zero, so that signs and zeros stay as they are.
        step = _SHARE_OF_ITSELF * np.abs(values) + _SHARE_OF_LARGEST * largest
        # The share depends on the size alone, so that ties stay ties.
        bits = np.abs(np.atleast_1d(values), dtype=float).view(np.uint64)
        shares = ((bits ^ (bits >> np.uint64(32))) * key + key) / 2.0**64
        return values + np.sign(values) * step * shares.reshape(np.shape(values))

    for trial in range(_TRIALS):
        key = rng.integers(2**64, dtype=np.uint64) | np.uint64(1)
        moved = _mapped(case, partial(nudge, key=key), _INPUTS if trial % 2 else ())
        if (other := gap_at(moved)) is not None:
            known += 1
            if not _MARGIN * abs(other - gap) < gap:
                return False
    # If every changed case is outside the assumptions, the gap must be too large to doubt.
    return known > 0 or gap > _RELATIVE * largest * largest


def _largest(case: Any) -> float:
    """The size of the largest finite number in a case, or 1 if that is larger."""
    sizes = [1.0]

    def measure(values: Any) -> Any:
        sizes.append(float(np.max(np.abs(values), initial=0, where=np.isfinite(values))))
        return values

    _mapped(case, measure, ())
    return max(sizes)


def _mapped(case: Any, change: Callable[[Any], Any], kept: tuple[str, ...]) -> Any:
    """A copy of the case with `change` applied to each float and each array of floats in it."""

    def inner(part: Any) -> Any:
        return _mapped(part, change, kept)

    if isinstance(case, float | np.floating):
        return type(case)(change(case))
    if isinstance(case, np.ndarray):
        return np.asarray(change(case), case.dtype) if case.dtype.kind == "f" else case
    if isinstance(case, dict):
        return {key: inner(part) for key, part in case.items()}
    if isinstance(case, list | tuple):
        return getattr(type(case), "_make", type(case))(map(inner, case))
    if dataclasses.is_dataclass(case) and not isinstance(case, type):
        names = [field.name for field in dataclasses.fields(case) if field.init]
        moving = [name for name in names if not (isinstance(case, Swap) and name in kept)]
        return dataclasses.replace(case, **{name: inner(getattr(case, name)) for name in moving})
    return case
