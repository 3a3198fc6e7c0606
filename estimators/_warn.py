"""Warnings that point at the user's own line, however deep they arise."""

import inspect
import warnings
from collections.abc import Hashable, Iterable
from contextvars import ContextVar
from typing import Any, NamedTuple


class Line(NamedTuple):
    file: str
    number: int
    namespace: dict[str, Any]


class DataWarning(UserWarning):
    """Something about the data bears on the result. `columns` are the labels that it concerns."""

    def __init__(self, message: str, columns: Iterable[Hashable] = ()) -> None:
        super().__init__(message)
        self.columns = list(columns)


class UntestableWarning(DataWarning):
    """These columns are constant, copies or collinear, so they get p = 1."""


class PerfectFitWarning(DataWarning):
    """y is an exact linear function of these columns."""


class TransformedWarning(DataWarning):
    """These columns are nearly a curved function of others."""


class SeparationWarning(DataWarning):
    """These columns predict some rows perfectly, so maximum likelihood would be infinite."""


class DependentRowsWarning(DataWarning):
    """The rows look clustered or serial, and the user has not said so."""


class RepeatedRowsWarning(DependentRowsWarning):
    """More rows are exact copies of others than chance can explain."""


class FewClustersWarning(DataWarning):
    """There are too few clusters for an effect to show clearly."""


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
