"""What `verbose=True` shows: a line per stage on standard error, with a bar where work is counted."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from estimators import _threads

Item = TypeVar("Item")
Result = TypeVar("Result")

_owner: ContextVar[str] = ContextVar("verbose_estimator", default="")


@contextmanager
def shown(name: str, verbose: bool) -> Iterator[None]:
    token = _owner.set(name if verbose else "")
    try:
        yield
    finally:
        _owner.reset(token)


@contextmanager
def stage(title: str, total: int | None = None) -> Iterator[Callable[[], Any]]:
    """Show one stage of a fit, and yield the function to call after each of its `total` steps."""
    if not _owner.get():
        yield lambda: None
        return
    from tqdm import tqdm  # slow to import

    layout = "{desc}: {n}/{total} [{elapsed}<{remaining}]" if total else "{desc} [{elapsed}]"
    with tqdm(desc=f"{_owner.get()}: {title}", total=total, bar_format=layout) as bar:
        yield bar.update


def each(title: str, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map `function` over `items` on the budgeted threads, and show the progress as one stage."""
    listed = list(items)
    with stage(title, len(listed)) as advance:
        return _threads.each(lambda item: (function(item), advance())[0], listed)
