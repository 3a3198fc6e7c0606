"""The union bounds behind Lemmas 20 and 27, against exact laws and simulation."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

from tests.helpers import LEVEL
from theory_check.common.designs.ensembles import ENSEMBLES, Autoregressive
from theory_check.engine.judge import judge
from theory_check.paper.claims import _geometry, _union, lemma_20, lemma_27


@pytest.mark.parametrize("level", [0.2, 0.5, 0.7])
def test_the_bounds_are_just_above_the_exact_chi_square_tails(level):
    one_column = 50 * stats.chi2.cdf(40 * level**2, 40)
    assert 1 <= math.exp(_union.singular_value(1.0, 40, 1, level)) / one_column < 1.1
    three = math.comb(49, 3) * stats.chi2.cdf(40 * level**2 / 0.9, 37)
    assert 1 <= math.exp(_union.gaussian_distance(0.9, 40, 3, level)) / three < 1.15


def test_the_wishart_tail_bounds_one_set_within_a_small_factor():
    n, size, level, count = 12, 4, 0.3, 40_000
    draws = np.random.default_rng(0).standard_normal((count, n, size))
    hits = int(np.sum(np.linalg.svd(draws, compute_uv=False)[:, -1] <= level * n**0.5))
    bound = math.exp(_union.singular_value(1.0, n, size, level)) / math.comb(15, size)
    assert stats.binomtest(hits, count, bound, alternative="greater").pvalue > LEVEL
    assert hits > count * bound / 2


def test_counting_a_short_resample_once_only_sharpens_the_bound():
    bounds = (_union.gaussian_distance, _union.gaussian_distance_given_length)
    plain, sharper = (_union.level_at(partial(bound, 0.6), 60, 2, 0.3) for bound in bounds)
    assert plain < sharper < 0.6**0.5


@pytest.mark.parametrize("series", _geometry.SERIES)
def test_the_population_constants_are_those_of_the_designs(series):
    law, rng = ENSEMBLES[series], np.random.default_rng(0)
    X = law.draw(200_000, 6, rng)
    rho = getattr(law, "rho", 0.0)
    # Nine standard errors.
    assert X.T @ X / len(X) == pytest.approx(Autoregressive(rho).covariance(6), abs=0.03)
    least = np.linalg.eigvalsh(Autoregressive(rho).covariance(300))[0]
    assert least - 1e-3 < _union.least_eigenvalue(series) <= least
    spread = np.mean((law.resample(X, rng) - law.means(X)) ** 2, axis=0)
    assert _union.least_conditional_variance(series) < spread.min() + 0.03


def test_a_bound_without_room_at_small_n_is_noticed():
    bound = lemma_20.gaussian_bound(_geometry.INDEPENDENT)
    assert judge(_union.every_set("", bound))["status"] == "ok"
    assert judge(_union.every_set("", lambda *at: bound(*at) + 10))["status"] == "violated"


@pytest.mark.parametrize(
    ("lemma", "quantity", "size"),
    [(lemma_20, "singular value", 20), (lemma_27, "distance of a resample", 19)],
)
def test_the_greedy_search_comes_within_three_times_the_derived_level(lemma, quantity, size):
    series = "Gaussian, ρ = 0.5"
    level = _union.level_at(lemma.gaussian_bound(series), 200, size, _geometry.SELDOM)
    assert level < lemma.greedy(series, 200, np.random.default_rng(0))[quantity] < 3 * level
