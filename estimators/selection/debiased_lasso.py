"""Estimates, intervals and p-values from the generalized debiased Lasso."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from estimators._arrays import Floats, as_fraction
from estimators._random import RandomState
from estimators.selection import thresholds
from estimators.selection.base import LassoMethod
from estimators.selection.design import Design
from estimators.stability import formulas
from estimators.stability.projections import project

if TYPE_CHECKING:
    import pandas as pd


class DebiasedLasso(RegressorMixin, LassoMethod):  # type: ignore[misc]
    """A linear model with an approximately unbiased, Gaussian estimate of each coefficient.

    Parameters
    ----------
    alpha : "cv" or float
        The Lasso penalty, on the standardised columns if `standardize`. "cv" minimises the 10-fold
        error over 100 penalties.
    features : optional
        The law of the rows of X: `GaussianFeatures` or `CustomFeatures` if known; otherwise
        "shrinkage" (the default), "graphical_lasso", "nodewise", or a scikit-learn covariance
        estimator, which is fitted to the standardised columns.
    fit_intercept, standardize : bool
    random_state : int or NumPy generator, optional
        Seeds the resamples of the selectors. This estimator draws none.
    n_jobs : int, optional
        Threads; by default as many as BLAS would use. The result does not depend on it.

    Attributes
    ----------
    coef_, stderr_, pvalues_ : (p,) arrays
        Debiased, in the units of X and y. A column whose own effect the data cannot show has an
        infinite standard error, p = 1, and its Lasso coefficient as the estimate.
    lasso_coef_, intercept_
        The Lasso itself, which `predict` uses: debiasing adds variance to every coefficient.
    alpha_ : float
    """

    def __init__(
        self,
        *,
        alpha: float | str = "cv",
        features: Any = None,
        fit_intercept: bool = True,
        standardize: bool = True,
        random_state: RandomState = None,
        n_jobs: int | None = None,
    ) -> None:
        self.alpha, self.features = alpha, features
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.random_state, self.n_jobs = random_state, n_jobs

    def _fit(self, design: Design) -> float:
        law, fit = design.law(self._features), self._lasso(design.X, design.y)
        own, denominator = formulas.observed(fit, project(fit), law.means)
        design.warn_if_undefined(own.debiased)
        # By Theorem 2 the error is X̌_jᵀS over the denominator, with S free of X̌_j and close to R.
        stderr = law.score_sd(fit.residual[:, None]) / (len(fit.y) * np.abs(denominator))
        self.lasso_coef_ = np.zeros(len(design.labels))
        self.lasso_coef_[design.kept] = fit.coef / design.scales
        self.intercept_ = float(design.y_offset - design.offsets @ (fit.coef / design.scales))
        debiased = design.expand(own.debiased / design.scales, np.nan)
        defined = ~np.isnan(debiased)
        self.coef_ = np.where(defined, debiased, self.lasso_coef_)
        self.stderr_ = np.where(defined, design.expand(stderr / design.scales, np.inf), np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            self.pvalues_ = 2 * ndtr(-np.abs(np.nan_to_num(self.coef_ / self.stderr_)))
        return fit.alpha

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        design = validate_data(self, X, dtype=np.float64, reset=False)
        return np.asarray(design @ self.lasso_coef_ + self.intercept_)

    def conf_int(self, level: float = 0.95) -> Floats:
        """A p × 2 array of lower and upper limits."""
        check_is_fitted(self)
        half = ndtri((1 + as_fraction("level", level)) / 2) * self.stderr_
        return np.column_stack([self.coef_ - half, self.coef_ + half])

    def summary(self, level: float = 0.95) -> "pd.DataFrame":
        """A row per feature: estimate, stderr, ci_low, ci_high, pvalue, adjusted_pvalue (BH)."""
        low, high = self.conf_int(level).T
        adjusted = thresholds.adjust(self.pvalues_, np.isfinite(self.stderr_), "bh")
        return self._table(
            estimate=self.coef_,
            stderr=self.stderr_,
            ci_low=low,
            ci_high=high,
            pvalue=self.pvalues_,
            adjusted_pvalue=adjusted,
        )
