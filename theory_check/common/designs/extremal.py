"""Small swaps from which a climb starts, and a family on which Theorem 1 is nearly attained."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from hypothesis import strategies as st

from theory_check.common.designs.strategies import Case, recipes


def sign_flip(share: float, tilt: float, new_length: float = 1.0, mean: float = 0.0) -> Case:
    """A 2 × 2 swap that takes the other column from ψ = −1 to ψ = 1, with a coefficient near 0.

    The old and the new column point almost opposite ways along the other one. If both have length 1,
    every square in the certificate of Theorem 1 tends to 0 with the `tilt`. The old column makes
    `share` of the change in the residual, and the new one the rest.
    """
    # With nλ = 1, the residuals are R = (−1, ·) and S = (1, ·).
    height = 1 / tilt
    columns = []
    for length, part in ((1.0, share), (-new_length, 1 - share)):
        # Slightly too large, so that the other column is active in both fits despite rounding.
        coef, score = 2 * part * (1 + tilt**2) / abs(length), 1 + abs(length)
        # The smaller root of lean × (height − lean × coef) = score, which is column j's KKT condition.
        columns.append([length, 2 * score / (height + np.sqrt(height**2 - 4 * coef * score))])
    return {
        "A": np.column_stack([columns[0], [1.0, 0.0]]), "column": np.array(columns[1]),
        "y": np.array([2 * share - 1, height]), "alpha": 0.5, "mean": np.array([mean, 0.0]), "j": 0,
    }  # fmt: skip


def sign_flips(tilt: float = 2**-10) -> tuple[Case, ...]:
    """Swaps that nearly attain Theorem 1's bound. Random cases almost never come near them."""
    shares, shapes = (0.5, 0.25, 0.75, 0.01, 0.99), ((1, 0), (0.25, 0), (4, 0), (1, -0.5), (1, 0.5))
    return tuple(sign_flip(share, tilt, *shape) for shape, share in product(shapes, shares))


def enlargements(case: Case) -> Iterator[Case]:
    """The swap itself, and then copies with more rows and columns that have the same fits.

    Rows are repeated. The added columns are too short to enter either fit.
    """
    yield case
    n, p = case["A"].shape
    for repeats, width in ((2, p), (1, 4), (3, 4), (2, 8), (6, 8), (25, 8)):
        rows = {name: np.repeat(case[name], repeats, 0) for name in ("A", "column", "y", "mean")}
        added = np.cos(np.outer(np.arange(1, n * repeats + 1), np.arange(p, width)))
        added *= case["alpha"] / (2 * np.abs(case["y"]).max(initial=case["alpha"]))
        yield case | rows | {"A": np.hstack([rows["A"], added])}


@st.composite
def tiny_swaps(draw: st.DrawFn) -> Case:
    """Generate swaps of unit scale with few entries, so that an optimiser can move them all."""
    recipe = draw(recipes(3, 3))
    return replace(recipe, x_scale=1.0, y_scale=1.0, uneven=False, p=max(recipe.p, 2)).build()
