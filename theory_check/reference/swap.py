"""The paper's quantities for two designs that differ in one column, each as it is defined there."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np
from flint import fmpq

from theory_check.common.arrays import Floats
from theory_check.common.precision import Root
from theory_check.reference import rational as q
from theory_check.reference.lasso import ExactLasso, swapped_fits
from theory_check.reference.rational import Matrix, Number

_MOST_SETS = 35


class Column:
    """Column j of one solved problem, and what is built from it."""

    def __init__(self, fit: ExactLasso, j: int, mean: Matrix) -> None:
        self.fit, self.n = fit, fit.n
        self.vector = q.columns(fit.X, [j])
        self.residualised = self.vector - mean
        self.coef, self.residual = fit.coef[j], fit.residual
        self.others = fit.active(without=j)

    def onto(self, vectors: Matrix) -> Matrix:
        """P vectors, where P projects onto the other active columns."""
        return q.projected(self.fit.X, self.others, vectors)

    def off(self, vectors: Matrix) -> Matrix:
        return vectors - self.onto(vectors)

    @cached_property
    def leftover(self) -> Matrix:
        return self.off(self.vector)

    @cached_property
    def denominator(self) -> Number:
        return q.dot(self.residualised, self.leftover) / self.n

    @property
    def debiased(self) -> Number | None:
        """The generalized debiased coefficient, or None where it is undefined."""
        if self.denominator == 0:
            return None
        return self.coef + q.dot(self.residualised, self.residual) / self.n / self.denominator

    @property
    def statistic(self) -> Number:
        """t: the denominator times the debiased coefficient, multiplied out."""
        return self.denominator * self.coef + q.dot(self.residualised, self.residual) / self.n

    def update(self, direction: Matrix) -> Number:
        """directionᵀR/n + directionᵀ(I − P)A_j α̂_j/n."""
        overlap = q.dot(direction, self.leftover)
        return (q.dot(direction, self.residual) + overlap * self.coef) / self.n


def with_column(A: Floats, j: int, column: Floats) -> Floats:
    B = np.array(A, float)
    B[:, j] = column
    return B


def soft_threshold(x: Number, threshold: Number) -> Number:
    return x - threshold if x > threshold else x + threshold if x < -threshold else fmpq(0)


class ExactSwap:
    """The exact Lasso on two designs: `old` is column j of that on A (α̂, R), and `new` on B (β̂, S)."""

    def __init__(self, old: ExactLasso, new: ExactLasso, j: int, mean: Floats | Matrix) -> None:
        self.A, self.alpha, self.j = old.X, old.alpha, j
        self.mean = q.matrix(mean) if isinstance(mean, np.ndarray) else mean
        self.n, self.p = old.n, old.X.ncols()
        self.old, self.new = Column(old, j, self.mean), Column(new, j, self.mean)
        pairs = zip(old.signs, new.signs, strict=True)
        self.changed = {k for k, (before, after) in enumerate(pairs) if before != after}
        self.rest = [k for k in range(self.p) if k != j]

    @classmethod
    def of(
        cls, A: Floats, column: Floats, y: Floats, alpha: float, mean: Floats, j: int
    ) -> "ExactSwap":
        B = with_column(A, j, column)
        return cls(*swapped_fits(A, B, j, y, alpha), j, mean)

    def band(self, changes: Iterable[int], vectors: Matrix) -> Matrix:
        """(P_{𝒜∪Δ} − P_{𝒜∖Δ}) vectors, for Δ = `changes` less j."""
        delta, active = set(changes) - {self.j}, self.old.others
        if not delta:
            return vectors * 0
        wide, narrow = (q.projected(self.A, s, vectors) for s in (active | delta, active - delta))
        return wide - narrow

    def spread(self, changes: Iterable[int], v: Matrix) -> Root:
        """Γ√ε with one Δ alone. At Δ = J, no admissible Γ gives less, and the proofs use no more."""
        return self.largest_rms(self.band(changes, v))

    def maximal_spread(self, v: Matrix) -> Root:
        """The least Γ√ε that the theorems allow: the maximum over all Δ of size nε = |J|."""
        return self.largest_rms(*(self.band(d, v) for d in combinations(self.rest, self._set_size)))

    @property
    def _set_size(self) -> int:
        # A larger Δ only widens the band, so the largest size is enough.
        return min(len(self.changed), len(self.rest))

    @property
    def set_count(self) -> int:
        return comb(len(self.rest), self._set_size)

    def spreads(self, v: Matrix) -> Iterator[tuple[bool, Root]]:
        """Yield each value of Γ√ε to be tested, after a flag that says whether it is the theorems' own.

        The theorems' value is left out if there are too many sets Δ.
        """
        if self.set_count <= _MOST_SETS:
            yield True, self.maximal_spread(v)
        yield False, self.spread(self.changed, v)

    def largest_rms(self, *vectors: Matrix) -> Root:
        """The least D with every ‖v‖ ≤ D√n."""
        return Root(max(q.dot(v, v) for v in vectors) / self.n)

    @property
    def error(self) -> Number:
        """How far the update of t is from its exact value."""
        return abs(self.new.statistic - self.old.update(self.new.residualised))

    @cached_property
    def sizes_in_band(self) -> tuple[Root, Root, Root]:
        """The sizes of EB̌ⱼ, EAⱼα̂ⱼ and EBⱼβ̂ⱼ, where E is the band at J. They make the sharp bound."""
        old, new = self.old, self.new
        # The coefficients have thousands of digits on a large design, so they multiply last.
        banded = self.band(self.changed, q.beside([new.residualised, old.vector, new.vector]))
        g, x, y = (self.largest_rms(q.columns(banded, [k])) for k in range(3))
        return g, x.times(old.coef), y.times(new.coef)

    @property
    def others_move(self) -> Matrix:
        """A₋ⱼ(β̂ − α̂)₋ⱼ."""
        old, new = self.old.fit.coef, self.new.fit.coef
        return q.columns(self.A, self.rest) * q.vector([new[k] - old[k] for k in self.rest])

    @property
    def displacement(self) -> Matrix:
        """A_j α̂_j − B_j β̂_j."""
        return self.old.vector * self.old.coef - self.new.vector * self.new.coef

    def secant_smoother(self, vectors: Matrix) -> Matrix:
        """A₋ⱼ G⁻¹ A₋ⱼᵀ vectors / n, where G = A₋ⱼᵀA₋ⱼ/n + λΛ and Λ holds the secants of ψ."""
        old, new = self.old.fit, self.new.fit
        ridge: list[Number | None] = [None] * self.p
        for k in self.rest:
            rise, run = old.subgradient[k] - new.subgradient[k], old.coef[k] - new.coef[k]
            if run != 0:
                ridge[k] = self.n * self.alpha * rise / run
            elif rise == 0 and old.signs[k]:
                ridge[k] = fmpq(0)
        return q.smoothed(self.A, ridge, vectors)
