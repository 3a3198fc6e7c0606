"""Read a selector's saved report as a baseline, and refuse one that answers another question."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from theory_check.common.arrays import Floats
from theory_check.common.errors import InputError
from theory_check.engine.comparing import FileName, read_baseline

# Released pickles look for Runs in this module.
from theory_check.tools.selectors.paired import NullPValues, Runs, Widths

KIND = "selector report"


@dataclass(frozen=True, eq=False)
class Measured:
    """What is compared of a report. `design` is the `signature` of the user's X, if any."""

    fdr: float
    design: list[float]
    worlds: dict[str, Runs]


def signature(X: Floats) -> list[float]:
    """The shape and a few weighted sums: they tell designs apart, yet survive rounding error."""
    weights = 2 + np.cos(np.outer([1.0, 2.0], np.arange(X.size)))
    sizes = np.log1p(np.abs(X)).ravel()
    return [*map(float, X.shape), *(weights @ sizes).tolist()]


def read(path: FileName) -> Measured:
    """Read the file that `SelectorReport.save` wrote."""
    return read_baseline(path, _parse, KIND)


def _parse(saved: Any) -> Measured:
    worlds = {name: _runs(name, world["by_run"]) for name, world in saved["worlds"].items()}
    return Measured(float(saved["fdr"]), [float(value) for value in saved["design"]], worlds)


def _runs(world: str, by_run: Any) -> Runs:
    def column(key: str, least: float = 0.0, most: float = 1.0) -> Floats:
        values = np.array(by_run[key], float)
        known = values if key == "fdp" else values[~np.isnan(values)]
        in_range = ((least <= known) & (known <= most)).all()
        if not (in_range and values.shape == (len(by_run["fdp"]),)):
            raise ValueError(f"in the runs of {world}")
        return values

    widths = null_pvalues = None
    if "width" in by_run:
        positive = np.finfo(float).tiny, np.finfo(float).max
        widths = Widths(column("width", *positive), column("widest", *positive))
    if "null_mean" in by_run:
        null_pvalues = NullPValues(column("null_05"), column("null_mean"))
    return Runs(column("fdp"), column("power"), widths, null_pvalues)


def require_comparable(
    old: Measured, fdr: float, design: list[float], worlds: Collection[str]
) -> None:
    """Refuse, before any work, a baseline that answers another question."""
    if old.fdr != fdr:
        problem = f"was saved at fdr={old.fdr:g}, not {fdr:g}"
    elif len(old.design) != len(design) or not np.allclose(old.design, design, 1e-9, 0):
        problem = "was saved with another X"
    elif not any(len(runs.fdp) for name, runs in old.worlds.items() if name in worlds):
        problem = "has no runs of any of these worlds"
    else:
        return
    raise InputError(f"The baseline {problem}; save a new one with report.save(path).")
