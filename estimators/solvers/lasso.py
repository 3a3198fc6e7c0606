"""The Lasso, min ‖y − X coef‖²/(2n) + alpha ‖coef‖₁, at one penalty or along a path."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from estimators import _interrupt, _threads
from estimators._arrays import (
    Floats,
    Ints,
    as_count,
    as_floats,
    as_nonnegative,
    as_regression,
    column_norms,
)
from estimators._warn import warn
from estimators.solvers import kkt
from estimators.solvers.columns import Columns
from estimators.solvers.fit import LassoFit, snapshot
from estimators.solvers.path import Path, PathSolver


def lasso(X: ArrayLike, y: ArrayLike, alpha: float, *, n_jobs: int | None = None) -> LassoFit:
    """Solve the Lasso, which minimises ‖y − X coef‖²/(2n) + alpha ‖coef‖₁.

    The optimality (KKT) conditions are met to within 1e-9 of the penalty. Nothing is centred or
    scaled, and there is no intercept.

    Parameters
    ----------
    X : (n, p) array
        The design matrix.
    y : (n,) array
        The response.
    alpha : float
        The penalty. Zero gives least squares, and needs n > p.
    n_jobs : int, optional
        The number of threads, by default as many as BLAS would use.

    Returns
    -------
    LassoFit
        The coefficients, with the residual and the data. `debias` and `swap` start from it.

    Warns
    -----
    ConvergenceWarning
        If that accuracy is missed, as it must be once alpha is within 1e9 of rounding error.
    """
    with _threads.threads(n_jobs):
        X, y = as_regression(X, y)
        X, y, penalty = snapshot(X), y.copy(), as_nonnegative("alpha", alpha)
        return _interrupt.run(lambda: solve_lasso(X, y, penalty), X.shape)


def lasso_path(
    X: ArrayLike, y: ArrayLike, alphas: ArrayLike | int = 100, *, n_jobs: int | None = None
) -> list[LassoFit]:
    """Solve the Lasso at each of several penalties. Nothing is centred or scaled.

    Parameters
    ----------
    X : (n, p) array
        The design matrix.
    y : (n,) array
        The response.
    alphas : array or int
        The penalties. An integer asks for glmnet's grid of that length: geometric, from the smallest
        penalty that zeroes every coefficient down to 0.01 of it if n < p, and to 0.0001 of it otherwise.
    n_jobs : int, optional
        The number of threads, by default as many as BLAS would use.

    Returns
    -------
    list of LassoFit
        One fit per penalty, in the order of `alphas`.
    """
    with _threads.threads(n_jobs):
        X, y = as_regression(X, y)
        X, y, grid = snapshot(X), y.copy(), as_grid(X, y, alphas)
        return _interrupt.run(lambda: _fits(X, y, grid), X.shape)


def _fits(X: Floats, y: Floats, alphas: Floats) -> list[LassoFit]:
    positive = np.unique(alphas[alphas > 0])[::-1].copy()
    fits = {0.0: _least_squares(X, y)} if (alphas == 0).any() else {}
    if positive.size:
        path = checked_path(PathSolver(Columns(X), y), positive)
        fits |= {alpha: _fit(X, y, alpha, path, row) for row, alpha in enumerate(positive)}
    return [fits[alpha] for alpha in alphas]


def as_grid(X: Floats, y: Floats, alphas: ArrayLike | int) -> Floats:
    if np.ndim(alphas) == 0:
        # With y orthogonal to X every penalty gives zero, so any grid will do.
        largest = np.abs(y @ X).max() / len(y) or 1.0
        last = 1e-2 if len(X) < X.shape[1] else 1e-4
        return np.asarray(largest * np.geomspace(1, last, as_count("alphas", alphas)))
    grid = as_floats("alphas", alphas, 1)
    as_nonnegative("alphas", grid.min())
    return grid


def solve_lasso(
    X: Floats,
    y: Floats,
    alpha: float,
    start: Floats | None = None,
    barred: int | Ints | None = None,
    gram: Floats | None = None,
) -> LassoFit:
    """Solve the Lasso on arrays that have been checked. `barred` columns are treated as zero."""
    if alpha == 0:
        return _least_squares(X, y)
    solver = PathSolver(Columns(X, gram), y, start, barred)
    return _fit(X, y, alpha, checked_path(solver, np.array([alpha])), 0)


def checked_path(solver: PathSolver, alphas: Floats) -> Path:
    """Solve at each of the `alphas`, and warn if any solution misses the KKT limit."""
    path = solver.solve(alphas)
    worst = int(np.argmax(path.violations))
    if not path.violations[worst] <= kkt.KKT_LIMIT:
        error = path.violations[worst] * alphas[worst]
        cause = (
            "that is rounding error, because the penalty is tiny against the scale of X and y"
            if error <= kkt.rounding_floor(solver.columns.dense(), solver.y, path.coefs[worst])
            else "the active columns are too nearly dependent"
        )
        warn(
            f"The Lasso at alpha={alphas[worst]:.3g} has a KKT violation of "
            f"{path.violations[worst]:.1e}, above {kkt.KKT_LIMIT:.0e}: {cause}.",
            ConvergenceWarning,
        )
    return path


def _fit(X: Floats, y: Floats, alpha: float, path: Path, row: int) -> LassoFit:
    coef, violation = path.coefs[row], float(path.violations[row])
    subgradient = path.correlations[row] / alpha
    signs = kkt.essential_signs(coef, subgradient, violation).astype(np.int64)
    return LassoFit(
        X, y, float(alpha), coef, path.residuals[row], violation, subgradient, signs, path.pivots
    )


def _least_squares(X: Floats, y: Floats) -> LassoFit:
    n, p = X.shape
    if n <= p:
        raise ValueError(
            f"alpha=0 is least squares, which needs more rows than columns, but X is {n} × {p}."
        )
    norms = column_norms(X)
    scales = np.where(norms > 0, norms, 1.0)
    coef = np.linalg.lstsq(X / scales, y)[0] * (norms > 0) / scales
    residual = y - X @ coef
    violation = float(np.abs(residual @ X).max() / (np.abs(y @ X).max() or 1.0))
    # Without a penalty every column is free to move, so every nonzero column counts as active.
    signs = np.where(coef < 0, -1, 1) * (norms > 0)
    return LassoFit(X, y, 0.0, coef, residual, violation, signs.astype(np.float64), signs, 0)
