"""The model of y: links, curves and covariates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import expit
from sklearn.linear_model import LogisticRegression, PoissonRegressor

import estimators as est
from estimators.exceptions import SeparationWarning
from tests.helpers import LAW, LEVEL, assert_holds_its_level, regression, samples

RNG = np.random.default_rng(0)
X = RNG.standard_normal((800, 5))
INDEX = 0.6 * X[:, 0] - 0.4 * X[:, 1]
CLASSES, COUNTS = 1.0 * (RNG.random(800) < expit(INDEX)), 1.0 * RNG.poisson(np.exp(INDEX))


@pytest.mark.parametrize(
    ("y", "family"),
    [
        (INDEX + RNG.standard_normal(800), "gaussian"),
        (np.where(CLASSES, "ill", "well"), "binomial"),
        (3 + 4 * CLASSES, "binomial"),
        (COUNTS, "poisson"),
        (np.exp(INDEX + RNG.standard_normal(800)), "poisson"),
        (9 + 3 * INDEX + RNG.lognormal(size=800), "gaussian"),
    ],
)
def test_the_family_that_was_chosen_is_said(y, family):
    test = est.CRT().fit(X, y)
    assert test.family_ == family and f"family='{family}'" in test.explain()
    assert test.support_[:2].all()


def test_a_known_law_keeps_the_papers_test_unless_a_family_is_named():
    law = {"features": est.GaussianFeatures(np.eye(5)), "alpha": 0.02}
    auto, linear, logistic = (
        est.CRT(family=family, **law).fit(X, CLASSES) for family in ("auto", "gaussian", "binomial")
    )
    assert_array_equal(auto.pvalues_, linear.pvalues_)
    assert logistic.family_ == "binomial" and logistic.support_[:2].all()
    assert not np.array_equal(logistic.pvalues_, linear.pvalues_)


@pytest.mark.parametrize(
    ("method", "y", "cause"),
    [
        (est.CRT(family="binomial"), COUNTS, "two classes"),
        (est.DebiasedLasso(family="poisson"), INDEX, "never negative"),
        (est.DebiasedLasso(family="auto"), COUNTS, "family must be"),
        (est.CRT(0.1, "lasso", family="poisson"), COUNTS, "statistic='distilled'"),
        (est.DebiasedLasso(family="binomial"), X[:, 2] > 0.3, "separated by x2,"),
        (est.DebiasedLasso(family="binomial"), np.arange(800) < 3, "only 3 events"),
    ],
)
def test_a_response_that_does_not_suit_the_family_is_refused(method, y, cause):
    with pytest.raises(ValueError, match=cause):
        method.fit(X, y)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "world", ["breast cancer, two classes", "breast cancer, counts", "breast cancer, tanh"]
)
def test_real_columns_do_not_stand_in_for_a_link_or_a_curve(world):
    assert_holds_its_level(est.CRT(), world, 12)


def test_a_curve_too_weak_for_the_model_is_not_credited_to_a_column_that_follows_it():
    rng, small = np.random.default_rng(0), 0
    for _ in range(60):
        table = rng.standard_normal((200, 3))
        table[:, 1] += 0.8 * table[:, 0] ** 2
        y = table[:, 0] + 0.18 * table[:, 0] ** 2 + rng.standard_normal(200)
        small += est.CRT(alpha=0.05).fit(table, y).pvalues_[1] < 0.05
    assert small <= stats.binom.isf(LEVEL, 60, 0.05)


def test_a_curve_along_a_covariate_is_not_credited_to_rare_columns():
    assert_holds_its_level(est.CRT(covariates=[0]), "counts that rise with depth", 8)


@pytest.mark.parametrize("method", [est.CRT(), est.DebiasedLasso()], ids=str)
def test_a_column_that_follows_a_square_does_not_take_its_effect(method):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.standard_normal((300, 4)), columns=["dose", "proxy", "c", "d"])
    frame["proxy"] += frame["dose"] ** 2
    method.fit(frame, frame["dose"] + frame["dose"] ** 2 + rng.standard_normal(300))
    assert method.pvalues_[0] < LEVEL < method.pvalues_[1]
    method.fit(frame, frame["dose"] + frame["proxy"] + rng.standard_normal(300))
    assert method.pvalues_[1] < LEVEL


@pytest.mark.parametrize(
    ("family", "y", "theirs"),
    [
        ("binomial", CLASSES, LogisticRegression(C=1e12, tol=1e-10)),
        ("poisson", COUNTS, PoissonRegressor(alpha=0, tol=1e-10)),
    ],
)
def test_with_few_columns_the_estimates_are_maximum_likelihoods(family, y, theirs):
    wide = 3 * X + 1
    model, coef = est.DebiasedLasso(family=family).fit(wide, y), np.ravel(theirs.fit(wide, y).coef_)
    mean = theirs.predict_proba(wide)[:, 1] if family == "binomial" else theirs.predict(wide)
    design, weights = (
        np.column_stack([wide, np.ones(800)]),
        mean * (1 - mean * (family == "binomial")),
    )
    errors = np.sqrt(np.diag(np.linalg.inv(design.T * weights @ design)))[:5]
    # Firth's correction is of relative size p/n, and the sandwich can only widen an interval.
    assert_allclose(model.coef_, coef, rtol=0.015, atol=1e-4)
    assert_allclose(model.stderr_, errors, rtol=0.15)
    unpenalised = model.set_params(alpha=1e-7).fit(wide, y)
    assert_allclose(unpenalised.predict(wide), mean, rtol=1e-4)


@pytest.mark.parametrize(
    ("world", "family"),
    [("wide, two classes", "binomial"), ("wide, overdispersed counts", "poisson")],
)
def test_intervals_cover_when_there_are_twice_as_many_columns_as_rows(world, family):
    size, missed, shares = {"binomial": 1.5, "poisson": 0.5}[family], 0, []
    for drawn in samples(world, 12):
        model = est.DebiasedLasso(family=family).fit(drawn.X, drawn.y)
        truth = np.sign(model.coef_) * size * drawn.true / drawn.X.std(axis=0)
        low, high = model.conf_int().T
        outside = (truth < low) | (truth > high)
        missed, shares = missed + outside[drawn.true].sum(), [*shares, outside[~drawn.true].mean()]
    assert missed <= stats.binom.isf(LEVEL, 60, 0.05) and np.mean(shares) < 0.08


def test_a_rare_column_that_separates_its_carriers_gets_a_modest_estimate():
    marked = np.column_stack([X, np.arange(800) < 8])
    with pytest.warns(SeparationWarning, match="in 8 rows by x5"):
        model = est.DebiasedLasso(family="binomial").fit(marked, np.maximum(CLASSES, marked[:, 5]))
    assert 1 < model.coef_[5] < 5 and model.pvalues_[5] > 0.01


def test_a_column_that_separates_the_classes_is_the_one_selected():
    pvalues = est.CRT().fit(X, X[:, 2] > 0.3).pvalues_
    assert pvalues[2] < LEVEL < np.delete(pvalues, 2).min()


def test_irrelevant_covariates_leave_the_penalty_and_the_level_alone():
    small, ratios = [], []
    for seed in range(10):
        table, y = regression(100, 100, 5, seed)
        model = est.DebiasedLasso(covariates=range(60, 100)).fit(table, y)
        small.append(np.mean(model.pvalues_[10:60] < 0.05))
        ratios.append(model.alpha_ / est.DebiasedLasso().fit(table[:, :60], y).alpha_)
    # Columns share one residual, so this is a binomial bound at twice the level.
    assert np.mean(small) <= stats.binom.isf(LEVEL, 500, 0.1) / 500 and np.median(ratios) > 0.5


@pytest.mark.parametrize("seed", range(3))
def test_more_strong_columns_than_the_model_holds_are_not_taken_for_curves(seed):
    rng = np.random.default_rng(seed)
    X, true = LAW.draw(3000, 120, rng), rng.choice(120, 60, replace=False)
    y = X[:, true].sum(axis=1) + 2 * rng.standard_normal(3000)
    assert "curves" not in est.CRT().fit(X, y).explain()
    assert "curves" in est.CRT().fit(X, y + X[:, true[0]] ** 2).explain()
