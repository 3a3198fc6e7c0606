"""Start-up and threads. What a process costs as a whole is measured in a new one."""

from collections.abc import Callable
from functools import partial

import numpy as np

import estimators as est
from theory_check.benchmarks.timing import in_new_process, limit_row, median
from theory_check.benchmarks.workloads import Workload
from theory_check.common.results.bench import Limit
from theory_check.engine.run import Run

START_UP = """
import time
import numba, numpy as np, sklearn.base
start = time.perf_counter()
import estimators as est
X = np.random.default_rng(0).standard_normal((50, 80))
{call}
print(time.perf_counter() - start)
"""
FIRST_RESULTS = {
    "lasso": "est.lasso(X, X[:, 0], 0.1)",
    "CRT": "est.CRT().fit(X, X[:, :3].sum(axis=1))",
}


def measure(run: Run) -> list[Limit]:
    rows = []
    for name, call in FIRST_RESULTS.items():
        times = [in_new_process(START_UP.format(call=call))[0] for _ in range(5)]
        label = f"Import and first {name} result, after importing numba and scikit-learn"
        rows.append(limit_row(label, float(np.median(times)), "s", 1))
    work = Workload(run.by_profile(60, 1000), run.seed)
    threaded: dict[str, Callable[..., object]] = {
        "cross-validation": partial(est.lasso_cv, work.X, work.y),
        "leave-one-out fits": partial(est.leave_one_out, work.fit),
        "exact swaps": partial(est.swap, work.fit, work.columns, work.means, exact=True),
    }
    for name, job_on in threaded.items():
        one, two = (median(partial(job_on, n_jobs=count), budget=4.0) for count in (1, 2))
        rows.append(
            limit_row(f"Two threads against one: {name}", one / two, "×", 1.6, at_most=False)
        )
    return [*rows, limit_row("All exact leave-one-out fits", median(work.leave_one_out), "s", 2)]
