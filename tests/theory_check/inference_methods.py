"""Small methods that give p-values or intervals, each with a bug that can be switched on."""

from types import SimpleNamespace

import numpy as np
from scipy import stats
from sklearn.base import BaseEstimator
from sklearn.linear_model import Lasso

from theory_check.benchmarks.stress import least_squares


def normal_answer(estimates, errors):
    return SimpleNamespace(
        pvalues_=2 * stats.norm.sf(np.abs(estimates) / errors),
        conf_int=lambda: estimates[:, None] + 1.96 * np.outer(errors, [-1, 1]),
    )


def desparsified(nodewise_penalty):
    """The desparsified Lasso on standardised columns. The argument maps y's penalty to the columns'."""

    def select(X, y):
        n, p = X.shape
        Z = stats.zscore(X)
        centred = y - y.mean()
        gram = Z.T @ Z
        noise_sd = np.sqrt(np.linalg.lstsq(Z, centred)[1][0] / (n - p - 1))
        penalty = noise_sd * np.sqrt(np.log(p) / n)
        coef = Lasso(penalty, fit_intercept=False).fit(Z, centred).coef_
        weights = _nodewise_weights(gram / n, nodewise_penalty(penalty))
        residuals = Z @ (np.eye(p) - weights)
        overlap = (residuals * Z).sum(axis=0)
        estimates = coef + residuals.T @ (centred - Z @ coef) / overlap
        errors = noise_sd * np.linalg.norm(residuals, axis=0) / overlap
        return normal_answer(estimates / X.std(axis=0), errors / X.std(axis=0))

    return select


def _nodewise_weights(gram, penalty):
    """Each column's Lasso on the others, by proximal gradient steps on all of them at once."""
    step = 1 / np.linalg.eigvalsh(gram)[-1]
    weights = np.zeros_like(gram)
    for _ in range(100):
        weights -= step * (gram @ weights - gram)
        weights -= weights.clip(-step * penalty, step * penalty)
        np.fill_diagonal(weights, 0)
    return weights


def knockoff_filter(when_none):
    """A filter for independent Gaussian columns. `when_none` is its threshold if none qualifies."""

    def select(X, y):
        centred = y - y.mean()
        knockoffs = np.random.permutation(X)
        W = np.abs(centred @ X) - np.abs(centred @ knockoffs)
        qualifying = [t for t in np.abs(W) if 1 + np.sum(-t >= W) <= 0.1 * np.sum(t <= W)]
        return min(qualifying, default=when_none(W)) <= W

    return select


def permutation_test(is_as_extreme):
    """One-sided p-values from the count of rows with both a 1 and a case, which has many ties."""

    def select(X, y):
        shuffled = np.array([np.random.permutation(y) for _ in range(99)])
        return SimpleNamespace(pvalues_=(1 + is_as_extreme(shuffled @ X, y @ X).sum(axis=0)) / 100)

    return select


class LikeHidimstat(BaseEstimator):
    """Least squares, with the conventions of hidimstat's DesparsifiedLasso."""

    def __init__(self, confidence=0.95, covariance=None):
        self.confidence = confidence
        self.covariance = covariance

    def fit(self, X, y):
        assert self.covariance is None, "this is not the covariance of X"
        self.fit_ = least_squares(X, y)
        return self

    def fit_importance(self, X, y):
        limits = self.fit(X, y).fit_.conf_int()
        self.importances_ = limits.mean(axis=1)
        stretch = stats.norm.isf((1 - self.confidence) / 2) / stats.norm.isf(0.025)
        radius = stretch * (limits[:, 1] - self.importances_)
        self.confidence_bound_min_ = self.importances_ - radius
        self.confidence_bound_max_ = self.importances_ + radius
        self.pvalues_ = self.fit_.pvalues_
        return self.importances_

    def fdr_selection(self, fdr):
        return np.sign(self.importances_) * (stats.false_discovery_control(self.pvalues_) <= fdr)
