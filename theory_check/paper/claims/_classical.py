"""What Theorem 7 compares: generalized debiasing and the classical kind, on one Gaussian replicate."""

from typing import Any

import numpy as np

import estimators as est
from estimators.solvers.kkt import KKT_AIM
from estimators.stability.new_columns import NewColumns
from estimators.stability.shared_tableau import SharedTableau
from theory_check.common.arrays import Figures, Floats
from theory_check.common.designs.ensembles import Autoregressive
from theory_check.engine.statistics.distances import ky_fan
from theory_check.tools.rates.measure import Swapped

WITH_COUNT_OF_B = ", with B's active count"


def active_counts(swapped: Swapped, tableau: SharedTableau | None) -> Floats:
    """‖β̂‖₀ of each refit. A swap does not report it, so those that changed a sign are made again."""
    fit, sample, exact = swapped.fit, swapped.sample, swapped.exact
    assert exact.sign_changes is not None
    counts = np.count_nonzero(fit.coef) + (exact.coef != 0) - (fit.coef != 0).astype(float)
    # Where no sign but the swapped column's has changed, that is the count already.
    left = np.flatnonzero(exact.sign_changes > (np.sign(exact.coef) != fit.signs))
    if left.size and tableau:
        new = NewColumns(sample.columns[:, left], np.zeros((len(fit.y), 1)), np.ones(len(left)))
        batch = tableau.by_pivots(left, new)
        counts[left] = np.count_nonzero(batch.coefs, axis=1)
        left = left[~(batch.violations <= KKT_AIM)]
    for j in left:
        B = fit.X.copy()
        B[:, j] = sample.columns[:, j]
        counts[j] = np.count_nonzero(est.lasso(B, fit.y, fit.alpha).coef)
    return np.asarray(counts)


def classical_denominators(law: Autoregressive, n: int, p: int, active: Any) -> Floats:
    return np.asarray(law.conditional_sd(p) ** 2 * (1 - active / n))


def on_the_old_design(fit: est.LassoFit, means: Floats, law: Autoregressive) -> Figures:
    """The distances of generalized from classical debiasing on A."""
    classical = classical_denominators(law, len(fit.y), len(fit.coef), np.count_nonzero(fit.signs))
    score, debiased = fit.residual @ (fit.X - means) / len(fit.y), est.debias(fit, means)
    return {
        "coefficient on A": ky_fan(debiased - fit.coef - score / classical),
        "denominator on A": ky_fan(score / (debiased - fit.coef) - classical),
    }


def on_the_new_designs(
    swapped: Swapped, tableau: SharedTableau | None, law: Autoregressive
) -> Figures:
    """The same on B, twice: with A's active count, as in the proof, and with B's own."""
    fit, exact, figures = swapped.fit, swapped.exact, {}
    denominator, step = exact.statistic / exact.debiased, exact.debiased - exact.coef
    for suffix, active in (
        ("", np.count_nonzero(fit.signs)),
        (WITH_COUNT_OF_B, active_counts(swapped, tableau)),
    ):
        limit = classical_denominators(law, len(fit.y), len(fit.coef), active)
        figures[f"coefficient on B{suffix}"] = ky_fan(step * (1 - denominator / limit))
        figures[f"denominator on B{suffix}"] = ky_fan(denominator - limit)
    return figures
