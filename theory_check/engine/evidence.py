"""Gather one piece of a claim's evidence, as judged cases."""

from collections.abc import Iterator

from theory_check.arrays import Json
from theory_check.engine.claim import Claim, Experiment, Search
from theory_check.engine.judge import judge
from theory_check.engine.run import Run
from theory_check.engine.search import examine, explore

# Independent searches that share a claim's cases: fixed, so that workers do not change results.
_SHARDS = {"quick": 2, "full": 10}


def gather(claim: Claim, index: int, run: Run) -> Iterator[Json]:
    """Each case has its `records`. Nothing is computed until it is asked for."""
    evidence = claim.evidence[index]
    if isinstance(evidence, Experiment):
        yield from ({"records": [judge(sides)]} for sides in evidence.measure(run))
        return
    seen = set()
    for result in _search(claim, evidence, f"{claim.id}/{index}", run):
        if result["key"] not in seen:
            seen.add(result["key"])
            yield result


def _search(claim: Claim, search: Search, name: str, run: Run) -> Iterator[Json]:
    yield from (examine(search, case) for case in search.stored)
    if search.listed is not None:
        cases = [(search, case) for case in search.listed(run)]
        yield from run.map(f"{name}/listed", _examine_listed, cases)
    if search.strategy is not None:
        # Where violations are expected, how often they occur is worth knowing.
        mode = "continue" if claim.expected == "refuted" else "shrink" if run.shrink else "stop"
        shards = [(search, search.cases // 2, mode)] * _SHARDS[run.profile]
        yield from (result for shard in run.map(name, explore, shards) for result in shard)


def _examine_listed(search: Search, case: Json, _: object) -> Json:
    return examine(search, case)
