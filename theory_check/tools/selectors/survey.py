"""A selector in one world as a claim: that its error rates there are within their limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from theory_check.engine.claim import Claim, Evidence, Findings, Outcome
from theory_check.engine.result import Result
from theory_check.engine.run import Run
from theory_check.engine.verdict import evaluate
from theory_check.tools.selectors import judge
from theory_check.tools.selectors.trial import Trial, trial
from theory_check.tools.selectors.world import World

# The chance that a selector within every limit fails somewhere, over all its worlds.
FALSE_ALARM = 0.01
_FIRST_RUNS, _MORE_RUNS, _BATCH = 40, 20, 5
# Runs times the target FDR. With no signal a run is one coin toss, and it takes this many.
_MOST_RUNS = 30


@dataclass(eq=False)
class InWorld(Evidence):
    """Evidence from `runs` data sets of a world, or else from as many as make the verdict clear."""

    select: Any
    world: World
    fdr: float
    false_alarm: float
    runs: int | None = None
    monte_carlo = True

    def gather(self, run: Run, name: str) -> Iterator[Outcome]:
        records: list[Trial] = []
        goal = self.runs or _FIRST_RUNS
        while True:
            calls = [
                (self.select, self.world, self.fdr, run.seed, i) for i in range(len(records), goal)
            ]
            label = f"{name} at {self.fdr}, runs {len(records)} to {goal}"
            records += run.map(label, trial, calls, min(_BATCH, -(-len(calls) // 2)), name)
            found = judge.outcome(self.world, records, self.fdr, self.false_alarm)
            if self.runs or found["figures"].settled or goal * self.fdr >= _MOST_RUNS:
                yield found
                return
            goal += max(_MORE_RUNS, goal // 100 * _MORE_RUNS)

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        measurements = outcomes[0]["figures"].by_run.measurements()
        return replace(super().findings(outcomes), measurements=measurements)


def survey(
    name: str,
    select: Any,
    worlds: Sequence[World],
    fdr: float,
    run: Run,
    runs: int | None = None,
    false_alarm: float | None = None,
) -> dict[str, Result]:
    """Judge a selector in each world. `false_alarm` is each world's; by default they share FALSE_ALARM."""
    share = false_alarm or FALSE_ALARM / len(worlds)
    claims = {
        w.name: Claim(f"{name} in {w.name}", InWorld(select, w, fdr, share, runs)) for w in worlds
    }
    return {world: evaluate(claim, run) for world, claim in claims.items()}
