"""The jobs whose cost the paper states, on its design scaled to p columns."""

from collections.abc import Callable
from typing import Any

import numpy as np

import estimators as est
from theory_check.common.arrays import Floats, largest_penalty
from theory_check.common.designs.ensembles import NearlyEquicorrelated
from theory_check.common.quiet import undefined_allowed


class Problem:
    """The headline design with n = 0.6 p and p/5 signals. About p/2 columns are active."""

    def __init__(self, p: int, seed: int = 0) -> None:
        design = NearlyEquicorrelated(p * 3 // 5, p, p // 5)
        self.X, _, self.y = design.draw(0.2, np.random.default_rng(seed))
        self.alpha = 0.01 * largest_penalty(self.X, self.y)
        self.law = est.GaussianFeatures(precision=design.precision)
        self.means = self.law.conditional_means(self.X)
        self._spreads = 1 / np.sqrt(np.diag(design.precision))
        # The same distribution as the paper's sampling oracle, which hides that it is Gaussian.
        self.oracle = est.CustomFeatures(lambda _, j: self.means[:, j], self._draw)

    def _draw(self, X: Floats, j: int, size: int, rng: np.random.Generator) -> Floats:
        return np.asarray(rng.normal(self.means[:, j], self._spreads[j], (size, len(X))))


Job = Callable[[Problem, int], Floats]


def debiased_coefficients(problem: Problem, _: int = 0) -> Floats:
    method = est.DebiasedLasso(alpha=problem.alpha, features=problem.law)
    return np.asarray(_fitted(method, problem).coef_)


def local_knockoffs(problem: Problem, _: int = 0) -> Floats:
    method = est.LocalKnockoffs(alpha=problem.alpha, features=problem.law, random_state=0)
    return np.asarray(_fitted(method, problem).knockoff_statistics_)


def crt_as_printed(problem: Problem, resamples: int) -> Floats:
    return _crt(problem, "debiased", problem.oracle, resamples)


def crt_of_the_numerator(problem: Problem, resamples: int) -> Floats:
    """Without refits, the distilled statistic is the paper's t."""
    return _crt(problem, "distilled", problem.oracle, resamples)


def crt_by_the_gaussian_shortcut(problem: Problem, resamples: int) -> Floats:
    return _crt(problem, "debiased", problem.law, resamples)


def _crt(
    problem: Problem,
    statistic: str,
    law: est.CustomFeatures | est.GaussianFeatures,
    resamples: int,
) -> Floats:
    method = est.CRT(0.1, statistic, False, resamples, alpha=problem.alpha, random_state=0)
    return np.asarray(_fitted(method.set_params(features=law), problem).pvalues_)


@undefined_allowed()
def _fitted(method: Any, problem: Problem) -> Any:
    # On one thread, so that a time can be set beside a count.
    return method.set_params(n_jobs=1).fit(problem.X, problem.y)
