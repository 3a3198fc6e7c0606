"""Centring, adjusting for covariates, and scaling."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from estimators import _threads
from estimators._arrays import Floats, column_norms, is_constant
from estimators.selection.preparing.redundancy import TOLERANCE

_BLOCK_ENTRIES = 2**18


@dataclass(frozen=True, eq=False)
class Preprocessing:
    """The steps that a column and each resample of it pass through alike, to stay exchangeable.

    `basis` is orthonormal, and spans the covariates. The Lasso on what they leave of X and y is the
    Lasso in which they are not penalised.
    """

    centre: bool
    scale: bool
    basis: Floats | None = None

    @property
    def is_standard(self) -> bool:
        return self.centre and self.scale and self.basis is None

    @property
    def absorbed(self) -> int:
        """Return the degrees of freedom that the intercept and the covariates take."""
        return self.centre + (0 if self.basis is None else self.basis.shape[1])

    def adjusting_for(self, covariates: Floats) -> "Preprocessing":
        if not covariates.size:
            return self
        scaled = Preprocessing(self.centre, True).fit(covariates)[0]
        return replace(self, basis=linalg.orth(scaled, TOLERANCE))

    def adjust(self, centred: Floats) -> Floats:
        """Take the covariates' part out of centred columns. What they explain fully becomes exactly zero."""
        if self.basis is None:
            return centred
        left = centred - self.basis @ (self.basis.T @ centred)
        left[:, column_norms(left) <= TOLERANCE * column_norms(centred)] = 0.0
        return np.asarray(left)

    def fit(self, columns: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the processed columns, as column-major doubles, with their offsets and scales."""
        (n, p), processed = columns.shape, np.empty(columns.shape, order="F")
        offsets, scales = np.zeros(p), np.ones(p)

        def fill(block: slice) -> None:
            piece = processed[:, block]
            piece[:] = columns[:, block]
            if self.centre:
                constant, offsets[block] = is_constant(piece), piece.mean(axis=0)
                piece -= offsets[block]
                piece[:, constant] = 0.0
            if self.basis is not None:
                piece[:] = self.adjust(piece)
            if self.scale:
                lengths = column_norms(piece) / np.sqrt(n)
                scales[block] = np.where(lengths > 0, lengths, 1.0)
                piece /= scales[block]

        _threads.each(fill, _threads.blocks(p, max(_BLOCK_ENTRIES // n, 8)))
        return processed, offsets, scales

    def carry(self, means: Floats, scales: Floats) -> Floats:
        """Return conditional means, in the units of columns that were given these `scales`."""
        return np.asarray(
            self.adjust(means - means.mean(axis=0) if self.centre else means) / scales
        )

    def apply(self, columns: Floats, means: Floats) -> tuple[Floats, Floats]:
        processed, _, scales = self.fit(columns)
        return processed, self.carry(means, scales)
