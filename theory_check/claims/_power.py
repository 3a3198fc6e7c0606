"""The designs on which Propositions 10 and 12 are tried: least squares, with n = 4p."""

import numpy as np

from theory_check.arrays import Floats
from theory_check.designs.ensembles import Rng

FDR, SIZE = 0.1, 60


def design(precision: Floats, rng: Rng) -> tuple[Floats, Floats, np.ndarray]:
    """A third of the coefficients are 1, and the noise has variance n."""
    p = len(precision)
    X = rng.standard_normal((4 * p, p)) @ np.linalg.inv(np.linalg.cholesky(precision))
    signal = np.arange(p) < p // 3
    return X, X @ signal + np.sqrt(4 * p) * rng.standard_normal(4 * p), signal


def independent(diagonal: float) -> Floats:
    return diagonal * np.eye(SIZE)


def nearly_all_ones() -> Floats:
    """Theorem 13's precision a·E with a = 1/p, made invertible: its diagonal is small."""
    return np.asarray((1 + np.eye(SIZE) / 4) / SIZE)
