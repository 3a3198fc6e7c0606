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


def kkt(attempt: Attempt, _: Case) -> Iterator[Sides]:
    correlation = attempt.residual @ attempt.X / len(attempt.y)
    as_zero = (np.abs(correlation) - attempt.alpha).clip(0)
    as_given = np.where(
        attempt.coef != 0, np.abs(correlation - attempt.alpha * np.sign(attempt.coef)), as_zero
    )
    # A coefficient that is zero but for noise is charged for its size, not for the whole penalty.
    error = np.minimum(
        as_given,
        as_zero + np.abs(attempt.coef) * attempt.norms * attempt.norms.max() / len(attempt.y),
    )
    yield Sides("KKT violation", error.max() / attempt.reach, attempt.tolerance)


def objective(attempt: Attempt, _: Case) -> Iterator[Sides]:
    def value(coef: list[Any]) -> Any:
        residual = attempt.exact.y - attempt.exact.X * q.vector(coef)
        return q.dot(residual, residual) / (2 * len(attempt.y)) + attempt.exact.alpha * sum(
            map(abs, coef)
        )

    excess = value(q.matrix(attempt.coef).entries()) - value(attempt.exact.coef)
    yield Sides(
        "excess objective", float(excess) * 2 * len(attempt.y) / attempt.size**2, attempt.tolerance
    )


def fitted(attempt: Attempt, _: Case) -> Iterator[Sides]:
    yield Sides(
        "error in the fitted values",
        attempt.distance(q.floats(attempt.exact.residual).ravel()),
        attempt.limit,
    )


def support(attempt: Attempt, _: Case) -> Iterator[Sides]:
    """Check the support where the solution is unique, for columns that are clearly in or clearly out."""
    if not is_unique(attempt.exact):
        return
    true = np.array([float(value) for value in attempt.exact.coef])
    gaps = (
        np.array([float(1 - abs(psi)) for psi in attempt.exact.subgradient])
        * attempt.alpha
        / attempt.reach
    )
    missed = (np.abs(true) * attempt.norms / attempt.size)[np.sign(attempt.coef) != np.sign(true)]
    spurious = (
        np.abs(attempt.coef) * np.where(attempt.norms > 0, attempt.norms, 1) / attempt.size
    )[gaps > attempt.limit]
    yield Sides("size of a missed coefficient", missed.max(initial=0), attempt.limit)
    yield Sides("size of a spurious coefficient", spurious.max(initial=0), attempt.tolerance)


def scaling(attempt: Attempt, _: Case) -> Iterator[Sides]:
    # Powers of two, so that the scaled problem is exactly equivalent.
    for on_X, on_y in ((2.0**10, 2.0**10), (2.0**-10, 2.0**-3)):
        scaled = attempt.on(attempt.X * on_X, attempt.y * on_y, attempt.alpha * on_X * on_y)
        yield Sides(
            "change in the fit on rescaling",
            attempt.distance(scaled.residual / on_y),
            2 * attempt.limit,
        )


def order(attempt: Attempt, _: Case) -> Iterator[Sides]:
    backwards = attempt.on(attempt.X[:, ::-1], attempt.y, attempt.alpha)
    yield Sides(
        "change in the fit on reordering", attempt.distance(backwards.residual), 2 * attempt.limit
    )


def inputs(attempt: Attempt, _: Case) -> Iterator[Sides]:
    for name, given, original in zip("Xy", attempt.given, (attempt.X, attempt.y), strict=True):
        yield Sides(f"entries of {name} changed", float(np.sum(given != original)), 0.0, True)


def stability(before: Attempt, case: Case) -> Iterator[Sides]:
    """The paper's bounds, on the solver's answers before and after column j is replaced."""
    j, n, column = case["j"], len(before.y), case["column"]
    after = before.on(with_column(before.X, j, column), before.y, before.alpha)
    slack, old, new = (
        2 * (before.limit + after.limit),
        before.X[:, j] * before.coef[j],
        column * after.coef[j],
    )
    yield Sides(
        "the residual bound", before.distance(after.residual), norm(old - new) / before.size + slack
    )
    # The projections are exact; the coefficients and residuals are the solver's. μ is 0.
    pair = ExactSwap(before.exact, after.exact, j, 0 * column)
    refitted = float(pair.new.denominator) * after.coef[j] + column @ after.residual / n
    updated = column @ (before.residual + q.floats(pair.old.leftover).ravel() * before.coef[j]) / n
    D = pair.largest_rms(pair.old.vector, pair.new.vector)
    factor = pair.spread(pair.changed, pair.new.vector).value * D.value
    bound, scale = (
        float(factor) * (abs(before.coef[j]) + abs(after.coef[j])),
        max(before.reach, after.reach),
    )
    yield Sides("Theorem 1", abs(refitted - updated) / scale, bound / scale + slack)


CHECKS = {
    c.__name__: c for c in (kkt, objective, fitted, support, scaling, order, inputs, stability)
}


def run_check(name: str, solve: Solve, tolerance: float, case: Case) -> Iterator[Sides]:
    return CHECKS[name](Attempt(solve, tolerance, case["X"], case["y"], case["alpha"]), case)
