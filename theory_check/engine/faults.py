"""Plant a fault, or take a false variant of a claim, and see whether the check notices."""

import inspect
import linecache
import pkgutil
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from types import CodeType
from typing import Any

from theory_check.common.errors import UsersCodeError
from theory_check.common.results.ledger import FaultTrial
from theory_check.engine.claim import Evidence, Fault
from theory_check.engine.judge import describe
from theory_check.engine.run import Run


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


def trial(fault: Fault, evidence: Sequence[Evidence], seed: int, _: object = None) -> FaultTrial:
    """Try a fault against its claim's `evidence`, in the quick profile, which the sound claim passes.

    Only a wrong value counts as a catch: a crash or a NaN could be the planting's own doing.
    """
    run = Run(seed, jobs=1, is_trial=True)
    # Any change to a proved inequality is noticed by its proof. The search must notice it too.
    parts = [fault.variant] if fault.variant else [part.without_proof() for part in evidence]
    stream = fault.name if fault.variant else fault.detector
    records = (
        record
        for index, part in enumerate(parts)
        for outcome in part.gather(run, f"{stream}/{index}")
        for record in outcome["records"]
    )
    try:
        with planted(fault):
            failed = next((record for record in records if record["status"] != "ok"), None)
        if failed and failed["status"] == "undefined" and fault.variant:
            raise UsersCodeError(f"{failed.get('detail', describe(failed))}.")
    except UsersCodeError as error:
        raise UsersCodeError(f"Claim {fault.detector!r}, in must_fail: {error}") from error
    return {
        "fault": fault.name,
        "detector": fault.detector,
        "caught": failed is not None and failed["status"] == "violated",
        "evidence": describe(failed) if failed else "",
    }
