"""Judge the cases of a Search: steer hypothesis toward tight ones, and shrink a failure."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import NotRequired, TypedDict

import numpy as np

from theory_check.common.designs.simplifying import simpler
from theory_check.common.designs.strategies import Case, as_case
from theory_check.common.errors import InputError
from theory_check.common.precision import precise
from theory_check.common.quiet import undefined_allowed
from theory_check.common.results.ledger import Record, Status
from theory_check.common.storage import to_json
from theory_check.engine.claim import Search, Sides
from theory_check.engine.generation import Failed, drive
from theory_check.engine.judge import judge
from theory_check.engine.proofs.instances import Tie, ties

CRASHED = "the check ran"
UNTIED = "the proof is about this problem"
# Hypothesis would shrink for minutes, for little more.
_SHRINK_CALLS = 300


class Outcome(TypedDict):
    """One case, judged. An experiment's has only `records`.

    A failure keeps its `case`. Any other case is kept as `passed`, for as long as it is the tightest.
    """

    key: NotRequired[str]
    records: list[Record]
    case: NotRequired[Case]
    passed: NotRequired[Case]
    tied: NotRequired[list[str]]  # the ends of the proof that it tested


def examine(search: Search, case: Case) -> Outcome:
    """Judge one case. An exception is an undefined result, so that it too gets shrunk and saved."""
    key = hashlib.sha1(to_json(case).encode()).hexdigest()[:16]
    result: Outcome = {"key": key, "records": []}
    try:
        with precise(), undefined_allowed():
            found = list(search.check(as_case(case)))
            result["records"] = [judge(sides) for sides in found]
            if search.proof:
                _add_ties(result, list(_ties(search, found)))
    except InputError:
        raise
    except Exception as error:
        detail = f"{type(error).__name__}: {error}"
        result["records"] = [judge(Sides(CRASHED, np.nan, 0.0, detail=detail))]
    if any(record["status"] != "ok" for record in result["records"]):
        result["case"] = case
    else:
        result["passed"] = case
    return result


def _ties(search: Search, found: list[Sides]) -> Iterator[Tie]:
    assert search.proof is not None
    for sides in found:
        if sides.instance:
            yield from ties(search.proof, sides.instance, sides.left, sides.right)
        elif not sides.beneath:
            yield Tie(f"a step concludes “{sides.label}”", False, False)


def _add_ties(result: Outcome, found: list[Tie]) -> None:
    result["tied"] = sorted({tie.name for tie in found if not tie.vacuous})
    if false := list(dict.fromkeys(tie.name for tie in found if not tie.holds)):
        detail = f"false on this case: {'; '.join(false)}"
        result["records"].append(judge(Sides(UNTIED, len(false), 0, detail=detail, beneath=True)))


def tightest(results: Iterable[Outcome]) -> dict[str, Outcome]:
    """For each of the statement's own inequalities, the passed case with the largest ratio."""
    best: dict[str, tuple[float, Outcome]] = {}
    for result in results:
        for record in result["records"] if "passed" in result else ():
            label, ratio = record["label"], record["ratio"]
            is_stated = record["informative"] and "beneath" not in record
            if is_stated and (label not in best or ratio > best[label][0]):
                best[label] = ratio, result
    return {label: result for label, (_, result) in best.items()}


def explore(search: Search, count: int, on_failure: str, rng: np.random.Generator) -> list[Outcome]:
    """Judge up to `count` generated cases. `on_failure` is "shrink", "stop" or "continue".

    Of the cases tried while shrinking, only the smallest failure is kept.
    """
    assert search.strategy is not None
    results: list[Outcome] = []
    failures: list[Outcome] = []
    known: dict[str, Outcome] = {}

    def attempt(case: Case) -> float | None:
        text = to_json(case)
        if text not in known:
            if failures and len(known) > len(results) + _SHRINK_CALLS:
                return None
            known[text] = examine(search, case)
        result = known[text]
        if "case" in result and on_failure != "continue":
            failures.append(result)
            raise Failed
        if not failures:
            results.append(result)
        ratios = [r["ratio"] for r in result["records"] if r["informative"]]
        return 1 + min(max(ratios), 2.0) if ratios else 0.0

    drive(search.strategy(), attempt, count, rng, shrink=on_failure == "shrink")
    if failures and on_failure == "shrink":
        failures.append(simplify(search, failures[-1]))
    kept = {result["key"] for result in tightest(results).values()}
    for result in results:
        if result["key"] not in kept:
            result.pop("passed", None)
    return results + failures[-1:]


def simplify(search: Search, failure: Outcome) -> Outcome:
    """Take any simpler case that fails in the same way, until there is none."""

    def faults(result: Outcome) -> set[tuple[Status, bool]]:
        return {(r["status"], "beneath" in r) for r in result["records"] if r["status"] != "ok"}

    while True:
        tried = (examine(search, case) for case in simpler(as_case(failure["case"])))
        smaller = next((result for result in tried if faults(result) == faults(failure)), None)
        if smaller is None:
            return failure
        failure = smaller
