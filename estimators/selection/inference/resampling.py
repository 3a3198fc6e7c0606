"""Resampled p-values for the CRT: by literal draws with formulas or refits, or by the shortcut."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from estimators import _progress, _threads
from estimators._arrays import Bools, Floats, Ints, column_dots
from estimators._random import Streams
from estimators.features.conditionals import Conditionals
from estimators.selection.inference.gaussian_resamples import GaussianResamples
from estimators.selection.inference.thresholds import count_as_extreme
from estimators.selection.preparing.design import Design
from estimators.solvers.fit import LassoFit
from estimators.stability import formulas
from estimators.stability.api import leave_one_out
from estimators.stability.projections import project
from estimators.stability.refits import Refitter

# (size, generator) -> a row of that many resampled statistics for each column of a group.
Resampler = Callable[[int, np.random.Generator], Floats]
# (n × size resamples of one column, their means) -> their statistics.
Statistic = Callable[[Floats, Floats], Floats]

# Resamples are drawn in batches of about this many numbers, so memory does not grow with K.
_BATCH_NUMBERS = 2**19
# The shortcut is so quick that a call per column would spend its time in Python.
_SHORTCUT_GROUP = 32


@dataclass(frozen=True)
class Plan:
    observed: Floats
    resampler: Callable[[Ints], Resampler]
    group: int  # columns resampled together
    batch: int  # resamples drawn at once


def test(
    design: Design,
    law: Conditionals,
    fit: LassoFit,
    statistic: str,
    exact: bool,
    resamples: int,
    streams: Streams,
) -> tuple[Floats, Floats]:
    """The statistics and their p-values."""
    parts = [(law, design.testable)]
    if law.fitted and law.sampler and not (exact or law.fitted.unequal_rows):
        # The columns that are Gaussian keep the shortcut.
        literal = design.pad(law.fitted.whole.irregular)
        parts = [
            (law, literal & design.testable),
            (replace(law, sampler=None), ~literal & design.testable),
        ]
    factors, result = in_sample_factors(design, law, fit, statistic), np.ones(len(fit.coef))
    for own_law, columns in parts:
        own = plan(design, own_law, fit, statistic, exact)
        comparable = replace(own, observed=own.observed / factors)
        result[columns] = pvalues(comparable, columns, resamples, streams)[columns]
    return own.observed, result


def in_sample_factors(design: Design, law: Conditionals, fit: LassoFit, statistic: str) -> Floats:
    """What a resample's debiased or t statistic must be multiplied by, to have the observed one's law.

    Under the default law a draw has the right denominator. But the observed X̌_j is an in-sample
    residual, whose score varies less than a draw's, and a resample is standardised by another width.
    """
    if not (law.fitted and law.fitted.has_neighbours) or statistic not in ("debiased", "t"):
        return np.ones(len(fit.coef))
    residuals = leave_one_out(fit, exact=False)[:, : len(design.varying)]
    factors = design.pad(law.fitted.narrowing(residuals))
    if design.steps.scale:
        widths = np.sqrt(column_dots(law.means, law.means) / len(fit.y) + law.scales**2)
        factors *= widths if statistic == "t" else 1 / widths
    return np.where(factors > 0, factors, 1.0)


def pvalues(plan: Plan, testable: Bools, resamples: int, streams: Streams) -> Floats:
    result = np.ones(len(testable))
    # Nothing can be smaller than a statistic that is zero or undefined.
    open_columns = np.flatnonzero(testable & (np.abs(plan.observed) > 0))

    def fill(group: slice) -> None:
        columns = open_columns[group]
        draw, rng = plan.resampler(columns), streams[int(columns[0])]
        count = np.zeros(len(columns), np.int64)
        for batch in _threads.blocks(resamples, plan.batch):
            _threads.checkpoint()
            count += count_as_extreme(plan.observed[columns], draw(batch.stop - batch.start, rng))
        result[columns] = (1 + count) / (resamples + 1)

    _progress.each("resampling", fill, _threads.blocks(len(open_columns), plan.group))
    return result


def plan(design: Design, law: Conditionals, fit: LassoFit, statistic: str, exact: bool) -> Plan:
    def literal(observed: Floats, statistic_of: Callable[[int], Statistic]) -> Plan:
        def resampler(columns: Ints) -> Resampler:
            j = int(columns[0])
            measure, mean = statistic_of(j), law.means[:, [j]]
            return lambda size, rng: measure(*design.steps.apply(law.draw(j, size, rng).T, mean))[
                None
            ]

        return Plan(observed, resampler, 1, max(_BATCH_NUMBERS // len(fit.y), 1))

    if statistic == "distilled":
        residuals = leave_one_out(fit, exact) / len(fit.y)
        scores = column_dots(fit.X - law.means, residuals)
        return literal(scores, lambda j: lambda B, means: residuals[:, j] @ (B - means))

    field = "coef" if statistic == "lasso" else "debiased"
    projections, shared = project(fit), Refitter(fit)
    observed = getattr(formulas.observed(fit, projections, law.means)[0], field)

    def by_formula(j: int) -> Statistic:
        own = projections.take(slice(j, j + 1))
        return lambda B, means: getattr(formulas.updated(fit, own, B, means), field)

    def by_refit(j: int) -> Statistic:
        # Column j leaves once; each resample then only has to enter.
        refitter, own = shared, projections.take(slice(j, j + 1))
        if fit.signs[j]:
            refitter = Refitter(shared.without(j, fit.coef))
            own = project(refitter.fit, own.indices)
        return lambda B, means: getattr(refitter.swaps(own, B, means), field)

    # For least squares the formulas are exact.
    if exact and fit.alpha > 0:
        return literal(observed, by_refit)
    # The shortcut knows of the intercept, but not of covariates.
    if law.sampler is not None or design.steps.basis is not None:
        return literal(observed, by_formula)
    shortcut = GaussianResamples(fit, projections, law, design.steps)
    return Plan(
        observed,
        lambda columns: lambda size, rng: shortcut.draw(statistic, columns, size, rng),
        _SHORTCUT_GROUP,
        _BATCH_NUMBERS // _SHORTCUT_GROUP,
    )
