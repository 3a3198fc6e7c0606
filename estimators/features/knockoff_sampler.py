"""Gaussian model-X knockoffs. Everything here is on the correlation scale."""

import hashlib
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from estimators import _lapack, _threads
from estimators._arrays import Bools, Floats
from estimators.features.constructions import CONSTRUCTIONS
from estimators.features.definite import invert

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


@dataclass(frozen=True, eq=False)
class KnockoffDraw:
    """Knockoffs in the units that `sd` gives, and which of them were not drawn as Gaussian."""

    columns: Floats
    sd: Floats
    s: Floats
    precision: Floats
    irregular: Bools


def joint_precision(precision: Floats, s: Floats) -> Floats:
    """Return the precision matrix of (Z, Z̃), whose sum and difference are independent."""
    on_sum = invert("The knockoff law", 2 * invert("Σ", precision) - np.diag(s))
    on_difference = np.diag(1 / s)
    same, across = (on_sum + on_difference) / 2, (on_sum - on_difference) / 2
    return np.block([[same, across], [across, same]])


_recent: dict[tuple[bytes, str], KnockoffSampler] = {}
_recent_lock = threading.Lock()


def knockoff_sampler(correlation: Floats, construction: str) -> KnockoffSampler:
    """Return the sampler of knockoffs for a correlation matrix.

    The last few constructions are remembered, so that repeated draws and clones reuse them.
    """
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
    inverse = partial(invert, "The features' covariance")
    if construction == "equi":
        # Neither can use more than one thread.
        jobs: list[Callable[[Floats], Floats]] = [inverse, CONSTRUCTIONS["equi"]]
        precision, s = _threads.each(lambda job: job(correlation), jobs)
    else:
        precision, s = inverse(correlation), CONSTRUCTIONS[construction](correlation)
    given = precision * np.outer(s, -s)
    given[np.diag_indices_from(given)] += 2 * s
    if not _lapack.factor(given):
        raise np.linalg.LinAlgError("The knockoffs' covariance is not positive definite.")
    return KnockoffSampler(s, precision, np.tril(given).T)
