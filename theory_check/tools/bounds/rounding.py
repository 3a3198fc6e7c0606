"""Whether a gap between two floating-point sides is real, or could be rounding.

The function is called again with the last digits of its case changed, and with the processor rounding
up and down. A gap that is rounding changes by as much as its own size; a real one hardly moves. This is
the idea of stochastic arithmetic (Vignes, 1993).
"""

import ctypes
import ctypes.util
import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, Literal

import numpy as np

# Below these a gap is never trusted. The first covers single precision. The second covers a square
# root of rounding error in a formula whose constants are near 1, which no change of input reveals.
RELATIVE, ABSOLUTE = 1e-6, 1e-7
# Each number moves by hundreds of units in its last place. Apart from that, it moves by about ten in
# the last place of the largest number, since it may have been lost in a sum with that one.
_SHARE_OF_ITSELF, _SHARE_OF_LARGEST = 1e-13, 2e-15
# A real gap changes by less than this share of itself.
_STEADY = 0.01
# A float with no more bits than these is taken to be just what it seems, and not a rounded value.
_SHORT_BITS = 24

GapAt = Callable[[Any], float | None]
Cause = Literal["real", "rounding", "jump"]


def least_gap(left: float, right: float) -> float:
    return RELATIVE * max(abs(left), abs(right)) + ABSOLUTE


def cause(gap: float, gap_at: GapAt, case: Any) -> Cause:
    """Why left − right is `gap` on this case. `gap_at` gives it on another, or None if it cannot.

    A "jump" is a gap that exists at the case but not on both sides of it, where nothing can tell
    whether the case is exactly what was meant.
    """
    rng = np.random.default_rng(0)

    def is_steady(gaps: list[float], around: float) -> bool:
        return all(abs(other - around) < _STEADY * gap for other in gaps)

    def ray(count: int, own: float, lost: float = 0.0, computed_only: bool = False) -> list[float]:
        """The gaps along a line from the case. The user may test its inputs for equality."""
        key = rng.integers(2**64, dtype=np.uint64) | np.uint64(1)
        lengths = np.sort(rng.uniform(0.05, 1, count))
        nudges = (partial(_nudged, key=key, own=own * t, lost=lost * t) for t in lengths)
        gaps = (gap_at(_mapped(case, nudge, computed_only)) for nudge in nudges)
        return [other for other in gaps if other is not None]

    directed = []
    for mode in _rounding_modes():
        with _rounding(mode):
            directed.append(gap_at(case))
    if not is_steady([other for other in directed if other is not None], gap):
        return "rounding"
    # Values that were rounded as the case was built are no more certain than their last digits.
    for sign in (1, -1) * 4 if hasattr(case, "_mapped") else ():
        if not is_steady(ray(1, sign * _SHARE_OF_ITSELF, computed_only=True), gap):
            return "rounding"
    rays = [ray(8, sign * _SHARE_OF_ITSELF) for sign in (1, -1)]
    if not all(is_steady(gaps, gaps[0]) for gaps in rays if gaps):
        # Near a pole the gap is steep, but unlike rounding it stays positive and falls in order.
        is_steep = any(len(g) == 8 and g[-1] > 0 and (np.diff([gap, *g]) < 0).all() for g in rays)
        return "real" if is_steep and directed else "rounding"
    # A number that was lost in a sum makes a sawtooth. One that matters changes the gap smoothly.
    if _turns([gap, *ray(16, 0.0, _SHARE_OF_LARGEST * largest(case))], _STEADY * gap) >= 2:
        return "rounding"
    # Under a square root, the digits that cancellation loses make a much coarser sawtooth.
    if gap < ABSOLUTE * largest(case) and _turns([gap, *ray(24, 0.03)], _STEADY * gap) >= 4:
        return "rounding"
    nearby = rays[0] + rays[1]
    if is_steady(nearby, gap) and (nearby or gap > RELATIVE * largest(case) ** 2):
        return "real"
    return "real" if directed and None not in directed and is_short(case) else "jump"


def _nudged(values: Any, key: np.uint64, own: float, lost: float) -> Any:
    """Signs and zeros stay as they are. The step depends on the size alone, so that ties stay ties."""
    bits = np.abs(np.atleast_1d(values), dtype=float).view(np.uint64)
    shares = 0.5 + ((bits ^ (bits >> np.uint64(32))) * key + key) / 2.0**65
    with np.errstate(all="ignore"):
        steps = np.sign(values) * (own * np.abs(values) + lost) * shares.reshape(np.shape(values))
        return np.where(np.isfinite(values), values + steps, values)[()]


def _turns(gaps: list[float], least: float) -> int:
    """How often a sequence changes direction, counting only steps larger than `least`."""
    steps = np.diff(gaps)
    return int(np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > least]))))


def _floats(case: Any) -> Any:
    """The finite floats that a case was built from."""
    found = [np.empty(0)]

    def collect(values: Any) -> Any:
        found.append(np.ravel(values))
        return values

    _mapped(case, collect, False)
    floats = np.concatenate(found)
    return floats[np.isfinite(floats)]


def largest(case: Any) -> float:
    """The size of the largest finite number in a case, or 1 if that is larger."""
    return float(np.abs(_floats(case)).max(initial=1.0))


def is_short(case: Any) -> bool:
    return not np.any(np.ldexp(np.frexp(_floats(case))[0], _SHORT_BITS) % 1)


def _mapped(case: Any, change: Callable[[Any], Any], computed_only: bool) -> Any:
    """A copy of the case with `change` applied to each float and each array of floats in it."""
    inner = partial(_mapped, change=change, computed_only=computed_only)
    if isinstance(case, float | np.floating):
        return type(case)(change(case))
    if isinstance(case, np.ndarray):
        return np.asarray(change(case), case.dtype) if case.dtype.kind == "f" else case
    if isinstance(case, dict):
        return {key: inner(part) for key, part in case.items()}
    if isinstance(case, list | tuple):
        return getattr(type(case), "_make", type(case))(map(inner, case))
    if hasattr(case, "_mapped"):
        return case._mapped(inner, computed_only)
    if dataclasses.is_dataclass(case) and not isinstance(case, type):
        names = [field.name for field in dataclasses.fields(case) if field.init]
        return dataclasses.replace(case, **{name: inner(getattr(case, name)) for name in names})
    return case


@cache
def _c_library() -> Any:
    for name in ("m", "c", "ucrtbase"):
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(ctypes.util.find_library(name) or name)
            if library.fesetround and library.fegetround:
                return library
    return None


@cache
def _rounding_modes() -> tuple[int, ...]:
    """The codes for rounding up and down. They differ by platform, so each pair is tried."""
    one, tiny = float("1"), float("1e-30")
    for codes in ((0x400, 0x800), (0x400000, 0x800000), (0x100, 0x200)) if _c_library() else ():
        results = set()
        for code in codes:
            with _rounding(code):
                results.add((one + tiny > one, one - tiny < one))
        if results == {(True, False), (False, True)}:
            return codes
    return ()


@contextmanager
def _rounding(mode: int) -> Iterator[None]:
    library = _c_library()
    before = library.fegetround()
    library.fesetround(mode)
    try:
        yield
    finally:
        library.fesetround(before)
