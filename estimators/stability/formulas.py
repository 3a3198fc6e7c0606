"""The paper's closed forms, on checked arrays. A vanishing denominator gives NaN, in silence."""

from dataclasses import dataclass

import numpy as np

from estimators._arrays import Floats, Ints, column_dots, column_norms
from estimators.solvers.fit import Fit
from estimators.solvers.smooth import SmoothFit, scalar_minimiser
from estimators.stability.projections import Projections


@dataclass(frozen=True, eq=False)
class Swap:
    """What the j-th coefficient becomes when column j alone is replaced, for each j.

    Attributes
    ----------
    coef : array
        The penalised coefficient β̂_j.
    debiased : array
        The generalized debiased coefficient β̂^U_j.
    statistic : array
        t(j, B, Y): `debiased` times its denominator, and defined even where that vanishes.
    sign_changes : integer array or None
        How many essential signs changed, j's own included. Exact Lasso swaps only.
    """

    coef: Floats
    debiased: Floats
    statistic: Floats
    sign_changes: Ints | None = None


def unless_vanishing(values: Floats, columns: Floats, means: Floats, noise: float) -> Floats:
    """NaN where a denominator B̌ᵀ(I − P)B/n cannot be told from zero."""
    root = np.sqrt(len(columns))
    sizes, mean_sizes = column_norms(columns) / root, column_norms(means) / root
    return unless_within_rounding(values, sizes, mean_sizes, noise)


def unless_within_rounding(
    values: Floats, sizes: Floats, mean_sizes: Floats, noise: float
) -> Floats:
    """`unless_vanishing`, given the root mean squares of B and of μ."""
    # B̌ = B − μ carries the rounding error of the larger of the two.
    scale = sizes * np.maximum(sizes, mean_sizes)
    return np.where(np.abs(values) > noise * scale, values, np.nan)


def distilled_residuals(fit: Fit, projections: Projections) -> Floats:
    """v_j = R + (I − P_j) X_j α̂_j: the residual without column j, if no sign were to change."""
    return fit.residual[:, None] + projections.leftovers * fit.coef[projections.indices]


def observed(fit: Fit, projections: Projections, means: Floats) -> tuple[Swap, Floats]:
    """The fit's own α̂_j, α̂^U_j and t(j, A, Y), and the denominators of α̂^U_j."""
    n, indices = len(fit.y), projections.indices
    whole = np.array_equal(indices, np.arange(len(fit.coef)))
    columns, coef = (fit.X if whole else fit.X[:, indices]), fit.coef[indices]
    residualised = columns - means
    overlap = column_dots(residualised, projections.leftovers) / n
    denominator = unless_vanishing(overlap, columns, means, projections.noise)
    score = fit.residual @ residualised / n
    return Swap(coef, coef + score / denominator, overlap * coef + score), denominator


def updated(fit: Fit, projections: Projections, columns: Floats, means: Floats) -> Swap:
    """The update formulas of Theorems 1 and 3."""
    n, noise = len(fit.y), projections.noise
    residuals, residualised = distilled_residuals(fit, projections), columns - means
    outside = projections.complement(columns)
    statistic = column_dots(residualised, residuals) / n
    denominator = unless_vanishing(column_dots(residualised, outside) / n, columns, means, noise)
    slope, target = column_dots(columns, outside) / n, column_dots(columns, residuals) / n
    if isinstance(fit, SmoothFit):
        coef = scalar_minimiser(fit, slope, target)
    else:
        coef = soft_threshold(target, fit.alpha) / unless_vanishing(slope, columns, columns, noise)
    return Swap(coef, statistic / denominator, statistic)


def soft_threshold(values: Floats, threshold: float) -> Floats:
    return np.asarray(np.sign(values) * (np.abs(values) - threshold).clip(0))
