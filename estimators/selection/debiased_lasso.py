"""Estimates, intervals and p-values from the generalized debiased Lasso."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr, stdtrit
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from estimators._arrays import Floats, as_fraction, column_dots, column_norms
from estimators._random import RandomState
from estimators.features.conditionals import Conditionals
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
        error over 100 penalties; under an estimated law, over more if it is still falling.
    features : optional
        The law of the rows of X: `GaussianFeatures` or `CustomFeatures` if known; otherwise
        "sparse_ridge" (the default), "shrinkage", "graphical_lasso", "nodewise", or a scikit-learn
        covariance estimator, which is fitted to the standardised columns. An estimated law allows
        for rows of unequal scale, and for columns that are not Gaussian.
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

    _freedom: int | None = None  # of Student's t; None for the normal law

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
        projections = project(fit)
        own, denominator = formulas.observed(fit, projections, law.means)
        # By Theorem 2 the error is X̌_jᵀS over the denominator, with S free of X̌_j and close to R.
        spread = _score_sd(design, law, fit.residual, projections.basis)
        estimates, stderr = own.debiased, spread / (len(fit.y) * np.abs(denominator))
        if (perfect := self._diagnose(design, fit.coef)) is not None:
            estimates, stderr = perfect, np.zeros(len(perfect))
        design.warn_if_undefined(estimates)
        self.lasso_coef_ = np.zeros(len(design.labels))
        self.lasso_coef_[design.kept] = fit.coef / design.scales
        self.intercept_ = float(design.y_offset - design.offsets @ (fit.coef / design.scales))
        debiased = design.expand(estimates / design.scales, np.nan)
        defined = ~np.isnan(debiased)
        self.coef_ = np.where(defined, debiased, self.lasso_coef_)
        self.stderr_ = np.where(defined, design.expand(stderr / design.scales, np.inf), np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            lower = -np.abs(np.nan_to_num(self.coef_ / self.stderr_))
        # The errors are estimated from a residual with this many dimensions left.
        self._freedom = max(len(fit.y) - 1 - projections.basis.shape[1], 1) if law.fitted else None
        self.pvalues_ = 2 * (stdtr(self._freedom, lower) if self._freedom else ndtr(lower))
        return fit.alpha

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        design = validate_data(self, X, dtype=np.float64, reset=False)
        return np.asarray(design @ self.lasso_coef_ + self.intercept_)

    def conf_int(self, level: float = 0.95) -> Floats:
        """A p × 2 array of lower and upper limits."""
        check_is_fitted(self)
        upper = (1 + as_fraction("level", level)) / 2
        half = (stdtrit(self._freedom, upper) if self._freedom else ndtri(upper)) * self.stderr_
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


def _score_sd(design: Design, law: Conditionals, residual: Floats, basis: Floats) -> Floats:
    """The sd of X̌_jᵀR. Under an estimated law, never less than the sandwich says."""
    if law.fitted is None:
        return np.asarray(law.scales * column_norms(residual[:, None]))
    fitted, count = law.fitted, len(design.varying)
    weighed = fitted.weigh(residual[:, None].copy())
    # The fit has absorbed most of the noise in rows of high leverage; this is HC3, relative to the rest.
    free = 1 - column_dots(basis.T, basis.T)
    squares = (weighed[:, 0] / free.clip(max(free.mean(), 1e-6) / 4)) ** 2
    sandwich = np.einsum("ij,ij,i->j", fitted.noise, fitted.noise, squares)
    usual = column_dots(fitted.noise, fitted.noise) * squares.mean()
    excess = np.divide(sandwich, usual, out=np.ones(count), where=sandwich > usual)
    units = design.spreads / design.scales[:count] * fitted.spreads
    return design.pad(units * fitted.score_sd(weighed) * np.sqrt(excess))
