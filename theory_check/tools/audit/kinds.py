"""What a column is: numbers, a category, or something that is no feature."""

import re
import shlex
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from theory_check.common.arrays import Floats
from theory_check.tools.audit import cells
from theory_check.tools.audit.reading import key, some

NO_LEVEL = "(missing)"
_MOST_LEVELS, _ROWS_PER_LEVEL, _MOST_NUMBERED_LEVELS = 60, 3, 10
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?"
_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}|\d{{4}}-\d\d$|\d{{1,2}}:\d\d|\d{{1,2}}\.?[- ]{_MONTH}[- ,]+\d|"
    rf"{_MONTH} \d{{1,2}},? \d{{4}}",
    re.IGNORECASE,
)
_IDENTIFIER = re.compile(
    r"(^|[^a-zA-Z])(?i:[fip]?id|index|row|key|subject|patient|sample|record|no|nr)$|[a-z](Id|ID)$|^#"
)
_SYMBOL = re.compile(r"^([+-]?) ?[$€£¥] ?| ?[%$€£¥]$")
_UNIT = re.compile(r"\d( ?[^\d\s.,]{1,8})$")
_GENOTYPE = re.compile(r"(([a-z])/?\2){1,2}")
_CODES = (-9, -99, -999, -9999, 99, 999, 9999)


@dataclass(frozen=True, eq=False)
class Kind:
    """`values` are numbers, or positions in `levels`. If `left_out`, it says what the column is."""

    values: Floats
    levels: list[str] | None = None
    left_out: str = ""
    stray: list[int] = field(default_factory=list)  # the rows of text among numbers
    note: str = ""


def of_numbers(name: str, values: Floats, keep: bool) -> Kind:
    if np.isnan(values).all():
        return Kind(values, left_out="it has no values")
    if keep or len(values) < 10 or values[0] % 1 or not (values % 1 == 0).all():
        return Kind(values)
    if values[0] in (0, 1) and (np.diff(values) == 1).all():
        return Kind(values, left_out="it counts the rows")
    if _IDENTIFIER.search(name) and len(np.unique(values)) == len(values):
        return Kind(values, left_out="it is an identifier")
    return Kind(values)


def of_text(name: str, values: Floats, texts: list[str], mark: str, declared: bool) -> Kind:
    """For a column with some text, or one that was `declared` a category."""
    is_text, numbers = values == cells.TEXT, values[np.isfinite(values)]
    words = [text for text, own in zip(texts, is_text, strict=True) if own]
    if cells.NO_VALUE in words or cells.MERGED in words:
        return Kind(values, stray=[i for i, text in enumerate(texts) if text.startswith("\0")])
    if not declared:
        units = {match[1] if (match := _UNIT.search(word)) else "" for word in words}
        # A few values, such as doses, do as well as levels.
        unit = units.pop() if len(units) == 1 and len(set(words)) > _MOST_NUMBERED_LEVELS else ""
        bare = cells.values(
            pa.array([_SYMBOL.sub(r"\1", word.removesuffix(unit)) for word in words], pa.string()),
            mark,
        )
        # Among percentages, a plain number could be either a share or a percentage.
        if np.isfinite(bare).all() and not (numbers.any() and "%" in words[0]):
            values = values.copy()
            values[is_text] = bare
            return Kind(
                values, note=f"In {name!r}, cells like {words[0]!r} were read as {bare[0]:g}."
            )
        # A measurement can be mostly “<1.3”.
        is_measured = len(set(words)) <= 3 and len(np.unique(numbers)) > _MOST_NUMBERED_LEVELS
        if is_measured or (len(numbers) >= len(words) and not _are_levels(numbers, words)):
            return Kind(values, stray=np.flatnonzero(is_text).tolist())
        if 5 * sum(bool(_DATE.match(word)) for word in words) >= 4 * len(words):
            return Kind(values, left_out="it holds dates or times")
    return _category(name, values, texts, declared)


def _are_levels(numbers: Floats, words: list[str]) -> bool:
    """As in 0, 1, 2 and “3 or more”."""
    few = len(np.unique(numbers)) <= min(_MOST_NUMBERED_LEVELS, len(numbers) / _ROWS_PER_LEVEL)
    return bool(few and (numbers % 1 == 0).all() and max(Counter(words).values()) > 2)


def _category(name: str, values: Floats, texts: list[str], declared: bool) -> Kind:
    # “None” is an answer as often as a gap, and so is a minus beside a plus.
    answers = {"none", *("-–—" if any(text.startswith("+") for text in set(texts)) else "")}

    def level(text: str, value: float) -> str:
        if np.isfinite(value):
            return f"{value:.15g}"
        if declared or _GENOTYPE.fullmatch(key(text)):
            return text
        return key(text) if value == value or key(text) in answers else ""

    keys = list(map(level, texts, values))
    spellings: dict[str, Counter[str]] = {own: Counter() for own in sorted(set(keys) - {""})}
    for own, text in zip(keys, texts, strict=True):
        if own:
            spellings[own][text] += 1
    present = len(keys) - keys.count("")
    if len(spellings) > (
        present / 2 if declared else np.clip(present / _ROWS_PER_LEVEL, 2, _MOST_LEVELS)
    ):
        unique = len(spellings) > 0.9 * present
        cause = (
            "it is an identifier or free text"
            if unique
            else f"it has {len(spellings)} different values, too many for a category of {present:,} rows"
        )
        return Kind(values, left_out=cause)
    levels = [max(sorted(found), key=found.__getitem__) for found in spellings.values()]
    positions = {own: float(k) for k, own in enumerate(spellings)}
    gaps = sorted({text for own, text in zip(keys, texts, strict=True) if text and not own})
    coded = np.array([positions.get(own, np.nan) for own in keys])
    return Kind(coded, levels, note=_note_on_levels(name, list(spellings.values()), gaps))


def _note_on_levels(name: str, spellings: list[Counter[str]], gaps: list[str]) -> str:
    variants = [found for found in spellings if len(found) > 1]
    guesses = [f"{' and '.join(map(repr, found))} were read as one level" for found in variants[:1]]
    guesses += [f"{some(gaps)} was read as missing"] * bool(gaps)
    # A slip of the keyboard is rare, so two common spellings may well mean two things.
    common = (found.most_common(2)[1][1] >= max(5, found.total() / 4) for found in variants)
    advice = f"--category {shlex.quote(name)} takes every text as it stands."
    text = f"In {name!r}, {', and '.join(guesses)}. {advice}" if guesses else ""
    return "Warning: " * any(common) + text


def suspected_code(values: Floats) -> float | None:
    """A usual code for “missing”, if it stands well apart from the other values."""
    for code in (own for own in (np.nanmin(values), np.nanmax(values)) if own in _CODES):
        rest = values[np.isfinite(values) & (values != code)]
        if rest.size and (code < 0 <= rest.min() or np.abs(rest - code).min() > 2 * np.ptp(rest)):
            return float(code)
    return None
