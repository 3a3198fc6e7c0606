"""From a file to a table for the estimators. Nothing is left out without a note."""

import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from theory_check.audit import gaps, grid_variables, ordering, survival, unlabelled
from theory_check.audit.dataset import AuditTable
from theory_check.audit.files import read_file
from theory_check.audit.grid import Grid
from theory_check.audit.kind import Kind
from theory_check.audit.layout import Layout, locate
from theory_check.audit.notes import Note
from theory_check.audit.reading import Problem, Reading, Refused, find_all, matches, some
from theory_check.audit.roles import Roles
from theory_check.audit.stored import Stored
from theory_check.audit.variables import interpret, without_codes
from theory_check.common.errors import InputError

_MOST_ROUNDS, _MOST_SHOWN = 8, 12


def command_line(path: Path | None, how: Reading, others: Sequence[str] = ()) -> str:
    """The command that audits the file at `path`, or the example if that is None."""
    # A name that begins with a dash would be taken for an option.
    file = "--example" if path is None else f"./{path}" if str(path).startswith("-") else str(path)
    return shlex.join(["theory-check", "audit", file, *how.words(), *others])


def read_table(path: Path, how: Reading, note: Note, others: Sequence[str] = ()) -> AuditTable:
    """The table in a file, or an `InputError` with every reason why it cannot be read.

    Each refusal's mend is tried in turn, so that the error can end in a command that works. `others`
    are the rest of that command's options.
    """
    source, problems = read_file(path, how, note), list[Problem]()
    for _ in range(_MOST_ROUNDS):
        notes: list[str] = []
        try:
            table = _assemble(path, source, how, notes.append)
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
        among = "" if shown == messages else ", among them"
        messages = [f"{len(messages):,} problems{among}:", *listed]
    return InputError(" ".join(messages) + ending)


def _assemble(path: Path, source: Grid | Stored, how: Reading, note: Note) -> AuditTable:
    layout = (
        locate(path, source, how, note)
        if isinstance(source, Grid)
        else source.layout(path, how, note)
    )
    layout, dropped = _without_dropped(layout, how, note)
    names, roles = layout.names, Roles.of(layout, dropped, how)
    chosen = [
        roles.target,
        *(k for k in range(len(names)) if k != roles.target and k not in dropped),
    ]
    if repeated := [name for name, count in Counter(names[k] for k in chosen).items() if count > 1]:
        message = f"Several columns are named {some(repeated)}; rename them, or leave them out."
        raise Refused([Problem(message, drop=tuple(repeated))])
    if isinstance(source, Grid):
        variables = without_codes(grid_variables.variables(source, layout, chosen, how), how, note)
        grid_variables.refuse_text_samples(variables, layout)
    else:
        variables = without_codes(source.variables(layout, chosen, how), how, note)
    found = interpret(dict(zip(chosen, variables, strict=True)), roles, layout, how, note)
    left_out = _leave_out(found, names, roles, note) | {
        names[k]: "you asked" for k in sorted(dropped)
    }
    if not found.keys() - {*roles.required, *roles.covariates}:
        besides = "the target and the covariates" if roles.covariates else "the target"
        reasons = "".join(
            f" {name!r} is left out, as {why}." for name, why in list(left_out.items())[:3]
        )
        raise InputError(f"{path} has no usable column besides {besides}.{reasons}")
    others: dict[str, Kind | None] = {
        names[k]: found.get(k) for k in [*found, *sorted(dropped)][1:]
    }
    survival.warn_of_censoring(names[roles.target], found[roles.target], others, note)
    return _complete(found, roles, layout, left_out, how, note)


def _complete(
    found: dict[int, Kind],
    roles: Roles,
    layout: Layout,
    left_out: dict[str, str],
    how: Reading,
    note: Note,
) -> AuditTable:
    """The variables with their rows in order and their gaps closed."""
    names, covariates = layout.names, [layout.names[k] for k in roles.covariates]
    required = {names[k]: found[k] for k in roles.required}
    features = {
        names[k]: kind
        if k in roles.required
        else unlabelled.blanks_as_answers(names[k], kind, note)
        for k, kind in found.items()
        if k not in roles.required or k in roles.covariates
    }
    if categories := [n for n, kind in features.items() if kind.levels and n not in covariates]:
        note(f"Read as categories, each tested as one feature: {some(categories)}.")
    cluster, time = (
        None if k is None else (names[k], found[k].values) for k in (roles.cluster, roles.time)
    )
    kept = gaps.samples_to_keep(required | features, required, layout, how, note)
    kept, rows = ordering.arrange(kept, cluster, time, layout, note)
    y = found[roles.target].values[kept]
    features = {name: Kind(kind.values[kept], kind.levels) for name, kind in features.items()}
    closed, markers = unlabelled.adjust_for_gaps(features, covariates, y, note)
    chances, unpredicted = unlabelled.predicted_levels(features, y)
    markers, filled = markers | chances, gaps.filled_numbers(features, how, note)
    features |= closed | markers
    columns = {name: kind.values for name, kind in features.items()} | filled
    for name, role in ((rows.cluster, "it labels the clusters"), (rows.time, "it orders the rows")):
        if name is not None and name not in covariates:
            left_out = left_out | {name: role}
    return AuditTable(
        names=list(columns),
        X=np.column_stack(list(columns.values())),
        target=names[roles.target],
        y=y,
        classes=found[roles.target].levels,
        levels={name: kind.levels for name, kind in features.items() if kind.levels},
        left_out=left_out,
        covariates=[*covariates, *markers],
        groups={name: [names[k] for k in members] for name, members in roles.groups.items()},
        rows=rows,
        markers=list(markers),
        unpredicted=unpredicted,
    )


def _without_dropped(layout: Layout, how: Reading, note: Note) -> tuple[Layout, set[int]]:
    """The layout without the samples that --drop names under --transpose; and the variables it names."""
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


def _leave_out(
    found: dict[int, Kind], names: list[str], roles: Roles, note: Note
) -> dict[str, str]:
    """Remove from `found` the variables that are no features, and return the reason for each."""
    reasons = {k: kind.left_out for k, kind in found.items() if kind.left_out}
    if needed := [k for k in reasons if roles.use(k).is_wanted]:
        raise Refused([Problem(f"{names[k]!r} cannot be used: {reasons[k]}.") for k in needed])
    for reason in dict.fromkeys(reasons.values()):
        alike = [k for k in reasons if reasons[k] == reason]
        way_back = " --keep tests it all the same." if found[alike[0]].can_keep else ""
        note(f"Left out {some([names[k] for k in alike])}: {reason}.{way_back}")
    for k in reasons:
        del found[k]
    return {names[k]: reason for k, reason in reasons.items()}
