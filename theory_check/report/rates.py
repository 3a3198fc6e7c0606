"""Rate studies: their section of the report, their plot, and their lines on the console."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter

from theory_check.common.results.ledger import Rate
from theory_check.common.results.means import Points, Slope
from theory_check.common.results.rates import Rates, Study
from theory_check.report import drawing
from theory_check.report.blocks import Block, Cell, Heading, Paragraph, TableBlock, known, number

_PANELS = {
    "t": ("Error of t", "Ky Fan distance"),
    "debiased": ("Error of the debiased coefficient", "Ky Fan distance"),
    "sign changes": ("Sign changes", "mean count per swap"),
}
_PANEL_HEIGHT = 3.0
KY_FAN = (
    "We summarise the errors of all columns by the Ky Fan distance: the smallest δ such that all but "
    "a share δ of the errors are at most δ."
)


def anchor(index: int) -> str:
    """Return the anchor, and the figure's name, of the study with this number."""
    return f"rate-study-{index}"


def variable(rate: Rate) -> str:
    """Return the name of the size that a curve runs over, which is n unless it says otherwise."""
    return str(rate.get("variable", "n"))


def size_range(rate: Rate) -> str:
    """Write the sizes of a curve, as in "n = 100 to 3,200"."""
    return f"{variable(rate)} = {rate['sizes'][0]:,} to {rate['sizes'][-1]:,}"


def title(study: Study) -> str:
    """Name a study by its design and its penalty."""
    first, last = study["alphas"][0], study["alphas"][-1]
    return f"{study['design']}, λ = {first:.3g}" + ("" if first == last else f" to {last:.3g}")


def _exponent(fit: Slope) -> tuple[str, str]:
    def signed(value: float | None) -> str:
        return f"{value:.2f}".replace("-", "−") if known(value) else "–"

    return signed(fit["exponent"]), " to ".join(map(signed, fit["interval"]))


def exponent_cell(fit: Slope) -> Cell:
    """Return a table cell with a fitted exponent above its 95% interval."""
    value, interval = _exponent(fit)
    return Cell(value, below=(interval,) if known(fit["exponent"]) else ())


def text(study: Study) -> str:
    """Return a study's exponents and notes as lines for a terminal."""
    lines = [title(study), f"  {'':14}{'exponent':>9}  {'95% interval':18}size to size"]
    for name, curve in study["curves"].items():
        value, interval = _exponent(curve)
        steps = ", ".join(_exponent(step)[0] for step in curve["local"])
        lines.append(f"  {name:14}{value:>9}  {interval:18}{steps}")
    return "\n".join([*lines, *(f"  Note: {note}" for note in study["notes"])])


def conclusion(study: Study) -> str:
    """Say how the debiased update's error changed with n in a study."""
    sizes, curve = study["sizes"], study["curves"]["debiased"]
    if not known(curve["exponent"]):
        return "No exponent could be fitted to the error. " + " ".join(study["notes"])
    overall, last = (
        "{} (95% interval {})".format(*_exponent(fit)) for fit in (curve, curve["local"][-1])
    )
    high = curve["local"][-1]["interval"][1]
    falling = known(high) and high < 0
    trend = "it is still falling" if falling else "we cannot show that it is falling"
    return (
        f"The formula's error goes from {number(curve['means'][0], 2)} at n = {sizes[0]:,} to "
        f"{number(curve['means'][-1], 2)} at n = {sizes[-1]:,}, like n to the power {overall}. "
        f"Between the two largest sizes {trend}; the exponent there is {last}."
    )


def section(saved: Rates) -> list[Block]:
    """Return the section with a figure and a table for each rate study."""
    if not saved["studies"]:
        return []
    blocks: list[Block] = [
        Heading("Rate studies", anchor="rate-studies"),
        Paragraph(
            "A rate study measures how fast the formula's error shrinks as the number of rows n "
            "grows, for one kind of design at the Lasso penalty λ. We replace each column in turn, "
            f"and compare the formula with a true refit. {KY_FAN} We then fit a power of n. An "
            "exponent of −0.5 means that the error halves when n is multiplied by four."
        ),
    ]
    caption = (
        "The blue numbers are the exponents between neighbouring sizes, and the bars are 95% "
        "intervals. The last panel gives the share of swaps that changed at least so many signs."
    )
    for index, study in enumerate(saved["studies"], 1):
        blocks += [Heading(title(study), 3, anchor(index)), Paragraph(conclusion(study))]
        if known(study["curves"]["debiased"]["exponent"]):  # or else the conclusion has the notes
            blocks += [Paragraph(note, lead="Note.") for note in study["notes"]]
        with drawing.panels(blocks, anchor(index), caption, 4, height=_PANEL_HEIGHT) as all_axes:
            _draw_study(all_axes, study)
        blocks.append(_table(study))
    return blocks


def _table(study: Study) -> TableBlock:
    curves, rows = study["curves"].values(), []
    for k, n in enumerate(study["sizes"]):
        row: list[Cell | str] = [f"{n:,}", f"{study['p'][k]:,.0f}", f"{study['active'][k]:,.0f}"]
        row.append(str(study["curves"]["t"]["replicates"][k]))
        for curve in curves:
            row += [number(curve["means"][k], 2), exponent_cell(curve["local"][k - 1]) if k else ""]
        rows.append(row)
    rows.append(["all", "", "", "", *(c for curve in curves for c in ("", exponent_cell(curve)))])
    header = [word for name in study["curves"] for word in (_PANELS[name][0], "Exponent")]
    return TableBlock(["n", "p", "Active columns", "Data sets", *header], rows)


def figure(studies: list[Study]) -> Figure:
    """Return one figure with four panels for each study."""
    with drawing.our_style():
        whole = drawing.grid(4 * len(studies), across=2, height=_PANEL_HEIGHT, width=4.4)
        for index, study in enumerate(studies):
            first, *others = whole.axes[4 * index : 4 * index + 4]
            _draw_study([first, *others], study)
            first.set_title(f"{title(study)}\n{first.get_title()}", parse_math=False)
    return whole


def _draw_study(all_axes: list[Any], study: Study) -> None:
    for axes, (name, curve) in zip(all_axes, study["curves"].items(), strict=False):
        heading, y_label = _PANELS[name]
        draw_curve(axes, curve, 0, "")
        finish(axes, curve["sizes"], f"{heading}\nexponent {_exponent(curve)[0]}", y_label)
        axes.set_ylim(bottom=axes.get_ylim()[0] / 1.4)  # room for the exponents
        place = {
            "transform": axes.get_xaxis_transform(),
            "ha": "center",
            "color": drawing.COLOURS[0],
        }
        lines = -(-len(curve["local"]) // 5)  # five exponents fit side by side
        for k, (sizes, step) in enumerate(
            zip(pairwise(curve["sizes"]), curve["local"], strict=True)
        ):
            axes.text(
                np.sqrt(np.prod(sizes)), 0.03 + 0.07 * (k % lines), _exponent(step)[0], **place
            )
    draw_sign_changes(all_axes[3], study["sizes"], study["counts"])
    all_axes[3].set_title("Distribution of the sign changes")


def curve_style(index: int) -> dict[str, Any]:
    """Return the colour, marker and widths of the curve with this number."""
    index %= len(drawing.COLOURS)
    return {"color": drawing.COLOURS[index], "marker": drawing.MARKERS[index], "ms": 3.5, "lw": 1}


def draw_curve(axes: Any, curve: Points, style: int, label: str) -> None:
    """Draw the means of a curve with their 95% intervals."""
    means, errors = np.array(curve["means"], float), np.array(curve["errors"], float)
    if not (shown := means > 0).any():
        axes.set_ylim(0.1, 1)
        axes.text(0.5, 0.5, "zero at every size", ha="center", transform=axes.transAxes)
        return
    look = curve_style(style)
    # On a log scale, as the exponents' intervals are.
    factors = np.exp(1.96 * errors[shown] / means[shown])
    bars = means[shown] * np.array([1 - 1 / factors, factors - 1])
    axes.errorbar(np.array(curve["sizes"])[shown], means[shown], bars, label=label, **look)


def finish(axes: Any, sizes: list[int], heading: str, y_label: str) -> None:
    """Label a panel of curves against n, and give it logarithmic axes."""
    drawing.log_log(axes, sizes, "n", y_label)
    low, high = axes.get_ylim()
    # At least a decade, so that a flat curve looks flat.
    axes.set(title=heading, ylim=(min(low, high / 10), 1.2 * high))
    axes.set_xlim(sizes[0] / 1.15, sizes[-1] * 1.15)
    axes.yaxis.set(minor_formatter=NullFormatter(), major_formatter=FormatStrFormatter("%g"))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))


def draw_sign_changes(axes: Any, sizes: list[int], counts: list[list[int]]) -> None:
    """Draw, for each n, the share of swaps that changed at least so many signs."""
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(sizes)))
    for n, histogram, colour in zip(sizes, counts, colours, strict=True):
        at_least = np.cumsum(histogram[::-1])[::-1] / sum(histogram)
        axes.plot(at_least, color=colour, lw=1.2, marker=".", ms=3, label=f"{n:,}")
    axes.set(yscale="log", xlabel="signs changed, at least", ylabel="share of swaps")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), title="n", handlelength=1, borderpad=0)
