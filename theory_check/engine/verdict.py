"""Turn a claim's evidence into one row of the ledger.

The row's counts and worst ratio are those of the statement's own inequality. Supporting checks,
which are marked `beneath`, must hold too, but can refute nothing.
"""

import json
from collections import Counter
from typing import cast

from theory_check.common.results.ledger import Part, Record, Row, Verdict, WorstCase
from theory_check.common.storage import to_json
from theory_check.engine.claim import Claim, Experiment, Search
from theory_check.engine.evidence import gather, is_informative
from theory_check.engine.proofs import checker, display
from theory_check.engine.proofs.algebra import Rejected
from theory_check.engine.proofs.statements import Proof
from theory_check.engine.run import Run
from theory_check.engine.search import Outcome, tightest

CATCHES_NO_FAULT = "it catches no planted fault, so nothing shows that its check can fail"

_PLOTTED = 250


def evaluate(claim: Claim, run: Run) -> Row:
    found = [list(gather(claim, index, run)) for index in range(len(claim.evidence))]
    results = [result for outcomes in found for result in outcomes]
    shortfalls = [line for lines in map(_shortfalls, claim.evidence, found) for line in lines]
    if claim.section and claim.expected != "refuted" and not claim.faults:
        shortfalls.append(CATCHES_NO_FAULT)
    tied = Counter(name for result in results for name in result.get("tied", []))
    if claim.proof:
        shortfalls += _gaps(claim.proof, tied)
    records = [record for result in results for record in result["records"]]
    cases = [
        _of_the_statement(result)
        for result in results
        if _of_the_statement(result) or "key" in result
    ]
    informative = [record for case in cases for record in case if record["informative"]]
    verdict, reason = _verdict(claim, records, shortfalls)
    row = Row(
        id=claim.id,
        section=claim.section,
        assumptions=claim.assumptions,
        statement=claim.statement,
        outside=claim.outside,
        method=claim.method,
        argued=claim.argued,
        note=claim.note,
        expected=claim.expected,
        cases=len(cases),
        informative=sum(any(r["informative"] for r in case) for case in cases),
        violations=sum(any(r["status"] == "violated" for r in case) for case in cases),
        worst_ratio=max((record["ratio"] for record in informative), default=0.0),
        false_alarm=sum(record.get("false_alarm", 0.0) for record in records),
        parts=_parts(records),
        verdict=verdict,
        proved=verdict == "holds" and claim.proof is not None,
        reason=reason,
        points=_points(claim, informative),
    )
    if claim.proof and row["proved"]:
        row["proof"] = display.shown(claim.proof, tied)
    if claim.section and verdict == "holds":
        row["worst"] = _worst_cases(found)
    if verdict == "refuted" and claim.error_kind:
        row["error_kind"] = claim.error_kind
    if failed := [
        (k, result) for k, outcomes in enumerate(found) for result in outcomes if "case" in result
    ]:
        # The case that the reason speaks of, if it speaks of one.
        named = [
            (k, result)
            for k, result in failed
            if any(describe(r) in reason for r in result["records"])
        ]
        index, first = (named or failed)[0]
        row["counterexample"] = {"evidence": index, "case": first["case"]}
    return row


def _gaps(proof: Proof, tied: Counter[str]) -> list[str]:
    try:
        checker.verify(proof)
    except Rejected as flaw:
        return [f"its proof is rejected, because {flaw}"]
    return [f"no case tested the premise {text}" for text in proof.premises if not tied[text]]


def _worst_cases(found: list[list[Outcome]]) -> list[WorstCase]:
    return [
        {"evidence": index, "label": label, "case": json.loads(to_json(result["passed"]))}
        for index, results in enumerate(found)
        for label, result in sorted(tightest(results).items())
    ]


def _of_the_statement(result: Outcome) -> list[Record]:
    return [record for record in result["records"] if "beneath" not in record]


def _shortfalls(evidence: Search | Experiment, results: list[Outcome]) -> list[str]:
    if isinstance(evidence, Experiment):
        records = [record for result in results for record in result["records"]]
        unshown = [describe_unshown(record) for record in records if not record["informative"]]
        return unshown if records else ["the experiment compared nothing"]
    count = sum(map(is_informative, results))
    needed = evidence.least_informative
    return [f"only {count} informative cases of {needed} needed"] if count < needed else []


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
    sampled = any(isinstance(part, Experiment) and part.monte_carlo for part in claim.evidence)
    return "consistent" if sampled else "holds", ""


def describe(record: Record) -> str:
    relation = {"ok": "≤", "violated": ">", "undefined": "cannot be compared with"}[
        record["status"]
    ]
    text = f"{record['label']}: {record['left']:.6g} {relation} {record['right']:.6g}"
    return text + (f" ({record['detail']})" if "detail" in record else "")


def describe_unshown(record: Record) -> str:
    return f"not shown: {record['label']} ({record.get('detail', 'it could not have failed')})"


def _parts(records: list[Record]) -> list[Part]:
    """For each label, its counts and its tightest record. Supporting checks come last."""
    parts = []
    for label in dict.fromkeys(record["label"] for record in records):
        labelled = [record for record in records if record["label"] == label]
        worst = max(labelled, key=lambda record: (record["informative"], record["ratio"]))
        counts = {"cases": len(labelled), "informative": sum(r["informative"] for r in labelled)}
        counts["violations"] = sum(r["status"] != "ok" for r in labelled)
        parts.append(cast(Part, {**worst, **counts}))
    return sorted(parts, key=lambda part: "beneath" in part)


def _points(claim: Claim, records: list[Record]) -> list[list[float]]:
    """A sample of (bound, error) pairs of the claim's first inequality, for the plots."""
    if not (records and isinstance(claim.evidence[0], Search)):
        return []
    plottable = [
        r for r in records if r["label"] == records[0]["label"] and min(r["left"], r["right"]) > 0
    ]
    plottable.sort(key=lambda record: -record["ratio"])
    return [
        [float(f"{side:.4g}") for side in (r["right"], r["left"])]
        for r in plottable[:: len(plottable) // _PLOTTED + 1]
    ]
