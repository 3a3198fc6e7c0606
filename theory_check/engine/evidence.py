"""Gather one piece of a claim's evidence, as judged cases."""

from collections.abc import Iterator

from theory_check.common.designs import worst_cases
from theory_check.common.designs.strategies import Case
from theory_check.common.precision import precise
from theory_check.engine.claim import Claim, Experiment, Search
from theory_check.engine.climbing import climb
from theory_check.engine.judge import judge
from theory_check.engine.run import Run
from theory_check.engine.search import Outcome, examine, explore

# Independent searches that share a claim's cases: fixed, so that workers do not change results.
_SHARDS = {"quick": 2, "full": 10}
# Hypothesis can dwell on an uninformative corner. The search then goes on, but not for ever.
_MOST_ROUNDS = 4


def gather(claim: Claim, index: int, run: Run) -> Iterator[Outcome]:
    """Yield the judged cases of one piece of evidence. Nothing is computed until it is asked for."""
    evidence = claim.evidence[index]
    if isinstance(evidence, Experiment):
        yield from _measured(evidence, run)
        return
    seen, informative = set(), 0
    for is_generated, results in _rounds(claim, evidence, f"{claim.id}/{index}", run):
        for result in results:
            if result["key"] not in seen:
                seen.add(result["key"])
                informative += is_informative(result)
                yield result
        failed = claim.expected != "refuted" and any("case" in result for result in results)
        if is_generated and (failed or informative >= evidence.least_informative):
            return


def is_informative(result: Outcome) -> bool:
    """Whether this case could have broken the statement's own inequality."""
    return any(record["informative"] and "beneath" not in record for record in result["records"])


def _measured(experiment: Experiment, run: Run) -> Iterator[Outcome]:
    """Judge an experiment's comparisons. The precision is raised for each, and restored in between."""
    with precise():
        comparisons = iter(experiment.measure(run))
    while True:
        with precise():
            if (sides := next(comparisons, None)) is None:
                return
            record = judge(sides)
        yield Outcome(records=[record])


def _rounds(
    claim: Claim, search: Search, name: str, run: Run
) -> Iterator[tuple[bool, list[Outcome]]]:
    """Yield the fixed cases, the climbs, and then generated cases for as long as they are asked for."""
    worst = worst_cases.of(name)
    results = [examine(search, case) for case in (*search.stored, *worst)]
    if search.listed is not None:
        cases = [(search, case) for case in search.listed(run)]
        results += run.map(f"{name}/listed", _examine_listed, cases)
    yield False, results
    if search.climb is not None:
        fresh = [None] * (search.climb.fresh * _SHARDS[run.profile] // 2)
        climbs = [(search, start, turn, run.shrink) for turn, start in enumerate([*worst, *fresh])]
        yield False, [end for ends in run.map(f"{name}/climbs", climb, climbs) for end in ends]
    # Where violations are expected, how often they occur is worth knowing.
    mode = "continue" if claim.expected == "refuted" else "shrink" if run.shrink else "stop"
    shards = [(search, search.cases // 2, mode)] * _SHARDS[run.profile]
    for again in range(_MOST_ROUNDS if search.strategy else 0):
        found = run.map(name + "+" * again, explore, shards)
        yield True, [result for shard in found for result in shard]


def _examine_listed(search: Search, case: Case, _: object) -> Outcome:
    return examine(search, case)
