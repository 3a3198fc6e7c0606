"""The file in which a solver's errors are saved."""

from typing import Any

import numpy as np

from theory_check.engine.comparing import FileName, read_baseline
from theory_check.engine.drift import Errors

KIND = "solver report"
# Pickled reports know the class by this name.
Accuracy = Errors


def read(path: FileName) -> dict[str, Errors]:
    """Read each check's errors from the file that `SolverReport.save` wrote."""
    return read_baseline(path, _parse, KIND)


def _parse(saved: Any) -> dict[str, Errors]:
    found = {}
    for check, entry in saved["checks"].items():
        if "problems" in entry:
            errors = {name: float(error) for name, error in entry["problems"].items()}
            if not all(0 <= error < np.inf for error in errors.values()):
                raise ValueError(f"in the errors of {check}")
            found[check] = Errors(errors, bool(entry["single_precision"]))
    return found
