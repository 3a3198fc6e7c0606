"""A paper's baseline, which is a view of its ledger, and what `compare` says of two of them."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from theory_check.common.results.ledger import Baseline, Ledger, Row
from theory_check.engine.comparing import UNKNOWN, Changes, Standing, compare, read_baseline
from theory_check.engine.drift import Errors, Interval, Measurement, PowerLaw

ACCEPT = "If this is intended, save a new baseline: theory-check certify --save-baseline FILE"


def from_rows(rows: Collection[Row]) -> Baseline:
    def by_claim(kind: str, keep: Any) -> dict[str, dict[str, Any]]:
        parts: dict[str, list[Any]] = {row["id"]: row["parts"] for row in rows}
        found = {
            name: {part["label"]: keep(part[kind]) for part in parts[name] if kind in part}
            for name in parts
        }
        return {name: by_label for name, by_label in found.items() if by_label}

    return {
        "accuracy": {},
        "verdicts": {row["id"]: row["verdict"] for row in rows},
        "skipped": {},
        "proved": [row["id"] for row in rows if row["proved"]],
        "rates": by_claim("rate", lambda rate: PowerLaw.read(rate).saved),
        "chances": by_claim("chance", lambda chance: chance["wide"]),
        "fingerprints": {row["id"]: row["fingerprint"] for row in rows},
    }


def from_ledger(ledger: Ledger) -> Baseline:
    view = from_rows(ledger["claims"])
    view.update({"accuracy": ledger["accuracy"], "skipped": ledger["skipped"]})
    if "superseded" in ledger:
        view.update({"superseded": ledger["superseded"], "rates": {}})
    return view


def read(path: Path) -> Baseline:
    """Read a baseline from a baseline file, a ledger, or a folder that holds a ledger."""
    return read_baseline(
        path / "ledger.json" if path.is_dir() else path, _parse, "baseline", "ledger"
    )


def _parse(saved: Any) -> Baseline:
    view: Any = from_ledger(saved) if saved["kind"] == "ledger" else saved
    found: Baseline = view | {
        "accuracy": {k: float("nan" if e is None else e) for k, e in view["accuracy"].items()},
        "verdicts": {name: str(verdict) for name, verdict in view["verdicts"].items()},
        "skipped": dict(view["skipped"]),
        "proved": list(map(str, view["proved"])),
        "uncaught": [trial["fault"] for trial in saved.get("faults", []) if not trial["caught"]],
    }
    standings(found)  # which raises if a measurement is damaged
    return found


def standings(saved: Baseline) -> dict[str, Standing]:
    """What is compared of each claim."""
    found = {}
    for name in saved["verdicts"] | saved["rates"]:
        curves, chances = saved["rates"].get(name, {}), saved.get("chances", {}).get(name, {})
        measurements: dict[str, Measurement] = {
            **{label: PowerLaw.read(curve) for label, curve in curves.items()},
            **{label: Interval(*map(float, wide)) for label, wide in chances.items()},
        }
        found[name] = Standing(measurements, saved["verdicts"].get(name), name in saved["proved"])
    return found


def lost_accuracy(old: dict[str, float], new: dict[str, float]) -> list[str]:
    """One line for each accuracy figure that has grown by more than rounding can, or is missing."""
    before, after = (
        {name: Standing({"": Errors({"": error})}) for name, error in side.items()}
        for side in (old, new)
    )
    missing = [f"{name}: the figure is missing" for name in old if name not in new]
    return compare(before, after).lines() + missing


def claim_changes(old: Baseline, new: Baseline) -> Changes:
    """Compare the claims that both runs checked."""
    before = standings(old)
    for name in _corrected(old, new):
        before[name] = replace(before[name], verdict=None)
    return compare(before, standings(new))


def regressions(old: Baseline, new: Baseline) -> list[str]:
    """One line for each figure or claim that got worse or went missing, and each fault let through."""
    gone = [name for name in old["verdicts"] if name not in new["verdicts"] | new["skipped"]]
    uncaught = [name for name in new.get("uncaught", []) if name not in old.get("uncaught", [])]
    return [
        *lost_accuracy(old["accuracy"], new["accuracy"]),
        *claim_changes(old, new).lines(),
        *(f"{name}: the verdict went from {old['verdicts'][name]} to missing" for name in gone),
        *(f"not caught: {name}" for name in uncaught),
    ]


def _is_skipped(name: str, saved: Baseline) -> bool:
    return name in saved["skipped"] and name not in saved["verdicts"]


def _corrected(old: Baseline, new: Baseline) -> list[str]:
    misjudged = old["superseded"]["misjudged"] if "superseded" in old else []
    return [
        name
        for name in misjudged
        if (old["verdicts"].get(name), new["verdicts"].get(name)) == ("consistent", "refuted")
    ]


def claim_counts(old: Baseline, new: Baseline) -> tuple[int, int]:
    """How many claims have a verdict in both files, and how many are named in either."""
    named = old["verdicts"] | new["verdicts"] | old["skipped"] | new["skipped"]
    return len(old["verdicts"].keys() & new["verdicts"].keys()), len(named)


def gaps(old: Baseline, new: Baseline, needing_data: Collection[str]) -> list[str]:
    """What `regressions` could not compare. A strict comparison fails on any of these."""
    excused = _without_data(old, new, needing_data)
    skipped = [name for name in new["skipped"] if _is_skipped(name, new) and name not in excused]
    # What the old file's release did not measure at all is no gap in that file.
    measurable = new.copy()
    if not old.get("chances"):
        measurable["chances"] = {}
    if "superseded" in old:
        measurable["rates"] = {}
    reasons = claim_changes(old, measurable).not_compared
    unknown = [name for name, reason in reasons.items() if reason == UNKNOWN]
    unknown += [name for name in new["accuracy"] if name not in old["accuracy"]]
    lines = []
    if skipped:
        lines.append(f"The new run skipped {len(skipped)}: {', '.join(sorted(skipped))}.")
    if unknown:
        lines.append(f"The old file lacks {len(unknown)}: {', '.join(unknown)}.")
    if superseded := old.get("superseded"):
        lines.append(
            f"Rates were not compared, because the old file, from {superseded['release']}, has none; "
            "save a new baseline with `theory-check certify --save-baseline`."
        )
    return lines


def _without_data(old: Baseline, new: Baseline, needing_data: Collection[str]) -> list[str]:
    """The claims that need the public data and that both runs skipped, which is no loss."""
    return [name for name in needing_data if _is_skipped(name, old) and _is_skipped(name, new)]


def notes(old: Baseline, new: Baseline, needing_data: Collection[str]) -> list[str]:
    """Remarks on the differences that even a strict comparison passes over."""
    lines = []
    if needy := _without_data(old, new, needing_data):
        lines.append(f"Skipped in both runs, and in need of the public data: {', '.join(needy)}.")
    if corrected := _corrected(old, new):
        release = old["superseded"]["release"]
        lines.append(f"Now refuted, which corrects {release}: {', '.join(corrected)}.")
    return lines
