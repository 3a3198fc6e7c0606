"""The report on a user's own paper: its verdicts, and then each claim with its evidence and its plot."""

from dataclasses import replace
from typing import Any

from theory_check.common.results.ledger import Ledger, Part, Row
from theory_check.report import drawing, errata, names, proofs, rates, verdicts
from theory_check.report.blocks import (
    Block,
    Card,
    Cell,
    Folded,
    Heading,
    Key,
    Link,
    Paragraph,
    TableBlock,
    counted,
    known,
    number,
)
from theory_check.report.looks import LOOKS, Look, look_of

_WORDING = {
    "assumptions": "Assumes.",
    "statement": "Says.",
    "method": "How it is checked.",
    "note": "Note.",
}
_PROVED = "An algebraic certificate for this very statement was verified in exact arithmetic."


def sections(ledger: Ledger) -> list[Block]:
    """Return the table of verdicts, and a card for each claim."""
    rows = {row["id"]: row for row in ledger["claims"]}
    anchors = {name: f"claim-{place}" for place, name in enumerate(rows, 1)}
    table = [
        [
            Cell(name, link=anchors[name]),
            Cell(look_of(row).label, "" if row["verdict"] == row["expected"] else "bad"),
            "yes" if row["verdict"] == row["expected"] else "no",
            _caution(row, rows),
        ]
        for name, row in rows.items()
    ]
    used = {look_of(row) for row in rows.values()}
    about = "Only a claim that is marked “proved” has a proof. The other verdicts rest on samples."
    if chance := ledger["false_alarm"]["spent"]:
        about += (
            " The chance that Monte Carlo error alone refutes any true claim here is at most about "
            f"{number(chance, 2)}."
        )
    blocks: list[Block] = [
        Heading("Verdicts", anchor="verdicts"),
        Paragraph(about),
        TableBlock(["Claim", "Verdict", "As expected", "Rests on"], table),
        Key([_in_own_words(look) for look in LOOKS.values() if look in used]),
    ]
    if ledger["skipped"]:
        blocks.append(Paragraph(f"Not run: {', '.join(ledger['skipped'])}.", small=True))
    blocks.append(Heading("The claims", anchor="claims"))
    for row in rows.values():
        blocks += [_card(row, ledger, anchors), *_plots(row, anchors[row["id"]])]
    return blocks


def _in_own_words(look: Look) -> Look:
    meanings = {
        "proved": _PROVED,
        "refuted": "A counterexample was found, or a simulation contradicts it.",
    }
    return replace(look, meaning=meanings.get(look.words, look.meaning))


def _caution(row: Row, rows: dict[str, Row]) -> Cell:
    """The claims that it uses, and below them any that have not passed, however far down they lie."""
    beneath, waiting = [], list(row["uses"])
    while waiting:
        if (name := waiting.pop(0)) not in beneath:
            beneath.append(name)
            waiting += rows[name]["uses"] if name in rows else []
    verdicts = {name: rows[name]["verdict"] if name in rows else "not checked" for name in beneath}
    weak = [
        f"{name} is {word}"
        for name, word in verdicts.items()
        if word not in ("holds", "consistent")
    ]
    return Cell(", ".join(row["uses"]), "notable" if weak else "", tuple(weak))


def _card(row: Row, ledger: Ledger, anchors: dict[str, str]) -> Card:
    wording: dict[str, Any] = dict(row)
    blocks: list[Block] = [
        names.quoted(lead, wording[k]) for k, lead in _WORDING.items() if wording[k]
    ]
    if found := " ".join(filter(None, [row["reason"] and f"{row['reason']}.", *row["remarks"]])):
        blocks.append(Paragraph(found, lead="Found."))
    if links := [Link(name, anchors[name]) for name in row["uses"] if name in anchors]:
        blocks.append(Paragraph("", lead="Its proof uses:", links=links))
    if row["cases"] > len(row["parts"]):
        figures = f"Informative: {row['informative']:,} of {counted(row['cases'], 'case')}."
        blocks.append(
            Paragraph(f"{figures} Worst ratio: {number(row['worst_ratio'])}.", small=True)
        )
    if "proof" in row:
        blocks.append(Folded("Show the proof", proofs.of_an_implication(row["proof"])))
    faults = [fault for fault in ledger["faults"] if fault["detector"] == row["id"]]
    if tables := [*verdicts.comparisons(row["parts"]), *verdicts.fault_table(faults)]:
        blocks.append(Folded("Each comparison", tables))
    blocks += errata.failing_case(row, f"--claims {ledger['paper']['file']} ")
    return Card(row["id"], look_of(row), anchors[row["id"]], blocks)


def _plots(row: Row, name: str) -> list[Block]:
    estimates = [part for part in row["parts"] if "rate" in part or "chance" in part]
    blocks: list[Block] = []
    if count := len(estimates) + bool(row["points"]):
        caption = f"{row['id']}. The grey line is the limit, and any bars are 95% intervals."
        with drawing.panels(blocks, name, caption, count, description=row["id"]) as all_axes:
            for axes, part in zip(all_axes, estimates, strict=False):
                (_draw_rate if "rate" in part else _draw_chance)(axes, part)
                axes.set_title(part["label"], parse_math=False, wrap=True)
            if row["points"]:
                drawing.against_bound(all_axes[-1], *zip(*row["points"], strict=True))
                all_axes[-1].set(xlabel="right side", ylabel="left side")
    return blocks


def _draw_rate(axes: Any, part: Part) -> None:
    rate = part["rate"]
    sizes, first = rate["sizes"], rate["means"][0] if known(rate["exponent"]) else 1.0
    rates.draw_curve(axes, rate, 0, f"exponent {number(rate['exponent'], 3)}")
    limit = [first * (n / sizes[0]) ** rate["proved"] for n in sizes]
    axes.plot(sizes, limit, "--", color="grey", lw=1, label=f"limit {number(rate['proved'], 3)}")
    drawing.log_log(axes, sizes, "n", "mean")
    axes.legend()


def _draw_chance(axes: Any, part: Part) -> None:
    chance = part["chance"]
    bars = [[max(chance["mean"] - chance["low"], 0)], [max(chance["high"] - chance["mean"], 0)]]
    axes.errorbar([0], [chance["mean"]], bars, marker="o", capsize=4, color=drawing.COLOURS[0])
    axes.axhline(chance["limit"], color="grey", linestyle="--", linewidth=1)
    axes.set(xticks=[], xlabel=counted(chance["runs"], "run"), ylabel="probability")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], 0))
