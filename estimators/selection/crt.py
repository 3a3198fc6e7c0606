"""The conditional randomization test (the paper's Algorithm 2)."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from estimators._arrays import Floats, as_count, as_fraction, require_choice
from estimators._random import RandomState, Streams
from estimators.features.custom import CustomFeatures
from estimators.features.fitted_law import FittedLaw
from estimators.features.gaussian import GaussianFeatures
from estimators.selection import distilled, resampling, thresholds
from estimators.selection.base import Selector
from estimators.selection.dependence import warn_if_transformed
from estimators.selection.design import Design
from estimators.solvers.fit import LassoFit
from estimators.stability.api import leave_one_out

if TYPE_CHECKING:
    import pandas as pd

_LEAST_RESAMPLES = 999


class CRT(Selector):
    """Select features by conditional randomization p-values, at a target false discovery rate.

    Parameters
    ----------
    fdr : float
    statistic : "distilled", "debiased" or "lasso"
        "distilled" is the inner product of the residualised column with the residual of the Lasso
        without it. Unless the law is `CustomFeatures`, nothing is resampled. Under an estimated law
        the residual is made robust, and the p-value is not a function of the z-score alone.
    exact : bool
        Use true refits, or the paper's update formulas.
    n_resamples : int, optional
        By default 999, or as many as it takes for a single feature to be selectable.
    correction : "bh" or "by"
        Benjamini–Hochberg, or Benjamini–Yekutieli, which is valid under any dependence.
    alpha, features, fit_intercept, standardize, random_state, n_jobs
        As for `DebiasedLasso`.

    Attributes
    ----------
    pvalues_, adjusted_pvalues_, statistics_, support_ : (p,) arrays
    n_resamples_ : int
        0 if the closed form was used.
    alpha_ : float
    """

    def __init__(
        self,
        fdr: float = 0.1,
        statistic: str = "distilled",
        exact: bool = True,
        n_resamples: int | None = None,
        *,
        correction: str = "bh",
        alpha: float | str = "cv",
        features: Any = None,
        fit_intercept: bool = True,
        standardize: bool = True,
        random_state: RandomState = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fdr, self.statistic, self.exact = fdr, statistic, exact
        self.n_resamples, self.correction = n_resamples, correction
        self.alpha, self.features = alpha, features
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.random_state, self.n_jobs = random_state, n_jobs

    def summary(self) -> "pd.DataFrame":
        """A row per feature: statistic, pvalue, adjusted_pvalue, selected."""
        check_is_fitted(self)
        return self._table(
            statistic=self.statistics_,
            pvalue=self.pvalues_,
            adjusted_pvalue=self.adjusted_pvalues_,
            selected=self.support_,
        )

    def _check_parameters(self) -> None:
        super()._check_parameters()
        as_fraction("fdr", self.fdr)
        require_choice("statistic", self.statistic, ("distilled", "debiased", "lasso"))
        require_choice("exact", self.exact, (True, False))
        require_choice("correction", self.correction, ("bh", "by"))
        if self.n_resamples is not None:
            as_count("n_resamples", self.n_resamples)

    def _fit(self, design: Design) -> float:
        streams, features = Streams(self.random_state), self._features
        self._first_step = thresholds.first_step(
            self.fdr, max(int(design.testable.sum()), 1), self.correction
        )
        fit = self._lasso(design.X, design.y)
        if self.statistic == "distilled" and not isinstance(features, CustomFeatures):
            self.n_resamples_ = 0
            statistics, pvalues = self._closed_form(design, fit)
        else:
            law, self.n_resamples_ = design.law(features), self._choose_resamples()
            statistics, pvalues = resampling.test(
                design, law, fit, self.statistic, self.exact, self.n_resamples_, streams
            )
        if (perfect := self._diagnose(design, fit.coef)) is not None:
            statistics = np.where(perfect == 0, 0.0, statistics)
            pvalues[perfect == 0] = 1.0
        design.warn_if_undefined(statistics)
        adjusted = thresholds.adjust(pvalues, design.testable, self.correction)
        self.statistics_ = design.expand(statistics, np.nan)
        self.pvalues_ = design.expand(pvalues, 1.0)
        self.adjusted_pvalues_ = design.expand(adjusted, 1.0)
        # Resampled p-values are fractions that can sit exactly on a step; rounding must not decide.
        self.support_ = self.adjusted_pvalues_ <= self.fdr * (1 + 1e-12)
        return fit.alpha

    def _closed_form(self, design: Design, fit: LassoFit) -> tuple[Floats, Floats]:
        if isinstance(self.features, GaussianFeatures):
            law = design.law(self.features)
            return distilled.known_law(fit.X, leave_one_out(fit, self.exact), law)
        fitted, count = FittedLaw(design.standard, self._features), len(design.varying)
        residuals = leave_one_out(fit, self.exact)[:, :count]
        z, pvalues = distilled.fitted_law(fit.y, residuals, fitted)
        warn_if_transformed(design, fitted, residuals, pvalues)
        return design.pad(z), design.pad(pvalues)

    def _needed_resamples(self) -> int:
        return int(np.ceil((1 - 1e-12) / self._first_step)) - 1

    def _choose_resamples(self) -> int:
        needed = self._needed_resamples()
        if self.n_resamples is None:
            return max(needed, _LEAST_RESAMPLES)
        if self.n_resamples < needed:
            warnings.warn(
                f"n_resamples={self.n_resamples} is too few to select a single feature: no p-value "
                f"can fall below 1/{self.n_resamples + 1}. Use at least {needed}.",
                stacklevel=4,
            )
        return self.n_resamples

    def _why_empty(self) -> str:
        if 0 < self.n_resamples_ < self._needed_resamples():
            return (
                f"with n_resamples={self.n_resamples_} no feature can be selected alone; "
                f"use at least {self._needed_resamples()}"
            )
        return (
            f"the smallest p-value is {self.pvalues_.min():.2g}, and a single discovery needs "
            f"{self._first_step:.2g}"
        )
