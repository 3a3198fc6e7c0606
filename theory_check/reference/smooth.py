"""The penalty ρ(t) = t²/2 + w² log cosh(t/w), in ball arithmetic.

cvxpy proposes a minimiser and Newton's method sharpens it. Strong convexity then puts the true one
within ‖gradient‖/λ, so every quantity below is a rigorous enclosure. A width w of 0 is ridge.
"""

import warnings
from functools import cached_property, lru_cache
from typing import Any

import cvxpy as cp
import numpy as np
from flint import arb, arb_mat

from theory_check.common.arrays import Floats
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix, Number
from theory_check.reference.swap import with_column

# ρ″ lies in [ζ₂₋, ζ₂₊].
LEAST_CURVATURE, MOST_CURVATURE = 1, 2


def third_derivative_bound(width: float) -> Number:
    """ζ₃ = max |ρ‴|, reached where tanh² = 1/3."""
    return 4 / (3 * arb(3).sqrt() * width)


def cvxpy_smooth(X: Floats, y: Floats, alpha: float, width: float) -> Floats:
    """cvxpy's minimiser, or zero if the solver gives up."""
    # Zero rows and columns change nothing, and let a few compiled problems serve every shape.
    rows, columns = (-(-size // 8) * 8 for size in X.shape)
    scale = np.abs(y).max() or 1.0
    unit = width or scale / (np.abs(X).max() or 1.0)  # of the coefficients
    problem = _compiled(rows, columns, bool(width))
    problem.param_dict["X"].value = np.pad(
        X * (unit / scale), [(0, rows - len(y)), (0, columns - X.shape[1])]
    )
    problem.param_dict["y"].value = np.pad(y / scale, (0, rows - len(y)))
    problem.param_dict["weight"].value = len(y) * alpha * (unit / scale) ** 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            problem.solve(solver=cp.CLARABEL, warm_start=False)
        except cp.SolverError:
            return np.zeros(X.shape[1])
    value = problem.var_dict["coef"].value
    return np.zeros(X.shape[1]) if value is None else np.asarray(unit * value[: X.shape[1]])


@lru_cache(maxsize=32)
def _compiled(n: int, p: int, has_log_cosh: bool) -> Any:
    X, y = cp.Parameter((n, p), name="X"), cp.Parameter(n, name="y")
    coef, weight = cp.Variable(p, name="coef"), cp.Parameter(nonneg=True, name="weight")
    penalty = cp.sum_squares(coef) / 2
    if has_log_cosh:
        # log cosh u = log(1 + exp(2u)) − u, up to a constant.
        penalty += cp.sum(cp.logistic(2 * coef) - coef)
    return cp.Problem(cp.Minimize(cp.sum_squares(y - X @ coef) / 2 + weight * penalty))


class BallFit:
    """The minimiser of ‖y − X coef‖²/(2n) + λ Σ ρ(coef), and the paper's objects for column j."""

    def __init__(
        self, X: Floats, y: Floats, alpha: float, width: float, j: int, start: Floats
    ) -> None:
        self.X, self.y = arb_mat(q.matrix(X)), arb_mat(q.matrix(y))
        self.n, self.alpha, self.width = len(y), arb(alpha), width
        self.coefs = self._enclose(arb_mat(q.matrix(start)))
        self.residual = self.y - self.X * self.coefs
        self.coef, self.vector = self.coefs[j, 0], q.columns(self.X, [j])
        self.rest = [k for k in range(X.shape[1]) if k != j]
        self.others = q.columns(self.X, self.rest)

    def derivative(self, t: Number) -> Number:
        return t + self.width * (t / self.width).tanh() if self.width else t

    def curvature(self, t: Number) -> Number:
        slope = (t / self.width).tanh() if self.width else arb(1)
        return 2 - slope * slope

    def hessian(self, X: Matrix, curvatures: list[Number]) -> Matrix:
        return X.transpose() * X / self.n + q.diagonal(curvatures, arb_mat) * self.alpha

    @cached_property
    def inverse_hessian(self) -> Matrix:
        """Ḡ⁻¹, over the columns other than j."""
        return self.hessian(
            self.others, [self.curvature(self.coefs[k, 0]) for k in self.rest]
        ).inv()

    @cached_property
    def smoother(self) -> Matrix:
        """P = A₋ⱼ Ḡ⁻¹ A₋ⱼᵀ / n."""
        return self.others * self.inverse_hessian * self.others.transpose() / self.n

    def overlap(self, u: Matrix, v: Matrix) -> Number:
        """uᵀ(I − P)v / n."""
        return q.dot(u, v - self.smoother * v) / self.n

    def update(self, direction: Matrix) -> Number:
        """The update formula along `direction`. For this fit's own residualised column, it is t."""
        score = q.dot(direction, self.residual) / self.n
        return score + self.overlap(direction, self.vector) * self.coef

    def _gradient(self, coefs: Matrix) -> Matrix:
        pull = arb_mat([[self.derivative(t)] for t in coefs.entries()]) * self.alpha
        return pull - self.X.transpose() * (self.y - self.X * coefs) / self.n

    def _enclose(self, coefs: Matrix) -> Matrix:
        enough = 1e-50 * float(q.norm(self.X.transpose() * self.y).upper())
        for _ in range(200):
            gradient = self._gradient(coefs)
            size = float(q.norm(gradient).upper())
            if size <= enough:
                break
            hessian = self.hessian(self.X, [self.curvature(t) for t in coefs.entries()])
            step = hessian.mid().solve(gradient.mid()) if enough else coefs
            for _ in range(60):
                if float(q.norm(self._gradient((coefs - step).mid())).upper()) < size:
                    break
                step /= 2
            coefs = (coefs - step).mid()
        radius = (q.norm(self._gradient(coefs)) / (self.alpha * LEAST_CURVATURE)).upper()
        return arb_mat([[arb(t, radius)] for t in coefs.entries()])


class BallSwap:
    """The fits on A and on B, with B̌_j."""

    def __init__(
        self, A: Floats, column: Floats, y: Floats, alpha: float, mean: Floats, j: int, width: float
    ) -> None:
        start, self.B = cvxpy_smooth(A, y, alpha, width), with_column(A, j, column)
        self.old = BallFit(A, y, alpha, width, j, start)
        self.new = BallFit(self.B, y, alpha, width, j, start)
        self.mean = arb_mat(q.matrix(mean))
        self.residualised = self.new.vector - self.mean
