"""Rate studies: their section of the report, their plot, and their lines on the console."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter

from theory_check.common.results.means import Points, Slope
from theory_check.common.results.rates import Rates, Study
from theory_check.report import drawing
from theory_check.report.blocks import Block, Cell, Heading, Paragraph, Table, known, number

_PANELS = {
    "t": ("Error of t", "Ky Fan distance"),
    "debiased": ("Error of the debiased coefficient", "Ky Fan distance"),
    "sign changes": ("Sign changes", "mean count per swap"),
}
_LAYOUT: Any = {"across": 2, "height": 3.0, "width": 4.4}


def title(study: Study) -> str:
    first, last = study["alphas"][0], study["alphas"][-1]
    return f"{study['design']}, λ = {first:.3g}" + ("" if first == last else f" to {last:.3g}")


def _exponent(fit: Slope) -> tuple[str, str]:
    def signed(value: float | None) -> str:
        return f"{value:.2f}".replace("-", "−") if known(value) else "–"

    return signed(fit["exponent"]), " to ".join(map(signed, fit["interval"]))


def exponent_cell(fit: Slope) -> Cell:
    value, interval = _exponent(fit)
    return Cell(value, below=(interval,) * known(fit["exponent"]))


def text(study: Study) -> str:
    lines = [title(study), f"  {'':14}{'exponent':>9}  {'95% interval':18}size to size"]
    for name, curve in study["curves"].items():
        value, interval = _exponent(curve)
        steps = ", ".join(_exponent(step)[0] for step in curve["local"])
        lines.append(f"  {name:14}{value:>9}  {interval:18}{steps}")
    return "\n".join([*lines, *(f"  Note: {note}" for note in study["notes"])])


def conclusion(study: Study) -> str:
    sizes, curve = study["sizes"], study["curves"]["debiased"]
    if not known(curve["exponent"]):
        return "The error has no exponent. " + " ".join(study["notes"])
    overall, last = ("{} ({})".format(*_exponent(fit)) for fit in (curve, curve["local"][-1]))
    high = curve["local"][-1]["interval"][1]
    trend = "is still falling" if high < 0 else "is not shown to be falling"
    return (
        f"From n = {sizes[0]:,} to {sizes[-1]:,} the debiased update's error goes from "
        f"{number(curve['means'][0], 2)} to {number(curve['means'][-1], 2)}, an exponent of "
        f"{overall}. Over the last step it {trend}: {last}."
    )


def section(saved: Rates) -> list[Block]:
    blocks: list[Block] = [
        Heading("Rate studies", anchor="rate-studies"),
        Paragraph(
            "Each column is replaced in turn, and the update formula is set beside a true refit. The "
            "error is the Ky Fan distance: the least δ that bounds it on all but a share δ of the "
            "columns. t is the debiased coefficient times its denominator. An exponent of −0.5 means "
            "that the error halves when n is quadrupled. Intervals are at 95%."
        ),
    ]
    caption = "The numbers along each curve are the exponents between neighbouring sizes."
    for index, study in enumerate(saved["studies"], 1):
        blocks += [Heading(title(study), 3), *(Paragraph(n, lead="Note.") for n in study["notes"])]
        with drawing.panels(blocks, f"rate-study-{index}", caption, 4, **_LAYOUT) as all_axes:
            _draw_study(all_axes, study)
        blocks.append(_table(study))
    return blocks


def _table(study: Study) -> Table:
    curves, rows = study["curves"].values(), []
    for k, n in enumerate(study["sizes"]):
        row: list[Cell | str] = [f"{n:,}", f"{study['p'][k]:,.0f}", f"{study['active'][k]:,.0f}"]
        row.append(str(study["curves"]["t"]["replicates"][k]))
        for curve in curves:
            row += [number(curve["means"][k], 2), exponent_cell(curve["local"][k - 1]) if k else ""]
        rows.append(row)
    rows.append(["all", "", "", "", *(c for curve in curves for c in ("", exponent_cell(curve)))])
    header = [word for name in study["curves"] for word in (name, "exponent")]
    return Table(["n", "p", "Active", "Replicates", *header], rows)


def figure(studies: list[Study]) -> Figure:
    with drawing.grid(4 * len(studies), **_LAYOUT) as whole:
        for index, study in enumerate(studies):
            own = whole.axes[4 * index : 4 * index + 4]
            _draw_study(own, study)
            own[0].set_title(f"{title(study)}\n{own[0].get_title()}", parse_math=False)
    return whole


def _draw_study(all_axes: list[Any], study: Study) -> None:
    for axes, (name, curve) in zip(all_axes, study["curves"].items(), strict=False):
        heading, y_label = _PANELS[name]
        draw_curve(axes, curve, 0, "")
        steps = zip(pairwise(curve["sizes"]), pairwise(curve["means"]), curve["local"], strict=True)
        for sizes, means, step in steps:
            if known(step["exponent"]):
                middle = np.sqrt([sizes[0] * sizes[1], means[0] * means[1]])
                offset = {"xytext": (0, 7), "textcoords": "offset points", "ha": "center"}
                axes.annotate(_exponent(step)[0], middle, size=8, **offset)
        finish(axes, curve["sizes"], f"{heading}: exponent {_exponent(curve)[0]}", y_label)
    draw_sign_changes(all_axes[3], study["sizes"], study["counts"])
    all_axes[3].set_title("Distribution of the sign changes")


def draw_curve(axes: Any, curve: Points, style: int, label: str) -> None:
    means, errors = np.array(curve["means"], float), np.array(curve["errors"], float)
    if not (shown := means > 0).any():
        axes.set_ylim(0.1, 1)
        axes.text(0.5, 0.5, "zero at every size", ha="center", transform=axes.transAxes)
        return
    style %= len(drawing.COLOURS)
    look = {"color": drawing.COLOURS[style], "marker": drawing.MARKERS[style], "ms": 3.5, "lw": 1}
    # On a log scale, as the exponents' intervals are.
    factors = np.exp(1.96 * errors[shown] / means[shown])
    bars = means[shown] * np.array([1 - 1 / factors, factors - 1])
    axes.errorbar(np.array(curve["sizes"])[shown], means[shown], bars, label=label, **look)


def finish(axes: Any, sizes: list[int], heading: str, y_label: str) -> None:
    drawing.log_log(axes, sizes, "n", y_label)
    low, high = axes.get_ylim()
    # At least a decade, so that a flat curve looks flat.
    axes.set(title=heading, ylim=(min(low, high / 10), 1.2 * high))
    axes.set_xlim(sizes[0] / 1.15, sizes[-1] * 1.15)
    axes.yaxis.set(minor_formatter=NullFormatter(), major_formatter=FormatStrFormatter("%g"))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))


def draw_sign_changes(axes: Any, sizes: list[int], counts: list[list[int]]) -> None:
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(sizes)))
    for n, own, colour in zip(sizes, counts, colours, strict=True):
        at_least = np.cumsum(own[::-1])[::-1] / sum(own)
        axes.plot(at_least, color=colour, lw=1.2, marker=".", ms=3, label=f"n = {n:,}")
    axes.set(yscale="log", xlabel="signs changed", ylabel="share with at least so many")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(fontsize=7, frameon=False)
