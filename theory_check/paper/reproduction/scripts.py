"""The statistics as the author's R scripts compute them, where they depart from the text.

The debiased denominator is X̌ᵀ(I − P_j)X̌. Resamples keep column j in the projection, which removes
the update's second term. The CRT divides by (1 − k/n)Σ_{j|∖j}, and counts with a strict inequality.
They are used only to see whether a departure explains a cell that does not reproduce.
"""

import numpy as np
from scipy.stats import false_discovery_control

from estimators import LassoFit
from estimators._arrays import column_dots
from estimators.selection.inference.thresholds import local_threshold
from estimators.stability.formulas import soft_threshold
from estimators.stability.projections import project
from theory_check.common.arrays import Floats
from theory_check.common.designs.ensembles import Rng


def updates(fit: LassoFit, columns: Floats, means: Floats) -> tuple[Floats, Floats]:
    """The resampled Lasso and debiased coefficients."""
    n, basis = len(fit.y), project(fit, np.array([0])).basis
    residualised, outside = columns - means, columns - basis @ (basis.T @ columns)
    with np.errstate(divide="ignore", invalid="ignore"):
        coef = (
            n
            * soft_threshold(fit.residual @ columns / n, fit.alpha)
            / column_dots(columns, outside)
        )
        return coef, fit.residual @ residualised / column_dots(residualised, outside)


def selections(
    fit: LassoFit, means: Floats, sd: Floats, fdr: float, rng: Rng
) -> dict[str, np.ndarray]:
    (n, p), residualised = fit.X.shape, fit.X - means
    denominator = column_dots(residualised, project(fit).complement(residualised))
    observed = {"": fit.coef, "-db": fit.coef + fit.residual @ residualised / denominator}
    knockoffs = updates(fit, means + sd * rng.standard_normal((n, p)), means)
    scores = sd * np.linalg.norm(fit.residual) / n * rng.standard_normal((p, p))
    resampled = soft_threshold(scores + fit.residual @ means / n, fit.alpha), scores
    classical = max(1 - np.count_nonzero(fit.signs) / n, 1 / n) * sd**2
    chosen = {}
    for (suffix, statistics), knockoff, draws in zip(
        observed.items(), knockoffs, resampled, strict=True
    ):
        threshold = local_threshold(statistics, knockoff, fdr, 0, 0.0)
        pvalues = (1 + np.sum(np.abs(draws / classical) > np.abs(statistics), axis=0)) / (p + 1)
        chosen[f"approx-local-knockoff{suffix}"] = np.abs(statistics) > threshold
        chosen[f"approx-CRT{suffix}"] = false_discovery_control(pvalues) <= fdr
    return chosen


def loosely_converged_lasso(X: Floats, y: Floats, alpha: float) -> Floats:
    """Coordinate descent from zero on standardised columns, stopped by glmnet's default rule."""
    columns, coef, residual = np.ascontiguousarray(X.T), np.zeros(X.shape[1]), y.copy()
    while True:
        before = coef.copy()
        for j, column in enumerate(columns):
            target = column @ residual / len(y) + coef[j]
            new = np.sign(target) * max(abs(target) - alpha, 0.0)
            if new != coef[j]:
                residual -= (new - coef[j]) * column
                coef[j] = new
        if np.max((coef - before) ** 2) < 1e-7 * y.var():
            return coef
