"""Gaussian resamples of the approximate statistics, each in O(1) rather than O(n).

The update formulas see B̌ ~ N(0, s²I) only through its inner products with v_j, with μ_j and with
itself, inside the range of P_j and outside it. In each of the two, that is two normals and a χ².
"""

import numpy as np

from estimators._arrays import Floats, Ints, column_dots
from estimators._jit import kernel
from estimators.features.conditionals import Conditionals
from estimators.selection.preparing.preprocessing import Preprocessing
from estimators.solvers.fit import Fit
from estimators.stability.formulas import distilled_residuals
from estimators.stability.projections import Projections


def _parts(dimensions: Floats, residuals: Floats, means: Floats) -> Floats:
    """Describe the part of each column's problem that lies within one subspace.

    Row j has the subspace's dimension, v_j's length in it, and μ_j along and across v_j in it.
    """
    length, squares = np.sqrt(column_dots(residuals, residuals)), column_dots(means, means)
    along = np.divide(column_dots(residuals, means), length, out=np.sqrt(squares), where=length > 0)
    return np.column_stack([dimensions, length, along, np.sqrt((squares - along**2).clip(0))])


@kernel
def _inner_products(
    parts: Floats, sd: float, whole: bool, rng: np.random.Generator
) -> tuple[float, float, float, float]:
    """Draw B̌ᵀv, Bᵀv, B̌ᵀB and BᵀB within a subspace. The last two are right only if `whole`."""
    dimensions, length, mean_along, mean_across = parts[0], parts[1], parts[2], parts[3]
    if dimensions <= 0:
        return 0.0, 0.0, 0.0, 0.0
    first = sd * rng.standard_normal()
    second = sd * rng.standard_normal() if whole and dimensions > 1 else 0.0
    rest = 2 * sd * sd * rng.standard_gamma(dimensions / 2 - 1) if whole and dimensions > 2 else 0.0
    along, across = first + mean_along, second + mean_across
    overlap, square = first * along + second * across, along * along + across * across
    return first * length, along * length, overlap + rest, square + rest


@kernel
def _draw(
    outside: Floats,
    inside: Floats,
    sd: Floats,
    n: int,
    alpha: float,
    rescale: bool,
    debiased: bool,
    out: Floats,
    rng: np.random.Generator,
) -> None:
    for j in range(len(out)):
        free, held = outside[j], inside[j]
        for b in range(out.shape[1] if free[0] > 0 else 0):
            score, target, overlap, square = _inner_products(free, sd[j], True, rng)
            more_score, more_target, _, more_square = _inner_products(held, sd[j], rescale, rng)
            scale = np.sqrt((square + more_square) / n) if rescale else 1.0
            if debiased:
                out[j, b] = scale * (score + more_score) / overlap
            else:
                correlation = (target + more_target) / (n * scale)
                shrunk = correlation - min(max(correlation, -alpha), alpha)
                out[j, b] = shrunk * n * scale * scale / square


class GaussianResamples:
    """Draws statistics that are distributed as `formulas.updated` is on preprocessed resamples."""

    def __init__(
        self, fit: Fit, projections: Projections, law: Conditionals, steps: Preprocessing
    ) -> None:
        self.n, self.alpha, self.sd, self.rescale = len(fit.y), fit.alpha, law.scales, steps.scale
        residuals, ranks = distilled_residuals(fit, projections), projections.ranks.astype(float)
        # v_j = R + w_j α̂_j and P_j w_j = 0, so only R has to be projected.
        along = projections.gains * (fit.residual @ projections.leftovers)
        spanned = projections.basis @ (fit.residual @ projections.basis)
        held = spanned[:, None] - projections.leftovers * along
        free_means = projections.complement(law.means)
        self.outside = _parts(self.n - steps.centre - ranks, residuals - held, free_means)
        self.inside = _parts(ranks, held, law.means - free_means)

    def draw(self, statistic: str, columns: Ints, size: int, rng: np.random.Generator) -> Floats:
        """Return a row of `size` resamples of the "debiased" or "lasso" statistic for each column."""
        out = np.full((len(columns), size), np.nan)
        parts = self.outside[columns], self.inside[columns], self.sd[columns]
        _draw(*parts, self.n, self.alpha, self.rescale, statistic == "debiased", out, rng)
        return out
