"""DebiasedLasso where the plain formulas fail, and the warnings that all estimators share."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import estimators as est
from tests.helpers import LEVEL, regression, samples
from theory_check.benchmarks.stress import least_squares

CLASSES = [est.DebiasedLasso, est.CRT, est.LocalKnockoffs, est.Knockoffs]


def assert_covers(world, count, column, **options):
    misses = 0
    for drawn in samples(world, count):
        low, high = est.DebiasedLasso(**options).fit(drawn.X, drawn.y).conf_int()[column]
        misses += not low <= drawn.coef[column] <= high
    assert misses <= stats.binom.isf(LEVEL, count, 0.05)


def test_a_zero_beside_a_close_neighbour_is_covered():
    assert_covers("one pair 0.95", 15, 1, alpha=0.2)


def test_a_column_that_drives_the_noise_is_covered():
    assert_covers("noise grows with a column", 150, 0, alpha=0.1)


def test_a_few_nearly_collinear_columns_get_the_intervals_of_least_squares():
    for drawn in samples("nearly collinear", 5):
        X = drawn.X[:, :4]
        model, theirs = est.DebiasedLasso().fit(X, drawn.y), least_squares(X, drawn.y).conf_int()
        # The Lasso's shrinkage widens them a little, and so may the sandwich.
        assert_allclose(model.coef_, theirs.mean(axis=1), rtol=1e-6)
        assert_allclose(np.ptp(model.conf_int(), axis=1), np.ptp(theirs, axis=1), rtol=0.25)


@pytest.mark.parametrize("kind", CLASSES)
@pytest.mark.parametrize("shape", [(60, 15), (60, 200)])
def test_a_perfect_fit_gets_a_warning_and_no_false_discovery(kind, shape):
    X = regression(*shape)[0].astype(np.float32)
    options = {} if kind is est.DebiasedLasso else {"fdr": 0.9}
    with pytest.warns(UserWarning, match="perfect: y is an exact linear function of x2, x7, so"):
        model = kind(random_state=0, **options).fit(X, 5 + X[:, 2] - 3 * X[:, 7])
    found = model.pvalues_ < 1 if kind is est.DebiasedLasso else model.support_
    assert_array_equal(np.flatnonzero(found), [2, 7])
    if kind is est.DebiasedLasso:
        assert_allclose(model.coef_[[2, 7]], [1, -3], rtol=1e-6)


def test_a_perfect_fit_changes_nothing_under_a_known_law():
    X = np.random.default_rng(0).standard_normal((60, 15))
    with pytest.warns(UserWarning, match="perfect"):
        test = est.CRT(features=est.GaussianFeatures(np.eye(15))).fit(X, X[:, 2])
    assert (test.pvalues_ < 1).all()


def warned(X, y):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        est.CRT().fit(X, y)
    assert all(warning.filename == __file__ for warning in caught)
    return " ".join(str(warning.message) for warning in caught)


def test_clustered_rows_are_named():
    drawn = samples("clustered rows", 1)[0]
    assert "Neighbouring rows are alike in y and in x0, x1" in warned(drawn.X, drawn.y)


def test_rows_that_are_merely_sorted_are_not():
    X, y = regression(300, 8, 2)
    for key in (y, X[:, 0]):
        assert not warned(X[np.argsort(key)], y[np.argsort(key)])


def test_a_column_beside_its_logarithm_is_named():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.standard_normal((300, 4)), columns=["log_income", "b", "c", "d"])
    frame["income"] = np.exp(frame["log_income"])
    named = [warned(frame, 0.25 * frame["income"] + rng.standard_normal(300)) for _ in range(5)]
    assert any("little is left to test given those: income." in text for text in named)
    assert not warned(frame, frame["b"] + rng.standard_normal(300))


@pytest.mark.filterwarnings("ignore:These columns are spanned")
def test_twenty_rows_give_honest_pvalues():
    runs = [regression(20, 50, 2, seed) for seed in range(60)]
    pvalues = np.array([est.DebiasedLasso().fit(X, y).pvalues_[4:] for X, y in runs])
    # Columns share one residual, so this is a binomial bound at twice the level.
    assert np.sum(pvalues <= 0.001) <= stats.binom.isf(LEVEL, pvalues.size, 0.002)
