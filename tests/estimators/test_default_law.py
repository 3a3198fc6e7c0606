"""The default law of one column given the others, against its definition and against the truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimators.features import shapes
from estimators.features.fitted_law import FittedLaw
from estimators.features.row_scales import row_scales
from estimators.features.sparse_ridge import SparseRidge
from estimators.features.spectrum import Spectrum
from tests.helpers import regression, samples
from theory_check.common.arrays import standardised
from theory_check.tools.selectors import designs


def fitted(X):
    return FittedLaw(standardised(X), "sparse_ridge")


def agreement_with_the_true_residuals(drawn):
    truth = standardised(drawn.X @ np.linalg.inv(drawn.covariance()))
    return (standardised(fitted(drawn.X).residualised()) * truth).mean(axis=0)


@pytest.mark.parametrize("shape", [(60, 12), (40, 70)])
def test_residuals_and_their_calibration_match_the_literal_matrices(shape):
    (n, p), rng = shape, np.random.default_rng(0)
    X = designs.factors(n, p, rng).X
    X[:, 1::4] += 2 * X[:, ::4]
    Z, residuals = standardised(X), standardised(rng.standard_normal(shape))
    model = SparseRidge(Spectrum(Z))
    chosen, ridges, U = model.chosen, model.ridges, np.linalg.svd(Z, full_matrices=False)[0]
    assert (ridges.weights[chosen.ridges] * chosen.counts).any()
    for j in range(p):
        others, near = np.delete(Z, j, 1), Z[:, chosen.members[j, : chosen.counts[j]]]
        A = np.linalg.inv(np.eye(n) + ridges.weights[chosen.ridges[j]] * others @ others.T)
        if ridges.leaks[chosen.ridges[j]].any():
            damping = ridges.dampings[chosen.ridges[j]][::-1]
            A -= U[:, : len(damping)] * (1 - damping) @ U[:, : len(damping)].T
        slopes = np.linalg.solve(near.T @ A @ near, near.T @ A)
        A = A - A @ near @ slopes - 1 / n
        r, variance = residuals[:, j], np.sum((A @ Z[:, j]) ** 2) / np.trace(A)
        # The largest weight gives the literal inverse a condition number of about 1e5.
        assert_allclose(model.residuals(np.array([j]))[:, 0], A @ Z[:, j], atol=1e-8)
        assert_allclose(Z @ model.local[:, [j]].toarray()[:, 0], near @ slopes @ Z[:, j], atol=1e-8)
        assert model.score_sd(residuals, np.arange(p))[j] == pytest.approx(
            np.sqrt(variance * r @ A @ r), 1e-7
        )
        assert model.score_sd(r[:, None], np.arange(p))[j] == pytest.approx(
            model.score_sd(residuals, np.arange(p))[j], 1e-9
        )


def test_a_lone_close_pair_is_kept():
    """With no neighbour the agreement would be √(1 − 0.95²) = 0.31."""
    assert agreement_with_the_true_residuals(samples("one pair 0.95", 1)[0])[:2].min() > 0.9


def test_the_last_members_of_a_block_are_found():
    """The fourth gains 11.5 on average, against a full cost of 13 and a suspect's of 3.8."""
    model = SparseRidge(Spectrum(standardised(samples("blocks", 1)[0].X)))
    assert np.mean(model.chosen.counts >= 4) > 0.7


def test_factors_are_removed_without_fitting_noise():
    """Four factors cost 4 of 200 dimensions; a ridge that removes them costs about 40."""
    assert agreement_with_the_true_residuals(samples("factors", 1)[0]).mean() > 0.95


def test_a_sum_of_many_columns_is_found():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((300, 80))
    X[:, 0] = X[:, 1:].mean(axis=1) + 1e-3 * rng.standard_normal(300)
    assert fitted(X).whole.noise_sd[0] < 2 * 1e-3 / X[:, 0].std()


@pytest.mark.parametrize(("n", "p"), [(120, 4), (100, 8), (3000, 30), (3000, 100)])
def test_no_residual_is_shorter_than_that_of_least_squares(n, p):
    """It could be only by using the column itself, as factors of a few columns do."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, 1)) + np.geomspace(0.05, 3, p) * rng.standard_normal((n, p))
    shortest = np.diag(np.linalg.inv(np.corrcoef(X.T))) ** -0.5
    assert (fitted(X).whole.noise_sd / shortest).min() > 0.9


def test_row_scales_are_found():
    X = samples("strata", 1)[0].X
    scales = row_scales(Spectrum(standardised(X)))
    assert scales is not None
    assert scales[X[:, 0] == 1].mean() / scales[X[:, 0] == 0].mean() == pytest.approx(3, rel=0.1)


def test_one_wide_row_among_many_is_found():
    X = regression(2000, 100)[0]
    X[7] *= 4
    scales = row_scales(Spectrum(standardised(X)))
    assert scales is not None and scales[7] > 3


@pytest.mark.parametrize("world", ["factors", "AR 0.8", "pairs 0.9", "genotypes", "log-normal, t2"])
def test_equal_rows_are_left_alone(world):
    assert all(row_scales(Spectrum(standardised(s.X))) is None for s in samples(world, 5))


def test_a_rare_column_is_resampled_as_a_rare_column():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 40))
    X[:, 0] = np.arange(200) < 4
    law = fitted(X)
    assert law.whole.irregular[0] and law.whole.irregular.sum() <= 2
    draws = law.draw(0, 50, rng)
    assert ((draws > 3).sum(axis=1) == 4).all() and len(np.unique(draws.argmax(axis=1))) > 20


def test_a_shuffle_stays_within_its_strata():
    groups, values = np.arange(30) % 3, np.arange(30.0)
    shuffled = shapes.shuffle_within(groups, values, 20, np.random.default_rng(0))
    assert (shuffled % 3 == groups).all() and (np.sort(shuffled) == values).all()
    assert (shuffled != values).mean() > 0.8


def test_one_shared_row_makes_no_neighbour():
    """It gives two columns of three carriers a correlation of 0.33, or 5.7 standard errors."""
    X = np.random.default_rng(0).standard_normal((300, 40))
    X[:, 0], X[:, 1] = np.isin(np.arange(300), [0, 1, 2]), np.isin(np.arange(300), [2, 3, 4])
    assert SparseRidge(Spectrum(standardised(X))).local[1, 0] == 0
    X[:, 1] = np.isin(np.arange(300), [1, 2, 3])
    assert SparseRidge(Spectrum(standardised(X))).local[1, 0] > 0.5
