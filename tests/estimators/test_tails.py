"""P-values under an estimated law: their tails, and the power that they keep."""

import numpy as np
import pytest
from scipy import stats

import estimators as est
from estimators.features.shapes import centre_within, shuffle_within
from estimators.selection.inference import distilled
from estimators.selection.inference.tails import permutation_tails
from tests.helpers import LEVEL, samples
from theory_check.common.arrays import standardised
from theory_check.tools.selectors import designs, responses
from theory_check.tools.selectors.world import World

N, SHUFFLES = 200, 40_000
SHAPES = {
    "rare": lambda rng: 1.0 * (np.arange(N) < 6),
    "skewed": lambda rng: rng.lognormal(size=N),
    "heavy": lambda rng: rng.standard_t(3, N),
    "cases": lambda rng: (rng.random(N) < 0.1) + 0.05 * rng.standard_normal(N),
    "Gaussian": lambda rng: rng.standard_normal(N),
}


def power(method, world, count):
    return np.mean([method.fit(s.X, s.y).support_[s.true].mean() for s in samples(world, count)])


def assert_rare_under_the_null(pvalues, level):
    """Columns share one y, so this is a binomial bound at twice the level."""
    assert np.sum(pvalues <= level) <= stats.binom.isf(LEVEL, np.size(pvalues), 2 * level)


@pytest.mark.parametrize("strata", [1, 3])
@pytest.mark.parametrize(
    "pair",
    [("rare", "skewed"), ("rare", "cases"), ("skewed", "heavy"), ("Gaussian", "heavy")],
    ids=str,
)
def test_the_saddlepoint_matches_counting_shuffles(pair, strata):
    rng, groups = np.random.default_rng(0), np.arange(N) % strata
    x, r = (centre_within(groups, SHAPES[name](rng)) for name in pair)
    shuffles = shuffle_within(groups, x, SHUFFLES, rng)
    order = np.argsort(shuffles @ r)
    for count in (80, 400, 2000):
        tails = permutation_tails(shuffles[order[-count]], r, groups, 1.0)
        # Counting errs by 11% at most; a lumpy law has steps of about two, which the formula smooths.
        assert 0.5 < tails.upper / (count / SHUFFLES) < 2.5
        mirrored = permutation_tails(-shuffles[order[-count]], r, groups, 1.0)
        assert mirrored.lower == pytest.approx(tails.upper, rel=1e-6)


def test_a_lone_carrier_can_never_beat_one_in_n():
    r = SHAPES["skewed"](np.random.default_rng(0))
    tails = permutation_tails(1.0 * (r == r.max()), r, np.zeros(N, int), 1.0)
    assert stats.norm.sf(tails.z) < 0.01 / N and 0.3 / N < tails.upper < 2 / N


@pytest.mark.parametrize("leaning", [-5.0, 0.0, 0.7])
def test_any_split_between_the_sides_is_uniform(leaning):
    lower = (np.arange(1000) + 0.5) / 1000
    pvalues = distilled.two_sided(lower, 1 - lower, np.full(1000, leaning))
    assert np.abs(np.sort(pvalues) - lower).max() <= 2 / 1000
    assert (pvalues <= 10 * np.minimum(lower, 1 - lower) * (1 + 1e-12)).all()


def test_rare_columns_and_rare_cases_have_the_right_tail():
    runs = samples("rare, cases, no signal", 15)
    assert_rare_under_the_null(
        np.array([est.CRT(alpha=0.1).fit(s.X, s.y).pvalues_ for s in runs]), 0.001
    )


@pytest.mark.filterwarnings("ignore:These columns are constant")
def test_resampled_statistics_have_the_right_tail_on_rare_columns():
    world = World(
        "rare",
        designs.rare,
        300,
        40,
        response=responses.additive(lambda n, rng: rng.lognormal(0, 2, n)),
    )
    method = est.CRT(0.5, "debiased", False, 399, alpha=1e4, random_state=0)
    pvalues = np.array([method.fit(s.X, s.y).pvalues_ for s in samples(world, 40)])
    assert_rare_under_the_null(pvalues, 0.0025)


def assert_uniform_at_5_percent(pvalues):
    assert np.sum(pvalues <= 0.05) <= stats.binom.isf(LEVEL, pvalues.size, 0.05)


def signs_scaled_by_first(least):
    """Few values, so that no clipping or weighting can make up for a wrong variance."""

    def draw(planted, rng):
        return rng.choice([-1, 1], len(planted.first)) * (least + planted.first)

    return responses.Response(draw, uses_first=True)


def test_rows_of_unequal_scale_keep_the_level():
    runs = samples(
        World("strata", designs.strata, 400, 100, response=signs_scaled_by_first(0.5)), 5
    )
    assert_uniform_at_5_percent(np.array([est.CRT().fit(s.X, s.y).pvalues_[1:] for s in runs]))


def test_quiet_rows_count_for_more():
    """Weighted, a signal has a z-score of 5.6; unweighted, of 3.5. Ten of the eleven can be found."""
    runs = samples("strata", 5)
    z = [np.abs(est.CRT().fit(s.X, s.y).statistics_[s.coef != 0]).mean() for s in runs]
    assert np.mean(z) > 4.7


def test_a_column_that_widens_faster_than_its_row_keeps_the_level():
    def draw(n, p, rng):
        X = designs.strata(n, p, rng).X
        X[:, 80:] *= 0.1 + X[:, :1]
        return designs.Draw(X)

    runs = samples(World("wider", draw, 400, 100, response=signs_scaled_by_first(0.01)), 25)
    pvalues = np.array([est.CRT(alpha=1.0).fit(s.X, s.y).pvalues_[80:] for s in runs])
    assert_uniform_at_5_percent(pvalues)


def test_a_count_that_varies_with_its_neighbour_keeps_the_level():
    """Columns 1 to 3 are counts that grow with column 0, on which the noise depends too."""

    def draw(n, p, rng):
        X = rng.standard_normal((n, p))
        X[:, 0] = rng.random(n) < 0.1
        X[:, 1:4] = rng.poisson(0.2 + 6 * X[:, :1], (n, 3))
        return designs.Draw(X)

    runs = samples(World("counts", draw, 300, 40, response=signs_scaled_by_first(0.2)), 40)
    pvalues = np.array([est.CRT(alpha=1.0).fit(s.X, s.y).pvalues_[1:4] for s in runs])
    assert_uniform_at_5_percent(pvalues)


def test_heavy_tailed_noise_leaves_power():
    """Clipped it is about 0.65, and otherwise 0.25, with a standard error of 0.06 here."""
    assert power(est.CRT(), "AR 0.5, t2", 15) > 0.45


@pytest.mark.parametrize("kind", ["cases", "grades", "amounts"])
def test_a_rare_outcome_is_not_clipped(kind):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((600, 40))
    cases = 1.0 * (X[:, 0] + X[:, 1] > 2.5)
    others = {"grades": rng.integers(0, 4, 600) / 20, "amounts": cases * rng.random(600)}
    y = cases + others.get(kind, 0)
    fit = est.lasso(standardised(X), y - y.mean(), 0.03)
    straight = np.corrcoef(X[:, 0], est.leave_one_out(fit)[:, 0])[0, 1] * 599**0.5
    assert est.CRT(alpha=0.03).fit(X, y).statistics_[0] == pytest.approx(straight, rel=0.01)


def test_a_huge_effect_in_three_rows_survives_clipping():
    """Clipped like the rest, the three would tie with 7% of the rows, for p = 3e-4 at best."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((400, 40))
    X[:, 0] = np.arange(400) < 3
    assert est.CRT().fit(X, 20 * X[:, 0] + rng.standard_normal(400)).pvalues_[0] < 1e-5


def test_the_neighbours_point_to_the_side_of_an_effect():
    ratios = []
    for drawn in samples("AR 0.5", 3):
        test = est.CRT().fit(drawn.X, drawn.y)
        ratios += list((test.pvalues_ / (2 * stats.norm.sf(np.abs(test.statistics_))))[drawn.true])
    assert np.median(ratios) < 0.7


def test_with_nearly_no_noise_the_penalty_goes_down_to_it():
    for drawn in samples("nearly no noise", 2):
        # The theory's penalty for this noise; the usual grid ends 25 times higher.
        assert est.CRT().fit(drawn.X, drawn.y).alpha_ < 2e-3 * np.sqrt(2 * np.log(200) / 150)


def test_a_skewed_score_spends_its_level_on_the_long_side():
    """Three cases among five carriers, at a rate of 4%, have a chance of 5e-4, and 4e-5 for more."""
    X = np.random.default_rng(0).standard_normal((500, 40))
    X[:, 0], y = np.arange(500) < 5, 1.0 * (np.abs(np.arange(500) - 11.5) < 10)
    test = est.CRT(alpha=1.0).fit(X, y)
    one_sided = permutation_tails(X[:, 0], y, np.zeros(500, int), 1.0).upper
    assert test.pvalues_[0] < 1.3 * one_sided
