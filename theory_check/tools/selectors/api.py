"""`check_selector`, and the same check as pytest items."""

import pickle
from collections.abc import Callable, Sequence
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from theory_check.common.arrays import Floats
from theory_check.engine.run import Run, jobs_for
from theory_check.tools.selectors import catalogue, judge, trial
from theory_check.tools.selectors.survey import FALSE_ALARM, survey
from theory_check.tools.selectors.world import World

_LEAST_ROWS = 10
_SHOWN = [
    "verdict",
    "runs",
    "fdr",
    "fdr_low",
    "fdr_high",
    "power",
    "null_05",
    "null_001",
    "coverage",
]


@dataclass(frozen=True, eq=False)
class SelectorReport:
    """`table` has a row per world; docs/selectors.md explains its columns."""

    fdr: float
    false_alarm: float
    table: pd.DataFrame
    _worlds: dict[str, World] = field(repr=False)
    _seed: int = field(repr=False)

    @property
    def passed(self) -> bool:
        """In every world. Too few runs to tell is not a pass."""
        return bool((self.table["verdict"] == judge.PASSES).all())

    def data(self, world: str, run: int = 0) -> tuple[Floats, Floats, np.ndarray]:
        """X, y and the mask of true features in one run, to replay a finding."""
        _require_names([world], self._worlds)
        drawn = trial.sample(self._worlds[world], self._seed, run)[0]
        return drawn.X.copy(), drawn.y, drawn.true

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        shown = self.table[_SHOWN].dropna(axis=1, how="all").rename_axis(None)
        lines = [
            f"At a target FDR of {self.fdr:g}, with a chance of at most {self.false_alarm:.2g} of a "
            "false alarm:",
            shown.to_string(
                na_rep="", float_format=lambda value: f"{value:.4f}".rstrip("0").rstrip(".")
            ),
            *(
                f"{w}: {row.verdict}: {row.reason}"
                for w, row in self.table.iterrows()
                if row.reason
            ),
        ]
        if self.table["power"].max() == 0:
            lines.append("It found no true feature in any world, so its FDR says nothing.")
        return "\n".join(lines)


def check_selector(
    select: Any,
    fdr: float = 0.1,
    X: ArrayLike | None = None,
    *,
    worlds: Sequence[str] | None = None,
    runs: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> SelectorReport:
    """Measure a selector's FDR and power on simulated worlds that break common assumptions.

    Parameters
    ----------
    select : a scikit-learn selector, or (X, y) -> one boolean per column
        A function may also return a fitted object. Its `pvalues_` and `conf_int()` are checked too,
        and with no `get_support()` or `support_` it selects by Benjamini–Hochberg. An exception
        from it is a finding.
    fdr : float
        The level that it claims to hold. This does not set the selector's own.
    X : (n, p) array, optional
        Your own design, in place of the built-in ones.
    worlds : names, optional
        Only these; `theory-check stress --list` names the built-in ones.
    runs : int, optional
        Per world. By default each world goes on until its verdict is clear.
    jobs : int, optional
        Worker processes; one per core by default, if `select` can be sent to them.
    """
    _validate(select, fdr, runs, seed, jobs)
    return _check(select, fdr, _choose(X, worlds), FALSE_ALARM, runs, seed, jobs)


def selector_tests(
    select: Any,
    fdr: float = 0.1,
    X: ArrayLike | None = None,
    *,
    worlds: Sequence[str] | None = None,
    runs: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Callable[[str], None]:
    """One pytest item per world: `test_mine = theory_check.selector_tests(select)`.

    Takes the arguments of `check_selector`. The items share its one false-alarm chance.
    """
    import pytest

    _validate(select, fdr, runs, seed, jobs)
    chosen = _choose(X, worlds)

    @pytest.mark.parametrize("world", list(chosen))
    def test(world: str) -> None:
        own = {world: chosen[world]}
        report = _check(select, fdr, own, FALSE_ALARM / len(chosen), runs, seed, jobs)
        if not report.passed:
            pytest.fail(str(report), pytrace=False)
        print(report)

    return test


def _check(
    select: Any,
    fdr: float,
    worlds: dict[str, World],
    false_alarm: float,
    runs: int | None,
    seed: int,
    jobs: int | None,
) -> SelectorReport:
    run = Run(seed, jobs=jobs or jobs_for(select), progress=True)
    try:
        rows = survey(
            "selector", select, [*worlds.values()], fdr, run, runs, false_alarm / len(worlds)
        )
    except (pickle.PicklingError, BrokenProcessPool) as error:
        raise RuntimeError(
            "The selector could not be sent to a worker process, or it killed one; pass jobs=1 to "
            "run it in this process."
        ) from error
    table = pd.DataFrame(row.saved() for row in rows).set_index("world")
    return SelectorReport(fdr, false_alarm, table, worlds, seed)


def _choose(X: ArrayLike | None, names: Sequence[str] | None) -> dict[str, World]:
    if X is None:
        known = {world.name: world for world in (*catalogue.built_in(), *catalogue.KNOWN_LIMITS)}
        usual = [name for name, world in known.items() if world not in catalogue.KNOWN_LIMITS]
    else:
        if isinstance(X, pd.DataFrame) and (
            text := list(X.select_dtypes(exclude=["number", "bool"]))
        ):
            raise ValueError(f"X has columns that are not numbers: {text}; encode or drop them.")
        design = check_array(
            X,
            dtype=np.float64,
            ensure_min_samples=_LEAST_ROWS,
            input_name="X",
            ensure_min_features=2,
        )
        known = catalogue.on_design(design)
        if not known["Gaussian noise"].signals:
            raise ValueError(
                "No column of X can carry a signal: each is constant, a copy, or a sum of others."
            )
        usual = list(known)
    names = usual if names is None else [names] if isinstance(names, str) else list(names)
    _require_names(names, known)
    return {name: known[name] for name in names}


def _require_names(names: Sequence[str], known: dict[str, World]) -> None:
    if not names or not set(names) <= set(known):
        unknown = [name for name in names if name not in known]
        raise ValueError(f"worlds must be some of {list(known)}, not {unknown}.")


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
