"""Gather one piece of a claim's evidence, as judged cases."""

from collections.abc import Iterator

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Experiment, Search
from theory_check.engine.judge import judge
from theory_check.engine.run import Run
from theory_check.engine.search import Outcome, examine, explore

# Independent searches that share a claim's cases: fixed, so that workers do not change results.
_SHARDS = {"quick": 2, "full": 10}
# Hypothesis can dwell on an uninformative corner. The search then goes on, but not for ever.
_MOST_ROUNDS = 4


def gather(claim: Claim, index: int, run: Run) -> Iterator[Outcome]:
    """Nothing is computed until it is asked for."""
    evidence = claim.evidence[index]
    if isinstance(evidence, Experiment):
        yield from (Outcome(records=[judge(sides)]) for sides in evidence.measure(run))
        return
    seen, informative = set(), 0
    for round_, results in enumerate(_rounds(claim, evidence, f"{claim.id}/{index}", run)):
        for result in results:
            if result["key"] not in seen:
                seen.add(result["key"])
                informative += is_informative(result)
                yield result
        failed = claim.expected != "refuted" and any("case" in result for result in results)
        if round_ and (failed or informative >= evidence.least_informative):
            return


def is_informative(result: Outcome) -> bool:
    """For the statement's own inequality."""
    return any(record["informative"] and "beneath" not in record for record in result["records"])


def _rounds(claim: Claim, search: Search, name: str, run: Run) -> Iterator[list[Outcome]]:
    """The fixed cases, and then generated ones for as long as they are asked for."""
    results = [examine(search, case) for case in search.stored]
    if search.listed is not None:
        cases = [(search, case) for case in search.listed(run)]
        results += run.map(f"{name}/listed", _examine_listed, cases)
    yield results
    # Where violations are expected, how often they occur is worth knowing.
    mode = "continue" if claim.expected == "refuted" else "shrink" if run.shrink else "stop"
    shards = [(search, search.cases // 2, mode)] * _SHARDS[run.profile]
    for again in range(_MOST_ROUNDS if search.strategy else 0):
        yield [result for shard in run.map(name + "+" * again, explore, shards) for result in shard]


def _examine_listed(search: Search, case: Case, _: object) -> Outcome:
    return examine(search, case)
