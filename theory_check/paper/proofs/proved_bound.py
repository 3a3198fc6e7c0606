"""A bound of the paper that has a proof, whose two ends are tied to every case of its search."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Self

from theory_check.engine.claim import Findings, Outcome, Sides
from theory_check.engine.judge import is_stated
from theory_check.engine.proofs import checker, display
from theory_check.engine.proofs.algebra import Rejected
from theory_check.engine.proofs.statements import Proof
from theory_check.paper.proofs.instances import Tie, ties
from theory_check.tools.bounds.bound import Bound

UNTIED = "the proof is about this problem"
# Each of these bounds is attained, so a search that stays below this has lost its strength.
_ATTAINED = 0.99


class ProvedBound(Bound):
    """Each of the statement's own sides must bring an `instance` of the proof.

    It `attains` its bound, unless another search of the same claim does.
    """

    def __init__(self, proof: Proof, *arguments: Any, attains: bool = True, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.proof: Proof | None = proof
        self.attains = attains

    def without_proof(self) -> Self:
        return self.but(proof=None)

    def outcome(self, found: list[Sides]) -> Outcome:
        tested = list(self._ties(found))
        if false := list(dict.fromkeys(tie.name for tie in tested if not tie.holds)):
            detail = f"false on this case: {'; '.join(false)}"
            found = [*found, Sides(UNTIED, len(false), 0, detail=detail, beneath=True)]
        outcome = super().outcome(found)
        outcome["figures"] = sorted({tie.name for tie in tested if not tie.vacuous})
        return outcome

    def _ties(self, found: list[Sides]) -> Iterator[Tie]:
        for sides in found if self.proof else ():
            if self.proof and sides.instance:
                yield from ties(self.proof, sides.instance, sides.left, sides.right)
            elif not sides.beneath:
                yield Tie(f"a step concludes “{sides.label}”", False, False)

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        found = super().findings(outcomes)
        if self.proof is None:
            return found
        try:
            checker.verify(self.proof)
        except Rejected as flaw:
            return replace(found, shortfalls=[f"its proof is rejected, because {flaw}"])
        tied = Counter(name for outcome in outcomes for name in outcome.get("figures", ()))
        gaps = [
            f"no case tested the premise {text}" for text in self.proof.premises if not tied[text]
        ]
        ratios = [r["ratio"] for outcome in outcomes for r in filter(is_stated, outcome["records"])]
        if self.attains and not max(ratios, default=0.0) > _ATTAINED:
            gaps.append("the search no longer shows that the bound is attained")
        shown = display.shown(self.proof, tied)
        return replace(found, shortfalls=[*found.shortfalls, *gaps], proof=shown)
