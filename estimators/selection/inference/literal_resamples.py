"""The statistics of many real draws of one column, by the update formulas or by refits.

The formulas see a draw B only through a few inner products, so no n × K array is made but B itself.
"""

import numpy as np

from estimators._arrays import Floats, column_dots
from estimators.solvers.fit import LassoFit
from estimators.stability import formulas
from estimators.stability.formulas import Swap
from estimators.stability.new_columns import NewColumns
from estimators.stability.projections import Projections, project
from estimators.stability.refits import Refitter


def scores(residual: Floats, draws: NewColumns) -> Floats:
    """B̌ᵀ residual for each draw B: the distilled statistic."""
    return np.asarray(residual @ draws.columns - residual @ draws.directions / draws.scales)


def updated(fit: LassoFit, projection: Projections, draws: NewColumns) -> Swap:
    """`formulas.updated` for a single column, at one product with the basis per draw."""
    n, B, mean = len(fit.y), draws.columns, draws.directions
    residual, free_mean = formulas.distilled_residuals(fit, projection), projection.complement(mean)
    target, along, with_mean = np.hstack([residual, projection.leftovers, free_mean]).T @ B / n
    inside, squares = projection.basis.T @ B, column_dots(B, B) / n
    slope = squares - column_dots(inside, inside) / n + projection.gains * n * along**2
    statistic = target - column_dots(residual, mean) / n / draws.scales
    sizes, mean_sizes = np.sqrt(squares), np.sqrt(np.mean(mean**2)) / draws.scales
    denominator = formulas.unless_within_rounding(
        slope - with_mean / draws.scales, sizes, mean_sizes, projection.noise
    )
    slope = formulas.unless_within_rounding(slope, sizes, sizes, projection.noise)
    coef = formulas.soft_threshold(target, fit.alpha) / slope
    return Swap(coef, statistic / denominator, statistic)


class Refits:
    """Exact statistics for column j. It leaves the fit once, and each draw then only has to enter."""

    def __init__(self, shared: Refitter, projection: Projections) -> None:
        j, self.refitter, self.projection = int(projection.indices[0]), shared, projection
        assert isinstance(shared.fit, LassoFit)
        if shared.fit.signs[j]:
            self.refitter = Refitter(shared.without(j, shared.fit.coef))
            self.projection = project(self.refitter.fit, projection.indices)

    def swaps(self, draws: NewColumns) -> Swap:
        fit = self.refitter.fit
        assert isinstance(fit, LassoFit)
        update = updated(fit, self.projection, draws)
        return self.refitter.corrected(update, self.projection.indices, draws)
