"""Tie a proof to the real problem, by evaluating its two ends on one case.

A certificate shows only that premises imply a conclusion. Here each premise must be true of the case,
and the conclusion must have the same two sides as the inequality that the search tests.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

from flint import arb, fmpq

from theory_check.common.precision import Root
from theory_check.engine.proofs import algebra, checker
from theory_check.engine.proofs.algebra import Atom, Polynomial, Relation
from theory_check.engine.proofs.display import conclusion_name
from theory_check.engine.proofs.statements import Proof


@dataclass(frozen=True)
class Instance:
    """The proof's symbols on one case, and the step that concludes the inequality at hand.

    Vectors are rational columns, and ⟨u, v⟩ is uᵀv / `divisor`. Numbers are rationals or `Root`s.
    """

    values: Callable[[], Mapping[str, Any]]
    step: int = -1
    divisor: int = 1
    squared: bool = False  # the conclusion compares the squares of the two sides


class Tie(NamedTuple):
    """A premise or conclusion of a proof, evaluated on one case. It is `vacuous` if all terms are 0."""

    name: str
    holds: bool
    vacuous: bool


@lru_cache(maxsize=8)
def _ends(proof: Proof) -> tuple[dict[str, Relation], list[Relation]]:
    symbols = checker.symbols_of(proof)
    premises = {text: algebra.relation(text, symbols) for text in proof.premises}
    return premises, [checker.conclusion_of(step, proof) for step in proof.steps]


def ties(proof: Proof, instance: Instance, left: Any, right: Any) -> Iterator[Tie]:
    premises, conclusions = _ends(proof)
    case = _Case(instance)
    for name in proof.sizes.split():
        if not isinstance(size := case.values[name], Root) and not size >= 0:
            yield Tie(f"{name} >= 0", False, False)
    for text, premise in premises.items():
        terms = case.terms(premise.slack)
        slack = sum(terms, fmpq(0))
        holds = slack == 0 if premise.is_equality else slack >= 0
        yield Tie(text, isinstance(slack, fmpq) and holds, all(term == 0 for term in terms))
    power, concluded = 2 if instance.squared else 1, conclusions[instance.step]
    same = all(
        _same(sum(case.terms(proved), fmpq(0)), tested, power)
        for proved, tested in ((concluded.left, left), (concluded.right, right))
    )
    yield Tie(conclusion_name(proof, instance.step), same, bool(arb(left).contains(0)))


def _same(proved: Any, tested: Any, power: int) -> bool:
    """Whether a proved side equals a tested one: rationals must be equal, and balls must overlap."""
    tested = tested * tested if power == 2 else tested
    if isinstance(proved, arb) or isinstance(tested, arb):
        return bool(arb(proved).overlaps(arb(tested)))
    return bool(proved == tested)


class _Case:
    def __init__(self, instance: Instance) -> None:
        self.values, self.divisor = instance.values(), instance.divisor
        self._power = cache(self._uncached_power)

    def terms(self, polynomial: Polynomial) -> list[Any]:
        found = []
        for monomial, coefficient in polynomial.items():
            term = fmpq(*coefficient.as_integer_ratio())
            for atom, power in algebra.powers(monomial).items():
                term = self._power(atom, power) * term
            found.append(term)
        return found

    def _uncached_power(self, atom: Atom, power: int) -> Any:
        value = self.values[atom[0]]
        if len(atom) == 2:
            value = (value.transpose() * self.values[atom[1]])[0, 0] / self.divisor
        if isinstance(value, Root):
            even = value.square ** (power // 2)
            return value.value * even if power % 2 else even
        return value**power
