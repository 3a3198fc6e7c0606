import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.covariance import OAS, GraphicalLasso, LedoitWolf

import estimators as est
from estimators.features import constructions, estimated, knockoff_sampler, shrinkage
from tests.helpers import LAW, regression
from theory_check.common.arrays import standardised
from theory_check.reference.selection import semidefinite_s


@pytest.mark.parametrize("given", ["covariance", "precision"])
def test_gaussian_conditionals_match_the_ar1_formulas(given):
    X, covariance, mean = regression(4000, 5)[0], LAW.covariance(5), np.arange(5.0)
    matrix = covariance if given == "covariance" else np.linalg.inv(covariance)
    law = est.GaussianFeatures(**{given: matrix}, mean=mean)
    assert_allclose(law.conditional_means(X + mean), LAW.means(X) + mean, atol=1e-12)
    noise = (law.sample(X + mean, 0) - LAW.means(X) - mean) / LAW.conditional_sd(5)
    # Five standard errors of the noisiest entry.
    assert_allclose(noise.T @ noise / 4000, np.eye(5), atol=5 * np.sqrt(2 / 4000))


def test_the_distilled_score_is_the_residualised_column_times_its_left_out_residual():
    (X, y), mean = regression(60, 12), 100.0 * np.arange(12)
    law, centred = est.GaussianFeatures(LAW.covariance(12), mean=mean), X - X.mean(axis=0)
    test = est.CRT(alpha=0.2, features=law, standardize=False).fit(X + mean, y)
    assert 0 < np.count_nonzero(est.lasso(centred, y - y.mean(), 0.2).coef) < 12
    for j, noise in enumerate((X - LAW.means(X)).T):
        residual = est.lasso(np.delete(centred, j, axis=1), y - y.mean(), 0.2).residual
        z = noise @ residual / (LAW.conditional_sd(12)[j] * np.linalg.norm(residual))
        # The solvers stop at a KKT violation of 1e-9.
        assert test.statistics_[j] == pytest.approx(z, abs=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one"),
        ({"covariance": np.ones((3, 3))}, "covariance is not positive definite"),
        ({"precision": -np.eye(3)}, "precision is not positive definite"),
        ({"covariance": np.tri(3)}, "not symmetric"),
        ({"covariance": np.ones((3, 2))}, "square"),
        ({"covariance": np.eye(3), "mean": [0, 0]}, "mean must have shape"),
    ],
)
def test_a_bad_law_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        est.GaussianFeatures(**options)


def test_a_law_that_does_not_fit_the_columns_is_refused():
    X, y = regression(p=3)
    with pytest.raises(ValueError, match="covariance is 4 × 4, but X has 3 columns"):
        est.CRT(features=est.GaussianFeatures(np.eye(4))).fit(X, y)
    law = est.GaussianFeatures(pd.DataFrame(np.eye(3), columns=list("abc")))
    with pytest.raises(ValueError, match="another order"):
        est.CRT(features=law).fit(pd.DataFrame(X, columns=list("cab")), y)


@pytest.mark.parametrize("shape", [(40, 12), (12, 40)])
def test_shrinkage_matches_ledoit_wolf_and_the_literal_calibration(shape):
    Z, (n, p) = standardised(regression(*shape)[0]), shape
    ridge, theirs = shrinkage.RidgeResiduals(Z), LedoitWolf().fit(Z)
    assert_allclose(
        ridge.residualised, Z @ theirs.precision_ / np.diag(theirs.precision_), atol=1e-10
    )
    residuals = standardised(regression(*shape, seed=1)[0])
    for j in range(p):
        others, r = np.delete(Z, j, 1), residuals[:, j]
        A = np.linalg.inv(np.eye(n) + ridge.weight * others @ others.T) - 1 / n
        variance = np.sum((A @ Z[:, j]) ** 2) / np.trace(A) * (r @ A @ r)
        assert ridge.score_sd(residuals, np.arange(Z.shape[1]))[j] == pytest.approx(
            np.sqrt(variance), rel=1e-9
        )


@pytest.mark.parametrize("features", [None, "graphical_lasso", "nodewise", OAS()], ids=str)
def test_every_estimated_law_finds_strong_signals(features):
    assert est.CRT(features=features).fit(*regression(200, 12)).support_[:4].all()


def test_a_failing_graphical_lasso_is_explained_or_retried(monkeypatch):
    fit = GraphicalLasso.fit

    def fragile(self, X):
        if self.alpha < 0.4:
            raise FloatingPointError("Non SPD result")
        return fit(self, X)

    monkeypatch.setattr(GraphicalLasso, "fit", fragile)
    X, y = regression()
    with pytest.raises(ValueError, match="raise its penalty"):
        est.CRT(features=GraphicalLasso(0.05)).fit(X, y)
    with pytest.warns(UserWarning, match="failed at penalty"):
        assert estimated.covariance(standardised(X), "graphical_lasso").shape == (20, 20)


@pytest.mark.parametrize("rows", [13, 40])
def test_the_sdp_construction_matches_cvxpy(rows):
    correlation = np.corrcoef(regression(rows, 10)[0].T)
    s = constructions.semidefinite(correlation)
    assert np.linalg.eigvalsh(2 * correlation - np.diag(s))[0] > 0 and 0 < s.min() <= s.max() < 1
    # Both solvers stop at a gap below 1e-7 per feature.
    assert s.mean() == pytest.approx(semidefinite_s(correlation).mean(), abs=1e-6)


@pytest.mark.parametrize("construction", ["equi", "sdp"])
def test_knockoffs_are_exchangeable_and_reuse_their_construction(monkeypatch, construction):
    (X, y), sd = regression(20000, 4), np.array([1.0, 2, 3, 4])
    law = est.GaussianFeatures(LAW.covariance(4) * np.outer(sd, sd), mean=sd)
    method = est.Knockoffs(construction=construction, features=law, alpha=0.1, random_state=0)
    fake = method.fit(X * sd + sd, y).knockoffs_ / sd - 1
    error, off = 5 * np.sqrt(2 / 20000), ~np.eye(4, dtype=bool)
    assert_allclose(fake.T @ fake / 20000, LAW.covariance(4), atol=error)
    assert_allclose((fake.T @ X / 20000)[off], LAW.covariance(4)[off], atol=error)
    assert np.diag(fake.T @ X / 20000).max() < 0.6
    monkeypatch.setattr(knockoff_sampler, "_construct", None)
    assert not np.allclose(
        method.set_params(random_state=1).fit(X * sd + sd, y).knockoffs_ / sd - 1, fake
    )
