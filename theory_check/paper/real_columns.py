"""Column swaps on real designs, small enough in number to be solved exactly."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from sklearn.linear_model import ridge_regression

import estimators as est
from theory_check.common.arrays import Floats, largest_penalty
from theory_check.common.designs import datasets
from theory_check.common.designs.strategies import Case
from theory_check.reference.lasso import ExactLasso, exact_lasso
from theory_check.reference.swap import ExactSwap, with_column

# Shares of the largest penalty that leave about 20 active columns, which rationals can still take.
_PENALTY_SHARE = {"diabetes": 0.03, "riboflavin": 0.2, "hiv": 0.1}


def _fast_coef(X: Floats, y: Floats, alpha: float) -> Floats:
    # Only a starting point: the exact solver proves its answer whatever it starts from.
    return est.lasso(X, y, alpha).coef


@lru_cache(maxsize=1)
def _solved(name: str, folder: Path | None) -> tuple[float, ExactLasso]:
    data = datasets.load(name, folder)
    alpha = _PENALTY_SHARE[name] * largest_penalty(data.X, data.y)
    return alpha, exact_lasso(data.X, data.y, alpha, _fast_coef(data.X, data.y, alpha))


def real_swap(name: str, folder: Path | None, rank: int, seed: int) -> tuple[Case, ExactSwap]:
    """Resample the column with the `rank`-th largest coefficient, by permuting a ridge residual."""
    data, (alpha, old) = datasets.load(name, folder), _solved(name, folder)
    X, y = data.X, data.y
    sizes = [(abs(coef), abs(psi)) for coef, psi in zip(old.coef, old.subgradient, strict=True)]
    j = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)[rank]
    others = np.delete(X, j, axis=1)
    mean = others @ ridge_regression(others, X[:, j], alpha=float(X.shape[1]))
    column = mean + np.random.default_rng([seed, rank]).permutation(X[:, j] - mean)
    B = with_column(X, j, column)
    case = {"A": X, "column": column, "y": y, "alpha": alpha, "mean": mean, "j": j}
    return case, ExactSwap(old, exact_lasso(B, y, alpha, _fast_coef(B, y, alpha)), j, mean)
