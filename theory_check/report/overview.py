"""All the verdicts at a glance, and what each kind of verdict means."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from theory_check.common.results.ledger import Ledger
from theory_check.report import drawing, names
from theory_check.report.blocks import Block, Heading, Key, Link, Paragraph, Picture, Tiles
from theory_check.report.looks import LOOKS, Look, look_of

# The picture's measures, in points.
_WIDTH, _LABELS, _LINE, _GAP, _PADDING = 630, 128, 32, 4, 5
_KEY = [
    ("a verified proof", LOOKS["proved"]),
    ("no counterexample found", LOOKS["holds"]),
    ("Monte Carlo agrees", LOOKS["consistent"]),
]


def section(ledger: Ledger) -> list[Block]:
    """Return the section with every claim's verdict, each linked to the claim's row."""
    groups = {
        group: [(names.link(row), look_of(row)) for row in rows]
        for group, rows in names.by_group(ledger).items()
    }
    blocks: list[Block] = [Heading("All verdicts", anchor="verdicts")]
    if groups:
        used = {look_of(row) for row in ledger["claims"]} | {look for _, look in _KEY}
        blocks += [
            Paragraph(
                f"Only the statements marked “{LOOKS['proved'].label}” have a verified proof. A refuted "
                "statement is false as printed, and its label gives the kind of error. The claims "
                "are grouped by the paper's sections, and each links to its evidence."
            ),
            Key([look for look in LOOKS.values() if look in used]),
            Tiles(groups, _picture(groups)),
        ]
    for why in dict.fromkeys(ledger["skipped"].values()):
        ids = [name for name, reason in ledger["skipped"].items() if reason == why]
        blocks.append(Paragraph(f"Not run, because {why}: {', '.join(ids)}.", small=True))
    return blocks


def _picture(groups: dict[str, list[tuple[Link, Look]]]) -> Picture:
    named = {"Key": _KEY} | {
        group: [(link.text, look) for link, look in tiles] for group, tiles in groups.items()
    }
    with drawing.our_style():
        figure = Figure()
        axes, top = figure.add_axes((0, 0, 1, 1)), float(_GAP)
        for group, tiles in named.items():
            axes.text(_GAP, top + _LINE / 2 - 2, textwrap.fill(group, 24), va="center")
            top = max(_draw_tiles(axes, tiles, top)) + _LINE + _GAP
            axes.axhline(top - _GAP, color="black" if tiles is _KEY else "#dde2e7", linewidth=0.6)
        axes.set(xlim=(0, _WIDTH), ylim=(top, 0))
        axes.set_axis_off()
        figure.set_size_inches(_WIDTH / 72, top / 72)
        description = "The verdict on each claim, as in the table below"
        return Picture("verdicts", "", [drawing.panel(figure)], description=description)


def _draw_tiles(axes: Any, tiles: Sequence[tuple[str, Look]], top: float) -> Iterator[float]:
    """Draw tiles as wide as their text, in as many lines as they need, and yield each one's top."""
    left = float(_LABELS)
    for name, look in tiles:
        words = {"color": look.ink, "va": "center", "parse_math": False}
        texts = [axes.text(0, 0, line, **words) for line in (name, look.label)]
        width = 2 * _PADDING + max(
            text_to_path.get_text_width_height_descent(t.get_text(), t.get_fontproperties(), False)[
                0
            ]
            for t in texts
        )
        if left + width > _WIDTH - _GAP and left > _LABELS:
            left, top = _LABELS, top + _LINE
        box: Any = {"facecolor": look.fill, "edgecolor": look.edge, "linestyle": look.border}
        axes.add_patch(Rectangle((left, top), width, _LINE - _GAP, **box))
        for text, down in zip(texts, (8.5, 20), strict=True):
            text.set_position((left + _PADDING, top + down))
        left += width + _GAP
        yield top
