"""Plant a fault by editing a function's source in memory, and see which check notices."""

import inspect
import linecache
import pkgutil
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from types import CodeType
from typing import Any

from theory_check.common.results.ledger import FaultTrial
from theory_check.engine.claim import Claim, Fault, Search
from theory_check.engine.evidence import gather
from theory_check.engine.run import Run
from theory_check.engine.verdict import describe
from theory_check.paper import baseline, claims

BASELINE = "accuracy baseline"


@contextmanager
def edited(target: Callable[..., Any] | str, changes: list[tuple[str, str]]) -> Iterator[None]:
    """The code object itself is swapped, so every importer of the function sees the fault."""
    found = pkgutil.resolve_name(target) if isinstance(target, str) else target
    function = inspect.unwrap(getattr(found, "__func__", found))
    source = textwrap.dedent(inspect.getsource(function))
    for old, new in changes:
        if source.count(old) != 1:
            raise LookupError(f"{target} contains {old!r} {source.count(old)} times, not once.")
        source = source.replace(old, new)
    # Tracebacks, and the counts of work, read the edited source back under this name.
    filename = f"<fault in {target}>"
    linecache.cache[filename] = len(source), None, source.splitlines(keepends=True), filename
    module = compile(source, filename, "exec")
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
        for target in {edit.target for edit in fault.edits}:
            changes = [(old, new) for where, old, new in fault.edits if where == target]
            stack.enter_context(edited(target, changes))
        yield


def trial(fault: Fault, seed: int, _: object = None) -> FaultTrial:
    """The evidence is that of the quick profile, which the sound claim passes."""
    if fault.detector == BASELINE:
        sound = baseline.accuracy_figures()
        with planted(fault):
            lines = baseline.lost_accuracy(sound, baseline.accuracy_figures())
        caught, reason = bool(lines), "".join(lines[:1])
    else:
        with planted(fault):
            caught, reason = _first_failure(_unproved(claims.select([fault.detector])[0]), seed)
    return {"fault": fault.name, "detector": fault.detector, "caught": caught, "evidence": reason}


def _unproved(claim: Claim) -> Claim:
    """Any change to a proved inequality is noticed by its proof. The search must notice it too."""
    parts = [replace(e, proof=None) if isinstance(e, Search) else e for e in claim.evidence]
    return replace(claim, evidence=tuple(parts))


def _first_failure(claim: Claim, seed: int) -> tuple[bool, str]:
    """Only a wrong value counts as a catch: a crash or a NaN could be the planting's own doing."""
    run = Run(seed, jobs=1, shrink=False)
    for index in range(len(claim.evidence)):
        for record in (r for result in gather(claim, index, run) for r in result["records"]):
            if record["status"] != "ok":
                return record["status"] == "violated", describe(record)
    return False, ""
