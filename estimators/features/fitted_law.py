"""The distribution of each column given the others, estimated from X: a mean, row scales, and a shape."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from estimators import _threads
from estimators._arrays import Bools, Floats, Ints, column_norms
from estimators.features import estimated, shapes
from estimators.features.estimated import Method
from estimators.features.row_scales import divide_rows, row_scales
from estimators.features.sparse_ridge import SparseRidge
from estimators.features.spectrum import Spectrum


class FittedLaw:
    """An estimated distribution for each column of the standardised Z, given the others.

    Column j is its mean plus `spreads[j] * rows * noise[:, j]`.

    The mean is fitted to the rows divided by their scales, where the entries of `noise` are alike.
    A column is `irregular` if they are not Gaussian, or the rows are unequal; it is then
    resampled by shuffling its own entries.
    """

    def __init__(self, Z: Floats, method: Method) -> None:
        (n, p), spectrum = Z.shape, Spectrum(Z)
        scales = row_scales(spectrum)
        self.unequal_rows = scales is not None
        self.rows, self.spreads = np.ones(n), np.ones(p)
        if scales is not None:
            del spectrum
            self.rows, (Z, _, self.spreads) = scales, divide_rows(Z, scales)
        self._Z, self._local = Z, None
        self.calibration: estimated.Calibration | None
        self._noise_of: Callable[[Ints], Floats]
        if method == estimated.DEFAULT and p > 1:
            model = SparseRidge(Spectrum(Z) if self.unequal_rows else spectrum)
            self._noise_of, self.calibration = model.residuals, model.score_sd
            self._local, self._innovation_sd = model.local, model.innovation_sd
        else:
            noise, self.calibration = estimated.estimate(Z, method)
            self._noise_of = lambda columns: noise[:, columns]

    def part(self, columns: Ints) -> "LawPart":
        return LawPart(self, columns, self._noise_of(columns))

    @cached_property
    def whole(self) -> "LawPart":
        """Return the noise of every column at once, which takes as much memory as Z."""
        noise, columns = np.empty(self._Z.shape, order="F"), np.arange(self._Z.shape[1])

        def fill(block: slice) -> None:
            noise[:, block] = self._noise_of(columns[block])

        _threads.each(fill, _threads.column_blocks(len(noise), len(columns)))
        return LawPart(self, columns, noise)

    @property
    def draw_sd(self) -> Floats:
        return self.whole.noise_sd if self._local is None else self._innovation_sd

    def residualised(self) -> Floats:
        """Return X̌, which is each column less its conditional mean, in the units of Z."""
        if not self.unequal_rows:
            return self.whole.noise
        residualised = self.whole.noise * self.rows[:, None]
        residualised -= residualised.mean(axis=0)
        residualised *= self.spreads
        return residualised

    def weigh(self, residuals: Floats) -> Floats:
        """Centre and weight the `residuals` r in place, and return them.

        X̌_jᵀr is then `spreads[j]` times the product of `noise[:, j]` with the result.
        """
        residuals -= residuals.mean(axis=0)
        if self.unequal_rows:
            residuals *= self.rows[:, None]
        return residuals

    @property
    def has_neighbours(self) -> bool:
        return self._local is not None

    def narrowing(self, residuals: Floats) -> Floats:
        """Return the null sd of each score X̌_jᵀr_j over that of a draw's. This overwrites `residuals`."""
        weighed = self.weigh(residuals)
        drawn = self.draw_sd * column_norms(weighed)
        return np.asarray(self.whole.score_sd(weighed) / np.where(drawn > 0, drawn, np.inf))

    def prediction(self, j: int) -> Floats:
        """Predict column j from its neighbours. Unlike a ridge's fit, this is free of its noise."""
        if self._local is None:
            return np.zeros(len(self.rows))
        entries = slice(*self._local.indptr[j : j + 2])
        return np.asarray(self._Z[:, self._local.indices[entries]] @ self._local.data[entries])

    def predictions(self, columns: Ints, from_outside: bool = False) -> Floats:
        """Predict each of the `columns` from its neighbours.

        With `from_outside`, what these columns say of each other is left out.
        """
        if self._local is None:
            return np.zeros((len(self.rows), len(columns)))
        slopes = self._local[:, columns].T
        used = np.setdiff1d(slopes.indices, columns if from_outside else [])
        return np.asarray((slopes[:, used] @ self._Z.T[used]).T)

    def strata(self, j: int) -> Ints:
        return shapes.strata(self.prediction(j), self.rows if self.unequal_rows else None)

    def draw(self, j: int, size: int, rng: np.random.Generator) -> Floats:
        """Return `size` rows, each a fresh draw of X̌_j in the units of Z."""
        if self.whole.irregular[j]:
            noise = shapes.shuffle_within(self.strata(j), self.whole.noise[:, j], size, rng)
            noise /= self.whole.noise_sd[j]
        else:
            noise = rng.standard_normal((size, len(self.rows)))
        return np.asarray(self.draw_sd[j] * noise * (self.spreads[j] * self.rows))


class LawPart:
    """The noise of some `columns` of a fitted distribution, so that a large X can be taken in blocks."""

    def __init__(self, law: FittedLaw, columns: Ints, noise: Floats) -> None:
        self.law, self.columns, self.noise = law, columns, noise
        # The observed residual gives the scale: a covariance's own sd is far off when p is large.
        self.noise_sd = column_norms(noise) / np.sqrt(len(noise) - 1)
        self.irregular: Bools = shapes.not_gaussian(noise) | law.unequal_rows

    def score_sd(self, weighed: Floats) -> Floats:
        """Return the null sd of the product of `noise[:, k]` with column k of `weighed`, or its only one."""
        if (calibration := self.law.calibration) is None:
            return np.asarray(self.noise_sd * column_norms(weighed))

        def of_block(block: slice) -> Floats:
            residuals = weighed if weighed.shape[1] == 1 else weighed[:, block]
            return calibration(residuals, self.columns[block])

        return np.concatenate(_threads.each(of_block, _threads.blocks(len(self.columns), 256)))
