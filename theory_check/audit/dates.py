"""Dates that were saved as numbers. Only a name and values that agree leave a column out."""

import shlex

import numpy as np

from theory_check.audit import names
from theory_check.audit.kind import Kind
from theory_check.audit.names import Hint
from theory_check.common.arrays import Bools, Floats

# A spreadsheet's days from 1908 to 2100, and from 1990 to 2040.
_SERIALS, _RECENT = (3_000, 73_051), (32_874, 51_136)
# Smaller numbers are far more often measurements, unless the name is clearly that of a date.
_SMALLEST = 10_000
_UNIX_TIMES = ((5e8, 2.6e9), (5e11, 2.6e12))  # in seconds and in milliseconds
# Measurements of that size seldom vary as little as 25 years of days do.
_NARROW = 9_131
# The share that must be dates, which leaves room for slips and for placeholders of any form.
_MOST = 0.9
_ALL_NINES = [10.0**digits - 1 for digits in range(1, 9)]


def judge(name: str, values: Floats) -> Kind | None:
    """The column left out as dates, or kept with a note that it may be; or None if nothing says so."""
    hint = names.of_date(name)
    numbers = values[values > 1]  # 0 and negative codes stand for "no date"
    if hint != Hint.CLEAR and numbers.max(initial=0) < _SMALLEST:
        return None
    numbers = numbers[~np.isin(numbers, _ALL_NINES)]
    if not numbers.size:
        return None
    is_calendar, is_recent = _are_calendar_digits(numbers), _are_recent_serials(numbers)
    is_unix = any(_most(_between(numbers, *ends)) for ends in _UNIX_TIMES)
    is_serial = _most(_between(numbers, *_SERIALS))
    # The more easily a measurement could have such values, the more the name must say.
    if (
        (is_calendar and hint)
        or ((is_recent or is_unix) and names.is_event(name))
        or ((is_serial or is_unix) and hint == Hint.CLEAR)
    ):
        reason = "it looks like dates that were saved as numbers"
        return Kind(values, left_out=reason, can_keep=True)
    if not (is_calendar or is_recent or hint == Hint.CLEAR or (hint and (is_serial or is_unix))):
        return None
    note = (
        f"{name!r} was read as numbers, but its values, {numbers.min():.10g} to "
        f"{numbers.max():.10g}, could be dates that were saved as numbers. If they are, add "
        f"--drop {shlex.quote(name)}."
    )
    return Kind(values, note=note)


def _are_calendar_digits(numbers: Floats) -> bool:
    """Whether the numbers read as yyyymmdd, yyyymm or yymmdd."""
    forms = ((numbers, 1900, 2100), (100 * numbers + 1, 1900, 2100), (numbers, 1, 99))
    return not (numbers % 1).any() and any(_most(_is_day(*form)) for form in forms)


def _are_recent_serials(numbers: Floats) -> bool:
    is_recent = _between(numbers, *_RECENT)
    return _most(is_recent) and bool(0 < np.ptp(numbers[is_recent]) <= _NARROW)


def _is_day(numbers: Floats, first_year: int, last_year: int) -> Bools:
    """Which numbers have the digits of a year in this range, a month and a day."""
    return (
        _between(numbers // 10_000, first_year, last_year)
        & _between(numbers // 100 % 100, 1, 12)
        & _between(numbers % 100, 1, 31)
    )


def _between(numbers: Floats, low: float, high: float) -> Bools:
    return (low <= numbers) & (numbers <= high)


def _most(marked: Bools) -> bool:
    return bool(marked.size and marked.mean() >= _MOST)
