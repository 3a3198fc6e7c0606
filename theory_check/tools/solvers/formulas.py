"""What a correct `debias` or `update` must return, and how far from it an answer may be.

With b the new column j, μ its mean, R the Lasso's residual and P the projection onto the other
active columns, the update is t / d, where

    t = (b − μ)ᵀ(R + (I − P) X_j coef_j) / n    and    d = (b − μ)ᵀ(I − P) b / n.

With b = X_j this is the generalized debiased coefficient. A solver that passes at tolerance τ has
its fitted values to τκ²‖y‖. If it has the right active set, that moves t by at most
τκ²‖b − μ‖‖y‖/n, and d not at all. So errors are measured in those units, and the limit is τκ².
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.linalg import norm

from theory_check.common.arrays import Bools, Floats
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Sides
from theory_check.reference import rational as q
from theory_check.reference.conditioning import condition, is_unique
from theory_check.reference.lasso import ExactLasso, exact_lasso
from theory_check.reference.swap import Column
from theory_check.tools.solvers.attempts import BadAnswer, ask, numbers

Formula = Callable[..., Any]

ARGUMENTS = {
    "debias": ("X", "y", "alpha", "means"),
    "update": ("X", "y", "alpha", "columns", "means"),
}
_WHAT = {"debias": "a debiased coefficient", "update": "an updated coefficient"}
# The least distance from a tie, relative to the data. It leaves room for any sensible cut on the
# subgradient or the coefficients. Also, coordinate descent takes about 1 / margin sweeps to drop a
# column, and these checks are not about the solver's patience.
_LEAST_MARGIN = 1e-2
# This leaves room for a guard on the denominator.
_LEAST_DENOMINATOR = 1e-3


@dataclass(frozen=True, eq=False)
class Expected:
    """The exact `values` of the columns that are `defined`, and the `units` of their errors."""

    defined: Bools
    values: Floats
    units: Floats

    def errors(self, answer: Floats) -> Floats:
        """One for each defined column."""
        return np.asarray(np.abs(answer[self.defined] - self.values) / self.units)


def new_columns(name: str, case: Case) -> Floats:
    """The columns b of the formula."""
    return np.asarray(case["columns" if name == "update" else "X"])


def expected(name: str, case: Case, fit: ExactLasso) -> Expected:
    """The formula in exact arithmetic, for each column whose denominator is clear of zero."""
    columns, means, n = new_columns(name, case), case["means"], len(case["y"])
    tops, bottoms = np.zeros((2, columns.shape[1]))
    for j in range(columns.shape[1]):
        mean, new = q.matrix(means[:, j]), q.matrix(columns[:, j])
        old = Column(fit, j, mean)
        tops[j] = float(old.update(new - mean))
        bottoms[j] = float(q.dot(new - mean, old.off(new)) / n)
    lengths, spreads = norm(columns, axis=0), norm(columns - means, axis=0)
    largest = lengths * np.maximum(lengths, norm(means, axis=0)) / n
    defined = np.abs(bottoms) > _LEAST_DENOMINATOR * largest
    values = tops[defined] / bottoms[defined]
    # The second term is for rounding error in the denominator.
    sizes = (norm(case["y"]) or 1.0) + np.abs(values) * lengths[defined]
    return Expected(defined, values, sizes * spreads[defined] / (n * np.abs(bottoms[defined])))


def has_clear_support(case: Case, fit: ExactLasso, limit: float) -> bool:
    """Whether every solver that is accurate to `limit` finds the same active set.

    The formulas jump when that set changes, so near a tie no answer can be called wrong.
    """
    lengths, size = norm(case["X"], axis=0), norm(case["y"]) or 1.0
    coef, subgradient = (np.array(list(map(float, v))) for v in (fit.coef, fit.subgradient))
    margin = max(limit, _LEAST_MARGIN)
    drift = margin * lengths * size / (len(case["y"]) * case["alpha"])
    clearly_out = 1 - np.abs(subgradient) > drift
    clearly_in = np.abs(coef) * lengths / size > margin
    return is_unique(fit) and bool((clearly_in | clearly_out).all())


def answer_of(name: str, function: Formula, case: Case) -> Floats:
    """The user's p values. The function gets copies, and must leave them as they were."""
    given = {key: np.array(case[key]) for key in ARGUMENTS[name]} | {"alpha": float(case["alpha"])}
    answer = numbers(name, ask(name, function, given.values(), {})[0], case["X"].shape[1])
    if changed := [key for key, value in given.items() if not np.array_equal(value, case[key])]:
        raise BadAnswer(f"{name} changed its argument {changed[0]}")
    return answer


def run_formula(name: str, function: Formula, tolerance: float, case: Case) -> Iterator[Sides]:
    """The largest error over the columns; nothing, if the problem has no one right answer."""
    fit = exact_lasso(case["X"], case["y"], case["alpha"])
    limit = tolerance * condition(case["X"], fit)
    if not has_clear_support(case, fit, limit):
        return
    exact = expected(name, case, fit)
    if not exact.defined.any():
        return
    try:
        answer = answer_of(name, function, case)
    except BadAnswer as error:
        if error.raised and not exact.defined.all():
            return  # it may refuse to divide by zero
        raise
    errors, columns = exact.errors(answer), np.flatnonzero(exact.defined)
    if broken := columns[~np.isfinite(errors)].tolist():
        raise BadAnswer(
            f"{name} returned NaN or infinity for column {broken[0]}, which has a value"
        )
    worst = errors.argmax()
    detail = (
        f"column {columns[worst]} is {answer[columns[worst]]:.9g}, not {exact.values[worst]:.9g}"
    )
    yield Sides(f"error in {_WHAT[name]}", errors[worst], limit, detail=detail)
