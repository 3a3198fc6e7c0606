"""Smooth, strongly convex penalties: min ‖y − X coef‖²/(2n) + alpha Σ ρ(coef), by Newton."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from sklearn.exceptions import ConvergenceWarning

from estimators import _threads
from estimators._arrays import EPS, Floats, as_nonnegative, as_regression, column_norms
from estimators._memory import require_copies
from estimators.solvers.fit import Fit, snapshot
from estimators.solvers.kkt import KKT_LIMIT


@dataclass(frozen=True)
class SmoothPenalty:
    """A smooth, strongly convex penalty ρ on each coefficient, for `smooth`.

    Parameters
    ----------
    derivative : function
        ρ′, applied to each entry of an array.
    curvature : function
        ρ″, applied to each entry of an array. It must be positive everywhere.
    """

    derivative: Callable[[Floats], Floats]
    curvature: Callable[[Floats], Floats]

    @classmethod
    def ridge(cls) -> "SmoothPenalty":
        """Make the penalty of ridge regression.

        Returns
        -------
        SmoothPenalty
            ρ(t) = t²/2.
        """
        return cls(np.positive, np.ones_like)

    @classmethod
    def log_cosh(cls, width: float = 1.0) -> "SmoothPenalty":
        """Make a ridge penalty plus a smoothed multiple of the absolute value.

        Parameters
        ----------
        width : float
            The positive scale below which the absolute value is rounded off. It is also its multiplier.

        Returns
        -------
        SmoothPenalty
            ρ(t) = t²/2 + width² log cosh(t/width).
        """
        if as_nonnegative("width", width) == 0:
            raise ValueError("width must be positive, but is 0.")
        return cls(partial(_log_cosh_derivative, width), partial(_log_cosh_curvature, width))


def _log_cosh_derivative(width: float, t: Floats) -> Floats:
    return t + width * np.tanh(t / width)


def _log_cosh_curvature(width: float, t: Floats) -> Floats:
    return np.asarray(2 - np.tanh(t / width) ** 2)


@dataclass(frozen=True, eq=False)
class SmoothFit(Fit):
    """A solution under a smooth penalty, as `smooth` returns it. The arrays are read-only.

    Attributes
    ----------
    X, y, alpha, penalty
        The arguments of `smooth`.
    coef : (p,) array
        The coefficients.
    residual : (n,) array
        y − X coef.
    kkt_violation : float
        The largest entry of the objective's gradient, relative to max ‖X_j‖ ‖y‖/n.
    """

    penalty: SmoothPenalty


def smooth(
    X: ArrayLike, y: ArrayLike, alpha: float, penalty: SmoothPenalty, *, n_jobs: int | None = None
) -> SmoothFit:
    """Minimise ‖y − X coef‖²/(2n) + alpha Σ ρ(coef_j) for a smooth penalty ρ. Nothing is centred or scaled.

    Parameters
    ----------
    X : (n, p) array
        The design matrix.
    y : (n,) array
        The response.
    alpha : float
        The weight of the penalty, which must be positive.
    penalty : SmoothPenalty
        The function ρ.
    n_jobs : int, optional
        The number of threads, by default as many as BLAS would use.

    Returns
    -------
    SmoothFit
        The coefficients `coef` and the `residual`. `debias`, `swap` and `leave_one_out` accept it.
    """
    if not isinstance(penalty, SmoothPenalty):
        raise ValueError(f"penalty must be a SmoothPenalty, not {penalty!r}.")
    if as_nonnegative("alpha", alpha) == 0:
        raise ValueError("alpha must be positive; for least squares call lasso(X, y, 0).")
    require_copies(X, 2, grams=2)
    with _threads.threads(n_jobs):
        X, y = as_regression(X, y)
        return solve_smooth(snapshot(X), y.copy(), float(alpha), penalty, np.zeros(X.shape[1]))


def curvature(penalty: SmoothPenalty, coef: Floats) -> Floats:
    values = np.broadcast_to(penalty.curvature(coef), coef.shape)
    if not (np.isfinite(values) & (values > 0)).all():
        raise ValueError("penalty must be strongly convex: its curvature is not always positive.")
    return values


def solve_smooth(
    X: Floats, y: Floats, alpha: float, penalty: SmoothPenalty, coef: Floats
) -> SmoothFit:
    n, p = X.shape
    scale = column_norms(X).max() * np.linalg.norm(y) / n or 1.0
    gram = _threads.gram(X) / n if p <= n else None

    def gradient_at(point: Floats) -> Floats:
        slope = alpha * penalty.derivative(point) - (y - X @ point) @ X / n
        if not np.isfinite(slope).all():
            raise ValueError("penalty has a derivative that returned NaN or infinity.")
        return np.asarray(slope)

    gradient = gradient_at(coef)
    for _ in range(200):
        if np.abs(gradient).max() <= 4 * EPS * scale:
            break
        step = _newton_step(X, gram, alpha * curvature(penalty, coef), gradient)
        # A Newton step descends on ‖gradient‖ too, which keeps its precision near the minimum.
        for length in 0.5 ** np.arange(30):
            trial = gradient_at(coef - length * step)
            if np.linalg.norm(trial) <= (1 - length / 4) * np.linalg.norm(gradient):
                coef, gradient = coef - length * step, trial
                break
        else:
            break
    violation = float(np.abs(gradient).max() / scale)
    if not violation <= KKT_LIMIT:
        warnings.warn(
            f"Newton's method stopped at a relative gradient of {violation:.1e}; check that the "
            "penalty's curvature is the derivative of its derivative.",
            ConvergenceWarning,
            stacklevel=3,
        )
    return SmoothFit(X, y, alpha, coef, y - X @ coef, violation, penalty)


def _newton_step(X: Floats, gram: Floats | None, diagonal: Floats, gradient: Floats) -> Floats:
    if gram is not None:
        return np.asarray(_solve(gram + np.diag(diagonal), gradient))
    scaled = X / diagonal  # Woodbury: solve in n dimensions rather than p
    inner = scaled @ X.T + len(X) * np.eye(len(X))
    return np.asarray(gradient / diagonal - _solve(inner, scaled @ gradient) @ scaled)


def _solve(matrix: Floats, vector: Floats) -> Floats:
    try:
        return np.asarray(linalg.cho_solve(linalg.cho_factor(matrix), vector))
    except linalg.LinAlgError:
        return np.asarray(np.linalg.lstsq(matrix, vector)[0])


def scalar_minimiser(fit: SmoothFit, slope: Floats, target: Floats) -> Floats:
    """Solve slope·t + alpha ρ′(t) = target elementwise: the smooth form of soft-thresholding."""

    def excess(t: Floats) -> Floats:
        return slope * t + fit.alpha * fit.penalty.derivative(t) - target

    zero = np.zeros(len(target))
    near, far = zero, -excess(zero) / (slope + fit.alpha * curvature(fit.penalty, zero))
    way = np.sign(far)
    for _ in range(200):
        short = way * excess(far) < 0
        if not short.any():
            break
        near, far = np.where(short, far, near), np.where(short, 2 * far, far)
    for _ in range(80):
        middle = (near + far) / 2
        short = way * excess(middle) < 0
        near, far = np.where(short, middle, near), np.where(short, far, middle)
    return far
