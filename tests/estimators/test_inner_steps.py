"""Steps whose mistakes the final KKT check would mend, or which only unusual data reach.

An end-to-end test cannot see the first kind: the answer is right, and only the time is lost.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import estimators as est
from estimators.features import candidates, ridges
from estimators.features.spectrum import Spectrum
from estimators.selection.inference import group_test
from estimators.solvers import path, pivoting, safe, sketch
from estimators.solvers.columns import Columns
from estimators.solvers.working_set import WorkingSet
from estimators.stability import projections
from tests.helpers import penalised, regression
from theory_check.common.arrays import largest_penalty, standardised
from theory_check.paper.accuracy import float_kkt_violation


def whole_set(X):
    work = WorkingSet(Columns(X))
    work.admit(np.arange(X.shape[1]))
    return work


def test_pivoting_needs_no_repair_wherever_the_column_that_leaves_is_held():
    rng = np.random.default_rng(0)
    # With more columns than rows, some must leave as others enter.
    for _ in range(20):
        X, y = rng.standard_normal((6, 10)), rng.standard_normal(6)
        alpha = 0.01 * largest_penalty(X, y)
        for rolled in (np.roll(X, shift, axis=1) for shift in range(10)):
            (coef,) = whole_set(rolled).follow(y @ rolled / 6, np.array([alpha]), np.zeros(1))
            assert float_kkt_violation(rolled, y, alpha, coef) <= 1e-9


def test_pivoting_that_runs_out_of_budget_claims_no_solution():
    X, y, alpha = penalised(30, 10, 0.01)
    work = whole_set(X)
    work.tableau.correlation[:] = y @ X / 30 / work.scales
    work.tableau.counts[pivoting.BUDGET] = 2
    assert pivoting.follow(work.tableau, np.array([alpha]), np.zeros(1), np.empty((1, 10))) == 0


def test_a_solver_holds_only_the_promising_columns_and_counts_its_pivots():
    X, y = regression(400, 3000, signals=1)
    solver = path.PathSolver(Columns(X), y)
    alpha = 0.9 * largest_penalty(X, y)
    solved = solver.solve(np.array([alpha]))
    assert_array_equal(np.sort(solver.work.indices), np.flatnonzero(abs(y @ X) / 400 > alpha / 2))
    assert solved.pivots == np.count_nonzero(solved.coefs) == 1


def test_the_safe_route_stops_when_a_sign_pattern_comes_back(monkeypatch):
    steps = []
    monkeypatch.setattr(
        safe, "_minimise_on_support", lambda *given: steps.append(given[-1].fill(0))
    )
    safe.solve_safely(*penalised(30, 10, 0.1), np.zeros(10), None)
    assert len(steps) == 2


def test_a_guess_that_did_not_settle_is_not_used(monkeypatch):
    X, y, alpha = penalised(60, 20, 0.1)
    assert sketch.guess(X, y, alpha, 10 * alpha) is not None
    descend = sketch._descend
    monkeypatch.setattr(sketch, "_descend", lambda *given: descend(*given) and False)
    assert sketch.guess(X, y, alpha, 10 * alpha) is None


def test_least_squares_does_not_depend_on_the_units_of_a_column():
    X, y = regression(40, 3)
    units = np.array([1e-12, 1.0, 1e12])
    assert_allclose(est.lasso(X * units, y, 0).coef * units, np.linalg.lstsq(X, y)[0], rtol=1e-12)


def test_cholesky_reports_its_condition_and_declines_dependent_columns():
    columns = np.array([[1.0, 0.6], [0.0, 0.8], [0.0, 0.0]], order="F")
    assert projections._by_cholesky(columns)[2] == pytest.approx(1.6 / 0.4)
    assert projections._by_cholesky(np.asfortranarray(columns[:, [0, 0]])) is None


def test_a_column_s_share_in_the_factors_is_its_leverage_under_their_ridge():
    rng = np.random.default_rng(0)
    Z = standardised(rng.standard_normal((60, 1)) + 0.5 * rng.standard_normal((60, 20)))
    _, values, right = np.linalg.svd(Z, full_matrices=False)
    shrunk = np.array([[w * values[0] ** 2 / (20 + w * values[0] ** 2)] for w in (4, 64)])
    assert_allclose(ridges.all_ridges(Spectrum(Z)).leaks[-2:], shrunk * right[0] ** 2, rtol=1e-10)


@pytest.mark.parametrize("order", [1, -1])
def test_the_closest_columns_do_not_depend_on_the_order_of_the_offers(order):
    sizes, closest = np.full(3, -1.0), np.zeros(3, np.int64)
    for other, size in list(enumerate([0.2, 0.5, 0.9, 0.5, 0.5]))[::order]:
        candidates._insert(sizes, closest, size, other)
    assert closest.tolist() == [2, 1, 3]


def test_automatic_groups_join_twins_of_either_sign_and_leave_the_rest_alone():
    X, y = regression(200, 5)
    X[:, 1] = 0.1 * X[:, 1] - X[:, 4]
    groups = est.CRT(alpha=0.1, groups="auto").fit(X, y).groups_
    assert groups[1] == groups[4] and len(set(groups)) == 4


def test_a_group_that_leaves_no_residual_has_a_pvalue_of_one():
    assert group_test.known_law(None, None, np.arange(2), np.zeros(5))[1] == 1
