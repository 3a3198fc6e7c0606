"""The selection methods, line by line: a whole new fit for every resample, and plain loops.

Each takes its random draws as an argument, so that a fast method can be given the same ones.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import cvxpy as cp
import numpy as np
from scipy.stats import norm

from theory_check.common.arrays import Floats
from theory_check.reference import rational as q
from theory_check.reference.lasso import exact_lasso
from theory_check.reference.swap import Column, soft_threshold, with_column


@dataclass(frozen=True, eq=False)
class SelectionProblem:
    """Raw data with the conditional means of its columns, and how it is to be preprocessed."""

    X: Floats
    y: Floats
    alpha: float
    means: Floats
    centre: bool
    scale: bool

    def prepare(self, values: Floats, like: Floats | None = None) -> Floats:
        """Centre `values`, and divide by the root mean square of `like`, by default themselves."""
        centred = values - self.centre * values.mean(axis=0)
        return np.asarray(centred / self.spread(values if like is None else like))

    def spread(self, values: Floats) -> Floats:
        rms = np.sqrt(np.mean((values - self.centre * values.mean(axis=0)) ** 2, axis=0))
        return np.where(self.scale & (rms > 0), rms, 1.0)

    @property
    def response(self) -> Floats:
        return np.asarray(self.y - self.centre * self.y.mean())

    def solved(self, j: int, column: Floats) -> Column:
        """Preprocess and solve the problem exactly, with `column` in place of column j."""
        fit = exact_lasso(self.prepare(with_column(self.X, j, column)), self.response, self.alpha)
        return Column(fit, j, q.matrix(self.prepare(self.means[:, j], column)))

    def statistic(self, name: str, exact: bool, j: int) -> Callable[[Floats], float]:
        """Column j's statistic as a function of what stands in its place."""
        n, old = len(self.y), self.solved(j, self.X[:, j])
        if name == "distilled" and exact:
            old = self.solved(j, np.zeros(n))

        def by_refit(column: Floats) -> float:
            new = self.solved(j, column)
            value = {"debiased": new.debiased, "lasso": new.coef, "t": new.statistic}[name]
            return np.nan if value is None else float(value)

        def by_formula(column: Floats) -> float:
            b = q.matrix(self.prepare(column))
            residualised = b - q.matrix(self.prepare(self.means[:, j], column))
            if name == "lasso":
                shrunk = soft_threshold(old.update(b), old.fit.alpha)
                return float(shrunk / (q.dot(b, old.off(b)) / n))
            t = old.update(residualised)
            return float(t / (q.dot(residualised, old.off(b)) / n) if name == "debiased" else t)

        return by_refit if exact and name != "distilled" else by_formula


def crt_pvalues(problem: SelectionProblem, name: str, exact: bool, draws: Floats) -> Floats:
    """Algorithm 2. `draws[j, b]` is the b-th resample of column j."""
    pvalues = []
    for j, resamples in enumerate(draws):
        statistic = problem.statistic(name, exact, j)
        observed = abs(statistic(problem.X[:, j]))
        as_large = sum(not abs(statistic(column)) < observed for column in resamples)
        pvalues.append((1 + as_large) / (len(resamples) + 1))
    return np.array(pvalues)


def gaussian_distilled_pvalues(problem: SelectionProblem, sd: Floats) -> Floats:
    """The limit of the exact distilled test as K grows, when column j has conditional sd `sd[j]`."""
    pvalues = []
    for j, residualised in enumerate((problem.X - problem.means).T):
        residual = q.floats(problem.solved(j, np.zeros(len(problem.y))).residual).ravel()
        pvalues.append(
            2 * norm.sf(abs(residualised @ residual), 0, sd[j] * np.linalg.norm(residual))
        )
    return np.array(pvalues)


def benjamini_hochberg(pvalues: Sequence[Fraction], fdr: Fraction) -> list[bool]:
    ranked = enumerate(sorted(pvalues), start=1)
    cut = max((value for rank, value in ranked if value <= fdr * rank / len(pvalues)), default=-1)
    return [value <= cut for value in pvalues]


def adjusted_pvalues(pvalues: Floats, any_dependence: bool) -> Floats:
    """The least target at which each is selected: by Benjamini and Hochberg, or Yekutieli."""
    m = len(pvalues)
    factor = sum(1 / k for k in range(1, m + 1)) if any_dependence else 1.0
    steps = [(value, factor * value * m / rank) for rank, value in enumerate(sorted(pvalues), 1)]
    return np.array([min(1, *(q for value, q in steps if value >= pvalue)) for pvalue in pvalues])


def nodewise_residual(Z: Floats, j: int) -> Floats:
    """Three steps of the scaled Lasso of column j on the rest, from a noise level of 1."""
    (n, p), noise = Z.shape, 1.0
    for _ in range(3):
        fit = exact_lasso(np.delete(Z, j, axis=1), Z[:, j], noise * np.sqrt(np.log(p) / n))
        residual = q.floats(fit.residual).ravel()
        noise = float(residual.std())
    return residual


def local_selection(
    observed: Floats, knockoff: Floats, fdr: float, offset: int, epsilon: float
) -> np.ndarray:
    """The last two lines of Algorithm 1, with T(ε): try every t at which a count can change."""
    sizes, rivals = np.abs(observed), np.abs(knockoff) + epsilon
    for t in sorted([0.0, *sizes, *rivals]):
        selected = sizes > t
        if selected.any() and (offset + np.sum(rivals > t)) / selected.sum() <= fdr:
            return selected
    return np.zeros(len(sizes), bool)


def knockoff_contrasts(
    problem: SelectionProblem, knockoffs: Floats, joint: Floats | None
) -> Floats:
    """W from one Lasso on 2p columns; classically debiased if their `joint` covariance is given."""
    raw = np.hstack([problem.X, knockoffs])
    both, (n, p) = problem.prepare(raw), problem.X.shape
    fit = exact_lasso(both, problem.response, problem.alpha)
    coef = np.array([float(value) for value in fit.coef])
    if joint is not None:
        covariance = joint / np.outer(problem.spread(raw), problem.spread(raw))
        scores = both.T @ q.floats(fit.residual).ravel()
        coef += np.linalg.solve(covariance, scores) / (n - problem.centre - len(fit.active()))
    return np.asarray(np.abs(coef[:p]) - np.abs(coef[p:]))


def knockoff_selection(contrasts: Floats, fdr: float, offset: int) -> np.ndarray:
    for t in sorted(abs(w) for w in contrasts if w):
        selected = contrasts >= t
        if selected.any() and (offset + np.sum(contrasts <= -t)) / selected.sum() <= fdr:
            return np.asarray(selected)
    return np.zeros(len(contrasts), bool)


def least_reconstructable_s(correlation: Floats) -> Floats:
    """The MVR construction of knockoffs, by cvxpy: the least trace of the joint precision."""
    s = cp.Variable(len(correlation))
    trace = cp.sum(cp.inv_pos(s)) + cp.tr_inv(2 * correlation - cp.diag(s))
    cp.Problem(cp.Minimize(trace)).solve(solver=cp.CLARABEL)
    return np.asarray(s.value)


def semidefinite_s(correlation: Floats) -> Floats:
    """The SDP construction of knockoffs, by cvxpy."""
    s = cp.Variable(len(correlation))
    limits = [s >= 0, s <= 1, 2 * correlation - cp.diag(s) >> 0]
    cp.Problem(cp.Maximize(cp.sum(s)), limits).solve(solver=cp.CLARABEL)
    return np.asarray(s.value)
