"""Turn what a user typed into lemmas, or say what is wrong with it. The text is parsed, never run."""

import ast
import keyword
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import Any

from theory_check.common.errors import InputError
from theory_check.engine.proofs import algebra, checker
from theory_check.engine.proofs.algebra import Rejected
from theory_check.engine.proofs.statements import Lemma

# Far beyond what a certificate could be found for, and small enough to multiply out at once.
_MOST_DEGREE, _MOST_CHARACTERS = 16, 5000
_LANGUAGE = "The language has +, -, *, division by a number, whole powers, dot(u, v) and sq(u)"


def lemmas(conclusion: Any, premises: Any, vectors: Any, sizes: Any, reals: Any) -> list[Lemma]:
    """One lemma for each inequality in the conclusion. An equality makes two."""
    kinds = {"vectors": vectors, "sizes": sizes, "reals": reals}
    declared = {kind: _names(kind, names) for kind, names in kinds.items()}
    texts = (
        [premises] if isinstance(premises, str) or not isinstance(premises, Iterable) else premises
    )
    try:
        symbols = checker.symbols_of(Lemma("", (), "", **declared))
    except Rejected as flaw:
        raise InputError(f"In the symbols, {flaw}.") from None
    given = tuple(dict.fromkeys(part for text in texts for part in _comparisons(text, symbols)))
    wanted = [
        inequality
        for part in _comparisons(conclusion, symbols)
        for inequality in dict.fromkeys(part.replace("==", sign) for sign in ("<=", ">="))
    ]
    return [Lemma(inequality, given, inequality, **declared) for inequality in wanted]


def _names(kind: str, given: Any) -> str:
    names = given.replace(",", " ").split() if isinstance(given, str) else given
    if not isinstance(names, Iterable):
        raise InputError(
            f'{kind} must be names with spaces between, as in "u v", not {given!r:.60}.'
        )
    for name in (names := list(names)):
        if not (isinstance(name, str) and name.isidentifier()) or name in ("dot", "sq"):
            raise InputError(f"{name!r:.60} in {kind} cannot be the name of a symbol.")
        if keyword.iskeyword(name):
            raise InputError(f"{name!r} in {kind} is a word of Python's; choose another name.")
        _require_plain(name)
    return " ".join(names)


def _require_plain(text: str) -> None:
    """Python reads ℓ as l and ² as 2, which would make two symbols into one."""
    for character in text:
        if (plain := unicodedata.normalize("NFKC", character)) != character:
            raise InputError(
                f"{character!r} in {text!r} would be read as {plain!r}; write it another way."
            )
    if unicodedata.normalize("NFKC", text) != text:
        raise InputError(f"{text!r} has a combining accent; write it another way.")


def _comparisons(text: Any, symbols: algebra.Symbols) -> list[str]:
    """The comparisons in a chain such as 0 <= x <= 0.5, with their decimals made exact fractions."""
    if not isinstance(text, str) or len(text) > _MOST_CHARACTERS:
        raise InputError(f'A statement must be short text, such as "sq(u) <= 1", not {text!r:.60}.')
    _require_plain(text := " ".join(text.split()))
    try:
        if "#" in text:
            raise Rejected("# is no part of it")
        tree = algebra.parse(text)
        if not isinstance(tree, ast.Compare):
            raise Rejected("it is no comparison with <=, >= or ==")
        if any(isinstance(sign, ast.Lt | ast.Gt) for sign in tree.ops):
            raise Rejected("it has a strict inequality, and only <=, >= and == can be used")
        sides = [_exact(side, text, symbols) for side in (tree.left, *tree.comparators)]
        if max(map(_degree, sides)) > _MOST_DEGREE:
            raise Rejected(f"its degree is above {_MOST_DEGREE}")
        parts = [
            ast.unparse(ast.Compare(left, [sign], [right]))
            for (left, right), sign in zip(pairwise(sides), tree.ops, strict=True)
        ]
        for part in parts:
            algebra.relation(part, symbols)
    except (Rejected, RecursionError, ValueError, MemoryError) as flaw:
        raise InputError(f"Cannot use {text!r:.200}: {flaw}. {_LANGUAGE}.") from None
    return parts


def _exact(node: ast.expr, text: str, symbols: algebra.Symbols) -> ast.expr:
    def inner(part: ast.expr) -> ast.expr:
        return _exact(part, text, symbols)

    match node:
        case ast.Constant(bool(truth)):
            raise Rejected(f"{truth} is not a number")
        case ast.Constant(float(decimal)):
            if not 1e-300 < decimal < 1e300 and decimal:
                raise Rejected(f"{ast.get_source_segment(text, node)} is too large or too small")
            return _fraction(Fraction(str(ast.get_source_segment(text, node))[:400]))
        case ast.Name(name) if name not in symbols:
            raise Rejected(f"{name} is not declared among the vectors, sizes or reals")
        case ast.BinOp(left, ast.Div(), right) if (
            not isinstance(right, ast.Constant) or type(right.value) is not int
        ):
            if _degree(divisor := inner(right)) > 0:
                raise Rejected(f"it divides by {ast.unparse(right)}; multiply through")
            if not (value := algebra.expression(ast.unparse(divisor), symbols)):
                raise Rejected("it divides by 0")
            return ast.BinOp(inner(left), ast.Mult(), _fraction(1 / value[(), ""]))
        case ast.BinOp(left, sign, right):
            return ast.BinOp(inner(left), sign, inner(right))
        case ast.UnaryOp(sign, operand):
            return ast.UnaryOp(sign, inner(operand))
        case ast.Call(function, arguments, []):
            return ast.Call(function, list(map(inner, arguments)), [])
    return node


def _fraction(value: Fraction) -> ast.expr:
    return algebra.parse(str(value))


def _degree(node: ast.AST) -> int:
    """At least the degree of the expression. A large power of a number counts too."""
    match node:
        case ast.Name():
            return 1
        case ast.BinOp(base, ast.Pow(), ast.Constant(int(power))):
            return _degree(base) * power + (_MOST_DEGREE + 1) * (power > 64)
        case ast.BinOp(left, ast.Mult(), right):
            return _degree(left) + _degree(right)
        case ast.Call(_, arguments):
            return sum(map(_degree, arguments)) * (2 if len(arguments) == 1 else 1)
    return max(map(_degree, ast.iter_child_nodes(node)), default=0)
