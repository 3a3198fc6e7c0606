"""The picture of an audit's effects, on one scale whatever the columns' units."""

from theory_check.common.results.audit import Audit
from theory_check.report import drawing
from theory_check.report.audit.findings import levels_of, printable, shown
from theory_check.report.blocks import Block, Heading, known

_MOST = 30


def per_sd(audit: Audit) -> list[tuple[str, float, float, bool]]:
    """For each effect to draw: its name, its size, half its interval, and whether it was selected."""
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


def section(audit: Audit) -> list[Block]:
    """The picture of the effects with their intervals, if any has one."""
    if not (effects := per_sd(audit)[::-1]):
        return []
    blocks: list[Block] = [Heading("The effects")]
    unit = "standard deviation" if "sd" in audit["features"][0] else "unit"
    target = printable(audit["target"])[:40]
    classes = audit.get("classes")
    event = f"{target} = {printable(classes[1])[:20] if classes else 1}"
    scale = {
        "gaussian": f"P({event})" if classes else target,
        "binomial": f"log-odds of {event}",
        "poisson": f"log mean of {target}",
    }[audit.get("estimates_family", "gaussian")]
    caption = (
        f"Estimates with 95% intervals, per {unit} of each feature; for a category, between two of its "
        "levels. Selected features are blue."
    )
    height = 1.2 + 0.24 * len(effects)
    with drawing.panels(blocks, "estimates", caption, 1, height=height, width=6.5) as (axes,):
        for i, (_, effect, half, selected) in enumerate(effects):
            colour = drawing.COLOURS[0] if selected else "grey"
            axes.errorbar(effect, i, xerr=half, fmt="o", ms=4, color=colour)
        names = [printable(name)[:40] for name, *_ in effects]
        axes.set_yticks(range(len(effects)), names, parse_math=False)
        axes.set_xlabel(f"change in {scale} per {unit}", parse_math=False)
        axes.axvline(0, color="grey", linewidth=1)
    return blocks
