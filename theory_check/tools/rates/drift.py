"""Whether a curve has moved between two runs by more than Monte Carlo error, up or down."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from theory_check.common.results.means import FittedPoints
from theory_check.engine.statistics.curves import Curve, Estimate

# Two sound runs differ with chance about 1 in 1,000, if they have at most this many curves. Each
# curve has two figures, and each of those can move either way.
MOST_CURVES = 125
_LEVEL = 1e-3 / (4 * MOST_CURVES)


def compared(saved: FittedPoints) -> FittedPoints:
    """The fields of a saved curve that are compared, with NaN for any gap. A damaged curve raises."""
    level, exponent = np.array([saved["level"], saved["exponent"]], float).tolist()
    return {"level": level, "exponent": exponent, **Curve.read(saved).points}


def moves(old: dict[str, FittedPoints], new: dict[str, FittedPoints]) -> Iterator[str]:
    """A line for each of the `old` curves, by label, that `new` lacks or has elsewhere."""
    for label, before in old.items():
        if label not in new:
            yield f"{label}: the curve is missing"
            continue
        # The profiles differ in their sizes.
        shared = sorted(set(before["sizes"]) & set(new[label]["sizes"]))
        if len(shared) < 2:
            yield f"{label}: the curves share fewer than two sizes"
            continue
        # The saved figures are compared, and so are the points that they should follow from.
        readings = (_moves(before, new[label], shared, as_saved) for as_saved in (True, False))
        yield from (f"{label}: {line}" for line in next(filter(None, readings), []))


def _moves(old: FittedPoints, new: FittedPoints, sizes: list[int], as_saved: bool) -> list[str]:
    first, second = (_figures(saved, sizes, as_saved) for saved in (old, new))
    lines = []
    for name, shown in (("level", np.exp), ("exponent", float)):
        low, high = (second[name] - first[name]).limits(_LEVEL)
        if not low <= 0 <= high:
            was, now, margin = first[name].value, second[name].value, (high - low) / 2
            lines.append(
                f"the {name} moved from {shown(was):.3g} to {shown(now):.3g}; Monte Carlo error "
                f"allows {shown(was - margin):.3g} to {shown(was + margin):.3g}"
            )
    return lines


def _figures(saved: FittedPoints, sizes: list[int], as_saved: bool) -> dict[str, Estimate]:
    curve = Curve.read(saved).at(sizes)
    level, exponent = curve.log_level, curve.exponent
    if as_saved and sizes == saved["sizes"]:
        level = replace(level, value=np.log(saved["level"]) if saved["level"] > 0 else np.nan)
        exponent = replace(exponent, value=saved["exponent"])
    return {"level": level, "exponent": exponent}
