"""Call the user's solver on one problem, and hold its answer beside the reference."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from theory_check.common.arrays import Floats
from theory_check.common.designs.strategies import Case
from theory_check.reference.objective import Point
from theory_check.reference.optimum import Optimum, optimum
from theory_check.tools.solvers.problems import ARGUMENTS, objective_of

Solve = Callable[..., Any]

# A solver may work in the precision of its input. This is a thousand of its roundings.
_FLOAT32_TOLERANCE = 1000 * float(np.finfo(np.float32).eps)


class BadAnswer(Exception):
    """The user's function `raised` an exception, or returned something that is no answer."""

    def __init__(self, message: str, raised: bool = False) -> None:
        super().__init__(message)
        self.raised = raised


def ask(
    who: str, function: Solve, arguments: Iterable[Any], options: Mapping[str, Any]
) -> tuple[Any, str]:
    """What the user's function returns, and the first sentence of any warning that it gives."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")  # the answer is judged, not what the function says of it
        try:
            answer = function(*arguments, **options)
        except SystemExit as error:
            raise BadAnswer(f"{who} called sys.exit") from error
        except Exception as error:
            raise BadAnswer(f"{who} raised {type(error).__name__}: {error!s:.500}", True) from error
    said = [
        str(warning.message)
        for warning in caught
        if not issubclass(warning.category, FutureWarning)
    ]
    return answer, said[0].strip().partition(". ")[0].removesuffix(".")[:200] if said else ""


def numbers(who: str, answer: Any, p: int) -> Floats:
    """The answer as p numbers. Anything else raises `BadAnswer`."""
    try:
        if np.iscomplexobj(answer):
            raise TypeError("they are complex")
        values = np.array(answer, float)
    except (TypeError, ValueError) as error:
        raise BadAnswer(f"{who} returned no array of numbers: {error}") from error
    if values.shape != (p,):
        raise BadAnswer(f"{who} returned shape {values.shape}, not {(p,)}")
    return values


class Attempt:
    """One problem, with the solver's answer. `changed` counts the entries that it altered in each input."""

    def __init__(self, solve: Solve, tolerance: float, case: Case, loss: str = "squared") -> None:
        self.solve, self.case, self.objective = solve, case, objective_of(case, loss)
        self.asked_tolerance = tolerance
        self.tolerance = max(tolerance, _FLOAT32_TOLERANCE * ("float32" in case))
        given = self._inputs()
        options = {name: given[name] for name in ARGUMENTS if name in given}
        answer, self.warning = ask(
            "the solver", solve, (given["X"], given["y"], case["alpha"]), options
        )
        self.point = self._read(answer)
        arrays = {name: value for name, value in self._inputs().items() if np.ndim(value)}
        self.changed = {name: _differences(given[name], value) for name, value in arrays.items()}
        self.means = self.objective.means(self.point)

    def _inputs(self) -> Case:
        """Fresh copies, of the types that the problem names."""
        kind = np.float32 if "float32" in self.case else float
        order: Any = "F" if "by_columns" in self.case else "C"
        given = {name: np.array(self.case[name], kind, order=order) for name in "Xy"}
        if "sparse" in self.case:
            given["X"] = sparse.csc_matrix(given["X"]).asformat(self.case["sparse"])
        for name in ARGUMENTS:
            if name in self.case:
                value = self.case[name]
                given[name] = (
                    np.array(value, int if name == "groups" else float) if np.ndim(value) else value
                )
        return given

    def _read(self, answer: Any) -> Point:
        p, intercept = self.objective.X.shape[1], 0.0
        if self.objective.intercept:
            is_pair = (
                isinstance(answer, tuple | list) and len(answer) == 2 and np.ndim(answer[0]) > 0
            )
            if not is_pair:
                raise BadAnswer("with intercept=True, the solver must return (coef, intercept)")
            answer, intercept = (
                answer[0],
                numbers("for the intercept, the solver", np.ravel(answer[1]), 1)[0],
            )
        elif (
            isinstance(answer, tuple)
            and len(answer) == 2
            and np.ndim(answer[0])
            and np.all(answer[1] == 0)
        ):
            answer = answer[0]  # a solver that always returns both
        point = Point(numbers("the solver", answer, p), float(intercept))
        if not np.isfinite([*point.coef, point.intercept]).all():
            raise BadAnswer("the solver returned NaN or infinity")
        return point

    def on(self, case: Case) -> "Attempt":
        """The same solver's attempt at another problem."""
        return Attempt(self.solve, self.asked_tolerance, case, self.objective.loss)

    @cached_property
    def violation(self) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(self.objective.violations(self.point).max(), nan=np.inf))

    @cached_property
    def optimum(self) -> Optimum:
        return optimum(self.objective)

    @cached_property
    def limit(self) -> float:
        """The error that the tolerance allows in the fitted values."""
        return self.tolerance * self.optimum.condition

    def distance(self, means: Floats) -> float:
        """How far the fitted values are from these, relative to the size of the response."""
        with np.errstate(all="ignore"):
            gaps = np.where(self.objective.weights > 0, self.means - means, 0.0)
            return float(np.nan_to_num(self.objective.rms(gaps) / self.objective.size, nan=np.inf))


def _differences(first: Any, second: Any) -> int:
    return (
        int((first != second).sum()) if first.shape == second.shape else int(np.prod(second.shape))
    )
