"""The penalised logistic and Poisson regressions, as conic programs."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from theory_check.common.arrays import Floats


class PenalisedGlm:
    """min loss(X coef + free free_coef)/n + alpha ‖coef‖₁, for "binomial" or "poisson"."""

    def __init__(self, X: Floats, y: Floats, family: str, alpha: float, free: Floats) -> None:
        self._coef, self._free_coef = cp.Variable(X.shape[1]), cp.Variable(free.shape[1])
        self._eta: Any = X @ self._coef + free @ self._free_coef
        cumulants = cp.logistic(self._eta) if family == "binomial" else cp.exp(self._eta)
        loss = (cp.sum(cumulants) - y @ self._eta) / len(y)
        self._objective = loss + alpha * cp.norm1(self._coef)

    def solve(self) -> tuple[float, Floats] | None:
        """The least objective and its linear predictor; None if the solver does not vouch for them."""
        problem = cp.Problem(cp.Minimize(self._objective))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
            except cp.SolverError:
                return None
        if problem.status != cp.OPTIMAL:
            return None
        return float(self._objective.value), np.asarray(self._eta.value)

    def objective_at(self, coef: Floats, free_coef: Floats) -> float:
        self._coef.value, self._free_coef.value = coef, free_coef
        return float(self._objective.value)
