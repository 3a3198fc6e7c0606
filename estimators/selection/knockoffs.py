"""The model-X knockoff filter: the baseline that the paper's methods are compared with."""

from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from estimators._arrays import Floats, as_fraction, require_choice
from estimators._memory import require_memory
from estimators._random import RandomState, Streams
from estimators.features import estimated
from estimators.features.custom import CustomFeatures
from estimators.features.gaussian import GaussianFeatures
from estimators.features.knockoff_sampler import knockoff_sampler
from estimators.selection import thresholds
from estimators.selection.base import Selector
from estimators.selection.design import Design, select

if TYPE_CHECKING:
    import pandas as pd


class Knockoffs(Selector):
    """Regress on the features and Gaussian knockoffs of them, and contrast each pair.

    Parameters
    ----------
    fdr : float
    statistic : "lasso" or "debiased"
        The contrast is |coefficient| − |knockoff's|, plain or classically debiased.
    construction : "equi" or "sdp"
    offset : 1 or 0
        1 is knockoff+, which controls the FDR; 0 controls only a modified FDR.
    alpha, features, fit_intercept, standardize, random_state, n_jobs
        As for `DebiasedLasso`, but `features` must give a joint Gaussian law.

    Attributes
    ----------
    statistics_, support_ : (p,) arrays
    knockoffs_ : (n, p) array
        The knockoff columns, in the units of X.
    threshold_, alpha_ : float
    """

    def __init__(
        self,
        fdr: float = 0.1,
        statistic: str = "lasso",
        construction: str = "equi",
        offset: int = 1,
        *,
        alpha: float | str = "cv",
        features: Any = None,
        fit_intercept: bool = True,
        standardize: bool = True,
        random_state: RandomState = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fdr, self.statistic = fdr, statistic
        self.construction, self.offset = construction, offset
        self.alpha, self.features = alpha, features
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.random_state, self.n_jobs = random_state, n_jobs

    def summary(self) -> "pd.DataFrame":
        """A row per feature: statistic, selected."""
        check_is_fitted(self)
        return self._table(statistic=self.statistics_, selected=self.support_)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        as_fraction("fdr", self.fdr)
        require_choice("statistic", self.statistic, ("lasso", "debiased"))
        require_choice("construction", self.construction, ("equi", "sdp"))
        require_choice("offset", self.offset, (0, 1))
        if isinstance(self.features, CustomFeatures) or self.features == "nodewise":
            raise ValueError(
                "features must give a joint Gaussian law for Knockoffs; a law of one column given "
                "the others suits CRT and LocalKnockoffs."
            )

    def _fit(self, design: Design) -> float:
        p = len(design.varying)
        require_memory(12 * p * p, f"Knockoffs of {p:,} features", "use CRT or LocalKnockoffs")
        covariance, mean = self._joint_law(design)
        sd = np.sqrt(np.diag(covariance))
        sampler = knockoff_sampler(covariance / np.outer(sd, sd), self.construction)
        standard = (select(design.raw, design.varying) - mean) / sd
        knockoffs = mean + sd * sampler.draw(standard, Streams(self.random_state)[0])
        processed, _, scales = design.steps.fit(knockoffs)
        both = np.concatenate([design.X[:, :p], processed, design.X[:, p:]], axis=1)
        fit = self._lasso(both, design.y)
        coef = fit.coef[: 2 * p]
        if self.statistic == "debiased":
            freedom = len(design.y) - design.steps.centre - np.count_nonzero(fit.signs)
            units = np.concatenate([design.scales[:p], scales]) / np.tile(sd, 2)
            scores = units * (fit.residual @ both[:, : 2 * p])
            correction = units * (sampler.joint_precision() @ scores)
            coef = coef + correction / (freedom if freedom > 0 else np.nan)
        contrasts = np.pad(np.abs(coef[:p]) - np.abs(coef[p:]), (0, len(design.kept) - p))
        design.warn_if_undefined(contrasts)
        self.knockoffs_ = design.raw.copy()
        self.knockoffs_[:, design.varying] = knockoffs
        self.statistics_ = design.expand(np.nan_to_num(contrasts), 0.0)
        self.threshold_ = thresholds.knockoff_threshold(self.statistics_, self.fdr, self.offset)
        self.support_ = self.statistics_ >= self.threshold_
        return fit.alpha

    def _joint_law(self, design: Design) -> tuple[Floats, Floats]:
        """The covariance and mean of the varying columns, in the units of X."""
        if isinstance(self.features, GaussianFeatures):
            kept = design.varying
            return self.features.covariance[np.ix_(kept, kept)], self.features.mean[kept]
        standard = estimated.covariance(design.standard, self._features)
        return standard * np.outer(design.spreads, design.spreads), design.centres

    def _why_empty(self) -> str:
        clear = np.count_nonzero(self.statistics_ > max(-self.statistics_.min(), 0))
        return thresholds.why_no_threshold(self.fdr, self.offset, len(self.support_), int(clear))
