"""The complexity claims as counts, which no clock can disturb."""

import os
import subprocess
import sys

import numpy as np
import pytest

import estimators as est
from estimators import _jit, _memory
from estimators.solvers import block_pivoting, path, pivoting
from tests.helpers import penalised, regression
from theory_check.benchmarks.timing import peak_bytes
from theory_check.benchmarks.workloads import Workload


@pytest.fixture
def solves(monkeypatch):
    calls, solve = [], path.PathSolver.solve
    monkeypatch.setattr(path.PathSolver, "solve", lambda *args: calls.append(1) or solve(*args))
    return calls


@pytest.mark.filterwarnings("ignore:n_resamples")
@pytest.mark.parametrize("p", [30, 300])
@pytest.mark.parametrize(
    "method",
    [
        est.DebiasedLasso(),
        est.LocalKnockoffs(),
        est.LocalKnockoffs(exact=True),
        est.CRT(),
        est.CRT(0.1, "debiased", False, 10),
        est.CRT(0.1, "lasso", False, 3000),
    ],
    ids=str,
)
def test_one_lasso_is_solved_whatever_p_and_k_are(solves, method, p):
    method.set_params(alpha=0.1, random_state=0).fit(*regression(150, p))
    assert len(solves) == 1


@pytest.mark.parametrize("p", [250, 1000])
def test_pivots_stay_within_budget(monkeypatch, p):
    """A pivot per active column is the least possible; a refit takes a few block solves."""
    fit, solves, leave_out = Workload(p).fit, [], block_pivoting.leave_out
    active = np.count_nonzero(fit.coef)
    assert active <= fit.n_pivots <= 2 * active
    monkeypatch.setattr(block_pivoting, "leave_out", lambda *args: solves.append(leave_out(*args)))
    redone, refit = [], pivoting.refit
    monkeypatch.setattr(pivoting, "refit", lambda *args: redone.extend(args[2]) or refit(*args))
    est.leave_one_out(fit)
    assert active <= sum(solves) <= 10 * active and len(redone) <= 0.05 * active


@pytest.mark.parametrize("shape", [(6000, 30), (40, 4000)])
def test_memory_is_a_few_copies_of_x_with_no_square_of_the_long_side(shape):
    X, y, alpha = penalised(*shape, 0.2)
    for method in (est.DebiasedLasso(), est.CRT(exact=False), est.LocalKnockoffs()):
        method.set_params(alpha=alpha, n_jobs=1).fit(X, y)
        assert peak_bytes(lambda method=method: method.fit(X, y)) <= 16 * X.nbytes


def test_memory_does_not_grow_with_the_resamples():
    X, y = regression(30, 5)
    methods = [
        est.CRT(0.1, "debiased", False, count, alpha=0.1).fit(X, y) for count in (2**15, 2**19)
    ]
    few, many = (peak_bytes(lambda method=method: method.fit(X, y)) for method in methods)
    assert many <= 1.1 * few


def test_a_job_that_cannot_fit_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(_memory, "machine_bytes", lambda: 2**30)
    with pytest.raises(MemoryError, match=r"about 37,252\.9 GiB, but this machine has 1\.0 GiB"):
        est.CRT().fit(np.broadcast_to(1.0, (10**6, 10**6)), np.arange(10**6))
    with pytest.raises(MemoryError, match=r"Knockoffs of 5,000 features.*use CRT"):
        est.Knockoffs().fit(*regression(20, 5000))


def test_kernels_compile_with_nowhere_to_cache(monkeypatch):
    monkeypatch.setattr(
        "numba.core.caching._CacheLocator.ensure_cache_path", lambda _: os.mkdir("/")
    )

    def double(x):
        return 2 * x

    with pytest.raises(RuntimeError, match="no locator"):
        _jit.numba.njit(cache=True)(double)
    assert _jit.kernel(double)(21) == 42


def test_a_new_process_loads_kernels_from_the_cache_and_survives_a_fork():
    est.leave_one_out(est.lasso(*penalised(20, 10, 0.1)))
    script = """
import os, sys, numpy as np, estimators as est
from estimators.solvers.pivoting import follow
X = np.random.default_rng(0).standard_normal((40, 20))
alpha = est.lasso_cv(X, X[:, 0], n_jobs=2).alpha
assert follow.stats.cache_hits and not follow.stats.cache_misses and "cvxpy" not in sys.modules
if hasattr(os, "fork"):
    if os.fork() == 0:
        os._exit(int(est.lasso_cv(X, X[:, 0], n_jobs=2).alpha != alpha))
    assert os.wait()[1] == 0
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0
