"""Array types and helpers. Two types repeat those of `estimators`, which this must not import."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
# What one replicate measures, by name.
Figures = dict[str, float]

EPS = float(np.finfo(np.float64).eps)


def largest_penalty(X: Floats, y: Floats) -> float:
    """The smallest penalty at which the Lasso is zero."""
    return float(np.abs(y @ X).max() / len(y))


def standardised(X: Floats) -> Floats:
    return np.asarray((X - X.mean(axis=0)) / X.std(axis=0))
