"""The Lasso penalty by K-fold cross-validation."""

from dataclasses import dataclass, replace
from operator import methodcaller
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

from estimators import _interrupt, _lapack, _progress, _threads
from estimators._arrays import Floats, Ints, as_regression
from estimators.solvers.columns import Fold
from estimators.solvers.fit import LassoFit, snapshot
from estimators.solvers.lasso import as_grid, checked_path, solve_lasso
from estimators.solvers.path import PathSolver, gram_pays
from estimators.solvers.screening import Screen, screen_pays
from estimators.solvers.splits import as_splits

# The error has turned once it is this many times its least, and this many penalties past it. A fold
# pauses at the second rise of its own error, so that few have to be taken up again.
_TURNED, _FOLD_TURNED, _PAST = 1.03, 1.04, 5
# A fold's own error is noisy, so it must also rise by the error of this many of its rows.
_NOISY_ROWS = 8
# The error can fall again, once a pair of close columns with opposite effects enters. So the whole
# grid is run if least squares, with rows to spare, puts the noise under this share of the least error.
_UNEXPLAINED, _LEAST_SPARE_ROWS = 0.8, 10
# With fewer rows or columns than this a path is cheap, and its error noisy. It then goes at least
# as far as a wide design's whole grid.
_SMALL, _FIRST_STAGE = 400, 0.0099
# A fold looks at its error whenever the penalty has fallen to this share, or its solutions fill
# this many entries. It takes three such strides at once while the error is falling fast.
_STRIDE, _STRIDE_ENTRIES = 0.7, 2**19
# Up to this size a look costs more than it saves, so strides are longer; and a column-major copy
# repays the folds' gathering of columns.
_IN_CACHE = 2**22
# With this many rows per column, a large fold is solved on its Cholesky factor.
_TALL = 4
# An error that falls to this share over this many penalties is still mostly shrinkage, not noise.
_FALLING, _STEPS = 0.9, 5
# Much further down, double precision cannot meet the KKT limit.
_LEAST_SHARE, _PER_DECADE = 1e-5, 25


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The penalty that `lasso_cv` chose, with its fit and the errors that it was chosen by.

    Attributes
    ----------
    alpha : float
        The penalty with the least held-out error.
    alphas, errors : arrays
        The penalties from the largest, and the held-out mean squared error at each.
    fit : LassoFit
        The fit to all the rows at `alpha`.
    """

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
    groups: ArrayLike | None = None,
    n_jobs: int | None = None,
) -> CrossValidation:
    """Choose the Lasso's penalty by cross-validation, and fit at it. Nothing is centred or scaled.

    Parameters
    ----------
    X : (n, p) array
        The design matrix.
    y : (n,) array
        The response.
    alphas : array or int
        The penalties. An integer asks for glmnet's grid of that length: geometric, from the smallest
        penalty that zeroes every coefficient down to 0.01 of it if n < p, and to 0.0001 of it otherwise.
    cv : int, scikit-learn splitter, or list of (train, test) rows
        The folds. Given their number, the rows are shuffled in one fixed way, so that sorted data do
        no harm and the result needs no seed.
    groups : (n,) array, optional
        A label for each row, for the splitter. A number of folds keeps each group in one fold.
    n_jobs : int, optional
        The number of threads, by default as many as BLAS would use.

    Returns
    -------
    CrossValidation
        The chosen penalty `alpha` and its `fit`, and the held-out `errors` at each of the `alphas`.
    """
    with _threads.threads(n_jobs):
        X, y = as_regression(X, y)
        X, y, splits = snapshot(X), y.copy(), as_splits(cv, X, y, groups)
        return _interrupt.run(lambda: cross_validate(X, y, alphas, splits, centre=False), X.shape)


def cross_validate(
    X: Floats,
    y: Floats,
    alphas: ArrayLike | int,
    cv: Any,
    centre: bool,
    stop_early: bool = False,
    go_on: bool = False,
) -> CrossValidation:
    """Choose the penalty by held-out error, on arrays that have been checked.

    `centre` gives each training fold its own intercept.

    With `stop_early`, the smaller penalties are skipped once the error has clearly turned.
    With `go_on`, the grid is extended while the error is still falling fast at its end.
    """
    grid = np.unique(as_grid(X, y, alphas))[::-1].copy()
    if grid[-1] == 0:
        raise ValueError("alphas must be positive for cross-validation, but one is 0.")
    gram = _threads.gram(X) if gram_pays(*X.shape) else None
    source = np.asfortranarray(X) if X.size <= _IN_CACHE else X
    screen = Screen(source) if screen_pays(source) else None
    folds = [_HeldOut(source, y, gram, *split, centre, screen) for split in as_splits(cv, X, y)]
    is_small, least = min(X.shape) < _SMALL, len(grid)
    if stop_early:
        least = int(np.count_nonzero(grid >= _FIRST_STAGE * grid[0])) if is_small else 1
    while True:
        _progress.each("cross-validation", methodcaller("extend", grid, least, not is_small), folds)
        lengths = [len(fold.errors) for fold in folds]
        errors = np.sum([fold.errors[: min(lengths)] for fold in folds], axis=0)
        errors /= sum(len(fold.test) for fold in folds)
        if len(errors) < len(grid) and not _has_turned(errors, _TURNED):
            further = max(len(errors) + 2, int(np.median(lengths)))
            least = len(grid) if is_small else min(further, len(grid))
            continue
        if len(errors) < len(grid) and _noise_at_most(X, y, gram) < _UNEXPLAINED * errors.min():
            least = len(grid)
            continue
        grid, alpha = grid[: len(errors)], float(grid[np.argmin(errors)])
        with _progress.stage("the Lasso"):
            fit = solve_lasso(source, y, alpha, gram=gram)
        falling = go_on and alpha == grid[-1] and _is_falling(errors)
        # A fit that is not sparse is close to interpolating, and a smaller penalty would change little.
        is_sparse = 2 * np.count_nonzero(fit.coef) < len(y)
        if not (falling and is_sparse and alpha > 2 * _LEAST_SHARE * grid[0]):
            return CrossValidation(alpha, grid, errors, replace(fit, X=X))
        grid = np.concatenate([grid, alpha * np.geomspace(1, 0.1, _PER_DECADE + 1)[1:]])
        least = len(grid)


def _noise_at_most(X: Floats, y: Floats, gram: Floats | None) -> float:
    """Return an upper limit for the noise variance by least squares, or infinity if there is none."""
    spare = len(y) - X.shape[1] - 1
    if gram is None or spare < _LEAST_SPARE_ROWS:
        return np.inf
    factor = gram.copy()
    # The jitter lets dependent columns through.
    factor[np.diag_indices_from(factor)] = np.diag(gram) * (1 + 1e-10) + np.finfo(float).tiny
    if not _lapack.factor(factor):
        return np.inf
    explained = solve_triangular(factor, y @ X, lower=True, check_finite=False)
    return float((y @ y - explained @ explained) / spare * (1 + 3 * np.sqrt(2 / spare)))


def _is_falling(errors: Floats) -> bool:
    return bool(errors[-1] < _FALLING * errors[-1 - _STEPS])


def _has_turned(errors: Floats, rise: float) -> bool:
    return bool(errors[-1] >= rise * errors.min() and len(errors) - 1 - errors.argmin() >= _PAST)


class _HeldOut:
    """One fold's sums of squared errors along the grid. Between calls it holds only a solution."""

    def __init__(
        self,
        X: Floats,
        y: Floats,
        gram: Floats | None,
        train: Ints,
        test: Ints,
        centre: bool,
        screen: Screen | None,
    ) -> None:
        self.X, self.gram, self.train, self.test, self.centre = X, gram, train, test, centre
        self.y = y - y[train].mean() if centre else y
        self.screen, self.errors = screen, np.empty(0)
        self.coef: Floats | None = None

    def extend(self, grid: Floats, least: int, until_turned: bool) -> None:
        """Extend the fold's errors to the first `least` penalties, and then, if asked, until they turn."""
        if len(self.errors) >= least:
            return
        fold = Fold(self.X, self.gram, self.train, self.centre, self.screen)
        (n, p), y = fold.shape, self.y[self.train]
        smaller = fold.compressed(y) if n > _TALL * p and n * p > _STRIDE_ENTRIES else None
        columns, y = smaller or (fold, y)
        solver = PathSolver(columns, y, self.coef)
        most = max(_STRIDE_ENTRIES // max(len(solver.y), len(self.test), p), 8)
        rise = max(_FOLD_TURNED, 1 + _NOISY_ROWS / len(self.test))
        while (done := len(self.errors)) < len(grid):
            if done >= least and (not until_turned or _has_turned(self.errors, rise)):
                return
            is_far = done <= _STEPS or _is_falling(self.errors)
            share = _STRIDE ** (8 if self.X.size <= _IN_CACHE else 3 if is_far else 1)
            stride = int(np.count_nonzero(grid >= share * grid[done])) if until_turned else 0
            end = min(max(least, stride), done + most)
            coefs = checked_path(solver, grid[done:end]).coefs
            used = np.flatnonzero(coefs.any(axis=0))
            rows = self.X[np.ix_(self.test, used)]
            rows -= fold.means[used]
            errors = np.sum((self.y[self.test] - coefs[:, used] @ rows.T) ** 2, axis=1)
            self.errors, self.coef = np.concatenate([self.errors, errors]), coefs[-1].copy()
