"""The problems that `debias` and `update` are given: a Lasso, with `means` and new `columns`.

They are of ordinary scale, with coefficients of at least about 0.003. The solver's own checks cover extreme
scales, and here a threshold such as |coef| > 1e-8 is a fair way to find the active columns.
"""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from theory_check.common.arrays import Floats
from theory_check.common.designs.ensembles import Autoregressive, Rng
from theory_check.common.designs.strategies import Case, Recipe, recipes


def generated() -> st.SearchStrategy[Case]:
    """Random problems of up to 16 rows and 20 columns."""
    return st.builds(_from_recipe, recipes(16, 20), st.sampled_from([1.0, 0.01, 100.0]))


def _from_recipe(recipe: Recipe, scale: float) -> Case:
    # A knot is a tie, and the rest would only test how long the user's solver is willing to run.
    tame = replace(recipe, x_scale=scale, y_scale=scale, uneven=False, rho=min(recipe.rho, 0.8))
    penalty = "above-max" if recipe.penalty == "above-max" else "moderate"
    built = replace(tame, penalty=penalty, position=0.75 * recipe.position).build()
    rng = np.random.default_rng([recipe.seed, 1])
    kind = "overshooting" if recipe.mean == "projection" else recipe.mean
    return _with_means(built["A"], built["y"], built["alpha"], kind, rng)


def _with_means(X: Floats, y: Floats, alpha: float, kind: str, rng: Rng) -> Case:
    sizes = np.sqrt(np.mean(X**2, axis=0))
    unit = X / np.where(sizes > 0, sizes, 1.0)
    noise, arbitrary = rng.standard_normal((2, *X.shape))
    means = {
        "zero": 0 * unit,
        "linear": 0.4 * (np.roll(unit, 1, axis=1) + np.roll(unit, -1, axis=1)),
        "arbitrary": 0.5 * arbitrary + 0.3,
        "overshooting": unit * rng.choice([0.5, 2.0], X.shape[1]) + arbitrary,
    }[kind]
    # A mean that overshoots its column, old or new, makes the denominator negative.
    columns = (noise + means) * (0.3 if kind == "overshooting" else 1.0)
    return {"X": X, "y": y, "alpha": alpha, "means": means * sizes, "columns": columns * sizes}


def _planted(X: Floats, count: int, rng: Rng) -> tuple[Floats, Floats, float]:
    """X, y and alpha for which `count` columns are clearly active, and the others clearly not."""
    n, p = X.shape
    active, signs = rng.permutation(p)[:count], rng.choice([-1.0, 1.0], count)
    sizes, dual = np.sqrt(np.mean(X**2, axis=0)), np.linalg.pinv(X[:, active])
    alpha, noise = 0.4 * float(sizes.min()), rng.standard_normal(n)
    residual = n * alpha * signs @ dual + noise - X[:, active] @ (dual @ noise)
    subgradient = residual @ X / (n * alpha)
    excess = subgradient - 0.5 * np.tanh(subgradient)
    excess[active] = 0.0
    X = X - np.outer(residual, excess) * (n * alpha / (residual @ residual))
    coef = signs * rng.uniform(0.7, 1.4, count) / sizes[active]
    return X, X[:, active] @ coef + residual, alpha


def catalogue() -> tuple[Case, ...]:
    """Fixed problems, far from any tie. The first is the one on which a failure is diagnosed."""
    # Rows, columns, active columns, the correlation of neighbours, and the kind of means.
    problems = {
        "tall": (24, 8, 3, 0.3, "arbitrary"),
        "tall, linear means": (30, 10, 4, 0.5, "linear"),
        "zero means": (16, 6, 3, 0.3, "zero"),
        "means that overshoot": (16, 8, 3, 0.3, "overshooting"),
        "square": (12, 12, 4, 0.3, "linear"),
        "wide": (14, 30, 4, 0.3, "arbitrary"),
        "few rows": (5, 4, 2, 0.0, "arbitrary"),
        "one column": (8, 1, 1, 0.0, "arbitrary"),
        "no active column": (12, 6, 0, 0.5, "linear"),
        "one active column": (12, 6, 1, 0.5, "linear"),
        "every column active": (16, 5, 5, 0.3, "arbitrary"),
        "most dimensions filled": (12, 16, 8, 0.0, "arbitrary"),
        "correlation 0.9": (24, 8, 4, 0.9, "linear"),
        "not centred": (16, 6, 2, 0.3, "arbitrary"),
        "columns on different scales": (20, 6, 3, 0.3, "arbitrary"),
        "small scale": (16, 8, 3, 0.5, "linear"),
        "large scale": (16, 8, 3, 0.5, "arbitrary"),
        "small coefficients": (16, 8, 3, 0.3, "arbitrary"),
    }
    cases = []
    for seed, (name, (n, p, count, rho, kind)) in enumerate(problems.items()):
        rng = np.random.default_rng(seed)
        X = Autoregressive(rho).draw(n, p, rng)
        if name == "not centred":
            X += 1.0
        elif name == "columns on different scales":
            X *= np.geomspace(0.4, 2.5, p)
        X, y, alpha = _planted(X, count, rng)
        if name == "small coefficients":
            y, alpha = y / 200, alpha / 200
        scale = {"small scale": 0.01, "large scale": 100.0}.get(name, 1.0)
        case = _with_means(scale * X, scale * y, scale**2 * alpha, kind, rng)
        cases.append(case | {"name": name})
    return tuple(cases)
