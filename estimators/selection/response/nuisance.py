"""What a test must take out of its columns and of its residual, before it compares the two.

A score is unbiased if either the column's law or the model of y is right. Real columns follow each
other along curves, so the law often is not, and the column is made orthogonal to the model instead.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimators._arrays import Floats, Ints, column_dots, column_norms
from estimators.selection.response.span import SPANNED, Span, off
from estimators.selection.response.stepwise import Model
from estimators.selection.response.terms import Term, as_columns

# With this many rows for each, and not too many of them, every column is adjusted for.
_ROWS_PER_COLUMN, _MOST_COLUMNS = 8, 120
_ROWS_PER_TERM = 4
# In standard errors: a column follows a curve from the first, and the second is a bias worth removing.
_FOLLOWS, _BIAS = 3.5, 0.3
_MOST_FOLLOWED = 8
# Rows further than this from the typical η have next to no weight, or are too few to split.
_REACH = 8


class Followed(NamedTuple):
    """`direction` is a unit vector in the working space, orthogonal to those found before it."""

    term: Term
    direction: Floats


class Nuisance:
    """The span of a model's terms, of the rest of their curves, and of its columns' twins."""

    def __init__(self, model: Model) -> None:
        self.model, problem = model, model.problem
        others = [
            j for j in range(min(model.Z.shape[1], _MOST_COLUMNS + 1)) if not problem.given[j]
        ]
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
    def _curves(self) -> tuple[Floats, Floats]:
        lifted = self.model.lift(as_columns(self.model.offered_curves, self.model.n))
        return lifted, self.span.off(lifted)

    def followed(
        self, columns: Ints, noise: Floats, residual: Floats, freed: Floats
    ) -> list[Followed]:
        """The curves outside the span that these columns follow, and that y may have too.

        A curve too weak for the model to see still biases a column that is made of little else.
        """
        offered, own, (lifted, left) = (
            self.model.offered_curves,
            set(columns.tolist()),
            self._curves,
        )
        if not offered:
            return []
        if freed.size:
            left = left + freed @ (freed.T @ lifted)
        floor = SPANNED * column_dots(lifted, lifted)
        floor[[bool(term.parents & own) for term in offered]] = np.inf
        noise, residual = self.span.off(noise, freed), self.span.off(residual, freed)
        found: list[Followed] = []
        while len(found) < _MOST_FOLLOWED and residual.any():
            squares = column_dots(left, left)
            lengths = np.sqrt(np.where(squares > floor, squares, np.inf))
            along = np.abs(noise.T @ left)
            correlations = along / np.outer(column_norms(noise).clip(np.finfo(float).tiny), lengths)
            bias = (
                correlations * np.abs(residual @ left) / (lengths * np.sqrt(np.mean(residual**2)))
            )
            doubtful = np.flatnonzero((bias > _BIAS).any(axis=0))
            # Against each row's own noise, so that a few rare carriers cannot pass for a curve.
            follows = along[:, doubtful] ** 2 > _FOLLOWS**2 * (
                (noise**2).T @ left[:, doubtful] ** 2
            )
            follows |= correlations[:, doubtful] > 0.5
            if not (ranks := (bias[:, doubtful] * follows).max(axis=0)).max(initial=0) > _BIAS:
                break
            best = doubtful[ranks.argmax()]
            direction = left[:, [best]] / lengths[best]
            found.append(Followed(offered[best], direction[:, 0]))
            left, noise, residual = (off(direction, own) for own in (left, noise, residual))
        return found
