"""The top of an audit, for a reader who does not know the paper."""

from collections.abc import Sequence

from theory_check.audit.result import Audit, Effect, Feature
from theory_check.common.results.means import Mean
from theory_check.report.blocks import (
    Block,
    Bullets,
    Heading,
    Paragraph,
    TableBlock,
    counted,
    known,
    number,
)

_SHOWN, _LISTED = 10, 12
_WHY_UNTESTED = {
    "covariate": "adjusted for, as you asked",
    "constant": "it has one value",
    "redundant": "other columns, or the covariates, fix its value",
}


def printable(text: object) -> str:
    """Return the text with spaces for the characters that a terminal would act on."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def interval(rate: Mean) -> str:
    """Write a measured rate with its confidence interval."""
    return f"{rate['mean']:.2f} ({rate['low']:.2f} to {rate['high']:.2f})"


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if names[_LISTED:] else ""
    return ", ".join(names[:_LISTED]) + more


def _tests(audit: Audit) -> list[list[Feature]]:
    """Return the features of each test, from the smallest p-value."""
    groups: dict[str, list[Feature]] = {}
    for row in sorted(audit["features"], key=lambda row: row["pvalue"]):
        if row["role"] == "tested":
            groups.setdefault(row["group"], []).append(row)
    return list(groups.values())


def _shown_tests(audit: Audit) -> list[list[Feature]]:
    """Return every selected test, and at least the few with the smallest p-values."""
    tests = _tests(audit)
    return tests[: max(sum(test[0]["selected"] for test in tests), _SHOWN)]


def shown(audit: Audit) -> list[Feature]:
    """Return the features in the report's tables: those selected, or the few with the smallest p-values."""
    return [row for test in _shown_tests(audit) for row in test]


def levels_of(audit: Audit, row: Feature) -> list[Effect]:
    """Return the contrasts of a feature, if it is a category."""
    return [level for level in audit["levels"] if level["feature"] == row["feature"]]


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
    """Say whether only one of the intervals and the p-value finds an effect at the 5% level."""
    clear = [e["ci_low"] > 0 or e["ci_high"] < 0 for e in effects if known(e["stderr"])]
    return bool(clear) and any(clear) != (row["pvalue"] < 0.05)


def _stand_in(test: list[Feature]) -> list[Feature]:
    """Return the member of a group of exact copies that has their common estimate."""
    estimated = [row for row in test if known(row["stderr"])]
    return estimated if len(estimated) == 1 < len(test) else []


def _rows(audit: Audit, test: list[Feature]) -> list[list[str]]:
    row, levels = test[0], levels_of(audit, test[0])
    effects = [] if len(test) > 1 else levels or [row]
    name = _name(test) if len(_name(test)) <= 48 else f"{row['group']} (group of {len(test)})"
    name = levels[0]["contrast"] if len(effects) == len(levels) == 1 else name
    pvalue = number(row["pvalue"], 2)
    estimate = _estimate(effects[0]) if len(effects) == 1 else ["", ""]
    first = [
        name,
        "yes" if row["selected"] else "no",
        *estimate,
        pvalue,
        number(row["adjusted_pvalue"], 2),
    ]
    below = effects if len(effects) > 1 and row["selected"] else []
    if _disagree(row, effects or _stand_in(test)):
        first[4] += " †"
    if stand_in := _stand_in(test):
        below = [copy | {"contrast": copy["feature"]} for copy in stand_in]
    return [first, *([f"· {level['contrast']}", "", *_estimate(level), "", ""] for level in below)]


def _scale(audit: Audit) -> str:
    target, family = audit["target"], audit["estimates_family"]
    classes = audit["classes"] or (["0", "1"] if family == "binomial" else None)
    if family == "poisson":
        return f"the logarithm of the mean of {target}"
    if classes:
        return (
            f"the {'log-odds' if family == 'binomial' else 'chance'} that {target} is {classes[1]}"
        )
    return target


def _tally(audit: Audit, tests: list[list[Feature]]) -> str:
    """Say why there are fewer tests than features, if there are."""
    roles = [row["role"] for row in audit["features"]]
    groups = [test for test in tests if len(test) > 1]
    reasons = []
    if adjusted := roles.count("covariate"):
        reasons.append(f"{adjusted:,} {'is' if adjusted == 1 else 'are'} only adjusted for")
    if untestable := len(roles) - adjusted - roles.count("tested"):
        reasons.append(f"{untestable:,} cannot be tested")
    if groups:
        reasons.append(f"{sum(map(len, groups)):,} are tested as {counted(len(groups), 'group')}")
    if not reasons:
        return ""
    listed = " and ".join(filter(None, [", ".join(reasons[:-1]), reasons[-1]]))
    return f" The {len(roles):,} features make {counted(len(tests), 'test')}, because {listed}."


def selection(audit: Audit) -> list[Block]:
    """Return the section that says what was selected, with the table of estimates."""
    tests, fdr, target = _tests(audit), audit["fdr"], audit["target"]
    chosen = [_name(test) for test in tests if test[0]["selected"]]
    size = f"{len(tests):,} tested, in {audit['samples']:,} samples"
    if chosen:
        lead, text = (
            f"Selected for {target}:",
            f"{'; '.join(chosen[:30])}{'; ...' if chosen[30:] else ''}.",
        )
        text += f" That is {len(chosen):,} of {size}. "
        text += f"Each seems to say something about {target} that the other columns do not."
    else:
        lead, text = f"Nothing was selected for {target},", f"of {size}."
    text += _tally(audit, tests)
    if twins := audit["twins"]:
        text += (
            f" Near-twins cannot be told apart, and may hide an effect among {_listed(twins)}; "
            "--groups auto tests them together."
        )
    meaning = (
        f"The target false discovery rate (FDR) is {fdr:g}: the method aims for no more than "
        f"{100 * fdr:g} in 100 of the features it selects to be false leads, on average. That is a "
        "target and not a guarantee; the next section tests it on this table."
    )
    rows = [row for test in _shown_tests(audit) for row in _rows(audit, test)]
    scale = _scale(audit)
    legend = (
        f"An estimate is the change in {scale} for one unit of the feature, or between two levels, with "
        "the other columns held fixed. The intervals are not adjusted for selection. A feature is "
        "selected if its p-value, adjusted for the number of tests, is at most the FDR."
    )
    if any(len(test) > 1 for test in _shown_tests(audit)):
        legend += (
            " A group's columns are tested together, so the group has a p-value but no estimate. If "
            "they are one measurement in different units, the first column's estimate is shown under it."
        )
    if any("†" in row[4] for row in rows):
        legend += (
            " † The interval and the p-value disagree here at the 5% level. They come from different "
            "methods, and a category's p-value is for all its levels at once; go by the p-value."
        )
    header = ["Feature", "Selected", "Estimate", "95% interval", "p-value", "Adjusted"]
    return [
        Heading("What was selected", anchor="selected"),
        Paragraph(text, lead=lead),
        Paragraph(meaning),
        TableBlock(header, rows),
        Paragraph(legend, small=True),
    ]


def untested(audit: Audit) -> list[Block]:
    """Return the section that lists the columns that were not tested, and why."""
    reasons = {
        row["feature"]: _WHY_UNTESTED[row["role"]]
        for row in audit["features"]
        if row["role"] != "tested"
    } | {name: f"left out, as {why}" for name, why in audit["left_out"].items()}
    items = [
        Paragraph(f"{why}.", lead=f"{_listed([name for name in reasons if reasons[name] == why])}:")
        for why in dict.fromkeys(reasons.values())
    ]
    return [
        Heading("Columns that were not tested", anchor="untested"),
        Bullets(items) if items else Paragraph("None."),
    ]
