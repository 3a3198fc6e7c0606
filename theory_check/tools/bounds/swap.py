"""`exact_swap`: the paper's quantities for one swap, rounded from their exact values."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from flint import arb

from theory_check.common.arrays import Floats
from theory_check.common.designs.strategies import Case
from theory_check.common.errors import InputError
from theory_check.common.precision import precise
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap, with_column

# Each set Δ costs two exact projections, of about (n + k)k² operations on k columns. The limits
# keep the maximum over all sets to a few seconds.
_MOST_SETS, _MOST_OPERATIONS = 2000, 2 * 10**7


class SameDesigns(InputError):
    """A and B are equal, so no column was swapped."""


@dataclass(frozen=True, eq=False, repr=False)
class Swap:
    """The Lasso on two designs that differ in one column, as `exact_swap` returns it.

    Attributes
    ----------
    A, B, y, alpha, mean
        The arguments of `exact_swap`.
    j : int
        The column in which A and B differ.
    old_coef, new_coef : (p,) arrays
        The coefficients on A and on B. If the solution is not unique, they are one of the solutions.
    old_residual, new_residual : (n,) arrays
        The residuals of those fits.
    sign_changes : int
        The number of columns, j included, whose sign differs between the fits.
    epsilon : float
        That number divided by n.
    gamma, D : float
        The least values of the constants Γ and D that Theorem 1 of the paper allows.
    gamma_over_all_sets : bool
        Γ is a maximum over sets of columns. This is false if there were too many sets to try, and
        `gamma` is then taken at the signs that changed, which gives a smaller bound that is still true.
    error : float
        How far the update of column j's statistic t is from its exact value.
    bound, sharp_bound : float
        Theorem 1's bound on that error, and a sharper bound that is never larger.
    """

    A: Floats
    B: Floats
    y: Floats
    alpha: float
    mean: Floats
    j: int
    old_coef: Floats
    new_coef: Floats
    old_residual: Floats
    new_residual: Floats
    sign_changes: int
    epsilon: float
    gamma: float
    gamma_over_all_sets: bool
    D: float
    error: float
    bound: float
    sharp_bound: float

    def __repr__(self) -> str:
        names = ("sign_changes", "error", "sharp_bound", "bound", "gamma")
        figures = ", ".join(f"{name}={getattr(self, name):.6g}" for name in names)
        caveat = " (gamma is taken at the signs that changed; there are too many sets to try)"
        return "<Swap of column {} in a {} × {} design: {}{}>".format(
            self.j, *self.A.shape, figures, "" if self.gamma_over_all_sets else caveat
        )


def exact_swap(A: Any, B: Any, y: Any, alpha: float, mean: Any = None) -> Swap:
    """Solve the Lasso on A and on B in exact arithmetic, and measure the update's error and its bounds.

    The update formula predicts the fit on B from the fit on A, without solving again. The Lasso's
    objective is ‖y − A coef‖²/(2n) + alpha ‖coef‖₁, with no intercept.

    Parameters
    ----------
    A, B : (n, p) arrays
        The two designs, which must differ in exactly one column.
    y : (n,) array
        The response of both fits.
    alpha : positive float
        The Lasso's penalty.
    mean : (n,) array, optional
        The vector μ_j that is subtracted from the new column; 0 by default.

    Returns
    -------
    Swap
        Both fits, the error of the update and its bounds, rounded to floats from their exact values.
    """
    A, B, y = _finite("A", A, 2), _finite("B", B, 2), _finite("y", y, 1)
    if A.shape != B.shape:
        raise InputError(f"A and B must have the same shape, not {A.shape} and {B.shape}.")
    if mean is None or isinstance(mean, Real):
        mean = np.full(len(A), 0.0 if mean is None else mean)
    mean = _finite("mean", mean, 1)
    for name, vector in (("y", y), ("mean", mean)):
        if len(vector) != len(A):
            raise InputError(f"{name} has {len(vector)} entries, but A has {len(A)} rows.")
    if isinstance(alpha, bool) or not (isinstance(alpha, Real) and 0 < float(alpha) < np.inf):
        raise InputError(f"alpha must be a positive, finite number, not {alpha!r}.")
    j = _swapped_column(A, B)
    return of_case({"A": A, "column": B[:, j], "y": y, "alpha": float(alpha), "mean": mean, "j": j})


def _finite(name: str, values: Any, dimensions: int) -> Floats:
    dense = values.toarray() if hasattr(values, "toarray") else values
    try:
        if np.iscomplexobj(dense):
            raise TypeError("it is complex")
        array: Floats = np.ma.array(dense, dtype=float, copy=True).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}.") from error
    if array.ndim != dimensions or not array.size:
        kind = "matrix" if dimensions == 2 else "vector"
        raise InputError(f"{name} must be a {kind} with entries, but has the shape {array.shape}.")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{name} has a missing or infinite entry at {place}.")
    return np.asarray(array)


def _swapped_column(A: Floats, B: Floats) -> int:
    differing = np.flatnonzero((A != B).any(axis=0)).tolist()
    if not differing:
        raise SameDesigns(
            "A and B are equal, but must differ in one column. If you changed B in place, make it "
            "with A.copy() first."
        )
    if len(differing) > 1:
        raise InputError(
            f"A and B must differ in one column only, but differ in {len(differing)}, starting with "
            f"columns {differing[0]} and {differing[1]}."
        )
    return int(differing[0])


def of_case(case: Case) -> Swap:
    with precise():
        pair = ExactSwap.of(**case)
        old, new, changes = pair.old, pair.new, len(pair.changed)
        g, x, y = pair.sizes_in_band
        width = len(old.others) + changes
        sets = pair.set_count
        all_sets = sets <= _MOST_SETS and sets * (pair.n + width) * width**2 <= _MOST_OPERATIONS
        spread = (pair.maximal_spread(new.residualised) if all_sets else g).value
        D = pair.largest_rms(old.vector, new.vector).value
        return Swap(
            A=case["A"].copy(),
            B=with_column(case["A"], pair.j, case["column"]),
            y=case["y"].copy(),
            alpha=float(case["alpha"]),
            mean=case["mean"].copy(),
            j=pair.j,
            old_coef=np.array(old.fit.coef, float),
            new_coef=np.array(new.fit.coef, float),
            old_residual=q.floats(old.residual).ravel(),
            new_residual=q.floats(new.residual).ravel(),
            sign_changes=changes,
            epsilon=changes / pair.n,
            gamma=float(spread * (arb(pair.n) / changes).sqrt()) if changes else 0.0,
            gamma_over_all_sets=all_sets,
            D=float(D),
            error=float(pair.error),
            bound=float(spread * D * (abs(old.coef) + abs(new.coef))),
            sharp_bound=float(g.value * (x.value + y.value)),
        )
