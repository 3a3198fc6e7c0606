"""Each claim of ledger.json in full: the paper's statements, and apart from them our own code."""

from theory_check.common.results.ledger import FaultTrial, Ledger, Part, Row
from theory_check.report import drawing, names, proofs
from theory_check.report.blocks import (
    Block,
    Card,
    Cell,
    Folded,
    Heading,
    Paragraph,
    Table,
    number,
)

_PLOTTED = (
    "theorem-1",
    "theorem-2",
    "theorem-3",
    "theorem-3-corrected",
    "theorem-8",
    "theorem-8-corrected",
)
_WORDING = {
    "assumptions": "Assumes.",
    "statement": "Says.",
    "outside": "Beyond the assumptions.",
    "method": "Computed.",
    "argued": "Argued.",
    "note": "Note.",
}
_NOTATION = (
    r"$B$ is the design $A$ with column $j$ replaced. Their Lasso fits to $Y$, at the penalty "
    r"$\lambda$, have coefficients $\hat\alpha$ and $\hat\beta$, residuals $R$ and $S$, subgradients "
    r"$\psi$ and signs $\chi$. $P_{\mathcal{A}}$ (or $P_j$) and $P_{\mathcal{B}}$ project onto the "
    r"other active columns, of which there are about $k$. $\check{B}_j = B_j - \mu$, where $\mu$ is "
    r"usually the column's mean given the others. $\hat\beta_j^U$ is the debiased coefficient, and "
    r"$t$ is that times its denominator. $\tilde{O}$ hides logarithms."
)
_CONDITION = (
    r"The rows are independent and sub-Gaussian, with mean zero and a covariance $\Sigma$ whose "
    r"eigenvalues lie between $1/\kappa_1$ and $\kappa_1$. $p = \lfloor n/\delta\rfloor$ with "
    r"$\delta < 1$. $Y = A\alpha + w$, with $\lVert\alpha\rVert^2/p \le M_2$ and "
    r"$w \sim N(0, n\sigma^2I)$."
)


def statements(ledger: Ledger) -> list[Block]:
    groups = {g: rows for g, rows in names.by_group(ledger).items() if g != names.OUR_CODE}
    if not groups:
        return []
    blocks: list[Block] = [
        Heading("The paper's statements", anchor="statements"),
        Paragraph(_NOTATION, lead="Notation.", math=True),
        Paragraph(_CONDITION, lead="Condition 𝒫.", math=True),
        Paragraph(
            "A case is informative if it could have failed. The worst ratio is the left side of the "
            "statement's own inequality over its right: near 1 it is tight, and an identity has 0. A "
            "Monte Carlo ratio is of estimates, so it may pass 1 within their error; for a rate, "
            "each side is the factor of change per tenfold n. Together the Monte Carlo limits are "
            f"contradicted by luck with chance about {ledger['false_alarm']['spent']:.4f} at most.",
            lead="Figures.",
        ),
    ]
    for group, rows in groups.items():
        blocks += [Heading(group, 3), *(_card(row, ledger["faults"]) for row in rows)]
    return blocks


def our_code(ledger: Ledger) -> list[Block]:
    rows, faults = names.by_group(ledger).get(names.OUR_CODE, []), ledger["faults"]
    claimed = {row["id"] for row in ledger["claims"]}
    errors = [[name, number(error, 2)] for name, error in ledger["accuracy"].items()]
    inside: list[Block] = [
        Paragraph(
            "The largest error against exact arithmetic on fixed cases, relative to the data."
        ),
        Table(["Quantity", "Error"], errors),
        *_faults([fault for fault in faults if fault["detector"] not in claimed]),
    ]
    return [
        Heading(names.OUR_CODE, anchor="accuracy"),
        *(_card(row, faults) for row in rows),
        Folded("The accuracy baseline", inside),
    ]


def _card(row: Row, all_faults: list[FaultTrial]) -> Card:
    faults = [fault for fault in all_faults if fault["detector"] == row["id"]]
    # The first release wrote its formulas in plain text.
    blocks: list[Block] = [
        Paragraph(str(row.get(key)), lead=lead, math="section" in row)
        for key, lead in _WORDING.items()
        if row.get(key)
    ]
    if row["reason"]:
        blocks.append(Paragraph(f"{row['reason']}.", lead="Found."))
    figures = (
        f"Informative: {row['informative']:,} of {row['cases']:,} cases. "
        f"Worst ratio: {number(row['worst_ratio'])}."
    )
    if faults:
        figures += f" Planted faults caught: {sum(f['caught'] for f in faults)} of {len(faults)}."
    inside = [*_comparisons(row["parts"]), *_faults(faults), *_counterexample(row)]
    blocks.append(Paragraph(figures, small=True))
    if row.get("proved"):
        blocks.append(proofs.folded(row["id"], row["proof"]))
    blocks.append(Folded("Evidence", inside))
    return Card(names.title(row["id"]), names.outcome(row), row["id"], blocks)


def _comparisons(parts: list[Part]) -> list[Block]:
    tables: list[Block] = []
    for title, beneath in (
        ("Comparison", False),
        ("Beneath: steps, premises, sharper forms", True),
    ):
        rows = [
            [Cell(p["label"], below=(p["detail"],) if "detail" in p else ())]
            + [f"{count:,}" for count in (p["informative"], p["violations"])]
            + [number(value) for value in (p["left"], p["right"], p["ratio"])]
            for p in parts
            if ("beneath" in p) == beneath
        ]
        header = [title, "Informative", "Violations", "Left, at worst", "Right", "Ratio"]
        tables += [Table(header, rows)] if rows else []
    return tables


def _faults(faults: list[FaultTrial]) -> list[Block]:
    rows = [
        [fault["fault"], fault["evidence"] if fault["caught"] else Cell("not caught", "bad")]
        for fault in faults
    ]
    return [Table(["Planted fault", "How it showed"], rows)] if rows else []


def _counterexample(row: Row) -> list[Block]:
    if not (found := row.get("counterexample")):
        return []
    values = "\n".join(f"{key} = {value}" for key, value in found["case"].items())
    return [
        Paragraph("To replay a failing case from this folder:"),
        Paragraph(f"theory-check certify --replay {found['file']}\n\n{values}", code=True),
    ]


def bounds(ledger: Ledger) -> list[Block]:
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
            axes.set(
                title=f"{names.title(row['id'])}: {names.outcome(row)}",
                ylim=(1e-4, 2 * max([1, *ratios])),
            )
    return blocks
