"""The ledger's curves, beside the rates that the paper proves."""

from collections import defaultdict
from typing import Any

from theory_check.common.results.ledger import Ledger, Rate
from theory_check.report import costs, drawing, names, rates
from theory_check.report.blocks import (
    Block,
    Cell,
    Folded,
    Heading,
    Paragraph,
    TableBlock,
    known,
    number,
)

# The quantity, and its panel's title and axis.
_PANELS = {
    "t": ("Theorem 4: update of t", "Ky Fan distance"),
    "debiased": ("Theorem 5: debiased update", "Ky Fan distance"),
    "law of debiased": ("Corollary 6: distributions", "Lévy–Prokhorov distance"),
    "coefficient on A": ("Theorem 7: generalized − classical", "Ky Fan distance"),
    "sign changes": ("Corollary 22: sign changes", "mean count per swap"),
    "control": ("Negative controls, ρ = 0.95", "Ky Fan distance"),
}
_ABOUT = (
    "The paper's asymptotic theorems say how an error shrinks as n grows. We simulate each error at "
    "several sizes, and fit a power of n. A curve agrees with its theorem if it falls at least as "
    "fast as the dashed line, or for the count of sign changes, if it rises no faster. The negative "
    "controls are updates that we made wrong on purpose, and they must fall more slowly than their line."
)
_DESIGNS = (
    "The designs have Gaussian rows with a correlation of ρ between neighbouring columns; independent "
    "entries that take two values (Rademacher) or three; or rows that follow a two-state Markov chain. "
    "The Lévy–Prokhorov distance is like the Ky Fan distance, but compares two distributions."
)


def curves(ledger: Ledger) -> list[tuple[str, Rate]]:
    """Return each fitted curve with the id of its claim, except for the counts of operations."""
    rows = [row for row in ledger["claims"] if row not in costs.claims(ledger)]
    return [(row["id"], part["rate"]) for row in rows for part in row["parts"] if "rate" in part]


def section(ledger: Ledger) -> list[Block]:
    """Return the section that sets the simulated convergence rates beside the proved ones."""
    if not (found := curves(ledger)):
        return []
    blocks: list[Block] = [
        Heading("Convergence rates", anchor="rates"),
        Paragraph(_ABOUT),
        Paragraph(f"{rates.KY_FAN} {_DESIGNS}"),
    ]
    grouped = defaultdict(list)
    for name, rate in found:
        grouped["control" if name == "negative-controls" else rate["quantity"]].append(rate)
    caption = (
        "Each point is a mean over simulated data sets, with its 95% interval, for p = 1.25 n and "
        "λ = 0.5. The legends give the fitted exponents. Only the slope of a dashed line matters; its "
        "height is arbitrary."
    )
    designs = list(dict.fromkeys(rate["series"] for _, rate in found))
    if shown := [key for key in _PANELS if key in grouped]:
        with drawing.panels(blocks, "rates", caption, len(shown), height=4.3) as all_axes:
            for axes, key in zip(all_axes, shown, strict=True):
                _draw(axes, grouped[key], *_PANELS[key], None if key == "control" else designs)
    if counted := [rate for _, rate in found if "counts" in rate]:
        caption = (
            "Corollary 22 bounds the mean number of sign changes. These plots show their whole "
            "distribution: the share of swaps that changed at least a given number of signs."
        )
        with drawing.panels(blocks, "sign-changes", caption, len(counted), height=2.8) as all_axes:
            for axes, rate in zip(all_axes, counted, strict=True):
                rates.draw_sign_changes(axes, rate["sizes"], rate["counts"])
                axes.set_title(rate["series"])
    header = [
        "Claim",
        "Quantity",
        "Design",
        "Sizes",
        "Exponent",
        "Limit",
        "Between neighbouring sizes",
        "Active columns, at least",
    ]
    return [
        *blocks,
        Folded("Every fitted exponent", [TableBlock(header, [_row(*item) for item in found])]),
    ]


def _draw(
    axes: Any, plotted: list[Rate], title: str, y_label: str, designs: list[str] | None
) -> None:
    """Draw one panel, in which a design has the same colour as in the others."""
    for index, rate in enumerate(plotted):
        if known(rate["exponent"]):
            label = (
                f"{rate['series'] if designs else rate['quantity']}: {number(rate['exponent'], 2)}"
            )
            rates.draw_curve(axes, rate, designs.index(rate["series"]) if designs else index, label)
    sizes, top = plotted[0]["sizes"], 1.2 * max(rate["means"][0] or 0 for rate in plotted) or 1.0
    held_to = [top * (n / sizes[0]) ** plotted[0]["proved"] for n in sizes]
    axes.plot(
        sizes, held_to, "--", color="grey", lw=1, label=f"limit: {number(plotted[0]['proved'], 2)}"
    )
    rates.finish(axes, sizes, title, y_label)
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.2), labelspacing=0.25)


def _row(claim: str, rate: Rate) -> list[Cell | str]:
    return [
        Cell(names.title(claim), link=claim),
        rate["quantity"],
        rate["series"],
        rates.size_range(rate),
        rates.exponent_cell(rate),
        number(rate["proved"], 2),
        ", ".join(number(step["exponent"], 2) for step in rate.get("local", [])),
        f"{rate['active']:.0%}" if "active" in rate else "–",
    ]
