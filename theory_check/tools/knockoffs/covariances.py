"""The covariance matrices under which a sampler is tried. They do not depend on the seed."""

import numpy as np
from scipy.linalg import block_diag, toeplitz

from theory_check.common.arrays import Floats


def _autoregressive(p: int, rho: float) -> Floats:
    return np.asarray(toeplitz(rho ** np.arange(p)))


def _equicorrelated(p: int, rho: float) -> Floats:
    return rho + (1 - rho) * np.eye(p)


def _factors(p: int, count: int, noise: float) -> Floats:
    """The correlations of `count` factors with loadings of both signs, plus noise of this variance."""
    loadings = np.cos(np.outer(np.arange(1, p + 1), np.arange(1, count + 1)))
    covariance = loadings @ loadings.T + noise * np.eye(p)
    return _in_units(covariance, np.diag(covariance) ** -0.5)


def _in_units(covariance: Floats, units: Floats) -> Floats:
    return covariance * np.outer(units, units)


COVARIANCES: dict[str, Floats] = {
    "independent": np.eye(5),
    "one pair": _equicorrelated(2, 0.6),
    "AR 0.5": _autoregressive(8, 0.5),
    "blocks": block_diag(_equicorrelated(4, 0.8), _equicorrelated(3, -0.3), np.eye(2)),
    "unequal variances": _in_units(_autoregressive(6, -0.4), np.array([1, 10, 0.1, 3, 0.3, 2])),
    "nearly singular": _factors(8, 2, noise=1e-3),
    "factors, 40 columns": _factors(40, 3, noise=1.0),
    "AR 0.7, 60 columns": _autoregressive(60, 0.7),
}
