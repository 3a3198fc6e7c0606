"""Today's code against released code. Each is timed in a new process, one straight after the other."""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from theory_check.benchmarks.limits import FIRST_RESULTS, START_UP
from theory_check.benchmarks.sizes import default_fit_script
from theory_check.benchmarks.timing import in_new_process
from theory_check.common.results.bench import Race
from theory_check.engine.run import Run

_FIRST, _LATEST = "0900b84", "cfff783"

# AR(0.5) columns, whose distribution is given as a user would give any other.
_CUSTOM = """
import time, numpy as np, estimators as est
def seconds(n, p, signals):
    rng = np.random.default_rng({seed})
    X = rng.standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = 0.5 * X[:, j - 1] + 0.75**0.5 * X[:, j]
    y = X[:, rng.choice(p, signals, replace=False)] @ rng.choice([-0.4, 0.4], signals)
    y += rng.standard_normal(n)
    def mean(X, j):
        return 0.4 * (X[:, j - 1] + X[:, j + 1]) if 0 < j < p - 1 else 0.5 * X[:, -2 if j else 1]
    def sampler(X, j, size, rng):
        return mean(X, j) + (0.6 if 0 < j < p - 1 else 0.75) ** 0.5 * rng.standard_normal((size, n))
    law, start = est.CustomFeatures(mean, sampler), time.perf_counter()
    est.CRT(statistic="debiased", exact={exact}, features=law, random_state=0).fit(X, y)
    return time.perf_counter() - start
seconds(40, 50, 3)  # compiles
print(seconds({n}, {p}, {signals}))
"""
# The paper's design, as in the comparison with other libraries.
_DISTILLED = """
import time, numpy as np, estimators as est
n, p, rng = {p} * 3 // 5, {p}, np.random.default_rng({seed})
precision = (1 + 50 * np.eye(p)) / p
X = rng.standard_normal((n, p)) @ np.linalg.cholesky(np.linalg.inv(precision)).T
y = X[:, : p // 5].sum(axis=1) * 0.2 / n**0.5 + rng.standard_normal(n) / p**0.5
law, alpha = est.GaussianFeatures(precision=precision), 0.01 * np.abs(y @ X).max() / n
method, times = est.CRT(alpha=alpha, features=law, fit_intercept=False, standardize=False), []
for _ in range(16):
    start = time.perf_counter()
    method.fit(X, y)
    times.append(time.perf_counter() - start)
print(np.median(times[1:]))
"""


@contextmanager
def _released(commit: str) -> Iterator[str | None]:
    """A folder with the release's `estimators`, or None outside a clone."""
    root = Path(__file__).parents[2]
    try:
        words = ["git", "-C", str(root), "archive", commit, "estimators"]
        archive = subprocess.run(words, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        yield None
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive)) as files,
    ):
        files.extractall(folder, filter="data")
        yield folder


def _seconds(script: str, is_cold: bool, **environment: str) -> float:
    with tempfile.TemporaryDirectory() as empty:
        if is_cold:
            environment["NUMBA_CACHE_DIR"] = empty
        return in_new_process(script, **environment)[0]


def _race(
    job: str, script: str, commit: str, folder: str, must: float, turns: int = 3, cold: bool = False
) -> Race:
    pairs = [
        (_seconds(script, cold), _seconds(script, cold, PYTHONPATH=folder)) for _ in range(turns)
    ]
    ours, theirs = np.median(pairs, axis=0).tolist()
    detail = f"medians of {turns} turns each" if turns > 1 else "one run each"
    peer = f"release {commit}"
    return Race(
        job=job, peer=peer, detail=detail, ours=ours, theirs=theirs, ratio=theirs / ours, must=must
    )


def measure(run: Run) -> list[Race]:
    """No rows in the quick profile, or outside a clone, where the releases are not at hand."""
    if run.profile == "quick":
        return []
    with _released(_FIRST) as first, _released(_LATEST) as latest:
        if not (first and latest):
            return []
        rows = []
        for exact, kind in ((False, "Approximate"), (True, "Exact")):
            script = _CUSTOM.format(seed=run.seed, exact=exact, n=300, p=450, signals=20)
            job = f"{kind} debiased CRT with CustomFeatures, 300 × 450, 20 signals"
            rows.append(_race(job, script, _LATEST, latest, 6, turns=1))
        script = _DISTILLED.format(seed=run.seed, p=1000)
        rows.append(_race("All exact distilled CRT p-values", script, _LATEST, latest, 1, turns=9))
        script = START_UP.format(call=FIRST_RESULTS["CRT"])
        rows.append(
            _race("First fit, with nothing compiled", script, _LATEST, latest, 2, cold=True)
        )
        script = default_fit_script(run, 2000, 15_000)
        return [*rows, _race("Default CRT, 2,000 × 15,000", script, _FIRST, first, 2)]
