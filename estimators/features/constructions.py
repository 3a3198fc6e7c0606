"""How far each knockoff is from its column: s, where Corr(Z, Z̃) = Σ − diag(s)."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import linalg
from sklearn.exceptions import ConvergenceWarning

from estimators import _lapack, _threads
from estimators._arrays import Floats
from estimators.features.definite import invert

# At the limit itself the joint covariance is singular, and could not be inverted for debiasing.
SHARE_OF_LIMIT = 0.999
# The barrier method stops when the mean of s is within this of its maximum.
_SDP_GAP = 1e-7
# Newton's method stops when no s_j would move by more than this share of itself.
_MVR_STEP = 1e-5
# A column with less than this share of its variance left, given the others, is all but determined.
_TWIN = 0.05

CHOICES = ("equi", "mvr", "sdp")
CONSTRUCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "equi": lambda correlation: SHARE_OF_LIMIT * equicorrelated(correlation),
    "equi, estimated": lambda correlation: (
        SHARE_OF_LIMIT * equicorrelated_but_for_twins(correlation)
    ),
    "sdp": lambda correlation: SHARE_OF_LIMIT * semidefinite(correlation),
    "mvr": lambda correlation: least_reconstructable(correlation),
}


def equicorrelated(correlation: Floats) -> Floats:
    smallest = _lapack.least_eigenvalue(correlation.copy())
    return np.full(len(correlation), min(2 * smallest, 1.0))


def equicorrelated_but_for_twins(correlation: Floats) -> Floats:
    """Return equicorrelated values of s, but smaller ones for columns that the others all but determine.

    Those columns then do not set s for the rest.
    """
    shares = np.minimum(1 / (_TWIN * np.diag(invert("The features' covariance", correlation))), 1)
    return shares * equicorrelated(correlation / np.sqrt(np.outer(shares, shares)))


def semidefinite(correlation: Floats) -> Floats:
    """Maximise Σs subject to 0 ≤ s ≤ 1 and diag(s) ⪯ 2Σ, by a log-barrier Newton method."""
    s = equicorrelated(correlation) / 2
    # Three barriers per feature put the optimum within 3p/weight of the central path.
    weight = 1.0
    while True:
        s = _centre(2 * correlation, s, weight)
        if 3 / weight <= _SDP_GAP:
            return s
        weight *= 8


def _centre(limit: Floats, s: Floats, weight: float) -> Floats:
    def barrier(point: Floats) -> float:
        factor, failed = linalg.lapack.dpotrf(limit - np.diag(point))
        if failed or point.min() <= 0 or point.max() >= 1:
            return np.inf
        logs = 2 * np.log(np.diag(factor)) + np.log(point) + np.log1p(-point)
        return float(-weight * (point - s).sum() - logs.sum())

    for _ in range(100):
        inverse = np.linalg.inv(limit - np.diag(s))
        gradient = np.diag(inverse) - weight - 1 / s + 1 / (1 - s)
        hessian = inverse**2 + np.diag(1 / s**2 + 1 / (1 - s) ** 2)
        roots = np.sqrt(np.diag(hessian))
        step = -np.linalg.solve(hessian / np.outer(roots, roots), gradient / roots) / roots
        decrement, length, here = -gradient @ step, 1.0, barrier(s)
        if decrement < 1e-2:
            return s
        while barrier(s + length * step) > here - length * decrement / 4 and length > 1e-12:
            length /= 2
        if length <= 1e-12:
            break
        s = s + length * step
    _warn_of_stopping("SDP")
    return s


def least_reconstructable(correlation: Floats) -> Floats:
    """Minimise Σ 1/s + trace (2Σ − diag(s))⁻¹, the trace of the joint precision, by Newton's method.

    This is the MVR of Spector and Janson, arXiv:2011.14625. Unlike the other two it stays clear of
    the limit, where the knockoffs and the other columns can reconstruct a signal between them.
    """
    # In units of each column's conditional variance, near-twins and free columns look alike.
    units = 1 / np.diag(invert("The features' covariance", correlation))
    limit = 2 * correlation / np.sqrt(np.outer(units, units))

    def objective(point: Floats) -> tuple[float, Floats]:
        factor, failed = linalg.lapack.dpotrf(limit - np.diag(point))
        if failed or point.min() <= 0:
            return np.inf, factor
        root = linalg.lapack.dtrtri(factor)[0]
        return float((1 / point + np.sum(root**2, axis=1)) @ (1 / units)), root

    s = np.full(len(units), _lapack.least_eigenvalue(limit.copy()) / 2)
    here, root = objective(s)
    for _ in range(100):
        inverse = _threads.gram(root.T)
        square = _threads.gram(inverse / np.sqrt(units)[:, None])
        gradient = np.diag(square) - 1 / (units * s**2)
        hessian = 2 * inverse * square + np.diag(2 / (units * s**3))
        step, length = -linalg.cho_solve(linalg.cho_factor(hessian), gradient), 1.0
        if np.abs(step / s).max() <= _MVR_STEP:
            return np.asarray(units * s)
        # Where a few terms dwarf the rest, rounding hides what a step gains on the others.
        while (trial := objective(s + length * step))[0] > here * (1 + 1e-9):
            length /= 2
        s, (here, root) = s + length * step, trial
    _warn_of_stopping("MVR")
    return np.asarray(units * s)


def _warn_of_stopping(name: str) -> None:
    warnings.warn(
        f"The {name} construction stopped short of its optimum; the knockoffs are valid, but weaker.",
        ConvergenceWarning,
        stacklevel=3,
    )
