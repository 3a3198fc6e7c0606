"""A verified proof in LaTeX, for the ledger and the report."""

import ast
import re
from collections import defaultdict
from collections.abc import Mapping

from theory_check.common.results.proofs import Certificate, ShownLemma, ShownProof, ShownStep
from theory_check.engine.proofs.algebra import expression, is_number, parse
from theory_check.engine.proofs.checker import symbols_of
from theory_check.engine.proofs.statements import Lemma, Proof, Step

_SIGNS = {ast.LtE: r"\le", ast.GtE: r"\ge", ast.Eq: "="}
_GREEK = re.compile(
    "alpha|beta|[gG]amma|[dD]elta|epsilon|z?eta|[tT]heta|kappa|mu|nu|xi|rho|[sS]igma|tau|[pP]hi|chi|[pP]si|omega"
)


def conclusion_name(proof: Proof, step: int) -> str:
    return f"step {step % len(proof.steps) + 1} concludes the inequality tested"


def shown(proof: Proof, cases: Mapping[str, int]) -> ShownProof:
    """Put a proof into LaTeX. `cases` counts the cases that tested each premise and conclusion."""
    lemmas = {step.lemma.name: step.lemma for step in proof.steps}
    return {
        "notation": proof.notation,
        "premises": [
            {"statement": latex(text), "reason": reason, "cases": cases.get(text, 0)}
            for text, reason in proof.premises.items()
        ],
        "steps": [
            _step(step, cases.get(conclusion_name(proof, index), 0))
            for index, step in enumerate(proof.steps)
        ],
        "lemmas": {name: _lemma(lemma, proof.certificates[name]) for name, lemma in lemmas.items()},
        "trusted": list(proof.trusted),
    }


def _step(step: Step, cases: int) -> ShownStep:
    conclusion = re.sub(
        r"[A-Za-z]\w*",
        lambda name: f"({step.using[name[0]]})" if name[0] in step.using else name[0],
        step.lemma.conclusion,
    )
    return {
        "lemma": step.lemma.name,
        "using": [rf"{latex(old)} \to {latex(new)}" for old, new in step.using.items()],
        "conclusion": latex(conclusion),
        "cases": cases,
    }


def _lemma(lemma: Lemma, certificate: Certificate) -> ShownLemma:
    """Put a lemma into LaTeX, with the weights of each premise gathered, and premises before squares."""
    weights: dict[tuple[str, int], list[str]] = defaultdict(list)
    for term in certificate["terms"]:
        weights[term.get("square", ""), term.get("premise", 0)].append(term["weight"])
    terms = []
    for (root, number), parts in weights.items():
        factors = [" + ".join(parts).replace("+ -", "- ")]
        if root:
            is_vector = not is_number(expression(root, symbols_of(lemma)))
            factors.append(f"sq({root})" if is_vector else f"({root})**2")
        if number:
            factors.append(_slack(lemma.premises[number - 1]))
        terms.append(_product(factors))
    return {
        "premises": [latex(premise) for premise in lemma.premises],
        "conclusion": latex(lemma.conclusion),
        "left": _product([certificate["factor"], _slack(lemma.conclusion)]),
        "terms": terms,
    }


def _slack(statement: str) -> str:
    left, right = (side.strip() for side in re.split("<=|>=|==", statement))
    small, large = (right, left) if ">=" in statement else (left, right)
    return large if small == "0" else f"-({small})" if large == "0" else f"{large} - ({small})"


def _product(factors: list[str]) -> str:
    return latex(" * ".join(f"({factor})" for factor in factors if factor != "1") or "1")


def latex(text: str) -> str:
    return _latex(parse(text))


def _latex(node: ast.expr) -> str:
    match node:
        case ast.Compare(left, [sign], [right]):
            return f"{_latex(left)} {_SIGNS[type(sign)]} {_latex(right)}"
        case ast.BinOp(left, ast.Add(), right):
            return f"{_latex(left)} + {_latex(right)}"
        case ast.BinOp(left, ast.Sub(), right):
            return f"{_latex(left)} - {_grouped(right)}"
        case ast.BinOp(left, ast.Mult(), right):
            return rf"{_grouped(left, leading=True)}\,{_grouped(right)}"
        case ast.BinOp(left, ast.Div(), right):
            return rf"\frac{{{_latex(left)}}}{{{_latex(right)}}}"
        case ast.BinOp(ast.Name() as left, ast.Pow(), right):
            return f"{_latex(left)}^{{{_latex(right)}}}"
        case ast.BinOp(left, ast.Pow(), right):
            return f"({_latex(left)})^{{{_latex(right)}}}"
        case ast.UnaryOp(ast.USub(), operand):
            return f"-{_grouped(operand)}"
        case ast.Call(ast.Name("dot"), [left, right]):
            return rf"\langle {_latex(left)}, {_latex(right)}\rangle"
        case ast.Call(ast.Name("sq"), [operand]):
            return rf"\lVert {_latex(operand)}\rVert^2"
        case ast.Name(name):
            return _symbol(name)
    return ast.unparse(node)


def _symbol(name: str) -> str:
    """A name such as x1, psi or lam_old, with what follows its first word as a subscript."""
    word, index = re.split(r"_|(?=\d)|$", name, maxsplit=1)
    word = (
        f"\\{word} "
        if _GREEK.fullmatch(word)
        else word
        if len(word) == 1
        else rf"\mathit{{{word}}}"
    )
    return f"{word}_{{{index.replace('_', ',')}}}" if index else word


def _grouped(node: ast.expr, leading: bool = False) -> str:
    is_sum = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
    text = _latex(node)
    return f"({text})" if is_sum or (text.startswith("-") and not leading) else text
