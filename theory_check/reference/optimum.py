"""The minimiser of an `Objective`: exact if it is rational, or else cvxpy's, with its error bounded."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from flint import fmpq

from theory_check.common.arrays import EPS, Floats
from theory_check.reference import rational as q
from theory_check.reference.lasso import Penalty, exact_minimum, proposal
from theory_check.reference.objective import LOSSES, Objective, Point

# A coefficient or a singular value below this share of the largest is the conic solver's noise.
_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Optimum:
    """The minimiser, and what a check needs to know of it.

    `error` bounds the root mean square error of its means. `condition` is the squared condition number
    of the active columns at unit length. `excess` gives a point's objective less this one's, which is
    never more than its true excess. `slack` is how far each column is from entering the fit, and is
    known only for an exact minimiser that is unique.
    """

    point: Point
    means: Floats
    error: float
    condition: float
    excess: Callable[[Point], float]
    slack: Floats | None = None


def optimum(objective: Objective) -> Optimum:
    return _exact(objective) if objective.is_rational else _approximate(objective)


def _exact(objective: Objective) -> Optimum:
    (n, p), count = objective.X.shape, int(objective.intercept)
    columns = np.column_stack([objective.X, np.ones((n, count))])
    weights = np.ones(n) if objective.sample_weight is None else objective.sample_weight
    design, y, by_row = (
        q.matrix(columns),
        q.matrix(objective.y),
        q.diagonal(q.matrix(weights).entries()),
    )
    total, alpha = sum(q.matrix(weights).entries()), q.number(objective.alpha)
    absolute = total * alpha * q.number(objective.l1_ratio)
    given = (
        np.ones(p)
        if objective.penalty_weight is None
        else objective.penalty_weight[objective.labels]
    )
    penalties = [
        Penalty(absolute * q.number(v), total * alpha - absolute, objective.positive) for v in given
    ]
    penalties += [Penalty(fmpq(0))] * count
    # The active-set method is exact from any start, so a plain Lasso's proposal serves every objective.
    is_plain = objective.alpha > 0 and not (objective.positive or count)
    hint = (
        proposal(objective.X, y, objective.alpha, objective.l1_ratio)
        if is_plain
        else np.zeros(p + count)
    )
    coef, pulls = exact_minimum(design, (by_row * design).transpose(), y, penalties, hint)

    def value(entries: list[Any]) -> Any:
        residual = y - design * q.vector(entries)
        penalty = sum(
            w.absolute * abs(b) + w.ridge * b * b / 2
            for w, b in zip(penalties, entries, strict=True)
        )
        return (q.dot(residual, by_row * residual) / 2 + penalty) / total

    least = value(coef)
    slack = [
        w.absolute - (pull if w.positive else abs(pull))
        for w, pull in zip(penalties, pulls, strict=True)
    ]
    tied = [k for k in range(p + count) if slack[k] == 0]
    rank = q.columns(by_row * design, tied).rank()
    is_unique = rank == len(tied) or objective.ridge > 0
    floats = np.array(coef, float)
    return Optimum(
        Point(floats[:p], float(floats[p:].sum())),
        q.floats(design * q.vector(coef)).ravel(),
        0.0,
        _condition(columns[:, tied] * np.sqrt(weights)[:, None], rank),
        lambda point: float(
            value(q.matrix([*point.coef, *[point.intercept] * count]).entries()) - least
        ),
        np.array([float(room / total) for room in slack[:p]]) if is_unique else None,
    )


def _approximate(objective: Objective) -> Optimum:
    point = _conic(objective)
    means, least = objective.means(point), objective.value(point)
    # The gap bounds the loss's Bregman divergence from the true means. That is at least a multiple of
    # their squared distance: by Pinsker's inequality for two classes, and by Hellinger's for counts.
    gap = objective.gap(point) + 100 * EPS * (abs(least) + objective.size**2)
    if objective.loss == "poisson":
        farthest = np.sqrt(gap / objective.weights[objective.weights > 0].min())
        error = np.sqrt(gap) * (2 * np.sqrt(means[objective.weights > 0].max()) + farthest)
    else:
        error = np.sqrt(gap * (2 if objective.loss == "squared" else 0.5))
    lengths = objective.by_group(point.coef * objective.sizes)
    active = (lengths > _NOISE * lengths.max())[objective.labels]
    columns = np.column_stack(
        [objective.X[:, active], np.ones((len(means), int(objective.intercept)))]
    )
    roots = np.sqrt(objective.weights * LOSSES[objective.loss].variance(means))
    condition = _condition(columns * roots[:, None], None)
    return Optimum(
        point, means, float(error), condition, lambda other: objective.value(other) - least
    )


def _conic(objective: Objective) -> Point:
    """cvxpy's minimiser, in units where the data are near 1. If the solver gives up, it is zero."""
    x_unit = objective.sizes.max() or 1.0
    y_unit = objective.size if objective.loss == "squared" else 1.0
    kept, p = objective.weights > 0, objective.X.shape[1]
    coef, intercept = cp.Variable(p, nonneg=objective.positive), cp.Variable()
    eta = objective.X[kept] / x_unit @ coef + (intercept if objective.intercept else 0)
    total = objective.weights[kept] @ LOSSES[objective.loss].conic(
        cp, objective.y[kept] / y_unit, eta
    )
    penalties = objective.penalties / (x_unit * y_unit)
    alone = np.bincount(objective.labels) == 1
    total += (penalties * alone)[objective.labels] @ cp.abs(coef)
    total += sum(
        penalties[g] * cp.norm(coef[objective.labels == g]) for g in np.flatnonzero(~alone)
    )
    total += objective.ridge / x_unit**2 * cp.sum_squares(coef) / 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an inaccurate answer has a large gap, which allows for it
        try:
            cp.Problem(cp.Minimize(total)).solve(
                cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12
            )
        except cp.SolverError:
            return Point(np.zeros(p))
    if coef.value is None:
        return Point(np.zeros(p))
    found = coef.value.clip(0) if objective.positive else coef.value
    return Point(found * (y_unit / x_unit), y_unit * float(intercept.value or 0.0))


def _condition(columns: Floats, rank: int | None) -> float:
    lengths = np.linalg.norm(columns, axis=0)
    if not lengths.any():
        return 1.0
    values = np.linalg.svd(columns[:, lengths > 0] / lengths[lengths > 0], compute_uv=False)
    rank = rank or int(np.count_nonzero(values > EPS * len(columns) * values[0]))
    return float(values[0] / max(values[rank - 1], EPS)) ** 2
