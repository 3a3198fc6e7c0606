"""Large inputs, start-up and threads. What a process costs as a whole is measured in a new one."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial

import numpy as np

import estimators as est
from theory_check.arrays import Json
from theory_check.engine.run import Run
from theory_check.studies.speed.timing import median
from theory_check.studies.speed.workloads import Workload

_LARGE_FIT = """
import json, resource, sys, time
import numpy as np, estimators as est
n, p = {n}, {p}
rng = np.random.default_rng({seed})
X = rng.standard_normal((n, p))
for j in range(1, p):
    X[:, j] = 0.5 * X[:, j - 1] + 0.75**0.5 * X[:, j]
coef = np.zeros(p)
coef[rng.choice(p, min(100, p // 4), replace=False)] = 1
y = X @ coef + 2 * rng.standard_normal(n)
start = time.perf_counter()
est.CRT().fit(X, y)
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([seconds, peak / 1e9]))
"""
_START_UP = """
import time
import numba, numpy as np, sklearn.base
start = time.perf_counter()
import estimators as est
X = np.random.default_rng(0).standard_normal((50, 80))
{call}
print(time.perf_counter() - start)
"""
_FIRST_RESULTS = {
    "lasso": "est.lasso(X, X[:, 0], 0.1)",
    "CRT": "est.CRT().fit(X, X[:, :3].sum(axis=1))",
}


def _in_new_process(script: str, **environment: str) -> list[float]:
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | environment,
        capture_output=True,
        check=True,
    )
    return list(np.atleast_1d(json.loads(done.stdout)))


def _row(what: str, value: float, unit: str, limit: float, at_most: bool = True) -> Json:
    return {"what": what, "value": value, "unit": unit, "limit": limit, "at_most": at_most}


def measure(run: Run) -> list[Json]:
    rows, shrink = [], run.by_profile(20, 1)
    for n, p in ((1000 // shrink, 20_000 // shrink), (100_000 // shrink, 200)):
        seconds, peak = _in_new_process(_LARGE_FIT.format(n=n, p=p, seed=run.seed))
        job = f"CRT().fit on {n:,} × {p:,}"
        rows += [_row(job, seconds, "s", 60), _row(f"{job}, peak of the process", peak, "GB", 2)]
    for name, call in _FIRST_RESULTS.items():
        times = [_in_new_process(_START_UP.format(call=call))[0] for _ in range(5)]
        label = f"Import and first {name} result, after importing numba and scikit-learn"
        rows.append(_row(label, float(np.median(times)), "s", 1))
    with tempfile.TemporaryDirectory() as empty:
        cold = _in_new_process(_START_UP.format(call=call), NUMBA_CACHE_DIR=empty)[0]
    rows.append(_row("The same for CRT with an empty compile cache", cold, "s", 30))
    work = Workload(run.by_profile(60, 1000), run.seed)
    threaded: dict[str, Callable[..., object]] = {
        "cross-validation": partial(est.lasso_cv, work.X, work.y),
        "leave-one-out fits": partial(est.leave_one_out, work.fit),
        "exact swaps": partial(est.swap, work.fit, work.columns, work.means, exact=True),
    }
    for name, job_on in threaded.items():
        one, two = (median(partial(job_on, n_jobs=count), budget=4.0) for count in (1, 2))
        rows.append(_row(f"Two threads against one: {name}", one / two, "×", 1.6, at_most=False))
    return [*rows, _row("All exact leave-one-out fits", median(work.leave_one_out), "s", 2)]
