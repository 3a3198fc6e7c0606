"""Check the theory of the generalized debiased Lasso, and test your own code against it.

`check_solver` tests a Lasso solver against exact arithmetic, and `check_selector` measures a variable
selector's false discovery rate; `solver_tests` and `selector_tests` do the same under pytest.
`exact_swap` computes the paper's quantities for two designs, `check_bound` searches for a
counterexample to an inequality, and `rate_study` measures how the update formula's error falls with n.
Only these functions, the objects that they return and the `theory-check` command are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from theory_check.common.errors import require_our_estimators

if TYPE_CHECKING:
    from theory_check.tools.bounds.api import check_bound, exact_swap
    from theory_check.tools.rates.api import rate_study
    from theory_check.tools.selectors.api import check_selector, selector_tests
    from theory_check.tools.solvers.api import check_solver, solver_tests

__all__ = [
    "check_bound",
    "check_selector",
    "check_solver",
    "exact_swap",
    "rate_study",
    "selector_tests",
    "solver_tests",
]

_PACKAGES = {
    "check_bound": "bounds",
    "exact_swap": "bounds",
    "check_selector": "selectors",
    "selector_tests": "selectors",
    "check_solver": "solvers",
    "solver_tests": "solvers",
    "rate_study": "rates",
}


def __getattr__(name: str) -> Any:
    # On demand, so that the command line can refuse bad input without loading cvxpy and numba.
    if name in ("rate_study", "__version__"):
        require_our_estimators()
    if name == "__version__":
        return import_module("estimators").__version__
    if name in _PACKAGES:
        return getattr(import_module(f"theory_check.tools.{_PACKAGES[name]}.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
