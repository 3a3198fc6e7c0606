"""Find a lemma's certificate: a sum of squares, as a semidefinite program that cvxpy solves.

Each inner product is a variable of its own. Vectors are variables too, but only inside a square, where
the product of two stands for their inner product. Nothing here is trusted, and no code is shared with
the checker.
"""

import ast
import operator
import re
from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import comb, prod
from typing import Any

from flint import fmpq_mpoly_ctx, fmpz_mat

from theory_check.common.results.proofs import Certificate, Term
from theory_check.engine.proofs.rounding import Block, Polynomial, exact_solution
from theory_check.engine.proofs.statements import Lemma

_MOST_FACTOR_DEGREE = 2
# How far the degree of a term may exceed that of the identity's left side.
_MOST_EXCESS = 2
# These keep the search to about a minute. They count work, so that no machine finds more than another.
_MOST_MONOMIALS, _MOST_UNKNOWNS, _ALL_UNKNOWNS = 20_000, 2500, 15_000
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def find(lemma: Lemma) -> Certificate | None:
    """The first certificate in order of degree, or None if there is none of the degrees tried."""
    return next(candidates(lemma), None)


def candidates(lemma: Lemma) -> Iterator[Certificate]:
    """Yield certificates in order of degree."""
    problem, spent = _Problem(lemma), 0
    if problem.conclusion.is_zero():
        yield {"factor": "1", "terms": []}
        return
    for excess in range(_MOST_EXCESS + 1):
        for factor in problem.monomials(problem.sizes, _MOST_FACTOR_DEGREE):
            target = factor * problem.conclusion
            blocks = list(problem.blocks(target, problem.degree(target) + excess))
            unknowns = sum(len(block.entries) for block in blocks)
            if unknowns > _MOST_UNKNOWNS or (spent := spent + unknowns) > _ALL_UNKNOWNS:
                return
            if (squares := exact_solution(blocks, target)) is not None:
                terms = [problem.term(*found) for found in squares]
                yield {"factor": problem.text(factor), "terms": terms}


class _Problem:
    def __init__(self, lemma: Lemma) -> None:
        sizes, reals, vectors = (
            names.split() for names in (lemma.sizes, lemma.reals, lemma.vectors)
        )
        pairs = list(combinations_with_replacement(range(len(vectors)), 2))
        products = [f"dot({vectors[a]}, {vectors[b]})" for a, b in pairs]
        # The ring needs a variable, even if the lemma has none.
        self.names = [*sizes, *reals, *vectors, *products] or ["0"]
        self.ring = fmpq_mpoly_ctx.get([f"v{k}" for k in range(len(self.names))])
        self.named = dict(zip(self.names, self.ring.gens(), strict=True))
        self.sizes, self.reals, self.vectors, self.products = (
            [self.named[name] for name in kind] for kind in (sizes, reals, vectors, products)
        )
        self.first_vector = len(sizes) + len(reals)
        self.first_product = self.first_vector + len(vectors)
        self.place_of = {pair: self.first_product + k for k, pair in enumerate(pairs)}
        self.one = self.ring.constant(1)
        self.premises = [(self._slack(text), "==" in text) for text in lemma.premises]
        self.conclusion = self._slack(lemma.conclusion)
        self.statements = [self.conclusion, *(slack for slack, _ in self.premises)]
        self.scalings = self._scalings()

    def _slack(self, statement: str) -> Polynomial:
        tree: Any = ast.parse(statement, mode="eval").body
        left, right = self._value(tree.left), self._value(tree.comparators[0])
        return left - right if isinstance(tree.ops[0], ast.GtE) else right - left

    def _value(self, node: Any) -> Polynomial:
        match node:
            case ast.Name(name):
                return self.named[name]
            case ast.Constant(number):
                return self.one * number
            case ast.UnaryOp(_, operand):
                return -self._value(operand)
            case ast.BinOp(base, ast.Pow(), ast.Constant(power)):
                return self._value(base) ** power
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](self._value(left), self._value(right))
        return self.times(self._value(node.args[0]), self._value(node.args[-1]))

    def times(self, first: Polynomial, second: Polynomial) -> Polynomial:
        """The product of two numbers, or the inner product of two vectors."""
        terms: dict[tuple[int, ...], Any] = {}
        for monomial, coefficient in (first * second).to_dict().items():
            exponents = list(map(int, monomial))
            inside = exponents[self.first_vector : self.first_product]
            if pair := tuple(k for k, power in enumerate(inside) for _ in range(power)):
                exponents[self.first_vector : self.first_product] = [0] * len(inside)
                exponents[self.place_of[pair[0], pair[1]]] += 1
            terms[tuple(exponents)] = terms.get(tuple(exponents), 0) + coefficient
        return self.ring.from_dict({monomial: c for monomial, c in terms.items() if c != 0})

    def degree(self, value: Polynomial) -> int:
        return int(
            max(sum(powers) + sum(powers[self.first_product :]) for powers in value.monoms())
        )

    def _scalings(self) -> Any:
        """The ways to rescale the symbols that leave every statement homogeneous.

        Only terms that scale as the left side does can be of use, which keeps the program small.
        """
        # An inner product scales as its two vectors do.
        ties = [u * v + self.times(u, v) for u, v in combinations_with_replacement(self.vectors, 2)]
        gaps = [
            [a - b for a, b in zip(exponents, slack.monoms()[0], strict=True)]
            for slack in (*self.statements, *ties, self.one)
            for exponents in slack.monoms()
        ]
        return fmpz_mat(gaps).nullspace()[0]

    def _grade(self, value: Polynomial) -> Any:
        return fmpz_mat([list(value.monoms()[0])]) * self.scalings

    def monomials(self, variables: list[Polynomial], degree: int) -> list[Polynomial]:
        while comb(len(variables) + degree, degree) > _MOST_MONOMIALS:
            degree -= 1
        return [
            prod(chosen, start=self.one)
            for count in range(degree + 1)
            for chosen in combinations_with_replacement(variables, count)
        ]

    def blocks(self, target: Polynomial, degree: int) -> Iterator[Block]:
        grade = self._grade(target)

        def basis(roots: list[Polynomial], outside: Polynomial) -> list[Polynomial]:
            room = (degree - self.degree(outside)) // 2
            short = (root for root in roots if self.degree(root) <= room)
            return [root for root in short if self._grade(outside * root * root) == grade]

        # Inner products enter the multipliers only if the lemma itself multiplies two of them.
        is_quartic = any(
            sum(m[self.first_product :]) > 1 for s in self.statements for m in s.monoms()
        )
        free = self.reals + (self.products if is_quartic else [])
        numbers = self.monomials(self.sizes + free, degree // 2)
        vectors = [number * vector for number in numbers for vector in self.vectors]
        multipliers = [self.monomials(free, degree // 2), self.vectors if is_quartic else []]
        for number, (slack, is_equality) in enumerate(self.premises, 1):
            if slack.is_zero() or (room := degree - self.degree(slack)) < 0:
                continue
            for weight in self.monomials(self.sizes + free if is_equality else self.sizes, room):
                for roots in [[self.one]] if is_equality else multipliers:
                    if found := basis(roots, weight * slack):
                        yield Block(weight, found, slack, number, is_equality, self.times)
        for weight in self.monomials(self.sizes, degree):
            # A squared size belongs inside the square.
            if max(weight.degrees()) <= 1:
                for roots in (vectors, numbers):
                    if found := basis(roots, weight):
                        yield Block(weight, found, self.one, None, False, self.times)

    def term(self, block: Block, coefficient: Any, root: Polynomial) -> Term:
        # Whole numbers inside the square are easier to read.
        scale = root.leading_coefficient()
        for entry in root.coeffs():
            scale = scale.gcd(entry)
        term: Term = {"weight": self.text(block.weight * coefficient * scale * scale)}
        if not root.is_constant():
            term["square"] = self.text(root / scale)
        if block.premise is not None:
            term["premise"] = block.premise
        return term

    def text(self, value: Polynomial) -> str:
        return re.sub(r"v(\d+)", lambda v: self.names[int(v[1])], str(value).replace("^", "**"))
