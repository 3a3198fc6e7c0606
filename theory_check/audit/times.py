"""The column that --time names, as numbers that put the rows in order."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import product

import numpy as np
import pandas as pd

from theory_check.audit import categories
from theory_check.audit.kind import Kind
from theory_check.audit.reading import Problem, Refused
from theory_check.audit.variable import Variable
from theory_check.common.arrays import Floats

# With every run of separators as one space.
_DAYS = (
    "%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y %m", "%m %Y",
    *(
        layout.replace("MONTH", month)
        for month in ("%b", "%B")
        for layout in (
            "%d MONTH %Y", "MONTH %d %Y", "%Y MONTH %d", "%dMONTH%Y", "%d MONTH %y", "MONTH %Y",
            "%Y MONTH", "MONTH %y", "MONTH",
        )
    ),
    "",
)  # fmt: skip
_CLOCKS = ("", "%H:%M", "%H:%M:%S", "%H:%M:%S %f", "%I:%M %p", "%I:%M:%S %p")
# Two-digit years are read as 1969 to 2068, so a span longer than this has probably wrapped round.
_LONGEST_SHORT_SPAN = 60 * 365
# In a series of working days, the longest step is this many usual ones.
_LONG_WEEKEND = 5
_SCATTERED = 5


def read(variable: Variable) -> Kind:
    """Read times: numbers as they are, dates in days, and labels such as 2020Q1 by their numbers."""
    if variable.order:
        return Kind(categories.exact(variable).values)
    if not variable.has_text:
        return Kind(variable.values)
    present = ~np.isnan(variable.values)
    codes, texts = pd.factorize(np.array(variable.texts(), object)[present])
    readings = list(_as_dates(list(texts))) or list(_as_numbered(list(texts)))
    if not readings:
        example = next((text for text in texts if not list(_as_dates([text]))), texts[-1])
        raise _refused(
            variable,
            f"holds {example[:40]!r}, and cannot be read as numbers or as dates of one form",
        )
    # Of the readings that give one order, the most evenly spaced is kept.
    readings.sort(key=_unevenness, reverse=True)
    possible = list(
        {np.argsort(times, kind="stable").tobytes(): times for times in readings}.values()
    )
    # A file that is in order under just one reading has said which is meant. So has one that is evenly
    # spaced under just one, not counting those that scatter a few months over decades.
    longest = _SCATTERED * min(map(np.ptp, possible))
    possible = (
        [times for times in possible if _is_sorted(times)]
        or [
            times
            for times in possible
            if _unevenness(times) <= _LONG_WEEKEND and np.ptp(times) < longest
        ]
        or possible
    )
    if len(possible) != 1:
        raise _refused(
            variable, f"has dates such as {texts[0]!r}, whose day and month could be swapped"
        )
    values = np.full(len(present), np.nan)
    values[present] = possible[0][codes]
    return Kind(values)


def as_levels(times: Kind) -> Kind:
    """The times as a category, for a covariate with an effect for each. Its levels are in order."""
    distinct = times.distinct()
    places = np.where(np.isnan(times.values), np.nan, np.searchsorted(distinct, times.values))
    return Kind(places, list(map(str, distinct.tolist())))


def _refused(variable: Variable, cause: str) -> Refused:
    return Refused([Problem(f"--time {variable.name!r} {cause}; write dates as in 2024-01-31.")])


def _unevenness(times: Floats) -> float:
    steps = np.diff(np.unique(times))
    return float(steps.max() / np.median(steps)) if steps.size else 1.0


def _is_sorted(times: Floats) -> bool:
    return bool((np.diff(times) > 0).all() or (np.diff(times) < 0).all())


def _as_dates(texts: list[str]) -> Iterator[Floats]:
    """The texts in days, under each layout that fits them all. The year first is never ambiguous."""
    if all(re.match(r"\d{4}-\d\d", text) for text in texts):
        dates = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        if not dates.hasnans:
            yield _days(dates.tz_localize(None))
            return
    plain = [re.sub(r"[-/., ]+", " ", text).strip() for text in texts]
    for layout in (" ".join(parts).strip() for parts in product(_DAYS, _CLOCKS) if any(parts)):
        try:
            days = _days(pd.DatetimeIndex([datetime.strptime(text, layout) for text in plain]))
        except ValueError:
            continue
        if "%y" not in layout or np.ptp(days) < _LONGEST_SHORT_SPAN:
            yield days


def _days(dates: pd.DatetimeIndex) -> Floats:
    return np.asarray((dates - pd.Timestamp(0).as_unit("s")) / pd.Timedelta(days=1), float)


def _as_numbered(texts: list[str]) -> Iterator[Floats]:
    """Yield the times of labels that differ only in one number, or in a year and a part of it."""
    if len({re.sub(r"\d+", "0", text).casefold() for text in texts}) > 1:
        return
    numbers = np.array([re.findall(r"\d+", text) for text in texts], float)
    if numbers.shape[1] == 1:
        yield numbers[:, 0] * [-1 if re.search(r"(^| )-\d", text) else 1 for text in texts]
    elif numbers.shape[1] == 2 and (is_year := (numbers >= 1000).all(axis=0)).sum() == 1:
        year, part = numbers[:, is_year][:, 0], numbers[:, ~is_year][:, 0]
        yield year + part / (part.max() + (part.min() == 0))
