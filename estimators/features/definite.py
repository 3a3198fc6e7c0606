"""Factor or invert a covariance, or say that it is not one."""

import numpy as np

from estimators import _lapack
from estimators._arrays import EPS, Floats
from estimators._jit import mirror


def cholesky(name: str, matrix: Floats) -> Floats:
    """Return the lower Cholesky factor, or raise an error that names a matrix that has none."""
    factor = np.ascontiguousarray(np.tril(matrix), np.float64)
    floor = 16 * len(matrix) * EPS * np.diag(matrix)
    if not (_lapack.factor(factor) and (np.diag(factor) ** 2 > floor).all()):
        raise ValueError(
            f"{name} is not positive definite; drop redundant features, add a little to its "
            "diagonal, or pass features=None to estimate the law."
        )
    return factor


def invert(name: str, matrix: Floats) -> Floats:
    inverse = cholesky(name, matrix)
    _lapack.invert_factored(inverse)
    mirror(inverse, len(inverse))
    return inverse
