"""The model-X knockoff filter: the baseline that the paper's methods are compared with."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from estimators import _progress
from estimators._arrays import as_fraction, listing, require_choice
from estimators._memory import require_memory
from estimators._random import RandomState, Streams
from estimators.features import fitted_knockoffs
from estimators.features.constructions import CHOICES
from estimators.features.custom import CustomFeatures
from estimators.features.gaussian import GaussianFeatures
from estimators.features.knockoff_sampler import KnockoffDraw, joint_precision, knockoff_sampler
from estimators.selection.inference import thresholds
from estimators.selection.parameters import with_shared_descriptions
from estimators.selection.preparing.design import Design, select
from estimators.selection.preparing.laws import Features
from estimators.selection.response.rows import Rows
from estimators.selection.selector import Selector

if TYPE_CHECKING:
    import pandas as pd

# A knockoff is a near copy if s is below this share of its column's variance given the others.
_LEAST_RENEWED = 0.1


@with_shared_descriptions
class Knockoffs(Selector):
    """Select features by the model-X knockoff filter, at a target false discovery rate.

    A knockoff is a synthetic column that mimics a feature's correlations but has no effect on y. The
    filter regresses y on the features and their knockoffs together, and contrasts each pair. It needs
    the joint distribution of the features, so `CustomFeatures` and "nodewise" are refused.

    Parameters
    ----------
    $fdr
    statistic : "lasso" or "debiased"
        The contrast is |coefficient| − |knockoff's coefficient|, plain or classically debiased.
    construction : "equi", "mvr" or "sdp"
        How far each knockoff is set from its feature. "equi" (equicorrelated) is the quickest, but one
        close pair weakens every knockoff. "mvr" (minimum variance-based reconstructability) suits each
        column. "sdp" (semidefinite programming) can leave some columns with no power.
    offset : 1 or 0
        1 is knockoff+, which controls the FDR; 0 controls only a modified FDR.
    $covariates
    $independent_rows
    $alpha
    $features
    $preprocessing
    $random_state
    $running

    Attributes
    ----------
    statistics_ : (p,) array
        The contrast of each feature with its knockoff.
    threshold_ : float
        A feature is selected if its statistic is at least this.
    $support_
    knockoffs_ : (n, p) array
        The knockoff columns, in the units of X.
    $alpha_
    $levels_
    """

    def __init__(
        self,
        fdr: float = 0.1,
        statistic: str = "lasso",
        construction: str = "equi",
        offset: int = 1,
        *,
        covariates: Any = None,
        rows: str = "independent",
        alpha: float | str = "cv",
        features: Features | None = None,
        fit_intercept: bool = True,
        standardize: bool = True,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.fdr, self.statistic = fdr, statistic
        self.construction, self.offset = construction, offset
        self.covariates, self.alpha, self.features = covariates, alpha, features
        self.rows = rows
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.random_state, self.n_jobs, self.verbose = random_state, n_jobs, verbose

    def summary(self) -> "pd.DataFrame":
        """Tabulate each feature's contrast with its knockoff.

        Returns
        -------
        pandas.DataFrame
            A row per feature, with the columns statistic and selected. If there are covariates, a
            further column marks them.
        """
        check_is_fitted(self)
        return self._table(statistic=self.statistics_, selected=self.support_)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        as_fraction("fdr", self.fdr)
        require_choice("statistic", self.statistic, ("lasso", "debiased"))
        require_choice("construction", self.construction, CHOICES)
        require_choice("offset", self.offset, (0, 1))
        if isinstance(self.features, CustomFeatures) or self.features == "nodewise":
            raise ValueError(
                "features must give a joint law for Knockoffs; a law of one column given "
                "the others suits CRT and LocalKnockoffs."
            )

    def _fit(self, design: Design, rows: Rows) -> float:
        p = len(design.varying)
        require_memory(12 * p * p, f"Knockoffs of {p:,} features", "use CRT or LocalKnockoffs")
        rng = Streams(self.random_state)[0]
        with _progress.stage("drawing the knockoffs"):
            drawn = self._draw(design, rng)
        # A covariate is its own knockoff, so that neither enters the Lasso.
        fixed = design.roles.covariates[design.varying]
        drawn.columns[:, fixed] = design.raw[:, design.varying[fixed]]
        processed, _, scales = design.steps.fit(drawn.columns)
        both = np.concatenate([design.X[:, :p], processed, design.X[:, p:]], axis=1)
        # A discrete knockoff can equal a column, and the Lasso gives a tie to the one that comes first.
        order = np.arange(both.shape[1])
        flipped = np.flatnonzero(drawn.irregular & (rng.random(p) < 0.5))
        order[flipped], order[flipped + p] = flipped + p, flipped
        fit = self._lasso(self._straightened(design, rows), rows, select(both, order))
        fitted = fit.coef[order]
        coef = fitted[: 2 * p]
        if self.statistic == "debiased":
            freedom = len(design.y) - design.steps.absorbed - np.count_nonzero(fit.signs)
            units = np.concatenate([design.scales[:p], scales]) / np.tile(drawn.sd, 2)
            scores = units * (fit.residual @ both[:, : 2 * p])
            correction = units * (joint_precision(drawn.precision, drawn.s) @ scores)
            coef = coef + correction / (freedom if freedom > 0 else np.nan)
        contrasts = np.pad(np.abs(coef[:p]) - np.abs(coef[p:]), (0, len(design.kept) - p))
        design.warn_if_undefined(contrasts)
        of_features = np.concatenate([fitted[:p], fitted[2 * p :]])
        if (perfect := self._diagnose(design, rows, of_features)) is not None:
            contrasts[perfect == 0] = 0.0
        too_close = (drawn.s * np.diag(drawn.precision) < _LEAST_RENEWED) & ~fixed
        self._crowded = listing(design.labels[design.varying[too_close]])
        knockoffs = design.raw.astype(np.float64)
        knockoffs[:, design.varying] = drawn.columns
        self.knockoffs_ = select(knockoffs, design.roles.firsts)
        self.statistics_ = design.expand(np.nan_to_num(contrasts), 0.0)
        self.threshold_ = thresholds.knockoff_threshold(self.statistics_, self.fdr, self.offset)
        self.support_ = self.statistics_ >= self.threshold_
        return fit.alpha

    def _draw(self, design: Design, rng: np.random.Generator) -> KnockoffDraw:
        """Draw the knockoffs of the varying columns, in the units of X."""
        kept, law = design.varying, self._features
        assert not isinstance(law, CustomFeatures)  # refused with the other parameters
        if not isinstance(law, GaussianFeatures):
            drawn = fitted_knockoffs.draw(design.standard, law, self.construction, rng)
            columns = design.centres + design.spreads * drawn.columns
            return replace(drawn, columns=columns, sd=design.spreads * drawn.sd)
        covariance, mean = law.covariance[np.ix_(kept, kept)], law.mean[kept]
        sd = np.sqrt(np.diag(covariance))
        sampler = knockoff_sampler(covariance / np.outer(sd, sd), self.construction)
        columns = mean + sd * sampler.draw((select(design.raw, kept) - mean) / sd, rng)
        return KnockoffDraw(columns, sd, sampler.s, sampler.precision, np.zeros(len(kept), bool))

    def _why_empty(self) -> str:
        clear = np.count_nonzero(self.statistics_ > max(-self.statistics_.min(), 0))
        why = thresholds.why_no_threshold(self.fdr, self.offset, self._count_features(), int(clear))
        if self.construction != "mvr" and self._crowded:
            why += f". The knockoffs of {self._crowded} are near copies; try construction='mvr'"
        return why
