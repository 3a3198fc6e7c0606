"""Time against p and K, beside the counts of work that the complexity claims are judged on."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import cast
from unittest import mock

from estimators import _threads
from estimators.selection import base
from estimators.solvers.lasso import solve_lasso
from theory_check.benchmarks.timing import Job, peak_bytes, timings
from theory_check.common.results.bench import Growth
from theory_check.engine.run import Run
from theory_check.engine.statistics.curves import Curve
from theory_check.paper.work import jobs
from theory_check.paper.work.counting import count
from theory_check.paper.work.jobs import Problem

LASSO = "L: one Lasso"
JOBS: dict[str, jobs.Job] = {
    "all debiased coefficients": jobs.debiased_coefficients,
    "local knockoffs": jobs.local_knockoffs,
    "CRT, formula as printed": jobs.crt_as_printed,
    "CRT, numerator only": jobs.crt_of_the_numerator,
    "CRT, Gaussian shortcut": jobs.crt_by_the_gaussian_shortcut,
}
CRTS = [name for name in JOBS if name.startswith("CRT")]
RESAMPLES = 32


def _lasso_of(job: Job) -> Job:
    """The one Lasso that the job solves, on the design as the estimator prepares it."""
    with mock.patch.object(base, "solve_lasso", wraps=solve_lasso) as spy:
        job()
    spy.assert_called_once()
    return partial(solve_lasso, *spy.call_args.args)


def lasso(problem: Problem) -> Job:
    """The job whose time is L."""
    return _threads.threads(1)(_lasso_of(partial(jobs.debiased_coefficients, problem)))


@contextmanager
def lasso_set_apart(job: Job) -> Iterator[None]:
    """Within the block the job is handed its Lasso ready made, so its time leaves out L."""
    with mock.patch.object(base, "solve_lasso", return_value=_lasso_of(job)()):
        yield


def multiply_adds(name: str, problem: Problem, resamples: int) -> int:
    """The count after the Lasso. It is linear in K, as the ledger checks, so two small K settle it."""
    if name not in CRTS:
        return count(partial(JOBS[name], problem, 0)).multiply_adds
    two, four = (count(partial(JOBS[name], problem, size)).multiply_adds for size in (2, 4))
    return two + (four - two) * (resamples - 2) // 2


def _curve(name: str, variable: str, stated: int, times: Mapping[int, list[float]]) -> Growth:
    # A job that was too slow to repeat has no spread to measure.
    fit = Curve.of({size: found * 2 if len(found) == 1 else found for size, found in times.items()})
    fields = {"job": name, "variable": variable, "stated": stated, "peak_bytes": None}
    return cast(Growth, {**fit.saved(), **fields})


def _after_the_lasso(
    name: str, variable: str, stated: int, cases: Mapping[int, tuple[Problem, int]]
) -> Growth:
    times = {}
    for size, case in cases.items():
        with lasso_set_apart(job := partial(JOBS[name], *case)):
            times[size] = timings(job, most=5, budget=1.0)
    curve = _curve(f"{name}, after L", variable, stated, times)
    curve["multiply_adds"] = [multiply_adds(name, *case) for case in cases.values()]
    curve["peak_bytes"] = peak_bytes(job)
    return curve


def measure(run: Run) -> list[Growth]:
    problems = {p: Problem(p, run.seed) for p in run.by_profile((60, 120), (250, 500, 1000, 2000))}
    curves = [_curve(LASSO, "p", 3, {p: timings(lasso(problems[p]), most=7) for p in problems})]
    resamples = run.by_profile(4, RESAMPLES)
    by_columns = {p: (problem, resamples) for p, problem in problems.items()}
    curves += [_after_the_lasso(name, "p", 3, by_columns) for name in JOBS]
    problem = problems[run.by_profile(60, 500)]
    by_resamples = {size: (problem, size) for size in run.by_profile((10, 100), (100, 300, 1000))}
    return curves + [_after_the_lasso(name, "K", 1, by_resamples) for name in CRTS]
