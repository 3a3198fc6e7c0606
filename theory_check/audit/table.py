"""From a grid of cells to named numeric columns. Nothing is left out without a note."""

import difflib
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from theory_check.arrays import Floats
from theory_check.audit import numerals
from theory_check.audit.grid import Note, Row, read_grid
from theory_check.errors import InputError

_SUMMARY_LABELS = {"total", "totals", "grand total", "sum", "mean", "average", "summe", "gesamt"}
_ROW_NAME_HEADERS = {"", "unnamed: 0"}


@dataclass(frozen=True)
class Reading:
    """The options that say how to read a file."""

    target: str
    transpose: bool = False
    drop: tuple[str, ...] = ()
    skip_rows: tuple[int, ...] = ()
    missing: str = "error"
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass(frozen=True, eq=False)
class Table:
    names: list[str]
    X: Floats
    target: str
    y: Floats


def read_table(path: Path, how: Reading, note: Note) -> Table:
    grid = read_grid(path, how.encoding, how.sheet, note)
    header, body = _split(path, _without_skipped(grid.rows, how, note), how, note)
    cells, places, names = _orient(header, body, how, note)
    target = _find(how.target, names, "--target", how)
    dropped = {k for name in how.drop for k in _find_each(name, names, how)}
    if target in dropped:
        raise InputError(f"{names[target]!r} is the target, so it cannot be dropped.")
    if dropped:
        note(f"Left out, as asked: {_some([names[k] for k in sorted(dropped)])}.")
    order = [target, *(k for k in range(len(names)) if k != target and k not in dropped)]
    cells, names = cells[:, order], [names[k] for k in order]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"Several columns are named {_some(repeated)}; rename them, or use --drop."
        )
    if len(names) < 2:
        raise InputError(f"{path} has no column besides the target.")
    mark = how.decimal or numerals.decimal_mark(cells.flat, grid.delimiter)
    values = _fill_gaps(_numbers(cells, mark, places, names), places, names, how, note)
    return Table(names[1:], np.ascontiguousarray(values[:, 1:]), names[0], values[:, 0].copy())


def _key(name: Any) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def _some(labels: list[Any]) -> str:
    return ", ".join(map(repr, labels[:8])) + (f" and {len(labels) - 8} more" if labels[8:] else "")


def _filled(row: Row) -> list[int]:
    return [k for k, cell in enumerate(row.cells) if cell != ""]


def _without_skipped(rows: list[Row], how: Reading, note: Note) -> list[Row]:
    if absent := sorted(set(how.skip_rows) - {row.number for row in rows}):
        raise InputError(f"--skip-row {absent[0]}: that row is blank or past the end.")
    if how.skip_rows:
        note(f"Skipped, as asked: row {_some(sorted(how.skip_rows))}.")
    return [row for row in rows if row.number not in how.skip_rows]


def _split(path: Path, rows: list[Row], how: Reading, note: Note) -> tuple[Row, list[Row]]:
    """The header, and the rows under it. Anything above it is a title."""
    if len(rows) < 2:
        raise InputError(f"{path} has no table: it needs a header, and rows of numbers under it.")
    usual = Counter(len(_filled(row)) for row in rows).most_common(1)[0][0]
    wide = [
        i for i, row in enumerate(rows[:50]) if len(_filled(row)) >= max(usual - 1, min(usual, 2))
    ]
    named = [i for i, row in enumerate(rows[:50]) if _key(how.target) in map(_key, row.cells)]
    named = [i for i in named if len(_filled(rows[i])) > 1 and not how.transpose]
    # A name in a row of numbers is a row's label, not a header.
    named = [i for i in named if i in wide[:1] or not _is_data(rows[i])]
    start = next(iter([i for i in named if i in wide] + named + wide), 0)
    for row in rows[:start]:
        if _is_data(row) and len(_filled(row)) >= usual:
            raise InputError(
                f"Row {row.number} holds numbers above the header; remove it, or use --skip-row."
            )
        note(f"Row {row.number} is above the header, and was read as a title.")
    if not rows[start + 1 :]:
        raise InputError(f"{path} has no rows under its header.")
    return rows[start], rows[start + 1 :]


def _is_data(row: Row) -> bool:
    return 2 * sum(map(numerals.is_number, row.cells[:50])) > len(row.cells[:50])


def _orient(
    header: Row, body: list[Row], how: Reading, note: Note
) -> tuple[Any, list[str], list[str]]:
    """The cells with samples in rows; where each sample is in the file; and the columns' names."""
    labels, width = list(header.cells), Counter(len(row.cells) for row in body).most_common(1)[0][0]
    if (
        width == len(labels) + 1
        and labels[0] != ""
        and any(row.cells[width - 1 :] != [""] for row in body)
    ):
        labels.insert(0, "")  # R's write.table gives the row names no header at all
    for row in body:
        if _filled(row)[-1] >= len(labels) or len(row.cells) < min(width, len(labels)):
            raise InputError(
                f"Row {row.number} has {len(row.cells)} cells, but the header has {len(labels)}; "
                f"mend it, or leave it out with --skip-row {row.number}."
            )
    cells = np.full((len(body) + 1, len(labels)), "", dtype=object)
    for i, values in enumerate([labels, *(row.cells[: len(labels)] for row in body)]):
        cells[i, : len(values)] = values
    used = np.flatnonzero((cells != "").any(axis=0))
    cells = cells[:, used]
    if how.transpose:
        if cells[0, 0] != "" and _is_data(header) and not _looks_like_labels(cells[0, 1:]):
            note("The table has no header: its first row was read as values.")
            cells, body = np.vstack([np.full(len(used), ""), cells]), [header, *body]
        elif cells[0, 0] != "" and _is_data(header):
            note(f"Row {header.number} counts upward, and was read as sample numbers.")
        cells, places = cells.T, [f"column {k + 1}" for k in used[1:]]
        names, others = [str(c) for c in cells[0, 1:]], [f"row {row.number}" for row in body]
        first = 1
    else:
        places, first = (
            [f"row {row.number}" for row in body],
            int(_key(cells[0, 0]) in _ROW_NAME_HEADERS),
        )
        names, others = (
            [str(c) for c in cells[0, first:]],
            [f"column {k + 1}" for k in used[first:]],
        )
        if first:
            note("The first column has no name, and was read as row names.")
    _refuse_summary_rows(cells[1:, 0] if not how.transpose else cells[0, 1:], body)
    if "" in names:
        raise InputError(
            f"{others[names.index('')].capitalize()} has values but no name; give it one."
        )
    return cells[1:, first:], places, names


def _looks_like_labels(cells: Any) -> bool:
    """Whole numbers that only go up are sample numbers, not measurements."""
    numbers = np.array([numerals.value(cell, ".") for cell in cells], float)
    return bool((numbers % 1 == 0).all() and (np.diff(numbers) > 0).all())


def _refuse_summary_rows(labels: Any, body: list[Row]) -> None:
    if _key(labels[-1]).rstrip(":") in _SUMMARY_LABELS:
        number = body[-1].number
        raise InputError(
            f"Row {number} is labelled {labels[-1]!r}, so it looks like a summary; leave it out "
            f"with --skip-row {number}, or relabel it."
        )


def _matches(name: str, names: list[str]) -> list[int]:
    exact = [k for k, own in enumerate(names) if own == name]
    return exact or [k for k, own in enumerate(names) if _key(own) == _key(name)]


def _find(name: str, names: list[str], option: str, how: Reading) -> int:
    found = _matches(name, names)
    if len(found) > 1:
        raise InputError(
            f"{option} {name!r} matches several columns: {_some([names[k] for k in found])}."
        )
    if not found:
        close = difflib.get_close_matches(name, names)
        hint = f"Did you mean {_some(close)}?" if close else f"The names are {_some(names)}."
        turn = "" if how.transpose else " If features are in rows, add --transpose."
        raise InputError(f"{option} {name!r} is not in the table. {hint}{turn}")
    return found[0]


def _find_each(names_given: str, names: list[str], how: Reading) -> list[int]:
    """One name, or several with commas between them."""
    return _matches(names_given, names) or [
        _find(n, names, "--drop", how) for n in names_given.split(",")
    ]


def _numbers(cells: Any, mark: str, places: list[str], names: list[str]) -> Floats:
    values = np.empty(cells.shape)
    for i, row in enumerate(cells):
        parsed = [numerals.value(cell, mark) for cell in row]
        if None in parsed:
            k = parsed.index(None)
            mend = (
                "the target must be numeric"
                if k == 0
                else f"or leave it out with --drop {names[k]!r}"
            )
            skip = f" (to leave out the row, --skip-row {places[i][4:]})" * places[i].startswith(
                "row"
            )
            raise InputError(
                f"{_place(places[i], names[k])} holds {str(row[k])[:40]!r}, which is not a finite "
                f"number with decimal mark {mark!r}. Mend it{skip}; {mend}."
            )
        values[i] = parsed
    return values


def _place(place: str, name: str) -> str:
    return f"{place.capitalize()}, {'column' if place.startswith('row') else 'row'} {name!r},"


def _fill_gaps(
    values: Floats, places: list[str], names: list[str], how: Reading, note: Note
) -> Floats:
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    if how.missing == "error":
        i, k = np.argwhere(gaps)[0]
        raise InputError(
            f"{_place(places[i], names[k])} is missing ({gaps.sum()} such cells in all). Use "
            "--missing drop-rows or --missing median, or leave columns out with --drop."
        )
    if gaps.all(axis=0).any():
        raise InputError(
            f"{names[int(gaps.all(axis=0).argmax())]!r} has no values at all; use --drop."
        )
    # A response is never invented.
    lost = gaps.any(axis=1) if how.missing == "drop-rows" else gaps[:, 0]
    if lost.any():
        note(
            f"Dropped {lost.sum()} samples with missing values: {_some(np.array(places)[lost].tolist())}."
        )
    values, gaps = values[~lost], gaps[~lost]
    if gaps.any():
        filled = [names[k] for k in np.flatnonzero(gaps.any(axis=0))]
        note(f"Filled {gaps.sum()} missing cells with their column's median, in {_some(filled)}.")
        values = np.where(gaps, np.nanmedian(values, axis=0), values)
    return values
