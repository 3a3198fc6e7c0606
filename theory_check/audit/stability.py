"""How well the update formula does on this design, beside Theorem 1's bound."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

import estimators as est
from theory_check.audit.dataset import AuditTable
from theory_check.audit.numeric import Numeric
from theory_check.common.arrays import Floats, standardised
from theory_check.reference.swap import with_column
from theory_check.tools.rates.measure import errors as above_rounding

# Theorem 1's bound takes a new fit per column that changes a sign; this caps their entries in all.
_REFIT_ENTRIES = 1e9
_MOST_SWAPPED = 5000
# A column that keeps less than this share of its length is fixed by the others.
_EXPLAINED = 1e-7


@dataclass(frozen=True, eq=False)
class Stability:
    """How far the update formula is from exact refits, and the residual of the Lasso they start from."""

    by_column: pd.DataFrame  # t for one resample, the update's error, its bound, the sign changes
    error: float  # relative to t, over all columns
    resampled_share: float  # of a typical column's variance
    residual: Floats
    alpha: float


def measure(
    numeric: Numeric, table: AuditTable, alpha: float | None, pvalues: Floats, seed: int
) -> Stability:
    """Resample each column once, and compare the update formula with an exact refit of the Lasso.

    The Lasso is linear, and cross-validated if `alpha` is None. A category is stood for by one of its
    indicators.
    """
    y, rng = table.y, np.random.default_rng([seed, 1])
    drawn = est.resample(numeric.X, rng)
    kept = np.flatnonzero((drawn.columns != numeric.X).any(axis=0))
    if not table.rows.are_independent:
        # Independent noise would not be a draw of such a column, so its own is used again.
        noise = table.rows.redrawn(numeric.X - drawn.means, rng)
        drawn = drawn._replace(columns=drawn.means + noise)
    given = _unit(numeric.X[:, numeric.covariates])
    basis = linalg.orth(given, _EXPLAINED) if given.size else given

    def adjusted(values: Floats) -> Floats:
        centred = values - values.mean(axis=0)
        return np.asarray(centred - basis @ (basis.T @ centred))

    X, spreads = adjusted(numeric.X[:, kept]), numeric.X[:, kept].std(axis=0)
    varies = X.std(axis=0) > _EXPLAINED * spreads
    kept, scales = kept[varies], X.std(axis=0)[varies]
    X, columns, means = (adjusted(values[:, kept]) / scales for values in (numeric.X, *drawn))
    if alpha is None:
        linear = est.DebiasedLasso(covariates=numeric.covariates)
        alpha = table.rows.fit(linear, numeric.X, y).alpha_
    fit, owners = est.lasso(X, adjusted(y), alpha), numeric.owners[kept]
    usable = np.unique(owners, return_index=True)[1]
    # A column that the others fix has nothing to draw.
    moved = (columns - means)[:, usable].std(axis=0) > _EXPLAINED
    usable = usable[moved] if moved.any() else usable
    only = usable[np.argsort(pvalues[owners[usable]], kind="stable")[:_MOST_SWAPPED]]
    exact, update = (est.swap(fit, columns, means, way, only=only) for way in (True, False))
    assert exact.sign_changes is not None
    bounds = np.where(exact.sign_changes == 0, 0.0, np.nan)
    for i in np.flatnonzero(exact.sign_changes)[: int(_REFIT_ENTRIES / X.size)]:
        bounds[i] = _theorem_1_bound(fit, only[i], columns[:, only[i]], means[:, only[i]])
    errors = np.abs(above_rounding(exact.statistic, update.statistic))
    found = {"resampled_t": exact.statistic, "update_error": errors, "bound": bounds}
    frame = pd.DataFrame(found | {"sign_changes": exact.sign_changes}, index=owners[only])
    relative = np.linalg.norm(errors) / (np.linalg.norm(exact.statistic) or 1.0)
    share = np.mean((columns - means)[:, usable] ** 2)
    return Stability(frame, float(relative), float(share), fit.residual, fit.alpha)


def _unit(columns: Floats) -> Floats:
    """Standardise the columns, leaving out the constant ones."""
    return standardised(columns[:, np.ptp(columns, axis=0) > 0])


def _theorem_1_bound(fit: est.LassoFit, j: int, column: Floats, mean: Floats) -> float:
    """Theorem 1's bound for one swap, with Γ taken at the signs that actually changed."""
    refit = est.lasso(with_column(fit.X, j, column), fit.y, fit.alpha)
    changed, active = refit.signs != fit.signs, fit.signs != 0
    changed[j] = active[j] = False
    wide, narrow = (
        fit.X[:, kept] @ np.linalg.lstsq(fit.X[:, kept], column - mean)[0]
        for kept in (active | changed, active & ~changed)
    )
    length = max(np.linalg.norm(column), np.linalg.norm(fit.X[:, j]))
    return float(
        np.linalg.norm(wide - narrow)
        * length
        / len(column)
        * (abs(fit.coef[j]) + abs(refit.coef[j]))
    )
