"""What a correct Lasso solver must do. Each check returns scaled errors and what they may reach.

Residuals are relative to ‖y‖, and correlations to the largest that the data allow, max ‖X_j‖‖y‖/n.
Errors in the solution itself may be larger by the squared condition number of the active columns,
which is how much the problem amplifies an error in the KKT conditions.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from theory_check.common.arrays import Floats
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Sides
from theory_check.reference import rational as q
from theory_check.reference.conditioning import condition, is_unique
from theory_check.reference.lasso import ExactLasso, exact_lasso
from theory_check.reference.swap import ExactSwap, with_column

Solve = Callable[[Floats, Floats, float], Any]

norm = np.linalg.norm


class BadAnswer(Exception):
    """The user's function `raised` an exception, or returned something that is no answer."""

    def __init__(self, message: str, raised: bool = False) -> None:
        super().__init__(message)
        self.raised = raised


def call(who: str, function: Callable[..., Any], arguments: Iterable[Any], p: int) -> Floats:
    """The p numbers that the user's function returns. Anything else raises `BadAnswer`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the answer is judged, not what the function says of it
        try:
            answer = function(*arguments)
        except SystemExit as error:
            raise BadAnswer(f"{who} called sys.exit") from error
        except Exception as error:
            raise BadAnswer(f"{who} raised {type(error).__name__}: {error}", True) from error
    try:
        values = np.array(answer, float)
    except (TypeError, ValueError) as error:
        raise BadAnswer(f"{who} returned no array of numbers: {error}") from error
    if values.shape != (p,):
        raise BadAnswer(f"{who} returned shape {values.shape}, not {(p,)}")
    return values


class Attempt:
    """One problem, with the solver's answer and the exact one."""

    def __init__(self, solve: Solve, tolerance: float, X: Floats, y: Floats, alpha: float) -> None:
        self.solve, self.tolerance, self.X, self.y, self.alpha = solve, tolerance, X, y, alpha
        self.given = X.copy(), y.copy()
        self.coef = call("the solver", solve, (*self.given, alpha), X.shape[1])
        if not np.isfinite(self.coef).all():
            raise BadAnswer("the solver returned NaN or infinity")
        self.residual, self.norms, self.size = y - X @ self.coef, norm(X, axis=0), norm(y) or 1.0
        self.reach = (self.norms.max() or 1.0) * self.size / len(y)

    def on(self, X: Floats, y: Floats, alpha: float) -> "Attempt":
        return Attempt(self.solve, self.tolerance, X, y, alpha)

    @cached_property
    def exact(self) -> ExactLasso:
        return exact_lasso(self.X, self.y, self.alpha)

    @cached_property
    def limit(self) -> float:
        return self.tolerance * condition(self.X, self.exact)

    def distance(self, residual: Floats) -> float:
        return float(norm(self.residual - residual) / self.size)


def kkt(a: Attempt, _: Case) -> Iterator[Sides]:
    correlation = a.residual @ a.X / len(a.y)
    as_zero = (np.abs(correlation) - a.alpha).clip(0)
    as_given = np.where(a.coef != 0, np.abs(correlation - a.alpha * np.sign(a.coef)), as_zero)
    # A coefficient that is zero but for noise is charged for its size, not for the whole penalty.
    error = np.minimum(as_given, as_zero + np.abs(a.coef) * a.norms * a.norms.max() / len(a.y))
    yield Sides("KKT violation", error.max() / a.reach, a.tolerance)


def objective(a: Attempt, _: Case) -> Iterator[Sides]:
    def value(coef: list[Any]) -> Any:
        residual = a.exact.y - a.exact.X * q.vector(coef)
        return q.dot(residual, residual) / (2 * len(a.y)) + a.exact.alpha * sum(map(abs, coef))

    excess = value(q.matrix(a.coef).entries()) - value(a.exact.coef)
    yield Sides("excess objective", float(excess) * 2 * len(a.y) / a.size**2, a.tolerance)


def fitted(a: Attempt, _: Case) -> Iterator[Sides]:
    yield Sides(
        "error in the fitted values", a.distance(q.floats(a.exact.residual).ravel()), a.limit
    )


def support(a: Attempt, _: Case) -> Iterator[Sides]:
    """Only where the solution is unique, and only for columns that are clearly in or clearly out."""
    if not is_unique(a.exact):
        return
    true = np.array([float(value) for value in a.exact.coef])
    gaps = np.array([float(1 - abs(psi)) for psi in a.exact.subgradient]) * a.alpha / a.reach
    missed = (np.abs(true) * a.norms / a.size)[np.sign(a.coef) != np.sign(true)]
    spurious = (np.abs(a.coef) * np.where(a.norms > 0, a.norms, 1) / a.size)[gaps > a.limit]
    yield Sides("size of a missed coefficient", missed.max(initial=0), a.limit)
    yield Sides("size of a spurious coefficient", spurious.max(initial=0), a.tolerance)


def scaling(a: Attempt, _: Case) -> Iterator[Sides]:
    # Powers of two, so that the scaled problem is exactly equivalent.
    for on_X, on_y in ((2.0**10, 2.0**10), (2.0**-10, 2.0**-3)):
        scaled = a.on(a.X * on_X, a.y * on_y, a.alpha * on_X * on_y)
        yield Sides(
            "change in the fit on rescaling", a.distance(scaled.residual / on_y), 2 * a.limit
        )


def order(a: Attempt, _: Case) -> Iterator[Sides]:
    backwards = a.on(a.X[:, ::-1], a.y, a.alpha)
    yield Sides("change in the fit on reordering", a.distance(backwards.residual), 2 * a.limit)


def inputs(a: Attempt, _: Case) -> Iterator[Sides]:
    for name, given, original in zip("Xy", a.given, (a.X, a.y), strict=True):
        yield Sides(f"entries of {name} changed", float(np.sum(given != original)), 0.0, True)


def stability(a: Attempt, case: Case) -> Iterator[Sides]:
    """The paper's bounds, on the solver's answers before and after column j is replaced."""
    j, n, column = case["j"], len(a.y), case["column"]
    b = a.on(with_column(a.X, j, column), a.y, a.alpha)
    slack, old, new = 2 * (a.limit + b.limit), a.X[:, j] * a.coef[j], column * b.coef[j]
    yield Sides("the residual bound", a.distance(b.residual), norm(old - new) / a.size + slack)
    # The projections are exact; the coefficients and residuals are the solver's. μ is 0.
    pair = ExactSwap(a.exact, b.exact, j, 0 * column)
    refitted = float(pair.new.denominator) * b.coef[j] + column @ b.residual / n
    updated = column @ (a.residual + q.floats(pair.old.leftover).ravel() * a.coef[j]) / n
    D = pair.largest_rms(pair.old.vector, pair.new.vector)
    factor = pair.spread(pair.changed, pair.new.vector).value * D.value
    bound, scale = float(factor) * (abs(a.coef[j]) + abs(b.coef[j])), max(a.reach, b.reach)
    yield Sides("Theorem 1", abs(refitted - updated) / scale, bound / scale + slack)


CHECKS = {
    c.__name__: c for c in (kkt, objective, fitted, support, scaling, order, inputs, stability)
}


def run_check(name: str, solve: Solve, tolerance: float, case: Case) -> Iterator[Sides]:
    return CHECKS[name](Attempt(solve, tolerance, case["X"], case["y"], case["alpha"]), case)
