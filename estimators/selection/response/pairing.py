"""Each tested column's noise, paired with the residual of a model of y that has not seen it."""

from dataclasses import dataclass

import numpy as np

from estimators._arrays import Floats, Ints, column_dots, column_norms
from estimators.features.fitted_law import LawPart
from estimators.selection.response.model import Response
from estimators.selection.response.noise import make_robust
from estimators.selection.response.nuisance import Nuisance
from estimators.selection.response.span import off

# A score below this many standard errors decides nothing, so its bias is not looked for.
_PROMISING = 1.5


@dataclass(eq=False)
class Pairs:
    """By column, in the working space. Under the null their entries are unrelated.

    `taken` counts the dimensions that both were made orthogonal to, and `curves` those of them that
    the law knows nothing of. `hints` are the Lasso's own residuals. Rows are exchangeable within `strata`.
    """

    noise: Floats
    residuals: Floats
    hints: Floats
    taken: Ints
    curves: Ints
    strata: dict[int, Ints]


class Pairing:
    def __init__(self, response: Response) -> None:
        self.response, self.nuisance = response, Nuisance(response.model)
        self._own = {j for term in response.model.terms for j in term.parents}

    def residuals(
        self, left_out: Floats, tests: list[tuple[slice, Ints]]
    ) -> tuple[Floats, dict[int, Nuisance]]:
        """In place of the Lasso's. A test whose columns are in the model gets a model of its own."""
        if self.response.is_straight:
            return left_out, {}
        shared, model = self.nuisance, self.response.model
        # What the Lasso fits beyond the model: effects too weak or too many for it.
        beyond = shared.span.off(self.response.working.y[:, None] - left_out)
        residuals, own = shared.span.off(model.target)[:, None] - beyond, {}
        for slot, columns in tests:
            if self._own.intersection(columns.tolist()):
                own[slot.start] = nuisance = Nuisance(model.without(columns))
                residuals[:, slot] = nuisance.span.off(
                    nuisance.model.target[:, None] - beyond[:, slot]
                )
            elif (freed := shared.freed(columns)).size:
                residuals[:, slot] += (freed @ (model.target @ freed))[:, None]
        return residuals, own

    def gradients(self, left_out: Floats, tests: list[Ints]) -> Floats:
        """For a known law, which needs nothing taken out of a column: each one's residual, as y − μ."""
        firsts = np.array([columns[0] for columns in tests], int)
        placed = [(slice(k, k + 1), columns) for k, columns in enumerate(tests)]
        residuals, own = self.residuals(left_out[:, firsts], placed)
        for k, columns in enumerate(tests):
            left_out[:, columns] = (own.get(k, self.nuisance).model.roots * residuals[:, k])[
                :, None
            ]
        return left_out

    def pair(self, part: LawPart, left_out: Floats, tests: list[tuple[slice, Ints]]) -> Pairs:
        """Each test is its positions in `part`, and its columns in the design."""
        response, shared, count = self.response, self.nuisance, left_out.shape[1]
        residuals, own = self.residuals(left_out, tests)
        make_robust(residuals, response.design.response, part)
        if response.working.steps.basis is not None:
            # The law is not relied on to know how the covariates bear on a column.
            residuals = off(response.model.fixed, residuals) if response.is_straight else residuals
        rows = part.law.rows[:, None]
        raw = part.noise * rows if part.law.unequal_rows else part.noise
        hints = residuals if response.is_straight else response.model.roots[:, None] * left_out
        pairs = Pairs(raw, residuals, hints, np.zeros(count, int), np.zeros(count, int), {})
        if not response.is_straight:
            pairs.noise = shared.span.off(response.model.roots[:, None] * raw)
        for slot, columns in tests if not response.is_straight else ():
            nuisance = own.get(slot.start, shared)
            freed = nuisance.freed(columns)
            if freed.size or nuisance is not shared:
                pairs.noise[:, slot] = nuisance.span.off(
                    nuisance.model.roots[:, None] * raw[:, slot], freed
                )
            pairs.taken[slot] = nuisance.span.basis.shape[1] - freed.shape[1] - 1
            pairs.curves[slot] = sum(bool(term.curve) for term in nuisance.terms)
            if not response.family.is_linear:
                pairs.strata |= dict.fromkeys(range(slot.start, slot.stop), nuisance.strata)
        spreads = column_norms(pairs.noise) * column_norms(residuals) / np.sqrt(len(raw))
        promising = np.abs(column_dots(pairs.noise, residuals)) > _PROMISING * spreads
        for slot, columns in (test for test in tests if promising[test[0]].any()):
            nuisance = own.get(slot.start, shared)
            noise, residual = pairs.noise[:, slot], residuals[:, slot.start]
            if found := nuisance.followed(columns, noise, residual, nuisance.freed(columns)):
                directions = np.column_stack([followed.direction for followed in found])
                pairs.noise[:, slot] = off(directions, noise)
                residuals[:, slot] = off(directions, residuals[:, slot])
                pairs.curves[slot] += len(found)
        return pairs
