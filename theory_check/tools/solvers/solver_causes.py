"""Name the likely cause of a solver's failure, by a test on the very problem that it failed."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.linalg import norm

from theory_check.common.arrays import Floats, largest_penalty
from theory_check.common.designs.strategies import Case
from theory_check.reference.lasso import exact_lasso
from theory_check.reference.objective import Objective, Point
from theory_check.tools.solvers.attempts import Attempt, BadAnswer
from theory_check.tools.solvers.options import without
from theory_check.tools.solvers.problems import has_minimum, is_large, with_columns

SINGLE_PRECISION = "its answers are in single precision"
ABSOLUTE_RULE = "it is right only at ordinary scales, so a threshold or stopping rule is absolute"
# A wrong problem explains an answer if it is this much closer to it than the right one is.
CLOSER = 100
# A solver that merely stops early is nearer than this.
NEARLY_RIGHT = 1e-2
_OBJECTIVE = "ours is ‖y − X coef‖²/(2n) + alpha ‖coef‖₁"
_IGNORED = "it ignores the penalty"
_NO_INTERCEPT = "and the problem has none"

Solving = Callable[[Case], Attempt]


def probe() -> Case:
    """An easy problem, whose answer has no short numbers in it."""
    rng = np.random.default_rng(0)
    X = (rng.standard_normal((24, 6)) + 0.3) * np.linspace(0.7, 1.5, 6)
    y = X @ [2.0, -1.5, 1.0, 0.0, 0.0, 0.0] + 0.5 + 0.3 * rng.standard_normal(24)
    # So small that n times as much still leaves a column active.
    return {"X": X, "y": y, "alpha": 0.015 * largest_penalty(X, y)}


def is_single_precision(values: Floats) -> bool:
    """Whether rounding to float32 would change nothing. A double has a chance of 2⁻²⁹ of that."""
    kept = values[np.isfinite(values) & (values != 0)]
    with np.errstate(over="ignore"):
        return bool(kept.size and (kept == kept.astype(np.float32)).all())


def solution(X: Floats, y: Floats, alpha: float) -> Floats:
    """The exact Lasso, rounded to doubles."""
    return np.array([float(value) for value in exact_lasso(X, y, alpha).coef])


def wrong_penalties(n: int, ours: str = _OBJECTIVE) -> dict[str, float]:
    """The usual slips in the objective, and the factor that each puts on alpha."""
    return {
        f"its objective lacks the 1/n, so it needs n × alpha ({ours})": 1 / n,
        f"its objective lacks the 1/(2n), so it needs 2n × alpha ({ours})": 1 / (2 * n),
        f"its objective lacks the 1/2, so it needs 2 × alpha ({ours})": 1 / 2,
        f"its penalty is n times too large, as if the 1/n were there twice ({ours})": n,
    }


def likely_causes(solving: Solving, case: Case, loss: str) -> Iterator[str]:
    """Yield each common mistake that explains the failure on this problem, the most specific first."""
    try:
        found = solving(case)
    except BadAnswer:
        yield from _by_easing(solving, case, loss)
        return
    if found.violation <= found.tolerance:
        return
    if is_single_precision(found.point.coef) and found.violation < 1e-5:
        yield SINGLE_PRECISION
    with np.errstate(all="ignore"):
        explanations = [
            wording
            for wording, objective, point in _other_problems(found.objective, found.point)
            if CLOSER * objective.violations(point).max() < found.violation
        ]
    with suppress(BadAnswer):
        # A refit of every column looks the same, but a large penalty removes that.
        heavy = case | {"alpha": 100 * found.objective.reach}
        if _IGNORED in explanations and not solving(heavy).point.coef.any():
            explanations.remove(_IGNORED)
    # Zero solves many problems, so it is evidence of none.
    yield from explanations if found.point.coef.any() else _by_lowering(solving, found)
    yield from _by_easing(solving, case, loss)
    if not is_large(case) and np.count_nonzero(true := found.optimum.point.coef) > 1:
        factor = found.point.coef @ true / (true @ true)
        if (
            CLOSER * norm(found.point.coef - factor * true) < norm(found.point.coef - true)
            and factor
        ):
            yield f"its coefficients are {factor:.4g} times the right ones"
    if found.warning:
        yield f"on this one it warns: {found.warning}"
    problem = found.objective
    violations, is_used = (
        problem.violations(found.point)[:-1],
        problem.by_group(found.point.coef) > 0,
    )
    if is_used.any() and CLOSER * violations[is_used].max() < violations.max():
        yield (
            "it is optimal on the columns that it uses, but leaves out one that should enter, as a "
            "screening rule or an active set does without a last check of every column"
        )
    if found.violation < NEARLY_RIGHT:
        yield "it is nearly right, as when a solver stops early, so see whether a tighter stopping rule helps"


def _by_lowering(solving: Solving, found: Attempt) -> Iterator[str]:
    """The factors on alpha that explain an answer of zero, since undoing them gives the right answer."""
    right = found.objective
    for wording, factor in wrong_penalties(len(right.y)).items():
        with suppress(BadAnswer):
            point = solving(found.case | {"alpha": right.alpha / factor}).point
            if right.violations(point).max() <= found.tolerance:
                yield wording


def _by_easing(solving: Solving, case: Case, loss: str) -> Iterator[str]:
    """The difficulties that this problem has, and without which the solver gets it right."""
    for wording, easier in _easier_problems(case, loss):
        with suppress(BadAnswer):
            if (
                has_minimum(easier, loss)
                and (found := solving(easier)).violation <= found.tolerance
            ):
                yield wording


def _easier_problems(case: Case, loss: str) -> Iterator[tuple[str, Case]]:
    X, y, rng = case["X"], case["y"], np.random.default_rng(0)
    for name, wording in (
        (
            "start",
            "its answer depends on the warm start, so something is stale or is not checked again",
        ),
        ("sparse", "it is right when X is dense, so the fault is in its code for sparse input"),
        (
            "by_columns",
            "it is right when X is in C order, so it misreads an array in Fortran order",
        ),
        ("float32", "it is right when X is in double precision"),
    ):
        if name in case:
            yield wording, without(case, name)
    if not (is_used := X.any(axis=0)).all():
        yield (
            "it cannot take a column of zeros, perhaps because it divides by the column's norm",
            with_columns(case, np.flatnonzero(is_used).tolist())
            if X.any()
            else case | {"X": X + 1},
        )
    sizes = (np.abs(X).max() or 1.0, (np.abs(y).max() or 1.0) if loss == "squared" else 1.0)
    on_X, on_y = (2.0 ** -np.round(np.log2(size)) for size in sizes)
    if np.abs(np.log2([on_X, on_y])).max() > 6 and not case.keys() & {"l1_ratio", "start"}:
        yield (
            ABSOLUTE_RULE,
            case | {"X": X * on_X, "y": y * on_y, "alpha": case["alpha"] * on_X * on_y},
        )
    correlations = np.sort(np.abs(y @ X))
    if (np.diff(correlations[correlations > 0]) < 1e-9 * correlations[-1]).any():
        wording = (
            "columns tie for the largest correlation, and it is right once the ties are broken"
        )
        yield wording, case | {"X": X * (1 + 0.01 * rng.standard_normal(X.shape))}
    if case["alpha"] == 0:
        yield (
            "it is right at a small penalty, but not at zero",
            case | {"alpha": 0.01 * largest_penalty(X, y)},
        )


def _other_problems(right: Objective, point: Point) -> Iterator[tuple[str, Objective, Point]]:
    """Yield objectives that a solver may mistake for the right one, with its answer in their terms."""
    for wording, changes in _other_settings(right, point):
        yield wording, replace(right, **changes), point  # type: ignore[arg-type]
    X, y, coef, n = right.X, right.y, point.coef, len(right.y)
    is_squared = right.loss == "squared"
    if is_squared and not right.intercept:
        centred = Point(coef, float(right.weights @ (y - X @ coef)))
        yield f"it fits an intercept, {_NO_INTERCEPT}", replace(right, intercept=True), centred
        yield (
            "it centres y, and the problem has no intercept",
            replace(right, y=y - y.mean()),
            point,
        )
    if right.intercept:
        with_ones = replace(right, X=np.column_stack([X, np.ones(n)]), intercept=False)
        if right.groups is None and right.penalty_weight is None:
            yield "it penalises the intercept", with_ones, Point(np.append(coef, point.intercept))
        if is_squared:
            refitted = Point(coef, float(right.weights @ (y - X @ coef)))
            yield "its coefficients are right, but its intercept is not", right, refitted
        if is_squared and right.sample_weight is not None:
            plainly = replace(right, X=X - X.mean(axis=0), y=y - y.mean(), intercept=False)
            yield "it centres X and y without the sample weights", plainly, Point(coef)
    for centre in {False, is_squared and not right.intercept}:
        design, response = (X - X.mean(axis=0), y - y.mean()) if centre else (X, y)
        lengths = np.linalg.norm(design, axis=0)
        for scales in (
            lengths,
            lengths / np.sqrt(n),
            lengths / np.sqrt(max(n - 1, 1)),
            X.std(axis=0),
        ):
            standardised = replace(right, X=design / np.where(scales > 0, scales, 1.0), y=response)
            for reported in (coef, coef * scales):
                wording = "it standardises the columns, which changes their penalties"
                yield wording, standardised, point._replace(coef=reported)
    unpenalised = partial(replace, right, alpha=0.0, groups=None, penalty_weight=None)
    yield "it refits least squares on the active columns", unpenalised(X=X * (coef != 0)), point


def _other_settings(right: Objective, point: Point) -> Iterator[tuple[str, dict[str, object]]]:
    n, alpha, weights = len(right.y), right.alpha, right.sample_weight
    ours = _OBJECTIVE if right.loss == "squared" else "our loss is a mean over the rows"
    defaults = {"sample_weight": None, "l1_ratio": 1.0, "positive": False, "penalty_weight": None}
    for name, default in defaults.items():
        if np.any(getattr(right, name) != default):
            yield f"it ignores {name}", {name: default}
    if weights is not None:
        wording = "it divides the loss by n, and not by the sum of the sample weights"
        yield wording, {"alpha": alpha * n / weights.sum()}
        yield (
            "it squares the sample weights",
            {"sample_weight": weights**2, "alpha": alpha * weights.sum() / (weights**2).sum()},
        )
        yield "it squares the sample weights", {"sample_weight": weights**2}
        yield "it takes the square roots of the sample weights", {"sample_weight": np.sqrt(weights)}
    if right.penalty_weight is not None and right.penalty_weight.any():
        scaled = right.penalty_weight / right.penalty_weight.mean()
        yield "it rescales the penalty weights to have a mean of 1", {"penalty_weight": scaled}
    if right.groups is not None:
        given = 1.0 if right.penalty_weight is None else right.penalty_weight
        roots = given * np.sqrt(np.bincount(right.groups))
        yield "it weights each group by the square root of its size", {"penalty_weight": roots}
    if right.l1_ratio < 1:
        yield "it takes l1_ratio for the share of the ridge", {"l1_ratio": 1 - right.l1_ratio}
        for factor, wording in (
            (2, "lacks its 1/2"),
            (0.5, "is halved twice"),
            (1 / n, "is divided by n"),
        ):
            total = right.l1_ratio + factor * (1 - right.l1_ratio)
            yield (
                f"its ridge penalty {wording}",
                {"alpha": alpha * total, "l1_ratio": right.l1_ratio / total},
            )
    for wording, factor in wrong_penalties(n, ours).items():
        yield wording, {"alpha": alpha * factor}
    yield _IGNORED, {"alpha": 0.0}
    # At a solution, the largest correlation with the residual is the penalty.
    if alpha > 0 and right.penalties.all():
        used = (right.by_group(right.pulls(point)) / right.penalties).max()
        if used > 1e-6:
            yield f"it solves the problem at {used:.4g} × alpha ({ours})", {"alpha": alpha * used}
    if right.l1_ratio == 1:
        yield "it solves an elastic net", {"l1_ratio": 0.5}
    if not right.positive:
        yield "it allows no negative coefficient", {"positive": True}
