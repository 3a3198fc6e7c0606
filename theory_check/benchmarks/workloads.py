"""The headline design, and the jobs that are timed on it beside other libraries."""

from functools import cached_property

import numpy as np

import estimators as est
from estimators import LassoFit
from theory_check.common.arrays import Floats
from theory_check.common.quiet import undefined_allowed
from theory_check.paper.work.jobs import Problem


class Workload(Problem):
    """The headline design scaled to p columns, with the paper's objects as jobs."""

    def __init__(self, p: int, seed: int = 0) -> None:
        super().__init__(p, seed)
        self.columns = self.law.sample(self.X, seed)
        self.literal = {"features": self.law, "fit_intercept": False, "standardize": False}

    @cached_property
    def fit(self) -> LassoFit:
        return self.lasso()

    def lasso(self) -> LassoFit:
        return est.lasso(self.X, self.y, self.alpha)

    def debias(self) -> Floats:
        return est.debias(self.fit, self.means)

    def leave_one_out(self) -> Floats:
        return est.leave_one_out(self.fit)

    @undefined_allowed()
    def crt(self, resamples: int, alpha: float | str | None = None) -> Floats:
        method = est.CRT(
            statistic="debiased",
            exact=False,
            n_resamples=resamples,
            alpha=alpha or self.alpha,
            random_state=0,
        )
        return np.asarray(method.set_params(**self.literal).fit(self.X, self.y).pvalues_)
