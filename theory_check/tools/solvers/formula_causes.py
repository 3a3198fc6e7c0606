"""Name the likely cause of a wrong `debias` or `update`, by finding the formula that it computes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.linalg import norm

from theory_check.common.arrays import Floats
from theory_check.common.designs.strategies import Case
from theory_check.reference.swap import with_column
from theory_check.tools.solvers import formula_cases
from theory_check.tools.solvers import solver_causes as causes
from theory_check.tools.solvers.attempts import BadAnswer
from theory_check.tools.solvers.formulas import Formula, answer_of, new_columns

# A loose solver is a few percent off on the worst-conditioned problems.
_FAR_OFF = 0.1


@dataclass(frozen=True)
class _Variant:
    """The choices in the formula t / d. The defaults are the right ones."""

    top_direction: str = "b − μ"
    bottom_direction: str = "b − μ"
    projection: str = "other active"
    denominator: str = "projected"
    # "step" is coef + (b − μ)ᵀR / (n d). For `debias` that is t / d, so long as d is right.
    numerator: str = "t"
    factor: float = 1.0
    penalty: float = 1.0


def _mistakes(name: str, n: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each common mistake and its changes to the formula. Of two that agree, the first is named."""
    for wording, direction in (
        ("it ignores the means", "b"),
        ("it adds the means where it should subtract them", "b + μ"),
        ("it subtracts each column's average in place of the given means", "b − average"),
        ("it uses the old column where the new one belongs", "x − μ"),
    ):
        yield wording, {"top_direction": direction, "bottom_direction": direction}
    yield "its numerator ignores the means", {"top_direction": "b"}
    yield "its denominator ignores the means", {"bottom_direction": "b"}
    statistic = "it returns the statistic t, which is the coefficient times its denominator"
    yield statistic, {"denominator": "none"}
    for wording, projection in (
        ("it leaves out the projection", "none"),
        ("its projection includes column j itself", "all active"),
        ("its projection is onto all the other columns, active or not", "all others"),
        ("its projection is P where I − P belongs", "reversed"),
        ("its projection is onto the inactive columns", "inactive"),
    ):
        yield f"{wording}; P must project onto the other active columns", {"projection": projection}
    classical = "it uses a classical denominator, with no projection off the other active columns"
    for kind in ("inner", "square", "inner, n − k", "square, n − k", "n − k", "none"):
        for numerator in ("step", "t"):
            yield classical, {"denominator": kind, "numerator": numerator}
    yield "its denominator subtracts the means on both sides", {"denominator": "symmetric"}
    yield "its denominator is that of the old column", {"denominator": "old"}
    yield "it leaves out the term in the old coefficient", {"numerator": "score"}
    yield "it adds a correction to the old coefficient, as debiasing does", {"numerator": "step"}
    yield "its correction has the wrong sign", {"numerator": "backwards"}
    for factor in (n, 1 / n):
        yield "it divides only one of its numerator and denominator by n", {"factor": factor}
    for wording, penalty in causes.wrong_penalties(n).items():
        yield f"in the Lasso beneath it, {wording}", {"penalty": penalty}
    if name == "update":
        lasso = "it updates the Lasso's coefficient, not the debiased one"
        yield lasso, {"top_direction": "b", "bottom_direction": "b", "numerator": "shrunk"}


class _Problem:
    """One case in floating point, which is enough to tell the variants apart."""

    def __init__(self, name: str, case: Case) -> None:
        self.X, self.y, self.alpha, self.means = (case[k] for k in ("X", "y", "alpha", "means"))
        self.columns, self.is_update = new_columns(name, case), name == "update"
        self._solutions: dict[float, Floats] = {}

    def coef(self, penalty: float = 1.0) -> Floats:
        if penalty not in self._solutions:
            self._solutions[penalty] = causes.solution(self.X, self.y, self.alpha * penalty)
        return self._solutions[penalty]

    def values(self, variant: _Variant) -> Floats:
        """The variant's value for each column, or NaN where it would divide by zero."""
        return np.array([self._value(variant, j) for j in range(self.X.shape[1])])

    def _value(self, variant: _Variant, j: int) -> float:
        coef, n = self.coef(variant.penalty), len(self.y)
        x, b, mean = self.X[:, j], self.columns[:, j], self.means[:, j]
        directions = {
            "b − μ": b - mean, "b": b, "b + μ": b + mean, "b − average": b - b.mean(),
            "x − μ": x - mean,
        }  # fmt: skip
        top, bottom = directions[variant.top_direction], directions[variant.bottom_direction]
        off = self._projection(variant.projection, coef != 0, j)
        free = 1 - np.count_nonzero(coef) / n
        denominator = {
            "projected": bottom @ off @ b, "symmetric": bottom @ off @ bottom,
            "old": (x - mean) @ off @ x, "inner": bottom @ b, "square": bottom @ bottom,
            "inner, n − k": free * bottom @ b, "square, n − k": free * bottom @ bottom,
            "n − k": free * n, "none": n,
        }[variant.denominator] / n  # fmt: skip
        if abs(denominator) < 1e-10 * (b @ b) / n:
            return np.nan
        score = variant.factor * top @ (self.y - self.X @ coef) / n
        kept = top @ off @ x * coef[j] / n * (variant.factor if self.is_update else 1.0)
        numerator = {
            "t": score + kept, "score": score, "step": score + denominator * coef[j],
            "backwards": kept - score,
            "shrunk": np.sign(score + kept) * max(abs(score + kept) - self.alpha, 0.0),
        }[variant.numerator]  # fmt: skip
        return float(numerator / denominator)

    def _projection(self, kind: str, active: np.ndarray, j: int) -> Floats:
        """What stands in the place of I − P."""
        others = np.arange(len(active)) != j
        masks = {"none": others & ~others, "all active": active, "all others": others}
        masks["inactive"] = others & ~active
        basis = np.linalg.qr(self.X[:, masks.get(kind, active & others)])[0]
        onto = basis @ basis.T
        return np.asarray(onto if kind == "reversed" else np.eye(len(onto)) - onto)


def likely_cause(name: str, function: Formula, tolerance: float) -> str:
    """A clause such as "it ignores the means", or "" if no common mistake fits."""
    case = formula_cases.catalogue()[0]
    with suppress(BadAnswer), np.errstate(all="ignore"):
        answer, problem = answer_of(name, function, case), _Problem(name, case)
        right, active = problem.values(_Variant()), problem.coef() != 0
        if not np.isfinite(answer).any():
            return ""  # it would match any variant that divides by zero
        error = _distance(answer, right) / norm(right)
        if causes.is_single_precision(answer) and error < 1e-5:
            return causes.SINGLE_PRECISION
        if error <= tolerance:
            return ""
        for wording, values in _other_answers(name, case, problem):
            if causes.CLOSER * _distance(answer, values) < min(error, 1.0) * norm(right):
                return wording
        multiple = answer @ right / (right @ right)
        if causes.CLOSER * _distance(answer, multiple * right) < min(error, 1.0) * norm(right):
            return (
                f"its answers are {multiple:.4g} times the right ones, when n is {len(case['y'])}"
            )
        if error < causes.NEARLY_RIGHT and _is_nowhere_far_off(name, function):
            return "it is nearly right; tighten the solver beneath it, or raise tolerance="
        if causes.CLOSER * _distance(answer[~active], right[~active]) < min(error, 1.0) * norm(
            right
        ):
            return "it is wrong only for active columns, each of which its own projection must omit"
    return ""


def _is_nowhere_far_off(name: str, function: Formula) -> bool:
    """Whether the function is close on every fixed problem. A wrong formula can be close on one."""
    for case in formula_cases.catalogue():
        right = _Problem(name, case).values(_Variant())
        if not _distance(answer_of(name, function, case), right) < _FAR_OFF * norm(right):
            return False
    return True


def _distance(answer: Floats, values: Floats) -> float:
    """The distance of an answer from `values`, where a NaN matches only a NaN or a huge number."""
    undefined = np.isnan(values)
    if (undefined != ~(np.abs(answer) < 1e8)).any():
        return np.inf
    return float(norm((answer - values)[~undefined]))


def _other_answers(name: str, case: Case, problem: _Problem) -> Iterator[tuple[str, Floats]]:
    yield "it returns the Lasso's own coefficients", problem.coef()
    if name == "update":
        yield "it ignores the new columns", _Problem("debias", case).values(_Variant())
        refits = (
            _Problem("debias", case | {"X": with_column(case["X"], j, column)}).values(_Variant())[
                j
            ]
            for j, column in enumerate(case["columns"].T)
        )
        yield "it refits the Lasso, where the formula keeps the old fit", np.fromiter(refits, float)
        together = _Problem("debias", case | {"X": case["columns"]}).values(_Variant())
        yield "it replaces all the columns at once, not one at a time", together
    mistakes = list(_mistakes(name, len(case["y"])))
    for wording, changes in mistakes:
        yield wording, problem.values(_Variant(**changes))
    for (first, changes), (second, more) in combinations(mistakes, 2):
        if not changes.keys() & more.keys():
            yield f"{first}; and {second}", problem.values(replace(_Variant(**changes), **more))
