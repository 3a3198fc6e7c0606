"""The lower half of an audit: the evidence behind its verdict, explained."""

from matplotlib.ticker import MaxNLocator

from theory_check.audit.report.findings import interval, shown
from theory_check.audit.report.verdict import by_noise
from theory_check.audit.result import Audit, Feature
from theory_check.report import drawing
from theory_check.report.blocks import Block, Heading, Paragraph, TableBlock, counted, known, number

_LIKE_THE_TARGET = {
    "gaussian": "The noise is Gaussian, or this table's own residuals, shuffled.",
    "binomial": "The targets have Gaussian noise, or two classes of the same sizes as yours.",
    "poisson": "The targets have Gaussian noise, or the mean and dispersion of yours on a log scale.",
}


def _model(audit: Audit) -> Paragraph:
    text = f"The test used the {audit['family']} family for {audit['target']}."
    if audit["family"] != audit["estimates_family"]:
        text += f" The estimates are linear; --family {audit['family']} asks for them on the test's scale."
    if cluster := audit["cluster"]:
        text += f" Rows with the same {cluster} were treated as a cluster."
    if time := audit["time"]:
        text += f" The rows were treated as a series in {time}."
    if cluster or time:
        text += (
            " The made-up noise and the shuffles below keep that dependence. The knockoff filters "
            "cannot allow for it, and are left out."
        )
    return Paragraph(text)


def simulations(audit: Audit) -> list[Block]:
    """Return the section on planted signal and on the shuffled target."""
    planted, null = audit["planted"], audit["null"]["CRT"]
    setting = (
        f"We kept your columns and simulated {planted['runs']} targets whose causes we know. Each "
        f"depends on {counted(planted['signals'], 'random feature')}, with effects that would have a "
        f"z-score of {planted['strength']:g} if the columns were uncorrelated. "
        f"{_LIKE_THE_TARGET[audit['family']]} Power is the share of those features that "
        "a method found, and the brackets hold 95% intervals. The selection above comes from the "
        "conditional randomization test (CRT), which compares each column with random resamples of it. "
        "The other methods are for comparison; BH is the Benjamini–Hochberg rule."
    )
    if "LocalKnockoffs" in planted["methods"] and planted["signals"] * audit["fdr"] < 1:
        setting += (
            " The knockoff filters select at least 1/FDR features or none, so they can find "
            "little here."
        )
    rows = [
        [name, noise, interval(rates[name]["fdr"]), interval(rates[name]["power"])]
        for name in planted["methods"]
        for noise, rates in by_noise(audit).items()
    ]
    calibration = (
        "We also shuffled your target, so that no column has an effect. The share of p-values at or "
        f"below 0.05 was then {interval(null['small_pvalues'])}, and the share of runs that selected "
        f"anything was {interval(null['any_selected'])}."
    )
    return [
        Heading("Details: the methods, tried on this table", anchor="methods"),
        _model(audit),
        Paragraph(setting),
        TableBlock(["Method", "Noise", f"FDR (target {audit['fdr']:g})", "Power"], rows),
        Paragraph(calibration),
    ]


def _bounded(audit: Audit) -> list[Feature]:
    rows = audit["features"]
    return [
        row for row in rows if known(row["bound"]) and row["bound"] > 1e-9 * abs(row["resampled_t"])
    ]


def _changes(audit: Audit) -> list[int]:
    return [int(row["sign_changes"]) for row in audit["features"] if known(row["sign_changes"])]


def update_formula(audit: Audit) -> list[Block]:
    """Return the section that compares the update formula with exact refits."""
    changes, bounded = _changes(audit), _bounded(audit)
    worst = max((row["update_error"] / row["bound"] for row in bounded), default=0.0)
    about = (
        "The test asks how the fit would change if one column were resampled. Jingbo Liu's paper "
        "(arXiv:2405.03063) has a quick formula for that. This audit does not rely on it, but checks it "
        "against true refits. A sign change is a feature entering or leaving the fit, or changing "
        "direction. The formula errs only if a feature other than the resampled one does that, and the "
        "paper's Theorem 1 bounds the error."
    )
    figures = (
        f"We made one draw for each of {counted(len(changes), 'column')}. The formula's error was "
        f"{audit['update_error']:.1%} of the statistic's size, which is "
        f"{'close' if audit['update_error'] < 0.1 else 'rough'}. A draw changed "
        f"{sum(changes) / len(changes):.2f} signs on average, and at most {max(changes)}."
    )
    if bounded:
        figures += (
            f" Theorem 1 allowed the formula some error for {counted(len(bounded), 'column')}. The actual "
            f"error was at most {worst:.0%} of the amount allowed."
        )
    rows = [
        [
            row["feature"],
            *(
                number(value, 2)
                for value in (row["sign_changes"], row["update_error"], row["bound"])
            ),
        ]
        for row in shown(audit)
        if known(row["bound"]) and row["bound"] > 1e-9 * abs(row["resampled_t"])
    ]
    table = [TableBlock(["Feature", "Sign changes", "Error", "Bound"], rows[:10])] if rows else []
    return [
        Heading("Details: the update formula", anchor="formula"),
        Paragraph(about),
        Paragraph(figures),
        *table,
    ]


def pictures(audit: Audit) -> list[Block]:
    """Return pictures of the p-values, the sign changes, and the update's error against its bound."""
    blocks: list[Block] = []
    rows, changes = audit["features"], _changes(audit)
    pairs = [
        (row["bound"], row["update_error"])
        for row in _bounded(audit)
        if row["update_error"] > 1e-9 * abs(row["resampled_t"])
    ]
    caption = (
        "The p-values of features with no effect should be spread evenly. The second plot counts the "
        "sign changes after each resample. In the third, Theorem 1 says that no error lies above the line."
    )
    with drawing.panels(blocks, "diagnostics", caption, 3) as (first, second, third):
        first.hist(
            [row["pvalue"] for row in rows if row["role"] == "tested"],
            bins=20,
            range=(0, 1),
            color=drawing.COLOURS[0],
        )
        first.set(xlabel="p-value", ylabel="features")
        second.hist(
            changes,
            bins=[k - 0.5 for k in range(max(changes) + 2)],
            log=len(changes) > 100,
            color=drawing.COLOURS[0],
        )
        second.set(xlabel="sign changes after a resample", ylabel="features")
        for counts in (first.yaxis, second.xaxis, second.yaxis):
            if counts.get_scale() == "linear":
                counts.set_major_locator(MaxNLocator(integer=True))
        if pairs:
            drawing.against_bound(third, *zip(*pairs, strict=True))
        else:
            third.text(0.5, 0.5, "No other sign changed:\nthe update was exact.", ha="center")
            third.set_axis_off()
    return blocks
