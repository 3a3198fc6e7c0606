"""The one route from a claim to its result.

The result's counts and worst ratio are those of the statement's own inequality. Supporting checks,
which are marked `beneath`, must hold too, but can refute nothing.
"""

import json
from typing import cast

from theory_check.common.errors import UsersCodeError
from theory_check.common.results.ledger import Counterexample, Part, Record, Row, Verdict, WorstCase
from theory_check.common.storage import to_json
from theory_check.engine.claim import Claim, Outcome
from theory_check.engine.fingerprint import fingerprint
from theory_check.engine.judge import describe, is_stated
from theory_check.engine.result import Result
from theory_check.engine.run import Run

_PLOTTED = 250


def evaluate(claim: Claim, run: Run) -> Result:
    made_by = fingerprint_of(claim)
    try:
        found = [
            list(evidence.gather(run, f"{claim.id}/{index}"))
            for index, evidence in enumerate(claim.evidence)
        ]
    except UsersCodeError as error:
        raise UsersCodeError(f"Claim {claim.id!r}: {error}") from error.__cause__
    findings = [
        part.findings(outcomes) for part, outcomes in zip(claim.evidence, found, strict=True)
    ]
    outcomes = [outcome for part in found for outcome in part]
    records = [record for outcome in outcomes for record in outcome["records"]]
    cases = [_stated(outcome) for outcome in outcomes if _stated(outcome) or "key" in outcome]
    informative = list(filter(is_stated, records))
    verdict, reason = _verdict(claim, records, [line for f in findings for line in f.shortfalls])
    proofs = [finding.proof for finding in findings]
    row = Row(
        id=claim.id,
        section=claim.section,
        assumptions=claim.assumptions,
        statement=claim.statement,
        outside=claim.outside,
        method=claim.method,
        argued=claim.argued,
        note=claim.note,
        expected=claim.expected_verdict,
        cases=len(cases),
        informative=sum(any(r["informative"] for r in case) for case in cases),
        violations=sum(any(r["status"] == "violated" for r in case) for case in cases),
        worst_ratio=max((record["ratio"] for record in informative), default=0.0),
        false_alarm=sum(record.get("false_alarm", 0.0) for record in records),
        parts=_parts(records),
        verdict=verdict,
        proved=verdict == "holds" and all(proofs),
        formal=False,
        uses=list(claim.uses),
        fingerprint=made_by,
        remarks=[line for finding in findings for line in finding.remarks],
        reason=reason,
        points=_points(found[0]),
    )
    if row["proved"] and proofs[0]:
        row["proof"] = proofs[0]
    if verdict == "holds":
        row["worst"] = _worst_cases(found)
    if verdict == "refuted" and claim.error_kind:
        row["error_kind"] = claim.error_kind
    if failing := _counterexample(found, reason):
        row["counterexample"] = failing
    measurements = {k: v for finding in findings for k, v in finding.measurements.items()}
    return Result.of(claim, row, outcomes, measurements, run.seed)


def fingerprint_of(claim: Claim) -> str:
    """A digest of the code that states the claim, and of the engine that judges it."""
    return fingerprint(claim.places, claim.evidence, evaluate)


def require_sound(claim: Claim, result: Result) -> None:
    """Raise an error if the user's own function broke, since that is no verdict on their claim."""
    for record in (record for outcome in result.outcomes for record in outcome["records"]):
        if record["status"] == "undefined":
            case = f" The case was:\n\n{result.snippet}" if result.snippet else ""
            cause = record.get("detail", describe(record)).removesuffix(".")
            raise UsersCodeError(f"Claim {claim.id!r}: {cause}.{case}")


def _stated(outcome: Outcome) -> list[Record]:
    return [record for record in outcome["records"] if "beneath" not in record]


def _verdict(claim: Claim, records: list[Record], shortfalls: list[str]) -> tuple[Verdict, str]:
    # An undefined result comes first: a check that breaks must not pass for a refutation.
    if broken := [record for record in records if record["status"] == "undefined"]:
        return "inconclusive", describe(broken[0])
    stated = [record for record in records if "beneath" not in record]
    against = [record for record in stated if record["status"] == "violated"]
    if against and not claim.asymptotic:
        return "refuted", describe(against[0])
    if steps := [r for r in records if "beneath" in r and r["status"] == "violated"]:
        return "inconclusive", f"a supporting check fails: {describe(steps[0])}"
    if against and not (claim.argued and len(against) == len(stated)):
        lacking = "not at every size" if claim.argued else "no argument carries that to the limit"
        return "inconclusive", f"contradicted, but {lacking}: {describe(against[0])}"
    if shortfalls:
        return "inconclusive", "; ".join(shortfalls)
    if against:
        return "refuted", describe(against[-1])
    return "consistent" if claim.monte_carlo else "holds", ""


def _counterexample(found: list[list[Outcome]], reason: str) -> Counterexample | None:
    """The case that the reason speaks of, or else the first that failed."""
    failed = [(k, outcome) for k, part in enumerate(found) for outcome in part if "case" in outcome]
    named = [pair for pair in failed if any(describe(r) in reason for r in pair[1]["records"])]
    for index, outcome in named or failed:
        return {"evidence": index, "case": json.loads(to_json(outcome["case"]))}
    return None


def _worst_cases(found: list[list[Outcome]]) -> list[WorstCase]:
    """For each of the statement's own inequalities, the passed case with the largest ratio."""
    worst: list[WorstCase] = []
    for index, outcomes in enumerate(found):
        kept = [(r, o) for o in outcomes if "passed" in o for r in filter(is_stated, o["records"])]
        # The last of a label stands, which is the first of those with the largest ratio.
        ranked = sorted(kept, key=lambda pair: -pair[0]["ratio"])[::-1]
        tightest = {record["label"]: outcome["passed"] for record, outcome in ranked}
        worst += [
            {"evidence": index, "label": label, "case": json.loads(to_json(case))}
            for label, case in sorted(tightest.items())
        ]
    return worst


def _parts(records: list[Record]) -> list[Part]:
    """For each label, its counts and its tightest record. Supporting checks come last."""
    by_label: dict[str, list[Record]] = {}
    for record in records:
        by_label.setdefault(record["label"], []).append(record)
    parts = []
    for labelled in by_label.values():
        worst = max(labelled, key=lambda record: (record["informative"], record["ratio"]))
        part = {key: value for key, value in worst.items() if key in Part.__annotations__}
        part["cases"] = len(labelled)
        part["informative"] = sum(record["informative"] for record in labelled)
        part["violations"] = sum(record["status"] != "ok" for record in labelled)
        parts.append(cast(Part, part))
    return sorted(parts, key=lambda part: "beneath" in part)


def _points(outcomes: list[Outcome]) -> list[list[float]]:
    """A sample of (right, left) pairs of the first inequality of a search, for the plots."""
    records = [r for o in outcomes if "key" in o for r in filter(is_stated, o["records"])]
    plottable = [
        r for r in records if r["label"] == records[0]["label"] and min(r["left"], r["right"]) > 0
    ]
    plottable.sort(key=lambda record: -record["ratio"])
    return [
        [float(f"{side:.4g}") for side in (r["right"], r["left"])]
        for r in plottable[:: len(plottable) // _PLOTTED + 1]
    ]
