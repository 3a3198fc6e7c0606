"""Run a selector through worlds, each until its verdict is clear."""

from collections.abc import Sequence
from typing import Any

from theory_check.engine.run import Run
from theory_check.tools.selectors.judge import Row, judge
from theory_check.tools.selectors.trial import Trial, trial
from theory_check.tools.selectors.world import World

# The chance that a selector within every limit fails somewhere, over all its worlds.
FALSE_ALARM = 0.01
_FIRST_RUNS, _MORE_RUNS, _BATCH = 40, 20, 5
# Runs times the target FDR. With no signal a run is one coin toss, and it takes this many.
_MOST_RUNS = 30


def survey(
    name: str,
    select: Any,
    worlds: Sequence[World],
    fdr: float,
    run: Run,
    runs: int | None = None,
    false_alarm: float | None = None,
) -> list[Row]:
    """Judge a selector in each world, with `runs` runs or else until the verdict is clear.

    `false_alarm` is each world's chance of one; by default they share FALSE_ALARM.
    """
    records: dict[str, list[Trial]] = {world.name: [] for world in worlds}
    rows: dict[str, Row] = {}
    unsettled, done, goal = list(worlds), 0, runs or _FIRST_RUNS
    while unsettled:
        calls = [(select, w, fdr, run.seed, i) for w in unsettled for i in range(done, goal)]
        label = f"{name} at {fdr}, runs {done} to {goal} of {[world.name for world in unsettled]}"
        found = run.map(label, trial, calls, _BATCH, name)
        for (_, world, *_), record in zip(calls, found, strict=True):
            records[world.name].append(record)
        for world in unsettled:
            share = false_alarm or FALSE_ALARM / len(worlds)
            rows[world.name] = judge(world, records[world.name], fdr, share)
        more = runs is None and goal * fdr < _MOST_RUNS
        unsettled = [world for world in unsettled if more and not rows[world.name].settled]
        done, goal = goal, goal + max(_MORE_RUNS, goal // 100 * _MORE_RUNS)
    return list(rows.values())
