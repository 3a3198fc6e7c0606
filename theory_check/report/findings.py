"""What the saved results add up to. Each finding links to the row or section behind it."""

import re
from collections import Counter
from collections.abc import Iterator

from theory_check.common.results.folder import Folder
from theory_check.common.results.ledger import Ledger, Row
from theory_check.common.results.rates import Rates
from theory_check.common.results.reproduction import Reproduction
from theory_check.common.results.stress import Stress
from theory_check.report import costs, errata, names, proved_rates, rates, tightness, trust_map
from theory_check.report.blocks import (
    Block,
    Bullets,
    Heading,
    Link,
    Paragraph,
    counted,
    known,
    number,
)
from theory_check.report.looks import LOOKS, look_of
from theory_check.report.reproduction import SIGNIFICANT

_NUMBERED = re.compile(r"(theorem|lemma|proposition|corollary)-\d+")
_UPDATED = {"t": "$t$", "debiased": "the debiased coefficient"}


def section(saved: Folder) -> list[Block]:
    """Return the list of findings from whatever results the folder holds."""
    items = [
        *(_of_ledger(saved["ledger"]) if "ledger" in saved else ()),
        *(_of_rates(saved["rates"]) if "rates" in saved else ()),
        *(_of_tables(saved["reproduction"]) if "reproduction" in saved else ()),
        *(_of_stress(saved["stress"]) if "stress" in saved else ()),
    ]
    blocks: list[Block] = [Bullets(items)] if items else []
    if "ledger" in saved and (rows := errata.refuted(saved["ledger"])):
        blocks += [Heading("The errors in the paper", 3), Bullets(list(map(_error, rows)))]
    return [Heading("Findings", anchor="findings"), *blocks] if blocks else []


def _of_ledger(ledger: Ledger) -> Iterator[Paragraph]:
    rows = ledger["claims"]
    for row in rows:
        if row["verdict"] != row["expected"]:
            lead = f"Unexpected: {names.title(row['id'])} is {look_of(row).words}."
            text = f"Reason: {row['reason'] or 'no violation was found'}."
            yield Paragraph(text, lead=lead, links=[names.link(row)])
    if proved := [row for row in rows if row.get("proved")]:
        yield Paragraph(
            "A program verified each proof in exact arithmetic, from a short list of standard facts.",
            lead=f"We proved {counted(len(proved), 'statement')} for every n and p.",
            links=list(map(names.link, proved)),
        )
    if numbered := [row for row in rows if _NUMBERED.fullmatch(row["id"])]:
        yield _tally(numbered)
    if refuted := errata.refuted(ledger):
        has_kinds = all("error_kind" in row for row in refuted)
        yield Paragraph(
            f"By kind: {names.count_of_errors(rows)}." if has_kinds else "",
            lead=f"We found {counted(len(refuted), 'error')} in the paper's text.",
            links=[Link("Errata", "errata")],
        )
    if cost_claims := costs.claims(ledger):
        links = [costs.LINK, *map(names.link, cost_claims)]
        yield Paragraph(costs.conclusion(cost_claims), lead=f"{costs.TITLE}.", links=links)
    if points := ledger.get("tightness"):
        links = [Link("How tight the bounds are", "tightness")]
        yield Paragraph(tightness.conclusion(points), lead="How large the bounds are.", links=links)
    yield from _convergence(ledger)
    if faults := ledger["faults"]:
        caught = sum(fault["caught"] for fault in faults)
        missed = {fault["detector"] for fault in faults if not fault["caught"]}
        yield Paragraph(
            "A planted fault is a false version of a statement, or a bug, that we put in on purpose "
            "to see that a check can fail. Each claim's row counts its own.",
            lead=f"The checks caught {caught} of {counted(len(faults), 'planted fault')}.",
            links=[names.link(row) for row in rows if row["id"] in missed]
            or [Link("All verdicts", "verdicts")],
        )


def _tally(numbered: list[Row]) -> Paragraph:
    counts = Counter("proved" if row.get("proved") else row["verdict"] for row in numbered)
    outcomes = {
        "proved": "proved",
        "holds": "unrefuted (a search found no counterexample)",
        "consistent": "simulated (Monte Carlo agrees)",
        "refuted": "refuted as printed",
        "inconclusive": LOOKS["inconclusive"].words,
    }
    tally = ", ".join(f"{counts[key]} {words}" for key, words in outcomes.items() if counts[key])
    return Paragraph(
        f"The verdicts are: {tally}.",
        lead=f"We checked {len(numbered)} of the paper's numbered statements.",
        links=[Link("All verdicts", "verdicts")],
    )


def _error(row: Row) -> Paragraph:
    lead = f"{names.title(row['id'])} ({look_of(row).label})."
    return names.quoted(row, lead, row["note"], [errata.link(row), Link("Evidence", row["id"])])


def _convergence(ledger: Ledger) -> Iterator[Paragraph]:
    spans, faster = [], True
    claims: dict[str, Link] = {}
    for quantity, name in _UPDATED.items():
        found = [(id_, c) for id_, c in proved_rates.curves(ledger) if c["quantity"] == quantity]
        exponents = [curve["exponent"] for _, curve in found]
        if found and all(map(known, exponents)):
            spans.append(f"$n^{{{max(exponents):.2f}}}$ to $n^{{{min(exponents):.2f}}}$ for {name}")
            claims |= {id_: Link(names.title(id_), id_) for id_, _ in found}
            faster &= all(curve["exponent"] < curve["proved"] for _, curve in found)
    if spans:
        yield Paragraph(
            f"Across the simulated designs it behaved like {', and like '.join(spans)}. The paper "
            "proves $n^{-0.056}$, and only for penalties far larger than the ones we used.",
            lead="The formula's error falls faster than the paper proves."
            if faster
            else "How the formula's error changes with n.",
            math=True,
            links=[Link("Convergence rates", "rates"), *claims.values()],
        )


def _of_rates(saved: Rates) -> Iterator[Paragraph]:
    if "map" in saved:
        links = [Link("Results for each setting", "trust")]
        yield Paragraph(
            trust_map.headline(saved["map"]), lead="When to trust the formula.", links=links
        )
    for index, study in enumerate(saved["studies"], 1):
        lead = f"Convergence for the design “{rates.title(study)}”."
        links = [Link("Rate study", rates.anchor(index))]
        yield Paragraph(rates.conclusion(study), lead=lead, links=links)


def _of_tables(saved: Reproduction) -> Iterator[Paragraph]:
    if (table := saved["tables"].get("table-1")) and (whole := table.get("whole")):
        text, scripts = whole[:2]
        lead = {
            (True, True): "Table 1 matches both the paper's text and the author's scripts.",
            (False, True): "Table 1 matches the author's scripts, but not the paper's text.",
            (True, False): "Table 1 matches the paper's text, but not the author's scripts.",
            (False, False): "Table 1 matches neither the paper's text nor the author's scripts.",
        }[text["pvalue"] >= SIGNIFICANT, scripts["pvalue"] >= SIGNIFICANT]
        yield Paragraph(
            "The two describe different experiments, and we ran both. A test of the whole printed "
            f"table against our runs has a p-value of {number(text['pvalue'], 2)} for the text, "
            f"and {number(scripts['pvalue'], 2)} for the scripts.",
            lead=lead,
            links=[Link("Table 1", "table-1")],
        )


def _of_stress(saved: Stress) -> Iterator[Paragraph]:
    # Our estimators at their defaults, or else whatever the user ran.
    methods = [method for method in saved["methods"] if method["default"]] or saved["methods"]
    clauses = []
    for method in methods:
        if verdicts := Counter(row["verdict"] for row in method["rows"]):
            clauses.append(f"{method['name']} in {verdicts['passes']} of {verdicts.total()}")
    if clauses:
        yield Paragraph(
            "We simulated scenarios that strain a method's assumptions, and checked its error rates "
            f"in each. These methods passed: {'; '.join(clauses)}.",
            lead="Error rates on difficult data.",
            links=[Link("Selectors under stress", "stress")],
        )
