"""Estimates, intervals and p-values from the generalized debiased Lasso."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr, stdtrit
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from estimators._arrays import Floats, as_fraction, column_dots, column_norms, listing
from estimators._random import RandomState
from estimators.features.conditionals import Conditionals
from estimators.selection import thresholds
from estimators.selection.base import LassoMethod
from estimators.selection.design import Design
from estimators.selection.laws import Features, conditionals
from estimators.selection.preprocessing import Preprocessing
from estimators.selection.redundancy import TOLERANCE
from estimators.stability import formulas
from estimators.stability.projections import project
from estimators.tables.outcome import read_outcome
from estimators.tables.validation import encode_new

if TYPE_CHECKING:
    import pandas as pd


class DebiasedLasso(RegressorMixin, LassoMethod):  # type: ignore[misc]
    """A linear model with an approximately unbiased, Gaussian estimate of each coefficient.

    Parameters
    ----------
    covariates : names or positions of columns, optional
        Always adjusted for, never penalised, and never tested.
    alpha : "cv" or float
        The Lasso penalty, on the standardised columns if `standardize`. "cv" minimises the 10-fold
        error over 100 penalties, but stops once it has clearly turned; under an estimated law it
        goes on to more if it is still falling.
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
    verbose : bool
        Show each stage's progress on standard error.

    Attributes
    ----------
    coef_, stderr_, pvalues_ : (p,) arrays
        Debiased, in the units of X and y. A column whose own effect the data cannot show has an
        infinite standard error, p = 1, and its Lasso coefficient as the estimate. So has a
        covariate. A category of three or more levels has one p-value, and NaN for the others; see
        `summary`.
    classes_ : (2,) array
        If y has two labelled classes: those coded 0 and 1. Estimates are then changes in the chance
        of the second, not log-odds.
    lasso_coef_, intercept_
        The Lasso itself, which `predict` uses: debiasing adds variance to every coefficient.
    alpha_ : float
    """

    _freedom: int | None = None  # of Student's t; None for the normal law
    _levels: "_Effects | None" = None
    _takes_categories = True

    def __init__(
        self,
        *,
        covariates: Any = None,
        alpha: float | str = "cv",
        features: Features | None = None,
        fit_intercept: bool = True,
        standardize: bool = True,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.covariates, self.alpha, self.features = covariates, alpha, features
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.random_state, self.n_jobs, self.verbose = random_state, n_jobs, verbose

    def _fit(self, design: Design) -> float:
        law, fit = conditionals(design, self._features), self._lasso(design.X, design.y)
        projections = project(fit)
        own, denominator = formulas.observed(fit, projections, law.means)
        # By Theorem 2 the error is X̌_jᵀS over the denominator, with S free of X̌_j and close to R.
        spread = _score_sd(design, law, fit.residual, projections.basis)
        estimates, stderr = own.debiased, spread / (len(fit.y) * np.abs(denominator))
        if (perfect := self._diagnose(design, fit.coef)) is not None:
            estimates, stderr = perfect, np.zeros(len(perfect))
        design.warn_if_undefined(estimates)
        # The errors are estimated from a residual with this many dimensions left.
        left = len(fit.y) - max(design.steps.absorbed, 1) - projections.basis.shape[1]
        self._freedom = max(left, 1) if law.fitted else None
        lasso, self.intercept_ = _in_raw_units(design, fit.coef)
        debiased = design.expand_encoded(estimates / design.scales, np.nan)
        defined = ~np.isnan(debiased)
        errors = np.where(defined, design.expand_encoded(stderr / design.scales, np.inf), np.inf)
        self._levels = _Effects(lasso, np.where(defined, debiased, lasso), errors)
        firsts = design.roles.firsts
        alone = np.diff(firsts, append=len(lasso)) == 1
        self.lasso_coef_, self.coef_, self.stderr_ = (
            np.where(alone, values[firsts], np.nan) for values in self._levels
        )
        # A category matters if any level does; Bonferroni's rule allows for their number.
        least = np.minimum.reduceat(self._pvalues(self._levels), firsts)
        tested = np.add.reduceat(np.isfinite(errors), firsts)
        self.pvalues_ = (least * tested.clip(1)).clip(max=1)
        return fit.alpha

    def _pvalues(self, effects: "_Effects") -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            lower = -np.abs(np.nan_to_num(effects.debiased / effects.stderr))
        return np.asarray(2 * (stdtr(self._freedom, lower) if self._freedom else ndtr(lower)))

    def predict(self, X: ArrayLike) -> Floats:
        """For two classes, the linear estimate of the chance of `classes_[1]`; it can leave [0, 1]."""
        check_is_fitted(self)
        has_levels = self._levels is not None and len(self._levels.lasso) > len(self.lasso_coef_)
        coef = self._levels.lasso if self._levels and has_levels else self.lasso_coef_
        return np.asarray(encode_new(self, X, self._encoding) @ coef + self.intercept_)

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R², with two classes coded as in the fit."""
        values, classes = read_outcome(y)
        if classes is not None and hasattr(self, "classes_"):
            if unknown := [label for label in classes if label not in self.classes_.tolist()]:
                raise ValueError(f"y has the class {listing(unknown)}, which the fit did not see.")
            values = np.choose(values.astype(int), [label == self.classes_[1] for label in classes])
        return float(super().score(X, values, sample_weight))

    def conf_int(self, level: float = 0.95) -> Floats:
        """A p × 2 array of lower and upper limits."""
        check_is_fitted(self)
        return self._limits(self.coef_, self.stderr_, level)

    def _limits(self, coef: Floats, stderr: Floats, level: float) -> Floats:
        upper = (1 + as_fraction("level", level)) / 2
        half = (stdtrit(self._freedom, upper) if self._freedom else ndtri(upper)) * stderr
        return np.column_stack([coef - half, coef + half])

    def summary(self, level: float = 0.95, *, by_level: bool = False) -> "pd.DataFrame":
        """A row per feature: estimate, stderr, ci_low, ci_high, pvalue, adjusted_pvalue (BH).

        With `by_level`, a category has a row for each level, against its most common one.
        """
        check_is_fitted(self)
        coef, stderr, pvalues = self.coef_, self.stderr_, self.pvalues_
        encoding = self._encoding if by_level else None
        if encoding and self._levels:
            coef, stderr, pvalues = *self._levels[1:], self._pvalues(self._levels)
        # A category has no one standard error; it was tested unless it is a covariate.
        tested = np.isfinite(stderr) | (np.isnan(stderr) & (pvalues < 1))
        low, high = self._limits(coef, stderr, level).T
        adjusted = thresholds.adjust(pvalues, tested, "bh")
        columns = {"estimate": coef, "stderr": stderr, "ci_low": low, "ci_high": high}
        table = self._table(encoding, **columns, pvalue=pvalues, adjusted_pvalue=adjusted)
        if hasattr(self, "classes_"):
            return table.rename_axis(columns=f"change in P(y = {self.classes_[1]})")
        return table


class _Effects(NamedTuple):
    """By encoded column."""

    lasso: Floats
    debiased: Floats
    stderr: Floats


def _in_raw_units(design: Design, coef: Floats) -> tuple[Floats, float]:
    """The Lasso's coefficients and intercept. Covariates get least squares on what it leaves."""
    raw, covariates = np.zeros(len(design.labels)), design.roles.covariates
    raw[design.kept] = coef / design.scales
    intercept = design.y_offset - design.offsets @ (coef / design.scales)
    if covariates.any():
        scaled, offsets, scales = Preprocessing(design.steps.centre, True).fit(
            design.raw[:, covariates]
        )
        left = design.response - design.raw @ raw - intercept
        raw[covariates] = np.linalg.lstsq(scaled, left, rcond=TOLERANCE)[0] / scales
        intercept -= offsets @ raw[covariates]
    return raw, float(intercept)


def _score_sd(design: Design, law: Conditionals, residual: Floats, basis: Floats) -> Floats:
    """The sd of X̌_jᵀR. Under an estimated law, never less than the sandwich says."""
    if law.fitted is None:
        return np.asarray(law.scales * column_norms(residual[:, None]))
    fitted, count = law.fitted, len(design.varying)
    weighed = fitted.weigh(residual[:, None].copy())
    # The fit has absorbed most of the noise in rows of high leverage; this is HC3, relative to the rest.
    if design.steps.basis is not None:
        basis = np.hstack([basis, design.steps.basis])
    free = 1 - column_dots(basis.T, basis.T)
    squares = (weighed[:, 0] / free.clip(max(free.mean(), 1e-6) / 4)) ** 2
    noise = fitted.whole.noise
    sandwich = np.einsum("ij,ij,i->j", noise, noise, squares)
    usual = column_dots(noise, noise) * squares.mean()
    excess = np.divide(sandwich, usual, out=np.ones(count), where=sandwich > usual)
    units = design.spreads / design.scales[:count] * fitted.spreads
    return design.pad(units * fitted.whole.score_sd(weighed) * np.sqrt(excess))
