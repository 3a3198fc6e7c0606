"""`exact_swap`: the paper's quantities for one swap, rounded from their exact values."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from flint import arb

from theory_check.common.arrays import Floats
from theory_check.common.designs.strategies import Case
from theory_check.common.errors import InputError, OutsideAssumptions
from theory_check.common.precision import precise
from theory_check.reference import rational as q
from theory_check.reference.lasso import ExactLasso, as_lasso, swapped_fits
from theory_check.reference.swap import ExactSwap, with_column

# Each set Δ costs two exact projections, of about (n + k)k² operations on k columns. The limits
# keep the maximum over all sets to a few seconds.
_MOST_SETS, _MOST_OPERATIONS = 2000, 2 * 10**7
_INPUTS = ("A", "B", "y", "alpha", "mean")


class SameDesigns(InputError, OutsideAssumptions):
    """A and B are equal, so no column was swapped."""


@dataclass(frozen=True, eq=False, repr=False)
class Swap:
    """The Lasso on two designs that differ in one column, as `exact_swap` returns it.

    Attributes
    ----------
    A, B, y, alpha, mean, l1_ratio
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
    l1_ratio: float = 1.0

    def __getattr__(self, name: str) -> Any:
        """In a search, the error and its bounds are computed only if they are read."""
        if name not in _LATER or "_later" not in vars(self):
            raise AttributeError(f"'Swap' object has no attribute {name!r}")
        return vars(self).setdefault(name, vars(self)["_later"](name))

    def __deepcopy__(self, memo: Any) -> "Swap":
        return self._mapped(copy.copy, False)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _mapped(self, change: Callable[[Any], Any], computed_only: bool) -> "Swap":
        """A copy with `change` applied to each field, or to each that was computed."""
        kept = ("l1_ratio", "_later", *(_INPUTS if computed_only else ()))
        values = {k: copy.copy(v) if k in kept else change(v) for k, v in vars(self).items()}
        return _lazy(values | {"_later": lambda name: change(getattr(self, name))})

    def _as_source(self) -> str:
        names = [
            *("A", "B", "y", "alpha"),
            *(["mean"] if self.mean.any() else []),
            *(["l1_ratio"] if self.l1_ratio != 1 else []),
        ]
        lines = "".join(f"    {name}={np.array(getattr(self, name)).tolist()},\n" for name in names)
        return f"theory_check.exact_swap(\n{lines})"

    def __repr__(self) -> str:
        names = ("sign_changes", "error", "sharp_bound", "bound", "gamma")
        figures = ", ".join(f"{name}={getattr(self, name):.6g}" for name in names)
        caveat = " (gamma is taken at the signs that changed; there are too many sets to try)"
        return "<Swap of column {} in a {} × {} design: {}{}>".format(
            self.j, *self.A.shape, figures, "" if self.gamma_over_all_sets else caveat
        )


def exact_swap(
    A: Any, B: Any, y: Any, alpha: float, mean: Any = None, l1_ratio: float = 1.0
) -> Swap:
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
    l1_ratio : float above 0 and at most 1
        Below 1, the penalty is the elastic net's: alpha (l1_ratio ‖coef‖₁ + (1 − l1_ratio) ‖coef‖²/2).
        That is a Lasso with extra rows, and the error and its bounds are those of that Lasso.

    Returns
    -------
    Swap
        Both fits, the error of the update and its bounds, rounded to floats from their exact values.
    """
    return whole(case_of(A, B, y, alpha, mean), checked_ratio(l1_ratio))


def checked_ratio(l1_ratio: Any) -> float:
    if isinstance(l1_ratio, bool) or not (isinstance(l1_ratio, Real) and 0 < float(l1_ratio) <= 1):
        raise InputError(f"l1_ratio must be above 0 and at most 1, not {l1_ratio!r}.")
    return float(l1_ratio)


def case_of(A: Any, B: Any, y: Any, alpha: Any, mean: Any = None) -> Case:
    """Check the arguments of `exact_swap`, and put them in the form that is saved."""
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
    return {"A": A, "column": B[:, j], "y": y, "alpha": float(alpha), "mean": mean, "j": j}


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


def whole(case: Case, l1_ratio: float = 1.0) -> Swap:
    """The swap of a case, with every field computed."""
    return Swap(**solved(case, l1_ratio, exact_gamma=False).__getstate__())


def solved(case: Case, l1_ratio: float, exact_gamma: bool) -> Swap:
    """The swap of a case, with its fits alone computed.

    With `exact_gamma`, reading Γ puts the case outside the assumptions unless every set can be tried.
    """
    A, j, y, alpha = case["A"], case["j"], case["y"], float(case["alpha"])
    B = with_column(A, j, case["column"])
    old, new = swapped_fits(A, B, j, y, alpha, l1_ratio)
    changes = sum(before != after for before, after in zip(old.signs, new.signs, strict=True))
    old_coef, new_coef = np.array(old.coef, float), np.array(new.coef, float)
    bounds = _Bounds(old, new, case, exact_gamma)
    return _lazy(
        {
            "A": A.copy(), "B": B, "y": y.copy(), "alpha": alpha, "mean": case["mean"].copy(), "j": j,
            "old_coef": old_coef, "new_coef": new_coef,
            "old_residual": q.floats(old.residual).ravel(), "new_residual": q.floats(new.residual).ravel(),
            "sign_changes": changes, "epsilon": changes / len(y), "l1_ratio": l1_ratio,
            "_later": bounds.read,
        }
    )  # fmt: skip


def _lazy(values: dict[str, Any]) -> Swap:
    swap = object.__new__(Swap)
    vars(swap).update(values)
    return swap


_LATER = ("gamma", "gamma_over_all_sets", "D", "error", "bound", "sharp_bound")


class _Bounds:
    """The fields of a swap that take projections, each computed when it is first asked for."""

    def __init__(self, old: ExactLasso, new: ExactLasso, case: Case, exact_gamma: bool) -> None:
        self.old, self.new, self.case, self.exact_gamma = old, new, case, exact_gamma

    def read(self, name: str) -> Any:
        with precise():
            value = getattr(self, name)
            return value if isinstance(value, bool) else float(value)

    @cached_property
    def pair(self) -> ExactSwap:
        old, new, j = as_lasso(self.old), as_lasso(self.new), self.case["j"]
        # The extra rows of an elastic net are no part of the new column's residual.
        mean = [*q.matrix(self.case["mean"]).entries(), *q.columns(old.X, [j]).entries()[old.n :]]
        return ExactSwap(old, new, j, q.vector(mean))

    @cached_property
    def gamma_over_all_sets(self) -> bool:
        pair = self.pair
        sets, width = pair.set_count, len(pair.old.others) + len(pair.changed)
        return bool(sets <= _MOST_SETS and sets * (pair.n + width) * width**2 <= _MOST_OPERATIONS)

    @cached_property
    def spread(self) -> Any:
        if self.gamma_over_all_sets:
            return self.pair.maximal_spread(self.pair.new.residualised).value
        if self.exact_gamma:
            raise OutsideAssumptions
        return self.pair.sizes_in_band[0].value

    @property
    def gamma(self) -> Any:
        changes = len(self.pair.changed)
        return self.spread * (arb(self.pair.n) / changes).sqrt() if changes else 0.0

    @property
    def D(self) -> Any:
        return self.pair.largest_rms(self.pair.old.vector, self.pair.new.vector).value

    @property
    def error(self) -> Any:
        return self.pair.error

    @property
    def bound(self) -> Any:
        return self.spread * self.D * (abs(self.pair.old.coef) + abs(self.pair.new.coef))

    @property
    def sharp_bound(self) -> Any:
        g, x, y = self.pair.sizes_in_band
        return g.value * (x.value + y.value)
