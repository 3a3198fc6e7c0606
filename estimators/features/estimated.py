"""Distributions estimated from X. Every function here takes centred columns of unit variance."""

import warnings
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from sklearn.base import clone

from estimators import _progress, _threads
from estimators._arrays import Floats, Ints
from estimators._memory import require_memory
from estimators.features import joint
from estimators.features.definite import invert
from estimators.features.shrinkage import RidgeResiduals, ledoit_wolf_share
from estimators.solvers.lasso import solve_lasso

DEFAULT = "sparse_ridge"
METHODS = (DEFAULT, "shrinkage", "graphical_lasso", "nodewise")
# (residuals, the columns that they belong to) -> the null sd of each score.
Calibration = Callable[[Floats, Ints], Floats]


class CovarianceEstimator(Protocol):
    """An estimator in scikit-learn's style, which has `covariance_` once it is fitted."""

    def fit(self, X: Any) -> Any: ...


# One of METHODS, or the user's own.
Method = str | CovarianceEstimator


def estimate(Z: Floats, method: Method) -> tuple[Floats, Calibration | None]:
    """Return each column minus its estimated mean given the others, and a calibration if there is one."""
    if Z.shape[1] == 1:
        return Z, None
    if method == "shrinkage":
        ridge = RidgeResiduals(Z)
        return ridge.residualised, ridge.score_sd
    if method == "nodewise":
        rows = _progress.each(
            "nodewise Lassos", lambda j: _nodewise_residual(Z, j), range(Z.shape[1])
        )
        return np.array(rows).T, None
    precision = invert("The estimated covariance", covariance(Z, method))
    return _threads.product(Z, precision / np.diag(precision)), None


def covariance(Z: Floats, method: Method) -> Floats:
    n, p = Z.shape
    require_memory(4 * p * p, f"A {p:,} × {p:,} covariance", "use CRT with features=None")
    if p == 1:
        return np.ones((1, 1))
    if method == DEFAULT:
        return joint.covariance(Z)
    if method == "shrinkage":
        gram = _threads.gram(Z)
        share = ledoit_wolf_share(Z, gram)
        return np.asarray((1 - share) * gram / n + share * np.eye(p))
    if method == "graphical_lasso":
        return _graphical_lasso(Z)
    return _by_estimator(Z, method)


def _nodewise_residual(Z: Floats, j: int) -> Floats:
    """Regress column j on the rest by the scaled Lasso, and return the residual.

    The penalty follows the residual's size.
    """
    n, p = Z.shape
    column, start, noise = Z[:, j].copy(), None, 1.0
    for _ in range(3):
        fit = solve_lasso(Z, column, noise * np.sqrt(np.log(p) / n), start, barred=j)
        start, noise = fit.coef, max(float(fit.residual.std()), 1e-3)
    return fit.residual


def _graphical_lasso(Z: Floats) -> Floats:
    from sklearn.covariance import GraphicalLasso  # slow to import, and rarely needed

    first = penalty = np.sqrt(np.log(Z.shape[1]) / len(Z))
    while True:
        try:
            estimate = _by_estimator(Z, GraphicalLasso(alpha=penalty, tol=1e-2))
        except ValueError:
            # From a penalty of 1 the answer is the identity, so a failure there is not ours.
            if penalty >= 1:
                raise
            penalty *= 2
        else:
            if penalty > first:
                message = f"The graphical Lasso failed at penalty {first:.3g}; used {penalty:.3g}."
                warnings.warn(message, stacklevel=2)
            return estimate


def _by_estimator(Z: Floats, estimator: Method) -> Floats:
    name = type(estimator).__name__
    try:
        fitted = clone(estimator).fit(Z)
    except (FloatingPointError, np.linalg.LinAlgError) as error:
        raise ValueError(
            f"features: {name} failed because the columns are too strongly correlated ({error}); "
            "raise its penalty, or pass features=None for the default estimate."
        ) from error
    if not hasattr(fitted, "covariance_"):
        raise ValueError(f"features: {name} is not a covariance estimator; it has no covariance_.")
    return np.asarray(fitted.covariance_, np.float64)
