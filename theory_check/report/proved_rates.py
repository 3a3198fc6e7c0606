"""The ledger's curves, beside the rates that the paper proves."""

from collections import defaultdict
from typing import Any

from theory_check.common.results.ledger import Ledger, Rate
from theory_check.report import drawing, names, rates
from theory_check.report.blocks import Block, Cell, Folded, Heading, Table, known, number

# The quantity, and its panel's title and axis.
_PANELS = {
    "t": ("Theorem 4: update of t", "Ky Fan distance"),
    "debiased": ("Theorem 5: debiased update", "Ky Fan distance"),
    "law of debiased": ("Corollary 6: empirical laws", "Lévy–Prokhorov distance"),
    "coefficient on A": ("Theorem 7: generalized − classical", "Ky Fan distance"),
    "sign changes": ("Corollary 22: sign changes", "mean count per swap"),
    "control": ("Negative controls, ρ = 0.95", "Ky Fan distance"),
}


def curves(ledger: Ledger) -> list[tuple[str, Rate]]:
    """Each with the id of its claim."""
    rows = ledger["claims"]
    return [(row["id"], part["rate"]) for row in rows for part in row["parts"] if "rate" in part]


def section(ledger: Ledger) -> list[Block]:
    if not (found := curves(ledger)):
        return []
    blocks: list[Block] = [Heading("Convergence rates", anchor="rates")]
    grouped = defaultdict(list)
    for name, rate in found:
        grouped["control" if name == "negative-controls" else rate["quantity"]].append(rate)
    caption = (
        "Means over replicates with 95% error bars, for p = 1.25 n and λ = 0.5. The Ky Fan distance "
        "is the least δ that bounds the error on all but a share δ of the columns. The legends give "
        "the fitted exponents; the dashed line has the one that they are held to, at an arbitrary "
        "height."
    )
    designs = list(dict.fromkeys(rate["series"] for _, rate in found))
    if shown := [key for key in _PANELS if key in grouped]:
        with drawing.panels(blocks, "rates", caption, len(shown), height=4.2) as all_axes:
            for axes, key in zip(all_axes, shown, strict=True):
                _draw(axes, grouped[key], *_PANELS[key], None if key == "control" else designs)
    if counted := [rate for _, rate in found if "counts" in rate]:
        caption = (
            "Corollary 22 bounds the mean, but most swaps change no sign and a few change many."
        )
        with drawing.panels(blocks, "sign-changes", caption, len(counted), height=2.8) as all_axes:
            for axes, rate in zip(all_axes, counted, strict=True):
                rates.draw_sign_changes(axes, rate["sizes"], rate["counts"])
                axes.set_title(rate["series"])
    header = ["Claim", "Quantity", "Design", "n", "Exponent", "Held to", "Size to size", "Active"]
    return [
        *blocks,
        Folded("Every fitted exponent", [Table(header, [_row(*item) for item in found])]),
    ]


def _draw(axes: Any, own: list[Rate], title: str, y_label: str, designs: list[str] | None) -> None:
    """A design keeps its colour from panel to panel."""
    for index, rate in enumerate(own):
        if known(rate["exponent"]):
            label = f"{rate['series'] if designs else rate['quantity']}: {rate['exponent']:.2f}"
            rates.draw_curve(axes, rate, designs.index(rate["series"]) if designs else index, label)
    sizes, top = own[0]["sizes"], 1.2 * max(rate["means"][0] or 0 for rate in own) or 1.0
    held_to = [top * (n / sizes[0]) ** own[0]["proved"] for n in sizes]
    axes.plot(sizes, held_to, "--", color="grey", lw=1, label=f"held to {own[0]['proved']:.2f}")
    rates.finish(axes, sizes, title, y_label)
    axes.legend(
        fontsize=7, frameon=False, ncols=2, loc="upper center", bbox_to_anchor=(0.45, -0.17)
    )


def _row(claim: str, rate: Rate) -> list[Cell | str]:
    return [
        names.title(claim),
        rate["quantity"],
        rate["series"],
        f"{rate['sizes'][0]:,} to {rate['sizes'][-1]:,}",
        rates.exponent_cell(rate),
        number(rate["proved"], 2),
        ", ".join(number(step["exponent"], 2) for step in rate.get("local", [])),
        f"{rate['active']:.0%}" if "active" in rate else "–",
    ]
