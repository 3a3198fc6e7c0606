"""The Lasso in exact arithmetic: cvxpy proposes a support, and the KKT conditions certify it.

cvxpy alone often gets the support wrong, and sign counts need it right. Its answer is only where
the mending starts: what is returned satisfies the KKT conditions with no tolerance at all.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from flint import fmpq, fmpq_mat

from theory_check.common.arrays import Floats, largest_penalty
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix, Number

# Up to the first size, mending from zero is quicker than a call to cvxpy. Beyond the second, cvxpy
# takes long to compile the problem, and scikit-learn proposes instead.
_FEW_ENTRIES, _MANY_ENTRIES = 100, 2500
# Beyond this, a swap changes so many signs that a proposal of its own is quicker.
_SMALL_SWAP = 400


class Penalty(NamedTuple):
    """One coefficient's penalty: absolute |b| + ridge b²/2, and infinite below 0 if it is `positive`."""

    absolute: Number
    ridge: Number = 0
    positive: bool = False


@dataclass(frozen=True, eq=False)
class ExactLasso:
    """An exact minimiser of the Lasso. The residual, ψ and χ are the same for every minimiser."""

    X: Matrix
    y: Matrix
    alpha: Number
    coef: list[Number]
    residual: Matrix
    subgradient: list[Number]
    n: int  # the divisor in the objective
    ridge: Number = 0  # what an elastic net adds to the diagonal of XᵀX

    @cached_property
    def signs(self) -> list[int]:
        return [int(psi == 1) - int(psi == -1) for psi in self.subgradient]

    def active(self, without: int | None = None) -> set[int]:
        return {k for k, sign in enumerate(self.signs) if sign and k != without}


def exact_lasso(
    X: Floats, y: Any, alpha: float, hint: Floats | None = None, l1_ratio: float = 1.0
) -> ExactLasso:
    """Solve the Lasso exactly, for alpha > 0. `y` may be rational; a `hint` replaces the proposal.

    For an elastic net, the result's `alpha` is the weight of ‖coef‖₁ alone.
    """
    target = q.matrix(y) if isinstance(y, np.ndarray) else y
    if hint is None:
        hint = proposal(X, target, alpha, l1_ratio)
    design, penalty = q.matrix(X), q.number(alpha) * q.number(l1_ratio)
    ridge = len(X) * (q.number(alpha) - penalty)
    penalties = [Penalty(len(X) * penalty, ridge)] * X.shape[1]
    dense, pulls = exact_minimum(design, design.transpose(), target, penalties, hint)
    residual, subgradient = (
        target - design * q.vector(dense),
        [pull / (len(X) * penalty) for pull in pulls],
    )
    if kkt_violation(design, target, penalty, dense, ridge) != 0:
        raise ArithmeticError("The exact Lasso failed its own certificate.")
    return ExactLasso(design, target, penalty, dense, residual, subgradient, len(X), ridge)


def swapped_fits(
    A: Floats, B: Floats, j: int, y: Floats, alpha: float, l1_ratio: float = 1.0
) -> tuple[ExactLasso, ExactLasso]:
    """The fits on two designs that differ in column j. On a small one, the first proposes the second."""
    old = exact_lasso(A, y, alpha, l1_ratio=l1_ratio)
    hint = np.array(old.coef, float) * (np.arange(A.shape[1]) != j)
    return old, exact_lasso(B, y, alpha, hint if A.size <= _SMALL_SWAP else None, l1_ratio)


def as_lasso(fit: ExactLasso) -> ExactLasso:
    """An elastic net as the Lasso with extra rows, whose Gram matrix is `ridge` times the identity.

    The square root of a rational need not be one, so each column gets a few rows that make up its square.
    """
    if fit.ridge == 0:
        return fit
    left, roots, p = int(fit.ridge.p * fit.ridge.q), [], fit.X.ncols()
    while left:
        roots.append(math.isqrt(left))
        left -= roots[-1] ** 2
    blocks = [fit.X, *(q.identity(p) * fmpq(root, fit.ridge.q) for root in roots)]
    X = fmpq_mat([row for block in blocks for row in block.tolist()])
    y = q.vector([*fit.y.entries(), *[0] * (p * len(roots))])
    return replace(fit, X=X, y=y, residual=y - X * q.vector(fit.coef), ridge=0)


def kkt_violation(
    X: Matrix, y: Matrix, alpha: Number, coef: list[Number], ridge: Number = 0
) -> Number:
    """The largest distance of ψ from the subdifferential of ‖coef‖₁."""
    b = q.vector(coef)
    subgradient = (X.transpose() * (y - X * b) - b * ridge) / (X.nrows() * alpha)
    return max(
        abs(psi - (1 if value > 0 else -1)) if value != 0 else max(abs(psi) - 1, fmpq(0))
        for psi, value in zip(subgradient.entries(), coef, strict=True)
    )


def exact_minimum(
    X: Matrix, weighted: Matrix, y: Matrix, penalties: Sequence[Penalty], hint: Floats
) -> tuple[list[Number], list[Number]]:
    """Minimise (y − Xb)ᵀW(y − Xb)/2 plus each coefficient's penalty, where `weighted` is XᵀW.

    It returns b, and minus the gradient of all but the absolute values.
    """
    coef = {k: q.number(hint[k]) for k in np.flatnonzero(hint).tolist()}
    signs = {k: 1 if value > 0 else -1 for k, value in coef.items()}
    scaled = weighted.transpose()
    while True:
        _minimise_on_support(X, scaled, y, penalties, coef, signs)
        pulls = (weighted * (y - q.columns(X, coef) * q.vector(list(coef.values())))).entries()
        for k, value in coef.items():
            pulls[k] -= penalties[k].ridge * value
        excesses = [
            (g if w.positive else abs(g)) - w.absolute
            for g, w in zip(pulls, penalties, strict=True)
        ]
        worst = max(range(len(pulls)), key=excesses.__getitem__)
        if excesses[worst] <= 0:
            return [coef.get(k, fmpq(0)) for k in range(len(pulls))], pulls
        # Each entry lowers the objective, and there are finitely many sign patterns.
        coef[worst], signs[worst] = fmpq(0), 1 if pulls[worst] > 0 else -1


def _minimise_on_support(
    X: Matrix,
    scaled: Matrix,
    y: Matrix,
    penalties: Sequence[Penalty],
    coef: dict[int, Number],
    signs: dict[int, int],
) -> None:
    """Move, in place, toward the minimiser with these signs, dropping what reaches zero. `scaled` is WX."""
    while coef:
        support, weighted = list(coef), q.columns(scaled, coef).transpose()
        gram, pull = (
            weighted * q.columns(X, coef),
            q.vector([signs[k] * penalties[k].absolute for k in support]),
        )
        for place, k in enumerate(support):
            gram[place, place] += penalties[k].ridge
        limit = fmpq(1) if gram.rank() == len(support) else None
        if limit:
            direction = gram.solve(weighted * y - pull) - q.vector(list(coef.values()))
        else:
            # Along this the fit stays as it is. It must not raise the penalty, and must end at a zero.
            direction = _null_vector(gram)
            outward = q.dot(direction, q.vector([signs[k] for k in support]))
            direction *= -1 if (q.dot(direction, pull) or outward) > 0 else 1
        rates = dict(zip(support, direction.entries(), strict=True))
        steps = {k: -coef[k] / rate for k, rate in rates.items() if rate * signs[k] < 0}
        step = min([*steps.values(), limit] if limit else steps.values())
        for k, rate in rates.items():
            coef[k] += step * rate
            if steps.get(k) == step:
                del coef[k], signs[k]
        if step == limit:
            return


def _null_vector(gram: Matrix) -> Matrix:
    reduced, pivots = q.echelon(gram)
    free = min(set(range(gram.ncols())) - set(pivots))
    entries = {free: fmpq(1)} | {k: -reduced[row, free] for row, k in enumerate(pivots)}
    return q.vector([entries.get(k, 0) for k in range(gram.ncols())])


def proposal(X: Floats, y: Matrix, alpha: float, l1_ratio: float) -> Floats:
    n, p = X.shape
    if X.size <= _FEW_ENTRIES:
        return np.zeros(p)
    response = q.floats(y).ravel()
    if l1_ratio < 1:
        X = np.vstack([X, np.sqrt(n * alpha * (1 - l1_ratio)) * np.eye(p)])
        response, alpha = np.pad(response, (0, p)), alpha * l1_ratio * n / (n + p)
    propose = cvxpy_lasso if X.size <= _MANY_ENTRIES else _least_angle_lasso
    return propose(X, response, alpha)


def _least_angle_lasso(X: Floats, y: Floats, alpha: float) -> Floats:
    """Propose a solution by LARS, which never uses more columns than there are rows."""
    from sklearn.linear_model import LassoLars  # slow to import

    scale = np.abs(X).max() or 1.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # as for cvxpy below
        # Its tolerances are absolute, so the penalty is brought to 1.
        model = LassoLars(1.0, fit_intercept=False, fit_path=False, max_iter=20 * len(y))
        coef = model.fit(X / scale, y * (scale / alpha)).coef_
    return np.nan_to_num(np.ravel(coef) * (alpha / scale**2))


def cvxpy_lasso(X: Floats, y: Floats, alpha: float) -> Floats:
    """cvxpy's solution, with what looks like zero set to zero."""
    if alpha >= largest_penalty(X, y):
        return np.zeros(X.shape[1])
    x_scale, y_scale = np.abs(X).max(), np.abs(y).max()
    # Zero rows and columns change nothing, and let a few compiled problems serve every shape.
    rows, width = (-(-size // 8) * 8 for size in X.shape)
    padded = np.pad(X / x_scale, [(0, rows - len(X)), (0, width - X.shape[1])])
    problem = _compiled(rows, width)
    problem.param_dict["X"].value = padded
    problem.param_dict["y"].value = np.pad(y / y_scale, (0, rows - len(y)))
    problem.param_dict["weight"].value = len(y) * alpha / (x_scale * y_scale)
    with warnings.catch_warnings():
        # An inaccurate or failed proposal costs more mending, never a wrong answer.
        warnings.simplefilter("ignore")
        try:
            problem.solve(solver=cp.CLARABEL, warm_start=False)
        except cp.SolverError:
            return np.zeros(X.shape[1])
    value = problem.var_dict["coef"].value
    coef = np.zeros(X.shape[1]) if value is None else value[: X.shape[1]]
    return np.asarray(
        np.where(np.abs(coef) > 1e-6 * np.abs(coef).max(), coef, 0.0) * (y_scale / x_scale)
    )


@lru_cache(maxsize=32)
def _compiled(n: int, p: int) -> Any:
    X, y = cp.Parameter((n, p), name="X"), cp.Parameter(n, name="y")
    coef, weight = cp.Variable(p, name="coef"), cp.Parameter(nonneg=True, name="weight")
    return cp.Problem(cp.Minimize(cp.sum_squares(y - X @ coef) / 2 + weight * cp.norm1(coef)))
