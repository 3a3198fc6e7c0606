"""A certificate as it is stored, and a verified proof as the ledger shows it."""

from typing import NotRequired, TypedDict


class Term(TypedDict):
    """`weight`, times the square of `square`, times the slack of the lemma's premise `premise`."""

    weight: str
    square: NotRequired[str]
    premise: NotRequired[int]  # counted from 1


class Certificate(TypedDict):
    """`factor` times the slack of the conclusion equals the sum of the terms."""

    factor: str
    terms: list[Term]


class ShownPremise(TypedDict):
    statement: str
    reason: str
    cases: int  # in which it was evaluated, and was not 0 = 0


class ShownStep(TypedDict):
    lemma: str
    using: list[str]  # the symbols that it replaces
    conclusion: str
    cases: int  # in which it was compared with an inequality that the search tests


class ShownLemma(TypedDict):
    premises: list[str]
    conclusion: str
    left: str  # of the certificate's identity
    terms: list[str]  # which add up to its right side


class ShownProof(TypedDict):
    """Statements and terms are LaTeX; the rest is text with LaTeX between dollar signs."""

    notation: str
    premises: list[ShownPremise]
    steps: list[ShownStep]
    lemmas: dict[str, ShownLemma]
    trusted: list[str]
