"""The optimality conditions, by which every Lasso answer is judged against X itself."""

import numpy as np

from estimators._arrays import EPS, Floats, column_norms

# The promise, relative to the penalty.
KKT_LIMIT = 1e-9
# Solvers aim lower, so that the promise survives a check that rounds differently.
KKT_AIM = 1e-10
# A correlation must pass the penalty by this fraction to enter, so that rounding breaks no tie.
ENTRY_SLACK = 1e-12


def violations(coef: Floats, correlation: Floats, alpha: float | Floats) -> Floats:
    """Return how far each coordinate is from optimal, relative to the penalty."""
    subgradient = correlation / alpha
    return np.where(coef != 0, np.abs(subgradient - np.sign(coef)), np.abs(subgradient) - 1).clip(0)


def rounding_floor(X: Floats, y: Floats, coef: Floats) -> float:
    """Return a bound on the error that double precision alone puts in Xᵀ(y − X coef)/n."""
    norms = column_norms(X)
    return float(4 * EPS * norms.max() * (np.linalg.norm(y) + np.abs(coef) @ norms) / len(y))


def essential_signs(coef: Floats, subgradient: Floats, violation: float | Floats) -> Floats:
    """Return the paper's χ: the sign of the subgradient where that is ±1 to within the solver's error."""
    margin = np.clip(8 * violation, KKT_AIM, 1e-3)
    tied = np.abs(subgradient) >= 1 - margin
    return np.where(coef != 0, np.sign(coef), np.sign(subgradient) * tied)
