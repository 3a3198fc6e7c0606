import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LassoCV
from sklearn.model_selection import KFold, ShuffleSplit

import estimators as est
from estimators.solvers import fit as fit_module
from estimators.solvers import path, safe
from estimators.solvers.columns import Columns
from estimators.solvers.cross_validation import cross_validate
from estimators.solvers.working_set import WorkingSet
from tests.helpers import penalised, regression
from theory_check.paper.accuracy import float_kkt_violation
from theory_check.tools.solvers.cases import small


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("share", [0.5, 0.05, 1e-4])
@pytest.mark.parametrize("shape", [(30, 5), (3000, 40), (150, 300), (60, 3000)])
def test_every_route_meets_the_kkt_limit_by_pivoting_alone(shape, share, order):
    X, y, alpha = penalised(*shape, share)
    solved = path.PathSolver(Columns(np.asarray(X, order=order)), y).solve(np.array([alpha]))
    assert float_kkt_violation(X, y, alpha, solved.coefs[0]) <= 1e-9
    assert solved.fallbacks == 0


@pytest.mark.parametrize("case", small(), ids=lambda case: case["name"])
def test_the_safe_route_solves_nasty_problems_alone(case):
    X, y, alpha = case["X"], case["y"], case["alpha"]
    coef = safe.solve_safely(X, y, alpha, np.zeros(X.shape[1]), None)
    assert float_kkt_violation(X, y, alpha, coef) <= 1e-9


@pytest.mark.parametrize(
    "damage", [lambda coefs: coefs[:0], lambda coefs: coefs[:-1], lambda coefs: 1.01 * coefs]
)
def test_broken_pivoting_is_repaired(monkeypatch, damage):
    follow = WorkingSet.follow
    monkeypatch.setattr(WorkingSet, "follow", lambda *args: damage(follow(*args)))
    X, y, alpha = penalised(20, 30, 0.05)
    for fit in est.lasso_path(X, y, [4 * alpha, 2 * alpha, alpha]):
        assert float_kkt_violation(X, y, fit.alpha, fit.coef) <= 1e-9


def test_a_penalty_lost_in_rounding_warns():
    X, y, alpha = penalised(20, 30, 1e-12)
    with pytest.warns(ConvergenceWarning, match="rounding error"):
        assert est.lasso(X, y, alpha).kkt_violation > 1e-9


def test_both_copies_of_a_column_have_the_essential_sign():
    X, y = regression()
    fit = est.lasso(np.column_stack([X, -X[:, 0]]), y, 0.1)
    assert (fit.signs[0], fit.signs[-1]) == (1, -1) and fit.coef[0] * fit.coef[-1] == 0


def test_no_penalty_is_least_squares():
    X, y = regression()
    assert_allclose(est.lasso(X, y, 0).coef, np.linalg.lstsq(X, y)[0], atol=1e-12)


def test_the_path_keeps_the_order_given():
    X, y = regression()
    alphas = [0.1, 0.0, 0.5, 0.1]
    for fit, alpha in zip(est.lasso_path(X, y, alphas), alphas, strict=True):
        assert_allclose(fit.coef, est.lasso(X, y, alpha).coef, atol=1e-10)


@pytest.mark.parametrize("centre", [False, True])
@pytest.mark.parametrize("shape", [(60, 20), (30, 320)])
@pytest.mark.parametrize(
    "folds", [KFold(5), ShuffleSplit(3, train_size=0.5, test_size=0.2, random_state=0)]
)
def test_cross_validation_matches_scikit_learn(shape, centre, folds):
    X, y = regression(*shape)
    alphas = np.geomspace(2, 0.1, 8)
    ours = cross_validate(X + 1, y, alphas, folds, centre)
    theirs = LassoCV(alphas=alphas, cv=folds, fit_intercept=centre, tol=1e-12, max_iter=10**6).fit(
        X + 1, y
    )
    # scikit-learn stops on the duality gap, which leaves about its square root in the fit.
    assert_allclose(ours.errors, theirs.mse_path_.mean(axis=1), rtol=1e-6)
    assert ours.alpha == theirs.alpha_ == ours.fit.alpha


X, Y = regression(8, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.where(X > 1, np.nan, X), Y, 1), "X contains NaN"),
        ((X, np.where(Y > 0, np.inf, Y), 1), "y contains infinity"),
        ((X, Y[1:], 1), "y has 7 entries, but X has 8 rows"),
        ((X[0], Y, 1), "X must be 2-dimensional"),
        ((X[:, :0], Y, 1), "X is empty"),
        ((X, Y, -1), "alpha must not be negative"),
        ((X, Y, np.nan), "alpha must be finite"),
        ((X, Y, "1"), "alpha must be a number"),
        ((X[:3], Y[:3], 0), "more rows than columns"),
        ((X.astype(str), Y, 1), "X must be an array of real numbers"),
        ((X * 1j, Y, 1), "X must be an array of real numbers"),
        ((X * 1e200, Y, 1), "X has magnitude"),
        ((np.ma.masked_greater(X, 1), Y, 1), "X has masked"),
    ],
)
def test_bad_input_names_the_argument_and_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        est.lasso(*arguments)


def test_the_callers_arrays_are_neither_changed_nor_needed_afterwards():
    X, y = regression()
    given, means = (X.copy(), y.copy()), np.zeros(X.shape)
    fit = est.lasso(*given, 0.1)
    before = est.swap(fit, given[0][::-1], means, exact=True).debiased
    assert_array_equal(given[0], X)
    assert_array_equal(given[1], y)
    given[0][:], given[1][:] = 0, 0
    assert_array_equal(est.swap(fit, X[::-1], means, exact=True).debiased, before)


def test_changing_a_design_too_large_to_copy_is_noticed(monkeypatch):
    monkeypatch.setattr(fit_module, "_COPY_BYTES", 0)
    X, y = regression()
    fit = est.lasso(X, y, 0.1)
    X[:, 0] *= 2
    with pytest.raises(ValueError, match="changed after fitting"):
        est.leave_one_out(fit)
