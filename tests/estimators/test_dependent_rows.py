"""Clusters, series, and the warnings for rows that depend on each other undeclared."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

import estimators as est
from estimators.exceptions import (
    DependentRowsWarning,
    FewClustersWarning,
    RepeatedRowsWarning,
    UntestableWarning,
)
from estimators.selection.inference.tails import sign_tails
from estimators.selection.response.rows import Rows
from tests.helpers import LEVEL, WORLDS, assert_holds_its_level, regression, samples
from theory_check.tools.selectors import dependent, realistic


@pytest.mark.parametrize("world", [world.name for world in realistic.DEPENDENT])
def test_the_level_is_kept_and_effects_are_found(world):
    assert assert_holds_its_level(est.CRT(), world, 5) > 0.4


def test_the_filter_gives_a_trending_series_its_power():
    """Unfiltered, the typical effect is about two standard errors, and filtered between four and five."""
    tests = [
        (est.CRT(rows="series").fit(d.X, d.y), d.true) for d in samples("series, random walks", 3)
    ]
    assert np.median([np.abs(test.statistics_[true]) for test, true in tests]) > 3.5


@pytest.mark.parametrize("world", ["panel, own slopes", "series, trends"])
def test_intervals_keep_their_level(world):
    assert_holds_its_level(est.DebiasedLasso(), world, 10)


def test_the_order_of_the_rows_and_the_kind_of_label_do_not_matter():
    [drawn] = samples("panel, 40 subjects", 1)
    order, test = np.argsort(drawn.clusters), est.CRT(alpha=0.1)
    expected = test.fit(drawn.X, drawn.y, clusters=drawn.clusters).pvalues_
    named = [f"site {k}" for k in drawn.clusters[order]]
    # The law's neighbours are sought in single precision.
    assert_allclose(test.fit(drawn.X[order], drawn.y[order], named).pvalues_, expected, rtol=1e-4)


def test_the_filter_whitens_an_autoregression_with_a_random_intercept():
    rng, n = np.random.default_rng(0), 4000
    serial = Rows(n, None, True).filter_for(dependent.autoregression(0.8)(n, 1, rng)[:, 0])
    clusters = np.arange(n) // 8
    shared = Rows(n, clusters).filter_for(rng.standard_normal(n) + rng.standard_normal(n)[clusters])
    for whiten, covariance in (
        (serial, linalg.toeplitz(0.8 ** np.arange(8))),
        (shared, 1 + np.eye(8)),
    ):
        block = whiten(np.eye(n, 8))[:8]
        white = block @ covariance @ block.T
        # Four standard errors of a correlation from 4,000 rows, or 500 clusters.
        assert_allclose(white / white[-1, -1], np.eye(8), atol=0.12)


def test_the_saddlepoint_gives_the_tail_of_random_signs():
    sums = np.random.default_rng(0).normal(0.9, 1, 16)
    signs = 1 - 2 * (np.arange(2**16)[:, None] >> np.arange(16) & 1)
    exact = np.mean(signs @ sums >= sums.sum() - 1e-12)
    assert exact < 0.02 and sign_tails(sums, 1.0).upper == pytest.approx(exact, rel=0.1)
    assert stats.norm.sf(sign_tails(sums, 1.0).z) > 1.2 * exact


X, Y = regression(120, 6)
TENS = np.arange(120) // 6


@pytest.mark.parametrize(
    ("method", "clusters", "cause"),
    [
        (est.Knockoffs(), TENS, "cannot allow for clusters.*Use CRT"),
        (est.LocalKnockoffs(rows="series"), None, "cannot allow for rows='series'.*Use CRT"),
        (est.CRT(statistic="debiased"), TENS, "statistic='distilled'"),
        (est.DebiasedLasso(features=est.GaussianFeatures(np.eye(6))), TENS, "features=None"),
        (est.CRT(rows="time"), None, "rows must be"),
        (est.CRT(), TENS[1:], "one label for each of the 120 rows"),
        (est.CRT(), [None, *TENS[1:]], "no label for row 0"),
        (est.CRT(), TENS % 4, "too few clusters"),
    ],
)
def test_what_cannot_be_made_valid_is_refused(method, clusters, cause):
    with pytest.raises(ValueError, match=cause):
        method.fit(X, Y, clusters=clusters)


def test_few_clusters_get_a_warning_and_no_tiny_pvalue():
    with pytest.warns(FewClustersWarning, match="only 6 clusters"):
        assert est.CRT().fit(X, Y, clusters=TENS % 6).pvalues_.min() > 2.0**-7


def warned(X, y, **told):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        est.CRT().fit(X, y, **told)
    return [warning.category for warning in caught]


def test_shuffled_subjects_are_noticed_until_they_are_declared():
    [drawn] = samples("panel, 40 subjects", 1)
    assert warned(drawn.X, drawn.y) == [DependentRowsWarning]
    assert not warned(drawn.X, drawn.y, clusters=drawn.clusters)


def test_repeated_rows_are_noticed_and_count_once_as_clusters():
    rows = np.repeat(np.arange(120), 3)
    assert warned(X[rows], Y[rows]) == [RepeatedRowsWarning]
    once, thrice = est.CRT().fit(X, Y), est.CRT().fit(X[rows], Y[rows], clusters=rows)
    assert_allclose(thrice.pvalues_, once.pvalues_, rtol=1e-6)


def test_rows_that_repeat_by_chance_are_not():
    rng = np.random.default_rng(0)
    flags = 1.0 * (rng.random((500, 6)) < 0.3)
    assert not warned(flags, rng.random(500) < 0.2 + 0.3 * flags[:, 0])
    assert not any(warned(drawn.X, drawn.y) for drawn in samples(WORLDS["factors"], 2))


def test_a_season_that_y_and_a_column_share_is_no_effect():
    rng, angle = np.random.default_rng(0), 2 * np.pi * np.arange(208) / 52
    table = 0.3 * rng.standard_normal((208, 4)) + np.sin(angle[:, None] + [0, 0.2, 0.4, 0.6])
    counts = rng.poisson(np.exp(1 + np.sin(angle)))
    assert est.CRT().fit(table[:, :1], counts).pvalues_[0] < LEVEL
    assert est.CRT(rows="series").fit(table[:, :1], counts).pvalues_[0] > 0.01


def test_a_shock_that_hits_every_subject_is_no_effect_and_a_column_of_time_is_named():
    rng, (subject, wave) = np.random.default_rng(0), np.divmod(np.arange(360), 12)
    shock = rng.standard_normal(12)[wave]
    table = np.column_stack([shock + rng.standard_normal(360), rng.standard_normal(360), wave > 5])
    with pytest.warns(UntestableWarning, match="or of time.*: x2"):
        test = est.CRT(rows="series").fit(
            table, shock + table[:, 1] + rng.standard_normal(360), subject
        )
    assert test.pvalues_[1] < LEVEL < test.pvalues_[0]


def test_one_dominant_cluster_gets_a_warning():
    with pytest.warns(FewClustersWarning, match="holds 80% of the rows"):
        est.DebiasedLasso().fit(X, Y, clusters=np.minimum(np.arange(120), 24))
