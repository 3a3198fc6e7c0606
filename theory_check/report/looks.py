"""How each verdict looks. Its words, mark and border tell it from the others without colour."""

from dataclasses import dataclass, field

from theory_check.common.results.ledger import Row

_GREEN, _BLUE, _BROWN, _RED, _WHITE = "#17693a", "#14568f", "#7a4300", "#9c1c13", "#ffffff"


@dataclass(frozen=True)
class Look:
    """A verdict as the reader sees it. `border` is "solid", "dashed" or "dotted"."""

    mark: str
    words: str
    meaning: str = field(compare=False)  # a user's paper has its own
    ink: str
    fill: str
    edge: str
    border: str = "solid"

    @property
    def label(self) -> str:
        """The mark followed by the words."""
        return f"{self.mark} {self.words}"


# The keys are "proved", the ledger's verdicts, and its kinds of error from the mildest.
LOOKS = {
    "proved": Look(
        "✓",
        "proved",
        "True for every n and p. An algebraic proof was verified in exact arithmetic, from facts "
        "that it lists.",
        *(_WHITE, _GREEN, _GREEN),
    ),
    "holds": Look(
        "○",
        "unrefuted",
        "A search, or a fixed set of computations, found no counterexample. This is evidence, not "
        "proof. The terminal and ledger.json call it “holds”.",
        *(_GREEN, _WHITE, _GREEN),
    ),
    "consistent": Look(
        "≈",
        "simulated",
        "Monte Carlo simulations agree with it at the sizes that we ran. This is evidence, not "
        "proof. The terminal and ledger.json call it “consistent”.",
        *(_BLUE, "#e3eef8", _BLUE, "dashed"),
    ),
    "typo": Look(
        "✎",
        "refuted: typo",
        "A misprint. The paper has it right elsewhere.",
        *(_BROWN, _WHITE, _BROWN, "dotted"),
    ),
    "slip": Look(
        "△",
        "refuted: slip",
        "A factor or an edge case was lost, and the argument survives a local repair.",
        *(_BROWN, "#fde3c0", _BROWN),
    ),
    "reading": Look(
        "◇",
        "refuted: ambiguous wording",
        "False on one reading of the text. We found nothing against another reasonable reading.",
        *("#5b3a8c", "#f1ebf9", "#5b3a8c", "dotted"),
    ),
    "missing assumption": Look(
        "▲",
        "refuted: missing assumption",
        "The proof uses more than the statement assumes.",
        *(_WHITE, "#b5480a", "#b5480a"),
    ),
    "substance": Look(
        "✗",
        "refuted: substantive error",
        "The statement is wrong, and no small repair saves it.",
        *(_WHITE, _RED, "#000000"),
    ),
    "refuted": Look(
        "⊗",
        "refuted",
        "We found a counterexample. No kind of error is recorded for it.",
        *(_RED, "#fbe3e1", _RED),
    ),
    "inconclusive": Look(
        "?",
        "inconclusive",
        "The check showed too little, or it did not notice an error that we planted to test it.",
        *("#1d2329", "#f3d65c", "#1d2329", "dashed"),
    ),
}


def look_of(row: Row) -> Look:
    """Return the look of a claim's verdict, which for a refuted claim shows the kind of error."""
    return LOOKS["proved" if row["proved"] else row.get("error_kind", row["verdict"])]
