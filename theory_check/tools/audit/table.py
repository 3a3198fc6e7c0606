"""From a file to a table for the estimators. Nothing is left out without a note."""

import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from theory_check.common.arrays import Floats
from theory_check.common.errors import InputError
from theory_check.tools.audit.files import read_grid
from theory_check.tools.audit.gaps import close_gaps
from theory_check.tools.audit.grid import Grid, Note
from theory_check.tools.audit.kinds import NO_LEVEL, Kind
from theory_check.tools.audit.layout import Layout, locate
from theory_check.tools.audit.reading import (
    Problem,
    Reading,
    Refused,
    find,
    find_all,
    matches,
    some,
)
from theory_check.tools.audit.variables import interpret

_MOST_ROUNDS, _MOST_SHOWN = 8, 12


@dataclass(frozen=True, eq=False)
class Table:
    """A category's column of X holds positions in its `levels`."""

    names: list[str]
    X: Floats
    target: str
    y: Floats
    classes: list[str] | None = None
    levels: dict[str, list[str]] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)  # with the reason
    covariates: list[str] = field(default_factory=list)
    groups: dict[str, list[str]] = field(default_factory=dict)

    def frame(self) -> Any:
        frame = pd.DataFrame(self.X, columns=self.names)
        for name, levels in self.levels.items():
            codes = frame[name].to_numpy(int)
            frame[name] = pd.Categorical.from_codes(codes, levels).remove_unused_categories()
        return frame

    def response(self) -> Any:
        """With its classes' names, so that an estimator can tell which is the event."""
        return (
            pd.Categorical.from_codes(self.y.astype(int), self.classes) if self.classes else self.y
        )

    def coded_as(self, classes: list[str]) -> "Table":
        return self if classes == self.classes else replace(self, y=1 - self.y, classes=classes)


def command_line(path: Path | str, how: Reading, others: Sequence[str] = ()) -> str:
    return shlex.join(["theory-check", "audit", str(path), *how.words(), *others])


def read_table(path: Path, how: Reading, note: Note, others: Sequence[str] = ()) -> Table:
    """Each refusal's mend is tried in turn, so that one message has them all, and a command that
    works. `others` are the rest of that command's options."""
    grid, problems = read_grid(path, how, note), list[Problem]()
    for _ in range(_MOST_ROUNDS):
        notes: list[str] = []
        try:
            table = _assemble(path, grid, how, notes.append)
        except Refused as refusal:
            new = list(refusal.problems)
        except InputError as error:
            new = [Problem(str(error))]
        else:
            if problems:
                raise _refusal(problems, f" This would work: {command_line(path, how, others)}")
            for message in notes:
                note(message)
            return table
        problems += new
        if not all(problem.mend for problem in new):
            break
        for problem in new:
            how = how.with_mend(problem.mend)
    raise _refusal(problems, "")


def _refusal(problems: list[Problem], ending: str) -> InputError:
    messages = list(dict.fromkeys(problem.message for problem in problems))
    if len(messages) > 1:
        # The last is the one that no option mends, if any is.
        shown = messages[: _MOST_SHOWN - 1] + messages[_MOST_SHOWN - 1 :][-1:]
        listed = (f"({k}) {message}" for k, message in enumerate(shown, 1))
        messages = [f"{len(messages):,} problems{', among them' * (shown != messages)}:", *listed]
    return InputError(" ".join(messages) + ending)


def _assemble(path: Path, grid: Grid, how: Reading, note: Note) -> Table:
    layout, dropped = _without_dropped(locate(path, grid, how, note), how, note)
    names = layout.names
    target = find(how.target, names, "--target", layout.advice)
    covariates = find_all(how.covariates, names, "--covariate")
    groups = _groups(how, names)
    needed = {target, *covariates, *(k for own in groups.values() for k in own)}
    if clash := sorted(dropped & needed):
        role = "the target" if target in clash else "a covariate or in a group"
        raise InputError(
            f"{names[target if target in clash else clash[0]]!r} is {role}, so it cannot be dropped."
        )
    if target in covariates or any(target in own for own in groups.values()):
        raise InputError(
            f"{names[target]!r} is the target, so it cannot be a covariate or in a group."
        )
    chosen = [target, *(k for k in range(len(names)) if k != target and k not in dropped)]
    if repeated := [name for name, count in Counter(names[k] for k in chosen).items() if count > 1]:
        message = f"Several columns are named {some(repeated)}; rename them, or leave them out."
        raise Refused([Problem(message, drop=tuple(repeated))])
    wanted = needed | set(find_all(how.keep, names, "--keep"))
    found = dict(zip(chosen, interpret(grid, layout, chosen, wanted, how, note), strict=True))
    left_out = _leave_out(found, names, wanted, note) | {
        names[k]: "you asked" for k in sorted(dropped)
    }
    if len(found) < 2:
        raise InputError(f"{path} has no usable column besides the target.")
    unlabelled = np.zeros(len(found[target].values), bool)
    for kind in (kind for kind in found.values() if kind.levels):
        unlabelled |= np.isnan(kind.values)
    levels = _levels({names[k]: kind for k, kind in found.items() if k != target}, how, note)
    kept = [names[k] for k in found]
    values = close_gaps(
        np.array([kind.values for kind in found.values()]), kept, layout, how, note, unlabelled
    )
    return Table(
        names=kept[1:],
        X=np.ascontiguousarray(values[1:].T),
        target=kept[0],
        y=values[0].copy(),
        classes=found[target].levels,
        levels=levels,
        left_out=left_out,
        covariates=[names[k] for k in covariates],
        groups={name: [names[k] for k in own] for name, own in groups.items()},
    )


def _without_dropped(layout: Layout, how: Reading, note: Note) -> tuple[Layout, set[int]]:
    """And the variables to drop. With features in rows, --drop may also name a column of the file."""
    both = layout.names + (layout.samples or [])
    variables = [name for name in how.drop if matches(name, layout.names)]
    found = find_all([name for name in how.drop if name not in variables], both, "--drop")
    found += find_all(variables, layout.names, "--drop")
    if found:
        note(f"Left out, as asked: {some([both[k] for k in sorted(set(found))])}.")
    if layout.samples and (
        gone := [k - len(layout.names) for k in found if k >= len(layout.names)]
    ):
        kept = np.delete(np.arange(len(layout.samples)), gone)
        samples = [layout.samples[i] for i in kept]
        layout = replace(
            layout, index=layout.index[:, kept], positions=layout.positions[kept], samples=samples
        )
    if not layout.index.size:
        raise InputError("The table has no values.")
    return layout, {k for k in found if k < len(layout.names)}


def _groups(how: Reading, names: list[str]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for given in (given for given in how.groups if given != "auto"):
        name, _, members = given.partition("=") if "=" in given else (given, "", given)
        groups.setdefault(name, []).extend(find_all([members], names, "--groups"))
    return groups


def _leave_out(
    found: dict[int, Kind], names: list[str], wanted: set[int], note: Note
) -> dict[str, str]:
    reasons = {k: kind.left_out for k, kind in found.items() if kind.left_out}
    if needed := [k for k in reasons if k in wanted]:
        raise Refused([Problem(f"{names[k]!r} cannot be used: {reasons[k]}.") for k in needed])
    for reason in dict.fromkeys(reasons.values()):
        own = [k for k in reasons if reasons[k] == reason]
        can_keep = np.isfinite(found[own[0]].values).all()
        way_back = " --keep tests it all the same." if can_keep else ""
        note(f"Left out {some([names[k] for k in own])}: {reason}.{way_back}")
    for k in reasons:
        del found[k]
    return {names[k]: reason for k, reason in reasons.items()}


def _levels(found: dict[str, Kind], how: Reading, note: Note) -> dict[str, list[str]]:
    """Unless such rows are to be dropped, a category's gaps become a level: nothing is invented."""
    levels = {name: kind.levels for name, kind in found.items() if kind.levels is not None}
    if levels:
        note(f"Read as categories, each tested as one feature: {some(list(levels))}.")
    gappy = [name for name in levels if np.isnan(found[name].values).any()]
    if gappy and how.missing != "drop-rows":
        note(f"In {some(gappy)}, missing cells are a level of their own.")
        for name in gappy:
            np.nan_to_num(found[name].values, copy=False, nan=len(levels[name]))
            levels[name] = [*levels[name], NO_LEVEL]
    return levels
