"""Each tested column's noise, paired with the residual of a model of y that has not seen it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimators._arrays import Bools, Floats, Ints, column_dots, column_norms
from estimators.features.fitted_law import LawPart
from estimators.selection.response.model import Response
from estimators.selection.response.noise import make_robust, suits
from estimators.selection.response.nuisance import Nuisance
from estimators.selection.response.span import off

# A score below this many standard errors decides nothing, so its bias is not looked for.
_PROMISING = 1.5

# A test's positions among the columns at hand, and its columns in the design.
Test = tuple[slice, Ints]


@dataclass(eq=False)
class Pairs:
    """By column, in the working space. Under the null the entries of `noise` and `residuals` are unrelated.

    `hints` are the Lasso's own residuals. `taken` counts the dimensions that both were made orthogonal
    to, and `curves` those that the law knows nothing of. Rows are exchangeable within `strata`.
    """

    noise: Floats
    residuals: Floats
    hints: Floats
    taken: Ints
    curves: Ints
    strata: dict[int, Ints]


class Pairing:
    def __init__(self, response: Response) -> None:
        self.response, self.shared = response, Nuisance(response.model)
        self._is_robust = suits(response.design.response)
        self._modelled = {j for term in response.model.terms for j in term.parents}

    def _views(
        self, left_out: Floats, tests: list[Test]
    ) -> Iterator[tuple[Test, Nuisance, Floats, Floats]]:
        """For each test: a model without it, what that frees of the shared span, and its residual."""
        shared, model = self.shared, self.response.model
        fits = self.response.working.y[:, None] - left_out
        outside, usual = shared.span.off(fits), shared.span.off(model.target)
        for slot, columns in tests:
            freed = shared.freed(columns)
            # What the Lasso fits beyond the model: effects too weak or too many for it.
            beyond = outside[:, slot.start] + freed @ (fits[:, slot.start] @ freed)
            if self._modelled.intersection(columns.tolist()):
                own = Nuisance(model.without(columns))
                yield (
                    (slot, columns),
                    own,
                    own.freed(columns),
                    own.span.off(own.model.target - beyond),
                )
            else:
                yield (
                    (slot, columns),
                    shared,
                    freed,
                    usual + freed @ (model.target @ freed) - beyond,
                )

    def gradients(self, left_out: Floats, tests: list[Ints]) -> Floats:
        """For a known law, which needs nothing taken out of a column: each one's residual, as y − μ."""
        placed = [(slice(own[0], own[0] + 1), own) for own in tests]
        for (_, columns), nuisance, _, residual in self._views(left_out, placed):
            left_out[:, columns] = (nuisance.model.roots * residual)[:, None]
        return left_out

    def pair(self, part: LawPart, left_out: Floats, tests: list[Test]) -> Pairs:
        """`left_out` are the Lasso's residuals without each test, and may be overwritten."""
        response, law, count = self.response, part.law, left_out.shape[1]
        noise = part.noise * law.rows[:, None] if law.unequal_rows else part.noise
        pairs = Pairs(noise, left_out, left_out, np.zeros(count, int), np.zeros(count, int), {})
        if not response.is_straight:
            self._pair_with_models(pairs, part, tests)
            return pairs
        if self._is_robust:
            make_robust(left_out, law, part.noise)
        if response.working.steps.basis is not None:
            # The law is not relied on to know how the covariates bear on a column.
            left_out[:] = off(response.model.fixed, left_out)
        if response.rows.series:
            # The law knows nothing of time, and would count what a column shares with it as noise.
            pairs.noise = noise = off(response.model.fixed, noise)
            pairs.taken[:] = response.model.fixed.shape[1] - 1
        promising = _are_promising(noise, left_out)
        # A single column that is in no term of the model has the shared span as it is.
        plain = [
            slot.start
            for slot, columns in tests
            if len(columns) == 1 and promising[slot.start] and columns[0] not in self.shared.columns
        ]
        promising[plain] = self.shared.may_follow(noise[:, plain], left_out[:, plain])
        for test in (test for test in tests if promising[test[0]].any()):
            _take_out_followed(pairs, test, self.shared)
        return pairs

    def _pair_with_models(self, pairs: Pairs, part: LawPart, tests: list[Test]) -> None:
        response, law, noise, left_out = self.response, part.law, pairs.noise, pairs.hints
        if response.model.is_curved:
            # A curve is least known where the column's neighbours are extreme, and often flat there.
            noise = noise / (1 + law.predictions(part.columns) ** 2)
        pairs.noise = self.shared.span.off(response.model.roots[:, None] * noise)
        pairs.residuals, pairs.hints = (
            np.empty_like(left_out),
            response.model.roots[:, None] * left_out,
        )
        for test, nuisance, freed, residual in self._views(left_out, tests):
            slot = test[0]
            pairs.residuals[:, slot] = residual[:, None]
            if self._is_robust:
                make_robust(pairs.residuals[:, slot], law, part.noise[:, slot])
            if freed.size or nuisance is not self.shared:
                pairs.noise[:, slot] = nuisance.span.off(
                    nuisance.model.roots[:, None] * noise[:, slot], freed
                )
            pairs.taken[slot] = nuisance.span.basis.shape[1] - freed.shape[1] - 1
            pairs.curves[slot] = nuisance.curves
            if not response.family.is_linear:
                pairs.strata |= dict.fromkeys(range(slot.start, slot.stop), nuisance.strata)
            if _are_promising(pairs.noise[:, slot], pairs.residuals[:, slot]).any():
                _take_out_followed(pairs, test, nuisance)


def _are_promising(noise: Floats, residuals: Floats) -> Bools:
    spreads = column_norms(noise) * column_norms(residuals) / np.sqrt(len(noise))
    return np.asarray(np.abs(column_dots(noise, residuals)) > _PROMISING * spreads)


def _take_out_followed(pairs: Pairs, test: Test, nuisance: Nuisance) -> None:
    slot, columns = test
    curves = nuisance.followed(columns, pairs.noise[:, slot], pairs.residuals[:, slot.start])
    if curves.size:
        for own in (pairs.noise, pairs.residuals):
            own[:, slot] = off(curves, own[:, slot])
        pairs.curves[slot] += curves.shape[1]
