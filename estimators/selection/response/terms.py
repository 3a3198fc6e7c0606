"""The terms that a model of y is built from: columns, and curves and products of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from estimators._arrays import Floats

# The outer knots matter most, since related columns part ways in their tails.
_KNOTS = (0.04, 0.12, 0.3, 0.5, 0.7, 0.88, 0.96)
_LEAST_BEYOND, _ROWS_PER_KNOT = 5, 20
_MOST_FACTORS = 8


@dataclass(frozen=True, eq=False)
class Term:
    """A function of the columns `parents`. The pieces of one curve share a `curve`, which names it.

    Its `values` are made when asked for, since all the terms together can be far larger than X.
    """

    parents: frozenset[int]
    values: Callable[[], Floats]
    curve: tuple[str | int, ...] = ()

    @property
    def column(self) -> int:
        """Return the position in Z of a term that is a column itself."""
        return next(iter(self.parents))


def as_columns(terms: list[Term], n: int) -> Floats:
    columns = np.empty((n, len(terms)), order="F")
    for k, term in enumerate(terms):
        columns[:, k] = term.values()
    return columns


class Dictionary:
    """The terms of the standardised columns of Z."""

    def __init__(self, Z: Floats) -> None:
        self.Z = Z
        self._pieces: dict[int, list[Term]] = {}

    def straight(self, j: int) -> Term:
        return Term(frozenset([j]), lambda: self.Z[:, j])

    def pieces(self, j: int) -> list[Term]:
        if j not in self._pieces:
            self._pieces[j] = list(pieces_of(self.Z[:, j], frozenset([j]), ("along", j)))
        return self._pieces[j]

    def products(self, strongest: list[int]) -> list[Term]:
        return [
            Term(
                frozenset([j, k]),
                partial(np.multiply, self.Z[:, j], self.Z[:, k]),
                ("product", j, k),
            )
            for j, k in combinations(sorted(strongest[:_MOST_FACTORS]), 2)
        ]


def pieces_of(x: Floats, parents: frozenset[int], curve: tuple[str | int, ...]) -> Iterator[Term]:
    """Yield the terms that a curve along x is built from.

    With x itself they span the broken lines with some knots. Each hinge is zero on its longer side.
    """
    n, ordered = len(x), np.sort(x)
    shares = _KNOTS if n >= _ROWS_PER_KNOT * len(_KNOTS) else _KNOTS[1::2]
    knots = ordered[(np.array(shares) * n).astype(int)]
    inner = ordered[(ordered > ordered[0]) & (ordered < ordered[-1])]
    if len(inner) and len(set(knots)) < len(knots):
        # A column that is mostly one value has its curve among the others.
        knots = np.append(knots, inner[[0, len(inner) // 2]])
    usable = []
    for knot in np.unique(knots):
        below, above = np.searchsorted(ordered, knot), n - np.searchsorted(ordered, knot, "right")
        if min(below, above) >= _LEAST_BEYOND:
            usable.append(knot)
            low, high = (knot, np.inf) if above < below else (-np.inf, knot)
            yield Term(parents, partial(_clipped, x, low, high, knot), curve)
    if len(usable) > 2:
        # An effect that levels off at both ends shows weakly in either hinge alone.
        ends = np.quantile(ordered, [0.15, 0.85])
        yield Term(parents, partial(_clipped, x, ends[0], ends[1], 0.0), curve)
        yield Term(parents, partial(np.square, x), curve)


def _clipped(x: Floats, low: float, high: float, origin: float) -> Floats:
    clipped = x.clip(low, high)
    clipped -= origin
    return clipped
