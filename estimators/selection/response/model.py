"""The model of y, as the estimators see it: a least-squares problem in which the Lasso is right."""

import copy
from functools import cached_property

import numpy as np

from estimators import _progress
from estimators._arrays import Floats, listing
from estimators.selection.preparing.design import Design
from estimators.selection.preparing.preprocessing import Preprocessing
from estimators.selection.response import choice
from estimators.selection.response.rows import Rows
from estimators.selection.response.span import SPANNED, Span, off
from estimators.selection.response.stepwise import Problem
from estimators.selection.response.terms import Dictionary, as_columns
from estimators.solvers.families import Family


class Response:
    """The fitted model of y, with the least-squares problem that the estimators solve under it.

    `family` is a family's name or "auto". Without `curves`, the predictor is linear in the columns.

    With `may_log`, a y whose noise multiplies its mean is replaced by its logarithm.
    """

    def __init__(
        self, design: Design, family: str, rows: Rows, curves: bool = True, may_log: bool = True
    ) -> None:
        self.design, self.rows = design, rows
        steps, n = design.steps, len(design.y)
        given = design.roles.covariates[design.varying]
        # A link needs an intercept, whether or not the user's linear model has one.
        fixed = [np.ones((n, 1)), *([] if steps.basis is None else [steps.basis * np.sqrt(n)])]
        problem = Problem(
            Dictionary(design.standard),
            design.response,
            np.hstack(fixed),
            given,
            rows,
            curves=curves,
        )
        with _progress.stage("modelling y"):
            self.model, self._logged = choice.fitted(problem, family, may_log)
        if self._logged:
            self.design = copy.copy(design)
            self.design.set_response(self.model.problem.y)

    @property
    def name(self) -> str:
        """Return the family as the user knows it."""
        return "poisson" if self._logged else self.family.name

    @property
    def family(self) -> Family:
        return self.model.problem.family

    @property
    def is_straight(self) -> bool:
        """Say whether least squares on the columns, after any filter, is the whole model."""
        return self.family.is_linear and not self.model.is_curved

    @cached_property
    def working(self) -> Design:
        """Return the columns in the model's working space, and a y that is linear in them."""
        if self.is_straight and not self.rows.depend:
            return self.design
        model, working = self.model, copy.copy(self.design)
        working.steps = Preprocessing(False, False, model.fixed)
        if self.rows.depend:
            working.standard, _, widths = Preprocessing(True, True).fit(
                model.problem.filter(model.Z)
            )
            working.spreads = working.spreads * widths
            working.scales = working.scales * (
                working.pad(widths - 1) * self.design.steps.scale + 1
            )
        lifted = model.lift(model.Z) * (
            self.design.spreads / working.scales[: len(working.spreads)]
        )
        working.X = working.pad(working.steps.fit(lifted)[0])
        working.y = off(model.fixed, model.target) - self.bends
        return working

    @cached_property
    def bends(self) -> Floats:
        """Return the model's curves in the working space, less the slopes that their columns should get."""
        model, total = self.model, np.zeros(self.model.n)
        for term, slope, values in zip(model.terms, model.slopes, model.values.T, strict=True):
            if term.curve:
                of_parents = Span(model.fixed, model.lift(model.Z[:, sorted(term.parents)]))
                total += slope * of_parents.off(model.lift(values[:, None]))[:, 0]
        return total

    @cached_property
    def straightened(self) -> Design:
        """Return the design with the curved part of y's mean taken away, for a method that fits a line."""
        model = self.model
        if self.rows.depend:
            return self.working
        if self.is_straight or not model.terms:
            return self.design
        design = copy.copy(self.design)
        if self.family.is_linear:
            design.y = design.y - self.bends
            return design
        mean = self.family.mean(model.eta)
        if self.family.name == "binomial":
            mean = mean * np.ptp(design.response)
        straight = np.hstack([model.problem.fixed, model.Z[:, model.columns]])
        design.y = design.y - mean + straight @ np.linalg.lstsq(straight, mean)[0]
        return design

    def widening(self) -> Floats:
        """Return the factor by which others' curves widen the standard error of each working column."""
        model, factors = self.model, np.ones(self.model.Z.shape[1])
        for j in model.columns if model.is_curved else ():
            others = [term for term in model.terms if j not in term.parents]
            alone, crowded = (
                np.linalg.norm(
                    Span(model.fixed, model.lift(as_columns(terms, model.n))).off(
                        model.lift(model.Z[:, [j]])
                    )
                )
                for terms in ([term for term in others if not term.curve], others)
            )
            factors[j] = alone / max(float(crowded), SPANNED)
        return np.asarray(self.design.pad(factors - 1) + 1)

    def describe(self) -> str:
        model, labels = self.model, self.design.labels[self.design.varying]
        text = {
            "gaussian": "y was modelled as continuous (family='gaussian')",
            "binomial": "y was modelled as two classes, by its log-odds (family='binomial')",
            "poisson": "y was modelled as a count or an amount, on a log scale (family='poisson')",
        }[self.name]
        if self.rows.series:
            text += ", adjusted for trends, seasons and shared waves in time"
        curved = {j for term in model.terms if term.curve for j in term.parents}
        return (
            f"{text}, with curves along {listing(labels[sorted(curved)])}."
            if curved
            else f"{text}."
        )
