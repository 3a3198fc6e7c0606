"""Progress, Ctrl-C, single precision, and the process around a fit."""

import _thread
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import estimators as est
from estimators import _blas, _interrupt, _memory, _threads
from estimators.solvers import cross_validation
from estimators.stability import shared_tableau
from tests.helpers import regression
from theory_check.benchmarks.timing import peak_bytes

ALL = [est.CRT, est.DebiasedLasso, est.LocalKnockoffs, est.Knockoffs]


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("large", [False, True])
def test_verbose_names_each_stage_and_changes_nothing(monkeypatch, capsys, method, large):
    quiet = method(random_state=0).fit(*regression()).summary()
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(_interrupt, "_MANY_ENTRIES", 0 if large else np.inf)
    assert method(random_state=0, verbose=True).fit(*regression()).summary().equals(quiet)
    out, err = capsys.readouterr()
    assert not out and f"{method.__name__}: cross-validation: 10/10" in err and "neighbours" in err


def test_a_large_fit_raises_and_warns_at_the_users_line(monkeypatch):
    monkeypatch.setattr(_interrupt, "_MANY_ENTRIES", 0)
    X, y = regression()
    with pytest.warns(UserWarning, match="constant") as caught:
        est.CRT().fit(X * (np.arange(20) > 0), y)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="Every column"):
        est.CRT().fit(0 * X, y)


@pytest.fixture
def hearing_ctrl_c():
    """A shell's background job ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("hearing_ctrl_c")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_waits_for_no_fold_and_the_folds_then_stop(monkeypatch, n_jobs):
    monkeypatch.setattr(_interrupt, "_MANY_ENTRIES", 0)
    release, first, stuck = threading.Event(), threading.Lock(), []

    def endless(*_):
        stuck.append("began")
        if first.acquire(blocking=False):
            _thread.interrupt_main()
        stuck.append("released" if release.wait(60) else "waited for")

    monkeypatch.setattr(cross_validation._HeldOut, "extend", endless)
    method = est.CRT(n_jobs=n_jobs)
    with pytest.raises(KeyboardInterrupt):
        method.fit(*regression())
    assert set(stuck) == {"began"}
    release.set()
    _interrupt._let_abandoned_jobs_end()
    assert stuck.count("began") <= n_jobs and not hasattr(method, "groups_")
    monkeypatch.undo()
    assert method.fit(*regression()).support_[:4].all()


def test_ctrl_c_in_a_small_job_stops_the_helpers_at_their_next_checkpoint():
    began, heard, ended, outcome = (*(threading.Event() for _ in range(3)), [])

    def item(_):
        if threading.current_thread() is threading.main_thread():
            assert began.wait(60)
            raise KeyboardInterrupt
        began.set()
        outcome.append(heard.wait(60))
        try:
            _threads.checkpoint()
            outcome.append("went on")
        finally:
            ended.set()

    with pytest.raises(KeyboardInterrupt), _threads.threads(2):
        _threads.each(item, range(2))
    heard.set()
    assert ended.wait(60) and outcome == [True]


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("form", ["array", "file", "frame"])
def test_single_precision_gives_what_its_values_do_in_double(tmp_path, method, form):
    X, y = regression()
    np.save(tmp_path / "X.npy", X := (X + 100).astype(np.float32))
    given = {"array": X, "file": np.load(tmp_path / "X.npy", "r"), "frame": pd.DataFrame(X)}[form]
    single, double = (
        method(covariates=[5], random_state=0).fit(data, y) for data in (given, X.astype(float))
    )
    assert_allclose(*(fit.summary().to_numpy(float) for fit in (single, double)), rtol=1e-9)
    if method is est.Knockoffs:
        assert_array_equal(single.knockoffs_, double.knockoffs_)


def test_the_default_crt_adds_under_three_copies_of_x_in_double_precision(monkeypatch):
    # The refits' tableau has a floor of 50 MB, which only a far larger X would dwarf.
    monkeypatch.setattr(shared_tableau, "LEAST_INACTIVE", 500)
    monkeypatch.setattr(shared_tableau, "SHARED_INACTIVE", 500)
    X, y = regression(400, 9000)
    method, single = est.CRT(alpha=0.3, n_jobs=1), X.astype(np.float32)
    method.fit(single[:, :500].copy(), y)
    assert peak_bytes(lambda: method.fit(single, y)) <= 3 * X.nbytes


@pytest.mark.parametrize(
    ("membership", "file"),
    [
        ("0::/slurm/job_1/step_0", "slurm/job_1/memory.max"),
        ("4:cpu,memory:/user/a\n1:name=systemd:/", "memory/user/a/memory.limit_in_bytes"),
        ("0::/outside/the/container", "memory.max"),
    ],
)
def test_the_limit_of_any_enclosing_control_group_counts(monkeypatch, tmp_path, membership, file):
    for name, text in {"cgroup": membership, file: "12345\n", "slurm/memory.max": "max\n"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(_memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(_memory, "_CGROUPS", tmp_path)
    assert _memory.machine_bytes() == 12345


def test_a_fork_beside_a_fit_and_a_fit_that_outlives_the_main_thread():
    script = """
import os, threading, numpy as np, estimators as est
from threadpoolctl import threadpool_info
X = np.random.default_rng(0).standard_normal((40, 20))
limits = lambda: [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
before, inside, go_on = limits(), threading.Event(), threading.Event()

class Waiting:
    def split(self, X, y):
        inside.set(), go_on.wait()
        return [(np.arange(20), np.arange(20, 40))]

def late():
    est.lasso_cv(X, X[:, 0], cv=Waiting())
    threading.main_thread().join()
    print("fitted", est.lasso_cv(X, X[:, 0], n_jobs=2).fit.coef.argmax())

threading.Thread(target=late).start()
inside.wait()
if hasattr(os, "fork") and os.fork() == 0:
    os._exit(int(limits() != before))
print("child", os.wait()[1] if hasattr(os, "fork") else 0)
go_on.set()
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120, env=environment
    )
    assert done.stdout.split() == ["child", "0", "fitted", "0"], done.stderr


@pytest.mark.parametrize(
    ("omp", "veclib", "count"), [("5", "", 5), ("5,2", "", 5), ("5", "3", 3), ("many", "0", 7)]
)
def test_the_thread_limit_is_read_where_blas_is_hidden(monkeypatch, omp, veclib, count):
    """As Apple's Accelerate is."""
    monkeypatch.setattr(_blas, "_libraries", lambda: ([], []))
    monkeypatch.setattr("joblib.cpu_count", lambda: 7)
    monkeypatch.setenv("OMP_NUM_THREADS", omp)
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", veclib)
    with _blas.single_threaded() as usual:
        assert usual == count
