"""The report's sections from ledger.json."""

from collections import Counter, defaultdict
from typing import Any

from theory_check.arrays import Json
from theory_check.report import drawing
from theory_check.report.blocks import Block, Cell, Folded, Heading, Paragraph, Table, number

_PLOTTED = (
    "theorem-1",
    "theorem-2",
    "theorem-3",
    "theorem-3-corrected",
    "theorem-8",
    "theorem-8-corrected",
)
# The quantity, and its panel's title and axis.
_RATES = {
    "t": ("Theorem 4: update of t", "Ky Fan distance"),
    "debiased": ("Theorem 5: debiased update", "Ky Fan distance"),
    "law of debiased": ("Corollary 6: empirical laws", "Lévy–Prokhorov distance"),
    "α̂^U − α̂^u": ("Theorem 7: generalized − classical", "Ky Fan distance"),
    "sign changes": ("Corollary 22: sign changes", "mean count per swap"),
    "control": ("Negative controls, ρ = 0.95", "Ky Fan distance"),
}


def verdicts(ledger: Json) -> list[Block]:
    rows = ledger["claims"]
    counts = ", ".join(
        f"{n} {verdict}" for verdict, n in Counter(r["verdict"] for r in rows).most_common()
    )
    surprises = [row["id"] for row in rows if row["verdict"] != row["expected"]]
    outcome = (
        f"Unexpected: {', '.join(surprises)}." if surprises else "Each is the expected verdict."
    )
    budget = ledger["false_alarm"]
    blocks: list[Block] = [
        Heading("Verdicts", anchor="verdicts"),
        Paragraph(f"{len(rows)} claims: {counts}. {outcome}"),
        Paragraph(
            "“holds” means no violation in the informative cases, those in which it could have "
            "failed: evidence, not proof. “consistent” means agreement with Monte Carlo. “refuted” "
            "means false as printed, with a counterexample confirmed in exact or ball arithmetic. "
            "The worst ratio is the left side over the right: near 1 the statement is tight, and "
            "above 1 it is violated. An identity has ratio 0. Together the Monte Carlo bounds raise "
            f"a false alarm with chance at most about {budget['spent']:.5f}."
        ),
        Table(
            ["Claim", "Verdict", "Statement", "Cases", "Informative", "Worst ratio"],
            [_summary(row) for row in rows],
        ),
    ]
    by_reason = defaultdict(list)
    for name, reason in ledger["skipped"].items():
        by_reason[reason].append(name)
    return blocks + [
        Paragraph(f"Not run, as {why}: {', '.join(ids)}.") for why, ids in by_reason.items()
    ]


def _summary(row: Json) -> list[Cell | str]:
    tone = "notable" if row["verdict"] in ("refuted", "inconclusive") else "good"
    reason = row["reason"] if row["verdict"] != row["expected"] else ""
    return [
        Cell(row["id"], link=row["id"]),
        Cell(row["verdict"], tone if row["verdict"] == row["expected"] else "bad"),
        Cell(row["statement"], below=tuple(filter(None, [row["note"], reason])), formula=True),
        f"{row['cases']:,}",
        f"{row['informative']:,}",
        number(row["worst_ratio"]),
    ]


def bounds(ledger: Json) -> list[Block]:
    rows = [row for row in ledger["claims"] if row["id"] in _PLOTTED and row["points"]]
    if not rows:
        return []
    blocks: list[Block] = [Heading("Bound against error", anchor="bounds")]
    caption = (
        "Error over bound for a sample of the generated cases; ratios beyond 10⁻⁴ and 10⁴ are left out. "
        "The bounds span many decades because the data's scale does. Orange points are violations."
    )
    with drawing.panels(blocks, "bounds", caption, len(rows)) as all_axes:
        for axes, row in zip(all_axes, rows, strict=True):
            shown = [(b, error / b) for b, error in row["points"] if 1e-4 < error / b < 1e4]
            sizes, ratios = [point[0] for point in shown], [point[1] for point in shown]
            axes.axhline(1, color="grey", linewidth=1)
            axes.scatter(
                sizes, ratios, s=9, c=[drawing.COLOURS[r > 1] for r in ratios], linewidths=0
            )
            axes.set(xscale="log", yscale="log", xlabel="bound", ylabel="error / bound")
            axes.set(title=f"{row['id']}: {row['verdict']}", ylim=(1e-4, 2 * max([1, *ratios])))
    return blocks


def rates(ledger: Json) -> list[Block]:
    found = [
        (row["id"], part["rate"])
        for row in ledger["claims"]
        for part in row["parts"]
        if "rate" in part
    ]
    if not found:
        return []
    blocks: list[Block] = [Heading("Convergence rates", anchor="rates")]
    curves = defaultdict(list)
    for name, rate in found:
        curves["control" if name == "negative-controls" else rate["quantity"]].append(rate)
    shown = [key for key in _RATES if key in curves]
    caption = (
        "Means over replicates with 95% error bars, for p = 1.25 n and λ = 0.5. The legends give the "
        "fitted exponents; the dashed line has the proved one."
    )
    if shown:
        with drawing.panels(blocks, "rates", caption, len(shown), height=4.2) as all_axes:
            for axes, key in zip(all_axes, shown, strict=True):
                _draw_rates(
                    axes, curves[key], *_RATES[key], "quantity" if key == "control" else "series"
                )
    header = [
        "Claim",
        "Quantity",
        "Design",
        "n",
        "Exponent",
        "95% interval",
        "Compared with",
        "Active",
    ]
    return [
        *blocks,
        Folded("Every fitted exponent", [Table(header, [_rate_row(*item) for item in found])]),
    ]


def _draw_rates(axes: Any, curves: list[Json], title: str, y_label: str, named_by: str) -> None:
    for rate, colour, marker in zip(curves, drawing.COLOURS, drawing.MARKERS, strict=False):
        if rate["exponent"] is not None:
            label = f"{rate[named_by]}: {rate['exponent']:.2f}"
            errors = [1.96 * error for error in rate["errors"]]
            axes.errorbar(
                rate["sizes"],
                rate["means"],
                errors,
                color=colour,
                marker=marker,
                ms=3.5,
                lw=1,
                label=label,
            )
    sizes, top = curves[0]["sizes"], 1.2 * max(rate["means"][0] or 0 for rate in curves)
    axes.plot(
        sizes,
        [top * (n / sizes[0]) ** curves[0]["proved"] for n in sizes],
        "--",
        color="grey",
        lw=1,
    )
    drawing.log_log(axes, sizes, "n", y_label)
    # At least a decade, so that a flat curve looks flat.
    low, high = axes.get_ylim()
    axes.set(title=title, ylim=(min(low, high / 10), high))
    axes.legend(
        fontsize=7, frameon=False, ncols=2, loc="upper center", bbox_to_anchor=(0.45, -0.17)
    )


def _rate_row(name: str, rate: Json) -> list[Cell | str]:
    low, high = (number(value, 2) for value in rate["interval"])
    sizes, active = rate["sizes"], f"{rate['active']:.0%}" if "active" in rate else "–"
    about: list[Cell | str] = [
        name,
        Cell(rate["quantity"], formula=True),
        rate["series"],
        f"{sizes[0]:,} to {sizes[-1]:,}",
    ]
    return [
        *about,
        number(rate["exponent"], 2),
        f"{low} to {high}",
        number(rate["proved"], 2),
        active,
    ]


def details(ledger: Json) -> list[Block]:
    return [
        Heading("How each claim was checked", anchor="methods"),
        *map(_detail, ledger["claims"]),
    ]


def _detail(row: Json) -> Block:
    parts = [
        [Cell(p["label"], below=(p["detail"],) if "detail" in p else (), formula=True)]
        + [f"{p[key]:,}" for key in ("informative", "violations")]
        + [number(p[key]) for key in ("left", "right", "ratio")]
        for p in row["parts"]
    ]
    header = ["Comparison", "Informative", "Violations", "Left, at worst", "Right", "Ratio"]
    inside: list[Block] = [Paragraph(row["method"]), Table(header, parts)]
    if found := row.get("counterexample"):
        values = "\n".join(f"{key} = {value}" for key, value in found["case"].items())
        inside += [
            Paragraph(f"{row['reason']}, in this case. To replay it from this folder:"),
            Paragraph(f"theory-check certify --replay {found['file']}\n\n{values}", code=True),
        ]
    return Folded(f"{row['id']}: {row['verdict']}", inside, anchor=row["id"])


def faults(ledger: Json) -> list[Block]:
    rows = ledger["faults"]
    if not rows:
        return []
    table = [
        [
            row["fault"],
            Cell(row["detector"], "good") if row["caught"] else Cell("not caught", "bad"),
            row["evidence"],
        ]
        for row in rows
    ]
    caught = sum(row["caught"] for row in rows)
    return [
        Heading("Planted faults", anchor="faults"),
        Paragraph(
            f"Each fault was written into the running code; {caught} of {len(rows)} were caught."
        ),
        Table(["Fault", "Caught by", "Evidence"], table),
    ]


def accuracy(ledger: Json) -> list[Block]:
    rows = [[name, number(error, 2)] for name, error in ledger["accuracy"].items()]
    return [
        Heading("Accuracy figures", anchor="accuracy"),
        Paragraph(
            "The largest error against exact arithmetic on fixed cases, relative to the data."
        ),
        Folded("Every figure", [Table(["Quantity", "Error"], rows)]),
    ]
