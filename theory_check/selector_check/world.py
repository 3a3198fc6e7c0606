"""A world is a design crossed with a response. Each draw from it knows which columns are null."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from theory_check.arrays import Bools, Floats
from theory_check.designs.ensembles import Rng
from theory_check.selector_check.designs import Design
from theory_check.selector_check.responses import GAUSSIAN, Planted, Response


@dataclass(frozen=True, eq=False)
class Sample:
    """`coef` is in the units of X, and None unless the response is linear."""

    X: Floats
    y: Floats
    true: Bools
    coef: Floats | None
    covariance: Callable[[], Floats] | None


@dataclass(frozen=True)
class World:
    """`signals` standardised columns get coefficients ±strength/√n.

    So `strength` is the z-score that a signal would have among orthogonal columns, in unit noise.
    The signals are drawn from the columns `among`, or from all that vary.
    """

    name: str
    design: Design
    n: int
    p: int
    signals: int = 0
    strength: float = 0.0
    response: Response = GAUSSIAN
    among: tuple[int, ...] | range | None = None
    positive: bool = False

    def draw(self, rng: Rng) -> Sample:
        drawn = self.design(self.n, self.p, rng)
        X, allowed = drawn.X, np.arange(self.p) if self.among is None else np.array(self.among, int)
        allowed = allowed[np.ptp(X[:, allowed], axis=0) > 0]
        chosen = rng.choice(allowed, self.signals, replace=False)
        signs = np.ones(self.signals) if self.positive else rng.choice([-1, 1], self.signals)
        sizes, spreads = signs * self.strength / np.sqrt(self.n), X[:, chosen].std(axis=0)
        columns = (X[:, chosen] - X[:, chosen].mean(axis=0)) / spreads
        first = X[:, 0] if self.response.uses_first else np.empty(0)
        y = self.response.draw(Planted(columns, sizes, first), rng)
        coef = np.zeros(self.p)
        coef[chosen] = sizes / spreads
        true = coef != 0
        true[0] |= self.response.uses_first
        return Sample(X, y, true, coef if self.response.linear else None, drawn.covariance)
