"""Gather a claim's evidence, and turn it into one row of the ledger."""

from theory_check.arrays import Json
from theory_check.engine.claim import Claim, Experiment, Search
from theory_check.engine.judge import judge
from theory_check.engine.run import Run
from theory_check.engine.search import examine, explore

# Independent searches that share a claim's cases: fixed, so that workers do not change results.
_SHARDS = {"quick": 2, "full": 10}
_PLOTTED = 250


def evaluate(claim: Claim, run: Run) -> Json:
    results: list[Json] = []
    shortfalls = []
    for index, evidence in enumerate(claim.evidence):
        found = _gather(claim, index, run)
        results += [result | {"evidence": index} for result in found]
        if (count := sum(map(_is_informative, found))) < evidence.least_informative:
            shortfalls.append(
                f"only {count} informative cases of {evidence.least_informative} needed"
            )
    records = [record for result in results for record in result["records"]]
    informative = [record for record in records if record["informative"]]
    row: Json = {
        "id": claim.id,
        "statement": claim.statement,
        "method": claim.method,
        "note": claim.note,
        "expected": claim.expected,
        "cases": len(results),
        "informative": sum(map(_is_informative, results)),
        "violations": sum(_has(result, "violated") for result in results),
        "worst_ratio": max((record["ratio"] for record in informative), default=0.0),
        "false_alarm": sum(record.get("false_alarm", 0.0) for record in records),
        "parts": _parts(records),
    }
    return row | _verdict(claim, results, shortfalls) | {"points": _points(claim, informative)}


def _gather(claim: Claim, index: int, run: Run) -> list[Json]:
    evidence = claim.evidence[index]
    if isinstance(evidence, Experiment):
        return [{"records": [judge(sides)]} for sides in evidence.measure(run)]
    results = [examine(evidence, case) for case in evidence.stored]
    if evidence.listed is not None:
        cases = [(evidence, case) for case in evidence.listed(run)]
        results += run.map(f"{claim.id}/{index}/listed", _examine_listed, cases)
    if evidence.strategy is not None:
        # Where violations are expected, how often they occur is worth knowing.
        mode = "continue" if claim.expected == "refuted" else "shrink" if run.shrink else "stop"
        shards = [(evidence, evidence.cases // 2, mode)] * _SHARDS[run.profile]
        results += [r for shard in run.map(f"{claim.id}/{index}", explore, shards) for r in shard]
    return list({result["key"]: result for result in results}.values())


def _examine_listed(search: Search, case: Json, _: object) -> Json:
    return examine(search, case)


def _is_informative(result: Json) -> bool:
    return any(record["informative"] for record in result["records"])


def _has(result: Json, status: str) -> bool:
    return any(record["status"] == status for record in result["records"])


def _verdict(claim: Claim, results: list[Json], shortfalls: list[str]) -> Json:
    # An undefined result comes first: a check that breaks must not pass for a refutation.
    for status, verdict in (("undefined", "inconclusive"), ("violated", "refuted")):
        for result in results:
            if _has(result, status):
                record = next(r for r in result["records"] if r["status"] == status)
                found: Json = {"verdict": verdict, "reason": describe(record)}
                if "case" in result:
                    found["counterexample"] = {key: result[key] for key in ("evidence", "case")}
                return found
    if shortfalls:
        return {"verdict": "inconclusive", "reason": "; ".join(shortfalls)}
    sampled = any(isinstance(part, Experiment) and part.monte_carlo for part in claim.evidence)
    return {"verdict": "consistent" if sampled else "holds", "reason": ""}


def describe(record: Json) -> str:
    relation = {"ok": "≤", "violated": ">", "undefined": "cannot be compared with"}[
        record["status"]
    ]
    text = f"{record['label']}: {record['left']:.6g} {relation} {record['right']:.6g}"
    return text + (f" ({record['detail']})" if "detail" in record else "")


def _parts(records: list[Json]) -> list[Json]:
    """For each label, its counts and its tightest record."""
    parts = []
    for label in dict.fromkeys(record["label"] for record in records):
        own = [record for record in records if record["label"] == label]
        worst = max(own, key=lambda record: (record["informative"], record["ratio"]))
        counts = {"cases": len(own), "informative": sum(r["informative"] for r in own)}
        parts.append(worst | counts | {"violations": sum(r["status"] != "ok" for r in own)})
    return parts


def _points(claim: Claim, records: list[Json]) -> list[list[float]]:
    """A sample of (bound, error) pairs of the claim's first inequality, for the plots."""
    if not (records and isinstance(claim.evidence[0], Search)):
        return []
    own = [
        r for r in records if r["label"] == records[0]["label"] and min(r["left"], r["right"]) > 0
    ]
    own.sort(key=lambda record: -record["ratio"])
    return [
        [float(f"{r[side]:.4g}") for side in ("right", "left")]
        for r in own[:: len(own) // _PLOTTED + 1]
    ]
