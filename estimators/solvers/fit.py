"""What a solver returns."""

from dataclasses import dataclass, field

import numpy as np

from estimators._arrays import Floats, Ints, read_only

# A larger design is held by reference: copying it can take longer than solving on it.
_COPY_BYTES = 2**25


@dataclass(frozen=True, eq=False)
class Fit:
    """A penalised least-squares solution and its data. The arrays are read-only."""

    X: Floats = field(repr=False)
    y: Floats = field(repr=False)
    alpha: float
    coef: Floats
    residual: Floats = field(repr=False)
    kkt_violation: float

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if isinstance(value, np.ndarray):
                object.__setattr__(self, name, read_only(value))


@dataclass(frozen=True, eq=False)
class LassoFit(Fit):
    """A Lasso solution with its data, as `lasso` returns it. The arrays are read-only.

    Attributes
    ----------
    X, y, alpha : (n, p) array, (n,) array and float
        The design matrix, the response and the penalty.
    coef : (p,) array
        The coefficients.
    residual : (n,) array
        y − X coef.
    subgradient : (p,) array
        ψ = Xᵀ residual / (n alpha). At alpha = 0 it is `signs`.
    signs : (p,) integer array
        The paper's χ: ±1 where ψ is ±1, even if the coefficient is zero, and 0 elsewhere. A column is
        active if its sign is not 0.
    kkt_violation : float
        The error in the optimality (KKT) conditions: the largest distance of ψ from the subdifferential
        of ‖coef‖₁, measured on X itself. At alpha = 0, it is the largest correlation with the residual
        relative to the largest with y.
    n_pivots : int
        The number of pivots that the solver made.
    """

    subgradient: Floats = field(repr=False)
    signs: Ints = field(repr=False)
    n_pivots: int


def snapshot(X: Floats) -> Floats:
    return X.copy(order="K") if X.nbytes <= _COPY_BYTES else X


def require_fit(fit: Fit) -> None:
    """Refuse anything but a fit whose design is still the one it was solved on."""
    if not isinstance(fit, Fit):
        raise ValueError(f"fit must come from lasso() or smooth(), not be a {type(fit).__name__}.")
    if isinstance(fit, LassoFit) and fit.X.nbytes > _COPY_BYTES and fit.alpha > 0:
        subgradient = fit.residual @ fit.X / (len(fit.y) * fit.alpha)
        if not np.abs(subgradient - fit.subgradient).max() <= 1e-6 + 100 * fit.kkt_violation:
            raise ValueError(
                "fit refers to an X that was changed after fitting (a design above 32 MiB is not "
                "copied); fit again."
            )
