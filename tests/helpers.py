from pathlib import Path

import numpy as np
from scipy import stats

from theory_check.common.arrays import largest_penalty
from theory_check.common.designs.ensembles import Autoregressive
from theory_check.tools.selectors import catalogue, realistic

WORLDS = {
    world.name: world
    for world in (
        *catalogue.built_in(),
        *realistic.DEPENDENT,
        realistic.DEPTH,
        *catalogue.KNOWN_LIMITS,
    )
}
ROOT = Path(__file__).parent.parent
LAW = Autoregressive(0.5)
# The chance that one statistical test here would fail on correct code, had it drawn afresh.
LEVEL = 1e-4


def regression(n=60, p=20, signals=4, seed=0):
    rng = np.random.default_rng(seed)
    X = LAW.draw(n, p, rng)
    return X, X[:, :signals].sum(axis=1) + rng.standard_normal(n)


def samples(world, count):
    world = WORLDS[world] if isinstance(world, str) else world
    return [world.draw(np.random.default_rng(seed)) for seed in range(count)]


def assert_holds_its_level(method, world, count):
    """Null p-values fall below 0.01 no more often than they should. Returns the power."""
    small, nulls, found = 0, 0, []
    for drawn in samples(world, count):
        told = drawn.told
        method.set_params(rows=told.pop("rows", "independent")).fit(drawn.X, drawn.y, **told)
        small, nulls = (
            small + np.sum(method.pvalues_[~drawn.true] < 0.01),
            nulls + np.sum(~drawn.true),
        )
        found.append(np.mean(method.pvalues_[drawn.true] < 0.01))
    # Columns share one residual, so this is a binomial bound at twice the level.
    assert small <= stats.binom.isf(LEVEL, nulls, 0.02)
    return np.mean(found)


def penalised(n, p, share, seed=0):
    X, y = regression(n, p, min(p, n) // 3 + 1, seed)
    return X, y, share * largest_penalty(X, y)


def assert_one_line_error(result, *phrases):
    assert result.exit_code == 2, result.output
    line = result.stderr.splitlines()[-1]
    assert line.startswith("Error: ") and not result.stdout
    for phrase in phrases:
        assert phrase in line
