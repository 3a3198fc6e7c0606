"""How many times the error the two bounds are, on ordinary designs."""

import numpy as np

from theory_check.common.results.ledger import Ledger, Tightness
from theory_check.report import drawing, rates
from theory_check.report.blocks import Block, Heading, Paragraph, number

_CAPTION = (
    "The lines are medians of the bound over the error, and the bands are quartiles, over swaps that "
    "change another column's sign. The rows are Gaussian with AR(1) correlation 0.5, and p = n/4. Ten "
    "coefficients are 1, and one of those ten columns is redrawn. We compute Theorem 1's constant Γ "
    "from the signs that changed, which favours its bound."
)


def conclusion(points: list[Tightness]) -> str:
    """Say how many times the actual error each of the two bounds typically is."""
    printed, sharp = (
        "{} to {}".format(*(number(pick(medians), 2) for pick in (min, max)))
        for medians in ([p["printed"][1] for p in points], [p["sharp"][1] for p in points])
    )
    return (
        f"On ordinary designs, Theorem 1's bound is typically {printed} times the actual error. Our "
        f"own tighter version, the sharp bound, is {sharp} times the error. Some unusual swaps "
        "attain both bounds."
    )


def section(ledger: Ledger) -> list[Block]:
    """Return the section on how far the bounds lie above the error, if it was measured."""
    if not (points := ledger.get("tightness")):
        return []
    blocks: list[Block] = [
        Heading("How tight the bounds are", anchor="tightness"),
        Paragraph(conclusion(points)),
    ]
    designs = list(dict.fromkeys(point["design"] for point in points))
    with drawing.panels(blocks, "tightness", _CAPTION, len(designs)) as all_axes:
        for axes, design in zip(all_axes, designs, strict=True):
            shown = [point for point in points if point["design"] == design]
            sizes, active = [p["n"] for p in shown], [p["active"] for p in shown]
            series = {
                "Theorem 1": [p["printed"] for p in shown],
                "sharp bound": [p["sharp"] for p in shown],
            }
            for index, (name, quartiles) in enumerate(series.items()):
                look = rates.curve_style(index)
                low, median, high = np.transpose(quartiles)
                axes.plot(sizes, median, label=name, **look)
                axes.fill_between(sizes, low, high, color=look["color"], alpha=0.15, linewidth=0)
            axes.axhline(1, color="grey", linewidth=1)
            drawing.log_log(axes, sizes, "n", "bound / error")
            counts = f"{min(active):.0f} to {max(active):.0f} of them"
            axes.set_title(f"{design.capitalize()}: {counts}")
            axes.legend()
    return blocks
