"""Drive hypothesis over a Search: steer it toward tight cases, and shrink a failure."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NotRequired, TypedDict
from unittest import mock

import hypothesis
import numpy as np
from hypothesis import HealthCheck, Phase
from hypothesis.errors import Flaky
from hypothesis.internal.conjecture import providers
from hypothesis.internal.constants_ast import Constants

from theory_check.common.designs.strategies import Case, simpler
from theory_check.common.quiet import undefined_allowed
from theory_check.common.results.ledger import Record, Status
from theory_check.common.storage import to_json
from theory_check.engine.claim import Search, Sides
from theory_check.engine.judge import judge

CRASHED = "the check ran"
# Hypothesis would shrink for minutes, for little more.
_SHRINK_CALLS = 300


class Outcome(TypedDict):
    """One case, judged. An experiment's has no `key`, and only a failure keeps its `case`."""

    key: NotRequired[str]
    records: list[Record]
    case: NotRequired[Case]


class _Failed(Exception):
    pass


def as_case(saved: Case) -> Case:
    return {key: np.array(v, float) if isinstance(v, list) else v for key, v in saved.items()}


def examine(search: Search, case: Case) -> Outcome:
    """One case, judged. An exception is an undefined result, so that it too gets shrunk and saved."""
    text = to_json(case)
    try:
        with undefined_allowed():
            records = [judge(sides) for sides in search.check(as_case(case))]
    except Exception as error:
        detail = f"{type(error).__name__}: {error}"
        records = [judge(Sides(CRASHED, np.nan, 0.0, detail=detail))]
    result: Outcome = {"key": hashlib.sha1(text.encode()).hexdigest()[:16], "records": records}
    if any(record["status"] != "ok" for record in records):
        result["case"] = case
    return result


def explore(search: Search, count: int, on_failure: str, rng: np.random.Generator) -> list[Outcome]:
    """Judge up to `count` generated cases. `on_failure` is "shrink", "stop" or "continue".

    Of the cases tried while shrinking, only the smallest failure is kept.
    """
    assert search.strategy is not None
    results: list[Outcome] = []
    failures: list[Outcome] = []
    known: dict[str, Outcome] = {}
    phases = [Phase.generate, Phase.target] + [Phase.shrink] * (on_failure == "shrink")

    @hypothesis.seed(int(rng.integers(2**63)))
    @hypothesis.settings(
        max_examples=count,
        phases=phases,
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        verbosity=hypothesis.Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )
    @hypothesis.given(search.strategy())
    def attempt(case: Case) -> None:
        text = to_json(case)
        if text not in known:
            if failures and len(known) > len(results) + _SHRINK_CALLS:
                return
            known[text] = examine(search, case)
        result = known[text]
        if "case" in result and on_failure != "continue":
            failures.append(result)
            raise _Failed
        if not failures:
            results.append(result)
        ratios = [r["ratio"] for r in result["records"] if r["informative"]]
        hypothesis.target(1 + min(max(ratios), 2.0) if ratios else 0.0)

    # A solver under test may be random; its failure still stands.
    with _without_local_constants(), suppress(_Failed, Flaky):
        attempt()
    if failures and on_failure == "shrink":
        failures.append(_simplify(search, failures[-1]))
    return results + failures[-1:]


def _simplify(search: Search, failure: Outcome) -> Outcome:
    """Take any simpler case that fails in the same way, until there is none."""

    def statuses(result: Outcome) -> set[Status]:
        return {record["status"] for record in result["records"]} - {"ok"}

    while True:
        tried = (examine(search, case) for case in simpler(failure["case"]))
        smaller = next((result for result in tried if statuses(result) == statuses(failure)), None)
        if smaller is None:
            return failure
        failure = smaller


@contextmanager
def _without_local_constants() -> Iterator[None]:
    """Hypothesis mixes in constants from whatever modules are imported, which differ by process.

    It has no setting for this, and with it one seed would not give one result.
    """
    collect: Any = getattr(providers, "_get_local_constants", None)
    if collect is None:
        yield
        return
    with mock.patch.object(providers, "_get_local_constants", Constants):
        providers.CONSTANTS_CACHE.cache.clear()
        yield
