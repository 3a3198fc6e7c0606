"""The law of each column given the others, estimated from X: a mean, row scales, and a shape."""

from collections.abc import Callable
from typing import Any

import numpy as np

from estimators._arrays import Bools, Floats, Ints, column_norms
from estimators.features import estimated, shapes
from estimators.features.row_scales import divide_rows, row_scales
from estimators.features.sparse_ridge import SparseRidge
from estimators.features.spectrum import Spectrum


class FittedLaw:
    """Column j of the standardised Z is its mean plus `spreads[j] * rows * noise[:, j]`.

    The mean is fitted to the rows divided by their scales, where the entries of `noise` are alike.
    A column is `irregular` if they are not Gaussian, or the rows are unequal; it is then
    resampled by shuffling its own entries.
    """

    def __init__(self, Z: Floats, method: Any) -> None:
        (n, p), spectrum = Z.shape, Spectrum(Z)
        scales = row_scales(spectrum)
        self.unequal_rows = scales is not None
        self.rows, self.spreads = np.ones(n), np.ones(p)
        if scales is not None:
            del spectrum
            self.rows, (Z, _, self.spreads) = scales, divide_rows(Z, scales)
        self._Z, self._local = Z, None
        self._calibration: Callable[[Floats], Floats] | None
        if method == estimated.DEFAULT and p > 1:
            model = SparseRidge(Spectrum(Z) if self.unequal_rows else spectrum)
            self.noise, self._calibration = model.residualised, model.score_sd
            self._local, innovation_sd = model.local, model.innovation_sd
        else:
            self.noise, self._calibration = estimated.estimate(Z, method)
        # The observed residual gives the scale: a covariance's own sd is far off when p is large.
        self.noise_sd = column_norms(self.noise) / np.sqrt(n - 1)
        self.draw_sd = self.noise_sd if self._local is None else innovation_sd
        self.irregular: Bools = shapes.not_gaussian(self.noise) | self.unequal_rows

    def residualised(self) -> Floats:
        """X̌, in the units of Z."""
        if not self.unequal_rows:
            return self.noise
        residualised = self.noise * self.rows[:, None]
        residualised -= residualised.mean(axis=0)
        residualised *= self.spreads
        return residualised

    def weigh(self, residuals: Floats) -> Floats:
        """In place, so that X̌_jᵀr is `spreads[j]` times the product of `noise[:, j]` with this."""
        residuals -= residuals.mean(axis=0)
        if self.unequal_rows:
            residuals *= self.rows[:, None]
        return residuals

    def score_sd(self, weighed: Floats) -> Floats:
        """The null sd of the product of `noise[:, j]` with column j of `weighed`, or its only one."""
        if self._calibration is None:
            return np.asarray(self.noise_sd * column_norms(weighed))
        return self._calibration(weighed)

    @property
    def has_neighbours(self) -> bool:
        return self._local is not None

    def narrowing(self, residuals: Floats) -> Floats:
        """The null sd of X̌_jᵀr_j over that of a draw's. Overwrites `residuals`."""
        weighed = self.weigh(residuals)
        drawn = self.draw_sd * column_norms(weighed)
        return np.asarray(self.score_sd(weighed) / np.where(drawn > 0, drawn, np.inf))

    def prediction(self, j: int) -> Floats:
        """What its neighbours say of column j. Unlike a ridge's fit, it is free of the noise."""
        if self._local is None:
            return np.zeros(len(self.rows))
        own = slice(*self._local.indptr[j : j + 2])
        return np.asarray(self._Z[:, self._local.indices[own]] @ self._local.data[own])

    def strata(self, j: int) -> Ints:
        return shapes.strata(self.prediction(j), self.rows if self.unequal_rows else None)

    def draw(self, j: int, size: int, rng: np.random.Generator) -> Floats:
        """`size` rows, each a fresh X̌_j in the units of Z."""
        if self.irregular[j]:
            noise = shapes.shuffle_within(self.strata(j), self.noise[:, j], size, rng)
            noise /= self.noise_sd[j]
        else:
            noise = rng.standard_normal((size, len(self.rows)))
        return np.asarray(self.draw_sd[j] * noise * (self.spreads[j] * self.rows))
