"""The conditional randomization test (the paper's Algorithm 2)."""

from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from estimators._arrays import Bools, Floats, Ints, as_count, as_fraction, listing, require_choice
from estimators._memory import hand_back
from estimators._random import RandomState, Streams
from estimators._warn import warn
from estimators.features.custom import CustomFeatures
from estimators.features.gaussian import GaussianFeatures
from estimators.selection.base import as_index
from estimators.selection.inference import distilled, group_test, resampling, thresholds
from estimators.selection.inference.sequential import Budget
from estimators.selection.parameters import with_shared_descriptions
from estimators.selection.preparing import grouping
from estimators.selection.preparing.design import Design
from estimators.selection.preparing.grouping import hidden_twins
from estimators.selection.preparing.laws import Features, conditionals
from estimators.selection.preparing.redundancy import members
from estimators.selection.response.model import Response
from estimators.selection.response.pairing import Pairing
from estimators.selection.response.rows import Rows
from estimators.selection.selector import Selector
from estimators.solvers import families
from estimators.solvers.fit import LassoFit
from estimators.tables.validation import Data

if TYPE_CHECKING:
    import pandas as pd

_LEAST_RESAMPLES = 999


@with_shared_descriptions
class CRT(Selector):
    """Select features by the conditional randomization test, at a target false discovery rate.

    Each feature gets a p-value for the hypothesis that y is independent of it, given the other columns.
    The test compares the column with resamples from its distribution given those columns.

    Parameters
    ----------
    $fdr
    statistic : "distilled", "debiased" or "lasso"
        "distilled" is the inner product of the residualised column with the residual of the Lasso
        without it. It needs no resampling unless `features` is a `CustomFeatures`. If the distribution
        of X is estimated, the residual is made robust, and the p-value is not a function of the
        z-score alone. "debiased" and "lasso" are the column's debiased and plain Lasso coefficients.
    exact : bool
        Whether to refit the Lasso, rather than apply the paper's update formulas.
    n_resamples : int, optional
        The number of draws for every column. By default a column gets at most 999, or as many as it
        takes for a single feature to be selectable, and stops once 50 draws have been as extreme as
        the column itself. Its p-value is then 50 over the number of draws made, which is still valid.
    groups : sequence, dict, "collinear" or "auto", optional
        Columns to test together, with the FDR controlled over groups: a label per column, or a dict
        of name -> columns. "collinear" groups exact copies and collinear sets, and "auto" near-twins
        too, from X alone. A categorical column is always one test.
    $covariates
    family : "auto", "gaussian", "binomial" or "poisson"
        The model of y whose residual is tested. "auto" takes "binomial" for two classes, and "poisson"
        (a log link) for skewed counts and amounts, unless a straight line fits them better. With a
        known distribution of X it takes "gaussian".
    $dependent_rows
    correction : "bh" or "by"
        The correction for multiple testing: Benjamini–Hochberg, or Benjamini–Yekutieli, which is valid
        under any dependence between the p-values.
    $alpha
    $features
    $preprocessing
    $random_state
    $running

    Attributes
    ----------
    pvalues_, adjusted_pvalues_ : (p,) arrays
        The p-values before and after the correction. A group's columns share their entries.
    statistics_ : (p,) array
        The test statistics. A group's statistic is the length of its vector of scores.
    $support_
    groups_ : (p,) array
        The name of each column's group. A group that was found from X is named for its first member.
    family_ : str
        The family that was used. `explain()` says it too, with any curves that were found.
    n_resamples_ : int
        The most draws that a column could get, or 0 if nothing was resampled.
    $alpha_
    $levels_
    """

    _takes_categories = True

    def __init__(
        self,
        fdr: float = 0.1,
        statistic: str = "distilled",
        exact: bool = True,
        n_resamples: int | None = None,
        *,
        groups: Any = None,
        covariates: Any = None,
        family: str = "auto",
        rows: str = "independent",
        correction: str = "bh",
        alpha: float | str = "cv",
        features: Features | None = None,
        fit_intercept: bool = True,
        standardize: bool = True,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.fdr, self.statistic, self.exact = fdr, statistic, exact
        self.n_resamples, self.correction, self.groups = n_resamples, correction, groups
        self.covariates, self.alpha, self.features = covariates, alpha, features
        self.family, self.rows = family, rows
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.random_state, self.n_jobs, self.verbose = random_state, n_jobs, verbose

    def summary(self) -> "pd.DataFrame":
        """Tabulate the test of each feature.

        Returns
        -------
        pandas.DataFrame
            A row per feature, with the columns statistic, pvalue, adjusted_pvalue and selected. With
            `groups` there is a row per group, and a column of its members. If there are covariates, a
            further column marks them.
        """
        check_is_fitted(self)
        table = self._table(
            statistic=self.statistics_,
            pvalue=self.pvalues_,
            adjusted_pvalue=self.adjusted_pvalues_,
            selected=self.support_,
        )
        if self._members is None:
            return table
        leaders = [columns[0] for columns in self._members]
        grouped = table.iloc[leaders].set_axis(as_index(self.groups_[leaders], "group"))
        grouped.insert(0, "members", [table.index[columns].tolist() for columns in self._members])
        return grouped

    def _check_parameters(self) -> None:
        super()._check_parameters()
        as_fraction("fdr", self.fdr)
        require_choice("statistic", self.statistic, ("distilled", "debiased", "lasso"))
        require_choice("exact", self.exact, (True, False))
        require_choice("correction", self.correction, ("bh", "by"))
        require_choice("family", self.family, ("auto", *families.NAMES))
        if self.family not in ("auto", "gaussian") and not self._has_closed_form:
            raise ValueError(
                f"family={self.family!r} needs statistic='distilled', and an estimated or Gaussian law."
            )
        if isinstance(self.groups, str):
            require_choice("groups", self.groups, grouping.METHODS)
        if self.n_resamples is not None:
            as_count("n_resamples", self.n_resamples)

    def _allow_dependent_rows(self, argument: str) -> None:
        self._refuse_known_law(argument)
        if self.statistic != "distilled":
            raise ValueError(
                f"statistic={self.statistic!r} resamples each row on its own, so it cannot allow for "
                f"{argument}; use CRT(statistic='distilled'), which is the default."
            )

    def _working_copies(self) -> int:
        has_extra = self.covariates is not None or self.groups is not None
        return (3 if self._has_closed_form else 8) + has_extra

    def _groups(self, data: Data, covariates: Bools) -> Ints:
        self.groups_, numbers = grouping.resolve(self.groups, data.X, data.encoding, covariates)
        self._members = None if self.groups is None else members(numbers)
        joint = (np.bincount(numbers)[numbers] > 1) | ((data.encoding.widths > 1) & ~covariates)
        if joint.any() and not self._has_closed_form:
            raise ValueError(
                f"Groups and categories ({listing(data.encoding.labels[joint])}) need "
                "statistic='distilled', and an estimated or Gaussian law."
            )
        return numbers

    @property
    def _has_closed_form(self) -> bool:
        return self.statistic == "distilled" and not isinstance(self.features, CustomFeatures)

    def _fit(self, design: Design, rows: Rows) -> float:
        self.family_, self._model = "gaussian", ""
        streams, tests = Streams(self.random_state), design.tests()
        self._first_step = thresholds.first_step(self.fdr, max(len(tests), 1), self.correction)
        if self._has_closed_form:
            self.n_resamples_ = 0
            fit, statistics, pvalues = self._closed_form(design, rows, tests)
        else:
            linear = self.family == "gaussian"
            fit = self._lasso(design if linear else self._straightened(design, rows), rows)
            law, self.n_resamples_ = conditionals(design, self._features), self._choose_resamples()
            budget = Budget(self.n_resamples_, stops_early=self.n_resamples is None)
            statistics, pvalues = resampling.test(
                design, law, fit, self.statistic, self.exact, budget, streams
            )
        if (perfect := self._diagnose(design, rows, fit.coef)) is not None:
            groups = design.roles.groups[design.kept]
            needless = ~np.isin(groups, groups[perfect != 0])
            statistics = np.where(needless, 0.0, statistics)
            pvalues[needless] = 1.0
        design.warn_if_undefined(statistics)
        leaders = np.isin(np.arange(len(pvalues)), [test[0] for test in tests])
        adjusted = thresholds.adjust(pvalues, leaders, self.correction)
        for test in tests:
            adjusted[test] = adjusted[test[0]]
        self.statistics_ = design.expand(statistics, np.nan)
        self.pvalues_ = design.expand(pvalues, 1.0)
        self.adjusted_pvalues_ = design.expand(adjusted, 1.0)
        # Resampled p-values are fractions that can sit exactly on a step; rounding must not decide.
        self.support_ = self.adjusted_pvalues_ <= self.fdr * (1 + 1e-12)
        may_help = self.groups is None and perfect is None
        self._twins = hidden_twins(design, fit.coef, adjusted > self.fdr) if may_help else ""
        return fit.alpha

    def _closed_form(
        self, design: Design, rows: Rows, tests: list[Ints]
    ) -> tuple[LassoFit, Floats, Floats]:
        law, response = self._features, None
        assert not isinstance(law, CustomFeatures)  # it has no closed form
        is_known = isinstance(law, GaussianFeatures)
        if not (is_known and self.family in ("auto", "gaussian")):
            response = Response(design, self.family, rows, curves=not is_known)
            self.family_, self._model = response.name, response.describe()
        fit = self._lasso(response.working if response else design, rows)
        hand_back(fit.X.size)
        left_out = group_test.residuals_without(fit, tests, self.exact)
        hand_back(fit.X.size)
        if not isinstance(law, GaussianFeatures):
            assert response is not None
            z, pvalues = group_test.fitted_law(response, law, tests, fit, left_out)
            return fit, design.pad(z), design.pad(pvalues)
        residuals = left_out.take(np.arange(len(fit.coef)))
        if response:
            residuals = Pairing(response).gradients(residuals, tests)
        shared = (left_out.slots == 0) & (response is None)
        z, pvalues = distilled.known_law(design, law, residuals, shared)
        for group in (test for test in tests if len(test) > 1):
            z[group], pvalues[group] = group_test.known_law(
                design, law, group, residuals[:, group[0]]
            )
        return fit, z, pvalues

    def _tally(self) -> str:
        if self._members is None:
            return super()._tally()
        count = sum(self.support_[columns[0]] for columns in self._members)
        groups = len(self._members) - len(self.support_) + self._count_features()
        return f"{count} of {groups} groups, which hold {super()._tally()},"

    def _advice(self) -> str:
        twins = self._twins and (
            f" Near-twins cannot be told apart, and may hide an effect of {self._twins}; "
            "groups='auto' tests them together."
        )
        return f" {self._model}".rstrip() + twins

    def _needed_resamples(self) -> int:
        return int(np.ceil((1 - 1e-12) / self._first_step)) - 1

    def _choose_resamples(self) -> int:
        needed = self._needed_resamples()
        if self.n_resamples is None:
            return max(needed, _LEAST_RESAMPLES)
        if self.n_resamples < needed:
            warn(
                f"n_resamples={self.n_resamples} is too few to select a single feature: no p-value "
                f"can fall below 1/{self.n_resamples + 1}. Use at least {needed}."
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
