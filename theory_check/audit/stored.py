"""A table from a format that has types, such as Parquet. Each column keeps the type it was given."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from theory_check.audit import cells, grid
from theory_check.audit.grid import Grid
from theory_check.audit.layout import ROW_NAMES, Layout, wants_row_names
from theory_check.audit.notes import Note
from theory_check.audit.reading import Reading, some
from theory_check.audit.variable import Type, Variable
from theory_check.common.arrays import Floats
from theory_check.common.errors import InputError

_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_UNITS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}
_LONGEST_LABEL = 1_000


@dataclass(frozen=True, eq=False)
class StoredColumn:
    """One column of a typed file. `data` is an Arrow array, or None if it holds lists or the like."""

    name: str
    data: Any
    declared: Type | None = None  # where Arrow's type does not show it
    is_index: bool = False
    lost_order: bool = False  # an ordered category whose order the file does not hold


@dataclass(frozen=True, eq=False)
class Stored:
    """The columns of a typed file. Rows are numbered from 2, as in a CSV file of the same table.

    An unnamed index has the empty name.
    """

    columns: list[StoredColumn]
    length: int

    def with_row_names(self, how: Reading, note: Note) -> "Stored":
        """The table without its unnamed index, unless an option asks for it as the row names."""
        if wants_row_names(how, [column.name for column in self.columns]):
            return replace(
                self, columns=[replace(c, name=c.name or ROW_NAMES) for c in self.columns]
            )
        if not all(column.name for column in self.columns):
            note("The index has no name, and was read as row names.")
        return replace(self, columns=[column for column in self.columns if column.name])

    def layout(self, path: Path, how: Reading, note: Note) -> Layout:
        """Where the variables and the samples are. Its index holds positions in the columns."""
        numbers = 2 + np.arange(self.length)
        if not (self.length and self.columns):
            raise InputError(f"{path} has no table: it needs columns, and rows of values in them.")
        if absent := sorted(set(how.skip_rows) - set(numbers.tolist())):
            raise InputError(f"--skip-row {absent[0]}: the rows are numbered 2 to {numbers[-1]}.")
        if how.skip_rows:
            note(f"Skipped, as asked: row {some(sorted(how.skip_rows))}.")
        kept = np.flatnonzero(~np.isin(numbers, how.skip_rows))
        index = np.broadcast_to(kept, (len(self.columns), len(kept)))
        advice = "If features are in rows, add --transpose."
        return Layout([column.name for column in self.columns], index, numbers[kept], advice=advice)

    def variables(self, layout: Layout, chosen: list[int], how: Reading) -> list[Variable]:
        """The `chosen` columns. --decimal applies only to what is stored as text."""
        found = []
        for column in (self.columns[k] for k in chosen):
            variable = _variable(column, layout.index[0], how.decimal or ".")
            is_index = column.is_index and not variable.no_feature
            found.append(replace(variable, no_feature="it is the index") if is_index else variable)
        return found

    def as_grid(self, how: Reading) -> Grid:
        """The table as cells, for --transpose: a variable then lies across columns of many types."""
        columns = sorted(self.columns, key=lambda column: not column.is_index)
        mark, every_row, texts, size = how.decimal or ".", np.arange(self.length), [], 0
        for column in columns:
            variable = _variable(column, every_row, mark)
            if variable.type == "unreadable":
                raise InputError(f"{column.name!r} cannot be transposed: {variable.no_feature}.")
            written = variable.texts()
            grid.require_bytes(size := size + sum(map(len, written)))
            as_text = pa.chunked_array([written], pa.string())
            is_number = variable.type == "numbers"
            texts.append(pc.replace_substring(as_text, ".", mark) if is_number else as_text)
        header = grid.from_rows([(1, [column.name for column in columns])])
        parts = [*header, grid.from_columns(texts, 2)] if columns else []
        return Grid.of(parts, mark=mark, has_header=True)


def _variable(column: StoredColumn, rows: np.ndarray, mark: str) -> Variable:
    if column.data is None:
        return _unreadable(column.name, len(rows), "it holds lists, records or binary data")
    data = column.data.take(rows)
    if pa.types.is_dictionary(data.type):
        return _coded(column, data, mark)
    if column.declared == "labels":
        return _coded(column, data.dictionary_encode(), mark)

    def texts() -> list[str]:
        return list(data.cast(pa.string()).fill_null("").to_pylist())

    if pa.types.is_duration(data.type):
        seconds = _floats(data.view(pa.int64())) / _PER_SECOND[data.type.unit]
        longest = np.abs(np.nan_to_num(seconds)).max()
        unit = next((name for name, size in _UNITS.items() if longest >= 2 * size), "seconds")
        counted = replace(column, data=pa.array(seconds / _UNITS[unit], from_pandas=True))
        return replace(
            _variable(counted, np.arange(len(rows)), mark),
            note=f"{column.name!r} is a duration, and was read in {unit}.",
        )
    if pa.types.is_temporal(data.type):
        ticks = _floats(data.view(pa.int64() if data.type.bit_width == 64 else pa.int32()))
        is_in_days = pa.types.is_date32(data.type)
        day = 1 if is_in_days else _UNITS["days"] * _PER_SECOND[getattr(data.type, "unit", "ms")]
        return Variable(column.name, ticks / day, texts, "dates")
    values = _floats(data)
    if pa.types.is_floating(data.type):  # NaN is a gap, as a null is
        data = pa.array(values, from_pandas=True)
    values = np.where(np.isinf(values), cells.TEXT, values)
    return Variable(column.name, values, texts, column.declared or "numbers")


def _floats(data: Any) -> Floats:
    if pa.types.is_decimal(data.type):  # the direct cast does not round to the nearest float
        data = data.cast(pa.string())
    return np.asarray(data.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _coded(column: StoredColumn, data: Any, mark: str) -> Variable:
    """Read a column of text or labels, converting each distinct value only once."""
    names = data.dictionary.cast(pa.string()).fill_null("")
    if (pc.max(pc.binary_length(names)).as_py() or 0) > _LONGEST_LABEL:
        return _unreadable(column.name, len(data), "it is free text")
    names = pa.concat_arrays([pc.utf8_trim_whitespace(names), pa.array([""])])
    codes = data.indices.cast(pa.int64()).fill_null(len(names) - 1).to_numpy()
    levels = np.array(names.to_pylist(), object)
    values = cells.values(names, mark)
    # The format has a null of its own, so a level such as "NA" is no gap.
    if column.declared == "labels":
        values = np.where(np.isnan(values) & (levels != ""), cells.TEXT, values)
    order = [level for level in levels if level] if data.type.ordered else []
    kind = column.declared or "text"
    variable = Variable(column.name, values[codes], levels[codes].tolist, kind, mark, order)
    if not column.lost_order:
        return variable
    note = (
        f"{column.name!r} is an ordered category, but the file does not hold its order, so its levels "
        "were sorted. Check which level each effect is compared with."
    )
    return replace(variable, note=note)


def _unreadable(name: str, length: int, reason: str) -> Variable:
    return Variable(
        name, np.full(length, np.nan), lambda: [""] * length, "unreadable", no_feature=reason
    )
