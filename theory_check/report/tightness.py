"""How many times the error the two bounds are, on ordinary designs."""

import numpy as np

from theory_check.common.results.ledger import Ledger, Tightness
from theory_check.report import drawing
from theory_check.report.blocks import Block, Heading, Paragraph, number

_CAPTION = (
    "The median and the quartiles of bound / error, over swaps in which another sign changes. The rows "
    "are Gaussian with AR(1) correlation 0.5, p = n/4, and ten coefficients are 1. One of those ten "
    "columns is resampled. Γ is taken at the signs that changed, which favours Theorem 1's bound."
)


def conclusion(points: list[Tightness]) -> str:
    printed, sharp = (
        "{} to {}".format(*(number(pick(medians), 2) for pick in (min, max)))
        for medians in ([p["printed"][1] for p in points], [p["sharp"][1] for p in points])
    )
    return (
        f"Both bounds are attained by some swaps. On ordinary designs, Theorem 1's bound is a median "
        f"{printed} times the error, and the sharp bound is {sharp} times the error."
    )


def section(ledger: Ledger) -> list[Block]:
    if not (points := ledger.get("tightness")):
        return []
    blocks: list[Block] = [
        Heading("How tight the bounds are", anchor="tightness"),
        Paragraph(conclusion(points)),
    ]
    designs = list(dict.fromkeys(point["design"] for point in points))
    with drawing.panels(blocks, "tightness", _CAPTION, len(designs), width=4.4) as all_axes:
        for axes, design in zip(all_axes, designs, strict=True):
            shown = [point for point in points if point["design"] == design]
            sizes, active = [p["n"] for p in shown], [p["active"] for p in shown]
            series = {
                "Theorem 1": [p["printed"] for p in shown],
                "sharp bound": [p["sharp"] for p in shown],
            }
            for (name, quartiles), colour in zip(series.items(), drawing.COLOURS, strict=False):
                low, median, high = np.transpose(quartiles)
                axes.plot(sizes, median, "o-", color=colour, label=name)
                axes.fill_between(sizes, low, high, color=colour, alpha=0.15, linewidth=0)
            axes.axhline(1, color="grey", linewidth=1)
            drawing.log_log(axes, sizes, "n", "bound / error")
            axes.set_title(f"{design.capitalize()} ({min(active):.0f} to {max(active):.0f})")
            axes.legend(frameon=False)
    return blocks
