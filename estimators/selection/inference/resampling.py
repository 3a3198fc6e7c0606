"""Resampled p-values for the CRT: by literal draws with formulas or refits, or by the shortcut."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimators import _progress, _threads
from estimators._arrays import Bools, Floats, Ints, column_dots
from estimators._random import Streams
from estimators.features.conditionals import Conditionals
from estimators.selection.inference import literal_resamples, sequential
from estimators.selection.inference.gaussian_resamples import GaussianResamples
from estimators.selection.inference.literal_resamples import Refits
from estimators.selection.inference.sequential import Budget
from estimators.selection.preparing.design import Design
from estimators.solvers.fit import LassoFit
from estimators.stability import formulas
from estimators.stability.api import leave_one_out
from estimators.stability.new_columns import NewColumns
from estimators.stability.projections import project
from estimators.stability.refits import Refitter

# (columns, size, generator) -> a row of that many resampled statistics for each of the columns.
Resampler = Callable[[Ints, int, np.random.Generator], Floats]
Statistic = Callable[[NewColumns], Floats]

# Resamples are drawn in batches of about this many numbers, so memory does not grow with K.
_BATCH_NUMBERS = 2**19
# A batch is processed in pieces of about this many numbers, which stay in the processor's cache.
_PIECE_NUMBERS, _LEAST_PIECE = 2**17, 64
# The shortcut is so quick that a call per column would spend its time in Python.
_SHORTCUT_GROUP = 32


@dataclass(frozen=True)
class Plan:
    observed: Floats
    resampler: Callable[[Ints], Resampler]  # does the work that a group's draws share
    group: int  # columns resampled together
    batch: int  # resamples drawn at once


def test(
    design: Design,
    law: Conditionals,
    fit: LassoFit,
    statistic: str,
    exact: bool,
    budget: Budget,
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
    for part_law, columns in parts:
        planned = plan(design, part_law, fit, statistic, exact)
        comparable = replace(planned, observed=planned.observed / factors)
        result[columns] = pvalues(comparable, columns, budget, streams)[columns]
    return planned.observed, result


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


def pvalues(plan: Plan, testable: Bools, budget: Budget, streams: Streams) -> Floats:
    result = np.ones(len(testable))
    # Nothing can be smaller than a statistic that is zero or undefined.
    open_columns = np.flatnonzero(testable & (np.abs(plan.observed) > 0))

    def fill(group: slice) -> None:
        columns = open_columns[group]
        draw, rng = plan.resampler(columns), streams[int(columns[0])]
        result[columns] = sequential.pvalues(
            plan.observed[columns],
            lambda rows, size: draw(columns[rows], size, rng),
            budget,
            plan.batch,
        )

    _progress.each("resampling", fill, _threads.blocks(len(open_columns), plan.group))
    return result


def plan(design: Design, law: Conditionals, fit: LassoFit, statistic: str, exact: bool) -> Plan:
    n = len(fit.y)

    def literal(observed: Floats, statistic_of: Callable[[int], Statistic]) -> Plan:
        def resampler(columns: Ints) -> Resampler:
            j = int(columns[0])
            measure, mean = statistic_of(j), design.steps.carry(law.means[:, [j]], np.ones(1))

            def measured(raw: Floats) -> Floats:
                processed, _, scales = design.steps.fit(raw.T)
                return measure(NewColumns(processed, mean, scales))

            def draw(_: Ints, size: int, rng: np.random.Generator) -> Floats:
                raw = law.draw(j, size, rng)
                pieces = _threads.blocks(size, max(_PIECE_NUMBERS // n, _LEAST_PIECE))
                return np.concatenate([measured(raw[piece]) for piece in pieces])[None]

            return draw

        return Plan(observed, resampler, 1, max(_BATCH_NUMBERS // n, 1))

    if statistic == "distilled":
        residuals = leave_one_out(fit, exact) / n
        scores = column_dots(fit.X - law.means, residuals)
        return literal(scores, lambda j: partial(literal_resamples.scores, residuals[:, j]))

    field = "coef" if statistic == "lasso" else "debiased"
    projections, shared = project(fit), Refitter(fit)
    observed = getattr(formulas.observed(fit, projections, law.means)[0], field)

    def by_formula(j: int) -> Statistic:
        projection = projections.take(slice(j, j + 1))
        return lambda draws: getattr(literal_resamples.updated(fit, projection, draws), field)

    def by_refit(j: int) -> Statistic:
        refits = Refits(shared, projections.take(slice(j, j + 1)))
        return lambda draws: getattr(refits.swaps(draws), field)

    # For least squares the formulas are exact.
    if exact and fit.alpha > 0:
        return literal(observed, by_refit)
    # The shortcut knows of the intercept, but not of covariates.
    if law.sampler is not None or design.steps.basis is not None:
        return literal(observed, by_formula)
    shortcut = GaussianResamples(fit, projections, law, design.steps)
    return Plan(
        observed,
        lambda _: partial(shortcut.draw, statistic),
        _SHORTCUT_GROUP,
        _BATCH_NUMBERS // _SHORTCUT_GROUP,
    )
