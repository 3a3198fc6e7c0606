"""The problems that a solver is given: generated ones, and a fixed catalogue of nasty ones."""

import numpy as np
from hypothesis import strategies as st
from scipy import linalg

from theory_check.common.arrays import Floats, largest_penalty
from theory_check.common.designs.ensembles import Autoregressive
from theory_check.common.designs.strategies import Case, swaps


def generated() -> st.SearchStrategy[Case]:
    return swaps().map(lambda s: {"X": s["A"]} | {k: s[k] for k in ("y", "alpha", "column", "j")})


def catalogue() -> tuple[Case, ...]:
    rng = np.random.default_rng(0)
    tall, wide, y = (
        rng.standard_normal((16, 6)),
        rng.standard_normal((16, 40)),
        rng.standard_normal(16),
    )
    signs = linalg.hadamard(16, float)[:, 1:7]
    # The design, the response, and the penalty as a share of the largest.
    problems: dict[str, tuple[Floats, Floats, float]] = {
        "one entry": (tall[:1, :1], y[:1], 0.5),
        "one row": (wide[:1], y[:1], 0.5),
        "one column": (tall[:, :1], y, 0.5),
        "tall": (tall, y, 0.1),
        "wide": (wide, y, 0.1),
        "zero response": (tall, 0 * y, 1.0),
        "zero design": (0 * tall, y, 1.0),
        "zero column": (tall * (np.arange(6) > 0), y, 0.1),
        "constant column": (np.column_stack([np.ones(16), tall]), y + 3, 0.05),
        "duplicate columns": (np.hstack([tall, tall, -tall]), y, 0.1),
        "nearly duplicate columns": (np.hstack([tall, tall + 1e-7 * wide[:, :6]]), y, 0.1),
        "low rank": (tall[:, :2] @ wide[:2, :8], y, 0.1),
        "all correlations tied": (signs, signs.sum(axis=1), 0.5),
        "correlation 0.99": (Autoregressive(0.99).draw(16, 12, rng), y, 0.01),
        "support fills every dimension": (wide, y, 1e-3),
        "penalty at its largest": (signs, np.round(4 * y), 1.0),
        "penalty above its largest": (tall, y, 2.0),
        "tiny scale": (1e-6 * tall, 1e-6 * y, 0.1),
        "huge scale": (1e6 * tall, 1e6 * y, 0.1),
        "columns on different scales": (tall * np.geomspace(1e-2, 1e2, 6), y, 1e-3),
    }
    cases = []
    for name, (X, response, share) in problems.items():
        j, alpha = int(np.argmax(np.abs(response @ X))), share * largest_penalty(X, response) or 1.0
        column = rng.permutation(X[:, j])
        cases.append(
            {"X": X, "y": response, "alpha": alpha, "column": column, "j": j, "name": name}
        )
    return tuple(cases)
