"""Puts the generalized debiased Lasso, its paper, and any Lasso solver on trial.

The public surface is the two functions here and the `theory-check` command.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from theory_check.solver_check.api import check_solver, solver_tests

__all__ = ["check_solver", "solver_tests"]


def __getattr__(name: str) -> Any:
    # On demand, so that the command line can refuse bad input without loading cvxpy and numba.
    if name in __all__:
        from theory_check.solver_check import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
