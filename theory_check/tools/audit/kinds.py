"""What a column is: numbers, a category, or something that is no feature."""

import re
import shlex
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa

from theory_check.common.arrays import Floats
from theory_check.tools.audit import categories, cells, names
from theory_check.tools.audit.kind import Kind, Use
from theory_check.tools.audit.notes import Caution
from theory_check.tools.audit.variable import Variable

# Numbers with more values than this are a measurement. With fewer they may be labels, or doses.
_FEW_VALUES = 10
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?"
_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}|\d{{4}}-\d\d$|\d{{1,2}}:\d\d|\d{{1,2}}\.?[- ]?{_MONTH}[- ,]*\d|"
    rf"{_MONTH} \d{{1,2}},? \d{{4}}",
    re.IGNORECASE,
)
_DATES = "it holds dates or times"
_SYMBOL = re.compile(r"^([+-]?) ?[$€£¥] ?| ?[%$€£¥]$")
_UNIT = re.compile(r"\d( ?[^\d\s.,]{1,8})$")
LIMIT = re.compile(
    r"[<>≤≥]=? ?(-?[\d.,]+(e[+-]?\d+)?|[a-z]?l?[od][dql])|b(dl|lq|ql|lo[dq])|l?lo[dq]", re.I
)
_CODES = (-9, -99, -999, -9999, 99, 999, 9999)
# Dates from 1970 to 2050: a spreadsheet's days, digits such as 20240131, and Unix seconds and
# milliseconds. Under a name that clearly means a date, a spreadsheet's days may go back to 1908.
_DATE_RANGES = ((25_569, 54_789), (19_700_101, 20_500_101), (5e8, 2.6e9), (5e11, 2.6e12))
_EARLY_DATE_RANGES = ((3_000, 73_051), (19_000_101, 21_000_101))
# Under any name, a spreadsheet's days from 1990 to 2040 get a note if they span few years.
_RECENT, _DECADE = (32_874, 51_136), 3_653


def decide(variable: Variable, use: Use) -> Kind:
    """What to make of a variable. A type that the file or the options declare is never overruled."""
    values = variable.values
    if variable.type == "unreadable" or (variable.no_feature and not use.is_wanted):
        can_keep = variable.type in ("numbers", "labels")
        return Kind(values, left_out=variable.no_feature, can_keep=can_keep)
    if variable.type == "cells" and (marked := marked_cells(variable)):
        return Kind(values, stray=marked)
    if use.is_category or variable.type == "labels":
        return categories.unless_identifier(variable, categories.exact(variable), use)
    if variable.type == "dates":
        return Kind(values, left_out=_DATES)
    if variable.type == "text":
        return _of_stored_text(variable, use)
    if not variable.has_text:
        return _of_numbers(variable, use)
    if variable.type == "numbers":
        return Kind(values, stray=np.flatnonzero(values == cells.TEXT).tolist())
    return _unless_labels(variable) or categories.unless_identifier(
        variable, categories.guessed(variable), use
    )


def marked_cells(variable: Variable) -> list[int]:
    """The rows where a workbook shows a value that it does not hold."""
    texts = variable.texts() if variable.has_text else []
    return [i for i, text in enumerate(texts) if text in (cells.NO_VALUE, cells.MERGED)]


def _of_numbers(variable: Variable, use: Use) -> Kind:
    name, values = variable.name, variable.values
    present = values[~np.isnan(values)]
    if not present.size:
        return Kind(values, left_out="it has no values")
    is_whole = not (present % 1).any()
    if is_whole and names.is_label(name) and not (use.is_target or use.is_kept):
        labels = categories.exact(variable, np.isnan(values))
        if 2 < len(labels.levels or ()) <= 0.9 * len(present):
            note = f"{name!r} was read as labels, because of its name. --keep reads it as numbers."
            kind = categories.unless_identifier(variable, replace(labels, note=note), use)
            return replace(kind, can_keep=True)
    if not use.is_wanted and (reason := _why_no_feature(name, present, is_whole)):
        return Kind(values, left_out=reason, can_keep=True)
    low, high = present.min(), present.max()
    if (
        is_whole
        and _RECENT[0] <= low < high <= min(_RECENT[1], low + _DECADE)
        and not use.is_wanted
    ):
        note = (
            f"{name!r} was read as numbers, but its values, {low:g} to {high:g}, could be dates that a "
            f"spreadsheet saved as numbers. If they are, add --drop {shlex.quote(name)}."
        )
        return Kind(values, note=note)
    return Kind(values, note="" if is_whole else _note_on_spellings(variable, present))


def _why_no_feature(name: str, numbers: Floats, is_whole: bool) -> str:
    low, high = numbers.min(), numbers.max()
    if names.is_date(name) or names.may_be_date(name):
        ranges = _DATE_RANGES + (_EARLY_DATE_RANGES if names.is_date(name) else ())
        if any(first <= low and high <= last for first, last in ranges):
            return "it looks like dates that were saved as numbers"
    if names.is_row_names(name):
        return "it holds row names"
    if len(numbers) < _FEW_VALUES or not is_whole:
        return ""
    if numbers[0] in (0, 1) and (np.diff(numbers) == 1).all():
        return "it counts the rows"
    # R reads unnamed row names back under the name X.
    if name == "X" and low > 0 and (np.diff(numbers) > 0).all():
        return "it holds row names"
    if names.is_identifier(name) and len(np.unique(numbers)) > 0.9 * len(numbers):
        is_distinct = len(np.unique(numbers)) == len(numbers)
        return "it is an identifier" if is_distinct or names.is_label(name) else ""
    return ""


def _note_on_spellings(variable: Variable, numbers: Floats) -> str:
    """Warn if two spellings were read as one number, since labels such as 1.1 and 1.10 may differ."""
    few = min(_FEW_VALUES, len(numbers) / 3)
    if variable.type != "cells" or len(set(numbers[:1000].tolist())) > few:
        return ""
    first: dict[float, str] = {}
    for text, value in zip(variable.texts(), variable.values.tolist(), strict=True):
        if value % 1 > 0 and first.setdefault(value, text) != text:
            return Caution(
                f"In {variable.name!r}, {first[value]!r} and {text!r} were read as one number. If they "
                f"are labels, add --category {shlex.quote(variable.name)}."
            )
    return ""


def _of_stored_text(variable: Variable, use: Use) -> Kind:
    """Read stored text as labels, unless it can only be measurements or dates."""
    labels = categories.exact(variable)
    levels = labels.levels or []
    is_varied = use.is_target or len(levels) > min(_FEW_VALUES, len(labels.values) / 2)
    has_padding = any(re.match(r"0\d+$", level) for level in levels)
    if is_varied and not has_padding and not variable.has_text:
        kind = _of_numbers(variable, use)
        note = f"{variable.name!r} is stored as text, but holds only numbers, and was read as them."
        return kind if kind.left_out or kind.levels else replace(kind, note=note)
    if variable.has_text and (other := _unless_labels(variable)):
        return other
    return categories.unless_identifier(variable, labels, use)


def _unless_labels(variable: Variable) -> Kind | None:
    """Read cells with some text as numbers with a unit or strays, or as dates. Return None for labels."""
    values, is_text = variable.values, variable.values == cells.TEXT
    numbers, words = (
        values[np.isfinite(values)],
        np.array(variable.texts(), object)[is_text].tolist(),
    )
    units = {match[1] if (match := _UNIT.search(word)) else "" for word in set(words)}
    # A few values, such as doses, do as well as levels.
    unit = units.pop() if len(units) == 1 and len(set(words)) > _FEW_VALUES else ""
    bare = cells.values(
        pa.array([_SYMBOL.sub(r"\1", word.removesuffix(unit)) for word in words], pa.string()),
        variable.mark,
    )
    # Among percentages, a plain number could be either a share or a percentage.
    if np.isfinite(bare).all() and not (numbers.any() and "%" in words[0]):
        values = values.copy()
        values[is_text] = bare
        note = f"In {variable.name!r}, cells like {words[0]!r} were read as {bare[0]:g}."
        return Kind(values, note=note)
    # A measurement can be mostly “<1.3”.
    has_few_words = len(set(words)) <= 3 or all(map(LIMIT.fullmatch, set(words)))
    is_measured = has_few_words and len(np.unique(numbers)) > _FEW_VALUES
    is_censored = (numbers % 1).any() and all(map(LIMIT.fullmatch, set(words)))
    if (
        is_measured
        or is_censored
        or (len(numbers) >= len(words) and not _are_levels(numbers, words))
    ):
        return Kind(values, stray=np.flatnonzero(is_text).tolist())
    if 5 * sum(bool(_DATE.match(word)) for word in words) >= 4 * len(words):
        return Kind(values, left_out=_DATES)
    return None


def _are_levels(numbers: Floats, words: list[str]) -> bool:
    """Whether a mix of numbers and words is the levels of a category, as in 0, 1, 2 and “3 or more”."""
    few = len(np.unique(numbers)) <= min(_FEW_VALUES, len(numbers) / 3)
    return bool(few and (numbers % 1 == 0).all() and max(Counter(words).values()) > 2)


def suspected_code(values: Floats) -> float | None:
    """A usual code for “missing” among these values, if it stands well apart from the others."""
    for code in (end for end in (np.nanmin(values), np.nanmax(values)) if end in _CODES):
        rest = values[np.isfinite(values) & (values != code)]
        if rest.size and (code < 0 <= rest.min() or np.abs(rest - code).min() > 2 * np.ptp(rest)):
            return float(code)
    return None
