"""The local knockoff filter (the paper's Algorithm 1)."""

from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from estimators._arrays import (
    Bools,
    Floats,
    as_fraction,
    as_nonnegative,
    column_dots,
    column_norms,
    require_choice,
)
from estimators._random import RandomState, Streams
from estimators.features.conditionals import Conditionals
from estimators.selection.inference import thresholds
from estimators.selection.inference.resampling import in_sample_factors
from estimators.selection.parameters import with_shared_descriptions
from estimators.selection.preparing.design import Design
from estimators.selection.preparing.laws import Features, conditionals
from estimators.selection.response.rows import Rows
from estimators.selection.selector import Selector
from estimators.stability import formulas
from estimators.stability.projections import project
from estimators.stability.refits import Refitter

if TYPE_CHECKING:
    import pandas as pd

_FIELDS = {"debiased": "debiased", "lasso": "coef", "t": "statistic"}


@with_shared_descriptions
class LocalKnockoffs(Selector):
    """Select features by the local knockoff filter, at a target false discovery rate.

    Each column in turn is replaced by one resample from its distribution given the others. The
    statistics of those resamples estimate how many false discoveries a threshold would make.

    Parameters
    ----------
    $fdr
    statistic : "debiased", "lasso" or "t"
        The debiased coefficient, the plain Lasso coefficient, or the debiased coefficient times its
        denominator. The last is for when that denominator may be near zero.
    exact : bool
        Whether to refit the Lasso, rather than apply the paper's update formulas.
    offset : 1 or 0
        A count that is added to the estimated number of false discoveries. 0 is the paper's version,
        whose FDR is about one half when no feature matters.
    $covariates
    $independent_rows
    epsilon : float
        A margin that is added to the size of each resample's statistic, in its units. A larger one
        selects fewer features. It is the ε of the paper's threshold T(ε).
    $alpha
    $features
    $preprocessing
    $random_state
    $running

    Attributes
    ----------
    statistics_, knockoff_statistics_ : (p,) arrays
        The statistic of each feature, and that of its resample.
    threshold_ : float
        A feature is selected if the absolute value of its statistic is above this.
    $support_
    $alpha_
    $levels_
    """

    _copies = 12

    def __init__(
        self,
        fdr: float = 0.1,
        statistic: str = "debiased",
        exact: bool = False,
        offset: int = 1,
        *,
        covariates: Any = None,
        rows: str = "independent",
        epsilon: float = 0.0,
        alpha: float | str = "cv",
        features: Features | None = None,
        fit_intercept: bool = True,
        standardize: bool = True,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.fdr, self.statistic, self.exact = fdr, statistic, exact
        self.offset, self.epsilon = offset, epsilon
        self.covariates, self.alpha, self.features = covariates, alpha, features
        self.rows = rows
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.random_state, self.n_jobs, self.verbose = random_state, n_jobs, verbose

    def summary(self) -> "pd.DataFrame":
        """Tabulate each feature's statistic beside that of its resample.

        Returns
        -------
        pandas.DataFrame
            A row per feature, with the columns statistic, knockoff_statistic and selected. If there are
            covariates, a further column marks them.
        """
        check_is_fitted(self)
        return self._table(
            statistic=self.statistics_,
            knockoff_statistic=self.knockoff_statistics_,
            selected=self.support_,
        )

    def _check_parameters(self) -> None:
        super()._check_parameters()
        as_fraction("fdr", self.fdr)
        as_nonnegative("epsilon", self.epsilon)
        require_choice("statistic", self.statistic, tuple(_FIELDS))
        require_choice("exact", self.exact, (True, False))
        require_choice("offset", self.offset, (0, 1))

    def _fit(self, design: Design, rows: Rows) -> float:
        streams, law = Streams(self.random_state), conditionals(design, self._features)
        fit, field = self._lasso(self._straightened(design, rows), rows), _FIELDS[self.statistic]
        draws = np.array([law.draw(j, 1, streams[j])[0] for j in range(len(design.kept))])
        if law.fitted and law.fitted.has_neighbours:
            _steady(draws.T, law, design.pad(~law.fitted.whole.irregular))
        projections, resampled = project(fit), design.steps.apply(draws.T, law.means)
        if self.exact:
            swaps = Refitter(fit).swaps(projections, *resampled)
        else:
            swaps = formulas.updated(fit, projections, *resampled)
        observed = getattr(formulas.observed(fit, projections, law.means)[0], field)
        knockoff = getattr(swaps, field) * in_sample_factors(design, law, fit, self.statistic)
        if (perfect := self._diagnose(design, rows, fit.coef)) is not None:
            observed, knockoff = (np.where(perfect == 0, 0.0, v) for v in (observed, knockoff))
        design.warn_if_undefined(observed)
        # A feature that cannot be selected brings no false discovery for its knockoff to count.
        tested = design.testable & ~np.isnan(observed)
        self.threshold_ = thresholds.local_threshold(
            observed[tested], knockoff[tested], self.fdr, self.offset, self.epsilon
        )
        self.statistics_ = design.expand(observed, np.nan)
        self.knockoff_statistics_ = design.expand(knockoff, np.nan)
        self.support_ = np.abs(self.statistics_) > self.threshold_
        return fit.alpha

    def _why_empty(self) -> str:
        highest = np.abs(np.nan_to_num(self.knockoff_statistics_)).max() + self.epsilon
        clear = np.count_nonzero(np.abs(self.statistics_) > highest)
        return thresholds.why_no_threshold(
            self.fdr, self.offset, self._count_features(), int(clear)
        )


def _steady(draws: Floats, law: Conditionals, gaussian: Bools) -> None:
    """Make each draw's noise orthogonal to its mean, and as long as is expected, in place.

    The column's own residual is both, since the distribution was fitted to it. Free draws would have noisier
    denominators, and so outbid true features.
    """
    means, squares = law.means, column_dots(law.means, law.means)
    # The direction of a mean that is all but zero is rounding error.
    squares[squares <= 1e-12 * column_dots(draws, draws)] = np.inf
    draws -= means
    draws -= means * (column_dots(draws, means) / squares)
    # A shuffle has kept its length already.
    norms, lengths = column_norms(draws), np.sqrt(len(draws)) * law.scales
    draws *= np.divide(lengths, norms, out=np.ones(len(norms)), where=gaussian & (norms > 0))
    draws += means
