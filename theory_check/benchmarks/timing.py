"""Warm timings and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable

import numpy as np

from theory_check.common.results.bench import Limit

Job = Callable[[], object]


def once(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def timings(job: Job, most: int = 15, budget: float = 2.0) -> list[float]:
    """After a warm-up: at least three runs, and more while they fit in `budget` seconds.

    A job slower than ten times the budget is run once; it has nothing to gain from a warm-up.
    """
    # The BLAS threads of the job before keep spinning for a moment.
    time.sleep(0.2)
    first = once(job)
    if first > 10 * budget:
        return [first]
    return [once(job) for _ in range(int(np.clip(budget / first, 3, most)))]


def median(job: Job, most: int = 15, budget: float = 2.0) -> float:
    return float(np.median(timings(job, most, budget)))


def peak_bytes(job: Job) -> int:
    """The most memory allocated at once by the job, through Python or NumPy."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def in_new_process(script: str, **environment: str) -> list[float]:
    """The numbers that the script prints. It runs in an empty folder, so that no file there is imported."""
    with tempfile.TemporaryDirectory() as empty:
        done = subprocess.run(
            [sys.executable, "-c", script],
            env=os.environ | environment,
            cwd=empty,
            capture_output=True,
            check=True,
        )
    return list(np.atleast_1d(json.loads(done.stdout)))


def limit_row(what: str, value: float, unit: str, limit: float, at_most: bool = True) -> Limit:
    return {"what": what, "value": value, "unit": unit, "limit": limit, "at_most": at_most}
