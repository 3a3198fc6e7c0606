"""Factor or invert a covariance, or say that it is not one."""

import numpy as np
from scipy.linalg import lapack

from estimators._arrays import EPS, Floats


def cholesky(name: str, matrix: Floats) -> Floats:
    factor, failed = lapack.dpotrf(matrix, lower=True)
    if failed or (np.diag(factor) ** 2 <= 16 * len(matrix) * EPS * np.diag(matrix)).any():
        raise ValueError(
            f"{name} is not positive definite; drop redundant features, add a little to its "
            "diagonal, or pass features=None to estimate the law."
        )
    return np.asarray(factor)


def invert(name: str, matrix: Floats) -> Floats:
    lower, _ = lapack.dpotri(cholesky(name, matrix), lower=True, overwrite_c=True)
    return np.asarray(lower + np.tril(lower, -1).T)
