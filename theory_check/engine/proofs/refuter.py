"""Look for small vectors and numbers that meet a lemma's premises and break its conclusion.

Candidates come from floating point. Only those that exact arithmetic confirms are returned.
"""

import warnings
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from scipy import optimize

from theory_check.common.arrays import Floats
from theory_check.engine.proofs import algebra, checker
from theory_check.engine.proofs.algebra import Polynomial
from theory_check.engine.proofs.statements import Lemma

# A vector is an array of fractions, whose last axis is its entries.
Values = Mapping[str, Any]

_GRIDS = (
    (0, 1, -1),
    (0, 1, -1, 2, -2, 3, -3),
    (0, 0, 1, -1, 2, -2, 5, -5, 10, -10, 100, 0.5, -0.5, 0.6, -0.6, 0.8, -0.8, 0.1, 0.01),
    # For statements whose constants are far from 1.
    (0, 1, -1, 0.01, -0.01, *(sign * 10**power for power in range(2, 13, 2) for sign in (1, -1))),
)
_GRID_POINTS, _GRID_DIMENSIONS = 20_000, 3
_STARTS = 12
_DENOMINATORS = (1, 2, 4, 10, 100, 10**3, 10**4, 10**6, 10**9)


def value_of(polynomial: Polynomial, values: Values, kind: type = Fraction) -> Any:
    """The polynomial at exact values or, with `kind` float, at many points at once."""
    total = kind(0)
    for (atoms, _), coefficient in polynomial.items():
        term = kind(coefficient)
        for atom in atoms:
            first = values[atom[0]]
            term = term * (first if len(atom) == 1 else (first * values[atom[1]]).sum(axis=-1))
        total = total + term
    return total


class Refuter:
    """A point is a flat array: the entries of each vector, then the sizes, and then the reals."""

    def __init__(self, lemma: Lemma) -> None:
        symbols = checker.symbols_of(lemma)
        self.vectors, self.sizes = lemma.vectors.split(), lemma.sizes.split()
        self.numbers = self.sizes + lemma.reals.split()
        self.premises = [algebra.relation(text, symbols) for text in lemma.premises]
        self.conclusion = algebra.relation(lemma.conclusion, symbols)
        self.equalities = [premise.slack for premise in self.premises if premise.is_equality]
        self.inequalities = [premise.slack for premise in self.premises if not premise.is_equality]

    def meets_premises(self, values: Values) -> bool:
        return (
            all(values[name] >= 0 for name in self.sizes)
            and all(value_of(slack, values) == 0 for slack in self.equalities)
            and all(value_of(slack, values) >= 0 for slack in self.inequalities)
        )

    def refutes(self, values: Values) -> bool:
        return self.meets_premises(values) and bool(value_of(self.conclusion.slack, values) < 0)

    def on_grids(self, rng: np.random.Generator) -> Values | None:
        """A counterexample with simple entries, or else the tightest such case that meets the premises."""
        tightest: tuple[float, Values | None] = (-np.inf, None)
        for grid in _GRIDS:
            for dimension in self._dimensions(_GRID_DIMENSIONS):
                points = rng.choice(np.array(grid, float), (_GRID_POINTS, self._length(dimension)))
                points[:, self._sizes_in(dimension)] = np.abs(points[:, self._sizes_in(dimension)])
                values, kept = self._named(points, dimension), np.ones(len(points), bool)
                for slack in self.equalities:
                    kept &= np.abs(value_of(slack, values, float)) < 1e-9
                for slack in self.inequalities:
                    kept &= value_of(slack, values, float) > -1e-9
                left, right = (
                    value_of(side, values, float) + 0 * kept for side in self.conclusion[:2]
                )
                closeness = np.where(
                    left != 0, (left - right) / (abs(left) + abs(right) + 1e-300), -2
                )
                order = np.lexsort((np.abs(points).sum(axis=1), -closeness.clip(None, 1e-12)))
                for k in order[kept[order]][:20]:
                    exact = self._named(_rounded(points[k], 100), dimension)
                    if self.refutes(exact):
                        return exact
                    if closeness[k] > tightest[0] and self.meets_premises(exact):
                        tightest = closeness[k], exact
        return tightest[1]

    def by_descent(self, rng: np.random.Generator) -> Values | None:
        """A counterexample from a local optimiser, rounded to the shortest fractions that keep it one."""
        # Any vectors span no more dimensions than their number.
        for dimension in self._dimensions(len(self.vectors)):
            for start in range(_STARTS):
                for point in self._descents(dimension, 10.0 ** (start % 3), rng):
                    for denominator in _DENOMINATORS:
                        exact = self._repaired(_rounded(point, denominator), dimension, rng)
                        if self.refutes(values := self._named(exact, dimension)):
                            return values
        return None

    def _descents(self, dimension: int, reach: float, rng: np.random.Generator) -> Iterator[Floats]:
        """Local maxima of the violation. The first also keeps that far inside every inequality."""
        length = self._length(dimension)
        bounds = np.tile([-2 * reach, 2 * reach], (length + 1, 1))
        bounds[self._sizes_in(dimension), 0] = 0.0
        bounds[-1] = -np.inf, 1.0

        def slacks(x: Floats, polynomials: list[Polynomial]) -> Floats:
            values = self._named(x[:-1], dimension)
            return np.array([value_of(slack, values, float) for slack in polynomials])

        start = np.append(rng.uniform(bounds[:-1, 0], bounds[:-1, 1]) / 2, 0.0)
        for inside in (1.0, 0.0):
            constraints = [
                {"type": "ineq", "fun": lambda x: -slacks(x, [self.conclusion.slack]) - x[-1]},
                {
                    "type": "ineq",
                    "fun": lambda x, w=inside: slacks(x, self.inequalities) - w * x[-1],
                },
                {"type": "eq", "fun": lambda x: slacks(x, self.equalities)},
            ]
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a poor candidate is only not confirmed
                found = optimize.minimize(
                    lambda x: -x[-1],
                    start,
                    method="SLSQP",
                    bounds=bounds,
                    constraints=constraints,
                    tol=1e-12,
                )
            if np.isfinite(found.x).all() and found.x[-1] > 1e-9:
                yield found.x[:-1]

    def _repaired(self, point: Any, dimension: int, rng: np.random.Generator) -> Any:
        """Make the equalities exact, by solving for entries in which they are all linear together."""

        def slacks(moved: Mapping[int, int]) -> Any:
            other = point + np.array([moved.get(k, 0) for k in range(len(point))], object)
            return np.array(
                [value_of(e, self._named(other, dimension)) for e in self.equalities], object
            )

        if not (origin := slacks({})).any():
            return point
        slopes: dict[int, Any] = {}
        for k in rng.permutation(len(point)).tolist():
            slope = slacks({k: 1}) - origin
            is_linear = (slacks({k: -1}) == origin - slope).all() and all(
                (slacks({k: 1, other: 1}) == origin + slope + slopes[other]).all()
                for other in slopes
            )
            if is_linear and _matrix([*slopes.values(), slope]).rank() > len(slopes):
                slopes[k] = slope
        reduced = _matrix([*slopes.values(), -origin]).transpose().rref()[0]
        solved = point.copy()
        for row, k in enumerate(slopes):
            solved[k] += Fraction(str(reduced[row, len(slopes)]))
        return solved

    def _dimensions(self, most: int) -> range:
        return range(1, max(min(len(self.vectors), most), 1) + 1)

    def _length(self, dimension: int) -> int:
        return dimension * len(self.vectors) + len(self.numbers)

    def _sizes_in(self, dimension: int) -> slice:
        return slice(dimension * len(self.vectors), dimension * len(self.vectors) + len(self.sizes))

    def _named(self, points: Any, dimension: int) -> dict[str, Any]:
        first = dimension * len(self.vectors)
        vectors = {
            v: points[..., k * dimension : (k + 1) * dimension] for k, v in enumerate(self.vectors)
        }
        return vectors | {name: points.T[first + k] for k, name in enumerate(self.numbers)}


def _rounded(point: Floats, denominator: int) -> Any:
    return np.array([Fraction(entry).limit_denominator(denominator) for entry in point], object)


def _matrix(rows: list[Any]) -> Any:
    return fmpq_mat([[fmpq(*Fraction(entry).as_integer_ratio()) for entry in row] for row in rows])
