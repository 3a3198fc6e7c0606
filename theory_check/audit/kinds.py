"""What a column is: numbers, a category, or something that is no feature."""

import re
import shlex
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import compress

import numpy as np
import pyarrow as pa

from theory_check.audit import categories, cells, dates, identifiers, survival
from theory_check.audit.kind import Kind, Use
from theory_check.audit.notes import Caution
from theory_check.audit.variable import Variable
from theory_check.common.arrays import Floats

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
_CODES = (-9, -99, -999, -9999, 9, 99, 999, 9999)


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
    return _unless_labels(variable, use) or categories.unless_identifier(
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
    if labels := identifiers.as_labels(variable, present, use):
        return labels
    spellings = _note_on_spellings(variable, present) if (present % 1).any() else ""
    if use.is_wanted:
        return Kind(values, note=spellings)
    as_dates = dates.judge(name, values)
    if as_dates and as_dates.left_out:
        return as_dates
    if reason := identifiers.reason_to_leave_out(name, present):
        return Kind(values, left_out=reason, can_keep=True)
    return as_dates or Kind(values, note=spellings or identifiers.doubt(name, present, use))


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
        if kind.left_out or kind.levels:
            return kind
        return replace(kind, note=f"{note} {kind.note}".strip())
    if variable.has_text and (other := _unless_labels(variable, use)):
        return other
    return categories.unless_identifier(variable, labels, use)


def _unless_labels(variable: Variable, use: Use) -> Kind | None:
    """Read cells with some text as numbers with a unit or strays, or as dates. Return None for labels."""
    values, is_text = variable.values, variable.values == cells.TEXT
    numbers, texts = values[np.isfinite(values)], list(compress(variable.texts(), is_text))
    # Each distinct word is examined once, since a small file can repeat a long one a million times.
    words = Counter(texts)
    distinct = len(np.unique(numbers))
    are_bounds = all(word.endswith("+") for word in words) and distinct + len(words) > _FEW_VALUES
    unit = "+" if are_bounds else _shared_unit(words)
    stripped = [_SYMBOL.sub(r"\1", word.removesuffix(unit).rstrip()) for word in words]
    bare = cells.values(pa.array(stripped, pa.string()), variable.mark)
    # Among percentages, a plain number could be either a share or a percentage.
    if np.isfinite(bare).all() and not (numbers.any() and "%" in texts[0]):
        values, by_word = values.copy(), dict(zip(words, bare.tolist(), strict=True))
        values[is_text] = [by_word[text] for text in texts]
        note = f"In {variable.name!r}, cells like {texts[0]!r} were read as {bare[0]:g}."
        return Kind(values, note=_warning_of_bounds(note, use) if are_bounds else note)
    # A measurement can be mostly “<1.3”.
    are_limits = all(map(LIMIT.fullmatch, words))
    is_measured = (len(words) <= 3 or are_limits) and distinct > _FEW_VALUES
    is_censored = are_limits and (numbers % 1).any()
    if (
        is_measured
        or is_censored
        or (len(numbers) >= len(texts) and not _are_levels(numbers, words))
    ):
        return Kind(values, stray=np.flatnonzero(is_text).tolist())
    if 5 * sum(count for word, count in words.items() if _DATE.match(word)) >= 4 * len(texts):
        return Kind(values, left_out=_DATES)
    return None


def _shared_unit(words: Collection[str]) -> str:
    """The unit that ends every word, if there is one. A few values, such as doses, do as levels."""
    units = {match[1] if (match := _UNIT.search(word)) else "" for word in words}
    return units.pop() if len(units) == 1 and len(words) > _FEW_VALUES else ""


def _warning_of_bounds(reading: str, use: Use) -> Caution:
    """The warning that numbers such as 769+ were read without their plus."""
    consequence = survival.ADVICE if use.is_target else "That can bias the column's effect."
    return Caution(
        f"{reading} A plus marks a censored value, whose true value is larger. {consequence}"
    )


def _are_levels(numbers: Floats, words: Counter[str]) -> bool:
    """Whether a mix of numbers and words is the levels of a category, as in 0, 1, 2 and “3 or more”."""
    few = len(np.unique(numbers)) <= min(_FEW_VALUES, len(numbers) / 3)
    return bool(few and (numbers % 1 == 0).all() and max(words.values()) > 2)


def suspected_code(values: Floats) -> float | None:
    """A usual code for “missing” among these values, if it stands well apart from the others."""
    for code in (end for end in (np.nanmin(values), np.nanmax(values)) if end in _CODES):
        rest = values[np.isfinite(values) & (values != code)]
        if code == 9:
            if _are_answers(rest):
                return 9.0
        elif rest.size and (code < 0 <= rest.min() or np.abs(rest - code).min() > 2 * np.ptp(rest)):
            return float(code)
    return None


def _are_answers(numbers: Floats) -> bool:
    """Whether these are two or three codes that count from 0 or 1. Surveys use 7 and 8 as they do 9."""
    codes = set(np.unique(numbers).tolist()) - {7, 8}
    return codes in ({0, 1}, {1, 2}, {0, 1, 2}, {1, 2, 3})
