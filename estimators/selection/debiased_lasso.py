"""Estimates, intervals and p-values from the generalized debiased Lasso."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from estimators._arrays import (
    Floats,
    Ints,
    as_fraction,
    listing,
    require_choice,
)
from estimators._random import RandomState
from estimators.selection.base import LassoMethod
from estimators.selection.inference import linear_effects, log_effects, thresholds
from estimators.selection.inference.log_effects import Estimates
from estimators.selection.preparing.design import Design
from estimators.selection.preparing.laws import Features, conditionals
from estimators.selection.preparing.preprocessing import Preprocessing
from estimators.selection.preparing.redundancy import TOLERANCE
from estimators.selection.response.model import Response
from estimators.selection.response.rows import Rows
from estimators.selection.response.stepwise import unmasked
from estimators.selection.response.undeclared import warn_if_rows_depend
from estimators.solvers import families
from estimators.solvers.families import Family
from estimators.solvers.glm import solve_glm
from estimators.tables.outcome import read_outcome
from estimators.tables.validation import encode_new

if TYPE_CHECKING:
    import pandas as pd


class DebiasedLasso(RegressorMixin, LassoMethod):  # type: ignore[misc]
    """A linear, logistic or log-linear model, with an estimate and an interval for each coefficient.

    Parameters
    ----------
    family : "gaussian", "binomial" or "poisson"
        The estimates are slopes, log-odds, or logs of ratios of means. The last takes any y that is
        never negative, and its intervals allow for overdispersion.
    rows : "independent" or "series"
        "series" says that the rows are in time order, and may depend on earlier ones. For rows in
        clusters, see `fit`. With both, each cluster's rows are a series.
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
        If y has two labelled classes: those coded 0 and 1. With family="gaussian" the estimates are
        changes in the chance of the second, not log-odds.
    lasso_coef_, intercept_
        The Lasso itself, which `predict` uses: debiasing adds variance to every coefficient.
    alpha_ : float
    """

    # For an estimator that was pickled without them.
    family = "gaussian"
    _family = families.GAUSSIAN
    _freedom: Floats | int | None = (
        None  # of Student's t, by encoded column; None for the normal law
    )
    _firsts: Ints | None = None
    _pull = 0.0
    _levels: "_Effects | None" = None
    _takes_categories, _copies = True, 6

    def __init__(
        self,
        *,
        covariates: Any = None,
        family: str = "gaussian",
        rows: str = "independent",
        alpha: float | str = "cv",
        features: Features | None = None,
        fit_intercept: bool = True,
        standardize: bool = True,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.covariates, self.alpha, self.features = covariates, alpha, features
        self.family, self.rows = family, rows
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.random_state, self.n_jobs, self.verbose = random_state, n_jobs, verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        require_choice("family", self.family, families.NAMES)
        if self.family != "gaussian" and not self.fit_intercept:
            raise ValueError(f"family={self.family!r} needs fit_intercept=True.")

    def _allow_dependent_rows(self, argument: str) -> None:
        self._refuse_known_law(argument)

    def _fit_linear(self, design: Design, rows: Rows) -> tuple[float, Floats, Floats, Estimates]:
        """The penalty, the Lasso's coefficients, what they predict, and the debiased ones."""
        response = self._response(design, rows)
        working, widening = (
            (response.straightened, response.widening()) if response else (design, 1.0)
        )
        fit = self._lasso(working, rows)
        found = linear_effects.estimates(working, conditionals(working, self._features), fit, rows)
        units = design.scales / working.scales
        found = Estimates(found.coef * units, found.stderr * units * widening, found.freedom)
        if (perfect := self._diagnose(design, rows, fit.coef)) is not None:
            found = Estimates(perfect, np.zeros(len(perfect)), found.freedom)
        return fit.alpha, fit.coef * units, design.response, found

    def _fit_logs(self, design: Design, rows: Rows) -> tuple[float, Floats, Floats, Estimates]:
        response, family = (
            Response(design, self.family, rows, curves=False, may_log=False),
            Family(self.family),
        )
        strong = unmasked(response.model).columns
        # The usual likelihood, so that the estimates are the usual ones.
        model = response.model = response.model.under(family=family)
        log_effects.require_events(model)
        if self.alpha == 0 and design.X.shape[1] >= len(design.y):
            raise ValueError("alpha=0 is maximum likelihood, which needs more rows than columns.")
        units = design.spreads / design.scales
        shared = log_effects.refit(model, design, strong, every_column=self.alpha == 0)
        self._pull, residualised = log_effects.pull(shared), design.standard
        if not shared.has_every_column:
            residualised = design.X - conditionals(design, self._features).means
        coef, stderr, freedom = log_effects.estimates(shared, residualised)
        alpha = (
            self._lasso(response.working, rows).alpha if isinstance(self.alpha, str) else self.alpha
        )
        lasso, eta = np.nan_to_num(coef / units) * ~model.problem.given, shared.eta
        if alpha:
            free = model.problem.fixed[:, : design.steps.absorbed]
            fit = solve_glm(design.X, model.problem.y, family, float(alpha), free)
            lasso, eta = fit.coef, fit.eta
        if not rows.depend:
            warn_if_rows_depend(design, lasso)
        return float(alpha), lasso, eta, Estimates(coef / units, stderr / units, freedom)

    def _fit(self, design: Design, rows: Rows) -> float:
        self._pull = 0.0
        fit_family = self._fit_linear if self.family == "gaussian" else self._fit_logs
        alpha, coef, predicted, (estimates, stderr, freedom) = fit_family(design, rows)
        design.warn_if_undefined(estimates)
        self._family, self._freedom = Family(self.family), design.expand_encoded(freedom, np.inf)
        self._firsts = design.roles.firsts
        lasso, self.intercept_ = _in_raw_units(design, coef, predicted)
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
        return alpha

    def _pvalues(self, effects: "_Effects") -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            lower = -np.abs(np.nan_to_num(effects.debiased / effects.stderr))
        return np.asarray(2 * stdtr(self._freedoms(by_level=True), lower))

    def _freedoms(self, by_level: bool) -> Floats | float:
        if not isinstance(self._freedom, np.ndarray):
            return self._freedom or np.inf
        return self._freedom if by_level else self._freedom[self._firsts]

    def predict(self, X: ArrayLike) -> Floats:
        """The mean of y under the Lasso's fit. For two classes that is the chance of the second.

        With family="gaussian" the chance is a linear estimate, and can leave [0, 1].
        """
        check_is_fitted(self)
        has_levels = self._levels is not None and len(self._levels.lasso) > len(self.lasso_coef_)
        coef = self._levels.lasso if self._levels and has_levels else self.lasso_coef_
        return self._family.mean(encode_new(self, X, self._encoding) @ coef + self.intercept_)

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
        return self._limits(self.coef_, self.stderr_, level, by_level=False)

    def _limits(self, coef: Floats, stderr: Floats, level: float, by_level: bool) -> Floats:
        upper = (1 + as_fraction("level", level)) / 2
        half = stdtrit(self._freedoms(by_level), upper) * stderr
        outward = self._pull * (np.abs(coef) + np.where(np.isfinite(half), half, 0))
        return np.column_stack(
            [coef - half - outward * (coef < 0), coef + half + outward * (coef > 0)]
        )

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
        low, high = self._limits(coef, stderr, level, by_level).T
        adjusted = thresholds.adjust(pvalues, tested, "bh")
        columns = {"estimate": coef, "stderr": stderr, "ci_low": low, "ci_high": high}
        table = self._table(encoding, **columns, pvalue=pvalues, adjusted_pvalue=adjusted)
        second = self.classes_[1] if hasattr(self, "classes_") else None
        unit = {
            "gaussian": None if second is None else f"change in P(y = {second})",
            "binomial": "log-odds" if second is None else f"log-odds of y = {second}",
            "poisson": "log-ratio of means",
        }
        return table.rename_axis(columns=unit[self._family.name])


class _Effects(NamedTuple):
    """By encoded column."""

    lasso: Floats
    debiased: Floats
    stderr: Floats


def _in_raw_units(design: Design, coef: Floats, target: Floats) -> tuple[Floats, float]:
    """The Lasso's coefficients and intercept. Covariates get least squares on what it leaves of `target`."""
    raw, covariates = np.zeros(len(design.labels)), design.roles.covariates
    raw[design.kept] = coef / design.scales
    intercept = target.mean() * design.steps.centre - design.offsets @ (coef / design.scales)
    if covariates.any():
        scaled, offsets, scales = Preprocessing(design.steps.centre, True).fit(
            design.raw[:, covariates]
        )
        left = target - design.raw @ raw - intercept
        raw[covariates] = np.linalg.lstsq(scaled, left, rcond=TOLERANCE)[0] / scales
        intercept -= offsets @ raw[covariates]
    return raw, float(intercept)
