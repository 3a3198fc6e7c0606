"""The exact reference covers small designs. These cover the routes that only large ones take."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

import estimators as est
from estimators.stability import shared_tableau
from tests.helpers import LAW, penalised, regression
from theory_check.reference.smooth import cvxpy_smooth
from theory_check.reference.swap import with_column


@pytest.mark.parametrize("shared_inactive", [2500, 3])
def test_exact_refits_equal_new_fits(monkeypatch, shared_inactive):
    monkeypatch.setattr(shared_tableau, "SHARED_INACTIVE", shared_inactive)
    X, y, alpha = penalised(90, 140, 0.01)
    fit, means, columns = (
        est.lasso(X, y, alpha),
        LAW.means(X),
        LAW.resample(X, np.random.default_rng(1)),
    )
    swaps, residuals = est.swap(fit, columns, means, exact=True), est.leave_one_out(fit)
    assert swaps.sign_changes.max() > 10
    for j in range(140):
        refit = est.lasso(with_column(X, j, columns[:, j]), y, alpha)
        assert swaps.sign_changes[j] == np.sum(refit.signs != fit.signs)
        expected = refit.coef[j], est.debias(refit, means)[j]
        assert_allclose([swaps.coef[j], swaps.debiased[j]], expected, rtol=1e-8, atol=1e-10)
        assert_allclose(
            residuals[:, j], est.lasso(np.delete(X, j, 1), y, alpha).residual, atol=1e-9
        )


@pytest.mark.parametrize(
    "solve",
    [
        lambda X, y: est.lasso(X, y, 0),
        lambda X, y: est.smooth(X, y, 0.3, est.SmoothPenalty.ridge()),
    ],
    ids=["least squares", "ridge"],
)
def test_the_update_is_exact_without_curvature(solve):
    X, y = regression(30, 8)
    fit, means, columns = solve(X, y), LAW.means(X), LAW.resample(X, np.random.default_rng(1))
    exact, update = (est.swap(fit, columns, means, way) for way in (True, False))
    for name in ("coef", "debiased", "statistic"):
        assert_allclose(getattr(update, name), getattr(exact, name), atol=1e-11)
    for way in (True, False):
        assert_allclose(
            est.leave_one_out(fit, way)[:, 2], solve(np.delete(X, 2, 1), y).residual, atol=1e-11
        )


def test_debiasing_with_projected_means_is_least_squares():
    X, y = regression()
    means = est.GaussianFeatures(X.T @ X).conditional_means(X)
    assert_allclose(est.debias(est.lasso(X, y, 0.2), means), np.linalg.lstsq(X, y)[0], atol=1e-11)


def test_classical_debiasing_divides_by_n_minus_k():
    X, y = regression()
    fit, covariance = est.lasso(X, y, 0.05), LAW.covariance(20)
    expected = fit.coef + np.linalg.solve(covariance, X.T @ fit.residual) / (
        60 - np.count_nonzero(fit.coef)
    )
    assert_allclose(est.debias_classical(fit, np.linalg.inv(covariance)), expected, atol=1e-12)


def test_a_vanishing_denominator_is_nan_in_that_column_only():
    X, y = regression()
    fit, means = est.lasso(X, y, 0.1), with_column(LAW.means(X), 7, X[:, 7])
    for compute in (
        lambda: est.debias(fit, means),
        lambda: est.swap(fit, X, means, exact=True).debiased,
    ):
        with pytest.warns(RuntimeWarning, match="column 7:"):
            assert_array_equal(np.flatnonzero(np.isnan(compute())), [7])


def test_a_full_support_leaves_inactive_columns_undefined():
    X, y, alpha = penalised(10, 30, 1e-4)
    fit = est.lasso(X, y, alpha)
    with pytest.warns(RuntimeWarning, match="and 10 more"):
        assert_array_equal(np.isnan(est.debias(fit, 0 * X)), fit.signs == 0)
    with pytest.warns(RuntimeWarning, match="classical"):
        assert np.isnan(est.debias_classical(fit, np.eye(30))).all()


def test_bad_arguments_are_named():
    X, y = regression()
    fit = est.lasso(X, y, 0.1)
    for call, message in [
        (lambda: est.debias(fit, X[:, 1:]), "means must have shape"),
        (lambda: est.swap(fit, X * np.nan, X), "columns contains NaN"),
        (lambda: est.swap(fit, X, X, only=[20]), "only must be"),
        (lambda: est.leave_one_out(X), "fit must come from"),
        (lambda: est.leave_one_out(fit, n_jobs=0), "n_jobs"),
        (lambda: est.smooth(X, y, 1, est.SmoothPenalty(np.sin, np.negative)), "strongly convex"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("shape", [(30, 8), (8, 30)])
def test_a_users_penalty_matches_cvxpy(shape):
    X, y = regression(*shape)
    penalty = est.SmoothPenalty(lambda t: t + np.tanh(t), lambda t: 1 + np.cosh(t) ** -2)
    # Clarabel's default gap of 1e-8 leaves about its square root in the coefficients.
    assert_allclose(est.smooth(X, y, 0.2, penalty).coef, cvxpy_smooth(X, y, 0.2, 1.0), atol=5e-4)


def test_a_wrong_curvature_is_not_silent():
    X, y = regression()
    with pytest.warns(ConvergenceWarning, match="curvature"):
        est.smooth(X, y, 1, est.SmoothPenalty(np.positive, lambda t: 1e6 + 0 * t))
