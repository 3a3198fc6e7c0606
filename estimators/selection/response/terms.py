"""The terms that a model of y is built from: columns, and curves and products of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from estimators._arrays import Floats

# The outer knots matter most, since related columns part ways in their tails.
_KNOTS = (0.04, 0.12, 0.3, 0.5, 0.7, 0.88, 0.96)
_LEAST_BEYOND, _ROWS_PER_KNOT = 5, 20
_MOST_FACTORS = 8


@dataclass(frozen=True, eq=False)
class Term:
    """A function of the columns `parents`. The hinges of one curve share a `curve`, which names it."""

    parents: frozenset[int]
    values: Floats
    curve: tuple[str | int, ...] = ()

    @property
    def column(self) -> int:
        """Of a term that is a column itself."""
        return next(iter(self.parents))


def as_columns(terms: list[Term], n: int) -> Floats:
    return np.array([term.values for term in terms]).reshape(len(terms), n).T


class Dictionary:
    """The terms of the standardised columns of Z."""

    def __init__(self, Z: Floats) -> None:
        self.Z = Z
        self._hinges: dict[int, list[Term]] = {}

    def straight(self, j: int) -> Term:
        return Term(frozenset([j]), self.Z[:, j])

    def hinges(self, j: int) -> list[Term]:
        if j not in self._hinges:
            self._hinges[j] = list(hinges_of(self.Z[:, j], frozenset([j]), ("hinge", j)))
        return self._hinges[j]

    def products(self, strongest: list[int]) -> list[Term]:
        return [
            Term(frozenset(pair), self.Z[:, pair[0]] * self.Z[:, pair[1]], ("product", *pair))
            for pair in combinations(sorted(strongest[:_MOST_FACTORS]), 2)
        ]


def hinges_of(x: Floats, parents: frozenset[int], curve: tuple[str | int, ...]) -> Iterator[Term]:
    """With x itself they span the broken lines with these knots. Each is zero on its longer side."""
    n, ordered = len(x), np.sort(x)
    shares = _KNOTS if n >= _ROWS_PER_KNOT * len(_KNOTS) else _KNOTS[1::2]
    knots = ordered[(np.array(shares) * n).astype(int)]
    # A column that is mostly one value has its curve among the others.
    if len(inner := ordered[(ordered > ordered[0]) & (ordered < ordered[-1])]):
        knots = np.append(knots, inner[[0, len(inner) // 2]] if len(set(knots)) < 4 else [])
    for knot in np.unique(knots):
        below, above = np.searchsorted(ordered, knot), n - np.searchsorted(ordered, knot, "right")
        if min(below, above) >= _LEAST_BEYOND:
            yield Term(parents, (x - knot if above < below else knot - x).clip(0), curve)
