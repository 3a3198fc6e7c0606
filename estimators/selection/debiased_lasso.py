"""Estimates, intervals and p-values from the generalized debiased Lasso."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from estimators._arrays import (
    Floats,
    as_fraction,
    listing,
    require_choice,
)
from estimators._random import RandomState
from estimators.selection.base import LassoMethod
from estimators.selection.inference import linear_effects, log_effects, thresholds
from estimators.selection.inference.effects import Effects, Estimates
from estimators.selection.parameters import with_shared_descriptions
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

_Effects = Effects  # the name that released pickles use


@with_shared_descriptions
class DebiasedLasso(RegressorMixin, LassoMethod):  # type: ignore[misc]
    """Fit a linear, logistic or log-linear model, with an estimate and an interval for each coefficient.

    The Lasso shrinks its coefficients toward zero. This estimator corrects each of them for that bias,
    and works even when there are more columns than rows.

    Parameters
    ----------
    $covariates
    family : "gaussian", "binomial" or "poisson"
        The estimates are slopes, log-odds, or logs of ratios of means. The last takes any y that is
        never negative, and its intervals allow for overdispersion.
    $dependent_rows
    $alpha
    $features
    $preprocessing
    random_state : int or NumPy generator, optional
        Accepted as by the selectors, but this estimator makes no random draws.
    $running

    Attributes
    ----------
    coef_, stderr_, pvalues_ : (p,) arrays
        The debiased estimates and their standard errors, in the units of X and y, and two-sided
        p-values. A column whose own effect the data cannot show has an infinite standard error,
        p = 1, and its Lasso coefficient as the estimate. So has a covariate. A category of three or
        more levels has one p-value, and NaN for the other two; see `summary`.
    classes_ : (2,) array
        The classes coded 0 and 1, if y has two labelled classes. With family="gaussian" the estimates
        are changes in the probability of the second, not log-odds.
    lasso_coef_, intercept_ : (p,) array and float
        The Lasso's own fit. `predict` uses it, since debiasing adds variance to every coefficient.
    $alpha_
    $levels_
    """

    _freedom: Floats  # of Student's t, by encoded column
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
        """Return the penalty, the Lasso's coefficients, what they predict, and the debiased ones."""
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
        lasso, self.intercept_ = _in_raw_units(design, coef, predicted)
        debiased = design.expand_encoded(estimates / design.scales, np.nan)
        defined = ~np.isnan(debiased)
        errors = np.where(defined, design.expand_encoded(stderr / design.scales, np.inf), np.inf)
        self._levels = Effects(lasso, np.where(defined, debiased, lasso), errors)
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

    def _pvalues(self, effects: Effects) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            lower = -np.abs(np.nan_to_num(effects.debiased / effects.stderr))
        return np.asarray(2 * stdtr(self._freedom, lower))

    def predict(self, X: ArrayLike) -> Floats:
        """Predict the mean of y from the Lasso's own coefficients, not the debiased ones.

        Parameters
        ----------
        X : (m, p) array or table
            New rows, with the columns of the fit.

        Returns
        -------
        (m,) array
            The predicted means. For two classes, each is the probability of the second. With
            family="gaussian" that is a linear estimate, and can leave [0, 1].
        """
        check_is_fitted(self)
        has_levels = len(self._levels.lasso) > len(self.lasso_coef_)
        coef = self._levels.lasso if has_levels else self.lasso_coef_
        return self._family.mean(encode_new(self, X) @ coef + self.intercept_)

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Measure the predictions against y by R², the coefficient of determination.

        Parameters
        ----------
        X : (m, p) array or table
            The rows to predict, with the columns of the fit.
        y : (m,) array
            Their responses. Two classes are coded 0 and 1 as in the fit.
        sample_weight : (m,) array, optional
            The weight of each row.

        Returns
        -------
        float
            R², which is 1 for perfect predictions, and negative for those worse than the mean of y.
        """
        values, classes = read_outcome(y)
        if classes is not None and hasattr(self, "classes_"):
            if unknown := [label for label in classes if label not in self.classes_.tolist()]:
                raise ValueError(f"y has the class {listing(unknown)}, which the fit did not see.")
            values = np.choose(values.astype(int), [label == self.classes_[1] for label in classes])
        return float(super().score(X, values, sample_weight))

    def conf_int(self, level: float = 0.95) -> Floats:
        """Compute a confidence interval for each coefficient, with no adjustment for their number.

        Parameters
        ----------
        level : float
            The confidence level, strictly between 0 and 1.

        Returns
        -------
        (p, 2) array
            The lower and upper limits. They are infinite for a column that was not tested, and NaN for
            a category of three or more levels; `summary(by_level=True)` has those.
        """
        check_is_fitted(self)
        return self._limits(self.coef_, self.stderr_, level, by_level=False)

    def _limits(self, coef: Floats, stderr: Floats, level: float, by_level: bool) -> Floats:
        upper = (1 + as_fraction("level", level)) / 2
        freedom = self._freedom if by_level else self._freedom[self._encoding.firsts]
        half = stdtrit(freedom, upper) * stderr
        outward = self._pull * (np.abs(coef) + np.where(np.isfinite(half), half, 0))
        return np.column_stack(
            [coef - half - outward * (coef < 0), coef + half + outward * (coef > 0)]
        )

    def summary(self, level: float = 0.95, *, by_level: bool = False) -> "pd.DataFrame":
        """Tabulate the estimate, confidence interval and p-value of each feature.

        Parameters
        ----------
        level : float
            The confidence level, strictly between 0 and 1.
        by_level : bool
            Whether a category has a row for each level, which is compared with its reference level.
            With three or more levels, that is the most common one.

        Returns
        -------
        pandas.DataFrame
            A row per feature, with the columns estimate, stderr, ci_low, ci_high, pvalue and
            adjusted_pvalue (Benjamini–Hochberg). If there are covariates, a further column marks them.
        """
        check_is_fitted(self)
        coef, stderr, pvalues = self.coef_, self.stderr_, self.pvalues_
        encoding = self._encoding if by_level else None
        if by_level:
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


def _in_raw_units(design: Design, coef: Floats, target: Floats) -> tuple[Floats, float]:
    """Return the Lasso's coefficients and intercept in the units of X and y.

    The covariates are fitted by least squares to what the Lasso leaves of `target`.
    """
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
