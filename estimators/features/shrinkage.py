"""Ledoit–Wolf shrinkage, with scores calibrated for being in-sample.

Under the shrunken covariance, column j's residual given the others is that of a ridge regression:
X̌_j = A_j z_j with A_j = (I + w Z₋ⱼZ₋ⱼᵀ)⁻¹. It avoids the leading directions of the other columns,
so it is not isotropic, and ‖X̌_j‖‖r‖/√n understates the sd of X̌_jᵀr for a Lasso residual r, which
avoids them too. In the random-effects model behind ridge, Cov(X̌_j) = s_j² A_j. Hence

    Var(X̌_jᵀr) = s_j² rᵀA_j r,   with s_j² estimated by ‖X̌_j‖² / trace(A_j).

With no shrinkage and n > p this is the partial correlation test of least squares.
"""

import numpy as np

from estimators import _threads
from estimators._arrays import Floats, Ints, column_dots
from estimators.features.definite import invert

# Keeps the estimate invertible when Ledoit and Wolf's rule asks for no shrinkage.
_LEAST_SHARE = 1e-6


def ledoit_wolf_share(Z: Floats, gram: Floats) -> float:
    """Return the weight of the identity in Ledoit and Wolf's estimate of the covariance.

    `gram` may be ZᵀZ or ZZᵀ, since they have the same Frobenius norm.
    """
    n, p = Z.shape
    squares = float(np.vdot(gram, gram)) / n**2
    noise, spread = (np.mean(column_dots(Z.T, Z.T) ** 2) - squares) / n, squares - p
    return float(np.clip(noise / spread, _LEAST_SHARE, 1)) if spread > 0 else 1.0


class RidgeResiduals:
    """All p ridge residuals of standardised `Z`, by inverting the smaller of ZᵀZ and ZZᵀ.

    A = (I + w ZZᵀ)⁻¹ gives every A_j = A + w g_j X̌_j X̌_jᵀ, where g_j = 1 − w z_jᵀA z_j.
    """

    def __init__(self, Z: Floats) -> None:
        n, p = Z.shape
        self.Z, self.wide = Z, p > n
        gram = _threads.gram(Z.T if self.wide else Z)
        share = ledoit_wolf_share(Z, gram)
        self.weight = (1 - share) / (n * share)
        self.inverse = invert("The shrunken covariance", np.eye(len(gram)) + self.weight * gram)
        if self.wide:
            self.residualised = _threads.product(self.inverse, Z)
            self.remainders = 1 - self.weight * column_dots(Z, self.residualised)
        else:
            self.residualised = _threads.product(Z, self.inverse)
            self.remainders = np.diag(self.inverse)
        self.residualised /= self.remainders
        # Centring has taken one dimension from Z.
        self.trace = np.trace(self.inverse) + n - len(gram) - 1

    def score_sd(self, residuals: Floats, columns: Ints) -> Floats:
        """Return the null sd of the score of each of the `columns`, for centred `residuals`.

        `residuals` has a column for each score, or a single one for them all.
        """
        if self.wide:
            forms = column_dots(residuals, _threads.product(self.inverse, residuals))
        else:
            scores = _threads.product(self.Z.T, residuals)
            explained = self.weight * column_dots(scores, self.inverse @ scores)
            forms = column_dots(residuals, residuals) - explained
        noise = self.residualised[:, columns]
        gains, squares = self.weight * self.remainders[columns], column_dots(noise, noise)
        forms = forms + gains * column_dots(noise, residuals) ** 2
        return np.asarray(np.sqrt(squares * forms.clip(0) / (self.trace + gains * squares)))
