"""Give an estimator that an earlier release pickled the attributes that it would have today.

This is the only module that knows what those pickles lack. The first release is commit 0900b84, and
the second is commit cfff783. Pickles name their classes by module, so `debiased_lasso._Effects` must
exist as well.
"""

from typing import Any

import numpy as np

from estimators.selection.inference.effects import Effects
from estimators.solvers.families import GAUSSIAN
from estimators.tables.columns import NumericTable
from estimators.tables.encoding import Encoding
from estimators.tables.validation import recorded_labels

State = dict[str, Any]

_GAINED_PARAMETERS: dict[str, State] = {
    "LassoMethod": {"covariates": None, "verbose": False, "rows": "independent"},
    "CRT": {"groups": None, "family": "auto"},
    "DebiasedLasso": {"family": "gaussian"},
}


def upgrade(estimator: Any) -> None:
    """Add what an unpickled estimator lacks, in place. One of today's is left as it is."""
    state = vars(estimator)
    # A user's subclass has gained what its ancestors have.
    ancestors = {ancestor.__name__ for ancestor in type(estimator).__mro__}
    for name in ancestors & _GAINED_PARAMETERS.keys():
        _add(state, **_GAINED_PARAMETERS[name])
    if "alpha_" not in state or "levels_" in state:  # it is not fitted, or was fitted today
        return
    if "_encoding" not in state:  # the first release took only numbers, and no covariates
        labels = recorded_labels(estimator)
        encoding = Encoding(NumericTable(labels, np.empty((0, len(labels))), {}))
        _add(state, _encoding=encoding, _covariates=np.zeros(len(labels), bool))
    _add(state, levels_=state["_encoding"].fitted_levels())
    if "CRT" in ancestors:
        _add(state, groups_=state["_encoding"].labels.copy(), _members=None, _twins="")
        _add(state, family_="gaussian", _model="")
    if "Knockoffs" in ancestors:
        _add(state, _crowded="")
    if "DebiasedLasso" in ancestors:
        _upgrade_effects(state)


def _add(state: State, **attributes: Any) -> None:
    for name, value in attributes.items():
        state.setdefault(name, value)


def _upgrade_effects(state: State) -> None:
    effects = Effects(state["lasso_coef_"], state["coef_"], state["stderr_"])
    _add(state, _levels=effects, _family=GAUSSIAN, _pull=0.0)
    # All columns had the same degrees of freedom, and None stood for the normal distribution.
    state["_freedom"] = np.full(len(state["_levels"].lasso), state.get("_freedom") or np.inf, float)
