"""The one error that commands show as a single line, with exit status 2."""

from importlib.util import find_spec
from pathlib import Path


class InputError(ValueError):
    """Something the user gave is wrong. The message names the cause and the fix."""


def require_our_estimators() -> None:
    """Raise an `InputError` if a user's own file named `estimators` hides our package."""
    spec = find_spec("estimators")
    if spec and spec.origin and not (Path(spec.origin).parent / "solvers" / "pivoting.py").exists():
        raise InputError(
            f"{spec.origin} hides this project's own `estimators` package; rename it, or run from "
            "another folder."
        )
