"""The data that make up a proof. The finder and the checker both read them, and share nothing else.

A statement is a Python comparison (`<=`, `>=` or `==`) between polynomials in three kinds of symbol:
vectors of any one inner product space, sizes (numbers that are never negative) and reals. Vectors
enter through `dot(u, v)`, their inner product, and `sq(v)`, the squared norm.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from theory_check.common.results.proofs import Certificate


@dataclass(frozen=True)
class Lemma:
    """The statement that, for all values of the symbols, the premises imply the conclusion.

    Each kind of symbol is given as names separated by spaces.
    """

    name: str
    premises: tuple[str, ...]
    conclusion: str
    vectors: str = ""
    sizes: str = ""
    reals: str = ""


@dataclass(frozen=True)
class Step:
    """One use of a lemma. `using` replaces its symbols; those that it omits keep their names."""

    lemma: Lemma
    using: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Proof:
    """A chain of lemmas, from facts about the real problem to the statement.

    `notation` defines the symbols, and `premises` gives the reason for each fact. In this text and
    in `trusted`, LaTeX stands between dollar signs.
    """

    notation: str
    premises: Mapping[str, str]
    steps: tuple[Step, ...]
    trusted: tuple[str, ...]
    certificates: Mapping[str, Certificate]  # by the lemma's name
    vectors: str = ""
    sizes: str = ""
    reals: str = ""
