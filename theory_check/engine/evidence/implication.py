"""`Implication`: an algebraic statement, which is proved by a certificate or refuted by a small case."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from theory_check.common.results.proofs import Certificate
from theory_check.engine.claim import Evidence, Findings, Outcome, Saved, Sides
from theory_check.engine.judge import judge
from theory_check.engine.proofs import algebra, checker, display, finder, reading
from theory_check.engine.proofs.algebra import Rejected
from theory_check.engine.proofs.refuter import Refuter, Values, value_of
from theory_check.engine.proofs.statements import Lemma, Proof, Step
from theory_check.engine.run import Run

_ASSUMED, _CAUCHY_SCHWARZ = "It is assumed.", "This is the Cauchy–Schwarz inequality."


class Implication(Evidence):
    """Evidence that some premises imply a conclusion, for vectors of any length and all numbers.

    A statement is text: a comparison (<=, >= or ==) between polynomials in the symbols, where
    `dot(u, v)` is an inner product and `sq(u)` is a squared norm. The text is parsed and never run.

    Parameters
    ----------
    conclusion : str
    premises : list of str
    vectors, sizes, reals : str
        The names of the symbols, with spaces between. Sizes are numbers that are never negative.
    """

    def __init__(
        self,
        conclusion: str,
        premises: Iterable[str] = (),
        vectors: str = "",
        sizes: str = "",
        reals: str = "",
    ) -> None:
        self.lemmas = reading.lemmas(conclusion, premises, vectors, sizes, reals)

    def gather(self, run: Run, name: str) -> Iterator[Outcome]:
        return iter(run.map(name, _decide, [(lemma,) for lemma in self.lemmas]))

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        if any("case" in outcome for outcome in outcomes):
            return Findings()
        if any(outcome["figures"]["contradictory"] for outcome in outcomes):
            return Findings(["its premises contradict each other, so they would imply anything"])
        found = list(zip(self.lemmas, (outcome["figures"] for outcome in outcomes), strict=True))
        if unproved := [lemma.conclusion for lemma, figures in found if not figures["certificate"]]:
            return Findings(
                [
                    f"neither a certificate of low degree nor a counterexample was found for {unproved[0]}. "
                    "Try it in smaller steps, or with a size for each norm"
                ]
            )
        lemmas = [replace(lemma, premises=tuple(figures["premises"])) for lemma, figures in found]
        given = self.lemmas[0]
        facts = {
            text: _ASSUMED if text in given.premises else _CAUCHY_SCHWARZ
            for lemma in lemmas
            for text in lemma.premises
        }
        trusted = ("the Cauchy–Schwarz inequality",) if _CAUCHY_SCHWARZ in facts.values() else ()
        certificates = {lemma.name: figures["certificate"] for lemma, figures in found}
        proof = Proof(
            _notation(given), facts, tuple(map(Step, lemmas)), trusted, certificates,
            given.vectors, given.sizes, given.reals,
        )  # fmt: skip
        # Here, since the certificates may have come from a worker or from a file of an unfinished run.
        try:
            if not facts.keys() <= {*given.premises, *_cauchy_schwarz(given)}:
                raise Rejected("it has a premise that the claim has not")
            checker.verify(proof)
        except Rejected as flaw:
            return Findings([f"its proof is rejected, because {flaw}"])
        remarks = [
            "A certificate was verified in exact arithmetic. The proof trusts "
            f"{' and '.join([*trusted, 'the checker of certificates'])}"
            f"{', and holds wherever the premises do' if given.premises else ''}."
        ]
        if not all(outcome["records"] for outcome in outcomes):
            remarks.append(
                "No simple case that meets the premises was found, so check that one exists."
            )
        return Findings(remarks=remarks, proof=display.shown(proof, {}))

    def opened(self, saved: Saved) -> dict[str, Any]:
        """Numbers are fractions, and vectors are NumPy arrays of fractions."""
        return {
            name: np.array(list(map(Fraction, v)), object) if isinstance(v, list) else Fraction(v)
            for name, v in saved.items()
        }

    def snippet(self, saved: Saved) -> str:
        shown = {
            name: f"({', '.join(v)})" if isinstance(v, list) else v for name, v in saved.items()
        }
        return "\n".join(f"{name} = {value}" for name, value in shown.items())

    def replay(self, saved: Saved) -> Outcome:
        values = self.opened(saved)
        return Outcome(
            records=[r for lemma in self.lemmas for r in _judged(lemma, values)["records"]]
        )


def _decide(lemma: Lemma, rng: np.random.Generator) -> Outcome:
    """Try simple cases, then for a certificate, and then harder for a counterexample."""
    refuter = Refuter(lemma)
    outcome = _judged(lemma, refuter.on_grids(rng))
    if "case" in outcome:
        return outcome
    used, certificate = lemma, _certificate(lemma)
    if certificate is None:
        if "case" in (harder := _judged(lemma, refuter.by_descent(rng))):
            return harder
        if facts := _cauchy_schwarz(lemma):
            used = replace(lemma, premises=tuple(dict.fromkeys([*lemma.premises, *facts])))
            certificate = _certificate(used)
    # A conclusion with no symbols asks for the contradiction itself.
    may_be_empty = not outcome["records"] and any(atoms for atoms, _ in refuter.conclusion.slack)
    outcome["figures"] = {
        "certificate": certificate,
        "premises": used.premises,
        "contradictory": may_be_empty and bool(_certificate(replace(lemma, conclusion="1 <= 0"))),
    }
    return outcome


def _certificate(lemma: Lemma) -> Certificate | None:
    for certificate in finder.candidates(lemma):
        with suppress(Rejected):
            checker.verify_lemma(lemma, certificate)
            return certificate
    return None


def _cauchy_schwarz(lemma: Lemma) -> list[str]:
    """That inequality for each pair of vectors, if the lemma multiplies inner products.

    It is no sum of squares of inner products, so the checker cannot derive it.
    """
    symbols = checker.symbols_of(lemma)
    slacks = (algebra.relation(text, symbols).slack for text in (lemma.conclusion, *lemma.premises))
    if all(sum(len(atom) == 2 for atom in atoms) < 2 for slack in slacks for atoms, _ in slack):
        return []
    return [
        f"dot({u}, {v}) ** 2 <= sq({u}) * sq({v})"
        for u, v in combinations(lemma.vectors.split(), 2)
    ]


def _judged(lemma: Lemma, values: Values | None) -> Outcome:
    refuter = Refuter(lemma)
    if values is None or not refuter.meets_premises(values):
        return Outcome(records=[])
    left, right = (value_of(side, values) for side in refuter.conclusion[:2])
    record = judge(Sides(lemma.conclusion, left, right, informative=True))
    saved = {name: list(map(str, v)) if np.ndim(v) else str(v) for name, v in values.items()}
    return Outcome(records=[record], case=saved) if left > right else Outcome(records=[record])


def _notation(lemma: Lemma) -> str:
    kinds = {
        "Vectors": lemma.vectors,
        "Numbers that are not negative": lemma.sizes,
        "Any numbers": lemma.reals,
    }
    return " ".join(
        f"{kind}: {', '.join(f'${display.latex(name)}$' for name in names.split())}."
        for kind, names in kinds.items()
        if names
    )
