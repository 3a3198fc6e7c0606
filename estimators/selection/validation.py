"""Checks on the data of an estimator, with errors that name the column and the mend."""

from numbers import Number
from typing import Any

import numpy as np
from sklearn.utils.validation import validate_data

from estimators._arrays import EPS, Bools, Floats, as_regression, listing
from estimators._memory import require_memory

LEAST_ROWS = 5
# Arrays the size of X that a fit holds at its peak.
_COPIES = 8


def validate(estimator: Any, X: Any, y: Any) -> tuple[Floats, Floats]:
    if len(getattr(X, "shape", ())) == 2:
        n, p = X.shape
        require_memory(_COPIES * n * p, f"Fitting {n:,} × {p:,} data", "use fewer rows or columns")
    X, y = _plain(X), _plain(y)
    _refuse_text("X", X, "encode it as numbers (pandas.get_dummies, drop_first=True) or drop it")
    _refuse_text("y", y, "the response must be numeric")
    options = {"dtype": np.float64, "ensure_all_finite": False}
    X, y = validate_data(
        estimator, X, y, validate_separately=(options, options | {"ensure_2d": False})
    )
    if y.ndim == 2 and y.shape[1] == 1:
        from sklearn.utils import column_or_1d

        y = column_or_1d(y, warn=True)
    _refuse_gaps("X", X, column_labels(estimator))
    _refuse_gaps("y", y.reshape(len(y), -1), None)
    X, y = as_regression(X, y)
    if len(y) < LEAST_ROWS:
        raise ValueError(f"X has too few rows (n_samples={len(y)}); give at least {LEAST_ROWS}.")
    if is_constant(y[:, None])[0]:
        raise ValueError(
            "y is constant, so there is nothing to explain; check the response column."
        )
    return X, y


def column_labels(estimator: Any) -> np.ndarray:
    """The names of the features, or scikit-learn's x0, x1, ... if they came without."""
    if hasattr(estimator, "feature_names_in_"):
        return np.asarray(estimator.feature_names_in_)
    return np.array([f"x{j}" for j in range(estimator.n_features_in_)], dtype=object)


def is_constant(X: Floats) -> Bools:
    """Constant up to rounding of the values themselves."""
    highest, lowest = X.max(axis=0), X.min(axis=0)
    return np.asarray(highest - lowest <= 8 * EPS * np.maximum(np.abs(highest), np.abs(lowest)))


def _plain(data: Any) -> Any:
    """Lists as arrays, and pandas' NA among objects as NaN, so that our checks see them."""
    if isinstance(data, list | tuple):
        mixed = np.asarray(data).dtype.kind in "US"
        return np.asarray(data, dtype=object if mixed else None)
    if hasattr(data, "iloc") and any(
        t.kind == "O" for t in (data.dtypes if data.ndim > 1 else [data.dtype])
    ):
        return data.astype(object).mask(data.isna(), np.nan)
    return data


def _refuse_text(name: str, data: Any, mend: str) -> None:
    if hasattr(data, "to_frame"):
        data = data.to_frame()
    if hasattr(data, "iloc"):
        suspects = [j for j, dtype in enumerate(data.dtypes) if dtype.kind not in "biuf"]
        columns = [(data.columns[j], data.iloc[:, j].dropna()) for j in suspects]
        text = [label for label, values in columns if not all(map(_is_number, values))]
    elif isinstance(data, np.ndarray) and data.dtype.kind in "USO" and data.size and data.ndim:
        table = data.reshape(len(data), -1).T
        text = [j for j, row in enumerate(table) if any(isinstance(v, str | bytes) for v in row)]
    else:
        return
    if text:
        raise ValueError(f"{name} has text or other non-numbers in column {listing(text)}; {mend}.")


def _is_number(value: object) -> bool:
    return isinstance(value, Number | np.bool_)


def _refuse_gaps(name: str, table: Floats, labels: np.ndarray | None) -> None:
    if np.isfinite(table).all():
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
