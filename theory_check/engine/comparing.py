"""The one comparison of results with a baseline, whichever kind of file holds it."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from theory_check.common.errors import InputError
from theory_check.common.storage import read_document
from theory_check.engine.drift import FALSE_ALARM, Measurement

Parsed = TypeVar("Parsed")
FileName = str | os.PathLike[str]

LEFT_OUT = "this run left them out"
UNKNOWN = "it has no results for them"


@dataclass(frozen=True)
class Standing:
    """What a baseline keeps of one result. A `verdict` of None is not compared."""

    measurements: Mapping[str, Measurement]  # by label; an only one needs none
    verdict: str | None = None
    proved: bool = False


@dataclass(frozen=True)
class Changes:
    """What got worse, by claim, and what was not compared, with the reason."""

    worse: dict[str, str] = field(default_factory=dict)
    not_compared: dict[str, str] = field(default_factory=dict)

    def lines(self) -> list[str]:
        """One line for each claim that got worse."""
        return [f"{name}: {loss}" for name, loss in self.worse.items()]

    def notes(self) -> tuple[str, ...]:
        """One sentence for each reason that something was not compared."""
        reasons: dict[str, list[str]] = {}
        for name, reason in self.not_compared.items():
            reasons.setdefault(reason, []).append(name)
        return tuple(
            f"NOT COMPARED with the baseline, because {reason}: {'; '.join(names)}."
            for reason, names in reasons.items()
        )


def compare(
    old: Mapping[str, Standing], new: Mapping[str, Standing], false_alarm: float = FALSE_ALARM
) -> Changes:
    """What got worse from `old` to `new`. `false_alarm` is the chance of one for each measurement."""
    changes = Changes()
    for name in {**old, **new}:
        if name not in new:
            changes.not_compared[name] = LEFT_OUT
        elif name not in old:
            changes.not_compared[name] = UNKNOWN
        elif losses := list(_losses(name, old[name], new[name], false_alarm, changes)):
            changes.worse[name] = "; ".join(losses)
    return changes


def _losses(
    name: str, old: Standing, new: Standing, false_alarm: float, changes: Changes
) -> Iterator[str]:
    improved = old.verdict == "inconclusive" and new.verdict in ("holds", "consistent")
    if old.verdict not in (None, new.verdict) and not improved:
        yield f"the verdict went from {old.verdict} to {new.verdict}"
    elif old.proved and not new.proved:
        yield "it is no longer proved"
    for label in {**old.measurements, **new.measurements}:
        whole = f"{name} ({label})" if label else name
        if label not in new.measurements:
            yield f"{label}: the measurement is missing"
        elif label not in old.measurements:
            changes.not_compared[whole] = UNKNOWN
        else:
            drift = new.measurements[label].since(old.measurements[label], false_alarm)
            if drift.worse:
                yield f"{label}: {drift.worse}" if label else drift.worse
            if drift.not_compared:
                changes.not_compared[", ".join(filter(None, [whole, drift.part]))] = (
                    drift.not_compared
                )


def require_file_name(name: str, value: object) -> Path:
    """The argument called `name` as a path, or an error that says what it should be."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be the name of a JSON file, not {value!r:.60}.")
    return Path(value).expanduser()


def read_baseline(baseline: FileName, parse: Callable[[Any], Parsed], *kinds: str) -> Parsed:
    """Read a saved result of one of these kinds. `parse` takes its content, and raises if it is damaged."""
    path = require_file_name("baseline", baseline)
    if not path.exists():
        how = "`certify --save-baseline`" if "ledger" in kinds else "report.save(path)"
        raise InputError(
            f"Cannot read {path}: there is no baseline at {path.absolute()}. Run the check without "
            f"one, and write one with {how}."
        )
    content = read_document(path, *kinds)
    try:
        return parse(content)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__} {error}.") from error
