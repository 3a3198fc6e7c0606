import inspect
import pkgutil
from pathlib import Path

import numpy as np
from scipy import stats

from theory_check.cli import main
from theory_check.common.arrays import largest_penalty
from theory_check.common.designs.ensembles import Autoregressive
from theory_check.report import folder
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


def rendered(out, kind, content):
    folder.write(out, kind, content)
    return folder.render_again(out)


def assert_surface_is_kept(surface):
    """Every released call and flag is still accepted, and anything new is optional."""
    for name, before in surface["signatures"].items():
        parameters = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
        now = [
            f"{p.kind.name} {p.name}" + (f"={p.default!r}" if p.default is not p.empty else "")
            for p in parameters
        ]
        positional = [entry for entry in before if entry.startswith("POSITIONAL")]
        assert now[: len(positional)] == positional and set(before) <= set(now), name
        assert all("=" in entry for entry in set(now) - set(before)), name
    for name, flags in surface["flags"].items():
        assert set(flags) <= {flag for p in main.commands[name].params for flag in p.opts}, name


def assert_one_line_error(result, *phrases):
    assert result.exit_code == 2, result.output
    line = result.stderr.splitlines()[-1]
    assert line.startswith("Error: ") and not result.stdout
    for phrase in phrases:
        assert phrase in line
