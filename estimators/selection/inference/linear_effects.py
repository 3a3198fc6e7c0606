"""Debiased coefficients of a linear model, with standard errors."""

import numpy as np

from estimators._arrays import Floats, column_dots, column_norms
from estimators.features.conditionals import Conditionals
from estimators.selection.inference.blocks import of_lasso
from estimators.selection.inference.effects import Estimates
from estimators.selection.preparing.design import Design
from estimators.selection.response.rows import Rows
from estimators.solvers.fit import LassoFit
from estimators.stability import formulas
from estimators.stability.projections import project


def estimates(design: Design, law: Conditionals, fit: LassoFit, rows: Rows) -> Estimates:
    projections, n = project(fit), len(fit.y)
    observed, denominator = formulas.observed(fit, projections, law.means)
    # By Theorem 2 the error is X̌_jᵀS over the denominator, with S free of X̌_j and close to R.
    spread = _score_sd(design, law, fit.residual, projections.basis)
    # The errors are estimated from a residual with this many dimensions left.
    left = n - max(design.steps.absorbed, 1) - projections.basis.shape[1]
    freedom = np.full(len(spread), max(left, 1.0) if law.fitted else np.inf)
    if rows.depend:
        assert design.steps.basis is not None  # it holds the filtered intercept
        blocks, noise = of_lasso(rows, design.steps.basis, fit), fit.X - law.means
        by_blocks = blocks.score_sd(noise, projections.leftovers, fit.residual, projections.indices)
        spread = np.maximum(spread, by_blocks)
        freedom = np.minimum(freedom, blocks.freedom(noise))
    return Estimates(observed.debiased, spread / (n * np.abs(denominator)), freedom)


def _score_sd(design: Design, law: Conditionals, residual: Floats, basis: Floats) -> Floats:
    """Return the sd of each score X̌_jᵀR.

    Under an estimated distribution, it is never less than the sandwich estimate.
    """
    if law.fitted is None:
        return np.asarray(law.scales * column_norms(residual[:, None]))
    fitted, count = law.fitted, len(design.varying)
    weighed = fitted.weigh(residual[:, None].copy())
    # The fit has absorbed most of the noise in rows of high leverage; this is HC3, relative to the rest.
    if design.steps.basis is not None:
        basis = np.hstack([basis, design.steps.basis])
    free = 1 - column_dots(basis.T, basis.T)
    squares = (weighed[:, 0] / free.clip(max(free.mean(), 1e-6) / 4)) ** 2
    excess = _sandwich_excess(fitted.whole.noise, squares)
    units = design.spreads / design.scales[:count] * fitted.spreads
    return design.pad(units * fitted.whole.score_sd(weighed) * np.sqrt(excess))


def _sandwich_excess(noise: Floats, squares: Floats) -> Floats:
    """Return each score's sandwich variance over its usual one, or 1 where it is smaller.

    `noise` holds the residualised columns, and `squares` the squared residual of each row.
    """
    sandwich = np.einsum("ij,ij,i->j", noise, noise, squares)
    usual = column_dots(noise, noise) * squares.mean()
    return np.asarray(np.divide(sandwich, usual, out=np.ones(len(usual)), where=sandwich > usual))
