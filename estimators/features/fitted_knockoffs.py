"""Knockoffs under a distribution estimated from X, with columns that need not be Gaussian.

A Gaussian knockoff can be drawn one column at a time. Given the other columns and the earlier
knockoffs, z_j and z̃_j then have one distribution, with mean m, variance v and correlation 1 − s_j/v. For
any other shape, keeping each entry with that chance and drawing it afresh otherwise gives an
exchangeable pair with the same moments. That needs s_j ≤ v, so s_j is lowered where it is more.
"""

import numpy as np
from scipy import optimize

from estimators import _threads
from estimators._arrays import Floats
from estimators.features import estimated, shapes
from estimators.features.estimated import Method
from estimators.features.knockoff_sampler import KnockoffDraw, KnockoffSampler, knockoff_sampler
from estimators.features.row_scales import divide_rows, row_scales
from estimators.features.spectrum import Spectrum


def draw(Z: Floats, method: Method, construction: str, rng: np.random.Generator) -> KnockoffDraw:
    n, p = Z.shape
    rows = row_scales(Spectrum(Z))
    divided, centres, spreads = (Z, 0.0, 1.0) if rows is None else divide_rows(Z, rows)
    # An estimate sees the dummies and totals of a real table, which would leave "equi" no power.
    construction = "equi, estimated" if construction == "equi" else construction
    covariance = estimated.covariance(divided, method)
    sd = np.sqrt(np.diag(covariance))
    sampler, standard = knockoff_sampler(covariance / np.outer(sd, sd), construction), divided / sd
    units = (np.ones(n) if rows is None else rows)[:, None] * (sd * spreads)
    lows, highs = Z.min(axis=0), Z.max(axis=0)
    two_valued = ((lows == Z) | (highs == Z)).all(axis=0)
    scores = _threads.product(standard, sampler.precision)
    irregular = two_valued | shapes.not_gaussian(scores)
    if not irregular.any():
        knockoffs, s = sampler.draw(standard, rng), sampler.s
    else:
        sequence = _Sequence(sampler, standard, scores, rows, rng)
        for j in range(p):
            levels = (np.array([[lows[j]], [highs[j]]]) - np.broadcast_to(centres, p)[j]) / units[
                :, j
            ]
            sequence.add(j, irregular[j], levels if two_valued[j] else None)
        knockoffs, s = sequence.knockoffs.T, sequence.s
    return KnockoffDraw(centres + units * knockoffs, sd * spreads, s, sampler.precision, irregular)


class _Sequence:
    """Draws the knockoffs one column at a time.

    Each knockoff adds a term of rank one to the precision of Z, and those terms are kept as rows.
    """

    def __init__(
        self,
        sampler: KnockoffSampler,
        Z: Floats,
        scores: Floats,
        rows: Floats | None,
        rng: np.random.Generator,
    ) -> None:
        self.precision, self.s, self.rng = sampler.precision, sampler.s.copy(), rng
        self.columns, self.scores, self.rows = Z.T, scores.T, rows
        self.terms = np.empty(self.precision.shape)
        self.innovations, self.knockoffs = np.empty(Z.T.shape), np.empty(Z.T.shape)

    def add(self, j: int, irregular: bool, levels: Floats | None) -> None:
        """Draw the knockoff of column j. If it has two values, `levels` holds each row's low and high one."""
        column, earlier = self.columns[j], self.terms[:j, j]
        row = self.precision[j] + earlier @ self.terms[:j]
        residual = (self.scores[j] - earlier @ self.innovations[:j]) / row[j]
        if irregular:
            self.s[j] = min(self.s[j], 1 / row[j])
        renewed = self.s[j] * row[j]
        centre, sd = column - renewed * residual, np.sqrt(self.s[j] * (2 - renewed))
        if irregular:
            fresh = self._redraw(column, residual, levels)
            self.knockoffs[j] = np.where(self.rng.random(len(column)) < renewed, fresh, column)
        else:
            self.knockoffs[j] = centre + sd * self.rng.standard_normal(len(column))
        self.innovations[j] = (self.knockoffs[j] - centre) / sd
        self.terms[j] = -self.s[j] / sd * row
        self.terms[j, j] += 1 / sd

    def _redraw(self, column: Floats, residual: Floats, levels: Floats | None) -> Floats:
        mean = column - residual
        if levels is None:
            return np.asarray(
                mean
                + shapes.shuffle_within(shapes.strata(mean, self.rows), residual, 1, self.rng)[0]
            )
        low, high = levels
        chances = _as_chances((mean - low) / (high - low), np.sum((column - low) / (high - low)))
        return np.asarray(np.where(self.rng.random(len(column)) < chances, high, low))


def _as_chances(linear: Floats, total: float) -> Floats:
    """Return the probabilities nearest to `linear` that add up to `total`.

    Clipping alone would add carriers.
    """
    shift = optimize.brentq(
        lambda t: (linear + t).clip(0, 1).sum() - total, -linear.max(), 1 - linear.min(), xtol=1e-9
    )
    return np.asarray((linear + shift).clip(0, 1))
