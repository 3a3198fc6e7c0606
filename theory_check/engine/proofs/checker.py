"""Verify a proof in exact arithmetic. This file and `algebra` are all the code that it trusts.

A certificate is an identity between polynomials:

    factor × slack of the conclusion = Σ weight × square × slack of a premise.

The slack of `left <= right` is right − left. If the premises hold, no term is negative, so neither is
the slack of the conclusion wherever the factor is positive.
"""

from theory_check.common.results.proofs import Certificate, Term
from theory_check.engine.proofs import algebra
from theory_check.engine.proofs.algebra import Polynomial, Rejected, Relation, Symbols
from theory_check.engine.proofs.statements import Lemma, Proof, Step


def verify(proof: Proof) -> None:
    """Raise `Rejected` unless the proof's premises imply the conclusion of each of its steps."""
    symbols = symbols_of(proof)
    facts = [algebra.relation(premise, symbols) for premise in proof.premises]
    for step in proof.steps:
        lemma = step.lemma
        if lemma.name not in proof.certificates:
            raise Rejected(f"the lemma “{lemma.name}” has no certificate")
        verify_lemma(lemma, proof.certificates[lemma.name])
        replaced = _replacements(step, proof)
        for premise in lemma.premises:
            if not any(_implies(fact, algebra.relation(premise, replaced)) for fact in facts):
                raise Rejected(f"“{lemma.name}” needs {premise}, which is not among the facts")
        facts.append(conclusion_of(step, proof))


def conclusion_of(step: Step, proof: Proof) -> Relation:
    return algebra.relation(step.lemma.conclusion, _replacements(step, proof))


def verify_lemma(lemma: Lemma, certificate: Certificate) -> None:
    try:
        symbols = symbols_of(lemma)
        premises = [algebra.relation(premise, symbols) for premise in lemma.premises]
        conclusion = algebra.relation(lemma.conclusion, symbols)
        if conclusion.is_equality:
            raise Rejected("it can prove only an inequality")
        factor = algebra.expression(certificate["factor"], symbols)
        _check_factor(factor, premises, lemma.sizes)
        terms = [_term(term, premises, symbols, lemma.sizes) for term in certificate["terms"]]
        if algebra.total(terms) != algebra.product(factor, conclusion.slack):
            raise Rejected("its two sides are different polynomials")
    except Rejected as flaw:
        raise Rejected(f"the certificate of “{lemma.name}” fails: {flaw}") from None
    except (KeyError, TypeError) as error:
        raise Rejected(f"the certificate of “{lemma.name}” is damaged: {error!r}") from None


def symbols_of(declared: Lemma | Proof) -> Symbols:
    return algebra.declare(declared.vectors, f"{declared.sizes} {declared.reals}")


def _term(term: Term, premises: list[Relation], symbols: Symbols, sizes: str) -> Polynomial:
    """Expand one term of a certificate, and reject it unless the premises keep it from being negative."""
    value = weight = algebra.expression(term["weight"], symbols)
    any_sign = False
    if "square" in term:
        root = algebra.expression(term["square"], symbols)
        multiply = algebra.product if algebra.is_number(root) else algebra.inner
        value = algebra.product(value, multiply(root, root))
    if "premise" in term:
        if term["premise"] not in range(1, len(premises) + 1):
            raise Rejected(f"there is no premise {term['premise']}")
        premise = premises[term["premise"] - 1]
        value, any_sign = algebra.product(value, premise.slack), premise.is_equality
    if not (any_sign or _never_negative(weight, sizes)):
        raise Rejected(f"the weight {term['weight']} can be negative")
    return value


def _never_negative(value: Polynomial, sizes: str) -> bool:
    """Whether the value is a polynomial in the sizes alone, with no negative coefficient."""
    allowed = {(name,) for name in sizes.split()}
    return algebra.is_number(value) and all(
        coefficient > 0 and set(atoms) <= allowed for (atoms, _), coefficient in value.items()
    )


def _check_factor(factor: Polynomial, premises: list[Relation], sizes: str) -> None:
    """Reject a certificate's factor unless it is positive whenever its sizes are.

    Where a size is 0, the conclusion follows as a limit. That takes premises which stay true when
    those sizes are raised.
    """
    if not factor or not _never_negative(factor, sizes):
        raise Rejected("its factor need not be positive")
    raised = {atom for atoms, _ in factor for atom in atoms}
    for premise in premises:
        moving = {term: c for term, c in premise.slack.items() if raised & set(term[0])}
        if moving and (premise.is_equality or not _never_negative(moving, sizes)):
            raise Rejected("its factor can be 0, and the premises do not let that size be raised")


def _replacements(step: Step, proof: Proof) -> Symbols:
    """Each symbol of the lemma, as an expression of the same kind in the proof's symbols."""
    lemma, symbols, sizes = step.lemma, symbols_of(proof), proof.sizes
    replaced = {
        name: algebra.expression(step.using.get(name, name), symbols) for name in symbols_of(lemma)
    }
    if not (
        all(algebra.is_vector(replaced[name]) for name in lemma.vectors.split())
        and all(algebra.is_number(replaced[name]) for name in lemma.reals.split())
        and all(_never_negative(replaced[name], sizes) for name in lemma.sizes.split())
    ):
        raise Rejected(f"a symbol of “{lemma.name}” is replaced by one of another kind")
    return replaced


def _implies(fact: Relation, needed: Relation) -> bool:
    if fact.is_equality:
        return needed.slack in (fact.slack, algebra.difference(fact.left, fact.right))
    return not needed.is_equality and needed.slack == fact.slack
