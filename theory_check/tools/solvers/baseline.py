"""The file in which a solver's errors are saved, and the failures that it makes known."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from theory_check.common.designs.strategies import Case, as_case
from theory_check.engine.comparing import FileName, read_baseline
from theory_check.engine.drift import TYPICAL_GROWTH, Errors

KIND = "solver report"
# The row of the table for all the generated problems.
GENERATED = "generated problems"
# Rounding does not change a large error by much, and even an answer of zero has an error near 1.
_LARGE, _LARGE_GROWTH = 1e-3, 1.5
# Pickled reports know the class by this name.
Accuracy = Errors


@dataclass(frozen=True)
class Saved:
    """One check in a baseline.

    `failures` has the ratio of error to limit, times the tolerance, of each problem that failed. It is
    infinite for a crash. `case` is a generated problem that failed. A file that is not `itemised` says
    of some failures only that there were any, and has none of the problems that came after it.
    """

    errors: Errors | None
    passed: bool
    failures: dict[str, float] = field(default_factory=dict)
    case: Case | None = None
    itemised: bool = True

    def excuses(self, problem: str, error: float) -> bool:
        """Whether a failure was known, and is no worse than rounding can make it."""
        if problem in self.failures:
            known = self.failures[problem]
            return error <= min(TYPICAL_GROWTH * known, _LARGE_GROWTH * known + _LARGE)
        is_known_to_pass = self.errors is not None and problem in self.errors.problems
        return not (self.itemised or self.passed or is_known_to_pass)


def read(path: FileName) -> tuple[str, dict[str, Saved]]:
    """Read the loss and each check from the file that `SolverReport.save` wrote."""
    return read_baseline(path, _parse, KIND)


def _parse(saved: Any) -> tuple[str, dict[str, Saved]]:
    found = {}
    for check, entry in saved["checks"].items():
        errors, failures = None, {}
        if "problems" in entry:
            problems = {name: float(error) for name, error in entry["problems"].items()}
            if not all(0 <= error < np.inf for error in problems.values()):
                raise ValueError(f"in the errors of {check}")
            errors = Errors(problems, bool(entry["single_precision"]))
            failures = {
                name: error for name, error in problems.items() if error > saved["tolerance"]
            }
        if "failures" in entry:
            failures = {
                name: np.inf if e is None else float(e) for name, e in entry["failures"].items()
            }
        case = as_case(entry["case"]) if "case" in entry else None
        found[check] = Saved(errors, bool(entry["passed"]), failures, case, "failures" in entry)
    return str(saved.get("loss", "squared")), found
