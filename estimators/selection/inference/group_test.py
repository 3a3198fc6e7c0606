"""The distilled CRT for groups of columns, from the fit without each whole group.

That fit's residual r does not depend on the group. So under the null the scores X̌_Gᵀr are Gaussian,
with the group's conditional covariance. Near-twins put a signal into their few main directions, and
only noise into the many minor ones; so the two get a χ² each, and the main one most of the level.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import chdtrc

from estimators import _progress, _threads
from estimators._arrays import Floats, Ints, column_norms
from estimators.features.estimated import Method
from estimators.features.fitted_law import FittedLaw
from estimators.features.gaussian import GaussianFeatures
from estimators.selection.inference import distilled
from estimators.selection.inference.blocks import of_lasso
from estimators.selection.inference.transformed import transformed, warn_if_transformed
from estimators.selection.preparing.design import Design
from estimators.selection.response.model import Response
from estimators.selection.response.pairing import Pairing
from estimators.solvers.fit import LassoFit
from estimators.stability.left_out import LeftOut
from estimators.stability.refits import Refitter

# A direction is minor if its variance is under this share of the largest, and under the second.
_MINOR_SHARE, _MINOR_VARIANCE = 0.15, 0.5
_MAIN_LEVEL = 0.9
# Below this variance, per column, a direction is an exact dependence.
_NO_VARIANCE = 1e-11
# Estimated scores are calibrated one by one, so their small differences cannot be trusted.
_LEAST_SPREAD = 0.3


class Directions(NamedTuple):
    """The directions in which a group of columns is tested.

    The columns of `weights` make uncorrelated combinations of unit variance, main ones first.
    """

    weights: Floats
    main: int


def directions(correlation: Floats) -> Directions:
    values, vectors = np.linalg.eigh(correlation)
    main = values >= min(_MINOR_SHARE * values[-1], _MINOR_VARIANCE)
    minor = ~main & (values > _NO_VARIANCE * len(values))
    parts = []
    for chosen in (main, minor) if minor.any() else (main,):
        # Of all such bases, take one close to the columns themselves. Mixing rare columns would let
        # one outlying row into every score.
        nearest = linalg.qr(vectors[:, chosen].T, mode="r", pivoting=True)[1][: chosen.sum()]
        turn = linalg.polar(vectors[np.ix_(nearest, chosen)].T)[0]
        parts.append(vectors[:, chosen] / np.sqrt(values[chosen]) @ turn)
    return Directions(np.hstack(parts), int(main.sum()))


def combine(z: Floats, correlation: Floats, main: int) -> tuple[float, float]:
    """Return the length of the whitened scores, and a p-value that is uniform if they are Gaussian."""
    white = linalg.solve_triangular(np.linalg.cholesky(correlation), z, lower=True)
    pvalue = chdtrc(main, white[:main] @ white[:main])
    if main < len(z):
        minor = chdtrc(len(z) - main, white[main:] @ white[main:])
        least = min(pvalue / _MAIN_LEVEL, minor / (1 - _MAIN_LEVEL))
        pvalue = least - _MAIN_LEVEL * (1 - _MAIN_LEVEL) * least**2
    return float(np.linalg.norm(white)), float(pvalue)


def residuals_without(fit: LassoFit, tests: list[Ints], exact: bool) -> LeftOut:
    """Return, for each column, the residual of the fit without its whole group."""

    def without(group: Ints) -> Floats:
        residual = fit.residual
        if fit.coef[group].any() and exact and fit.alpha > 0:
            residual = Refitter(fit).without(group, fit.coef).residual
        elif fit.coef[group].any():
            others = fit.X[:, np.setdiff1d(np.flatnonzero(fit.signs), group)]
            group_fit = fit.X[:, group] @ fit.coef[group]
            residual = residual + group_fit - others @ np.linalg.lstsq(others, group_fit)[0]
        return residual

    left_out, several = LeftOut(fit, exact), [group for group in tests if len(group) > 1]
    for group, residual in zip(several, _threads.each(without, several), strict=True):
        left_out.assign(group, residual)
    return left_out


def known_law(
    design: Design, law: GaussianFeatures, group: Ints, residual: Floats
) -> tuple[float, float]:
    """Return a group's statistic and exact p-value, under a known Gaussian distribution.

    The group's residuals are XΘ_G Θ_GG⁻¹, and their rows have the covariance Θ_GG⁻¹.
    """
    if not residual.any():
        return np.nan, 1.0
    encoded = design.kept[group]
    covariance = np.linalg.inv(law.precision[np.ix_(encoded, encoded)])
    products = residual @ design.raw - residual.sum() * law.mean
    sd = np.sqrt(np.diag(covariance))
    z = products @ law.precision[:, encoded] @ covariance / (sd * np.linalg.norm(residual))
    weights, main = directions(covariance / np.outer(sd, sd))
    return combine(z @ weights, np.eye(weights.shape[1]), main)


def fitted_law(
    response: Response, method: Method, tests: list[Ints], fit: LassoFit, left_out: LeftOut
) -> tuple[Floats, Floats]:
    """Return each working column's statistic and p-value, under an estimated distribution.

    The distribution is fitted to each group's directions, in place of its columns.

    The directions are uncorrelated, so it explains each by the columns outside the group.
    """
    design, pairing, blocks = response.working, Pairing(response), None
    if response.rows.depend:
        blocks = of_lasso(response.rows, response.model.fixed, fit)
    several = [group for group in tests if len(group) > 1]
    Z = design.standard.copy(order="K") if several else design.standard
    used, units = (
        np.ones(Z.shape[1], bool),
        [_Unit(single, 1, 1) for single in tests if len(single) == 1],
    )
    for group in several:
        group_columns, (weights, main) = _free_directions(design, Z[:, group])
        count = weights.shape[1]
        Z[:, group[:count]], used[group[count:]] = group_columns @ weights, False
        units.append(_Unit(group, count, main))
    Z = Z if used.all() else Z[:, used]
    law, place = FittedLaw(Z, method), np.cumsum(used) - 1
    statistics, pvalues = np.full(len(used), np.nan), np.ones(len(used))

    def test(block: slice) -> list[int]:
        columns = np.concatenate([unit.columns[: unit.rank] for unit in units[block]])
        part, residuals = law.part(place[columns]), left_out.take(columns)
        ends = np.cumsum([0, *(unit.rank for unit in units[block])]).tolist()
        slots = [slice(start, stop) for start, stop in pairwise(ends)]
        placed = [(slot, unit.columns) for slot, unit in zip(slots, units[block], strict=True)]
        pairs = pairing.pair(part, residuals, placed)
        scores = distilled.fitted_law(pairs, part, blocks, placed)
        statistics[columns], pvalues[columns] = scores.z, scores.pvalues
        alone = scores.pvalues.copy()
        for (group, count, main), slot in zip(units[block], slots, strict=True):
            if len(group) > 1:
                found = abs(scores.z[slot.start]), scores.pvalues[slot.start]
                if count > 1:
                    found = combine(scores.normal[slot], _correlation(pairs.noise[:, slot]), main)
                (statistics[group], pvalues[group]), alone[slot] = found, 0.0
        if response.model.is_curved:
            pairs.hints += (response.model.roots * response.bends)[:, None]
        return transformed(design, columns, part, pairs.hints, alone)

    curved = _progress.each("testing", test, _threads.column_blocks(len(Z), len(units)))
    warn_if_transformed(design, sorted(j for in_block in curved for j in in_block))
    return statistics, pvalues


def _free_directions(design: Design, columns: Floats) -> tuple[Floats, Directions]:
    """Return a group's columns, and the directions in which they can be tested.

    If the covariates fix one of those directions, their part is first taken out of the columns.
    """
    found = directions(_threads.gram(columns) / len(columns))
    if design.steps.basis is not None:
        left = design.given_covariates.fit(columns)[0]
        fewer = directions(_threads.gram(left) / len(left))
        if fewer.weights.shape[1] < found.weights.shape[1]:
            return left, fewer
    return columns, found


class _Unit(NamedTuple):
    """One test. Its `rank` directions stand in its first columns, `main` ones first."""

    columns: Ints
    rank: int
    main: int


def _correlation(noise: Floats) -> Floats:
    norms = column_norms(noise).clip(np.finfo(float).tiny)
    values, vectors = np.linalg.eigh(_threads.gram(noise / norms))
    return np.asarray(vectors * values.clip(_LEAST_SPREAD) @ vectors.T)
