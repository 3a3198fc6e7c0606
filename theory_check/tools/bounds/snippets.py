"""Python source that builds a case again."""

import ast
import dataclasses
import pickle
from contextlib import suppress
from typing import Any

import numpy as np

from theory_check.tools.bounds.swap import Swap

_IMPORTS = {"pickle": "import pickle", "np": "import numpy as np"}


def rebuilding(case: Any) -> str:
    """Lines that leave the case in the variable `s`."""
    source = _source(case)
    imports = [line for name, line in _IMPORTS.items() if f"{name}." in source]
    return "\n".join([*imports, "import theory_check", "", f"s = {source}"])


def replaying(case: Any, function: Any) -> str:
    name = getattr(function, "__name__", "")
    call = f"left, right = {name if name.isidentifier() else 'sides'}(s)"
    return f"{rebuilding(case)}\n{call}\nassert left <= right, (left, right)"


def fingerprint(case: Any) -> int:
    """A hash that is the same for equal cases."""
    if isinstance(case, Swap):
        return hash((case.alpha, *(part.tobytes() for part in (case.A, case.B, case.y, case.mean))))
    return hash(_source(case))


def _source(value: Any) -> str:
    if isinstance(value, Swap):
        names = ["A", "B", "y", "alpha", *(["mean"] if value.mean.any() else [])]
        lines = "".join(
            f"    {name}={np.array(getattr(value, name)).tolist()},\n" for name in names
        )
        return f"theory_check.exact_swap(\n{lines})"
    if isinstance(value, np.ndarray):
        array = f"np.array({_source(value.tolist())}, dtype={str(value.dtype)!r})"
        return array if value.size else f"{array}.reshape{value.shape}"
    if isinstance(value, float) and not np.isfinite(value):
        return f"float({str(value)!r})"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_source(part)}" for key, part in value.items()) + "}"
    if type(value) in (list, tuple):
        parts = ", ".join(map(_source, value))
        return (
            f"[{parts}]"
            if isinstance(value, list)
            else f"({parts}{',' if len(value) == 1 else ''})"
        )
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        fields = getattr(value, "_fields", None) or [f.name for f in dataclasses.fields(value)]
        named = ", ".join(f"{name}={_source(getattr(value, name))}" for name in fields)
        return f"{type(value).__name__}({named})"
    try:
        ast.parse(repr(value), mode="eval")
    except SyntaxError:
        with suppress(pickle.PicklingError, AttributeError, TypeError):
            return f"pickle.loads({pickle.dumps(value)!r})"
    return repr(value)
