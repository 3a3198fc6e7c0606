"""The race against adelie, with a stand-in whose error is a known function of its tolerance."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import estimators as est
from theory_check.benchmarks import adelie_races
from theory_check.benchmarks.workloads import Workload
from theory_check.paper.accuracy import KKT_LIMIT, float_kkt_violation

WORK = Workload(20)


def race(monkeypatch, seconds):
    """The rows, and each tolerance that the stand-in was given. It takes `seconds(tolerance)`."""
    tolerances = []

    def grpnet(X, y, lmda_path, tol=1e-7, **_):
        tolerances.append(tol)
        fits = est.lasso_path(X, y, lmda_path * (1 + np.sqrt(tol)))
        return SimpleNamespace(betas=sparse.csr_array([fit.coef for fit in fits]))

    def clock(job, **_):
        before = len(tolerances)
        job()
        return seconds(tolerances[-1]) if len(tolerances) > before else 0.01

    glm = SimpleNamespace(gaussian=lambda y: y)
    monkeypatch.setitem(sys.modules, "adelie", SimpleNamespace(grpnet=grpnet, glm=glm))
    monkeypatch.setattr(adelie_races, "once", clock)
    monkeypatch.setattr(adelie_races, "median", clock)
    return list(adelie_races.races("Small", WORK.X, WORK.y, {"sparse": 0.2})), tolerances


def test_the_peer_runs_at_its_default_and_at_the_loosest_tolerance_that_is_accurate(monkeypatch):
    rows, tolerances = race(monkeypatch, lambda tolerance: 0.02 if tolerance < 1e-7 else 0.005)
    assert [(row["ratio"], row["must"]) for row in rows] == [(2, 1), (0.5, 0)] * 2
    assert [row["detail"][-10:] for row in rows] == [", at 3e-10", ", at 3e-04"] * 2
    assert KKT_LIMIT / 10 < np.sqrt(min(tolerances)) <= KKT_LIMIT


def test_a_slow_peer_is_stopped_short_and_the_row_says_so(monkeypatch):
    rows, _ = race(monkeypatch, lambda tolerance: 1e-10 / tolerance)
    assert rows[0]["detail"].endswith("stopped short at 3e-06")


def test_a_path_is_scored_by_its_worst_row_and_fails_if_one_is_missing():
    X, y, alphas = WORK.X, WORK.y, WORK.alpha * np.array([30.0, 10, 1])
    coefs = np.array([fit.coef for fit in est.lasso_path(X, y, alphas * [1, 1.1, 1])])
    worst = float_kkt_violation(X, y, alphas[1], coefs[1])
    assert adelie_races.worst_violation(X, y, alphas, coefs) == pytest.approx(worst)
    assert adelie_races.worst_violation(X, y, alphas, coefs[:2]) == np.inf
