"""A world is a design crossed with a response. Each draw from it knows which columns are null."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from theory_check.common.arrays import Bools, Floats, Ints
from theory_check.common.designs.ensembles import Rng
from theory_check.common.upgrade import upgrade_pickle
from theory_check.tools.selectors.designs import Design
from theory_check.tools.selectors.responses import GAUSSIAN, Planted, Response


@dataclass(frozen=True)
class Structure:
    """What a user would know of the table. Covariates all have an effect, and are not scored."""

    group_size: int = 1  # of neighbouring columns
    categories: range = range(0)
    covariates: range = range(0)
    rows: str = "independent"  # or "series", or "clusters" if the design labels them

    __setstate__ = upgrade_pickle


PLAIN = Structure()
# In noise standard deviations, for each covariate.
_COVARIATE_EFFECT = 2.0


@dataclass(frozen=True, eq=False)
class Sample:
    """One data set from a world. `coef` is in the units of X, and None unless the response is linear."""

    X: Floats
    y: Floats
    true: Bools
    coef: Floats | None
    covariance: Callable[[], Floats] | None
    structure: Structure
    clusters: Ints | None = None

    @property
    def told(self) -> dict[str, Any]:
        """What a selector is told of the rows."""
        told = {} if self.clusters is None else {"clusters": self.clusters.copy()}
        return told | ({"rows": "series"} if self.structure.rows == "series" else {})

    def table(self) -> Any:
        """A fresh X, as a selector gets it."""
        if not self.structure.categories:
            return self.X.copy()
        return pd.DataFrame(self.X.copy()).astype(
            dict.fromkeys(self.structure.categories, "category")
        )


@dataclass(frozen=True)
class World:
    """A scenario in which `signals` standardised columns get the coefficients ±strength/√n.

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
    structure: Structure = PLAIN
    y_scale: float = 1.0  # multiplies y, noise and all

    def draw(self, rng: Rng) -> Sample:
        drawn = self.design(self.n, self.p, rng)
        X, allowed = drawn.X, np.arange(self.p) if self.among is None else np.array(self.among, int)
        allowed = allowed[np.ptp(X[:, allowed], axis=0) > 0]
        chosen = rng.choice(allowed, self.signals, replace=False)
        signs = np.ones(self.signals) if self.positive else rng.choice([-1, 1], self.signals)
        covariates = self.structure.covariates
        sizes = np.append(
            signs * self.strength / np.sqrt(self.n), [_COVARIATE_EFFECT] * len(covariates)
        )
        chosen = np.append(chosen, covariates).astype(int)
        columns = X[:, chosen]
        for k in np.flatnonzero(np.isin(chosen, self.structure.categories)):
            # Each level has an effect of its own.
            columns[:, k] = rng.standard_normal(self.n)[columns[:, k].astype(int)]
        spreads = columns.std(axis=0)
        columns = (columns - columns.mean(axis=0)) / spreads
        first = X[:, 0] if self.response.uses_first else np.empty(0)
        y = self.y_scale * self.response.draw(Planted(columns, sizes, first, drawn.clusters), rng)
        coef = np.zeros(self.p)
        coef[chosen] = self.y_scale * sizes / spreads
        true = coef != 0
        true[0] |= self.response.uses_first
        linear = self.response.linear and not self.structure.categories
        return Sample(
            X, y, true, coef if linear else None, drawn.covariance, self.structure, drawn.clusters
        )
