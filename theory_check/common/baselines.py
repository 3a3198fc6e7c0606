"""What every comparison with a saved baseline shares: reading the file, and the outcome."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from theory_check.common.errors import InputError
from theory_check.common.storage import read_document

Saved = TypeVar("Saved")
FileName = str | os.PathLike[str]


@dataclass(frozen=True)
class BaselineChanges:
    """The result of a comparison, by check or by world: what got worse, and what was not compared."""

    worse: dict[str, str] = field(default_factory=dict)
    not_compared: dict[str, str] = field(default_factory=dict)

    def notes(self) -> tuple[str, ...]:
        """One sentence for each reason that something was not compared."""
        reasons: dict[str, list[str]] = {}
        for name, reason in self.not_compared.items():
            reasons.setdefault(reason, []).append(name)
        return tuple(
            f"NOT COMPARED with the baseline, because {reason}: {'; '.join(names)}."
            for reason, names in reasons.items()
        )


def require_file_name(name: str, value: object) -> Path:
    """The argument called `name` as a path, or an error that says what it should be."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be the name of a JSON file, not {value!r:.60}.")
    return Path(value).expanduser()


def read_baseline(baseline: FileName, kind: str, parse: Callable[[Any], Saved]) -> Saved:
    """Read a saved report of this `kind`. `parse` takes its content, and raises if it is damaged."""
    path = require_file_name("baseline", baseline)
    if not path.exists():
        raise InputError(
            f"There is no baseline at {path.absolute()}. Run the check without baseline=, and "
            "write one with report.save(path)."
        )
    content = read_document(path, kind)
    try:
        return parse(content)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__} {error}.") from error
