"""A Stata data set, read by pandas. Value labels make a category, and dates stay dates."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from theory_check.audit import grid
from theory_check.audit.notes import Note
from theory_check.audit.stored import Stored, StoredColumn
from theory_check.common.errors import InputError

# Since Stata 13 a tag; before, a version, a byte order and a file type.
OPENING = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01[\x00\x01]")


def read(path: Path, content: bytes, note: Note) -> Stored:
    """The columns of the Stata file with this content."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of encodings, and of reading in pieces
            try:
                frame = _frame(content, labelled=True)
            except ValueError:
                frame = _frame(content, labelled=False)
                note("Stata's value labels are not unique, so their codes were read as numbers.")
    except InputError:
        raise
    except Exception as error:  # pandas lets the errors of its unpacking through as they are
        raise InputError(f"{path} is not a readable Stata file: {error}.") from error
    return Stored([_column(str(name), series) for name, series in frame.items()], len(frame))


def _frame(content: bytes, labelled: bool) -> Any:
    with pd.read_stata(io.BytesIO(content), iterator=True, convert_categoricals=labelled) as reader:
        width = max(len(reader.variable_labels()), 1)
        try:
            frame = reader.read(grid.MOST_CELLS // width + 1)
        except StopIteration:
            return pd.DataFrame()
    grid.require_room(frame.size)
    return frame


def _column(name: str, series: Any) -> StoredColumn:
    if series.dtype.kind in "biufM":
        return StoredColumn(name, pa.array(series.to_numpy(), from_pandas=True))
    is_labelled = isinstance(series.dtype, pd.CategoricalDtype)
    codes, levels = (series.cat.codes, series.cat.categories) if is_labelled else series.factorize()
    # Labels on only some values, as on 99 for "refused", may belong to a column of numbers.
    is_category = is_labelled and all(isinstance(level, str) for level in levels)
    names = [level if isinstance(level, str) else f"{level:.15g}" for level in levels]
    data = pa.DictionaryArray.from_arrays(
        pa.array(np.asarray(codes), mask=np.asarray(codes < 0)),
        pa.array(names, pa.string()),
        ordered=is_category,
    )
    return StoredColumn(name, data, "labels" if is_category else None)
