"""Swaps in which all the other columns are about to enter the fit, or to leave it, together.

Random designs change one or two signs. A bound on a count of sign changes, or on a sum over the
columns, is tightest where they all change at once.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from hypothesis import strategies as st

from theory_check.common.arrays import Floats
from theory_check.common.designs.strategies import Case

LAYOUTS = ("orthogonal", "twins", "correlated", "random")
_TILT = 2.0**-4


@dataclass(frozen=True)
class Crowd:
    """A swap of column 0, built from its optimality conditions in units where nλ = 1.

    Without column 0, the others have coefficients of `margin` or, if that is negative, subgradients so
    far short of 1. With it, they are all lowered by `shift`, if that takes them out. The column has
    a row of its own, if `apart`, and is the new one unless the swap is `reversed`.
    """

    n: int
    p: int
    layout: str
    margin: float
    shift: float
    apart: bool = True
    reversed: bool = False
    seed: int = 0

    def build(self, l1_ratio: float = 1.0) -> Case:
        rows = self.n - (self.apart and self.n > 1)
        ridge, coef = (1 - l1_ratio) / l1_ratio, max(self.margin, 0.0)
        # The residual is 1 in each of these rows, so a column's sum is its correlation with it.
        others = self._columns(rows) * (1 + min(self.margin, 0.0) + ridge * coef)
        y, column = 1 + coef * others.sum(axis=1), np.full(rows, 1 / rows)
        if rows < self.n:
            size = self.shift * rows
            height = (self.shift + ridge * size) / _TILT + _TILT * size
            others, y, column = (
                np.pad(others, [(0, 1), (0, 0)]),
                [*y, height],
                np.append(column, _TILT),
            )
        else:
            column *= 1 + self.shift
        old, new = (column, 0 * column) if self.reversed else (0 * column, column)
        return {
            "A": np.column_stack([old, others]), "column": new, "y": np.array(y),
            "alpha": 1 / (self.n * l1_ratio), "mean": np.zeros(self.n), "j": 0,
        }  # fmt: skip

    def _columns(self, rows: int) -> Floats:
        """Columns that each sum to 1."""
        own = np.equal.outer(np.arange(rows), np.arange(self.p - 1) % rows).astype(float)
        if self.layout == "random":
            noise = np.random.default_rng(self.seed).standard_normal(own.shape) / np.sqrt(rows)
            return np.asarray(noise - noise.mean(axis=0) + 1 / rows)
        shared = {"orthogonal": 0.0, "correlated": 0.5, "twins": 1.0}[self.layout]
        return np.asarray((1 - shared) * own + shared / rows)


def catalogue(
    n: int, p: int, layouts: tuple[str, ...], shifts: tuple[float, ...]
) -> Iterator[Crowd]:
    """Crowds that are barely in the fit or barely out of it, moved by each shift in either direction."""
    for layout, margin, shift, back in product(
        layouts, (2.0**-10, -(2.0**-10)), shifts, (False, True)
    ):
        yield Crowd(n, p, layout, margin, shift, reversed=back)
        if n < p and layout == "orthogonal":  # no row can be spared
            yield Crowd(n, p, layout, margin, shift, apart=False, reversed=back)


@st.composite
def crowds(draw: st.DrawFn, rows: tuple[int, int], columns: tuple[int, int]) -> Crowd:
    def between(low: int, high: int) -> int:
        return draw(st.sampled_from(range(low, high + 1)))

    return Crowd(
        between(*rows),
        between(*columns),
        draw(st.sampled_from(LAYOUTS)),
        draw(st.sampled_from([1, -1])) * 2.0 ** (-between(1, 40) / 4),
        2.0 ** (between(-36, 8) / 4),
        draw(st.booleans()),
        draw(st.booleans()),
        between(0, 99),
    )
