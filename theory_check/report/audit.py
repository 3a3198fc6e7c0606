"""An audit as text, CSV and HTML. Column names come from the user, and always stay text."""

import csv
import io
import textwrap
from typing import Any

from theory_check.arrays import Json
from theory_check.report import drawing, render
from theory_check.report.blocks import Block, Heading, Paragraph, Table, known, number

_SHOWN = 10


def _shown(audit: Json) -> list[Json]:
    """Everything selected, and at least the few with the smallest p-values."""
    ranked = sorted(audit["features"], key=lambda row: row["pvalue"])
    return ranked[: max(sum(row["selected"] for row in ranked), _SHOWN)]


def _interval(rate: Json) -> str:
    return f"{rate['mean']:.2f} ({rate['low']:.2f} to {rate['high']:.2f})"


def _by_noise(audit: Json) -> dict[str, Json]:
    """An audit saved by the first release has Gaussian noise only."""
    keys = {"Gaussian": "methods", "own residuals": "own_residuals"}
    return {noise: audit["planted"][key] for noise, key in keys.items() if key in audit["planted"]}


def _selection(audit: Json) -> list[Block]:
    rows = [
        [
            row["feature"],
            "yes" if row["selected"] else "no",
            number(row["estimate"]),
            f"{number(row['ci_low'])} to {number(row['ci_high'])}",
            *(number(row[key], 2) for key in ("pvalue", "adjusted_pvalue")),
            *(number(row[key]) for key in ("sign_changes", "bound")),
        ]
        for row in _shown(audit)
    ]
    header = [
        "Feature",
        "Selected",
        "Estimate",
        "95% interval",
        "p-value",
        "Adjusted",
        "Sign changes",
        "Bound",
    ]
    size = f"{audit['samples']:,} samples and {len(audit['features']):,} features"
    about = (
        f"Target {audit['target']}; {size}. {audit['explanation']} P-values are from the exact "
        "distilled CRT, adjusted by Benjamini–Hochberg. Estimates and intervals are from the debiased "
        "Lasso, in the table's units, and are not adjusted for selection."
    )
    return [Heading("Which features matter"), Paragraph(about), Table(header, rows)]


def _evidence(audit: Json) -> list[Block]:
    swapped = [row for row in audit["features"] if known(row["sign_changes"])]
    changes = [row["sign_changes"] for row in swapped]
    bounded = [
        row
        for row in swapped
        if known(row["bound"]) and row["bound"] > 1e-9 * abs(row["resampled_t"])
    ]
    worst = max((row["update_error"] / row["bound"] for row in bounded), default=0.0)
    planted, null = audit["planted"], audit["null"]["CRT"]
    stability = (
        f"Update formula: {len(swapped):,} columns were each resampled once and refitted exactly. The "
        f"formula's error was {audit['update_error']:.1%} of the statistic's size. A resample changed "
        f"{sum(changes) / len(changes):.2f} signs on average, and at most {max(changes):.0f}. Theorem 1 gave "
        f"a nonzero bound for {len(bounded):,} columns, and the error reached at most {worst:.2f} of it."
    )
    setting = (
        f"Planted signal: {planted['runs']} runs, each with {planted['signals']} random features at a "
        f"z-score of {planted['strength']:g} were they uncorrelated. The noise is Gaussian, or this "
        "table's own residuals, shuffled. In brackets, 95% intervals."
    )
    if planted["signals"] * audit["fdr"] < 1:
        setting += (
            " The knockoff filters select 1/FDR features or none, so they can find little here."
        )
    rows = [
        [name, noise, _interval(rates[name]["fdr"]), _interval(rates[name]["power"])]
        for name in planted["methods"]
        for noise, rates in _by_noise(audit).items()
    ]
    calibration = (
        f"Shuffled target: the share of p-values at or below 0.05 was {_interval(null['small_pvalues'])}, "
        f"and the share of runs that selected anything was {_interval(null['any_selected'])}."
    )
    table = Table(["Method", "Noise", f"FDR (target {audit['fdr']:g})", "Power"], rows)
    return [
        Heading("Evidence from this design"),
        Paragraph(stability),
        Paragraph(setting),
        table,
        Paragraph(calibration),
    ]


def _conclusions(audit: Json) -> list[Block]:
    tests = [rates["CRT"] for rates in _by_noise(audit).values()]
    null, fdr, found = audit["null"]["CRT"], audit["fdr"], min(t["power"]["mean"] for t in tests)
    if (
        any(test["fdr"]["low"] > fdr for test in tests)
        or null["any_selected"]["low"] > fdr
        or null["small_pvalues"]["low"] > 0.05
    ):
        trust = (
            "The CRT made too many false discoveries on this design: do not rely on its selection."
        )
    elif any(test["fdr"]["high"] > 2 * fdr for test in tests):
        trust = "The runs show no excess of false discoveries, but are too few to rule one out; raise --runs."
    else:
        trust = "The runs are consistent with the CRT holding its FDR on this design."
    power = f"It found {found:.0%} of the planted signals in the harder noise" + (
        ", so a feature's absence from the selection says little." if found < 0.8 else "."
    )
    formula = (
        "The update formula tracks exact refits closely here."
        if audit["update_error"] < 0.1
        else "The update formula is rough here; prefer exact=True, as this selection does."
    )
    if audit["resampled_share"] < 0.05:
        formula += (
            " But under the estimated law the other columns explain over 95% of each one, so a "
            "resample changes little, and the data say little about any single feature."
        )
    limits = (
        "None of this shows that a feature is a cause, that the model is linear, or that the samples are "
        "independent. The features' law is estimated, so error rates are measured, not guaranteed, and "
        "only for signals like the planted ones."
    )
    return [
        Heading("What that supports"),
        Paragraph(f"{trust} {power} {formula}"),
        Paragraph(limits),
    ]


def _printable(text: Any) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def text(audit: Json) -> str:
    parts = []
    for block in _selection(audit) + _evidence(audit) + _conclusions(audit):
        if isinstance(block, Table):
            rows = [list(map(_printable, row)) for row in [block.header, *block.rows]]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            parts.append("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))
        elif isinstance(block, Heading):
            parts.append(f"{block.text}\n{'-' * len(block.text)}")
        elif isinstance(block, Paragraph):
            parts.append(textwrap.fill(_printable(block.text), 100))
    return "\n\n".join(parts)


def as_csv(audit: Json) -> bytes:
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list(audit["features"][0]))
    writer.writeheader()
    for row in audit["features"]:
        # A spreadsheet would run a name that starts like a formula.
        guard = "'" * row["feature"].startswith(tuple("=+-@\t\r"))
        blanked = {key: "" if value != value else value for key, value in row.items()}
        writer.writerow(blanked | {"feature": guard + row["feature"]})
    # Without the byte-order mark, Excel reads UTF-8 as a Windows code page.
    return buffer.getvalue().encode("utf-8-sig")


def html(audit: Json) -> str:
    estimates: list[Block] = []
    shown = [row for row in _shown(audit)[:30] if known(row["stderr"])][::-1]
    caption = "Estimates with 95% intervals, in the table's units. Selected features are blue."
    with drawing.panels(estimates, "estimates", caption, 1, height=1.2 + 0.24 * len(shown)) as (
        axes,
    ):
        for i, row in enumerate(shown):
            colour = drawing.COLOURS[0] if row["selected"] else "grey"
            axes.errorbar(
                row["estimate"],
                i,
                xerr=row["ci_high"] - row["estimate"],
                fmt="o",
                ms=4,
                color=colour,
            )
        names = [textwrap.shorten(_printable(row["feature"]), 200)[:40] for row in shown]
        axes.set_yticks(range(len(shown)), names, parse_math=False)
        axes.set_xlabel(f"effect on {_printable(audit['target'])[:40]} per unit", parse_math=False)
        axes.axvline(0, color="grey", linewidth=1)
    blocks = (
        _selection(audit) + estimates + _conclusions(audit) + _evidence(audit) + _diagnostics(audit)
    )
    return render.html(
        f"Audit of {audit['target']}", blocks + [Paragraph(note) for note in audit["notes"]]
    )


def _diagnostics(audit: Json) -> list[Block]:
    blocks: list[Block] = []
    rows = audit["features"]
    pairs = [
        (r["bound"], r["update_error"])
        for r in rows
        if known(r["bound"]) and min(r["bound"], r["update_error"]) > 1e-9 * abs(r["resampled_t"])
    ]
    caption = "The p-values, flat where there is no signal; and the update's error against Theorem 1's bound."
    with drawing.panels(blocks, "diagnostics", caption, 3) as (first, second, third):
        first.hist([row["pvalue"] for row in rows], bins=20, range=(0, 1), color=drawing.COLOURS[0])
        first.set(xlabel="p-value", ylabel="features")
        changes = [int(row["sign_changes"]) for row in rows if known(row["sign_changes"])]
        second.hist(
            changes,
            bins=[k - 0.5 for k in range(max(changes) + 2)],
            log=len(changes) > 100,
            color=drawing.COLOURS[0],
        )
        second.set(xlabel="sign changes after a resample", ylabel="features")
        if pairs:
            drawing.against_bound(third, *zip(*pairs, strict=True))
        else:
            third.text(0.5, 0.5, "No other sign changed:\nthe update was exact.", ha="center")
            third.set_axis_off()
    return blocks
