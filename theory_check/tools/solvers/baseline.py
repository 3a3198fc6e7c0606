"""A solver's saved errors, and whether later ones are larger than rounding can explain.

Only the fixed problems are compared. The search is steered by the errors that it finds, so its
problems differ between machines.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from theory_check.common.arrays import EPS
from theory_check.common.baselines import BaselineChanges, FileName, read_baseline

KIND = "solver report"
# These measure a distance from the exact answer. The others are zero or jump, or are a bound's slack.
GUARDED = ("kkt", "objective", "fitted", "debias", "update")
# Errors below this are rounding, and all count alike.
FLOOR = 100 * EPS
# Another BLAS moves the worst error by a factor of a few. Reruns of a solver that takes its columns
# in random order move it by up to a few hundred, but the geometric mean by only about three.
WORST_GROWTH, TYPICAL_GROWTH = 1000.0, 10.0


@dataclass(frozen=True)
class Accuracy:
    """One check's error on each fixed problem, divided by any κ² in its limit."""

    problems: dict[str, float]
    single_precision: bool


def read(path: FileName) -> dict[str, Accuracy]:
    """Read each check's accuracy from the file that `SolverReport.save` wrote."""
    return read_baseline(path, KIND, _parse)


def _parse(saved: Any) -> dict[str, Accuracy]:
    found = {}
    for check, entry in saved["checks"].items():
        if "problems" in entry:
            errors = {name: float(error) for name, error in entry["problems"].items()}
            if not all(0 <= error < np.inf for error in errors.values()):
                raise ValueError(f"in the errors of {check}")
            found[check] = Accuracy(errors, bool(entry["single_precision"]))
    return found


def compare(old: dict[str, Accuracy], new: dict[str, Accuracy]) -> BaselineChanges:
    """What got worse from `old` to `new`, by check."""
    found = BaselineChanges()
    for check in old | new:
        if check not in new:
            found.not_compared[check] = "this run left them out"
        elif check not in old or not old[check].problems:
            found.not_compared[check] = "it has no errors for them"
        elif not old[check].problems.keys() & new[check].problems.keys():
            found.worse[check] = "none of the baseline's problems has an error to compare"
        elif loss := _loss(old[check], new[check]):
            found.worse[check] = loss
        elif lacking := new[check].problems.keys() - old[check].problems.keys():
            part = f"{check}, on {len(lacking)} of {len(new[check].problems)} problems"
            found.not_compared[part] = "it has no errors for them"
    return found


def _loss(old: Accuracy, new: Accuracy) -> str:
    names = [name for name in old.problems if name in new.problems]
    before, after = (np.array([side.problems[n] for n in names]).clip(FLOOR) for side in (old, new))
    if after.max() > WORST_GROWTH * before.max():
        return (
            f"the worst error on the fixed problems grew from {before.max():.1e} in the baseline to "
            f"{after.max():.1e}, on “{names[after.argmax()]}” (limit {WORST_GROWTH * before.max():.1e})"
        )
    was, now = np.exp(np.log([before, after]).mean(axis=1))
    if now > TYPICAL_GROWTH * was:
        return (
            f"the typical error on the fixed problems grew from {was:.1e} in the baseline to "
            f"{now:.1e} (limit {TYPICAL_GROWTH * was:.1e})"
        )
    # An iterative solver's own error can hide this, until someone tightens its stopping rule.
    if new.single_precision and not old.single_precision:
        return "the baseline's answers had double precision, and these have not"
    return ""
