"""How the mean and the variance of a response follow its linear predictor η."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from estimators._arrays import Floats

NAMES = ("gaussian", "binomial", "poisson")
# A row whose fit is certain keeps this share of the largest weight, so that it can be divided by.
_LEAST_WEIGHT = 1e-12
# exp overflows a little above 700, and its square a little above 350.
_LARGEST_LOG = 300.0


@dataclass(frozen=True)
class Family:
    """The distribution of a response, given its linear predictor.

    For "poisson" the variance is proportional to μ + `excess` μ², as for a negative binomial.
    """

    name: str = "gaussian"
    excess: float = 0.0

    @property
    def is_linear(self) -> bool:
        return self.name == "gaussian"

    def link(self, mean: float) -> float:
        if self.name == "binomial":
            return float(logit(mean))
        return mean if self.is_linear else float(np.log(mean))

    def mean(self, eta: Floats) -> Floats:
        if self.name == "binomial":
            return np.asarray(expit(eta))
        return eta if self.is_linear else np.exp(np.minimum(eta, _LARGEST_LOG))

    def loss(self, eta: Floats, y: Floats) -> float:
        """Return the negative log-likelihood, up to a constant."""
        if self.is_linear:
            return float((y - eta) @ (y - eta) / 2)
        if self.name == "binomial":
            return float(np.sum(np.logaddexp(0, eta) - y * eta))
        if not self.excess:
            return float(np.sum(self.mean(eta) - y * eta))
        return float((y + 1 / self.excess) @ np.logaddexp(0, eta + np.log(self.excess)) - y @ eta)

    def linearised(self, eta: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return the roots of the rows' weights, and the Pearson residuals.

        Their product is minus the gradient of the loss.
        """
        mean = self.mean(eta)
        if self.is_linear:
            return np.ones(len(y)), y - mean
        if self.name == "binomial":
            gradient, weights = y - mean, mean * expit(-eta)
        else:
            gradient, weights = (
                (y - mean) / (1 + self.excess * mean),
                mean / (1 + self.excess * mean),
            )
        roots = np.sqrt(weights.clip(max(_LEAST_WEIGHT * weights.max(), np.finfo(float).tiny)))
        return roots, gradient / roots


GAUSSIAN = Family()
