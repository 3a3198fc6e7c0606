"""The response as numbers. Two classes, under any labels, become 0 and 1."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from estimators._arrays import listing
from estimators.tables.columns import (
    Column,
    as_frame,
    read_column,
    read_entries,
    without_wide_integers,
)

_SURVIVAL = (
    "y has {} values for each row. Survival outcomes and several responses are not supported; give "
    "one number, or one of two classes, for each row."
)


def read_outcome(y: Any) -> tuple[Any, list[Hashable] | None]:
    """Return the response as numbers, and the classes coded 0 and 1, or None if it was numbers already."""
    column = _as_column(y)
    if column is None:
        return y, None
    if column.levels is not None and len(column.levels) > 2:
        raise ValueError(
            f"y has {len(column.levels)} classes ({listing(column.levels)}), but only numbers or two "
            "classes are supported; test one class against the rest, or give the classes scores."
        )
    return column.values, column.levels


def _as_column(y: Any) -> Column | None:
    """Read y as a column.

    Return None for plain numbers, and for what scikit-learn will refuse in its own words.
    """
    if y is None or (isinstance(y, np.ndarray) and y.dtype.kind in "iuf" and y.ndim < 2):
        return None
    if fields := getattr(getattr(y, "dtype", None), "names", None):
        raise ValueError(_SURVIVAL.format(len(fields)))
    if (series := _as_series(y)) is not None:
        column, entries = read_column(series), series.drop_nulls().head(1).to_list()
    else:
        array = np.ma.asarray(y, object) if isinstance(y, list | tuple) else np.ma.asarray(y)
        if array.ndim == 2 and array.shape[1] > 1:
            raise ValueError(_SURVIVAL.format(array.shape[1]))
        if (
            array.dtype.kind not in "bOUS"
            or array.size != len(np.atleast_1d(array))
            or not array.ndim
        ):
            return None
        entries = (array.astype(str) if array.dtype.kind == "S" else array).ravel().tolist()
        column = read_entries(entries)
        if column and column.levels is None and not isinstance(entries[0], bool | np.bool_):
            return Column(column.values.reshape(array.shape))
    if column is None:
        raise ValueError(
            "y has dates, a mix of text and numbers, or other non-numbers; give numbers, or two "
            "classes. Survival outcomes are not supported."
        )
    is_logical = entries and isinstance(entries[0], bool | np.bool_)
    if is_logical and column.levels is None and np.isin(column.values, (0, 1)).all():
        return Column(column.values, [False, True])
    return column


def _as_series(y: Any) -> Any:
    if isinstance(y, np.ndarray | list | tuple):
        return None
    import narwhals as nw

    if (frame := as_frame(y)) is not None:
        if frame.shape[1] != 1:
            raise ValueError(_SURVIVAL.format(frame.shape[1]))
        return frame[:, 0]
    if (pandas := nw.dependencies.get_pandas()) and isinstance(
        y, pandas.api.extensions.ExtensionArray | pandas.Index
    ):
        y = pandas.Series(y)
    if (arrow := nw.dependencies.get_pyarrow()) and isinstance(y, arrow.Array):
        y = arrow.chunked_array([y])
    series = nw.from_native(y, series_only=True, pass_through=True)
    if not isinstance(series, nw.Series):
        return None
    return without_wide_integers(series.alias("y").to_frame())["y"]
