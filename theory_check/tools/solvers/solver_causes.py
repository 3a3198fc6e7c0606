"""Name the likely cause of a solver's failure, by finding the problem that it does solve."""

import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.linalg import norm

from theory_check.common.arrays import Floats, largest_penalty
from theory_check.common.designs.strategies import Case, as_case
from theory_check.reference.lasso import exact_lasso
from theory_check.tools.solvers.checks import Attempt, BadAnswer, Solve, kkt

SINGLE_PRECISION = "its answers are in single precision"
# A wrong problem explains an answer if it is this much closer to it than the right one is.
CLOSER = 100
# A solver that merely stops early is nearer than this.
NEARLY_RIGHT = 1e-2
_OBJECTIVE = "ours is ‖y − X coef‖²/(2n) + alpha ‖coef‖₁"


def probe() -> Case:
    """An easy problem, on which the usual mistakes all give different answers."""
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


def wrong_penalties(n: int) -> dict[str, float]:
    """The usual slips in the objective, and the factor that each puts on alpha."""
    return {
        f"its objective lacks the 1/n, so it needs n × alpha ({_OBJECTIVE})": 1 / n,
        f"its objective lacks the 1/(2n), so it needs 2n × alpha ({_OBJECTIVE})": 1 / (2 * n),
        f"its objective lacks the 1/2, so it needs 2 × alpha ({_OBJECTIVE})": 1 / 2,
        f"its penalty is n times too large, as if the 1/n were there twice ({_OBJECTIVE})": n,
    }


def likely_cause(solve: Solve, tolerance: float, failed: Case) -> str:
    """A clause such as "its objective lacks the 1/n", or "" if no common mistake fits."""
    case = probe()
    X, y, alpha = case["X"], case["y"], case["alpha"]
    with suppress(BadAnswer):
        found = Attempt(solve, tolerance, X, y, alpha)
        error = float(norm(found.coef - solution(X, y, alpha)) * found.norms.max() / found.size)
        if not _is_optimal(found) or error > found.limit:
            return _wrong_problem(found, error)
        if is_single_precision(found.coef):
            return SINGLE_PRECISION
        scaled = (found.on(size * X, size * y, size**2 * alpha) for size in (2.0**-20, 2.0**20))
        if not all(map(_is_optimal, scaled)):
            return (
                "it is right only at ordinary scales, so a threshold or stopping rule is absolute"
            )
        try:
            found.on(X * (np.arange(X.shape[1]) > 0), y, alpha)
        except BadAnswer:
            return (
                "it cannot take a column of zeros, perhaps because it divides by the column's norm"
            )
        if said := _warning(solve, as_case(failed)):
            return f"it is right on an easy problem, but on this one it warns: {said}"
    return ""


def _warning(solve: Solve, case: Case) -> str:
    """The first sentence of what the solver says on this case, such as that it did not converge."""
    with warnings.catch_warnings(record=True) as caught, suppress(Exception, SystemExit):
        warnings.simplefilter("always")
        solve(case["X"].copy(), case["y"].copy(), case["alpha"])
    return str(caught[0].message).partition(". ")[0].removesuffix(".") if caught else ""


def _is_optimal(attempt: Attempt) -> bool:
    return all(sides.left <= sides.right for sides in kkt(attempt, {}))


def _wrong_problem(found: Attempt, error: float) -> str:
    if is_single_precision(found.coef) and error < 1e-5:
        return SINGLE_PRECISION
    distance = norm(found.coef - solution(found.X, found.y, found.alpha))
    for wording, coef in _other_answers(found):
        if CLOSER * norm(found.coef - coef) < distance:
            return wording
    if error < NEARLY_RIGHT:
        return "it stops early or rounds; tighten its stopping rule, or raise tolerance="
    return ""


def _other_answers(found: Attempt) -> Iterator[tuple[str, Floats]]:
    X, y, alpha, n = found.X, found.y, found.alpha, len(found.y)
    for wording, factor in wrong_penalties(n).items():
        yield wording, solution(X, y, alpha * factor)
    yield "it ignores the penalty", np.asarray(np.linalg.lstsq(X, y)[0], float)
    # At a solution, the largest correlation with the residual is the penalty.
    if (used := largest_penalty(X, found.residual)) > 0 and found.coef.any():
        yield (
            f"it solves the Lasso at {used / alpha:.4g} × alpha ({_OBJECTIVE})",
            solution(X, y, used),
        )
    Z, centred = X - X.mean(axis=0), y - y.mean()
    yield "it fits an intercept, and the problem has none", solution(Z, centred, alpha)
    yield "it centres y, and the problem has no intercept", solution(X, centred, alpha)
    for design, response in ((X, y), (Z, centred)):
        lengths = norm(design, axis=0)
        for scales in (lengths, lengths / np.sqrt(n), lengths / np.sqrt(n - 1), X.std(axis=0)):
            coef = solution(design / scales, response, alpha)
            for reported in (coef, coef / scales):
                yield "it standardises the columns, which changes their penalties", reported
    active = solution(X, y, alpha) != 0
    refit = np.zeros(X.shape[1])
    refit[active] = np.linalg.lstsq(X[:, active], y)[0]
    yield "it refits least squares on the active columns", refit
    ridge = np.vstack([X, np.sqrt(n * alpha / 2) * np.eye(X.shape[1])]), np.pad(y, (0, X.shape[1]))
    yield "it solves an elastic net", solution(*ridge, alpha / 2 * n / len(ridge[1]))
    if (found.coef >= 0).all():
        yield "it allows no negative coefficient", solution(X * (found.coef > 0), y, alpha)
