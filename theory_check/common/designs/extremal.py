"""Small swaps from which a climb starts, and a family on which Theorem 1 is nearly attained."""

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


def enlarged(case: Case, rows: int, columns: int) -> Case:
    """A copy of the swap with at least so many rows and columns, which has the same fits.

    Rows are repeated, and then rows of zeros added. The added columns are too short to enter either fit.
    """
    n, p = case["A"].shape
    rows, repeats = max(rows, n), max(rows // n, 1)
    longer = {}
    for name in ("A", "column", "y", "mean"):
        repeated = np.repeat(case[name], repeats, 0)
        longer[name] = np.concatenate(
            [repeated, np.zeros((rows - n * repeats, *repeated.shape[1:]))]
        )
    added = np.cos(np.outer(np.arange(1, rows + 1), np.arange(p, columns)))
    added *= case["alpha"] / (2 * np.abs(case["y"]).max(initial=case["alpha"]))
    alpha = case["alpha"] * (n * repeats / rows)
    return case | longer | {"A": np.hstack([longer["A"], added]), "alpha": alpha}


@st.composite
def tiny_swaps(draw: st.DrawFn, least_rows: int = 1, least_columns: int = 2) -> Case:
    """Generate swaps of unit scale with few entries, so that an optimiser can move them all."""
    recipe = draw(recipes(max(least_rows, 3), max(least_columns, 3), least_rows))
    columns = max(recipe.p, least_columns)
    return replace(recipe, x_scale=1.0, y_scale=1.0, uneven=False, p=columns).build()
