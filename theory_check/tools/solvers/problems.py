"""A problem is a dict of X, y, alpha and options. This module reads one, and checks a user's own."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from theory_check.common.designs.strategies import Case
from theory_check.common.errors import InputError
from theory_check.reference.objective import Objective

# These are passed to the solver by name, and all but the last change the objective.
ARGUMENTS = (
    "intercept",
    "sample_weight",
    "l1_ratio",
    "positive",
    "penalty_weight",
    "groups",
    "start",
)
OPTIONS = (*ARGUMENTS, "sparse", "float32", "zero_penalty")
# With more entries than this, a problem has no reference solution, and is too long to print.
_MOST_ENTRIES = 2000


def objective_of(case: Case, loss: str) -> Objective:
    options = {name: case[name] for name in ARGUMENTS[:-1] if name in case}
    if "groups" in options:
        options["groups"] = np.asarray(options["groups"], int)
    return Objective(case["X"], case["y"], case["alpha"], loss, **options)


def options_in(case: Case) -> list[str]:
    return [
        name for name in OPTIONS if name in case or (name == "zero_penalty" and case["alpha"] == 0)
    ]


def is_large(case: Case) -> bool:
    return bool(np.size(case["X"]) > _MOST_ENTRIES)


def with_columns(case: Case, kept: Sequence[int]) -> Case:
    """The problem on these columns, in this order."""
    other = case | {"X": case["X"][:, kept]}
    if "start" in case:
        other["start"] = case["start"][kept]
    weighted: Any = kept
    if "groups" in case:
        weighted, other["groups"] = np.unique(
            np.asarray(case["groups"], int)[kept], return_inverse=True
        )
    if "penalty_weight" in case:
        other["penalty_weight"] = case["penalty_weight"][weighted]
    return other


def has_minimum(case: Case, loss: str) -> bool:
    """Whether the problem is sure to have a minimiser, and is one that any library would accept."""
    used = case.get("sample_weight", np.ones(len(case["y"]))) > 0
    X, y = case["X"][used], case["y"][used]
    is_penalised = case["alpha"] > 0 and np.all(case.get("penalty_weight", 1.0))
    if loss == "poisson":
        return bool(y.any() and (is_penalised or y.all()))
    if loss == "logistic":
        # No direction can separate the classes if every row occurs in both.
        in_class = [{row.tobytes() for row in X[y == label]} for label in (0, 1)]
        return all(in_class) and bool(is_penalised or in_class[0] == in_class[1])
    return bool(used.any())


def users_own(problems: Any, supports: Sequence[str], loss: str) -> list[Case]:
    """Check the fixtures that were given as `problems=`, and name those that have no name."""
    if not isinstance(problems, Iterable) or isinstance(problems, Mapping | str):
        raise InputError(
            f"problems must be a list of dicts with X, y and alpha, not {problems!r:.60}."
        )
    found = []
    for place, given in enumerate(problems, 1):
        try:
            found.append({"name": f"your problem {place}"} | _checked(given, supports, loss))
        except InputError as error:
            raise InputError(f"In problem {place} of problems=, {error}") from None
    return found


def _checked(given: Any, supports: Sequence[str], loss: str) -> Case:
    if not (isinstance(given, Mapping) and {"X", "y", "alpha"} <= given.keys()):
        raise InputError("a dict with X, y and alpha is needed.")
    if unknown := sorted(map(str, given.keys() - {"X", "y", "alpha", "name", *ARGUMENTS})):
        raise InputError(f"{unknown[0]} is not one of X, y, alpha, name, {', '.join(ARGUMENTS)}.")
    X = given["X"]
    case: Case = {"X": _array("X", X.toarray() if sparse.issparse(X) else X, None)}
    n, p = case["X"].shape
    case["y"], case["alpha"] = _array("y", given["y"], n), _number("alpha", given["alpha"], np.inf)
    if (
        loss != "squared"
        and not (np.isin(case["y"], (0, 1)) if loss == "logistic" else case["y"] >= 0).all()
    ):
        raise InputError(
            "y must hold 0 and 1 alone." if loss == "logistic" else "y must not be negative."
        )
    options = {
        name: value for name, value in given.items() if name in ARGUMENTS and value is not None
    }
    case |= {name: True for name in ("intercept", "positive") if options.get(name)}
    if (ratio := _number("l1_ratio", options.get("l1_ratio", 1), 1)) < 1:
        case["l1_ratio"] = ratio
    if "groups" in options:
        if np.asarray(options["groups"], object).shape != (p,) or np.ndim(options["groups"][0]):
            raise InputError(f"groups must have a label for each of the {p} columns.")
        case["groups"] = np.unique(options["groups"], return_inverse=True)[1]
    lengths = {
        "sample_weight": n,
        "penalty_weight": max(case.get("groups", [p - 1])) + 1,
        "start": p,
    }
    for name in lengths.keys() & options.keys():
        case[name] = _array(name, options[name], lengths[name])
        if name != "start" and (
            (case[name] < 0).any() or (name == "sample_weight" and not case[name].any())
        ):
            raise InputError(f"{name} must not be negative, or all zero.")
    if unsupported := [name for name in ARGUMENTS if name in case and name not in supports]:
        raise InputError(f"{unsupported[0]} is used, but is not among what the solver supports.")
    if sparse.issparse(X):
        case["sparse"] = "csr" if X.format == "csr" else "csc"
    elif np.isfortran(case["X"]):
        case["by_columns"] = True
    if getattr(X, "dtype", None) == np.float32:
        case["float32"] = True
    return case | ({"name": str(given["name"])} if "name" in given else {})


def _array(name: str, value: Any, length: int | None) -> Any:
    """A vector of that length, or else a matrix."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("it is complex")
        array = np.asarray(value, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of real numbers: {error}.") from None
    if array.shape != (length,) and (length or array.ndim != 2 or not array.size):
        wanted = f"have {length} entries" if length else "be a matrix with entries"
        raise InputError(f"{name} must {wanted}, but has the shape {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} has NaN or infinity.")
    return array


def _number(name: str, value: Any, most: float) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) <= most and np.isfinite(float(value))):
        raise InputError(f"{name} must be a number from 0 to {most:g}, not {value!r:.60}.")
    return float(value)
