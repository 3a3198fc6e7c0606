"""The picture of an audit's effects, on one scale whatever the columns' units."""

import textwrap

from theory_check.audit.report.findings import levels_of, printable, shown
from theory_check.audit.result import Audit
from theory_check.report import drawing
from theory_check.report.blocks import Block, Heading, known

_MOST = 30
# The characters that fit across the plot.
_WIDTH = 44


def per_sd(audit: Audit) -> list[tuple[str, float, float, bool]]:
    """Return each effect's name, its size, half its interval, and whether it was selected."""
    effects: list[tuple[str, float, float, bool]] = []
    for row in shown(audit):
        levels = levels_of(audit, row)
        # A difference between two levels has no unit to scale.
        factor = 1.0 if levels else row.get("sd", 1.0)
        for effect in (effect for effect in levels or [row] if known(effect["stderr"])):
            name, half = (
                str(effect.get("contrast", row["feature"])),
                effect["ci_high"] - effect["estimate"],
            )
            if row["selected"] or len(levels) < 2:
                effects.append((name, factor * effect["estimate"], factor * half, row["selected"]))
    return effects[:_MOST]


def label(audit: Audit, name: str) -> str:
    """Return an effect's name in the picture. A level's keeps its column and its reference level."""
    column = next((row["feature"] for row in audit["levels"] if row["contrast"] == name), None)
    if column is None:
        return _cut(name, _WIDTH)
    level, _, reference = name.removeprefix(f"{column}: ").rpartition(" vs ")
    parts = [column, level, reference]
    room = _WIDTH - len(":  vs ")
    longest = max(n for n in range(room + 1) if sum(min(len(part), n) for part in parts) <= room)
    return "{}: {} vs {}".format(*(_cut(part, longest) for part in parts))


def _cut(text: str, width: int) -> str:
    """Shorten in the middle, since names that are alike often differ only at the end."""
    end = (width - 1) // 2
    return printable(text if len(text) <= width else f"{text[: width - 1 - end]}…{text[-end:]}")


def section(audit: Audit) -> list[Block]:
    """Return the picture of the effects with their intervals, if any has one."""
    if not (effects := per_sd(audit)[::-1]):
        return []
    blocks: list[Block] = [Heading("The effects", anchor="effects")]
    unit = "standard deviation" if "sd" in audit["features"][0] else "unit"
    target = printable(audit["target"])[:40]
    classes = audit["classes"]
    event = f"{target} = {printable(classes[1])[:20] if classes else 1}"
    scale = {
        "gaussian": f"P({event})" if classes else target,
        "binomial": f"log-odds of {event}",
        "poisson": f"log mean of {target}",
    }[audit["estimates_family"]]
    caption = (
        f"Estimates with 95% intervals, per {unit} of each feature. Each name stands above its "
        "interval, and selected features have a filled blue dot."
    )
    axis = f"change in {scale} per {unit}"
    if {name for name, *_ in effects} & {row["contrast"] for row in audit["levels"]}:
        caption += (
            " A name of the form “column: level vs reference” marks the difference between a level of "
            "that column and its reference level."
        )
        axis += ", or from the reference level (named after “vs”)"
    height = 0.9 + 0.36 * len(effects)
    with drawing.panels(blocks, "estimates", caption, 1, height=height, width=3.9) as (axes,):
        # Each name stands above its interval, so that a long one takes no width from the plot.
        place = {"transform": axes.get_yaxis_transform(), "parse_math": False, "in_layout": False}
        for i, (name, effect, half, selected) in enumerate(effects):
            colour, fill = (drawing.COLOURS[0], None) if selected else ("grey", "white")
            axes.errorbar(effect, i, xerr=half, fmt="o", ms=5, color=colour, mfc=fill)
            backing = {"color": "white", "pad": 0.5}
            axes.text(0, i + 0.3, label(audit, name), bbox=backing, **place)
        axes.set(yticks=[], ylim=(-0.4, len(effects) - 0.2))
        axes.spines["left"].set_visible(False)
        axes.set_xlabel(textwrap.fill(axis, 50), parse_math=False)
        axes.axvline(0, color="grey", linewidth=1, zorder=0)
    return blocks
