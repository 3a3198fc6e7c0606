"""What a test must take out of its columns and of its residual, before it compares the two.

A score is unbiased if either the column's law or the model of y is right. Real columns follow each
other along curves, so the law often is not, and the column is made orthogonal to the model instead.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from estimators._arrays import Bools, Floats, Ints, column_dots, column_norms
from estimators.selection.response.span import SPANNED, Span, off, orthonormal
from estimators.selection.response.stepwise import Model
from estimators.selection.response.terms import as_columns

# With this many rows for each, and not too many of them, every column is adjusted for.
_ROWS_PER_COLUMN, _MOST_COLUMNS = 8, 120
_ROWS_PER_TERM = 4
# In standard errors: a column follows a curve from the first, and the second is a bias worth removing.
_FOLLOWS, _BIAS = 3.5, 0.3
# In standard errors of the residual, beyond the columns themselves.
_SHOWS = 1.0
# A correlation from which a column follows a curve even if only a few rows show it.
_CLOSELY = 0.5
_MOST_FOLLOWED, _SHORTLIST = 8, 16
# Rows further than this from the typical η have next to no weight, or are too few to split.
_REACH = 8


class Nuisance:
    """The span of a model's terms, of the rest of their curves, and of its columns' twins."""

    def __init__(self, model: Model) -> None:
        self.model, problem = model, model.problem
        others = np.flatnonzero(~problem.given).tolist()
        is_narrow = model.Z.shape[1] <= min(_MOST_COLUMNS, problem.information // _ROWS_PER_COLUMN)
        taken = {*model.columns, *model.barred}
        columns = [j for j in (others if is_narrow else model.twins) if j not in taken]
        curves = {term.curve for term in model.terms}
        more = [
            *map(problem.dictionary.straight, columns),
            *(t for t in model.offered_curves if t.curve in curves and t not in model.terms),
        ]
        room = max(problem.information // _ROWS_PER_TERM - len(model.terms), 0)
        self.terms = [*model.terms, *more[:room]]
        self.span = Span(model.fixed, model.lift(as_columns(self.terms, model.n)))
        self.curves = sum(bool(term.curve) for term in self.terms)
        self.columns = {j for term in self.terms for j in term.parents}

    def freed(self, columns: Ints) -> Floats:
        own = set(columns.tolist())
        if not own & self.columns:
            return self.span.basis[:, :0]
        return self.span.freed(np.flatnonzero([bool(term.parents & own) for term in self.terms]))

    @cached_property
    def strata(self) -> Ints:
        """Groups of rows whose variances differ by less than a factor of e."""
        eta = self.model.eta
        cells = np.rint((eta - np.average(eta, weights=self.model.roots**2)).clip(-_REACH, _REACH))
        return np.asarray(np.unique(cells, return_inverse=True)[1], np.int64)

    @cached_property
    def _held(self) -> list[Floats] | None:
        """All the curves at once, if they are no larger than X."""
        model, curves = self.model, self.model.offered_curves
        fit = len(curves) <= max(model.at_once, model.Z.shape[1])
        return [model.lift(as_columns(curves, model.n))] if fit else None

    def _curves(self) -> Iterable[Floats]:
        return self._held or self.model.lifted(self.model.offered_curves)

    @cached_property
    def _lengths(self) -> Floats:
        return np.asarray(np.sqrt(np.concatenate(list(map(self.span.squares_off, self._curves())))))

    def may_follow(self, noise: Floats, residuals: Floats) -> Bools:
        """By column, False where `followed` would find nothing, if the span frees nothing for it.

        One product serves all the columns, where `followed` reads every curve for each of them.
        """
        count = noise.shape[1]
        if not self.model.offered_curves:
            return np.zeros(count, bool)
        both = self.span.off(np.hstack([noise, residuals]))
        along = np.hstack([both.T @ block for block in self._curves()])
        correlations = _correlations(both, along, self._lengths)
        bias = (correlations[:count] * correlations[count:]).max(axis=1) * np.sqrt(len(both))
        # The margin is for rounding, so that `followed` decides every close case.
        return np.asarray(bias > 0.99 * _BIAS)

    def followed(self, columns: Ints, noise: Floats, residual: Floats) -> Floats:
        """An orthonormal basis of the curves outside the span that these columns follow, and y may too.

        A curve too weak for the model to see still biases a column that is made of little else.
        """
        offered, own, freed = self.model.offered_curves, set(columns.tolist()), self.freed(columns)
        both = self.span.off(np.column_stack([noise, residual]), freed)
        found = both[:, :0]
        if not offered:
            return found
        # The lengths leave out the freed directions, so this overstates a bias and misses none.
        bias = _biases(
            both, np.hstack([both.T @ block for block in self._curves()]), self._lengths
        ).max(axis=0)
        bias[[bool(term.parents & own) for term in offered]] = 0.0
        shortlist = [offered[k] for k in np.argsort(-bias)[:_SHORTLIST] if bias[k] > _BIAS]
        if not shortlist:
            return found
        lifted = self.model.lift(as_columns(shortlist, len(both)))
        floor, left = SPANNED * column_dots(lifted, lifted), self.span.off(lifted, freed)
        while found.shape[1] < _MOST_FOLLOWED:
            squares, along, noise = column_dots(left, left), both.T @ left, both[:, :-1]
            lengths = np.sqrt(np.where(squares > floor, squares, np.inf))
            # Against each row's own noise, so that a few rare carriers cannot pass for a curve.
            follows = along[:-1] ** 2 > _FOLLOWS**2 * ((noise**2).T @ left**2)
            follows |= np.abs(along[:-1]) > _CLOSELY * np.outer(column_norms(noise), lengths)
            bias = (_biases(both, along, lengths) * follows).max(axis=0)
            # A real effect of these columns brings their curves into y, so a curve must show beyond them.
            basis = orthonormal(noise)
            rest, apart = off(basis, both[:, -1]), off(basis, left)
            bias *= np.abs(rest @ apart) >= _SHOWS * column_norms(apart) * np.sqrt(np.mean(rest**2))
            if not bias.max() > _BIAS:
                break
            direction = left[:, [best := bias.argmax()]] / lengths[best]
            found, left, both = (
                np.hstack([found, direction]),
                off(direction, left),
                off(direction, both),
            )
        return found


def _biases(both: Floats, along: Floats, lengths: Floats) -> Floats:
    """By column and curve, in standard errors. The residual is last in `both` and in `along`."""
    correlations = _correlations(both, along, lengths)
    return np.asarray(correlations[:-1] * correlations[-1] * np.sqrt(len(both)))


def _correlations(vectors: Floats, along: Floats, lengths: Floats) -> Floats:
    norms = column_norms(vectors).clip(np.finfo(float).tiny)
    return np.asarray(np.abs(along) / np.outer(norms, lengths))
