"""Gaussian model-X knockoffs. Everything here is on the correlation scale."""

import hashlib
import threading
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from sklearn.exceptions import ConvergenceWarning

from estimators import _threads
from estimators._arrays import Floats
from estimators.features.gaussian import invert

# At the limit itself the joint covariance is singular, and could not be inverted for debiasing.
SHARE_OF_LIMIT = 0.999
# The barrier method stops when the mean of s is within this of its maximum.
_SDP_GAP = 1e-7
_REMEMBERED = 2


@dataclass(frozen=True, eq=False)
class KnockoffSampler:
    """Draws Z̃ such that Cov(Z, Z̃) = Σ − diag(s)."""

    s: Floats
    precision: Floats
    factor: Floats  # upper Cholesky factor of Cov(Z̃ | Z)

    def draw(self, Z: Floats, rng: np.random.Generator) -> Floats:
        means = Z - _threads.product(Z, self.precision) * self.s
        return means + _threads.product(rng.standard_normal(Z.shape), self.factor)

    def joint_precision(self) -> Floats:
        """Of (Z, Z̃), whose sum and difference are independent."""
        on_sum = invert("The knockoff law", 2 * invert("Σ", self.precision) - np.diag(self.s))
        on_difference = np.diag(1 / self.s)
        same, across = (on_sum + on_difference) / 2, (on_sum - on_difference) / 2
        return np.block([[same, across], [across, same]])


_recent: dict[tuple[bytes, str], KnockoffSampler] = {}
_recent_lock = threading.Lock()


def knockoff_sampler(correlation: Floats, construction: str) -> KnockoffSampler:
    """The last few constructions are remembered, so that repeated draws and clones reuse them."""
    key = hashlib.sha256(np.ascontiguousarray(correlation).data).digest(), construction
    with _recent_lock:
        sampler = _recent.pop(key, None) or _construct(correlation, construction)
        _recent[key] = sampler
        if len(_recent) > _REMEMBERED:
            del _recent[next(iter(_recent))]
    return sampler


def forget_constructions() -> None:
    with _recent_lock:
        _recent.clear()


def _construct(correlation: Floats, construction: str) -> KnockoffSampler:
    precision = invert("The features' covariance", correlation)
    s = SHARE_OF_LIMIT * (equicorrelated if construction == "equi" else semidefinite)(correlation)
    return KnockoffSampler(
        s, precision, linalg.cholesky(np.diag(2 * s) - s[:, None] * precision * s)
    )


def equicorrelated(correlation: Floats) -> Floats:
    smallest = linalg.eigh(correlation, eigvals_only=True, subset_by_index=[0, 0])[0]
    return np.full(len(correlation), min(2 * smallest, 1.0))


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
    warnings.warn(
        "The SDP construction stopped short of its optimum; the knockoffs are valid, but weaker.",
        ConvergenceWarning,
        stacklevel=2,
    )
    return s
