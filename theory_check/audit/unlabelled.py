"""Gaps in categories. Being missing is adjusted for, so that it is never tested as if it were a level.

As a level, a gap would make a column look like an effect when it is only recorded more often in cases,
and would make columns that are missing in the same rows look like copies.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy import stats

from theory_check.audit.imputation import conditional_means
from theory_check.audit.kind import Kind
from theory_check.audit.notes import Caution, Note
from theory_check.audit.reading import Problem, Refused, some
from theory_check.common.arrays import Bools, Floats

NO_LEVEL = "(missing)"
# Each pattern of gaps costs a degree of freedom.
_ROWS_PER_PATTERN, _GAPS_PER_LEVEL = 10, 4
# A stand-in's z-score is at most about the share of gaps times the true column's. Under this it is small.
_MANY_GAPS = 0.02
# The chance of a warning when no gap has to do with the target.
_FALSE_ALARM = 0.01


def blanks_as_answers(name: str, kind: Kind, note: Note) -> Kind:
    """Treat a blank as the other answer in a column that has just one label, such as a tick."""
    if len(kind.levels or ()) != 1 or not np.isnan(kind.values).any():
        return kind
    assert kind.levels is not None
    note(
        f"{name!r} holds only {kind.levels[0]!r} and gaps, so what is tested is whether it is missing."
    )
    return replace(kind, values=1.0 * ~np.isnan(kind.values), levels=[NO_LEVEL, *kind.levels])


def adjust_for_gaps(
    features: dict[str, Kind], covariates: Collection[str], y: Floats, note: Note
) -> tuple[dict[str, Kind], dict[str, Kind]]:
    """The categories that had gaps, with a level in each row; and the covariates that mark those rows.

    A gap is given the most common level, which the marker then cancels. A covariate needs no marker.
    """
    closed, sharing = {}, dict[bytes, list[str]]()
    for name, kind in features.items():
        if kind.levels is None or not (gaps := np.isnan(kind.values)).any():
            continue
        if name in covariates:
            note(f"In the covariate {name!r}, missing cells are a level of their own.")
            code, levels = len(kind.levels), [*kind.levels, NO_LEVEL]
        else:
            code, levels = int(np.bincount(kind.values[~gaps].astype(int)).argmax()), kind.levels
            sharing.setdefault(gaps.tobytes(), []).append(name)
        closed[name] = Kind(np.where(gaps, code, kind.values), levels)
    if not sharing:
        return closed, {}
    patterns = [(np.frombuffer(gaps, bool), names) for gaps, names in sharing.items()]
    pvalues = np.array([_pvalue(gaps, names, y) for gaps, names in patterns])
    ranked = [patterns[k] for k in np.argsort(pvalues, kind="stable")]
    room = max(len(y) // _ROWS_PER_PATTERN, 1)
    note(
        f"In {some([name for _, names in ranked[:room] for name in names])}, missing cells are no level: "
        "the rows that have them are adjusted for, and only the recorded levels are compared."
    )
    if others := [name for _, names in ranked[room:] for name in names]:
        note(
            f"There is no room to do that for {some(others)}; their gaps got the most common level."
        )
    telling = ranked[: np.count_nonzero(pvalues < _FALSE_ALARM / len(patterns))]
    if telling:
        note(
            Caution(
                f"Whether {some([name for _, names in telling for name in names])} is missing goes with "
                "the target. That is an effect of the gaps, not of the levels, and is not counted as "
                "a discovery. Find out why those cells are missing."
            )
        )
    return closed, {f"(gaps in {names[0]})": Kind(1.0 * gaps) for gaps, names in ranked[:room]}


def predicted_levels(features: dict[str, Kind], y: Floats) -> tuple[dict[str, Kind], list[str]]:
    """Covariates that hold, in a category's gaps, each level's chance given the other features.

    Without them a true category's effect stays in y there, and its neighbours stand in for it. Also
    returns the categories with many gaps for which there was no room.
    """
    gaps = {
        name: np.isnan(kind.values)
        for name, kind in features.items()
        if kind.levels and np.isnan(kind.values).mean() > _MANY_GAPS
    }
    room, chosen = len(y) // _ROWS_PER_PATTERN, []
    for name in sorted(gaps, key=lambda name: -_at_stake(features[name], y)):
        width = len(features[name].distinct()) - 1
        if width <= min(room, gaps[name].sum() / _GAPS_PER_LEVEL):
            room -= width
            chosen.append(name)
    owners = [name for name in chosen for _ in features[name].as_numbers()]
    if not owners:
        return {}, list(gaps)
    others = [name for name in features if name not in chosen]
    values = np.array([row for name in chosen + others for row in features[name].as_numbers()])
    chances = conditional_means(values, np.arange(len(owners)))
    found = {
        f"(gaps in {name}, {k + 1})": Kind(np.where(gaps[name], chance, 0.0))
        for k, (name, chance) in enumerate(zip(owners, chances, strict=True))
        if np.ptp(chance[gaps[name]]) > 0
    }
    return found, [name for name in gaps if name not in chosen]


def _at_stake(kind: Kind, y: Floats) -> float:
    """The sum of squares of y that a category would be expected to explain in its gaps."""
    seen = ~np.isnan(kind.values)
    codes, centred = kind.values[seen].astype(int), (y[seen] - y[seen].mean()) / (np.ptp(y) or 1.0)
    explained = np.sum(np.bincount(codes, centred) ** 2 / np.bincount(codes).clip(1))
    return float(explained * (~seen).sum() / seen.sum())


def _pvalue(gaps: Bools, names: list[str], y: Floats) -> float:
    """The p-value of the hypothesis that these gaps are unrelated to the target."""
    if np.ptp(y) == 0:
        return 1.0
    if np.ptp(y[gaps]) == np.ptp(y[~gaps]) == 0:
        message = f"{some(names)} is missing in just one class of the target, and so gives it away."
        raise Refused([Problem(message, drop=tuple(names))])
    return float(stats.mannwhitneyu(y[gaps], y[~gaps], method="asymptotic").pvalue)
