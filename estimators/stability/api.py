"""The paper's objects as public functions: these check the input and say what went wrong."""

import warnings
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from estimators import _interrupt, _threads
from estimators._arrays import Floats, Ints, as_shaped, listing
from estimators.solvers.fit import Fit, LassoFit, require_fit
from estimators.stability import formulas
from estimators.stability.formulas import Swap
from estimators.stability.left_out import LeftOut
from estimators.stability.projections import project
from estimators.stability.refits import Refitter


def debias(fit: Fit, means: ArrayLike, *, n_jobs: int | None = None) -> Floats:
    """Correct every coefficient of a fit for its shrinkage, by the paper's generalized debiasing.

    All p coefficients α̂^U together take O(np min(n, p)) operations after the fit.

    Parameters
    ----------
    fit : the result of `lasso` or `smooth`
        The fit to start from.
    means : (n, p) array
        Column j is μ_j, usually the mean of column j of X given the other columns.
    n_jobs : int, optional
        The number of threads, by default as many as BLAS would use.

    Returns
    -------
    (p,) array
        The debiased coefficients. One whose denominator vanishes is NaN, with a RuntimeWarning that
        names the column.
    """
    with _threads.threads(n_jobs):
        require_fit(fit)
        mu = as_shaped("means", means, fit.X.shape)
        observed = _interrupt.run(lambda: formulas.observed(fit, project(fit), mu)[0], fit.X.shape)
    debiased = observed.debiased
    _warn_of_nan("debiased coefficient", debiased, np.arange(len(debiased)))
    return debiased


def debias_classical(fit: LassoFit, precision: ArrayLike) -> Floats:
    """Compute the classical debiased Lasso, which corrects the fit by the features' precision matrix.

    Parameters
    ----------
    fit : the result of `lasso`
        The fit to correct.
    precision : (p, p) array
        The inverse of the covariance of a row of X, or an estimate of it.

    Returns
    -------
    (p,) array
        coef + precision Xᵀ residual / (n − k), for k active columns. If k is not below n, it is NaN,
        with a RuntimeWarning.
    """
    require_fit(fit)
    if not isinstance(fit, LassoFit):
        raise ValueError("fit must come from lasso(): classical debiasing counts active columns.")
    n, p = fit.X.shape
    precision = as_shaped("precision", precision, (p, p))
    freedom = n - np.count_nonzero(fit.signs)
    debiased = fit.coef + precision @ (fit.residual @ fit.X) / (freedom if freedom > 0 else np.nan)
    _warn_of_nan("classical debiased coefficient", debiased, np.arange(p))
    return np.asarray(debiased)


def swap(
    fit: Fit,
    columns: ArrayLike,
    means: ArrayLike,
    exact: bool = False,
    *,
    only: ArrayLike | None = None,
    n_jobs: int | None = None,
) -> Swap:
    """Find what each coefficient would become if its column alone were replaced by a new one.

    Parameters
    ----------
    fit : the result of `lasso` or `smooth`
        The fit to start from.
    columns : (n, p) array
        Column j replaces column j of X, while the other columns and y stay as they are.
    means : (n, p) array
        Column j is μ_j, usually the mean of the new column j given the other columns of X.
    exact : bool
        Whether to refit, rather than apply the update formulas. Each refit is checked against the data.
    only : integer array, optional
        The positions of the columns to swap. By default all are swapped.
    n_jobs : int, optional
        The number of threads, by default as many as BLAS would use.

    Returns
    -------
    Swap
        The plain and debiased coefficients, with one entry for each swapped column. One whose
        denominator vanishes is NaN, with a RuntimeWarning that names the column.
    """
    with _threads.threads(n_jobs):
        require_fit(fit)
        new = as_shaped("columns", columns, fit.X.shape)
        mu = as_shaped("means", means, fit.X.shape)
        indices = _as_indices(only, len(fit.coef))
        if only is not None:
            new, mu = new[:, indices], mu[:, indices]
        replace = Refitter(fit).swaps if exact else partial(formulas.updated, fit)
        result = _interrupt.run(
            lambda: replace(project(fit, indices, for_swaps=True), new, mu), fit.X.shape
        )
    _warn_of_nan("swapped coefficient", result.debiased + result.coef, indices)
    return result


def leave_one_out(fit: Fit, exact: bool = True, *, n_jobs: int | None = None) -> Floats:
    """Compute the residual of the fit without each column in turn. No row is left out.

    Parameters
    ----------
    fit : the result of `lasso` or `smooth`
        The fit to start from.
    exact : bool
        Whether to refit. Otherwise the residual is R + (I − P_j) X_j α̂_j, where R and α̂ are the fit's
        residual and coefficients, and P_j projects onto its other active columns. That is right when
        no other coefficient changes sign, enters or leaves.
    n_jobs : int, optional
        The number of threads, by default as many as BLAS would use.

    Returns
    -------
    (n, p) array
        Column j is the residual of the fit without column j.
    """
    with _threads.threads(n_jobs):
        require_fit(fit)
        every = np.arange(len(fit.coef))
        return _interrupt.run(lambda: LeftOut(fit, exact).take(every), fit.X.shape)


def _as_indices(only: ArrayLike | None, p: int) -> Ints:
    indices = np.arange(p) if only is None else np.asarray(only)
    valid = indices.ndim == 1 and indices.size and indices.dtype.kind in "iu"
    if not valid or indices.min() < 0 or indices.max() >= p:
        raise ValueError(f"only must be a non-empty list of column numbers from 0 to {p - 1}.")
    return indices.astype(np.int64)


def _warn_of_nan(what: str, values: Floats, indices: Ints) -> None:
    undefined = indices[np.isnan(values)]
    if undefined.size:
        plural = "s" if undefined.size > 1 else ""
        warnings.warn(
            f"The {what} is NaN for column{plural} {listing(undefined)}: its "
            "denominator vanishes, as when the other active columns span the column, or the column "
            "equals its mean.",
            RuntimeWarning,
            stacklevel=3,
        )
