"""A check of several parts as one pytest item for each."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from typing import Any


def items(
    parameter: str, names: Sequence[str], check: Callable[[str], Any]
) -> Callable[[str], None]:
    """A test whose `parameter` takes each of the names, and which fails unless that report passes."""
    import pytest

    def test(*given: str, **named: str) -> None:
        report = check(*given, *named.values())
        if not report.passed:
            pytest.fail(str(report), pytrace=False)
        print(report)
        remarks = getattr(report, "remarks", ())
        news = [line for line in remarks if line.startswith(("FIXED", "NOT COMPARED"))]
        for note in (*(report.notes or ()), *news):
            warnings.warn(note, stacklevel=1)  # pytest hides what a passing test prints

    only = inspect.Parameter(parameter, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    vars(test)["__signature__"] = inspect.Signature([only])
    return pytest.mark.parametrize(parameter, list(names))(test)
