"""The residual of the fit without each column. Those of the inactive columns are all one vector."""

import numpy as np

from estimators._arrays import Floats, Ints
from estimators.solvers.fit import Fit
from estimators.stability import formulas
from estimators.stability.projections import project
from estimators.stability.refits import Refitter


class LeftOut:
    """The residuals of the fits without each column. Column j's is row `slots[j]` of `distinct`."""

    def __init__(self, fit: Fit, exact: bool) -> None:
        active = np.flatnonzero(fit.coef)
        # Least squares has no signs to change.
        if exact and fit.alpha > 0:
            without_active = Refitter(fit).residuals_without()
        else:
            without_active = formulas.distilled_residuals(fit, project(fit, active)).T
        self.distinct = [fit.residual, *without_active]
        self.slots = np.zeros(len(fit.coef), np.int64)
        self.slots[active] = np.arange(1, len(active) + 1)

    def assign(self, columns: Ints, residual: Floats) -> None:
        self.slots[columns] = len(self.distinct)
        self.distinct.append(residual)

    def take(self, columns: Ints) -> Floats:
        """Return a new array that has the residual without each of these `columns` as a column."""
        return np.array([self.distinct[slot] for slot in self.slots[columns]]).T
