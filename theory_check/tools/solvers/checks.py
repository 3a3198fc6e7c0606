"""What a correct solver must do. Each check returns scaled errors and what they may reach.

Fitted values are relative to the size of y, and correlations to the largest that the data allow. Errors
in the solution itself may be larger by the squared condition number of the active columns, which is how
much the problem amplifies an error in the KKT conditions. A check yields nothing where it does not apply.
"""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import norm

from theory_check.engine.claim import Sides
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap, with_column
from theory_check.tools.solvers.attempts import Attempt
from theory_check.tools.solvers.problems import is_large, options_in, with_columns

# The checks that need no reference solution, and so run on large problems too.
ON_LARGE_PROBLEMS = ("kkt", "objective", "inputs")


def kkt(attempt: Attempt) -> Iterator[Sides]:
    yield Sides("KKT violation", attempt.violation, attempt.tolerance)


def objective(attempt: Attempt) -> Iterator[Sides]:
    problem, tolerance = attempt.objective, attempt.tolerance
    unit = problem.size**2 / 2
    with np.errstate(all="ignore"):
        if not is_large(attempt.case):
            yield Sides(
                "excess objective",
                np.nan_to_num(attempt.optimum.excess(attempt.point)) / unit,
                tolerance,
            )
        elif np.isfinite(gap := problem.gap(attempt.point)):
            # A KKT violation δ leaves a gap in proportion to δ times the coefficients. It also shrinks
            # the dual point by the share δ / penalty, which costs that share of the penalty term.
            violation, lengths = tolerance * problem.reach, problem.by_group(attempt.point.coef)
            share = min(
                violation / problem.penalties[problem.penalties > 0].min(initial=np.inf), 1.0
            )
            allowed = (
                violation * lengths.sum() + share * (problem.penalties @ lengths) + share**2 * unit
            )
            yield Sides("duality gap", gap / unit, tolerance + allowed / unit)


def fitted(attempt: Attempt) -> Iterator[Sides]:
    limit = attempt.limit + attempt.optimum.error / attempt.objective.size
    if np.isfinite(limit):
        yield Sides("error in the fitted values", attempt.distance(attempt.optimum.means), limit)


def support(attempt: Attempt) -> Iterator[Sides]:
    """Check the support where the solution is unique, for columns that are clearly in or clearly out."""
    problem, coef = attempt.objective, attempt.point.coef
    if not problem.is_rational or attempt.optimum.slack is None:
        return
    true, is_out = attempt.optimum.point.coef, attempt.optimum.slack / problem.reach > attempt.limit
    missed = (np.abs(true) * problem.sizes / problem.size)[np.sign(coef) != np.sign(true)]
    sizes = np.where(problem.sizes > 0, problem.sizes, len(problem.y) ** -0.5)
    spurious = (np.abs(coef) * sizes / problem.size)[is_out]
    # A column that all but ties may stand in for another, as one that differs by a constant can.
    if not coef[(true == 0) & ~is_out].any():
        yield Sides("size of a missed coefficient", missed.max(initial=0), attempt.limit)
    yield Sides("size of a spurious coefficient", spurious.max(initial=0), attempt.tolerance)


def scaling(attempt: Attempt) -> Iterator[Sides]:
    """Powers of two keep the problem exactly equivalent. An elastic net has no such rescaling."""
    case = attempt.case
    for on_X, on_y in () if "l1_ratio" in case else ((2.0**10, 2.0**10), (2.0**-10, 2.0**-3)):
        if attempt.objective.loss != "squared":
            # Its intercept cannot be rescaled with X, so the problem becomes harder to solve.
            on_X, on_y = on_X ** (0.2 if "intercept" in case else 1), 1.0
        factors = {"X": on_X, "y": on_y, "alpha": on_X * on_y, "start": on_y / on_X}
        scaled = attempt.on(
            case | {name: case[name] * factors[name] for name in factors.keys() & case.keys()}
        )
        yield Sides(
            "change in the fit on rescaling",
            attempt.distance(scaled.means / on_y),
            2 * attempt.limit,
        )


def order(attempt: Attempt) -> Iterator[Sides]:
    backwards = attempt.on(with_columns(attempt.case, range(len(attempt.point.coef))[::-1]))
    yield Sides(
        "change in the fit on reordering", attempt.distance(backwards.means), 2 * attempt.limit
    )


def inputs(attempt: Attempt) -> Iterator[Sides]:
    # Many solvers work in the array that holds their warm start.
    for name in sorted(attempt.changed.keys() - {"start"}):
        yield Sides(f"entries of {name} changed", float(attempt.changed[name]), 0.0, True)


def stability(before: Attempt) -> Iterator[Sides]:
    """The paper's bounds, on the solver's answers before and after column j is replaced."""
    case = before.case
    if "column" not in case or options_in(case) or before.objective.loss != "squared":
        return
    X, y, j, column = case["X"], case["y"], case["j"], case["column"]
    after, n = before.on(case | {"X": with_column(X, j, column)}), len(y)
    slack, old, new = 2 * (before.limit + after.limit), before.point.coef[j], after.point.coef[j]
    moved = norm(X[:, j] * old - column * new) / (np.sqrt(n) * before.objective.size)
    yield Sides("the residual bound", before.distance(after.means), moved + slack)
    # The projections are exact; the coefficients and residuals are the solver's. μ is 0.
    pair = ExactSwap.of(X, column, y, case["alpha"], 0 * column, j)
    refitted = float(pair.new.denominator) * new + column @ (y - after.means) / n
    updated = column @ (y - before.means + q.floats(pair.old.leftover).ravel() * old) / n
    D = pair.largest_rms(pair.old.vector, pair.new.vector)
    bound = float(pair.spread(pair.changed, pair.new.vector).value * D.value) * (
        abs(old) + abs(new)
    )
    scale = max(before.objective.reach, after.objective.reach)
    yield Sides("Theorem 1", abs(refitted - updated) / scale, bound / scale + slack)


CHECKS = {
    c.__name__: c for c in (kkt, objective, fitted, support, scaling, order, inputs, stability)
}
