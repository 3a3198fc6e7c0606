"""Warnings that point at the user's own line, however deep they arise."""

import inspect
import warnings
from contextvars import ContextVar
from typing import Any, NamedTuple


class Line(NamedTuple):
    file: str
    number: int
    namespace: dict[str, Any]


# Set for a job in another thread, whose own stack does not reach the user's code.
caller: ContextVar[Line | None] = ContextVar("users_line", default=None)


def users_line() -> Line:
    frame = inspect.currentframe()
    assert frame is not None
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame = frame.f_back
    return caller.get() or Line(frame.f_code.co_filename, frame.f_lineno, frame.f_globals)


def warn(message: str | Warning, category: type[Warning] = UserWarning) -> None:
    file, number, namespace = users_line()
    seen = namespace.setdefault("__warningregistry__", {})
    warnings.warn_explicit(message, category, file, number, namespace.get("__name__"), seen)
