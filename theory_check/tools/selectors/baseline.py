"""A selector's saved runs, and whether later ones are worse by more than chance.

Run i of a world is paired with run i of the baseline. At one seed they share their data, so most
of the noise cancels. At any seed, an unchanged selector is as likely to do worse in a pair as to
do better by the same amount, and that symmetry is all that the test assumes. Its level is exact for a
fixed number of runs, and approximate when each check stopped once its verdict was clear.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from theory_check.common.arrays import Floats
from theory_check.common.errors import InputError
from theory_check.engine.comparing import FileName, read_baseline
from theory_check.engine.drift import Drift

KIND = "selector report"
# A change in the mean FDR or power of less than this is of no practical interest.
LEAST_CHANGE = 0.01
_GRID = LEAST_CHANGE / 5


@dataclass(frozen=True, eq=False)
class Runs:
    """One world's scores, run by run. The power is NaN where there was nothing to find."""

    fdp: Floats
    power: Floats

    def since(self, old: "Runs", false_alarm: float) -> Drift:
        level = false_alarm / 2  # for the FDR, and for the power
        if not len(old.fdp):
            return Drift(not_compared="it has no runs of them")
        if not len(self.fdp):
            return Drift("the selector ran in the baseline, and now crashes")
        if 2.0 ** -min(len(old.fdp), len(self.fdp)) > level:
            return Drift(not_compared="so few runs could show no change")
        return Drift("; ".join(_losses(old, self, level)))


NO_RUNS = Runs(np.empty(0), np.empty(0))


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
    worlds = {}
    for name, world in saved["worlds"].items():
        fdp, power = (np.array(world["by_run"][key], float) for key in ("fdp", "power"))
        in_range = (np.abs(np.append(fdp, power[~np.isnan(power)]) - 0.5) <= 0.5).all()
        if not (fdp.ndim == 1 and fdp.shape == power.shape and in_range):
            raise ValueError(f"in the runs of {name}")
        worlds[name] = Runs(fdp, power)
    return Measured(float(saved["fdr"]), [float(value) for value in saved["design"]], worlds)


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


def _losses(old: Runs, new: Runs, level: float) -> Iterator[str]:
    for wording, before, after, direction in (
        ("the FDR rose", old.fdp, new.fdp, 1),
        ("the power fell", old.power, new.power, -1),
    ):
        count = min(len(before), len(after))
        pairs = np.array([before[:count], after[:count]])
        was, now = pairs[:, ~np.isnan(pairs).any(axis=0)]
        losses = direction * (now - was)
        if losses.size and losses.mean() >= LEAST_CHANGE and sign_flip_pvalue(losses) <= level:
            yield (
                f"{wording} from {was.mean():.3g} in the baseline to {now.mean():.3g}, over "
                f"{len(losses)} paired runs"
            )


def sign_flip_pvalue(differences: Floats) -> float:
    """The chance of a sum at least this large, if each difference were as likely with the other sign.

    This is Fisher's exact test for pairs. Rounding to a grid keeps the symmetry, and makes the
    distribution of the sum a short convolution.
    """
    steps = np.rint(differences / _GRID).astype(int)
    chances = np.ones(1)  # of each total of the positive steps
    for size in np.abs(steps[steps != 0]):
        chances = (np.pad(chances, (0, size)) + np.pad(chances, (size, 0))) / 2
    return float(chances[steps.clip(0).sum() :].sum())
