"""How well the update formula does on this design, beside Theorem 1's bound."""

from typing import Any

import numpy as np
import pandas as pd

import estimators as est
from estimators.features.estimated import DEFAULT
from estimators.selection.design import Design, Roles
from estimators.selection.laws import conditionals
from estimators.selection.preprocessing import Preprocessing
from estimators.solvers.lasso import solve_lasso
from theory_check.common.arrays import Floats, Json
from theory_check.reference.swap import with_column
from theory_check.tools.audit.numeric import Numeric

# Theorem 1's bound takes a new fit per column that changes a sign; this caps their entries in all.
_REFIT_ENTRIES = 1e9
_MOST_SWAPPED = 5000


def measure(
    numeric: Numeric, y: Floats, alpha: float, pvalues: Floats, seed: int
) -> tuple[Any, Json, Floats]:
    """By the table's column: t for one resample, exact and updated, and Theorem 1's bound. Then the
    overall figures, and the fit's residual. A category is stood for by one of its indicators."""
    each = np.arange(len(numeric.owners))
    design = Design(
        numeric.X, y, Preprocessing(True, True), Roles(each, numeric.covariates, each, each)
    )
    fit, law = est.lasso(design.X, design.y, alpha), conditionals(design, DEFAULT)
    (n, p), rng, owners = (
        design.X.shape,
        np.random.default_rng([seed, 1]),
        numeric.owners[design.kept],
    )
    columns = np.vstack([law.draw(j, 1, rng) for j in range(p)]).T
    usable = np.unique(owners, return_index=True)[1]
    usable = usable[design.X[:, usable].any(axis=0)]
    only = usable[np.argsort(pvalues[owners[usable]], kind="stable")[:_MOST_SWAPPED]]
    columns = design.steps.adjust(columns)
    exact, update = (est.swap(fit, columns, law.means, way, only=only) for way in (True, False))
    assert exact.sign_changes is not None
    bounds = np.where(exact.sign_changes == 0, 0.0, np.nan)
    for i in np.flatnonzero(exact.sign_changes)[: int(_REFIT_ENTRIES / (n * p))]:
        bounds[i] = _theorem_1_bound(fit, only[i], columns[:, only[i]], law.means[:, only[i]])
    errors = np.abs(exact.statistic - update.statistic)
    found = {"resampled_t": exact.statistic, "update_error": errors, "bound": bounds}
    frame = pd.DataFrame(found | {"sign_changes": exact.sign_changes}, index=owners[only])
    relative = np.linalg.norm(errors) / (np.linalg.norm(exact.statistic) or 1.0)
    overall = {"update_error": relative, "resampled_share": np.mean(law.scales[usable] ** 2)}
    return frame, overall, fit.residual


def _theorem_1_bound(fit: Any, j: int, column: Floats, mean: Floats) -> float:
    """With Γ at the realised sign changes."""
    refit = solve_lasso(with_column(fit.X, j, column), fit.y, fit.alpha, fit.coef)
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
