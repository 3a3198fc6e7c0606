"""Each claim of ledger.json in full: the paper's statements, and apart from them our own code."""

from typing import Literal

from theory_check.common.results.ledger import FaultTrial, Ledger, Part, Row
from theory_check.report import drawing, errata, names, proofs
from theory_check.report.blocks import (
    Block,
    Bullets,
    Card,
    Cell,
    Folded,
    Heading,
    Link,
    Paragraph,
    TableBlock,
    counted,
    number,
)
from theory_check.report.looks import look_of

_PLOTTED = (
    "theorem-1",
    "theorem-2",
    "theorem-3",
    "theorem-3-corrected",
    "theorem-8",
    "theorem-8-corrected",
)
_Wording = Literal["assumptions", "statement", "outside", "method", "argued", "note"]
_WORDING: dict[_Wording, str] = {
    "assumptions": "Assumes.",
    "statement": "Says.",
    "outside": "Where our check leaves the assumptions.",
    "method": "How we checked.",
    "argued": "Our argument.",
    "note": "Note.",
}
_NOTATION = (
    r"$B$ is the design $A$ with column $j$ replaced. Their Lasso fits to $Y$, at the penalty "
    r"$\lambda$, have coefficients $\hat\alpha$ and $\hat\beta$, and residuals $R$ and $S$. The "
    r"subgradient of the first fit is $\psi = A^\top R/(n\lambda)$. A column's sign $\chi$ is $\psi$ "
    r"where that is $\pm 1$, and 0 elsewhere; a column is active if its sign is not 0. "
    r"$P_{\mathcal{A}}$ (or $P_j$) and $P_{\mathcal{B}}$ project onto each fit's active columns other "
    r"than $j$, of which there are about $k$. $\hat\beta_j^U$ is the debiased coefficient, and "
    r"$t = \hat\beta_j^U\check{B}_j^\top(I - P_{\mathcal{B}})B_j/n$. $\Sigma$ is the covariance of a "
    r"row, $\Theta$ is its inverse, and $q$ is the target FDR. $\tilde{O}$ hides logarithmic factors."
)
_TERMS = {
    "Informative case.": "A case in which the check could have failed, usually because the error "
    "is not zero.",
    "Worst ratio.": "The largest value that we found of the statement's left side over its right. A "
    "bound is tight if this is near 1 and false if it is above 1; an identity has 0. In a simulation "
    "both sides are estimates, so the ratio may pass 1 by chance. For a rate, each side is the factor "
    "by which the quantity changes when the size grows tenfold.",
    "Climb.": "A search that keeps adjusting one case to raise that ratio.",
    "Exact and ball arithmetic.": "The first uses fractions, and has no rounding error. The second "
    "carries a rigorous bound on its rounding error.",
    "KKT conditions.": "The Karush–Kuhn–Tucker conditions, which hold exactly at the Lasso's minimum.",
    "Supporting check.": "A step of the paper's proof, a premise, or a stronger version, which we "
    "check beneath the statement. Its failure does not refute the statement.",
    "Law.": "The paper's word for a distribution.",
}
_CONDITION = (
    r"The rows are independent and sub-Gaussian, with mean zero and a covariance $\Sigma$ whose "
    r"eigenvalues lie between $1/\kappa_1$ and $\kappa_1$. $p = \lfloor n/\delta\rfloor$ with "
    r"$\delta < 1$. $Y = A\alpha + w$, with $\lVert\alpha\rVert^2/p \le M_2$ and "
    r"$w \sim N(0, n\sigma^2I)$."
)


def statements(ledger: Ledger) -> list[Block]:
    """Return the section with a row for each statement of the paper that was checked."""
    groups = {g: rows for g, rows in names.by_group(ledger).items() if g != names.OUR_CODE}
    if not groups:
        return []
    about = (
        "Each row gives a statement, how we checked it, and what we found. The symbols of the update "
        "formula keep their meanings."
    )
    if chance := ledger["false_alarm"]["spent"]:
        about += (
            " The chance that Monte Carlo error alone contradicts any true statement here is at most "
            f"about {number(chance, 1)}."
        )
    blocks: list[Block] = [
        Heading("The paper's statements", anchor="statements"),
        Paragraph(about),
        Paragraph(_NOTATION, lead="Symbols.", math=True),
        Paragraph(_CONDITION, lead="The paper's condition 𝒫.", math=True),
        _terms(),
    ]
    for group, rows in groups.items():
        blocks += [Heading(group, 3), *(_card(row, ledger) for row in rows)]
    return blocks


def _terms() -> Bullets:
    return Bullets([Paragraph(text, lead=term) for term, text in _TERMS.items()])


def our_code(ledger: Ledger) -> list[Block]:
    """Return the section with the checks of our estimators, and their accuracy on fixed cases."""
    groups = names.by_group(ledger)
    claimed = {row["id"] for row in ledger["claims"]}
    errors = [[name, number(error, 2)] for name, error in ledger["accuracy"].items()]
    inside: list[Block] = [
        Paragraph(
            "Each figure is our code's largest error on a fixed set of cases, measured against exact "
            "arithmetic and relative to the scale of the data. Later runs are compared with these."
        ),
        TableBlock(["Quantity", "Error"], errors),
        *fault_table([fault for fault in ledger["faults"] if fault["detector"] not in claimed]),
    ]
    blocks: list[Block] = [
        Heading(names.OUR_CODE, anchor="accuracy"),
        Paragraph("These checks are about our implementation, and not about the paper's theorems."),
    ]
    if list(groups) == [names.OUR_CODE]:  # no earlier section has explained the terms
        blocks.append(_terms())
    cards = [_card(row, ledger) for row in groups.get(names.OUR_CODE, [])]
    return [*blocks, *cards, Folded("The accuracy baseline", inside)]


def _card(row: Row, ledger: Ledger) -> Card:
    faults = [fault for fault in ledger["faults"] if fault["detector"] == row["id"]]
    blocks: list[Block] = [
        names.quoted(lead, row[key]) for key, lead in _WORDING.items() if row[key]
    ]
    if row["reason"]:
        blocks.append(Paragraph(f"{row['reason']}.", lead="Found."))
    figures = (
        f"Informative: {row['informative']:,} of {counted(row['cases'], 'case')}. "
        f"Worst ratio: {number(row['worst_ratio'])}."
    )
    if faults:
        figures += f" Planted faults caught: {sum(f['caught'] for f in faults)} of {len(faults)}."
    blocks.append(Paragraph(figures, small=True))
    if links := _links(row, ledger):
        blocks.append(Paragraph("", lead="See:", links=links))
    blocks.append(Folded("Each comparison", [*comparisons(row["parts"]), *fault_table(faults)]))
    if row not in errata.refuted(ledger):
        blocks += errata.failing_case(row)
    return Card(names.title(row["id"]), look_of(row), row["id"], blocks)


def _links(row: Row, ledger: Ledger) -> list[Link]:
    """Return links to the row's proof, and to the erratum that refutes it or that it corrects."""
    links = [proofs.link(row)] if row["proved"] else []
    printed = row["id"].removesuffix("-corrected")
    return links + [
        errata.link(other) for other in errata.refuted(ledger) if other["id"] == printed
    ]


def comparisons(parts: list[Part]) -> list[Block]:
    """Return the tables of a claim's comparisons."""
    tables: list[Block] = []
    for title, beneath in (
        ("Comparison", False),
        ("Supporting check", True),
    ):
        rows = [
            [Cell(p["label"], below=(p["detail"],) if "detail" in p else ())]
            + [f"{count:,}" for count in (p["informative"], p["violations"])]
            + [number(value) for value in (p["left"], p["right"], p["ratio"])]
            for p in parts
            if ("beneath" in p) == beneath
        ]
        header = [title, "Informative", "Violations", "Left, at worst", "Right", "Ratio"]
        tables += [TableBlock(header, rows)] if rows else []
    return tables


def fault_table(faults: list[FaultTrial]) -> list[Block]:
    """Return the table of planted faults, if there are any."""
    rows = [
        [fault["fault"], fault["evidence"] if fault["caught"] else Cell("not caught", "bad")]
        for fault in faults
    ]
    return [TableBlock(["Planted fault", "How it showed"], rows)] if rows else []


def bounds(ledger: Ledger) -> list[Block]:
    """Return the section that plots the error over its bound for the main theorems."""
    rows = [row for row in ledger["claims"] if row["id"] in _PLOTTED and row["points"]]
    if not rows:
        return []
    blocks: list[Block] = [
        Heading("Bound against error", anchor="bounds"),
        Paragraph(
            "A true bound keeps every point on or below the grey line, where the error equals the "
            "bound. Orange crosses are violations."
        ),
    ]
    caption = (
        "Each point is one of a sample of the generated cases. Ratios below 10⁻⁴ or above 10⁴ are left "
        "out. The bounds span many orders of magnitude because the scale of the data does."
    )
    with drawing.panels(blocks, "bounds", caption, len(rows)) as all_axes:
        for axes, row in zip(all_axes, rows, strict=True):
            shown = [(b, error / b) for b, error in row["points"] if 1e-4 < error / b < 1e4]
            axes.axhline(1, color="grey", linewidth=1)
            drawing.scatter_violations(axes, [(b, ratio, ratio > 1) for b, ratio in shown])
            axes.set(xscale="log", yscale="log", xlabel="bound", ylabel="error / bound")
            axes.set(
                title=f"{names.title(row['id'])} ({look_of(row).label})",
                ylim=(1e-4, 2 * max([1, *(ratio for _, ratio in shown)])),
            )
    return blocks
