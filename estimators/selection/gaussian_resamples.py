"""Gaussian resamples of the approximate statistics, each in O(1) rather than O(n).

The update formulas see B̌ ~ N(0, s²I) only through its inner products with v_j, with μ_j and with
itself, inside the range of P_j and outside it. In each of the two, that is two normals and a χ².
"""

from dataclasses import dataclass

import numpy as np

from estimators._arrays import Floats, column_dots
from estimators.features.conditionals import Conditionals
from estimators.selection.design import Preprocessing
from estimators.solvers.fit import Fit
from estimators.stability.formulas import distilled_residuals, soft_threshold
from estimators.stability.projections import Projections


@dataclass(frozen=True)
class _Subspace:
    """The parts of v_j and μ_j in a subspace, in a basis whose first vector lies along v_j."""

    dimensions: Floats
    residual: Floats
    mean_along: Floats
    mean_across: Floats

    @classmethod
    def of(cls, dimensions: Floats, residuals: Floats, means: Floats) -> "_Subspace":
        length, squares = np.sqrt(column_dots(residuals, residuals)), column_dots(means, means)
        along = np.divide(
            column_dots(residuals, means), length, out=np.sqrt(squares), where=length > 0
        )
        return cls(dimensions, length, along, np.sqrt((squares - along**2).clip(0)))

    def draw(self, j: int, sd: float, size: int, rng: np.random.Generator) -> Floats:
        """Rows B̌ᵀv, Bᵀv, B̌ᵀB and BᵀB, for the parts of the vectors in this subspace."""
        dimensions = int(self.dimensions[j])
        if dimensions <= 0:
            return np.zeros((4, size))
        first, second = sd * rng.standard_normal((2, size))
        second *= dimensions > 1
        rest = sd**2 * rng.chisquare(dimensions - 2, size) if dimensions > 2 else 0.0
        along, across = first + self.mean_along[j], second + self.mean_across[j]
        return np.array([
            first * self.residual[j],
            along * self.residual[j],
            first * along + second * across + rest,
            along**2 + across**2 + rest,
        ])  # fmt: skip


class GaussianResamples:
    """Draws with the same law as `formulas.updated` on preprocessed literal resamples."""

    def __init__(
        self, fit: Fit, projections: Projections, law: Conditionals, steps: Preprocessing
    ) -> None:
        self.n, self.alpha, self.sd, self.rescale = len(fit.y), fit.alpha, law.scales, steps.scale
        residuals, ranks = distilled_residuals(fit, projections), projections.ranks.astype(float)
        free_residuals, free_means = map(projections.complement, (residuals, law.means))
        self.outside = _Subspace.of(self.n - steps.centre - ranks, free_residuals, free_means)
        self.inside = _Subspace.of(ranks, residuals - free_residuals, law.means - free_means)

    def draw(self, statistic: str, j: int, size: int, rng: np.random.Generator) -> Floats:
        """`size` resamples of "debiased" or "lasso" for column j."""
        if self.outside.dimensions[j] <= 0:
            return np.full(size, np.nan)
        outside = self.outside.draw(j, self.sd[j], size, rng)
        whole = outside + self.inside.draw(j, self.sd[j], size, rng)
        scale = np.sqrt(whole[3] / self.n) if self.rescale else 1.0
        if statistic == "debiased":
            return np.asarray(scale * whole[0] / outside[2])
        shrunk = soft_threshold(whole[1] / (self.n * scale), self.alpha)
        return np.asarray(shrunk * self.n * scale**2 / outside[3])
