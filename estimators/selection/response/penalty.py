"""The Lasso at a cross-validated penalty, with folds that respect the covariates and the rows."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from estimators import _progress
from estimators._arrays import Floats, Ints
from estimators.selection.preparing.preprocessing import Preprocessing
from estimators.selection.response.rows import Rows
from estimators.selection.response.span import orthonormal
from estimators.solvers.cross_validation import cross_validate
from estimators.solvers.fit import LassoFit
from estimators.solvers.lasso import solve_lasso

FOLDS, PENALTIES = 10, 100


def cross_validated(
    X: Floats, y: Floats, steps: Preprocessing, rows: Rows, go_on: bool
) -> LassoFit:
    """Fit the Lasso at a cross-validated penalty, to an X and y that have been through `steps`.

    With `go_on`, the grid of penalties grows while the error is falling fast.
    """
    if steps.basis is None:
        return cross_validate(X, y, PENALTIES, min(FOLDS, len(y)), steps.centre, True, go_on).fit
    basis = orthonormal(np.hstack([np.ones((len(y), int(steps.centre))), steps.basis]))
    kept, free_X, free_y = _free_rows(basis, X, y)
    folds: int | list[tuple[Ints, Ints]] = min(FOLDS, len(kept))
    if rows.depend and len(labels := np.unique(row_folds := rows.folds(FOLDS)[kept])) > 1:
        folds = [(np.flatnonzero(row_folds != k), np.flatnonzero(row_folds == k)) for k in labels]
    fit = cross_validate(free_X, free_y, PENALTIES, folds, False, True, go_on).fit
    with _progress.stage("the Lasso"):
        return replace(solve_lasso(X, y, fit.alpha, fit.coef), X=X)


def _free_rows(basis: Floats, X: Floats, y: Floats) -> tuple[Ints, Floats, Floats]:
    """Restate the Lasso on fewer rows, which the covariates do not tie together.

    With q covariates projected out, any q rows follow from the others, so a fold would be predicted
    from its own noise. This is the rotation onto n − q rows that changes them least (Theil's BLUS).
    """
    n, q = basis.shape
    order = linalg.qr(basis.T, mode="r", pivoting=True)[1]
    dropped, kept = order[:q], np.sort(order[q:])
    left, values, right = np.linalg.svd(basis[dropped])
    spread = basis[kept] @ (right.T / (1 + values)) @ left.T
    free_X, free_y = (data[kept] - spread @ data[dropped] for data in (X, y))
    # The objective divides by the number of rows.
    free_X *= np.sqrt(1 - q / n)
    return kept, free_X, free_y * np.sqrt(1 - q / n)
