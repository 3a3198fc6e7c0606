"""`check_selector`, and the same check as pytest items."""

import pickle
from collections.abc import Callable, Sequence
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from theory_check.common.arrays import Floats
from theory_check.engine.comparing import FileName, Standing, compare, require_file_name
from theory_check.engine.run import Run, jobs_for
from theory_check.tools.pytest_items import items
from theory_check.tools.selectors import baseline as baselines
from theory_check.tools.selectors import catalogue, judge, realistic
from theory_check.tools.selectors.calling import needs_covariance, takes
from theory_check.tools.selectors.report import SelectorReport, require_names
from theory_check.tools.selectors.survey import FALSE_ALARM, survey
from theory_check.tools.selectors.trial import trial
from theory_check.tools.selectors.world import World

_LEAST_ROWS = 10


@dataclass(frozen=True, eq=False)
class _Plan:
    """The checked arguments. `design` is the signature of the user's X, or empty."""

    select: Any
    fdr: float
    worlds: dict[str, World]
    design: list[float]
    runs: int | None
    seed: int
    jobs: int | None
    baseline: Path | None


def check_selector(
    select: Any,
    fdr: float = 0.1,
    X: ArrayLike | None = None,
    *,
    clusters: ArrayLike | None = None,
    rows: str = "independent",
    worlds: Sequence[str] | None = None,
    runs: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    baseline: FileName | None = None,
) -> SelectorReport:
    """Measure a variable selector's false discovery rate (FDR) and power on simulated data.

    Each scenario, which is called a world, is a design crossed with a response whose true features are
    known. Most worlds break a common assumption, such as Gaussian columns or equal variances.

    Parameters
    ----------
    select : a scikit-learn selector, or (X, y) -> one boolean per column
        A function may also return a fitted object. Its `pvalues_` and `conf_int()` are checked too,
        and with no `get_support()` or `support_` it selects by Benjamini–Hochberg. A method that gives
        only intervals is judged by their coverage, and hidimstat's estimators are taken as they are.
        An argument `covariance` is given the true covariance of the rows, where a world has one. An
        exception is a finding. Covariates, which it keeps without testing them, are not scored.
    fdr : float
        The level that it claims to hold. This does not set the selector's own.
    X : (n, p) array, optional
        Your own design, in place of the built-in ones.
    clusters : a label for each row of X, optional
    rows : "independent" or "series"
        How the rows of X depend on each other. Responses with such noise are then added, and `select`
        is told, if it has an argument of the same name.
    worlds : names, optional
        Run only these worlds; `theory-check stress --list` names the built-in ones.
    runs : int, optional
        The number of data sets in each world. By default each world goes on until its verdict is clear.
    seed : int
        Picks the data, and seeds a selector whose `random_state` is None.
    jobs : int, optional
        Worker processes; one per core by default, if `select` can be sent to them.
    baseline : path, optional
        A file from `report.save`. A world then also fails if its FDR is higher, its power lower, its
        intervals wider or its null p-values less uniform than in that file, by more than chance allows.

    Returns
    -------
    SelectorReport
        A verdict and the measured rates for each world. It is true only if every world passes.
    """
    plan = _plan(select, fdr, X, clusters, rows, worlds, runs, seed, jobs, baseline)
    return _check(plan, list(plan.worlds))


def selector_tests(
    select: Any,
    fdr: float = 0.1,
    X: ArrayLike | None = None,
    *,
    clusters: ArrayLike | None = None,
    rows: str = "independent",
    worlds: Sequence[str] | None = None,
    runs: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    baseline: FileName | None = None,
) -> Callable[[str], None]:
    """Make a pytest test that runs `check_selector`, with one item for each world (scenario).

    Assign the result to a name that pytest collects, as in
    `test_my_selector = theory_check.selector_tests(select)`. The items together have the chance of a
    false alarm that one call of `check_selector` has.

    Parameters
    ----------
    select : a scikit-learn selector, or (X, y) -> one boolean per column
        The selector to test.
    fdr : float
        The false discovery rate that it claims to hold.
    X, clusters, rows, worlds, runs, seed, jobs, baseline
        These are passed on, and `check_selector` describes them.

    Returns
    -------
    function
        A parametrized test. An item that fails prints its world's report.
    """
    plan = _plan(select, fdr, X, clusters, rows, worlds, runs, seed, jobs, baseline)
    return items("world", list(plan.worlds), lambda world: _item(plan, world))


def _plan(
    select: Any,
    fdr: float,
    X: ArrayLike | None,
    clusters: ArrayLike | None,
    rows: str,
    names: Sequence[str] | None,
    runs: int | None,
    seed: int,
    jobs: int | None,
    baseline: FileName | None,
) -> _Plan:
    _validate(select, fdr, runs, seed, jobs)
    path = None if baseline is None else require_file_name("baseline", baseline)
    design = None if X is None else _as_design(X)
    signature = [] if design is None else baselines.signature(design)
    if design is None and (clusters is not None or rows != "independent"):
        raise ValueError("clusters and rows describe your own X, so give X too.")
    known, usual = _built_in(select) if design is None else _on_users_design(design, clusters, rows)
    names = usual if names is None else [names] if isinstance(names, str) else list(names)
    require_names(names, known)
    return _Plan(
        select, float(fdr), {name: known[name] for name in names}, signature, runs, seed, jobs, path
    )


def _check(plan: _Plan, names: Sequence[str]) -> SelectorReport:
    """Run the worlds in `names`, with their share of the whole plan's chance of a false alarm."""
    old = None
    if plan.baseline is not None:
        old = baselines.read(plan.baseline)
        baselines.require_comparable(old, plan.fdr, plan.design, plan.worlds)
    worlds, share = {name: plan.worlds[name] for name in names}, FALSE_ALARM / len(plan.worlds)
    run = Run(plan.seed, jobs=plan.jobs or jobs_for(plan.select), progress=True)
    try:
        results = survey(
            "selector", plan.select, [*worlds.values()], plan.fdr, run, plan.runs, share
        )
    except (pickle.PicklingError, BrokenProcessPool) as error:
        raise RuntimeError(
            "The selector could not be sent to a worker process, or it killed one; pass jobs=1 to "
            "run it in this process."
        ) from error
    rows = list(map(judge.row_of, results.values()))
    left_out: tuple[str, ...] = ()
    # If nothing at all could be scored, those rows stay, so that the report does not pass.
    if scored := [row for row in rows if row.reason != judge.UNSCORED]:
        left_out = tuple(row.world for row in rows if row.reason == judge.UNSCORED)
        rows = scored
    false_alarm = FALSE_ALARM * (len(worlds) / len(plan.worlds))
    notes = None
    if old is not None:
        # The plan's other worlds have items of their own.
        ours = [name for name in old.worlds if name in worlds or name not in plan.worlds]
        before = {name: Standing(old.worlds[name].measurements()) for name in ours}
        kinds = max(len(runs.measurements()) for runs in old.worlds.values())
        after = {row.world: results[row.world].standing() for row in rows}
        found = compare(before, after, share / kinds)
        rows = [_with_loss(row, found.worse.get(row.world)) for row in rows]
        notes = found.notes()
        false_alarm *= 2
    return SelectorReport(
        plan.fdr,
        false_alarm,
        pd.DataFrame(row.saved() for row in rows).set_index("world"),
        worlds,
        plan.seed,
        plan.design,
        {row.world: row.by_run for row in rows},
        notes,
        {row.world: results[row.world].fingerprint for row in rows},
        left_out,
    )


def _item(plan: _Plan, world: str) -> SelectorReport:
    import pytest

    report = _check(plan, [world])
    if report.table.loc[world, "reason"] == judge.UNSCORED:
        pytest.skip(judge.UNSCORED)
    return report


def _with_loss(row: judge.Row, loss: str | None) -> judge.Row:
    if loss is None or row.verdict == judge.CRASHED:
        return row
    return replace(row, verdict=judge.FAILS, reason="; ".join(filter(None, [row.reason, loss])))


def _as_design(X: ArrayLike) -> Floats:
    if isinstance(X, pd.DataFrame) and (text := list(X.select_dtypes(exclude=["number", "bool"]))):
        raise ValueError(f"X has columns that are not numbers: {text}; encode or drop them.")
    return np.asarray(
        check_array(
            X,
            dtype=np.float64,
            ensure_min_samples=_LEAST_ROWS,
            input_name="X",
            ensure_min_features=2,
        )
    )


def _built_in(select: Any) -> tuple[dict[str, World], list[str]]:
    """All worlds, and the names of those that are run unless the user names others."""
    usual = catalogue.built_in()
    for kind in (realistic.SERIES, realistic.CLUSTERS):
        of_kind = [world for world in realistic.DEPENDENT if world.structure == kind]
        usual += of_kind if _can_be_told(select, of_kind[0]) else []
    known = (*usual, *realistic.DEPENDENT, *catalogue.KNOWN_LIMITS, *realistic.held_out())
    if needs_covariance(select):
        usual = [world for world in usual if world.draw(np.random.default_rng(0)).covariance]
    return {world.name: world for world in known}, [world.name for world in usual]


def _can_be_told(select: Any, world: World) -> bool:
    """Whether the selector accepts this world's dependent rows. It may have the argument but refuse it."""
    if not takes(select, "rows" if world.structure == realistic.SERIES else "clusters"):
        return False
    return not trial(select, world, 0.1, 0, 0).get("error", "").startswith("ValueError")


def _on_users_design(
    design: Floats, clusters: Any, rows: str
) -> tuple[dict[str, World], list[str]]:
    if rows not in ("independent", "series"):
        raise ValueError(f"rows must be 'independent' or 'series', not {rows!r}.")
    if clusters is not None:
        if np.shape(clusters) != (len(design),):
            raise ValueError(
                f"clusters must have one label for each of the {len(design)} rows of X."
            )
        if (clusters := pd.factorize(pd.Series(clusters))[0]).min() < 0:
            raise ValueError("clusters has missing labels; give every row one.")
    known = catalogue.on_design(design, None, clusters, rows)
    if not known["Gaussian noise"].signals:
        raise ValueError(
            "No column of X can carry a signal: each is constant, a copy, or a sum of others."
        )
    known |= {world.name: world for world in catalogue.with_y_rescaled(known["Gaussian noise"])}
    return known, list(known)


def _validate(select: Any, fdr: Any, runs: Any, seed: Any, jobs: Any) -> None:
    if isinstance(select, type):
        raise ValueError(f"select is a class; pass an instance, as in {select.__name__}().")
    if not (hasattr(select, "fit") or callable(select)):
        raise ValueError(f"select must be a selector or a function of (X, y), not {select!r:.60}.")
    if not (isinstance(fdr, Real) and 0 < float(fdr) < 1):
        raise ValueError(f"fdr must lie strictly between 0 and 1, not {fdr!r}.")
    for name, value, least in (("runs", runs, 1), ("seed", seed, 0), ("jobs", jobs, 1)):
        if value is None and name != "seed":
            continue
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}.")
