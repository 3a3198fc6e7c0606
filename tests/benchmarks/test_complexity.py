"""Run with `pytest tests/benchmarks`. Compare rows within a group; no time is asserted."""

from functools import cache

import numpy as np
import pytest

from theory_check.benchmarks.complexity import JOBS
from theory_check.benchmarks.workloads import Workload

workload = cache(Workload)
SIZES = (250, 500, 1000, 2000, 4000)


@pytest.mark.parametrize(
    ("job", "p"), [(job, p) for job in JOBS for p in SIZES if p <= JOBS[job][2]]
)
def test_against_p(benchmark, job, p):
    benchmark.group = f"p = {p}"
    warm_up = int(not job.startswith("naive"))
    result = benchmark.pedantic(
        JOBS[job][0], (workload(p),), rounds=1 + 2 * warm_up, warmup_rounds=warm_up
    )
    assert np.isfinite(getattr(result, "coef", result)).sum() == p


@pytest.mark.parametrize("resamples", [10, 100, 1000, 10000])
def test_against_resamples(benchmark, resamples):
    benchmark.group = "approximate CRT, p = 1000"
    pvalues = benchmark.pedantic(workload(1000).crt, (resamples,), rounds=3, warmup_rounds=1)
    assert pvalues.min() == 1 / (resamples + 1)
