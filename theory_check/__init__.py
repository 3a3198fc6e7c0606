"""Put theorems and numerical code on trial: those of the generalized debiased Lasso, and your own.

A `Claim` rests on a `Bound`, a `Probability`, a `Rate` or an `Implication`. `check` judges one, and
`claim_tests` makes pytest items of a list. `swaps` and `exact_swap` give pairs of Lasso problems, solved
exactly, and `check_bound` searches for a counterexample to one inequality.

`check_solver` tests a Lasso solver against exact arithmetic, and `check_selector` measures a variable
selector's false discovery rate. `check_knockoffs` tests a sampler of knockoffs for exchangeability.
`solver_tests`, `selector_tests` and `knockoff_tests` do the same under pytest.
`rate_study` measures how the update formula's error falls with n.

Only these names, the objects that they return and the `theory-check` command are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from theory_check.common.errors import require_our_estimators

if TYPE_CHECKING:
    from theory_check.engine.claim import Claim
    from theory_check.engine.evidence.implication import Implication
    from theory_check.engine.evidence.probability import Probability
    from theory_check.engine.evidence.rate import Rate
    from theory_check.suite.items import claim_tests
    from theory_check.tools.bounds.api import Bound, check_bound, exact_swap, swaps
    from theory_check.tools.claims import check
    from theory_check.tools.knockoffs.api import check_knockoffs, knockoff_tests
    from theory_check.tools.rates.api import rate_study
    from theory_check.tools.selectors.api import check_selector, selector_tests
    from theory_check.tools.solvers.api import check_solver, solver_tests

__all__ = [
    "Bound",
    "Claim",
    "Implication",
    "Probability",
    "Rate",
    "check",
    "check_bound",
    "check_knockoffs",
    "check_selector",
    "check_solver",
    "claim_tests",
    "exact_swap",
    "knockoff_tests",
    "rate_study",
    "selector_tests",
    "solver_tests",
    "swaps",
]

_MODULES = {
    "engine.claim": ["Claim"],
    "engine.evidence.implication": ["Implication"],
    "engine.evidence.probability": ["Probability"],
    "engine.evidence.rate": ["Rate"],
    "suite.items": ["claim_tests"],
    "tools.bounds.api": ["Bound", "check_bound", "exact_swap", "swaps"],
    "tools.claims": ["check"],
    "tools.knockoffs.api": ["check_knockoffs", "knockoff_tests"],
    "tools.rates.api": ["rate_study"],
    "tools.selectors.api": ["check_selector", "selector_tests"],
    "tools.solvers.api": ["check_solver", "solver_tests"],
}


def __getattr__(name: str) -> Any:
    # On demand, so that the command line can refuse bad input without loading cvxpy and numba.
    if name in ("rate_study", "__version__"):
        require_our_estimators()
    if name == "__version__":
        return import_module("estimators").__version__
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"theory_check.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
