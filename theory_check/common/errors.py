"""The error that commands show as a single line, with exit status 2, and its wording."""

import sysconfig
import traceback
from importlib.util import find_spec
from numbers import Integral
from pathlib import Path


class InputError(ValueError):
    """Something the user gave is wrong. The message names the cause and the fix."""


class UsersCodeError(InputError):
    """A function that the user wrote is at fault, so they will edit it before the next run."""


class OutsideAssumptions(Exception):
    """Raised while a case is drawn or read, to say that the claim does not speak of it."""


def cause_of(error: BaseException) -> str:
    """An exception from the user's code in one line, with the last place in their own files."""
    ours = str(Path(__file__).parents[1])
    frames = traceback.extract_tb(error.__traceback__)
    others = (ours, "importlib", "site-packages", sysconfig.get_path("stdlib"))
    theirs = [frame for frame in frames if not any(word in frame.filename for word in others)]
    where = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{where}"


def require_count(name: str, value: object, least: int) -> int:
    """The argument called `name` as an integer, or an error that says what it should be."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r:.60}.")
    return int(value)


def require_our_estimators() -> None:
    """Raise an `InputError` if a user's own file named `estimators` hides our package."""
    spec = find_spec("estimators")
    if spec and spec.origin and not (Path(spec.origin).parent / "solvers" / "pivoting.py").exists():
        raise InputError(
            f"{spec.origin} hides this project's own `estimators` package; rename it, or run from "
            "another folder."
        )
