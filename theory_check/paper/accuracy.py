"""Every fast quantity against the exact reference, as dimensionless errors.

Errors are relative to the size of the data, and are allowed to grow with the squared condition
number of the active columns, as the solution's own sensitivity does.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb

import estimators as est
from theory_check.common.arrays import EPS, Floats
from theory_check.common.designs.strategies import Case
from theory_check.common.quiet import undefined_allowed
from theory_check.reference import rational as q
from theory_check.reference.conditioning import condition, is_unique
from theory_check.reference.lasso import exact_lasso, kkt_violation
from theory_check.reference.smooth import BallSwap
from theory_check.reference.swap import ExactSwap, soft_threshold, with_column

KKT_LIMIT = 1e-9
# The solver stops at a tenth of its KKT limit, and that is the error it passes on.
SOLVER_ACCURACY = 1e-10

norm = np.linalg.norm


@dataclass(frozen=True)
class Figure:
    name: str
    error: float
    limit: float


def float_kkt_violation(X: Floats, y: Floats, alpha: float, coef: Floats) -> float:
    """The KKT violation in floating point, for problems that are too large for rationals."""
    psi = (y - X @ coef) @ X / (len(y) * alpha)
    return float(np.where(coef, np.abs(psi - np.sign(coef)), np.abs(psi) - 1).clip(0).max())


def scales(column: Floats, mean: Floats, y: Floats) -> tuple[float, float]:
    """The sizes of t and of its denominator."""
    larger = (max(norm(column), norm(mean)) or 1.0) / len(y)
    return float(larger * (norm(y) or 1.0)), float(larger * (norm(column) or 1.0))


def quotient_error(value: float, top: Any, bottom: Any, scales: tuple[float, float]) -> float:
    """The backward error of `value` as top/bottom. NaN is right when the bottom is about zero."""
    if np.isnan(value):
        return abs(float(bottom)) / scales[1]
    if bottom == 0:
        return 1.0
    return abs(float(q.number(value) * bottom - top)) / (scales[0] + abs(value) * scales[1])


class SolvedBothWays:
    """One case, solved both by the fast library and in exact arithmetic."""

    def __init__(self, case: Case, pair: ExactSwap) -> None:
        self.A, self.y, self.j, self.pair = case["A"], case["y"], case["j"], pair
        self.B, self.n = with_column(self.A, self.j, case["column"]), len(self.y)
        self.means = with_column(0 * self.A, self.j, case["mean"])
        with undefined_allowed():
            self.fit = est.lasso(self.A, self.y, case["alpha"])
        self.limit = SOLVER_ACCURACY * condition(self.A, pair.old.fit)
        self.y_size = norm(self.y) or 1.0
        # The size of a correlation, in units of the penalty.
        widest = max(norm(self.A, axis=0).max(), norm(case["column"]))
        self.reach = float(widest * self.y_size / (self.n * case["alpha"])) or 1.0
        self.same_signs = self.fit.signs.tolist() == pair.old.fit.signs

    def figures(self) -> list[Figure]:
        with undefined_allowed():
            return [*self._lasso(), *self._formulas(), *self._refits()]

    def _scales(self, X: Floats) -> tuple[float, float]:
        return scales(X[:, self.j], self.means[:, self.j], self.y)

    def _vector(self, name: str, fast: Floats, exact: Any, limit: float) -> Figure:
        return Figure(name, float(norm(fast - q.floats(exact).ravel()) / self.y_size), limit)

    def _lasso(self) -> Iterator[Figure]:
        fit, exact, norms = self.fit, self.pair.old.fit, norm(self.A, axis=0)
        violation = float(
            kkt_violation(exact.X, exact.y, exact.alpha, q.matrix(fit.coef).entries())
        )
        # Merely rounding the coefficients to doubles moves ψ this far.
        rounding = 8 * EPS * self.reach * (1 + np.abs(fit.coef) @ norms / self.y_size)
        yield Figure("KKT violation", violation, max(KKT_LIMIT, rounding))
        yield Figure(
            "reported KKT violation", abs(fit.kkt_violation - violation), rounding + 4 * EPS
        )
        yield self._vector("residual", fit.residual, exact.residual, self.limit)
        psi = np.array([float(value) for value in exact.subgradient])
        yield Figure("subgradient", np.abs(fit.subgradient - psi).max() / self.reach, self.limit)
        differ = fit.signs != exact.signs
        margin = np.maximum(1 - np.abs(psi), 1 - np.abs(fit.subgradient))[differ].max(initial=0)
        # χ may take in a near tie. It may leave out a true one only if rounding hides it.
        hidden = np.abs(fit.subgradient - psi) > SOLVER_ACCURACY / 2
        missed = (differ & (fit.signs == 0) & ~hidden).any()
        yield Figure("signs", 1.0 if missed else margin / max(self.reach, 1), 10 * self.limit)
        if self.same_signs and is_unique(exact):
            errors = (fit.coef - [float(value) for value in exact.coef]) * norms
            yield Figure("coefficients", np.abs(errors).max() / self.y_size, self.limit)

    def _formulas(self) -> Iterator[Figure]:
        if not self.same_signs:
            return
        old, new, j, limit = self.pair.old, self.pair.new, self.j, self.limit
        debiased = float(est.debias(self.fit, self.means)[j])
        error = quotient_error(debiased, old.statistic, old.denominator, self._scales(self.A))
        yield Figure("debiased coefficient", error, limit)
        fast, scales = est.swap(self.fit, self.B, self.means, only=[j]), self._scales(self.B)
        t, outside = old.update(new.residualised), old.off(new.vector) / self.n
        yield Figure("updated t", abs(fast.statistic[0] - float(t)) / scales[0], limit)
        error = quotient_error(fast.debiased[0], t, q.dot(new.residualised, outside), scales)
        yield Figure("updated debiased coefficient", error, limit)
        shrunk = soft_threshold(old.update(new.vector), self.pair.alpha)
        error = quotient_error(fast.coef[0], shrunk, q.dot(new.vector, outside), scales)
        yield Figure("updated coefficient", error, limit)
        residual = est.leave_one_out(self.fit, exact=False)[:, j]
        yield self._vector(
            "updated residual", residual, old.residual + old.leftover * old.coef, limit
        )

    def _refits(self) -> Iterator[Figure]:
        new, j, without = self.pair.new, self.j, with_column(self.A, self.j, 0 * self.y)
        hint = est.lasso(without, self.y, self.fit.alpha).coef
        exact = exact_lasso(without, self.y, self.fit.alpha, hint)
        limit = max(self.limit, SOLVER_ACCURACY * condition(without, exact))
        residual = est.leave_one_out(self.fit)[:, j]
        yield self._vector("leave-one-out residual", residual, exact.residual, limit)
        limit = max(self.limit, SOLVER_ACCURACY * condition(self.B, new.fit))
        gaps = np.array([float(1 - abs(psi)) for psi in new.fit.subgradient])
        # Within this of a tie, the floating-point χ may honestly differ, and t jumps with χ.
        if ((gaps > 0) & (gaps < 10 * limit * max(self.reach, 1))).any():
            return
        fast, scales = est.swap(self.fit, self.B, self.means, True, only=[j]), self._scales(self.B)
        yield Figure("refitted t", abs(fast.statistic[0] - float(new.statistic)) / scales[0], limit)
        error = quotient_error(fast.debiased[0], new.statistic, new.denominator, scales)
        yield Figure("refitted debiased coefficient", error, limit)
        if is_unique(new.fit):
            error = abs(fast.coef[0] - float(new.coef)) * norm(self.B[:, j]) / self.y_size
            yield Figure("refitted coefficient", error, limit)
        if self.same_signs and fast.sign_changes is not None:
            yield Figure("sign changes", abs(fast.sign_changes[0] - len(self.pair.changed)), limit)


@undefined_allowed()
def smooth_figures(case: Case) -> list[Figure]:
    A, y, j, alpha, width = (case[key] for key in ("A", "y", "j", "alpha", "width"))
    pair, n = BallSwap(**case), len(y)
    penalty = est.SmoothPenalty.log_cosh(width) if width else est.SmoothPenalty.ridge()
    fit, means = est.smooth(A, y, alpha, penalty), with_column(0 * A, j, case["mean"])
    update, refit = (est.swap(fit, pair.B, means, exact, only=[j]) for exact in (False, True))
    # The condition number of the Hessian.
    limit = SOLVER_ACCURACY * (2 + max(norm(A, 2), norm(pair.B, 2)) ** 2 / (n * alpha))
    size = max(norm(A[:, j]), norm(case["column"]), norm(case["mean"]), np.sqrt(n * alpha))
    y_size, old, new = norm(y) or 1.0, pair.old, pair.new
    scales, old_residualised = (size * y_size / n, size**2 / n), old.vector - pair.mean
    t, refitted_t = old.update(pair.residualised), new.update(pair.residualised)
    root = arb(update.coef[0])
    balance = old.overlap(new.vector, new.vector) * root + alpha * old.derivative(root)

    def quotient(value: float, top: Any, bottom: Any) -> float:
        return quotient_error(value, top, bottom, scales)

    errors = {
        "residual": norm(fit.residual - q.floats(old.residual).ravel()) / y_size,
        "debiased coefficient": quotient(
            est.debias(fit, means)[j],
            old.update(old_residualised),
            old.overlap(old_residualised, old.vector),
        ),
        "updated t": abs(update.statistic[0] - float(t)) / scales[0],
        "updated debiased coefficient": quotient(
            update.debiased[0], t, old.overlap(pair.residualised, new.vector)
        ),
        "updated coefficient": abs(float(balance - old.update(new.vector))) / scales[0],
        "refitted t": abs(refit.statistic[0] - float(refitted_t)) / scales[0],
        "refitted coefficient": abs(refit.coef[0] - float(new.coef)) * size / y_size,
    }
    return [Figure(f"smooth {name}", float(error), float(limit)) for name, error in errors.items()]
