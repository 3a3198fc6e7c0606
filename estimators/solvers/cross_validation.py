"""The Lasso penalty by K-fold cross-validation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import KFold

from estimators import _threads
from estimators._arrays import Floats, Ints, as_count, as_regression
from estimators.solvers.fit import LassoFit, snapshot
from estimators.solvers.lasso import as_grid, checked_path, solve_lasso
from estimators.solvers.path import can_hold_all

# Just under the end of a wide design's grid, which is therefore never cut.
_FIRST_STAGE = 0.0099
_TURNED = 1.03
# An error that falls to this share over this many penalties is still mostly shrinkage, not noise.
_FALLING, _STEPS = 0.9, 5
# Much further down, double precision cannot meet the KKT limit.
_LEAST_SHARE, _PER_DECADE = 1e-5, 25


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The chosen penalty and its fit; `errors[i]` is the held-out mean square at `alphas[i]`."""

    alpha: float
    alphas: Floats
    errors: Floats
    fit: LassoFit


def lasso_cv(
    X: ArrayLike,
    y: ArrayLike,
    alphas: ArrayLike | int = 100,
    *,
    cv: Any = 10,
    n_jobs: int | None = None,
) -> CrossValidation:
    """Choose among `alphas` (as in `lasso_path`) by held-out error. Nothing is centred or scaled.

    `cv` is a scikit-learn splitter, or a number of folds. The rows are then shuffled in one fixed
    way, so that sorted data do no harm and the result needs no seed.
    """
    with _threads.threads(n_jobs):
        X, y = as_regression(X, y)
        return cross_validate(snapshot(X), y.copy(), alphas, cv, centre=False)


def cross_validate(
    X: Floats,
    y: Floats,
    alphas: ArrayLike | int,
    cv: Any,
    centre: bool,
    stop_early: bool = False,
    go_on: bool = False,
) -> CrossValidation:
    """`lasso_cv` on checked arrays; `centre` gives each training fold its own intercept.

    With `stop_early`, the smallest penalties are skipped if the error has clearly turned by then.
    With `go_on`, the grid is extended while the error is still falling fast at its end.
    """
    grid = np.unique(as_grid(X, y, alphas))[::-1].copy()
    if grid[-1] == 0:
        raise ValueError("alphas must be positive for cross-validation, but one is 0.")
    if not hasattr(cv, "split"):
        if as_count("cv", cv, least=2) > len(y):
            raise ValueError(f"cv={cv} folds need at least {cv} rows, but X has {len(y)}.")
        cv = KFold(cv, shuffle=True, random_state=0)
    folds = list(cv.split(X, y))
    gram = _threads.gram(X) if can_hold_all(*X.shape) else None

    def mean_errors(part: Floats) -> Floats:
        results = _threads.each(lambda fold: _held_out_error(X, y, gram, part, fold, centre), folds)
        return np.asarray(np.sum(results, axis=0) / sum(len(test) for _, test in folds))

    errors = mean_errors(grid[grid >= _FIRST_STAGE * grid[0]] if stop_early else grid)
    if len(errors) < len(grid) and errors[-1] < _TURNED * errors.min():
        errors = np.concatenate([errors, mean_errors(grid[len(errors) :])])
    grid = grid[: len(errors)]
    while True:
        alpha = float(grid[np.argmin(errors)])
        falling = go_on and alpha == grid[-1] and errors[-1] < _FALLING * errors[-1 - _STEPS]
        if not (falling and alpha > 2 * _LEAST_SHARE * grid[0] and _is_sparse(X, y, alpha)):
            return CrossValidation(alpha, grid, errors, solve_lasso(X, y, alpha, gram=gram))
        decade = alpha * np.geomspace(1, 0.1, _PER_DECADE + 1)[1:]
        grid, errors = np.concatenate([grid, decade]), np.concatenate([errors, mean_errors(decade)])


def _is_sparse(X: Floats, y: Floats, alpha: float) -> bool:
    """Otherwise the fit is close to interpolating, and a smaller penalty would change little."""
    return 2 * int(np.count_nonzero(solve_lasso(X, y, alpha).coef)) < len(y)


def _held_out_error(
    X: Floats, y: Floats, gram: Floats | None, grid: Floats, fold: tuple[Ints, Ints], centre: bool
) -> Floats:
    train, test = fold
    X_train, y_train, X_test, y_test = X[train], y[train], X[test], y[test]
    removed = X_test
    if centre:
        X_mean, y_mean = X_train.mean(axis=0), y_train.mean()
        X_train -= X_mean
        X_test, y_train, y_test = X_test - X_mean, y_train - y_mean, y_test - y_mean
        removed = np.vstack([removed, np.sqrt(len(train)) * X_mean])
    is_partition = np.array_equal(np.sort(np.concatenate([train, test])), np.arange(len(y)))
    own_gram = _downdate(gram, removed) if gram is not None and is_partition else None
    coefs = checked_path(X_train, y_train, grid, gram=own_gram).coefs
    return np.asarray(np.sum((y_test - coefs @ X_test.T) ** 2, axis=1))


def _downdate(gram: Floats, rows: Floats) -> Floats | None:
    """The Gram matrix without `rows`, or None if they hold so much of a column that digits go."""
    smaller = np.negative(rows.T) @ rows
    smaller += gram
    return smaller if (np.diag(smaller) >= 1e-2 * np.diag(gram)).all() else None
