"""The default CRT on large designs: time, memory and Ctrl-C, each in a new process."""

from typing import NamedTuple

from theory_check.benchmarks.timing import in_new_process, limit_row
from theory_check.common.results.bench import Limit
from theory_check.engine.run import Run

# AR(0.5) columns, with unit effects and noise of sd 2. It must run on every release.
_DATA = """
import json, sys, time
from pathlib import Path
import numpy as np, estimators as est
rng = np.random.default_rng({seed})
small = rng.standard_normal((450, 600))
est.CRT().fit(small, small[:, :50].sum(axis=1) + rng.standard_normal(450))  # compiles
X = rng.standard_normal(({n}, {p}), np.{dtype})
for j in range(1, {p}):
    X[:, j] = 0.5 * X[:, j - 1] + 0.75**0.5 * X[:, j]
true = rng.choice({p}, min({signals}, {p} // 4), replace=False)
y = X[:, true].sum(axis=1) + 2 * rng.standard_normal({n})
"""
_FIT = """
def peak():
    # Linux carries getrusage's peak over from the parent. Windows has neither.
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    if sys.platform == "darwin":
        import resource
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return float("nan")
before, start = peak(), time.perf_counter()
found = est.CRT().fit(X, y).support_[true].mean()
print(json.dumps([time.perf_counter() - start, peak() / 1e9, 1 + (peak() - before) / X.nbytes, found]))
"""
_INTERRUPT = """
import _thread, os, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
delays = []
for wait in {waits}:
    timer, start = threading.Timer(wait, _thread.interrupt_main), time.perf_counter()
    timer.start()
    try:
        est.CRT().fit(X, y)
        timer.cancel()
        delays.append(time.perf_counter() - start - wait)
    except KeyboardInterrupt:
        delays.append(time.perf_counter() - start - wait)
print(json.dumps(max(delays)), flush=True)
os._exit(0)
"""


class _Cost(NamedTuple):
    seconds: float
    gigabytes: float  # of the whole process
    copies: float  # X itself, and what the fit adds to the process's peak
    power: float


def _data(run: Run, n: int, p: int, signals: int = 100, dtype: str = "float64") -> str:
    shrink = run.by_profile(40, 1)
    return _DATA.format(
        n=n // shrink, p=max(p // shrink, 8), seed=run.seed, signals=signals, dtype=dtype
    )


def default_fit_script(run: Run, n: int, p: int) -> str:
    """It prints the seconds that `CRT().fit` takes, and then its memory and power."""
    return _data(run, n, p) + _FIT


def _shape(run: Run, n: int, p: int) -> str:
    shrink = run.by_profile(40, 1)
    return f"{n // shrink:,} × {max(p // shrink, 8):,}"


def measure(run: Run) -> list[Limit]:
    rows, costs = [], {}
    for size in (
        (1000, 2000),
        (10_000, 2000),
        (1000, 20_000),
        (100_000, 200),
        (2000, 15_000),
        (4000, 4000),
    ):
        costs[size] = cost = _Cost(*in_new_process(default_fit_script(run, *size)))
        job = f"CRT().fit on {_shape(run, *size)}"
        rows.append(limit_row(job, cost.seconds, "s", 60))
        if size != (1000, 2000):
            rows.append(limit_row(f"{job}, peak with X itself", cost.copies, "copies of X", 4))
    for name, size, limit in (("n", (10_000, 2000), 40), ("p", (1000, 20_000), 100)):
        # The law takes O(np min(n, p) + np²).
        growth = costs[size].seconds / costs[1000, 2000].seconds
        rows.append(
            limit_row(
                f"Time at ten times the {name} of {_shape(run, 1000, 2000)}", growth, "×", limit
            )
        )
    cost = _Cost(*in_new_process(_data(run, 5000, 50_000, 50, "float32") + _FIT))
    job = f"CRT().fit on {_shape(run, 5000, 50_000)}, float32"
    rows += [
        limit_row(f"{job}; it found {cost.power:.0%} of the signals", cost.seconds, "s", 600),
        limit_row(f"{job}, peak of the process", cost.gigabytes, "GB", 6),
    ]
    waits = [costs[4000, 4000].seconds * share for share in (0.01, 0.1, 0.45)]
    delay = in_new_process(_data(run, 4000, 4000) + _INTERRUPT.format(waits=waits))[0]
    return [
        *rows,
        limit_row(f"Longest wait after Ctrl-C, on {_shape(run, 4000, 4000)}", delay, "s", 1),
    ]
