"""The opening of the report: what the saved results add up to."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import get_args

from theory_check.common.results.folder import Folder
from theory_check.common.results.ledger import Ledger, Row, Verdict
from theory_check.common.results.rates import Rates
from theory_check.common.results.reproduction import Reproduction
from theory_check.report import names, proved_rates, rates, tightness, trust_map
from theory_check.report.blocks import Block, Bullets, Heading, Paragraph, known, number

_NUMBERED = re.compile(r"(theorem|lemma|proposition|corollary)-\d+")


def section(saved: Folder) -> list[Block]:
    items = [
        *(_of_ledger(saved["ledger"]) if "ledger" in saved else ()),
        *(_of_rates(saved["rates"]) if "rates" in saved else ()),
        *(_of_tables(saved["reproduction"]) if "reproduction" in saved else ()),
    ]
    return [Heading("Findings", anchor="findings"), Bullets(items)] if items else []


def _of_ledger(ledger: Ledger) -> Iterator[Paragraph]:
    rows = ledger["claims"]
    for row in rows:
        if row["verdict"] != row["expected"]:
            lead = f"Unexpected: {names.title(row['id'])} is {row['verdict']}."
            yield Paragraph(f"Reason: {row['reason'] or 'no violation was found'}.", lead=lead)
    yield from _errors(rows)
    if proved := [names.title(row["id"]) for row in rows if row.get("proved")]:
        text = f"{'; '.join(proved)}. Each has an exactly verified certificate, and says what it trusts."
        yield Paragraph(text, lead="Proved for every n and p:")
    if numbered := [row for row in rows if _NUMBERED.fullmatch(row["id"])]:
        counts = Counter(names.outcome(row).partition(":")[0] for row in numbered)
        tally = ", ".join(
            f"{counts[word]} “{word}”" for word in ("proved", *get_args(Verdict)) if counts[word]
        )
        yield Paragraph(f"{tally}.", lead=f"Numbered statements tried: {counts.total()}.")
    if points := ledger.get("tightness"):
        yield Paragraph(tightness.conclusion(points), lead="Attained is not the same as useful.")
    spans = []
    for quantity, name in (("t", "$t$"), ("debiased", "the debiased coefficient")):
        found = [c["exponent"] for _, c in proved_rates.curves(ledger) if c["quantity"] == quantity]
        if found and all(map(known, found)):
            spans.append(f"$n^{{{max(found):.2f}}}$ to $n^{{{min(found):.2f}}}$ for {name}")
    if spans:
        text = (
            f"Across the designs it went like {', and '.join(spans)}. The paper proves "
            "$n^{-0.056}$, but only for penalties far larger than these."
        )
        yield Paragraph(text, lead="The update's error.", math=True)
    if faults := ledger["faults"]:
        caught = sum(fault["caught"] for fault in faults)
        text = f"{caught} of {len(faults)} planted faults were caught."
        yield Paragraph(text, lead="Can the checks fail?")


def _errors(rows: list[Row]) -> Iterator[Paragraph]:
    groups = names.by_error_kind(rows)
    if groups and "" not in groups:
        yield Paragraph(f"{names.count_of_errors(rows)}.", lead="Errors in the paper, by kind:")
    for kind, group in groups.items():
        for row in group:
            lead = f"{names.title(row['id'])} ({kind or 'false as printed'})."
            yield Paragraph(row["note"], lead=lead, math="section" in row)


def _of_rates(saved: Rates) -> Iterator[Paragraph]:
    if "map" in saved:
        yield Paragraph(trust_map.conclusion(saved["map"]), lead="When to trust the update.")
    for study in saved["studies"]:
        yield Paragraph(rates.conclusion(study), lead=f"{rates.title(study)}.")


def _of_tables(saved: Reproduction) -> Iterator[Paragraph]:
    if (table := saved["tables"].get("table-1")) and (whole := table.get("whole")):
        text, scripts = whole[:2]
        low, high = (number(ratio, 2) for ratio in text["ratios"])
        yield Paragraph(
            f"Its cells are {low} to {high} times ours, and {text['printed above']} of "
            f"{text['cells']} are above. Tested as a whole against our runs, it has a p-value of "
            f"{number(text['pvalue'], 2)}; or {number(scripts['pvalue'], 2)} if we follow the "
            "author's scripts where they depart from the text.",
            lead="Table 1.",
        )
