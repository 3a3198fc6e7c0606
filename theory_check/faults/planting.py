"""Plant a fault by editing a function's source in memory, and see which check notices."""

import inspect
import pkgutil
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from types import CodeType

from theory_check import baseline, claims
from theory_check.arrays import Json
from theory_check.engine.run import Run
from theory_check.engine.verdict import evaluate

# "module:function", the text to find in it, and what to put there.
Edit = tuple[str, str, str]

BASELINE = "accuracy baseline"


@dataclass(frozen=True)
class Fault:
    name: str
    detector: str  # a claim's id, or BASELINE
    edits: tuple[Edit, ...]


@contextmanager
def edited(target: str, changes: list[tuple[str, str]]) -> Iterator[None]:
    """The code object itself is swapped, so every importer of the function sees the fault."""
    found = pkgutil.resolve_name(target)
    function = inspect.unwrap(found)
    source = textwrap.dedent(inspect.getsource(function))
    for old, new in changes:
        if source.count(old) != 1:
            raise LookupError(f"{target} contains {old!r} {source.count(old)} times, not once.")
        source = source.replace(old, new)
    module = compile(source, f"<fault in {target}>", "exec")
    original = function.__code__
    function.__code__ = next(
        code
        for code in module.co_consts
        if isinstance(code, CodeType) and code.co_name == original.co_name
    )
    try:
        yield
    finally:
        function.__code__ = original


@contextmanager
def planted(fault: Fault) -> Iterator[None]:
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for target in {edit[0] for edit in fault.edits}:
            changes = [(old, new) for where, old, new in fault.edits if where == target]
            stack.enter_context(edited(target, changes))
        yield


def trial(fault: Fault, seed: int, _: object = None) -> Json:
    """Only a wrong value counts as a catch: a crash could be the planting's own doing."""
    if fault.detector == BASELINE:
        sound = {"accuracy": baseline.accuracy_figures(), "verdicts": {}}
        with planted(fault):
            lines = baseline.regressions(sound, {"accuracy": baseline.accuracy_figures()})
        caught, reason = bool(lines), "".join(lines[:1])
    else:
        with planted(fault):
            row = evaluate(claims.select([fault.detector])[0], Run(seed, jobs=1, shrink=False))
        caught, reason = row["verdict"] == "refuted", row["reason"]
    return {"fault": fault.name, "detector": fault.detector, "caught": caught, "evidence": reason}
