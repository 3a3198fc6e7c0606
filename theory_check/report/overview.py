"""One picture of all the verdicts, and what each kind of verdict means."""

from itertools import islice

from theory_check.common.results.ledger import Ledger
from theory_check.report import drawing, names
from theory_check.report.blocks import Block, Heading, Paragraph, Tiles

# Ink and wash, as on the page.
_COLOURS = {
    "proved": ("#ffffff", "#17693a"),
    "holds": ("#17693a", "#e2f2e7"),
    "consistent": ("#14568f", "#e3eef8"),
    "refuted": ("#ffffff", "#b5480a"),
    "inconclusive": ("#1d2329", "#f3d65c"),
}
_ACROSS = 6
_MEANINGS = (
    "“proved”: a certificate for every n and p was verified exactly. “holds”: no violation in the cases "
    "that could have failed. “consistent”: shown by Monte Carlo at the sizes run. Those two are "
    "evidence, not proof. “refuted”: false as printed, by an exact counterexample, or by a family run "
    "over n together with an argument. Its kind follows, and “reading” means that a reasonable reading "
    "of the text is true. “inconclusive”: not shown, or its check caught no planted fault."
)


def section(ledger: Ledger) -> list[Block]:
    groups: dict[str, list[tuple[str, str, str]]] = {
        group: [(names.title(row["id"]), names.outcome(row), row["id"]) for row in rows]
        for group, rows in names.by_group(ledger).items()
    }
    blocks: list[Block] = [Heading("All verdicts", anchor="verdicts")]
    if groups:
        blocks.append(Tiles("verdicts", _MEANINGS, _draw(groups), groups))
    for why in dict.fromkeys(ledger["skipped"].values()):
        ids = [name for name, reason in ledger["skipped"].items() if reason == why]
        blocks.append(Paragraph(f"Not run, as {why}: {', '.join(ids)}.", small=True))
    return blocks


def _draw(groups: dict[str, list[tuple[str, str, str]]]) -> bytes:
    lines = [
        ("" if start else group, list(islice(tiles, start, start + _ACROSS)))
        for group, tiles in groups.items()
        for start in range(0, len(tiles), _ACROSS)
    ]
    with drawing.grid(1, height=0.1 + 0.38 * len(lines), width=11) as figure:
        axes = figure.axes[0]
        for down, (group, tiles) in enumerate(lines):
            axes.text(-1.65, down, group, va="center")
            for across, (name, verdict, _) in enumerate(tiles):
                ink, wash = _COLOURS[verdict.partition(":")[0]]
                axes.barh(down, 0.97, 0.9, across, color=wash)
                where = (across + 0.485, down, f"{name}\n{verdict}")
                axes.text(*where, color=ink, ha="center", va="center", size=8)
        axes.set(xlim=(-1.65, _ACROSS), ylim=(len(lines) - 0.5, -0.5))
        axes.set_axis_off()
        return drawing.png(figure)
