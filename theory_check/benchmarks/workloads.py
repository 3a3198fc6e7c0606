"""The jobs whose cost the paper states, and the naive ways to do them."""

from functools import cached_property

import numpy as np

import estimators as est
from estimators import LassoFit
from theory_check.common.arrays import Floats, largest_penalty
from theory_check.common.designs.ensembles import NearlyEquicorrelated
from theory_check.common.quiet import undefined_allowed


class Workload:
    """The headline design scaled to p columns: n = 0.6 p, p/5 signals, about p/2 active columns."""

    def __init__(self, p: int, seed: int = 0) -> None:
        design = NearlyEquicorrelated(p * 3 // 5, p, p // 5)
        self.X, _, self.y = design.draw(0.2, np.random.default_rng(seed))
        self.alpha = 0.01 * largest_penalty(self.X, self.y)
        self.law = est.GaussianFeatures(precision=design.precision)
        self.means, self.columns = self.law.conditional_means(self.X), self.law.sample(self.X, seed)
        self.literal = {"features": self.law, "fit_intercept": False, "standardize": False}

    @cached_property
    def fit(self) -> LassoFit:
        return self.lasso()

    def lasso(self) -> LassoFit:
        return est.lasso(self.X, self.y, self.alpha)

    def debias(self) -> Floats:
        return est.debias(self.fit, self.means)

    def updates(self) -> Floats:
        """What the local knockoff filter needs after the Lasso."""
        return est.swap(self.fit, self.columns, self.means).debiased

    def exact_swaps(self) -> Floats:
        return est.swap(self.fit, self.columns, self.means, exact=True).coef

    def leave_one_out(self) -> Floats:
        return est.leave_one_out(self.fit)

    @undefined_allowed()
    def crt(self, resamples: int, alpha: float | str | None = None) -> Floats:
        method = est.CRT(
            statistic="debiased",
            exact=False,
            n_resamples=resamples,
            alpha=alpha or self.alpha,
            random_state=0,
        )
        return np.asarray(method.set_params(**self.literal).fit(self.X, self.y).pvalues_)

    def projection_per_column(self) -> Floats:
        """`debias` by its definition."""
        X, fit, values = self.X, self.fit, []
        for j, residualised in enumerate((X - self.means).T):
            others = X[:, (fit.signs != 0) & (np.arange(X.shape[1]) != j)]
            leftover = X[:, j] - others @ np.linalg.solve(others.T @ others, X[:, j] @ others)
            values.append(fit.coef[j] + residualised @ fit.residual / (residualised @ leftover))
        return np.array(values)

    def refit_per_column(self) -> Floats:
        """`exact_swaps` by a new Lasso for each column."""
        values = []
        for j, column in enumerate(self.columns.T):
            B = self.X.copy()
            B[:, j] = column
            values.append(est.lasso(B, self.y, self.alpha).coef[j])
        return np.array(values)
