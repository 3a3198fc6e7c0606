"""An unpenalised fit of y on a few columns, with Firth's correction.

That removes the leading bias of maximum likelihood, and keeps the fit finite when a column separates
the classes (Firth, Biometrika 80, 1993).
"""

import numpy as np

from estimators._arrays import Floats, column_dots
from estimators.selection.response.span import orthonormal
from estimators.solvers.families import Family

_MOST_STEPS, _MOST_HALVINGS = 60, 30
# For the square of a step's length in standard errors.
ROUGH, PRECISE = 1e-2, 1e-12


def dispersion(family: Family, residual: Floats, used: int) -> float:
    return (
        1.0
        if family.name == "binomial"
        else float(residual @ residual / max(len(residual) - used, 1))
    )


def firth_residual(family: Family, eta: Floats, y: Floats, basis: Floats) -> Floats:
    """Return the Pearson residual that is orthogonal to the weighted columns' `basis` at the solution."""
    roots, residual = family.linearised(eta, y)
    leverages = column_dots(basis.T, basis.T)
    if family.name == "binomial":
        return np.asarray(residual + leverages * (0.5 - family.mean(eta)) / roots)
    # Half a count for each column; less if y is in units in which that would be much.
    half = min(dispersion(family, residual, basis.shape[1]), 1.0) / 2
    return np.asarray(residual + leverages * half / (1 + family.excess * family.mean(eta)) / roots)


def maximise(
    family: Family,
    columns: Floats,
    y: Floats,
    start: Floats | None = None,
    tolerance: float = ROUGH,
    corrected: bool = True,
) -> Floats:
    """Maximise the likelihood on `columns`, and return the linear predictor η.

    `start` is the linear predictor of a similar model.
    """
    if family.is_linear:
        basis = orthonormal(columns)
        return np.asarray(basis @ (y @ basis))
    eta = _within(family, columns, np.full(len(y), family.link(y.mean())), y)
    if start is not None:
        eta = min(
            eta, _within(family, columns, start, y), key=lambda candidate: family.loss(candidate, y)
        )
    for _ in range(_MOST_STEPS):
        roots, residual = family.linearised(eta, y)
        basis = orthonormal(roots[:, None] * columns)
        scale = dispersion(family, residual, basis.shape[1])
        step = (firth_residual(family, eta, y, basis) if corrected else residual) @ basis
        if step @ step <= tolerance * scale:
            break
        # The correction adds curvature where a row's leverage is high; without it the steps would swing.
        widened = basis * np.sqrt(1 + corrected * column_dots(basis.T, basis.T))[:, None]
        move = basis @ np.linalg.solve(widened.T @ widened, step) / roots
        # The correction may cost some likelihood, but never more than about 1 for each column.
        limit = family.loss(eta, y) + scale * basis.shape[1]
        sizes = (
            s for s in 0.5 ** np.arange(_MOST_HALVINGS) if family.loss(eta + s * move, y) <= limit
        )
        eta = eta + next(sizes, 0.0) * move
    return eta


def runaway(family: Family, columns: Floats, y: Floats, start: Floats) -> Floats:
    """Return how far each row's η still moves when maximum likelihood should have converged.

    It is next to nothing, unless some columns separate those rows and the estimate is infinite.
    """
    near = maximise(family, columns, y, start, 1e-4, corrected=False)
    return maximise(family, columns, y, near, 1e-9, corrected=False) - near


def _within(family: Family, columns: Floats, eta: Floats, y: Floats) -> Floats:
    """Return the nearest predictor that these columns can make."""
    roots = family.linearised(eta, y)[0]
    return np.asarray(columns @ np.linalg.lstsq(roots[:, None] * columns, roots * eta)[0])
