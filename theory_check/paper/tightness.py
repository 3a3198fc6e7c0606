"""How far Theorem 1's bound and the sharp bound are above the error, on ordinary designs.

Both are attained by some swaps, which says nothing of their use on others. The fits are in floating
point, and Γ is taken at the signs that changed, which can only favour Theorem 1's bound.
"""

from collections.abc import Iterator

import numpy as np

import estimators as est
from theory_check.common.arrays import Bools, Figures, Floats
from theory_check.common.designs.ensembles import Autoregressive, Rng
from theory_check.common.results.ledger import Tightness
from theory_check.engine.run import Run

_LAW = Autoregressive(0.5)
_SIGNALS = 10
# The share of the penalty above which null columns are unlikely to enter.
_PENALTIES = {"few active columns": 0.8, "many active columns": 0.25}


def bounds(A: Floats, B: Floats, y: Floats, alpha: float, mean: Floats, j: int) -> Figures:
    """The update's error and its two bounds; none of them if no other sign changes."""
    old, new, n = est.lasso(A, y, alpha), est.lasso(B, y, alpha), len(y)
    others = np.arange(A.shape[1]) != j
    active, changed = (old.signs != 0) & others, (old.signs != new.signs) & others
    if not changed.any():
        return {}

    def onto(kept: Bools, vectors: Floats) -> Floats:
        return np.asarray(A[:, kept] @ np.linalg.lstsq(A[:, kept], vectors)[0])

    a, b, c = A[:, j] * old.coef[j], B[:, j] * new.coef[j], B[:, j] - mean
    gap = new.residual + b - onto((new.signs != 0) & others, b) - old.residual - a + onto(active, a)
    vectors = np.column_stack([a, b, c])
    x, y_size, g = np.linalg.norm(
        onto(active | changed, vectors) - onto(active & ~changed, vectors), axis=0
    )
    longest = max(np.linalg.norm(A[:, j]), np.linalg.norm(B[:, j]))
    return {
        "error": abs(c @ gap) / n,
        "bound": g * longest * (abs(old.coef[j]) + abs(new.coef[j])) / n,
        "sharp_bound": g * (x + y_size) / n,
        "active": float(active.sum()),
    }


def replicate(n: int, share: float, rng: Rng) -> Figures:
    """p = n/4, with ten coefficients of 1 and noise of variance 1. One of the ten is resampled."""
    p = n // 4
    A = _LAW.draw(n, p, rng)
    signals = rng.choice(p, _SIGNALS, replace=False)
    y, B, j = A[:, signals].sum(axis=1) + rng.standard_normal(n), A.copy(), int(signals[0])
    B[:, j] = _LAW.resample(A, rng)[:, j]
    return bounds(A, B, y, share * np.sqrt(2 * np.log(p) / n), _LAW.means(A)[:, j], j)


def measure(run: Run) -> Iterator[Tightness]:
    count = run.by_profile(20, 200)
    for design, share in _PENALTIES.items():
        for n in run.by_profile((100, 200, 400, 800), (100, 200, 400, 800, 1600)):
            found = run.map(f"tightness: {design}, {n}", replicate, [(n, share)] * count, 10)
            rows = [row for row in found if row and row["error"] > 0]
            printed, sharp = (
                np.percentile([row[name] / row["error"] for row in rows], [25, 50, 75]).tolist()
                for name in ("bound", "sharp_bound")
            )
            active = float(np.median([row["active"] for row in rows]))
            yield Tightness(
                design=design, n=n, swaps=len(rows), active=active, printed=printed, sharp=sharp
            )
