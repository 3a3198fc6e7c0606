"""The verified proofs, laid out so that a reader can follow each from its premises to its end."""

from collections.abc import Iterator

from theory_check.common.results.ledger import Ledger, Row
from theory_check.common.results.proofs import ShownLemma, ShownProof, ShownStep
from theory_check.report import names
from theory_check.report.blocks import Block, Bullets, Folded, Heading, Link, Paragraph, counted

_PARTS = {
    "Trusted facts.": "No program checks these. They are standard facts, such as the Karush–Kuhn–"
    "Tucker (KKT) conditions, which the Lasso's solution must satisfy to be a minimum.",
    "Premises.": "Each follows from the trusted facts. We also evaluated each one exactly on "
    "generated cases, and give the number of cases in which it said more than 0 = 0.",
    "Steps.": "Each applies a lemma to the premises and the earlier steps.",
    "Certificates.": "A lemma's certificate is an identity that writes the gap between its two sides "
    "as a sum of terms, none of which can be negative under its premises. A program verified the "
    "identity in exact arithmetic, and it holds for vectors of any length. The gap may be multiplied "
    "by a factor such as xy that can be 0. The premises then stay true when x and y are raised, so "
    "the conclusion follows as a limit; the program verifies that too.",
}


def link(row: Row) -> Link:
    """Return a link to the proof of a proved row."""
    return Link("Proof", f"proof-of-{row['id']}")


def section(ledger: Ledger) -> list[Block]:
    """Return the section with the proof of each statement that was proved in this run."""
    if not (rows := [row for row in ledger["claims"] if row["proved"]]):
        return []
    blocks: list[Block] = [
        Heading("Proofs", anchor="proofs"),
        Paragraph("These proofs hold for every n and p. Each has four parts."),
        Bullets([Paragraph(text, lead=lead) for lead, text in _PARTS.items()]),
    ]
    for row in rows:
        evidence = Link("Assumptions and evidence", row["id"])
        blocks += [
            Heading(f"Proof of {names.title(row['id'])}", 3, link(row).anchor),
            names.quoted("Statement.", row["statement"], [evidence]),
            Folded("Show the proof", _proof(row["proof"])),
        ]
    return blocks


def _proof(proof: ShownProof) -> list[Block]:
    premises = [
        Paragraph(
            f"${premise['statement']}$. {premise['reason']} ({counted(premise['cases'], 'case')})",
            math=True,
        )
        for premise in proof["premises"]
    ]
    return [
        Paragraph(proof["notation"], lead="Symbols.", math=True),
        Paragraph("No program checks these.", lead="Trusted facts."),
        Bullets([Paragraph(line, math=True) for line in proof["trusted"]]),
        Paragraph("", lead="Premises."),
        Bullets(premises),
        *(_step(number, step) for number, step in enumerate(proof["steps"], 1)),
        *(block for name, lemma in proof["lemmas"].items() for block in _lemma(name, lemma)),
    ]


def of_an_implication(proof: ShownProof) -> list[Block]:
    """Return the proof of a user's own implication, whose premises are part of its statement."""
    trusted = [Paragraph(f"{line}.", lead="It trusts") for line in proof["trusted"]]
    return [
        Paragraph(proof["notation"], math=True),
        *(block for name, lemma in proof["lemmas"].items() for block in _lemma(name, lemma)),
        *trusted,
    ]


def _step(number: int, step: ShownStep) -> Paragraph:
    using = ", ".join(f"${replacement}$" for replacement in step["using"])
    text = f"By “{step['lemma']}”{f' with {using}' if using else ''}: ${step['conclusion']}$."
    if step["cases"]:
        text += (
            " This is the statement: its two sides equalled those that the search tests, in "
            f"{counted(step['cases'], 'case')}."
        )
    return Paragraph(text, lead=f"Step {number}.", math=True)


def _lemma(name: str, lemma: ShownLemma) -> Iterator[Block]:
    premises = ", ".join(f"${premise}$" for premise in lemma["premises"])
    statement = f"{f'If {premises}, then ' if premises else ''}${lemma['conclusion']}$"
    yield Paragraph(
        f"{statement}. This is because ${lemma['left']}$ is {'the sum of:' if lemma['terms'] else '0.'}",
        lead=f"Certificate for “{name}”.",
        math=True,
    )
    yield Bullets([Paragraph(f"${term}$", math=True) for term in lemma["terms"]])
