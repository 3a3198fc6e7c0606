"""The top of an audit, for a reader who does not know the paper.

An audit that the first release saved has no groups, roles or standard deviations.
"""

from collections.abc import Sequence

from theory_check.common.results.audit import Audit, Effect, ErrorRates, Feature
from theory_check.common.results.means import Mean
from theory_check.report.blocks import Block, Bullets, Heading, Paragraph, Table, known, number

_SHOWN, _LISTED = 10, 12
_WHY_UNTESTED = {
    "covariate": "adjusted for, as you asked",
    "constant": "it has one value",
    "redundant": "other columns, or the covariates, fix its value",
}


def printable(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def interval(rate: Mean) -> str:
    return f"{rate['mean']:.2f} ({rate['low']:.2f} to {rate['high']:.2f})"


def by_noise(audit: Audit) -> dict[str, dict[str, ErrorRates]]:
    planted = audit["planted"]
    found = {"Gaussian": planted["methods"], "own residuals": planted.get("own_residuals")}
    return {noise: rates for noise, rates in found.items() if rates}


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if names[_LISTED:] else ""
    return ", ".join(names[:_LISTED]) + more


def _tests(audit: Audit) -> list[list[Feature]]:
    """The features of each test, from the smallest p-value."""
    groups: dict[str, list[Feature]] = {}
    for row in sorted(audit["features"], key=lambda row: row["pvalue"]):
        if row.get("role", "tested") == "tested":
            groups.setdefault(row.get("group", row["feature"]), []).append(row)
    return list(groups.values())


def _shown_tests(audit: Audit) -> list[list[Feature]]:
    """Everything selected, and at least the few with the smallest p-values."""
    tests = _tests(audit)
    return tests[: max(sum(own[0]["selected"] for own in tests), _SHOWN)]


def shown(audit: Audit) -> list[Feature]:
    return [row for own in _shown_tests(audit) for row in own]


def levels_of(audit: Audit, row: Feature) -> list[Effect]:
    return [level for level in audit.get("levels", []) if level["feature"] == row["feature"]]


def _name(test: list[Feature]) -> str:
    members = [row["feature"] for row in test]
    if len(members) == 1:
        return str(members[0])
    given = f"{test[0]['group']}: " if test[0]["group"] not in members else ""
    return f"{given}one or more of ({_listed(members)})"


def _estimate(effect: Effect) -> list[str]:
    if not known(effect["stderr"]):
        return ["–", "–"]
    return [
        number(effect["estimate"]),
        f"{number(effect['ci_low'])} to {number(effect['ci_high'])}",
    ]


def _disagree(row: Feature, effects: Sequence[Effect]) -> bool:
    """One says that the effect differs from zero at the 5% level, and the other does not."""
    clear = [e["ci_low"] > 0 or e["ci_high"] < 0 for e in effects if known(e["stderr"])]
    return bool(clear) and any(clear) != (row["pvalue"] < 0.05)


def _stand_in(test: list[Feature]) -> list[Feature]:
    """Of a group of exact copies, the one that has their common estimate."""
    estimated = [row for row in test if known(row["stderr"])]
    return estimated if len(estimated) == 1 < len(test) else []


def _rows(audit: Audit, test: list[Feature]) -> list[list[str]]:
    row, levels = test[0], levels_of(audit, test[0])
    effects = [] if len(test) > 1 else levels or [row]
    name = _name(test) if len(_name(test)) <= 48 else f"{row['group']} (group of {len(test)})"
    name = levels[0]["contrast"] if len(effects) == len(levels) == 1 else name
    pvalue = number(row["pvalue"], 2) + " †" * _disagree(row, effects)
    own = _estimate(effects[0]) if len(effects) == 1 else ["", ""]
    first = [
        name,
        "yes" if row["selected"] else "no",
        *own,
        pvalue,
        number(row["adjusted_pvalue"], 2),
    ]
    below = effects if len(effects) > 1 and row["selected"] else []
    if stand_in := _stand_in(test):
        first[4] += " †" * _disagree(row, stand_in)
        below = [own | {"contrast": own["feature"]} for own in stand_in]
    return [first, *([f"· {level['contrast']}", "", *_estimate(level), "", ""] for level in below)]


def selection(audit: Audit) -> list[Block]:
    tests, fdr, target = _tests(audit), audit["fdr"], audit["target"]
    chosen = [_name(own) for own in tests if own[0]["selected"]]
    size = f"{len(tests):,} tested, in {audit['samples']:,} samples"
    advice = (
        audit["explanation"].partition(" Near-twins")[2].replace("groups='auto'", "--groups auto")
    )
    if chosen:
        lead, text = (
            f"Selected for {target}:",
            f"{'; '.join(chosen[:30])}{'; ...' * (len(chosen) > 30)}.",
        )
        text += f" That is {len(chosen):,} of {size}. "
        text += f"Each seems to say something about {target} that the other columns do not."
    else:
        lead, text = f"Nothing was selected for {target},", f"of {size}."
    meaning = (
        f"The false discovery rate (FDR) is {fdr:g}: on average, at most {100 * fdr:g} in 100 of the "
        "features selected this way are false leads."
    )
    rows = [row for own in _shown_tests(audit) for row in _rows(audit, own)]
    scale = (
        f"the chance that {target} is {classes[1]}" if (classes := audit.get("classes")) else target
    )
    legend = (
        f"An estimate is the change in {scale} for one unit of the feature, or between two levels, with "
        "the other columns held fixed. Intervals do not allow for having been picked out. A feature is "
        "selected if its p-value, adjusted for the number of tests, is at most the FDR."
    )
    if any(len(own) > 1 for own in _shown_tests(audit)):
        legend += " A group's columns are tested together; only exact copies have one estimate."
    if any("†" in row[4] for row in rows):
        legend += (
            " † The interval and the p-value disagree here at the 5% level. They come from different "
            "methods, and a category's p-value is for all its levels at once; go by the p-value."
        )
    header = ["Feature", "Selected", "Estimate", "95% interval", "p-value", "Adjusted"]
    return [
        Heading("What was selected"),
        Paragraph(text + f" Near-twins{advice}" * bool(advice), lead=lead),
        Paragraph(meaning),
        Table(header, rows),
        Paragraph(legend, small=True),
    ]


def trust(audit: Audit) -> list[Block]:
    tests = [rates["CRT"] for rates in by_noise(audit).values()]
    null, fdr, found = audit["null"]["CRT"], audit["fdr"], min(t["power"]["mean"] for t in tests)
    warnings = audit.get("warnings", []) + [n for n in audit["notes"] if n.startswith("Warning: ")]
    if (
        any(test["fdr"]["low"] > fdr for test in tests)
        or null["any_selected"]["low"] > fdr
        or null["small_pvalues"]["low"] > 0.05
    ):
        lead, verdict = "No.", "made too many false discoveries, so do not rely on its selection"
    elif max(null["any_selected"]["mean"], *(test["fdr"]["mean"] for test in tests)) > 2 * fdr:
        lead = "Unclear."
        verdict = "made over twice the false discoveries allowed, but the runs are too few"
        verdict += " to tell that from chance; raise --runs"
    elif any(test["fdr"]["high"] > 2 * fdr for test in tests):
        lead = "Probably."
        verdict = "showed no excess of false discoveries, but the runs are too few"
        verdict += " to rule one out; raise --runs"
    else:
        lead, verdict = "Yes, as far as we can test.", "kept its false discoveries within the FDR"
    if warnings and lead != "No.":
        lead = "Read the warnings below first."
    text = (
        f"Given your columns, with made-up targets and with yours shuffled, the method {verdict}. "
        f"It found {found:.0%} of the effects that we planted"
        + (", so a feature's absence says little." if found < 0.8 else ".")
    )
    if audit["resampled_share"] < 0.05:
        text += " The other columns explain over 95% of a typical one, so the data say little of any one."
    limits = (
        "None of this shows that a feature is a cause, that its effect is a straight line, or that the "
        "samples are independent. The error rates are measured, not guaranteed."
    )
    listed = (
        [Bullets([Paragraph(w.removeprefix("Warning: ")) for w in warnings])] if warnings else []
    )
    return [
        Heading("Can it be trusted on this table?"),
        Paragraph(text, lead=lead),
        *listed,
        Paragraph(limits),
    ]


def untested(audit: Audit) -> list[Block]:
    reasons = {
        row["feature"]: _WHY_UNTESTED[row["role"]]
        for row in audit["features"]
        if row.get("role", "tested") != "tested"
    } | {name: f"left out, as {why}" for name, why in audit.get("left_out", {}).items()}
    items = [
        Paragraph(f"{why}.", lead=f"{_listed([name for name in reasons if reasons[name] == why])}:")
        for why in dict.fromkeys(reasons.values())
    ]
    if "left_out" not in audit:
        return []
    return [
        Heading("Columns that were not tested"),
        Bullets(items) if items else Paragraph("None."),
    ]
