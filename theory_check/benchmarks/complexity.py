"""Time and memory against p and K, beside the orders that the paper states."""

from collections.abc import Callable, Mapping
from functools import partial

from theory_check.benchmarks.timing import Job, peak_bytes, timings
from theory_check.benchmarks.workloads import Workload
from theory_check.common.quiet import undefined_allowed
from theory_check.common.results.bench import Growth
from theory_check.engine.run import Run
from theory_check.engine.statistics.curves import Curve

# The job, the exponent of p that it should not exceed, and the largest p at which it is run.
JOBS: dict[str, tuple[Callable[[Workload], object], int, int]] = {
    "L: one Lasso": (Workload.lasso, 3, 4000),
    "debias, after L": (Workload.debias, 3, 4000),
    "all p updates, after L": (Workload.updates, 3, 4000),
    "approximate CRT, K = 1,000, with L": (lambda work: work.crt(1000), 3, 4000),
    "all p exact swaps, after L": (Workload.exact_swaps, 4, 4000),
    "naive: a projection per column": (Workload.projection_per_column, 4, 1000),
    "naive: a refit per column": (Workload.refit_per_column, 4, 700),
}


def _curve(name: str, variable: str, stated: int, jobs: Mapping[int, Job]) -> Growth:
    samples = {size: timings(job, most=7) for size, job in jobs.items()}
    # A job that was too slow to repeat has no spread to measure.
    fit = Curve.of(
        {size: times * 2 if len(times) == 1 else times for size, times in samples.items()}
    ).saved()
    peak = None if name.startswith("naive") else peak_bytes(jobs[max(jobs)])
    return {**fit, "job": name, "variable": variable, "stated": stated, "peak_bytes": peak}


@undefined_allowed()
def measure(run: Run) -> list[Growth]:
    sizes = run.by_profile((60, 120), (250, 500, 700, 1000, 2000, 4000))
    works = {p: Workload(p, run.seed) for p in sizes}
    curves = [
        _curve(name, "p", stated, {p: partial(job, works[p]) for p in sizes if p <= largest})
        for name, (job, stated, largest) in JOBS.items()
    ]
    p = run.by_profile(60, 1000)
    counts = run.by_profile((10, 100), (10, 100, 1000, 10000))
    by_count = {count: partial(works[p].crt, count) for count in counts}
    return [*curves, _curve(f"approximate CRT, p = {p:,}, with L", "K", 1, by_count)]
