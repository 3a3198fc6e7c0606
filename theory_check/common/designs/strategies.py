"""Hypothesis strategies for a Lasso problem and a change of one column.

Hypothesis draws a recipe, which it can shrink and climb; a seed in the recipe fills in the entries.
"""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from hypothesis import strategies as st
from sklearn.linear_model import lars_path

from theory_check.common.arrays import Floats, largest_penalty

# Arrays and numbers by name: all that is needed to replay a check.
Case = dict[str, Any]

ENTRIES = ("rademacher", "binary", "three-point", "gaussian")
CORRELATIONS = ("independent", "ar1", "equicorrelated")
DEFECTS = ("none", "duplicate", "zero", "orthogonal")
PENALTIES = ("moderate", "knot", "near-zero", "above-max")
MEANS = ("zero", "linear", "projection", "arbitrary")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    n: int
    p: int
    entries: str
    correlation: str
    rho: float
    defect: str
    x_scale: float
    y_scale: float
    uneven: bool  # the columns differ in scale as well
    penalty: str
    position: float  # from 0 to 1, within the kind of penalty
    mean: str
    column: int  # -1 is the one most correlated with y, whose swap usually changes signs
    seed: int

    def build(self) -> Case:
        """Build the case: A, the `column` that replaces its j-th to make B, y, alpha, mean (μ_j) and j."""
        rng = np.random.default_rng(self.seed)
        latent = self._latent(rng)
        A = self._with_defect(self._entries(latent), rng)
        y = A @ rng.integers(-2, 3, self.p) + self._entries(rng.standard_normal(self.n))
        j = int(np.argmax(np.abs(y @ A))) if self.column < 0 else self.column % self.p
        anchor = self.rho * latent[:, j - 1] if self.correlation != "independent" else 0 * y
        column = self._entries(anchor + np.sqrt(1 - self.rho**2) * rng.standard_normal(self.n))
        if self.defect in ("duplicate", "zero") and rng.random() < 0.3:
            column = A[:, rng.integers(self.p)] * (self.defect == "duplicate")
        others = np.delete(A, j, axis=1)
        mean = {
            "zero": 0 * y,
            "linear": anchor,
            "projection": others @ np.linalg.lstsq(others, column)[0],
            "arbitrary": rng.standard_normal(self.n),
        }[self.mean]
        scales = self.x_scale * 10.0 ** (self.uneven * rng.integers(-2, 3, self.p))
        A, y = A * scales, y * self.y_scale
        alpha = self._alpha(A, y)
        return {
            "A": A, "column": column * scales[j], "y": y,
            "alpha": alpha, "mean": mean * scales[j], "j": j,
        }  # fmt: skip

    def _latent(self, rng: np.random.Generator) -> Floats:
        lags = np.abs(np.subtract.outer(np.arange(self.p), np.arange(self.p)))
        power = lags if self.correlation == "ar1" else lags > 0
        rho = 0.0 if self.correlation == "independent" else self.rho
        return np.asarray(rng.standard_normal((self.n, self.p)) @ np.linalg.cholesky(rho**power).T)

    def _entries(self, latent: Floats) -> Floats:
        """Turn Gaussian entries into the recipe's kind. Discrete ones inherit their dependence."""
        if self.entries == "gaussian":
            return latent
        if self.entries == "binary":
            return np.where(latent > 0.3, 1.0, 0.0)
        return np.asarray(
            np.sign(latent) * (self.entries == "rademacher" or np.abs(latent) > 0.6) + 0.0
        )

    def _with_defect(self, A: Floats, rng: np.random.Generator) -> Floats:
        first, second = rng.permutation(max(self.p, 2))[:2] % self.p
        if self.defect == "duplicate":
            A[:, first] = A[:, second] * rng.choice([1, -1])
        elif self.defect == "zero":
            A[:, first] = 0.0
        elif self.defect == "orthogonal":
            # Disjoint rows make the first columns orthogonal exactly, not just to rounding.
            count = min(self.n, self.p)
            A[:, :count] *= np.arange(self.n)[:, None] % count == np.arange(count)
        return A

    def _alpha(self, A: Floats, y: Floats) -> float:
        largest = largest_penalty(A, y)
        if largest <= 1e-12 * np.abs(A).max() * np.abs(y).max():
            return self.x_scale * self.y_scale
        if self.penalty == "knot":
            x_scale = np.abs(A).max()
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # LARS complains of the ties we put there
                knots = lars_path(A / x_scale, y * x_scale / largest, method="lasso")[0]
            knots = knots[knots > 1e-6] / knots[0]
            return largest * float(knots[round(self.position * (len(knots) - 1))])
        low, high = {"moderate": (0.02, 0.9), "near-zero": (1e-8, 1e-2), "above-max": (1, 10)}[
            self.penalty
        ]
        return float(largest * high * (low / high) ** self.position)


@lru_cache(maxsize=256, typed=True)
def _one_of(*options: Any) -> st.SearchStrategy[Any]:
    """Making a strategy takes longer than drawing from it."""
    return st.sampled_from(options)


@st.composite
def recipes(
    draw: st.DrawFn,
    most_rows: int = 12,
    most_columns: int = 14,
    least_rows: int = 1,
    least_columns: int = 1,
) -> Recipe:
    def choice(*options: Any) -> Any:
        return draw(_one_of(*options))

    scales = (1.0, 1.0, 1.0, 1e-6, 1e-3, 1e3, 1e6)
    n = choice(*sorted(range(least_rows, most_rows + 1), key=lambda rows: rows == 1))
    square = max(min(n, most_columns), least_columns)
    p = square if choice(*[False] * 5, True) else choice(*range(least_columns, most_columns + 1))
    # Repeats are weights: most cases should be ones in which something can go wrong.
    return Recipe(
        n=n,
        p=p,
        entries=choice(*ENTRIES, "gaussian", "gaussian"),
        correlation=choice(*CORRELATIONS),
        rho=choice(0.3, 0.5, 0.8, 0.95, 0.99),
        defect=choice("none", "none", "none", *DEFECTS),
        x_scale=choice(*scales),
        y_scale=choice(*scales),
        uneven=choice(*[False] * 5, True),
        penalty=choice(*["moderate"] * 7, "knot", *PENALTIES),
        position=draw(st.integers(0, 100)) / 100,
        mean=choice(*MEANS),
        column=choice(*[-1] * 2 * most_columns, *range(most_columns)),
        seed=draw(st.integers(0, 2**32)),
    )


def swaps(most_rows: int = 12, most_columns: int = 14) -> st.SearchStrategy[Case]:
    return recipes(most_rows, most_columns).map(Recipe.build)


def small_swaps() -> st.SearchStrategy[Case]:
    """Generate swaps small enough for checks that form n × n rational matrices, or try all sets Δ."""
    return swaps(8, 7)


@st.composite
def smooth_swaps(draw: st.DrawFn) -> Case:
    """Generate swaps with a log-cosh penalty, whose `width` is near the size of the coefficients."""
    recipe = draw(recipes(8, 6).filter(lambda recipe: recipe.p > 1))
    factors = st.sampled_from([1.0, 0.1, 10.0, 1e-3, 1e3])
    alpha = draw(factors) * recipe.x_scale**2
    return recipe.build() | {
        "alpha": alpha,
        "width": draw(factors) * recipe.y_scale / recipe.x_scale,
    }


def as_case(saved: Case) -> Case:
    """Turn the lists of a case that was read from JSON back into arrays."""
    return {key: np.array(v, float) if isinstance(v, list) else v for key, v in saved.items()}
