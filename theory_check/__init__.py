"""Puts the generalized debiased Lasso, its paper, and any Lasso solver or selector on trial.

The public surface is the functions here and the `theory-check` command.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from theory_check.selector_check.api import check_selector, selector_tests
    from theory_check.solver_check.api import check_solver, solver_tests

__all__ = ["check_selector", "check_solver", "selector_tests", "solver_tests"]


def __getattr__(name: str) -> Any:
    # On demand, so that the command line can refuse bad input without loading cvxpy and numba.
    if name in __all__:
        package = "selector_check" if "selector" in name else "solver_check"
        return getattr(import_module(f"theory_check.{package}.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
