"""A verified proof, laid out so that a reader can follow it from the statement to the certificates."""

from collections.abc import Iterator

from theory_check.common.results.proofs import ShownLemma, ShownProof, ShownStep
from theory_check.report.blocks import Block, Bullets, Folded, Paragraph, counted


def folded(claim: str, proof: ShownProof) -> Folded:
    premises = [
        Paragraph(
            f"${premise['statement']}$. {premise['reason']} ({counted(premise['cases'], 'case')})",
            math=True,
        )
        for premise in proof["premises"]
    ]
    blocks: list[Block] = [
        Paragraph(proof["notation"], lead="Symbols.", math=True),
        Paragraph(
            "The certificates rest on these facts, which no program checks.", lead="Trusted."
        ),
        Bullets([Paragraph(line, math=True) for line in proof["trusted"]]),
        Paragraph(
            "Each follows from the trusted facts. Each was also evaluated exactly on real cases, and "
            "the count is of those in which it was not 0 = 0.",
            lead="Premises.",
        ),
        Bullets(premises),
        Paragraph("Each applies a lemma to the premises and the earlier steps.", lead="Steps."),
        Bullets([_step(number, step) for number, step in enumerate(proof["steps"], 1)]),
        Paragraph(
            "Each lemma holds for any vectors because of one identity, which was verified in exact "
            "arithmetic. Under the lemma's premises no term on the right is negative. Where the "
            "left side has a factor such as xy that may be 0, the premises stay true when x and y are "
            "raised, and the conclusion follows as a limit. The checker verifies that too.",
            lead="Certificates.",
        ),
        *(block for name, lemma in proof["lemmas"].items() for block in _lemma(name, lemma)),
    ]
    return Folded("Proof", blocks, anchor=f"proof-of-{claim}")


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
    yield Paragraph(
        f"If {premises}, then ${lemma['conclusion']}$. This is because ${lemma['left']}$ is the sum of:",
        lead=f"{name[0].upper()}{name[1:]}.",
        math=True,
    )
    yield Bullets([Paragraph(f"${term}$", math=True) for term in lemma["terms"]])
