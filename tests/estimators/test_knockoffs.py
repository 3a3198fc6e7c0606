"""Knockoffs, joint and local, under an estimated law; and the MVR construction."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import estimators as est
from estimators.features import constructions, joint
from estimators.solvers.cross_validation import cross_validate
from tests.helpers import LAW, LEVEL, regression, samples
from theory_check.common.arrays import standardised
from theory_check.reference.selection import least_reconstructable_s
from theory_check.tools.selectors import designs


def divergence_per_column(drawn):
    """Kullback and Leibler's, of the estimate from the truth. A parameter costs 1/2n by chance."""
    truth = drawn.covariance() / np.outer(*[drawn.X.std(axis=0)] * 2)
    ratio = np.linalg.solve(joint.covariance(standardised(drawn.X)), truth)
    return (np.trace(ratio) - np.linalg.slogdet(ratio)[1] - len(ratio)) / (2 * len(ratio))


def test_the_joint_law_keeps_close_neighbours():
    assert divergence_per_column(samples("AR 0.8", 1)[0]) < 2 * 2 / 400


def test_the_joint_law_keeps_factors():
    assert divergence_per_column(samples("factors", 1)[0]) < 2 * 5 / 400


def test_the_joint_law_keeps_diffuse_correlation():
    """The sample covariance itself has 61/2 parameters per column."""
    rng = np.random.default_rng(0)
    mixing = np.eye(60) + 0.05 * rng.standard_normal((60, 60))
    drawn = designs.Draw(rng.standard_normal((3000, 60)) @ mixing, lambda: mixing.T @ mixing)
    assert divergence_per_column(drawn) < 1.5 * 30.5 / 6000


@pytest.mark.parametrize("construction", ["equi", "mvr", "sdp"])
def test_knockoffs_of_mixed_columns_keep_their_values_and_moments(construction):
    n, rng = 20_000, np.random.default_rng(0)
    X = LAW.draw(n, 6, rng)
    X[:, 1], X[:, 2], X[:, 4] = X[:, 1] > 0, 5 * (X[:, 2] > 1), rng.exponential(size=n) + X[:, 3]
    method = est.Knockoffs(construction=construction, alpha=0.1, random_state=0)
    fake = method.fit(X, X[:, 0] + rng.standard_normal(n)).knockoffs_
    assert set(fake[:, 1]) == {0, 1} and set(fake[:, 2]) == {0, 5}
    both, real, off = np.corrcoef(X.T, fake.T), np.corrcoef(X.T), ~np.eye(6, dtype=bool)
    # Five standard errors, and as much again for linear chances that are cut off at 0.
    assert_allclose(both[6:, 6:], real, atol=10 / n**0.5)
    assert_allclose(both[6:, :6][off], real[off], atol=10 / n**0.5)
    assert np.diag(both[6:, :6]).max() < 0.9  # no knockoff is a mere copy
    assert stats.skew(fake[:, 4]) == pytest.approx(stats.skew(X[:, 4]), abs=0.15)


def test_knockoffs_widen_with_their_rows():
    drawn = samples("strata", 1)[0]
    fake = est.Knockoffs(alpha=0.1, random_state=0).fit(drawn.X, drawn.y).knockoffs_[:, 1:]
    marked = drawn.X[:, 0] == 1
    assert fake[marked].std() / fake[~marked].std() == pytest.approx(3, rel=0.1)


def test_a_column_does_not_win_ties_with_its_knockoff():
    """The close pair makes s small, so most rare knockoffs equal their columns."""
    rng, signs = np.random.default_rng(0), []
    for seed in range(5):
        X = 1.0 * np.eye(200)[:, :60]
        X[:, :2] = rng.standard_normal((200, 1)) + 0.1 * rng.standard_normal((200, 2))
        method = est.Knockoffs(alpha=0.02, random_state=seed).fit(X, rng.standard_normal(200))
        signs += list(np.sign(method.statistics_[method.statistics_ != 0]))
    assert stats.binomtest(signs.count(1), len(signs)).pvalue > LEVEL


@pytest.mark.parametrize("statistic", ["debiased", "t"])
def test_local_knockoffs_vary_as_null_statistics_do_under_a_strong_ridge(statistic):
    rng, ratios = np.random.default_rng(0), []
    for seed in range(4):
        X = rng.standard_normal((80, 40)) @ rng.standard_normal((40, 300))
        X += 3 * rng.standard_normal((80, 300))
        method = est.LocalKnockoffs(statistic=statistic, alpha=5.0, random_state=seed)
        method.fit(X, rng.standard_normal(80))
        ratios.append(method.knockoff_statistics_.std() / method.statistics_.std())
    # Each ratio has a standard error of about 0.08.
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("rows", [13, 40])
def test_the_mvr_construction_matches_cvxpy(rows):
    correlation = np.corrcoef(regression(rows, 8)[0].T)
    # The objective is flat at its optimum, so cvxpy's gap of 1e-8 is about 1e-4 in s.
    assert_allclose(
        constructions.least_reconstructable(correlation), least_reconstructable_s(correlation), 2e-3
    )


def test_one_very_close_pair_leaves_the_other_mvr_knockoffs_free():
    correlation = np.eye(6)
    correlation[0, 1] = correlation[1, 0] = 1 - 1e-9
    assert_allclose(constructions.least_reconstructable(correlation)[2:], 1, rtol=1e-4)


def test_mvr_has_power_where_the_sdp_has_none():
    found = {"mvr": [], "sdp": []}
    for drawn in samples("triples 0.92", 3):
        for name, powers in found.items():
            law = est.GaussianFeatures(drawn.covariance())
            method = est.Knockoffs(construction=name, features=law, alpha=0.05, random_state=0)
            powers.append(method.fit(drawn.X, drawn.y).support_[drawn.true].mean())
    assert np.mean(found["mvr"]) > 0.8


def test_an_empty_selection_names_knockoffs_that_are_near_copies():
    X, y = regression(200, 12, 2)
    X[:, 11] = X[:, 10] + 0.01 * X[:, 11]
    assert "x0, x1" in est.Knockoffs(alpha=0.1, random_state=0).fit(X, y).explain()
    assert "near copies" not in est.Knockoffs(construction="mvr", alpha=0.1).fit(X, y).explain()


@pytest.mark.parametrize(("noise", "penalties"), [(1.0, 50), (1e-3, 100)])
def test_stopping_cross_validation_early_changes_no_penalty(noise, penalties):
    X = regression(100, 80)[0]
    y = X[:, :4].sum(axis=1) + noise * np.random.default_rng(1).standard_normal(100)
    early, whole = (cross_validate(X, y, 100, 5, True, stop) for stop in (True, False))
    assert (early.alpha, len(early.errors)) == (whole.alpha, penalties)


def test_the_joint_law_keeps_a_total_of_many_parts():
    X = np.random.default_rng(0).standard_normal((200, 70))
    X[:, 0] += X[:, 1:].sum(axis=1)
    Z = standardised(X)
    least, seen = (np.linalg.eigvalsh(C)[0] for C in (joint.covariance(Z), Z.T @ Z / 200))
    assert least < 2 * seen


@pytest.mark.filterwarnings("ignore:These columns are collinear")
def test_all_levels_of_a_category_leave_the_other_columns_their_power():
    for seed in range(5):
        X, y = regression(200, 20, 12, seed)
        X = np.column_stack([X, np.eye(4)[np.random.default_rng(seed).integers(0, 4, 200)]])
        for method in (est.Knockoffs(), est.LocalKnockoffs(), est.LocalKnockoffs(exact=True)):
            assert method.set_params(random_state=0).fit(X, y).support_[:12].sum() >= 10


@pytest.mark.filterwarnings("ignore:These columns are collinear")
@pytest.mark.parametrize("p", [8, 60])
@pytest.mark.parametrize("rounding", [0, 1e-9, 1e-7, 1e-6, 1e-5])
def test_a_total_that_is_exact_but_for_rounding_gets_knockoffs(p, rounding):
    X, y = regression(200, p)
    X[:, -1] = X[:, :-1].sum(axis=1) + rounding * X[:, -1]
    for method in (est.Knockoffs(statistic="debiased"), est.Knockoffs(construction="mvr")):
        fake = method.set_params(alpha=0.1, random_state=0).fit(X, y).knockoffs_
        keeps_the_sum = np.std(fake[:, -1] - fake[:, :-1].sum(axis=1)) < 0.01 * X[:, -1].std()
        # Closer than single precision, the columns count as collinear and none is tested.
        assert np.isfinite(fake).all() and (keeps_the_sum or not method.statistics_.any())
