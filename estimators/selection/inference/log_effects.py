"""Debiased log-odds and log-ratios, with standard errors.

The update from the Lasso's own fit is not enough here: its shrinkage distorts the weights, and large
effects come out too small. So the strong columns are fitted again without a penalty, and each column's
estimate is one step from there. With few columns all are fitted, which is maximum likelihood.
"""

import numpy as np

from estimators import _progress, _threads
from estimators._arrays import Floats, Ints, column_dots, listing
from estimators._warn import warn
from estimators.exceptions import SeparationWarning
from estimators.selection.inference.blocks import Blocks
from estimators.selection.inference.effects import Estimates
from estimators.selection.preparing.design import Design
from estimators.selection.response import likelihood
from estimators.selection.response.span import SPANNED, Span, off, orthonormal
from estimators.selection.response.stepwise import Model

_LEAST_EVENTS, _ROWS_PER_COVARIATE = 5, 5
_ROWS_PER_COLUMN, _MOST_COLUMNS = 5, 200
# One step is trusted while it moves no row's η by more than this.
_SHORT_STEP = 1.0
_RUNS_AWAY = 2.0
_LEAST_FREE = 0.1
# Omitted effects of variance v shrink log-odds by about the share 0.17 v. Intervals allow for v being
# twice the square of the least effect that selection finds.
_PULL, _HIDDEN, _MOST_PULL = 0.17, 2.0, 0.5


def require_events(model: Model) -> None:
    problem, y = model.problem, model.problem.y
    events = np.count_nonzero(y)
    if problem.family.name == "binomial":
        events = min(events, len(y) - events)
    if events < _LEAST_EVENTS:
        raise ValueError(
            f"y has only {events} events, which is too few for an interval; at least {_LEAST_EVENTS} "
            "are needed."
        )
    if problem.family.name == "binomial" and _ROWS_PER_COVARIATE * (
        problem.fixed.shape[1] - 1
    ) > len(y):
        raise ValueError(
            f"The covariates take {problem.fixed.shape[1] - 1} parameters for {len(y)} rows, as matched "
            "sets do, which would bias log-odds away from zero. Use CRT to select, or a conditional "
            "logistic regression to estimate."
        )


class Refit:
    """The unpenalised fit on `fitted`. The `adjusted` columns are held at zero, but projected out."""

    def __init__(self, model: Model, fitted: list[int], adjusted: list[int], start: Floats) -> None:
        self.model, problem, self.fitted = model, model.problem, fitted
        self.columns = np.array([*fitted, *(j for j in adjusted if j not in fitted)], np.int64)
        self.has_every_column = len(fitted) == np.count_nonzero(~problem.given)
        self.design = np.hstack([problem.fixed, model.Z[:, fitted]])
        self.eta = likelihood.maximise(
            problem.family, self.design, problem.y, start, likelihood.PRECISE
        )
        self.roots, pearson = problem.family.linearised(self.eta, problem.y)
        basis = orthonormal(self.roots[:, None] * self.design)
        corrected = likelihood.firth_residual(problem.family, self.eta, problem.y, basis)
        self.target = problem.filter(self.roots * self.eta + corrected)
        self.span = Span(
            orthonormal(self._lift(problem.fixed)), self._lift(model.Z[:, self.columns])
        )
        self.residual = self.span.off(problem.filter(pearson))

    def _lift(self, columns: Floats) -> Floats:
        return self.model.problem.filter(self.roots[:, None] * columns)

    def estimate(self, columns: Ints, residualised: Floats) -> tuple[Estimates, Floats]:
        """Return the estimates of the standardised `columns`, and how far each one's step moves η."""
        problem, span, n = self.model.problem, self.span, len(self.eta)
        lifted = self._lift(self.model.Z[:, columns]), self._lift(residualised)
        leftovers, noise = map(span.off, lifted)
        for k in np.flatnonzero(np.isin(columns, self.columns)):
            freed = span.freed(np.flatnonzero(self.columns == columns[k]))
            leftovers[:, k], noise[:, k] = (span.off(vectors[:, k], freed) for vectors in lifted)
        slopes = column_dots(noise, leftovers)
        floor = SPANNED**2 * column_dots(lifted[0], lifted[0])
        slopes = np.where(np.abs(slopes) > floor, slopes, np.nan)
        coef, used = self.target @ noise / slopes, span.basis.shape[1]
        scale = likelihood.dispersion(problem.family, self.residual, used)
        free = (1 - column_dots(span.basis.T, span.basis.T)).clip(_LEAST_FREE)
        # The larger of the model's variance and the sandwich (HC3), which allows for overdispersion.
        variances = np.maximum(
            scale * column_dots(noise, noise), (self.residual / free) ** 2 @ noise**2
        )
        freedom = np.full(len(columns), max(n - used, 1.0))
        if problem.rows.depend:
            blocks = Blocks(problem.rows, span, self.columns)
            variances = np.maximum(
                variances, blocks.score_sd(noise, leftovers, self.residual, columns) ** 2
            )
            freedom = np.minimum(freedom, blocks.freedom(noise))
        moves = np.abs(coef * self.model.Z[:, columns]).max(axis=0) * ~np.isin(columns, self.fitted)
        return Estimates(coef, np.sqrt(variances) / np.abs(slopes), freedom), moves


def refit(model: Model, design: Design, strong: list[int], every_column: bool) -> Refit:
    """Fit without a penalty, on the first set of columns that does not separate most rows.

    The sets are tried in this order: all the columns, the `strong` ones, and the model's.
    """
    problem = model.problem
    columns = np.flatnonzero(~problem.given).tolist()
    are_few = len(columns) <= min(_MOST_COLUMNS, problem.information // _ROWS_PER_COLUMN)
    choices = [columns] if every_column or are_few else []
    for fitted in choices if every_column else [*choices, strong, model.columns]:
        found = Refit(model, fitted, model.twins, model.eta)
        moves = likelihood.runaway(problem.family, found.design, problem.y, found.eta)
        if (separated := np.abs(moves) > _RUNS_AWAY).mean() <= 0.5:
            break
    if separated.any():
        adjusted = off(orthonormal(problem.fixed), model.Z[:, fitted])
        sizes = np.abs(np.linalg.lstsq(adjusted, moves)[0] * adjusted).max(axis=0, initial=0)
        blamed = np.array(fitted, int)[sizes > max(_RUNS_AWAY, sizes.max(initial=0) / 4)]
        _report_separation(design.labels[design.varying[blamed]], separated, problem.family.name)
    return found


def _report_separation(labels: np.ndarray, separated: np.ndarray, family: str) -> None:
    if not labels.size:
        return  # a covariate's own coefficient is not reported
    if separated.mean() > 0.5 and family == "binomial":
        raise ValueError(
            f"The classes are separated by {listing(labels)}, so the log-odds are infinite and have no "
            "interval. Use CRT to test the columns, or drop any that were computed from y."
        )
    message = (
        f"y is predicted perfectly in {np.count_nonzero(separated)} rows by {listing(labels)}, so maximum "
        "likelihood would be infinite. Their estimates are kept finite by Firth's correction; trust "
        "only the limit that is nearer to zero."
    )
    warn(SeparationWarning(message, labels))


def estimates(shared: Refit, residualised: Floats) -> Estimates:
    """Estimate each standardised column's effect, given the columns less their conditional means."""
    model = shared.model

    def of_block(block: slice) -> Floats:
        columns = np.arange(block.start, block.stop)
        found, moves = shared.estimate(columns, residualised[:, block])
        table = np.array(found)
        for k in np.flatnonzero((moves > _SHORT_STEP) & ~model.problem.given[block]):
            with_column = Refit(model, [*shared.fitted, int(columns[k])], model.twins, shared.eta)
            table[:, [k]] = with_column.estimate(columns[[k]], residualised[:, columns[[k]]])[0]
        return table

    blocks = _threads.column_blocks(*model.Z.shape)
    return Estimates(*np.hstack(_progress.each("estimating", of_block, blocks)))


def pull(shared: Refit) -> float:
    """Return the share by which effects too weak to be found may have pulled the log-odds toward zero."""
    if shared.model.problem.family.name != "binomial" or shared.has_every_column:
        return 0.0
    least_found = 2 * np.log(shared.model.Z.shape[1]) / np.sum(shared.roots**2)
    return float(min(_PULL * _HIDDEN * least_found, _MOST_PULL))
