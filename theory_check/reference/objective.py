"""One description of a penalised regression, which gives its optimality conditions and its duality gap.

With the sample weights w scaled to sum to 1, the objective is

    Σᵢ wᵢ loss(yᵢ, b₀ + xᵢᵀb) + alpha (l1_ratio Σ_g v_g ‖b_g‖ + (1 − l1_ratio) ‖b‖²/2).

Without groups, each column is a group of its own. Every loss is A(η) − yη, up to a term in y alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from theory_check.common.arrays import Floats, Ints


class Loss(NamedTuple):
    value: Callable[[Floats, Floats], Floats]  # of y and η
    mean: Callable[[Floats], Floats]  # A′(η)
    variance: Callable[[Floats], Floats]  # A″, as a function of the mean
    # The least of loss(y, η) + (y − μ)η over η, which is a row's share of the dual objective.
    dual: Callable[[Floats, Floats], Floats]
    conic: Callable[[Any, Floats, Any], Any]  # of cvxpy, y and η


LOSSES = {
    "squared": Loss(
        lambda y, eta: (y - eta) ** 2 / 2,
        lambda eta: eta,
        np.ones_like,
        lambda y, mean: (y - mean) * (y + mean) / 2,
        lambda cp, y, eta: cp.square(y - eta) / 2,
    ),
    "logistic": Loss(
        lambda y, eta: np.logaddexp(0, eta) - y * eta,
        special.expit,
        lambda mean: mean * (1 - mean),
        lambda y, mean: special.entr(mean) + special.entr(1 - mean),
        lambda cp, y, eta: cp.logistic(eta) - cp.multiply(y, eta),
    ),
    "poisson": Loss(
        lambda y, eta: np.exp(eta) - y * eta,
        np.exp,
        lambda mean: mean,
        lambda y, mean: special.entr(mean) + mean,
        lambda cp, y, eta: cp.exp(eta) - cp.multiply(y, eta),
    ),
}


class Point(NamedTuple):
    coef: Floats
    intercept: float = 0.0


@dataclass(frozen=True, eq=False)
class Objective:
    """`groups` labels the columns from 0, and `penalty_weight` has an entry for each group."""

    X: Floats
    y: Floats
    alpha: float
    loss: str = "squared"
    intercept: bool = False
    sample_weight: Floats | None = None
    l1_ratio: float = 1.0
    positive: bool = False
    penalty_weight: Floats | None = None
    groups: Ints | None = None

    @cached_property
    def weights(self) -> Floats:
        given = np.ones(len(self.y)) if self.sample_weight is None else self.sample_weight
        return np.asarray(given / given.sum())

    @cached_property
    def labels(self) -> Ints:
        return np.arange(self.X.shape[1]) if self.groups is None else self.groups

    @cached_property
    def penalties(self) -> Floats:
        """The multiple of each group's norm."""
        given = (
            np.ones(self.labels.max() + 1) if self.penalty_weight is None else self.penalty_weight
        )
        return self.alpha * self.l1_ratio * given

    @property
    def ridge(self) -> float:
        return self.alpha * (1 - self.l1_ratio)

    @property
    def is_rational(self) -> bool:
        """Whether the minimiser solves linear equations, and so can be found exactly."""
        return self.loss == "squared" and len(self.penalties) == self.X.shape[1]

    def rms(self, values: Floats) -> Any:
        """The weighted root mean square of a vector, or of each column."""
        return np.sqrt(np.einsum("i,i...,i...->...", self.weights, values, values))

    @cached_property
    def sizes(self) -> Floats:
        """The size of each column."""
        return np.asarray(self.rms(self.X))

    @cached_property
    def size(self) -> float:
        """The size of the response, or of the mean at η = 0 if that is larger."""
        return float(max(self.rms(self.y), LOSSES[self.loss].mean(np.zeros(1))[0])) or 1.0

    @cached_property
    def reach(self) -> float:
        """The largest correlation of a column with a residual of that size."""
        return float(self.sizes.max() or 1.0) * self.size

    def by_group(self, values: Floats) -> Floats:
        """The Euclidean norm within each group."""
        return np.sqrt(np.bincount(self.labels, values**2))

    def means(self, point: Point) -> Floats:
        with np.errstate(over="ignore"):
            return LOSSES[self.loss].mean(self.X @ point.coef + point.intercept)

    def value(self, point: Point) -> float:
        with np.errstate(over="ignore"):
            losses = LOSSES[self.loss].value(self.y, self.X @ point.coef + point.intercept)
        penalty = (
            self.penalties @ self.by_group(point.coef) + self.ridge * (point.coef @ point.coef) / 2
        )
        return float(self.weights[self.weights > 0] @ losses[self.weights > 0] + penalty)

    def pulls(self, point: Point) -> Floats:
        """Minus the gradient of the smooth part, which at the minimum is a subgradient of the rest."""
        return np.asarray(self._weighted_residual(point) @ self.X - self.ridge * point.coef)

    def _weighted_residual(self, point: Point) -> Floats:
        return self.weights * np.where(self.weights > 0, self.y - self.means(point), 0.0)

    def violations(self, point: Point) -> Floats:
        """How far each group, and then the intercept, is from its optimality (KKT) condition.

        They are relative to `reach`. A coefficient that is zero but for noise is charged for its size,
        and not for the whole penalty. So is one that should not be negative.
        """
        coef, pulls = point.coef, self.pulls(point)
        if not np.isfinite(pulls).all():
            return np.full(len(self.penalties) + 1, np.finfo(float).max)
        curvature = max(float(self.weights @ LOSSES[self.loss].variance(self.means(point))), 1.0)
        # A coefficient on a column of zeros changes no fit, but it does pay its penalty.
        sizes = np.where(self.sizes > 0, self.sizes, self.sizes.max())
        charges = np.abs(coef) * (curvature * sizes * sizes.max() + self.ridge)
        lengths, allowed = self.by_group(coef), pulls.clip(0) if self.positive else pulls
        directions = coef / np.where(lengths > 0, lengths, 1.0)[self.labels]
        gaps = np.abs(pulls - self.penalties[self.labels] * directions)
        if self.positive:
            gaps = np.where(coef > 0, np.minimum(gaps, allowed + charges), allowed + charges)
        as_zero = (self.by_group(allowed) - self.penalties).clip(0) + self.by_group(charges)
        errors = np.where(lengths > 0, np.minimum(self.by_group(gaps), as_zero), as_zero)
        if self.positive:
            # In a column of zeros, nothing else would notice a negative coefficient.
            errors += self.by_group(coef.clip(max=0)) * self.sizes.max() ** 2
        offset = abs(self._weighted_residual(point).sum()) / self.size if self.intercept else 0.0
        return np.append(errors / self.reach, offset)

    def gap(self, point: Point) -> float:
        """The duality gap, which is at least the point's excess objective. It may be infinite.

        The dual point is the residual, made orthogonal to whatever has no penalty, and scaled until it
        meets the constraints of the rest.
        """
        loss, means, kept = LOSSES[self.loss], self.means(point), self.weights > 0
        if not np.isfinite(means[kept]).all():
            return np.inf
        residual = np.where(kept, self.y - means, 0.0)
        is_free = (self.penalties[self.labels] == 0) & (self.ridge == 0)
        if self.positive:
            is_free &= (point.coef > 0) | (self.pulls(point) > 0)
        free = np.column_stack([self.X[:, is_free], np.ones((len(self.y), int(self.intercept)))])
        if free.size:
            # A Newton step, which keeps the means within their range if it is short.
            variances = np.where(kept, loss.variance(means), 0.0).clip(1e-300)
            roots = np.sqrt(self.weights * variances)
            scaled = free * roots[:, None]
            scaled /= np.linalg.norm(scaled, axis=0).clip(1e-300)
            fitted = scaled @ np.linalg.lstsq(scaled, residual * roots / variances)[0]
            residual -= variances * fitted / np.where(kept, roots, 1.0)
        pulls = np.where(is_free, 0.0, (self.weights * residual) @ self.X)
        lengths = self.by_group(pulls.clip(0) if self.positive else pulls)
        over = lengths > self.penalties
        scale = float((self.penalties[over] / lengths[over]).min(initial=1.0))
        duals = [self.weights @ loss.dual(self.y, self.y - scale * residual)]
        if self.ridge:
            beyond = np.sum((lengths - self.penalties).clip(0) ** 2) / (2 * self.ridge)
            duals.append(self.weights @ loss.dual(self.y, self.y - residual) - beyond)
        return max(self.value(point) - float(max(duals)), 0.0)
