"""A small model of y, grown by forward selection: its strong columns, and their curves.

It need not find every effect, since the Lasso fits the rest. It must find the link's weights and
any curve that a null column could stand in for.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators import _threads
from estimators._arrays import Bools, Floats, Ints, column_dots
from estimators.selection.response import likelihood
from estimators.selection.response.rows import UNFILTERED, Filter, Rows
from estimators.selection.response.span import SPANNED, Span, off, orthonormal
from estimators.selection.response.terms import Dictionary, Term, as_columns, pieces_of
from estimators.solvers.families import GAUSSIAN, Family

_MOST_ROUNDS = 12
# Terms are made this many entries at a time, and no more of them are held while they compete.
_ENTRIES, _LEAST_AT_ONCE = 2**17, 12
_MOST_COLUMNS, _ROWS_PER_COLUMN, _ROWS_PER_TERM = 40, 8, 5
_SCREENED, _AHEAD = 60, 6
# Prices are in χ². The first curve must beat the best of those offered by chance, by this much more.
_SURE, _LEAST_PRICE, _KEPT = 4.0, 6.0, 4.0
# A column this close to a chosen one may be the true one in its place.
_TWIN, _MOST_TWINS, _MOST_CURVED = 0.6, 40, 24
_MOST_SQUARES, _FOLLOWS_SQUARE = 3, 4.0
# With less than this share of y left, the rest is rounding.
_PERFECT = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """The data and the settings that every model of y is fitted to.

    `fixed` has the intercept and the covariates, which every model holds. `given` marks the covariates in Z.
    """

    dictionary: Dictionary
    y: Floats
    fixed: Floats
    given: Bools
    rows: Rows
    family: Family = GAUSSIAN
    filter: Filter = UNFILTERED
    curves: bool = True

    @property
    def information(self) -> int:
        """Return the number of rows to spare. With two classes, the rarer one sets a limit."""
        n = len(self.y)
        rarer = min(self.y.sum(), n - self.y.sum()) if self.family.name == "binomial" else n
        return int(min(n - self.fixed.shape[1], 5 * rarer))


class Model:
    """The fit on some terms. It is linear in a *working space*, into which `lift` carries a column."""

    def __init__(
        self,
        problem: Problem,
        terms: list[Term],
        start: Floats | None = None,
        barred: frozenset[int] = frozenset(),
    ) -> None:
        self.problem, self.terms, self.barred = problem, terms, barred
        self.Z, self.n, family = problem.dictionary.Z, len(problem.y), problem.family
        self.values = as_columns(terms, self.n)
        self.eta = likelihood.maximise(
            family, np.hstack([problem.fixed, self.values]), problem.y, start
        )
        self.roots, self.pearson = family.linearised(self.eta, problem.y)
        self.fixed = orthonormal(self.lift(problem.fixed))
        self.span = Span(self.fixed, self.lift(self.values))
        self.target = problem.filter(self.roots * self.eta + self.pearson)
        self.residual = self.span.off(self.target)
        self.columns = [term.column for term in terms if not term.curve]
        self.is_curved = len(self.columns) < len(terms)

    def lift(self, columns: Floats) -> Floats:
        weighted = columns if self.problem.family.is_linear else self.roots[:, None] * columns
        return self.problem.filter(weighted)

    @property
    def at_once(self) -> int:
        return max(_ENTRIES // self.n, _LEAST_AT_ONCE)

    def lifted(self, terms: list[Term]) -> Iterator[Floats]:
        for start in range(0, len(terms), self.at_once):
            yield self.lift(as_columns(terms[start : start + self.at_once], self.n))

    @cached_property
    def slopes(self) -> Floats:
        """Return the least-squares slope of each term, in the filter's metric."""
        return np.asarray(np.linalg.lstsq(off(self.fixed, self.lift(self.values)), self.target)[0])

    def unfiltered_residual(self) -> Floats:
        left = self.roots * (self.eta - self.values @ self.slopes) + self.pearson
        return off(orthonormal(self.roots[:, None] * self.problem.fixed), left)

    @cached_property
    def twins(self) -> list[int]:
        """Return the columns that are highly correlated with one in the model, the closest first."""
        if not self.columns:
            return []
        closeness = np.abs(_threads.product(self.Z[:, self.columns].T, self.Z)).max(axis=0) / self.n
        closeness[[*self.columns, *self.barred]] = 0.0
        return _best(np.where(self.problem.given, 0.0, closeness), _MOST_TWINS, _TWIN)

    @cached_property
    def offered_curves(self) -> list[Term]:
        """Return the curves that y is likeliest to have, those in the model included."""
        if not self.problem.curves:
            return []
        straight = [not term.curve for term in self.terms]
        slopes, dictionary = self.slopes[straight], self.problem.dictionary
        strongest = [self.columns[k] for k in np.argsort(-np.abs(slopes))]
        covariates = np.flatnonzero(self.problem.given).tolist()
        measured = [j for j in covariates if dictionary.pieces(j)][:_MOST_CURVED]
        parents = [*strongest, *measured, *self._bending(), *self.twins[:_MOST_CURVED]]
        offered = [piece for j in dict.fromkeys(parents) for piece in dictionary.pieces(j)]
        offered += dictionary.products([*strongest[:6], *measured[:2], *strongest[6:], *covariates])
        if len(self.columns) > 1:
            # A wrong link bends y along the whole index.
            index = self.Z[:, self.columns] @ slopes
            offered += pieces_of(index, frozenset(self.columns), ("index",))
        return offered

    def _bending(self) -> list[int]:
        """Return the columns whose square goes with the residual, or with a column that stands in for it."""
        vectors = np.column_stack(
            [self.roots * self.residual, self.Z[:, self.columns[:_MOST_CURVED]]]
        )
        vectors = (vectors - vectors.mean(axis=0)) / vectors.std(axis=0).clip(np.finfo(float).tiny)

        def scores(block: slice) -> Floats:
            squares = self.Z[:, block] ** 2 - 1
            return np.asarray(
                np.abs(vectors.T @ squares) / np.sqrt(column_dots(squares, squares) + 1)
            )

        found = np.hstack(_threads.each(scores, _threads.column_blocks(*self.Z.shape)))
        found[:, [*self.columns, *self.barred]] = 0.0
        followed = [j for row in found[1:] for j in _best(row, 1, _FOLLOWS_SQUARE)]
        return [*_best(found[0], _MOST_SQUARES, 0.0), *followed]

    def without(self, columns: Ints) -> "Model":
        """Return the model as it would have grown had these columns been barred."""
        barred = frozenset(columns.tolist())
        kept = [term for term in self.terms if not term.parents & barred]
        return grow(Model(self.problem, kept, self.eta, barred), self.is_curved)

    def under(self, **changes: object) -> "Model":
        problem = replace(self.problem, **changes)  # type: ignore[arg-type]
        start = self.eta if problem.family.name == self.problem.family.name else None
        return Model(
            problem, [term for term in self.terms if problem.curves or not term.curve], start
        )


def _best(scores: Floats, count: int, least: float) -> list[int]:
    above = np.flatnonzero(scores > least)
    return list(above[np.argsort(-scores[above], kind="stable")[:count]].tolist())


def _price(candidates: int) -> float:
    """Return about the χ² that the best of this many null terms reaches by chance."""
    return max(float(2 * np.log(candidates)), _LEAST_PRICE)


def grow(model: Model, known_to_curve: bool = False) -> Model:
    """Add terms to a model by forward selection, until none pays its price.

    Each round adds terms under fixed weights, and then fits the weights again.
    """
    problem = model.problem
    price = _price(model.Z.shape[1])
    for _ in range(_MOST_ROUNDS):
        most = min(_MOST_COLUMNS, problem.information // _ROWS_PER_COLUMN)
        offered = _offered_columns(model)
        added = _forward(
            model, offered, np.full(len(offered), price), 0.0, most - len(model.columns)
        )
        if not added and (offered := model.offered_curves):
            # A column that was picked from all of them for its square has had more chances.
            near = {*model.columns, *model.twins, *np.flatnonzero(problem.given).tolist()}
            strangers = np.array([not term.parents <= near for term in offered])
            prices = _price(len(offered)) + price * strangers
            first = 0.0 if known_to_curve or model.is_curved else _SURE
            room = problem.information // _ROWS_PER_TERM - len(model.terms)
            judge = model
            # A full model may lack a strong column, and a curve along it would pay for its slope.
            if len(model.columns) >= most and (lacking := _lacking_parents(model, offered)):
                judge = Model(problem, [*model.terms, *lacking], model.eta, model.barred)
            added = _forward(judge, offered, prices, first, room)
            added += _lacking_parents(model, added)
        if not added:
            break
        model = _pruned(Model(problem, [*model.terms, *added], model.eta, model.barred))
    return model


def _lacking_parents(model: Model, curves: list[Term]) -> list[Term]:
    parents = {j for term in curves for j in term.parents if not model.problem.given[j]}
    return list(map(model.problem.dictionary.straight, sorted(parents - set(model.columns))))


def unmasked(model: Model) -> Model:
    """Look some columns ahead, and keep them if together they pay their price.

    With few rows, strong effects are noise to each other, so that none pays alone.
    """
    problem, best, least = model.problem, model, 0.0
    price, start = _price(model.Z.shape[1]) + _SURE / 2, model
    most = min(_MOST_COLUMNS, problem.information // _ROWS_PER_COLUMN, len(model.columns) + _AHEAD)
    noise = likelihood.dispersion(problem.family, start.residual, start.span.basis.shape[1])
    while len(model.columns) < most:
        offered = _offered_columns(model)
        if not (added := _forward(model, offered, np.full(len(offered), _KEPT), 0.0, 1)):
            break
        model = Model(problem, [*model.terms, *added], model.eta)
        gain = problem.family.loss(start.eta, problem.y) - problem.family.loss(model.eta, problem.y)
        if (cost := price * (len(model.terms) - len(start.terms)) - 2 * gain / noise) < least:
            best, least = model, cost
    return _pruned(best) if best.terms else best


def _offered_columns(model: Model) -> list[Term]:
    weighted = model.roots * model.problem.filter.transposed(model.residual)
    scores = np.abs(_threads.product(weighted[None], model.Z)[0])
    scores[[*model.columns, *model.barred]] = 0.0
    offered = [*_best(np.where(model.problem.given, 0.0, scores), _SCREENED, 0.0), *model.twins]
    return list(map(model.problem.dictionary.straight, dict.fromkeys(offered)))


def _forward(
    model: Model, offered: list[Term], prices: Floats, first: float, room: int
) -> list[Term]:
    """Choose, one by one, the `offered` terms whose χ² pays their price.

    The first to be chosen must pay `first` more.
    """
    if not offered:
        return []
    if len(offered) > model.at_once:
        alone = [
            (model.residual @ block) ** 2 / model.span.squares_off(block)
            for block in model.lifted(offered)
        ]
        shortlist = np.argsort(-np.concatenate(alone) / prices, kind="stable")[: model.at_once]
        offered, prices = [offered[k] for k in shortlist], prices[shortlist]
    lifted, rows = model.lift(as_columns(offered, model.n)), model.problem.rows
    floor, left = SPANNED * column_dots(lifted, lifted), model.span.off(lifted)
    residual, used = model.residual, model.span.basis.shape[1]
    least = _PERFECT * np.linalg.norm(off(model.fixed, model.target))
    chosen: list[Term] = []
    while len(chosen) < room and np.linalg.norm(residual) > least:
        squares, scores = column_dots(left, left), residual @ left
        gains = scores**2 / np.where(squares > floor, squares, np.inf)
        noise = likelihood.dispersion(model.problem.family, residual, used + len(chosen))
        due = prices + (0.0 if chosen else first)
        paying = np.flatnonzero(gains > due * noise)
        # It must pay against its own rows' noise too, or the model would chase outlying rows and clusters.
        parts = left[:, paying] * residual[:, None]
        parts = rows.members @ parts if rows.depend else parts
        spreads = column_dots(parts, parts) - scores[paying] ** 2 / len(parts)
        if not (paying := paying[scores[paying] ** 2 > due[paying] * spreads]).size:
            break
        best = paying[(gains - due * noise)[paying].argmax()]
        chosen.append(offered[best])
        direction = left[:, [best]] / np.sqrt(squares[best])
        residual, left = off(direction, residual), off(direction, left)
    return chosen


def _pruned(model: Model) -> Model:
    """Drop the terms that later ones have made needless. A curve keeps the columns that it is made of."""
    terms, left = list(model.terms), off(model.fixed, model.lift(model.values))
    left /= np.sqrt(column_dots(left, left)).clip(np.finfo(float).tiny)
    inverse = np.linalg.inv(left.T @ left + SPANNED**2 * np.eye(len(terms)) * len(terms))
    scores = model.target @ left
    noise = likelihood.dispersion(model.problem.family, model.residual, model.span.basis.shape[1])
    while terms:
        needed = {
            j for term in terms if term.curve[:1] not in ((), ("index",)) for j in term.parents
        }
        losses = (inverse @ scores) ** 2 / np.abs(np.diag(inverse))
        losses[[not term.curve and term.column in needed for term in terms]] = np.inf
        if losses[worst := int(losses.argmin())] >= _KEPT * noise:
            break
        kept = np.arange(len(terms)) != worst
        inverse = inverse - np.outer(inverse[worst], inverse[worst]) / inverse[worst, worst]
        inverse, scores = inverse[np.ix_(kept, kept)], scores[kept]
        del terms[worst]
    return (
        model
        if len(terms) == len(model.terms)
        else Model(model.problem, terms, model.eta, model.barred)
    )
