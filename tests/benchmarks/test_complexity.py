"""Run with `pytest tests/benchmarks`. No time is asserted; conftest.py sets each beside its count."""

from functools import cache, partial

import numpy as np
import pytest

from theory_check.benchmarks import complexity
from theory_check.benchmarks.complexity import CRTS, JOBS, LASSO, RESAMPLES
from theory_check.paper.work.jobs import Problem

problem = cache(Problem)
SIZES = (250, 500, 1000, 2000)


def time_after_the_lasso(benchmark, name, p, resamples):
    benchmark.extra_info["multiply_adds"] = complexity.multiply_adds(name, problem(p), resamples)
    job = partial(JOBS[name], problem(p), resamples)
    with complexity.lasso_set_apart(job):
        result = benchmark.pedantic(job, rounds=3, warmup_rounds=1)
    assert np.isfinite(result).sum() == p


@pytest.mark.parametrize("p", SIZES)
def test_one_lasso(benchmark, p):
    benchmark.group, benchmark.extra_info["p"] = LASSO, p
    fit = benchmark.pedantic(complexity.lasso(problem(p)), rounds=5, warmup_rounds=1)
    assert fit.kkt_violation < 1e-9


@pytest.mark.parametrize("p", SIZES)
@pytest.mark.parametrize("name", JOBS)
def test_against_p(benchmark, name, p):
    fixed = f", K = {RESAMPLES}" if name in CRTS else ""
    benchmark.group, benchmark.extra_info["p"] = f"{name}, after L{fixed}", p
    time_after_the_lasso(benchmark, name, p, RESAMPLES)


@pytest.mark.parametrize("resamples", [100, 300, 1000])
@pytest.mark.parametrize("name", CRTS)
def test_against_resamples(benchmark, name, resamples):
    benchmark.group, benchmark.extra_info["K"] = f"{name}, after L, p = 250", resamples
    time_after_the_lasso(benchmark, name, 250, resamples)
