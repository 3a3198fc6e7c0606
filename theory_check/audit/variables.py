"""A table's variables as numbers and categories, or every reason why they are not."""

import shlex
from collections.abc import Sequence

import numpy as np

from theory_check.audit import categories, cells, kinds, target, times
from theory_check.audit.kind import Kind, Use
from theory_check.audit.layout import Layout
from theory_check.audit.notes import Caution, Note
from theory_check.audit.reading import Problem, Reading, Refused, find, some
from theory_check.audit.roles import Roles
from theory_check.audit.variable import Variable

_FEW_STRAYS = 3


def without_codes(found: list[Variable], how: Reading, note: Note) -> list[Variable]:
    """The variables with a gap in place of each code that --na names."""
    names, codes = [variable.name for variable in found], dict[int, list[str]]()
    for given in how.na:
        column, code = _column_and_code(given)
        for k in [find(column, names, "--na")] if column else range(len(found)):
            codes.setdefault(k, []).append(code)
        if kinds.LIMIT.fullmatch(code):
            note(
                Caution(
                    f"--na {given} treats values beyond a detection limit as missing. They are the "
                    "most extreme values, so dropping or filling them biases the result."
                )
            )
    return [
        variable.without(codes[k]) if k in codes else variable for k, variable in enumerate(found)
    ]


def _column_and_code(given: str) -> tuple[str, str]:
    """Split an --na argument. The column's name may hold an equals sign, and so may a code like <=5."""
    for at in range(len(given) - 2, 0, -1):
        if given[at] == "=" and given[at - 1] not in "<>=":
            return given[:at], given[at + 1 :].strip()
    return "", given.strip()


def interpret(
    found: dict[int, Variable], roles: Roles, layout: Layout, how: Reading, note: Note
) -> dict[int, Kind]:
    """What each variable is, by its position in the layout."""
    decided, uncoded, problems = {}, {}, list[Problem]()
    for k, variable in found.items():
        use = roles.use(k)
        try:
            kind = uncoded[k] = _decide(variable, k, roles)
            if kind.stray:
                raise Refused([_stray_text(variable, kind.stray, layout, use)])
            decided[k] = target.coded(variable.name, kind, how, note) if use.is_target else kind
        except Refused as refusal:
            problems += refusal.problems
            continue
        for message in (variable.note, kind.note):
            if message:
                note(message)
    if problems:
        raise Refused(problems)
    # Once the target is two classes, a code for missing would be hidden in one of them.
    _warn_of_codes({found[k].name: uncoded[k] for k in found if k != roles.time}, how, note)
    return decided


def _decide(variable: Variable, k: int, roles: Roles) -> Kind:
    use = roles.use(k)
    if k not in (roles.cluster, roles.time) or variable.type == "unreadable":
        return kinds.decide(variable, use)
    if marked := kinds.marked_cells(variable):
        return Kind(variable.values, stray=marked)
    if k == roles.time:
        return times.as_levels(times.read(variable)) if use.is_category else times.read(variable)
    is_declared = use.is_category or variable.type != "cells"
    return categories.exact(variable, None if is_declared else np.isnan(variable.values))


def _stray_text(variable: Variable, rows: list[int], layout: Layout, use: Use) -> Problem:
    name, texts = variable.name, variable.texts()
    words = list(dict.fromkeys(texts[i] for i in rows))
    if beyond := set(filter(kinds.LIMIT.fullmatch, words)):
        limits = [i for i in rows if texts[i] in beyond]
        return _beyond_a_limit(_place(layout, limits, name), texts[limits[0]], name, use)
    first, place = words[0], _place(layout, rows, name)
    if first.startswith("\0"):
        remedy = (
            "Unmerge it and fill each cell"
            if first == cells.MERGED
            else "Open and save it in a spreadsheet"
        )
        message = f"{place} {first[1:]}. {remedy}, or leave it out."
        if layout.samples is None and (use.is_target or len(rows) <= len(texts) / 5):
            return Problem(message, skip_rows=tuple(layout.positions[rows].tolist()))
    else:
        message = f"{place} holds {first[:40]!r}, which is not a finite number"
        message += "." if variable.type == "numbers" else f" with decimal mark {variable.mark!r}."
        if len(words) <= _FEW_STRAYS and not any("=" in word for word in words):
            return Problem(message, na=tuple(f"{name}={word}" for word in words))
    return Problem(message) if use.is_wanted else Problem(message, drop=(name,))


def _place(layout: Layout, rows: Sequence[int], name: str) -> str:
    place = layout.place(rows[0], name)
    others = f" like {len(rows) - 1:,} more there," if rows[1:] else ""
    return place[0].upper() + place[1:] + others


def _beyond_a_limit(place: str, text: str, name: str, use: Use) -> Problem:
    """The problem of a value beyond a detection limit, which no option can fix without bias."""
    side, end, stand_in = (
        ("above", "highest", "the limit itself")
        if text[0] in ">≥"
        else ("below", "lowest", "half the limit")
    )
    without = (
        "" if use.is_wanted else f" To go on without the column, add --drop {shlex.quote(name)}."
    )
    return Problem(
        f"{place} holds {text[:40]!r}, a value {side} a detection limit. Those are the column's {end} "
        "values, not missing ones, so dropping or imputing them would bias the result. In the file, "
        f"replace them with a number, such as {stand_in} if they are few, or recode the column into "
        f"ranges.{without}"
    )


def _warn_of_codes(found: dict[str, Kind], how: Reading, note: Note) -> None:
    suspects: dict[float, list[str]] = {}
    for name, kind in found.items():
        if (
            kind.levels is None
            and not kind.left_out
            and (code := kinds.suspected_code(kind.values))
        ):
            suspects.setdefault(code, []).append(name)
    for code, names in suspects.items():
        # 99 may well be a true value elsewhere.
        flags = (
            [f"--na={code:g}"]
            if code < 0
            else [shlex.quote(f"--na={n}={code:g}") for n in names[:8]]
        )
        if how.missing == "error":
            flags.append("--missing impute")
        note(
            Caution(
                f"{code:g} in {some(names)} looks like a code for missing, but was read as a number. "
                f"If it is one, add {' '.join(flags)}."
            )
        )
