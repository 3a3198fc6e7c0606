"""The problems that a solver is given: fixed ones, from the most ordinary, and generated ones."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from hypothesis import strategies as st
from scipy import linalg

from theory_check.common.arrays import Floats, largest_penalty
from theory_check.common.designs.ensembles import Autoregressive
from theory_check.common.designs.strategies import Case, Recipe, recipes, swaps
from theory_check.common.errors import InputError
from theory_check.tools.solvers.options import Scope, varied

_ORDINARY = ("tall", "wide")
# Every option and every pair of options is tried on these.
_WITH_OPTIONS = ("tall", "wide", "columns of zeros")
# Other losses are solved by methods of lower order, for which these would only be tests of patience.
_SLOW = (
    "correlation 0.99",
    "support fills every dimension",
    "columns on different scales",
    "nearly duplicate columns",
)
_SQUARES = 36


def generated(scope: Scope) -> st.SearchStrategy[Case]:
    """Plain problems if the scope has no options, and otherwise problems with one to three of them."""
    if scope == replace(scope, supports=(), loss="squared"):
        return swaps().map(
            lambda s: {"X": s["A"]} | {k: s[k] for k in ("y", "alpha", "column", "j")}
        )
    names = (
        st.sets(st.sampled_from(scope.supports), min_size=1, max_size=3)
        if scope.supports
        else st.just(set())
    )
    built = st.builds(_from_recipe, recipes(16, 12, 2), names.filter(scope.allows), st.just(scope))
    return built.filter(lambda case: case is not None)  # type: ignore[return-value]


def _from_recipe(recipe: Recipe, names: set[str], scope: Scope) -> Case | None:
    # The plain problems cover extreme scales and penalties. These are about the options.
    tame = replace(recipe, x_scale=1.0, y_scale=1.0, uneven=False, rho=min(recipe.rho, 0.8))
    built = replace(
        tame, penalty="above-max" if recipe.penalty == "above-max" else "moderate"
    ).build()
    plain = {"X": built["A"], "y": built["y"], "alpha": built["alpha"]}
    return varied(plain, names, scope, np.random.default_rng([recipe.seed, 1]))


def catalogue(scope: Scope, own: Sequence[Case] = ()) -> list[Case]:
    """Every fixed problem. The user's `own` come after the two small ones that are the most ordinary."""
    named = {case["name"]: case for case in small()}
    bases = named | {
        "columns of zeros": named["tall"] | {"X": named["tall"]["X"] * (np.arange(6) > 3)}
    }
    hard = [
        name
        for name in named
        if name not in _ORDINARY and (scope.loss == "squared" or name not in _SLOW)
    ]
    combinations = scope.combinations()
    large = list(_realistic())
    ordered = [
        *((named[name], ()) for name in _ORDINARY),
        *((bases[name] | {"name": name}, names) for names in combinations for name in _ORDINARY),
        (named["tall"] | {"name": "tall, in Fortran order", "by_columns": True}, ()),
        *((case, ()) for case in large),
        *((large[0], names) for names in combinations if len(names) != 2),
        *((case, ()) for case in (_squares() if scope.loss == "squared" else ())),
        *((named[name], ()) for name in hard),
        *(
            (bases[_WITH_OPTIONS[-1]] | {"name": _WITH_OPTIONS[-1]}, names)
            for names in combinations
        ),
    ]
    found = [case for plain, names in ordered if (case := _named(plain, names, scope))]
    found[len(_ORDINARY) : len(_ORDINARY)] = own
    names = [case["name"] for case in found]
    if repeated := [case["name"] for case in own if names.count(case["name"]) > 1]:
        raise InputError(f"The name {repeated[0]!r} belongs to two problems; choose another.")
    return found


def _named(plain: Case, names: tuple[str, ...], scope: Scope) -> Case | None:
    """A problem depends on its name alone, so a baseline still fits when other options are added."""
    if not names and scope.loss == "squared":
        return plain
    name = f"{plain['name']}: {' + '.join(names)}" if names else plain["name"]
    # With no penalty, a wide problem is only a slow way to fit y exactly.
    if "zero_penalty" in names and plain["name"] == "wide" and len(names) > 1:
        return None
    case = varied(plain, names, scope, np.random.default_rng(zlib.crc32(name.encode())))
    return case and case | {"name": name}


def _regression(name: str, X: Floats, signals: int, share: float, rng: np.random.Generator) -> Case:
    y = X[:, :signals] @ rng.choice([-1.0, 1.0], signals) + rng.standard_normal(len(X))
    return {"X": X, "y": y, "alpha": share * largest_penalty(X, y), "name": name}


@cache
def _realistic() -> tuple[Case, ...]:
    rng = np.random.default_rng(1)
    designs = {
        "200 × 40": (Autoregressive(0.5).draw(200, 40, rng), 10, 0.05),
        "100 × 500": (Autoregressive(0.5).draw(100, 500, rng), 10, 0.1),
        "150 × 150, correlation 0.8": (Autoregressive(0.8).draw(150, 150, rng), 20, 0.05),
        "300 × 100, rare 0/1 columns": ((rng.random((300, 100)) < 0.05).astype(float), 30, 0.1),
    }
    return tuple(_regression(name, *design, rng) for name, design in designs.items())


def _squares() -> Iterator[Case]:
    """Near the end of a square problem's path, correlations move faster than screening rules assume."""
    rng = np.random.default_rng(2)
    for place, share in enumerate(np.geomspace(1e-2, 1e-3, _SQUARES), 1):
        size = (50, 60, 70)[place % 3]
        X = rng.standard_normal((size, size))
        yield _regression(
            f"square at a small penalty, {place}", X, size // 4 * (place % 2), float(share), rng
        )


def small() -> tuple[Case, ...]:
    """Plain problems of at most 16 rows, nearly all of which are hard in some way."""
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
