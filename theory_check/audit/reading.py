"""The options that say how to read a file, and the refusals that other options would mend."""

import difflib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from theory_check.common.errors import InputError

_FLAGS = {"skip_rows": "--skip-row", "covariates": "--covariate", "categories": "--category"}


@dataclass(frozen=True)
class Reading:
    """The options of `audit` that describe the table."""

    target: str
    transpose: bool = False
    drop: tuple[str, ...] = ()
    skip_rows: tuple[int, ...] = ()
    missing: str = "error"
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    na: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    cluster: str | None = None
    time: str | None = None
    family: str | None = None
    positive: str | None = None

    def words(self) -> list[str]:
        """The options that differ from their defaults, as they are typed."""
        words = []
        for field in fields(self):
            value, flag = getattr(self, field.name), _FLAGS.get(field.name, f"--{field.name}")
            if value != field.default:
                for text in map(str, value if isinstance(value, tuple) else [value]):
                    joined = text.startswith("-")
                    words += (
                        [flag] if value is True else [f"{flag}={text}"] if joined else [flag, text]
                    )
        return words

    def with_mend(self, mend: dict[str, Any]) -> "Reading":
        """These options with those of a `Problem`'s mend. Repeatable ones are added to."""
        merged: dict[str, Any] = {
            key: tuple(dict.fromkeys(getattr(self, key) + value))
            if isinstance(value, tuple)
            else value
            for key, value in mend.items()
        }
        return replace(self, **merged)


class Problem:
    """One reason to refuse a table. `mend` holds the options that get past it without a guess, if any."""

    def __init__(self, message: str, **mend: Any) -> None:
        self.message, self.mend = message, mend


class Refused(Exception):
    """The table cannot be read as the options say, because of these `problems`."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems = problems


def key(name: Any) -> str:
    """A name without its differences of letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def some(labels: Sequence[Any]) -> str:
    """The first few labels, quoted, for a message."""
    return ", ".join(map(repr, labels[:8])) + (f" and {len(labels) - 8} more" if labels[8:] else "")


def matches(name: str, names: Sequence[str]) -> list[int]:
    """The positions of a name: where it stands exactly, or else where it nearly does."""
    exact = [k for k, known in enumerate(names) if known == name]
    wanted = key(name)
    # PLINK and others begin the header with a #, which is no part of the first name.
    return exact or [
        k for k, known in enumerate(names) if wanted in (key(known), key(known).lstrip("#"))
    ]


def find(name: str, names: Sequence[str], option: str, advice: str = "") -> int:
    """The position of the one column that `option` names."""
    found = matches(name, names)
    if len(found) > 1:
        raise InputError(
            f"{option} {name!r} matches several columns: {some([names[k] for k in found])}."
        )
    if not found:
        close = difflib.get_close_matches(name, names)
        hint = f"Did you mean {some(close)}?" if close else f"The names are {some(names)}."
        raise InputError(f"{option} {name!r} is not in the table. {hint} {advice}".strip())
    return found[0]


def find_all(given: Sequence[str], names: Sequence[str], option: str) -> list[int]:
    """The positions of the columns that `option` names, singly or with commas between them."""
    found = (
        matches(text, names) or [find(n, names, option) for n in text.split(",")] for text in given
    )
    return sorted({k for positions in found for k in positions})
