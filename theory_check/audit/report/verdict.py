"""Whether the selection can be trusted on this table, going by the trials and the warnings."""

from theory_check.audit.result import Audit, ErrorRates
from theory_check.report.blocks import Block, Bullets, Heading, Paragraph

_LIKE_THE_TARGET = {
    "gaussian": "own residuals",
    "binomial": "two classes",
    "poisson": "counts or skewed",
}
# With less power than the first, finding nothing is what a table with effects would give too.
_POWERLESS, _POWERFUL = 0.2, 0.8


def by_noise(audit: Audit) -> dict[str, dict[str, ErrorRates]]:
    """Return each method's error rates on planted signal, by the kind of noise."""
    planted, name = audit["planted"], _LIKE_THE_TARGET[audit["family"]]
    found = {"Gaussian": planted["methods"], name: planted["own_residuals"]}
    return {noise: rates for noise, rates in found.items() if rates}


def trust(audit: Audit) -> list[Block]:
    """Return the section that gives the verdict, the warnings, and what no trial here can show."""
    tests = [rates["CRT"] for rates in by_noise(audit).values()]
    power, warnings = min(test["power"]["mean"] for test in tests), audit["warnings"]
    lead, verdict = _on_false_discoveries(audit, tests)
    text = (
        f"We tried the method on your columns, with simulated targets and with yours shuffled. "
        f"It {verdict}. "
        f"It found {power:.0%} of the effects that we planted"
    )
    if power < _POWERLESS:
        text += (
            ", so an empty selection means nothing on this table, and nor does a feature's absence."
        )
    else:
        text += ", so a feature's absence says little." if power < _POWERFUL else "."
    if lead != "No." and power < _POWERLESS:
        lead = "This table can show very little."
    elif lead != "No." and warnings:
        lead = "Read the warnings below first."
    if audit["resampled_share"] < 0.05:
        text += " The other columns explain over 95% of a typical one, so the data say little of any one."
    independent = "the samples are independent"
    if audit["cluster"]:
        independent = "the clusters are independent of each other"
    elif audit["time"]:
        independent = "the series behaves alike throughout"
    limits = (
        "None of this shows that a feature is a cause, that its effect is a straight line, or that "
        f"{independent}. The error rates are measured, not guaranteed."
    )
    listed = [Bullets([Paragraph(warning) for warning in warnings])] if warnings else []
    return [
        Heading("Can it be trusted on this table?", anchor="trust"),
        Paragraph(text, lead=lead),
        *listed,
        Paragraph(limits),
    ]


def _on_false_discoveries(audit: Audit, tests: list[ErrorRates]) -> tuple[str, str]:
    null, fdr = audit["null"]["CRT"], audit["fdr"]
    if (
        any(test["fdr"]["low"] > fdr for test in tests)
        or null["any_selected"]["low"] > fdr
        or null["small_pvalues"]["low"] > 0.05
    ):
        return "No.", "made too many false discoveries, so do not rely on its selection"
    if max(null["any_selected"]["mean"], *(test["fdr"]["mean"] for test in tests)) > 2 * fdr:
        return "Unclear.", (
            "made over twice the false discoveries allowed, but the runs are too few to tell that from "
            "chance; raise --runs"
        )
    if any(test["fdr"]["high"] > 2 * fdr for test in tests):
        return "Probably.", (
            "showed no excess of false discoveries, but the runs are too few to rule one out; raise --runs"
        )
    return "Yes, as far as we can test.", "kept its false discoveries within the FDR"
