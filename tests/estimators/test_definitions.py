"""Each formula inside the default law, against its definition written out another way.

The statistical tests allow for Monte Carlo error, so a wrong formula can hide in them.
"""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.covariance import ledoit_wolf

import estimators as est
from estimators.features import estimated, joint, neighbours, ridges, row_scales, shapes
from estimators.features.definite import cholesky
from estimators.features.fitted_law import FittedLaw
from estimators.features.spectrum import Spectrum
from estimators.selection.inference import tails, thresholds
from estimators.selection.response import noise as robust
from tests.helpers import LAW, regression
from theory_check.common.arrays import standardised
from theory_check.reference import selection

RNG = np.random.default_rng


def unequal_rows(n=60, p=30):
    return standardised(LAW.draw(n, p, RNG(0)) * np.geomspace(0.02, 3, n)[:, None])


def test_moments_are_scipys():
    columns = standardised(RNG(0).lognormal(size=(50, 3))) * [1, 5, 0]
    skew, kurtosis = shapes.skew_and_kurtosis(columns)
    assert skew == pytest.approx([*stats.skew(columns[:, :2]), 0])
    assert kurtosis == pytest.approx([*stats.kurtosis(columns[:, :2]), 0])


def test_the_score_is_standardised_by_its_moments_over_all_shuffles():
    x, r = (v - v.mean() for v in RNG(0).lognormal(size=(2, 7)) * [[3], [5]])
    scores = np.array(list(permutations(x))) @ r
    found = tails.permutation_tails(x, r, np.zeros(7, int), 1.5)
    assert found.z == pytest.approx(x @ r / scores.std() / 1.5)
    # The third moment is that of draws with replacement.
    assert found.skew == pytest.approx(stats.skew(scores) * 6 * 5 / 7**2)
    assert tails.permutation_tails(0 * x, r, np.zeros(7, int), 1.0) == (0, 1, 1, 0)


@pytest.mark.parametrize("z", [0.7, 3.0])
def test_the_saddlepoint_of_a_sum_of_signs(z):
    m, one = 100, np.ones((1, 1))
    found = tails._saddlepoint(one / 10, one * m, np.array([[-1.0, 1]]), np.full((1, 2), 0.5), z)
    mean = z / 10
    root = np.sqrt(2 * m * stats.entropy([1 + mean, 1 - mean], [1, 1]))
    spread = np.arctanh(mean) * np.sqrt(m * (1 - mean**2))
    assert found == pytest.approx((root, np.log(spread / root) / root))


def test_noise_levels_are_a_regression_of_sizes_on_row_scales():
    rows = np.linspace(0.5, 2, 80)
    residuals = 7 * (1 + rows[:, None]) * RNG(0).standard_normal((80, 1))
    sizes = np.abs(residuals[:, 0] - np.median(residuals))
    line = np.polyval(np.polyfit(rows, sizes, 1), rows)
    assert robust._noise_levels(residuals, rows)[:, 0] == pytest.approx(line / sizes.mean())


def test_light_tailed_residuals_are_weighed_by_their_precision():
    law = FittedLaw(unequal_rows(), estimated.DEFAULT)
    residuals = 0.3 + (1 + law.rows[:, None]) * RNG(1).uniform(-1, 1, (60, 30))
    weights = robust._noise_levels(residuals, law.rows) ** -2
    expected = weights * (residuals - (weights * residuals).sum(axis=0) / weights.sum(axis=0))
    robust.make_robust(residuals, law, law.whole.noise)
    assert residuals == pytest.approx(expected)


@pytest.mark.parametrize(("n", "clipped"), [(24, False), (600, True)])
def test_tails_are_clipped_only_when_significantly_heavy(n, clipped):
    quantiles = (np.arange(n)[:, None] + 0.5) / n
    residuals = 50 + stats.t.ppf(quantiles, 2 if n == 24 else 6)
    assert 1 < stats.kurtosis(residuals) < 4
    before = residuals.copy()
    robust._clip_heavy_tails(residuals, stats.norm.ppf(quantiles))
    limit = 1.5 * stats.median_abs_deviation(before, scale=1 / 1.4826)
    assert residuals == pytest.approx((before - 50).clip(-limit, limit) if clipped else before)


def test_surprises_are_the_errors_of_leaving_each_row_out():
    Z = unequal_rows(12, 20)
    spectrum = Spectrum(Z)
    # A ridge across the columns with a free intercept, as a Gaussian process over the rows.
    kernel = np.eye(12) + Z @ Z.T / np.median(spectrum.values) + 1e7
    errors = []
    for i in range(12):
        rest = np.arange(12) != i
        errors.append(Z[i] - np.linalg.solve(kernel[rest][:, rest], kernel[rest, i]) @ Z[rest])
    expected = np.abs(errors) / np.sqrt(np.mean(np.square(errors), axis=0))
    # The intercept's prior variance of 1e7 stands for infinity.
    assert row_scales._surprises(spectrum)(slice(None)) == pytest.approx(expected, abs=1e-5)


def test_unequal_rows_are_divided_out_and_put_back():
    Z = unequal_rows()
    law = FittedLaw(Z, estimated.DEFAULT)
    assert np.mean(law.rows**2) == pytest.approx(1)
    assert law.rows.min() == pytest.approx(np.median(law.rows) / 4)
    divided, centres, spreads = row_scales.divide_rows(Z, law.rows)
    assert divided == pytest.approx(standardised(divided))
    assert centres + divided * spreads * law.rows[:, None] == pytest.approx(Z)
    residuals, residualised = RNG(1).standard_normal(Z.shape), law.residualised()
    assert residualised.mean(axis=0) == pytest.approx(0)
    products = (residualised * residuals).sum(axis=0)
    assert products == pytest.approx(
        law.spreads * (law.whole.noise * law.weigh(residuals)).sum(axis=0)
    )


def test_two_columns_get_the_default_law():
    assert FittedLaw(standardised(LAW.draw(40, 2, RNG(0))), estimated.DEFAULT).has_neighbours


def test_the_first_ridge_is_none_and_factors_are_among_the_first_quarter():
    spectrum = Spectrum(standardised(LAW.draw(40, 12, RNG(0))))
    for every, none in zip(ridges.all_ridges(spectrum), ridges.no_ridge(spectrum), strict=True):
        assert every[:1] == pytest.approx(none)
    assert ridges._count_factors(np.array([0.1, 1, 1, 1, 1, 1, 4, 5])) == 2


def test_a_neighbour_costs_the_logarithm_of_the_number_it_was_picked_from():
    costs = np.empty(3)
    neighbours._fill_costs(np.array([0.1, 0.2, 0.99]), 50, 100, costs)
    assert 100 * np.log(costs) == pytest.approx(2 * np.log([2, 2, 50]) + 1)


def test_shrinkage_is_ledoit_and_wolfs():
    Z = standardised(LAW.draw(30, 10, RNG(0)))
    assert estimated.covariance(Z, "shrinkage") == pytest.approx(ledoit_wolf(Z)[0])


def test_the_samples_share_maximises_the_marginal_likelihood():
    n, p = 40, 4
    X = RNG(0).standard_normal((n, p)) * [0.6, 1, 1, 1.5]

    def evidence(share):
        """Likelihood times prior over posterior, which is the same at every covariance."""
        rows = n * (1 - share) / share
        prior = stats.invwishart(rows + p + 1, rows * np.eye(p))
        posterior = stats.invwishart(rows + p + 1 + n, rows * np.eye(p) + X.T @ X)
        return prior.logpdf(np.eye(p)) - posterior.logpdf(np.eye(p))

    best = max(np.linspace(0.35, 0.99, 65), key=evidence)
    # The two grids have steps of 0.01 and 0.015.
    assert joint._sample_share(np.linalg.eigvalsh(X.T @ X / n), n, p) == pytest.approx(
        best, abs=0.02
    )
    assert joint._sample_share(np.array([1e-4, 1, 1, 100]), n, p) > 0.95


@pytest.mark.parametrize("units", [1e-6, 1.0, 1e6])
def test_definiteness_does_not_depend_on_units(units):
    assert cholesky("It", units * np.array([[1, 1], [1, 1 + 1e-12]]))[1, 1] > 0
    with pytest.raises(ValueError, match="not positive definite"):
        cholesky("It", units * np.array([[1, 1], [1, 1 + 4e-15]]))


@pytest.mark.parametrize("units", [1e-3, 1e3])
@pytest.mark.parametrize("fdr", [0.2, 1 - 1e-9])
def test_the_local_threshold_is_the_least_that_will_do(fdr, units):
    observed, rivals = units * np.arange(1.0, 7), units * np.array([0, 0, 0, 0, 2.5, 3.5])
    threshold = thresholds.local_threshold(observed, rivals, fdr, 0, units / 4)
    assert (
        (observed > threshold) == selection.local_selection(observed, rivals, fdr, 0, units / 4)
    ).all()


def test_one_discovery_needs_the_first_step_of_its_correction():
    for method in ("bh", "by"):
        pvalues = np.append(thresholds.first_step(0.1, 5, method), np.ones(4))
        assert selection.adjusted_pvalues(pvalues, method == "by")[0] == pytest.approx(0.1)


def test_a_missing_value_among_objects_is_named_beside_plain_columns():
    X, y = regression(p=3, signals=1)
    table = pd.DataFrame(X, columns=list("abc")).astype({"b": object})
    table.loc[3, "b"] = pd.NA
    with pytest.raises(ValueError, match=r"NaN|missing"):
        est.CRT().fit(table, y)
