"""Checks on the data of an estimator, with errors that name the column and the mend."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.utils import check_array, column_or_1d
from sklearn.utils.validation import validate_data

from estimators._arrays import Bools, Floats, as_dense, as_regression, is_constant, listing
from estimators._memory import require_copies
from estimators._warn import warn
from estimators.exceptions import DataWarning
from estimators.tables.columns import NumericTable, as_labels, read_table
from estimators.tables.encoding import Encoding
from estimators.tables.naming import Finder
from estimators.tables.outcome import read_outcome

LEAST_ROWS = 5
_AS_FLOATS: dict[str, Any] = {"dtype": np.float64, "ensure_all_finite": False}
_EITHER_PRECISION = _AS_FLOATS | {"dtype": [np.float64, np.float32]}


@dataclass(frozen=True, eq=False)
class Data:
    """The checked arguments of `fit`.

    `X` is encoded, in either precision. `classes` are the labels of y's 0 and 1, if it had any.
    """

    X: Floats
    y: Floats
    encoding: Encoding
    classes: list[Hashable] | None


def validate(estimator: Any, X: Any, y: Any) -> Data:
    """Check and encode the arguments of `fit`.

    This also records the columns' number and names on the estimator, as scikit-learn does, and the
    levels of its categories as `levels_`.
    """
    require_copies(X, estimator._working_copies())
    if y is None:
        raise ValueError(
            f"{type(estimator).__name__} requires y to be passed, but the target y is None."
        )
    table = _as_table(estimator, X, reset=True)
    warn_if_reordered(X, y, "y")
    y, classes = read_outcome(as_dense("y", y))
    y = check_array(_unmasked(y), ensure_2d=False, input_name="y", **_AS_FLOATS)
    y = column_or_1d(y, warn=True)
    _refuse_gaps("y", y[:, None], None)
    if (n := len(table.values)) < LEAST_ROWS:
        raise ValueError(f"X has too few rows (n_samples={n}); give at least {LEAST_ROWS}.")
    encoding = Encoding(table, _covariates(estimator, table))
    estimator.levels_ = encoding.fitted_levels()
    require_copies(table.values, estimator._working_copies(), width=len(encoding.owners))
    X, y = _checked(encoding.apply(table), y)
    if is_constant(y[:, None])[0]:
        raise ValueError(
            "y is constant, so there is nothing to explain; check the response column."
        )
    return Data(X, y, encoding, classes)


def warn_if_reordered(X: Any, other: Any, name: str) -> None:
    """Warn if X and the argument `name` have the same pandas row labels in different orders."""
    if not (hasattr(X, "iloc") and hasattr(other, "iloc")) or X.index.equals(other.index):
        return
    if Counter(X.index) == Counter(other.index):
        mend = f"pass {name}.loc[X.index]" if X.index.is_unique else "sort both in the same way"
        message = (
            f"X and {name} have the same row labels in different orders, but rows are paired by "
            f"position. To pair them by label, {mend}; if the positions are right, pass "
            f"{name}.to_numpy()."
        )
        warn(DataWarning(message))


def _covariates(estimator: Any, table: NumericTable) -> Bools:
    named = np.zeros(len(table.labels), bool)
    if estimator.covariates is not None:
        named[Finder(table.labels).positions("covariates", estimator.covariates)] = True
    return named


def encode_new(estimator: Any, X: Any) -> Floats:
    """Check the argument of `predict`, and encode it as the fit's X was."""
    encoding: Encoding = estimator._encoding
    return encoding.apply(_as_table(estimator, X, reset=False))


def require_same_columns(estimator: Any, labels: np.ndarray, reset: bool = False) -> None:
    """Refuse columns other than those of the fit, or record them if `reset`."""
    # scikit-learn keeps and checks only names that are all text.
    stand_in: Any = np.empty((0, len(labels)))
    if len(labels) and all(isinstance(label, str) for label in labels):
        import pandas as pd  # slow to import, and only tables need it

        stand_in = pd.DataFrame(stand_in, columns=list(map(str, labels)))
    validate_data(estimator, stand_in, skip_check_array=True, reset=reset)
    if reset:
        return
    fitted = list(estimator._encoding.labels)
    if fitted != list(labels) and set(fitted) == set(labels):
        raise ValueError(f"X must have its columns in the order of the fit: {listing(fitted)}.")


def recorded_labels(estimator: Any) -> np.ndarray:
    """Return the column names that scikit-learn recorded, or x0, x1, ... if there were none."""
    if hasattr(estimator, "feature_names_in_"):
        return np.asarray(estimator.feature_names_in_)
    return as_labels([f"x{j}" for j in range(estimator.n_features_in_)])


def _as_table(estimator: Any, X: Any, reset: bool) -> NumericTable:
    if (table := read_table(X)) is not None:
        require_same_columns(estimator, table.labels, reset)
        check_array(table.values, input_name="X", **_EITHER_PRECISION)
    else:
        values = validate_data(
            estimator, _without_text(_unmasked(as_dense("X", X))), reset=reset, **_EITHER_PRECISION
        )
        labels = recorded_labels(estimator) if reset else estimator._encoding.labels
        table = NumericTable(labels, values, {})
    _refuse_gaps("X", table.values, table.labels)
    return table


def _checked(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Check the encoded X and y, and leave an X in single precision as it is.

    The range of single precision is safe, and each block is converted when it is read.
    """
    if X.dtype != np.float32:
        return as_regression(X, y)
    return X, as_regression(np.ones((len(X), 1)), y)[1]


def _unmasked(data: Any) -> Any:
    """Replace masked entries by NaN, since they are missing whatever lies under the mask."""
    if isinstance(data, list | tuple) and any(map(np.ma.is_masked, data)):
        data = np.ma.stack([np.ma.asarray(row) for row in data])
    if not np.ma.is_masked(data):
        return data
    return np.where(np.ma.getmaskarray(data), np.nan, np.ma.getdata(data))


def _without_text(X: Any) -> Any:
    if isinstance(X, list | tuple):
        X = np.asarray(X, dtype=object if np.asarray(X).dtype.kind in "US" else None)
    if isinstance(X, np.ndarray) and X.dtype.kind in "USO" and X.size and X.ndim:
        columns = X.reshape(len(X), -1).T
        if text := [
            j for j, cells in enumerate(columns) if any(isinstance(v, str | bytes) for v in cells)
        ]:
            raise ValueError(
                f"X has text in column {listing(text)}; pass a DataFrame, in which it can be a "
                "category, or drop it."
            )
    return X


def _refuse_gaps(name: str, table: Floats, labels: np.ndarray | None) -> None:
    if np.isfinite([table.min(), table.max()]).all():
        return
    missing = np.isnan(table)
    bad, cause = (
        (missing, "missing values (NaN)") if missing.any() else (np.isinf(table), "infinity")
    )
    where = "" if labels is None else f" in column {listing(labels[bad.any(axis=0)])}"
    raise ValueError(
        f"{name} has {cause}{where}, first in row {np.flatnonzero(bad.any(axis=1))[0]}; "
        "drop those rows or impute them (sklearn.impute)."
    )
