"""Find a lemma's certificate: a sum of squares, as a semidefinite program that cvxpy solves.

Vectors are treated as commuting variables, with dot(u, v) = uv. No term has more than two of them,
so an identity between such polynomials holds between inner products too. Nothing here is trusted,
and no code is shared with the checker.
"""

import re
from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import prod
from typing import Any

from flint import fmpq_mpoly_ctx, fmpz_mat

from theory_check.common.results.proofs import Certificate, Term
from theory_check.engine.proofs.rounding import Block, Polynomial, exact_solution
from theory_check.engine.proofs.statements import Lemma

_MOST_FACTOR_DEGREE = 2
# How far the degree of a term may exceed that of the identity's left side.
_MOST_EXCESS = 2


def find(lemma: Lemma) -> Certificate | None:
    """The first certificate in order of degree, or None if there is none of the degrees tried."""
    problem = _Problem(lemma)
    for excess in range(_MOST_EXCESS + 1):
        for factor in problem.monomials(problem.sizes, _MOST_FACTOR_DEGREE):
            target = factor * problem.conclusion
            blocks = list(problem.blocks(target, target.total_degree() + excess))
            if (squares := exact_solution(blocks, target)) is not None:
                return {"factor": _text(factor), "terms": [_term(*found) for found in squares]}
    return None


class _Problem:
    def __init__(self, lemma: Lemma) -> None:
        kinds = [names.split() for names in (lemma.sizes, lemma.reals, lemma.vectors)]
        names = [name for kind in kinds for name in kind]
        self.ring = fmpq_mpoly_ctx.get(names)
        self.named = dict(zip(names, self.ring.gens(), strict=True))
        self.sizes, self.reals, self.vectors = ([self.named[n] for n in kind] for kind in kinds)
        self.one = self.ring.constant(1)
        self.premises = [(self._slack(text), "==" in text) for text in lemma.premises]
        self.conclusion = self._slack(lemma.conclusion)
        self.scalings = self._scalings()

    def _slack(self, statement: str) -> Polynomial:
        functions = {"dot": lambda u, v: u * v, "sq": lambda v: v * v, "ONE": self.one}
        # The factor keeps Python from dividing two integers in floating point.
        sides = re.split("<=|>=|==", statement.replace("/", "* ONE /"))
        left, right = (eval(side.strip(), functions | self.named) for side in sides)
        return (left - right if ">=" in statement else right - left) * self.one

    def _scalings(self) -> Any:
        """The ways to rescale the symbols that leave every statement homogeneous.

        Only terms that scale as the left side does can be of use, which keeps the program small.
        """
        statements = [self.conclusion, *(slack for slack, _ in self.premises)]
        gaps = [
            [a - b for a, b in zip(exponents, slack.monoms()[0], strict=True)]
            for slack in statements
            for exponents in slack.monoms()
        ]
        return fmpz_mat(gaps).nullspace()[0]

    def _grade(self, value: Polynomial) -> Any:
        return fmpz_mat([list(value.monoms()[0])]) * self.scalings

    def monomials(self, variables: list[Polynomial], degree: int) -> list[Polynomial]:
        return [
            prod(chosen, start=self.one)
            for count in range(degree + 1)
            for chosen in combinations_with_replacement(variables, count)
        ]

    def blocks(self, target: Polynomial, degree: int) -> Iterator[Block]:
        def fits(value: Polynomial) -> bool:
            return bool(
                value.total_degree() <= degree and self._grade(value) == self._grade(target)
            )

        for number, (slack, is_equality) in enumerate(self.premises, 1):
            variables = self.sizes + self.reals if is_equality else self.sizes
            for weight in self.monomials(variables, degree):
                roots = [self.one] if is_equality else self.monomials(self.reals, degree // 2)
                if basis := [root for root in roots if fits(weight * root * root * slack)]:
                    yield Block(weight, basis, slack, number, is_equality)
        numbers = self.monomials(self.sizes + self.reals, degree // 2)
        vectors = [number * vector for number in numbers for vector in self.vectors]
        for weight in self.monomials(self.sizes, degree):
            # A squared size belongs inside the square.
            if max(weight.degrees()) <= 1:
                for roots in (vectors, numbers):
                    if basis := [root for root in roots if fits(weight * root * root)]:
                        yield Block(weight, basis, self.one, None, False)


def _term(block: Block, coefficient: Any, root: Polynomial) -> Term:
    # Whole numbers inside the square are easier to read.
    scale = root.leading_coefficient()
    for entry in root.coeffs():
        scale = scale.gcd(entry)
    term: Term = {"weight": _text(block.weight * coefficient * scale * scale)}
    if not root.is_constant():
        term["square"] = _text(root / scale)
    if block.premise is not None:
        term["premise"] = block.premise
    return term


def _text(value: Polynomial) -> str:
    return str(value).replace("^", "**")
