"""A swap under Lemma 18's assumptions whose expected number of sign changes has a closed form.

A has p orthogonal columns of mean square 1, so the scores z = AᵀY/n are independent normals. The
first has a huge mean, and the others have the mean λ, on the edge of entering. B adds a little of
each other column to the first: B₁ = A₁ + t ΣAₘ. The KKT conditions then give

    β̂ₘ = S_λ(zₘ − tβ̂₁)   and   |β̂₁ − (z₁ − λ)| ≤ t(p − 1)λ,

so every other score is lowered by almost exactly the same `shift`.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

from theory_check.common.arrays import Floats

PENALTY, SIGMA = 1.0, 0.5


@dataclass(frozen=True)
class Crowded:
    p: int
    shift: float

    @property
    def coef(self) -> float:
        """The mean of α̂₁. It is so large that t(p − 1)λ is a millionth of it, at most."""
        return 1000 * math.sqrt(self.p * PENALTY * max(self.shift, 1.0))

    @property
    def tilt(self) -> float:
        return self.shift / self.coef

    @property
    def play(self) -> float:
        """How far β̂₁ can be from α̂₁."""
        return self.tilt * (self.p - 1) * PENALTY

    @property
    def kappa(self) -> float:
        """The least mean square of a column of A or B off all the others."""
        return 1 / (1 + self.tilt**2)

    @property
    def longest(self) -> float:
        """The largest mean square of a column, which is B₁'s."""
        return 1 + (self.p - 1) * self.tilt**2

    def expected_changes(self) -> float:
        """An upper bound on the expected number of sign changes, with β̂₁ at the top of its range.

        A sign changes if its score crosses ±λ. The chance that α̂₁ or β̂₁ is not positive is below
        the smallest float.
        """
        lowered = norm(
            PENALTY - self.tilt * (self.coef + self.play), SIGMA * math.hypot(1, self.tilt)
        )
        edges = np.array([-PENALTY, PENALTY])
        return float((self.p - 1) * np.sum(lowered.cdf(edges) - norm.cdf(edges, PENALTY, SIGMA)))

    def movement(self) -> float:
        """A lower bound on E‖A₁α̂₁ − B₁β̂₁‖²/n, from its part along the other columns."""
        return (self.p - 1) * (self.tilt * (self.coef - self.play)) ** 2

    def instance(self) -> tuple[Floats, Floats, Floats]:
        """A, B and Y for n = p. The scores sit at evenly spaced quantiles, so no seed enters."""
        A = math.sqrt(self.p) * np.eye(self.p)
        B = A.copy()
        B[:, 0] += self.tilt * A[:, 1:].sum(axis=1)
        others = norm.ppf((np.arange(self.p - 1) + 0.5) / (self.p - 1), PENALTY, SIGMA)
        return A, B, A @ np.append(self.coef + PENALTY, others)
