"""Array types, and the checks that turn a caller's input into them."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from estimators._memory import require_memory
from estimators._threads import sum_of_squares

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

EPS = float(np.finfo(np.float64).eps)
# The dense array, and the least that a function makes beside it.
_SPARSE_COPIES = 3


def as_dense(name: str, value: Any) -> Any:
    """A scipy.sparse matrix as an array, if there is memory to work on that. Others pass as they are."""
    if not sparse.issparse(value):
        return value
    shape = " × ".join(f"{length:,}" for length in value.shape)
    require_memory(
        _SPARSE_COPIES * math.prod(value.shape),
        f"{name} is sparse and must be made dense. Working on {shape} entries",
        "use fewer rows or columns",
    )
    return value.toarray()


def as_floats(name: str, value: ArrayLike, ndim: int) -> Floats:
    """Return `value` as a finite, non-empty, contiguous float64 array, copying only if needed."""
    value = as_dense(name, value)
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked (missing) entries; drop or impute them.")
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its dtype is {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}.") from None
    if array.ndim != ndim:
        raise ValueError(f"{name} must be {ndim}-dimensional, but has shape {array.shape}.")
    if array.size == 0:
        raise ValueError(f"{name} is empty: it has shape {array.shape}.")
    if not array.flags.forc:
        array = np.ascontiguousarray(array)
    _require_finite(name, array)
    return array


def _require_finite(name: str, array: Floats) -> None:
    # One sum of squares finds NaN, infinity, and entries whose products would leave the range.
    flat = array.ravel(order="K")
    if 1e-150 < sum_of_squares(flat) < 1e150 or not flat.any():
        return
    for cause, found in (("NaN", np.isnan), ("infinity", np.isinf)):
        where = np.argwhere(found(array))
        if len(where):
            raise ValueError(f"{name} contains {cause}, first at index {where[0].tolist()}.")
    raise ValueError(
        f"{name} has magnitude {np.abs(array).max():.1e}, too extreme for double precision "
        "products; rescale it."
    )


def as_regression(X: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    X, y = as_floats("X", X, 2), as_floats("y", y, 1)
    if len(y) != len(X):
        raise ValueError(f"y has {len(y)} entries, but X has {len(X)} rows.")
    return X, y


def as_shaped(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = as_floats(name, value, len(shape))
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, but has shape {array.shape}.")
    return array


def as_nonnegative(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {value!r}.")
    number = float(value)
    if not np.isfinite(number):
        raise ValueError(
            f"{name} must be finite, but is {'NaN' if np.isnan(number) else 'infinity'}."
        )
    if number < 0:
        raise ValueError(f"{name} must not be negative, but is {number}.")
    return number


def as_fraction(name: str, value: Any) -> float:
    number = as_nonnegative(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, but is {number}.")
    return number


def as_count(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}.")
    return int(value)


def require_choice(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if not np.isscalar(value) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


def column_dots(left: Floats, right: Floats) -> Floats:
    dots: Floats = np.einsum("ij,ij->j", left, right)
    return dots


def column_norms(matrix: Floats) -> Floats:
    return np.sqrt(column_dots(matrix, matrix))


def listing(labels: Any, most: int = 10) -> str:
    """The first few column labels, for a message."""
    names = [str(label) for label in labels]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def is_constant(X: Floats) -> Bools:
    """Constant up to rounding of the values themselves."""
    highest, lowest = (np.asarray(own(X, axis=0), np.float64) for own in (np.max, np.min))
    return np.asarray(highest - lowest <= 8 * EPS * np.maximum(np.abs(highest), np.abs(lowest)))
