"""Polynomials with rational coefficients in numbers and inner products, read from text.

Only Python's own fractions are used, so that the checker rests on as little as possible.
"""

import ast
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

# An atom is the name of a number, or the two names of an inner product, each as a sorted tuple.
Atom = tuple[str, ...]
# A monomial is its atoms in order, with repeats, and the name of the vector that they multiply.
# A number has "" in that place.
Monomial = tuple[tuple[Atom, ...], str]
Polynomial = Mapping[Monomial, Fraction]
Symbols = Mapping[str, Polynomial]


class Rejected(Exception):
    """The text is not a valid statement, certificate or proof."""


class Relation(NamedTuple):
    """The statement left ≤ right, or left = right, between two polynomials."""

    left: Polynomial
    right: Polynomial
    is_equality: bool

    @property
    def slack(self) -> Polynomial:
        return difference(self.right, self.left)


def declare(vectors: str, numbers: str) -> dict[str, Polynomial]:
    names = [*vectors.split(), *numbers.split()]
    if len(set(names)) < len(names):
        raise Rejected(f"a symbol is declared twice among {names}")
    symbols: dict[str, Polynomial] = {name: {((), name): Fraction(1)} for name in vectors.split()}
    return symbols | {name: {(((name,),), ""): Fraction(1)} for name in numbers.split()}


def constant(value: Fraction | int) -> Polynomial:
    return _collect([(((), ""), Fraction(value))])


def is_number(value: Polynomial) -> bool:
    return not any(vector for _, vector in value)


def is_vector(value: Polynomial) -> bool:
    return all(vector for _, vector in value)


def total(values: Iterable[Polynomial]) -> Polynomial:
    terms = [term for value in values for term in value.items()]
    if len({bool(vector) for (_, vector), _ in terms}) > 1:
        raise Rejected("a number is added to a vector")
    return _collect(terms)


def difference(first: Polynomial, second: Polynomial) -> Polynomial:
    return total([first, product(constant(-1), second)])


def product(first: Polynomial, second: Polynomial) -> Polynomial:
    if not (is_number(first) or is_number(second)):
        raise Rejected("two vectors are multiplied; use dot or sq")
    return _collect(
        ((tuple(sorted(a + b)), u + v), x * y)
        for (a, u), x in first.items()
        for (b, v), y in second.items()
    )


def inner(first: Polynomial, second: Polynomial) -> Polynomial:
    if not (is_vector(first) and is_vector(second)):
        raise Rejected("dot and sq take vectors")
    return _collect(
        ((tuple(sorted([*a, *b, tuple(sorted([u, v]))])), ""), x * y)
        for (a, u), x in first.items()
        for (b, v), y in second.items()
    )


def _collect(terms: Iterable[tuple[Monomial, Fraction]]) -> Polynomial:
    sums: dict[Monomial, Fraction] = {}
    for monomial, coefficient in terms:
        sums[monomial] = sums.get(monomial, Fraction(0)) + coefficient
    return {monomial: value for monomial, value in sums.items() if value}


def powers(monomial: Monomial) -> Counter[Atom]:
    return Counter(monomial[0])


def parse(text: str) -> ast.expr:
    try:
        return ast.parse(text, mode="eval").body
    except (SyntaxError, TypeError) as error:
        raise Rejected(f"{text!r} cannot be read") from error


def expression(text: str, symbols: Symbols) -> Polynomial:
    return _value(parse(text), symbols)


def relation(text: str, symbols: Symbols) -> Relation:
    match parse(text):
        case ast.Compare(first, [ast.LtE() | ast.GtE() | ast.Eq() as sign], [second]):
            left, right = _value(first, symbols), _value(second, symbols)
            if is_number(left) and is_number(right):
                if isinstance(sign, ast.GtE):
                    left, right = right, left
                return Relation(left, right, isinstance(sign, ast.Eq))
    raise Rejected(f"{text!r} is not a comparison of two numbers")


def _value(node: ast.expr, symbols: Symbols) -> Polynomial:
    match node:
        case ast.Name(name) if name in symbols:
            return symbols[name]
        case ast.Constant(int(value)):
            return constant(value)
        case ast.UnaryOp(ast.USub(), operand):
            return product(constant(-1), _value(operand, symbols))
        case ast.BinOp(left, ast.Add(), right):
            return total([_value(left, symbols), _value(right, symbols)])
        case ast.BinOp(left, ast.Sub(), right):
            return difference(_value(left, symbols), _value(right, symbols))
        case ast.BinOp(left, ast.Mult(), right):
            return product(_value(left, symbols), _value(right, symbols))
        case ast.BinOp(left, ast.Div(), ast.Constant(int(divisor))) if divisor:
            return product(_value(left, symbols), constant(Fraction(1, divisor)))
        case ast.BinOp(left, ast.Pow(), ast.Constant(int(exponent))):
            base, result = _value(left, symbols), constant(1)
            for _ in range(exponent):
                result = product(result, base)
            return result
        case ast.Call(ast.Name("dot"), [left, right], []):
            return inner(_value(left, symbols), _value(right, symbols))
        case ast.Call(ast.Name("sq"), [operand], []):
            return inner(_value(operand, symbols), _value(operand, symbols))
    raise Rejected(f"{ast.unparse(node)!r} is not a polynomial in the declared symbols")
