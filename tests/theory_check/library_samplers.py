"""Our own samplers of knockoffs and other libraries', in the form that `check_knockoffs` takes."""

import numpy as np
from sklearn.base import BaseEstimator

import estimators as est


def ours(construction):
    def sample(X, covariance, rng):
        features = est.GaussianFeatures(covariance)
        knockoffs = est.Knockoffs(construction=construction, features=features, alpha=1.0)
        knockoffs.set_params(random_state=int(rng.integers(2**31)), n_jobs=1)
        return knockoffs.fit(X, rng.standard_normal(len(X))).knockoffs_

    return sample


def of_knockpy(method):
    def sample(X, covariance, rng):
        from knockpy.knockoffs import GaussianSampler

        return GaussianSampler(
            X, np.zeros(X.shape[1]), covariance, method=method
        ).sample_knockoffs()

    return sample


class KnownCovariance(BaseEstimator):
    def __init__(self, covariance):
        self.covariance = covariance

    def fit(self, X):
        self.covariance_ = self.covariance
        self.n_features_in_ = X.shape[1]
        return self


def of_hidimstat(repaired):
    def sample(X, covariance, rng):
        from hidimstat.samplers import GaussianKnockoffs

        sampler = GaussianKnockoffs(KnownCovariance(covariance)).fit(X)
        if repaired:
            sampler.sigma_tilde_decompose_ = sampler.sigma_tilde_decompose_.T
        return sampler.sample(random_state=rng)[0]

    return sample
