"""The chosen variables of a layout as numbers and categories, or every reason why they are not."""

import shlex
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from theory_check.common.arrays import Floats
from theory_check.tools.audit import cells, kinds
from theory_check.tools.audit.grid import Grid, Note
from theory_check.tools.audit.kinds import Kind
from theory_check.tools.audit.layout import Layout
from theory_check.tools.audit.reading import Problem, Reading, Refused, find, find_all, some

_BLOCK_CELLS = 50_000
_FEW_STRAYS = 3


def interpret(
    grid: Grid, layout: Layout, chosen: list[int], wanted: set[int], how: Reading, note: Note
) -> list[Kind]:
    """The first of the `chosen` is the target. The `wanted` are not taken for identifiers."""
    index, names = layout.index[chosen], [layout.names[k] for k in chosen]
    mark = how.decimal or grid.mark or cells.decimal_mark(_with_a_mark(grid, index), grid.delimiter)
    values = np.vstack(
        [cells.values(block, mark).reshape(-1, index.shape[1]) for block in _blocks(grid, index)]
    )
    blanked = _blank_codes(grid, index, values, mark, names, how)
    if layout.samples is not None:
        _refuse_annotations(values, layout.samples)
    else:
        _refuse_wordy_rows(grid, index, values, layout)
    declared = set(find_all(how.categories, layout.names, "--category"))
    has_text, found, problems = (values == cells.TEXT).any(axis=1), [], []
    for row, (k, name) in enumerate(zip(chosen, names, strict=True)):
        is_declared = k in declared or (name in grid.categories and not has_text[row])
        if not (has_text[row] or is_declared):
            found.append(kinds.of_numbers(name, values[row], keep=k in wanted))
            continue
        texts = pc.if_else(blanked[row], "", grid.take(index[row])).to_pylist()
        found.append(kind := kinds.of_text(name, values[row], texts, mark, is_declared))
        if kind.stray:
            problems.append(_stray_text(name, kind.stray, texts, layout, mark, is_target=not row))
        elif kind.note:
            note(kind.note)
    if not found[0].stray:
        problems += _target_problems(names[0], found[0])
    if problems:
        raise Refused(problems)
    _warn_of_codes(names, found, how, note)
    return [_as_declared(found[0], grid.categories.get(names[0], [])), *found[1:]]


def _blocks(grid: Grid, index: np.ndarray) -> Iterator[pa.Array]:
    step = max(1, _BLOCK_CELLS // index.shape[1])
    return (grid.take(index[start : start + step]) for start in range(0, len(index), step))


def _with_a_mark(grid: Grid, index: np.ndarray) -> Iterator[str]:
    for block in _blocks(grid, index):
        marked = block.filter(
            pc.or_(pc.match_substring(block, "."), pc.match_substring(block, ","))
        )
        yield from marked.unique().to_pylist()


def _blank_codes(
    grid: Grid, index: np.ndarray, values: Floats, mark: str, names: list[str], how: Reading
) -> np.ndarray:
    blanked = np.zeros(values.shape, bool)
    for given in how.na:
        column, _, code = given.rpartition("=") if "=" in given.strip("=<>") else ("", "", given)
        rows = [find(column, names, "--na")] if column else list(range(len(names)))
        number = cells.values(pa.array([code.strip()]), mark)[0]
        is_code = pc.equal(grid.take(index[rows]), code.strip()).to_numpy(zero_copy_only=False)
        is_code = is_code.reshape(len(rows), -1) | (np.isfinite(number) & (values[rows] == number))
        values[rows] = np.where(is_code, np.nan, values[rows])
        blanked[rows] |= is_code
    return blanked


def _refuse_annotations(values: Floats, samples: list[str]) -> None:
    """With features in rows, a column of text describes the features, and is no sample."""
    is_text = values == cells.TEXT
    numeric = is_text[is_text.mean(axis=1) < 0.5]
    notes: list[int] = (
        np.flatnonzero(numeric.mean(axis=0) > 0.5).tolist() if len(numeric) > 1 else []
    )
    if problems := [
        Problem(f"Column {samples[i]!r} holds text, not a sample.", drop=(samples[i],))
        for i in notes
    ]:
        raise Refused(problems)


def _refuse_wordy_rows(grid: Grid, index: np.ndarray, values: Floats, layout: Layout) -> None:
    """A row of units, or a header that is repeated, has text under most numeric columns."""
    is_text = values == cells.TEXT
    numeric = is_text[is_text.mean(axis=1) < 0.5]
    wordy = numeric.sum(axis=0) > np.maximum(1, np.isfinite(values).sum(axis=0))
    for i in np.flatnonzero(wordy):
        # Cells that a workbook only seems to fill get their own message.
        wordy[i] = not any(text.startswith("\0") for text in grid.take(index[:, i]).to_pylist())
    if rows := layout.positions[wordy].tolist():
        message = (
            f"Row {some(rows)} has text where the others have numbers, as a second header has."
        )
        raise Refused([Problem(message, skip_rows=tuple(rows))])


def _stray_text(
    name: str, rows: list[int], texts: list[str], layout: Layout, mark: str, is_target: bool
) -> Problem:
    first, place = texts[rows[0]], layout.place(rows[0], name)
    place = place[0].upper() + place[1:] + f" like {len(rows) - 1:,} more there," * (len(rows) > 1)
    words = list(dict.fromkeys(texts[i] for i in rows))
    if first.startswith("\0"):
        remedy = (
            "Unmerge it and fill each cell"
            if first == cells.MERGED
            else "Open and save it in a spreadsheet"
        )
        message = f"{place} {first[1:]}. {remedy}, or leave it out."
        if layout.samples is None and (is_target or len(rows) <= len(texts) / 5):
            return Problem(message, skip_rows=tuple(layout.positions[rows].tolist()))
    else:
        message = f"{place} holds {first[:40]!r}, which is not a finite number with decimal mark {mark!r}."
        if len(words) <= _FEW_STRAYS and not any("=" in word for word in words):
            return Problem(message, na=tuple(f"{name}={word}" for word in words))
    return Problem(message) if is_target else Problem(message, drop=(name,))


def _target_problems(name: str, kind: Kind) -> list[Problem]:
    if kind.left_out or len(kind.levels or ()) > 2:
        cause = (
            kind.left_out or f"it has {len(kind.levels or ())} classes, {some(kind.levels or [])}"
        )
        advice = f" If one means missing, name it with --na {shlex.quote(name)}=CLASS." * (
            len(kind.levels or ()) == 3
        )
        return [
            Problem(f"The target {name!r} must be numbers or two classes, but {cause}.{advice}")
        ]
    if np.nanmin(kind.values) == np.nanmax(kind.values):
        return [Problem(f"The target {name!r} is constant, so there is nothing to explain.")]
    return []


def _as_declared(target: Kind, declared: list[str]) -> Kind:
    """Two classes keep the order that the file gives them."""
    if target.levels == declared[::-1]:
        return replace(target, values=1 - target.values, levels=declared)
    return target


def _warn_of_codes(names: list[str], found: list[Kind], how: Reading, note: Note) -> None:
    suspects: dict[float, list[str]] = {}
    for name, kind in zip(names, found, strict=True):
        if (
            kind.levels is None
            and not kind.left_out
            and (code := kinds.suspected_code(kind.values))
        ):
            suspects.setdefault(code, []).append(name)
    for code, own in suspects.items():
        # 99 may well be a true value elsewhere.
        flags = (
            [f"--na={code:g}"] if code < 0 else [shlex.quote(f"--na={n}={code:g}") for n in own[:8]]
        )
        flags += ["--missing drop-rows"] * (how.missing == "error")
        note(
            f"Warning: {code:g} in {some(own)} looks like a code for missing, but was read as a "
            f"number. If it is one, add {' '.join(flags)}."
        )
