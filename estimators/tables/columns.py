"""Read a pandas, polars or Arrow table. Narwhals makes them alike."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Complex, Number, Real
from typing import Any

import numpy as np

from estimators._arrays import Floats, listing

# Of two classes, the one that is coded 1, whatever their order.
_POSITIVE = {"yes", "y", "true", "t", "case", "cases", "positive", "pos", "present", "success"}
_NEGATIVE = {
    "no",
    "n",
    "false",
    "control",
    "controls",
    "negative",
    "neg",
    "absent",
    "failure",
    "healthy",
    "normal",
}
_WIDE = ("Int128", "UInt128")


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, as numbers or as positions in `levels`. A missing entry is NaN."""

    values: Floats
    levels: list[Hashable] | None = None
    is_text: bool = False  # as opposed to declared categorical


@dataclass(frozen=True, eq=False)
class NumericTable:
    """A table as numbers. `categorical` has the columns that were not numbers, by position."""

    labels: np.ndarray
    values: Floats
    categorical: dict[int, Column]


def as_labels(labels: Sequence[Hashable]) -> np.ndarray:
    """Return the labels as a flat array of objects, even if they are tuples."""
    return np.fromiter(labels, object, len(labels))


def as_frame(X: Any) -> Any:
    """Return a Narwhals frame whose columns are named by position, or None if X is no table."""
    if isinstance(X, np.ndarray | list | tuple):
        return None
    import narwhals as nw  # slow to import, and only tables need it

    if nw.dependencies.is_pandas_dataframe(X):
        X = X.set_axis(list(map(str, range(X.shape[1]))), axis=1)
    elif (arrow := nw.dependencies.get_pyarrow()) and isinstance(X, arrow.RecordBatch):
        X = arrow.Table.from_batches([X])
    elif nw.dependencies.is_polars_lazyframe(X):
        raise ValueError("X is a lazy table; pass X.collect().")
    elif nw.dependencies.is_dask_dataframe(X):
        raise ValueError("X is a Dask table, and a fit needs it in memory; pass X.compute().")
    frame = nw.from_native(X, eager_only=True, pass_through=True)
    return without_wide_integers(frame) if isinstance(frame, nw.DataFrame) else None


def without_wide_integers(frame: Any) -> Any:
    """Return a Narwhals frame with its 128-bit integers, which NumPy cannot hold, as floats."""
    import narwhals as nw

    if not frame.implementation.is_polars():
        return frame
    wide = [name for name, dtype in frame.to_native().schema.items() if str(dtype) in _WIDE]
    return frame.with_columns(frame[name].cast(nw.Float64) for name in wide) if wide else frame


def labels_of(X: Any) -> np.ndarray:
    """Return the labels of a table's columns."""
    return as_labels(list(X.column_names if hasattr(X, "column_names") else X.columns))


def read_table(X: Any) -> NumericTable | None:
    """Return the numbers and categories in a pandas, polars or Arrow table; None if X is no table."""
    is_pandas = hasattr(X, "iloc") and hasattr(X, "to_numpy")
    if is_pandas and X.ndim == 2 and all(dtype.kind in "biuf" for dtype in X.dtypes):
        # Without a copy, if pandas holds it in one block.
        plain = all(isinstance(dtype, np.dtype) for dtype in X.dtypes)
        precision = np.float32 if set(X.dtypes) == {np.dtype(np.float32)} else np.float64
        values = X.to_numpy(precision, **({} if plain else {"na_value": np.nan}))
        return NumericTable(labels_of(X), values, {})
    if (frame := as_frame(X)) is None:
        return None
    labels, columns = labels_of(X), [read_column(series) for series in frame.iter_columns()]
    if unusable := [label for label, read in zip(labels, columns, strict=True) if read is None]:
        raise ValueError(
            f"X has dates, a mix of text and numbers, or other non-numbers in column "
            f"{listing(unusable)}; make it numbers or a category, or drop it."
        )
    values, categorical = np.empty(frame.shape, order="F"), {}
    for j, column in enumerate(columns):
        assert column is not None
        values[:, j] = column.values
        if column.levels is not None:
            categorical[j] = column
    return NumericTable(labels, values, categorical)


def read_column(series: Any) -> Column | None:
    """Read a Narwhals series as a column, or return None if it is neither numbers nor categories."""
    import narwhals as nw

    dtype, missing = series.dtype, series.is_null().to_numpy()
    if not missing.any() and (dtype.is_integer() or dtype.is_float() or dtype == nw.Boolean):
        return Column(np.asarray(series.to_numpy(), np.float64))
    entries = [None if gap else v for v, gap in zip(series.to_list(), missing, strict=True)]
    if dtype not in (nw.Categorical, nw.Enum):
        return read_entries(entries)
    return _coded(entries, _declared_order(series))


def _declared_order(series: Any) -> list[Hashable] | None:
    """Return a category's levels in their declared order, or None if it declares none.

    A plain category of polars or Arrow only lists its levels as it met them.
    """
    native = series.to_native()
    dtype = native.dtype if series.implementation.is_pandas() else series.dtype
    if hasattr(dtype, "categories"):
        return list(dtype.categories)
    stored = getattr(dtype, "pyarrow_dtype", getattr(native, "type", None))
    if not getattr(stored, "ordered", False):
        return None
    return list(series.to_arrow().dictionary.to_pylist())


def read_entries(entries: list[Any]) -> Column | None:
    """Read Python values as a column, or return None unless they are all numbers or all text."""
    entries = [None if isinstance(v, float) and v != v else v for v in entries]
    present = [value for value in entries if value is not None]
    if all(map(is_number, present)):
        return Column(np.array([np.nan if v is None else float(v) for v in entries]))
    if all(isinstance(value, str) for value in present):
        coded = _coded(entries, None)
        return Column(coded.values, coded.levels, is_text=True)
    return None


def is_number(value: object) -> bool:
    """Say whether a value is a real number. A `Decimal` counts, though it is not a `Real`."""
    real = isinstance(value, Real) or not isinstance(value, Complex)
    return isinstance(value, Number | np.bool_) and real


def _coded(entries: list[Any], order: list[Hashable] | None) -> Column:
    present = set(entries) - {None}
    levels = [level for level in order or sorted(present) if level in present]
    if len(levels) == 2:
        levels = positive_last(levels)
    positions = {level: float(k) for k, level in enumerate(levels)}
    return Column(np.array([positions.get(value, np.nan) for value in entries]), levels)


def positive_last(pair: list[Any]) -> list[Any]:
    """Return two classes in their given order, unless their names say that the first is the event."""
    first, second = (str(level).strip().casefold() for level in pair)
    negates = second.endswith(first) and second.removesuffix(first).strip(" -_") in (
        "no",
        "non",
        "not",
    )
    return pair[::-1] if first in _POSITIVE or second in _NEGATIVE or negates else pair
