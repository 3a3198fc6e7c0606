"""Accuracy figures on fixed cases, and the comparison of two saved results."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

from theory_check.common.arrays import EPS
from theory_check.common.designs.strategies import Case, Recipe
from theory_check.common.errors import InputError
from theory_check.common.precision import precise
from theory_check.common.results.ledger import Baseline, Ledger, Row
from theory_check.common.results.means import FittedPoints
from theory_check.common.storage import read_document
from theory_check.paper import claims
from theory_check.paper.accuracy import Figure, SolvedBothWays, smooth_figures
from theory_check.paper.real_columns import real_swap
from theory_check.reference.swap import ExactSwap
from theory_check.tools.rates import drift

# Another BLAS reorders sums, which moves rounding error by a small factor. Losing a real amount of
# precision moves it by many orders: single precision, by 10⁸.
GROWTH = 100
FLOOR = 100 * EPS


def _fixed_cases() -> Iterator[Case]:
    """Yield cases far from ties, so that no machine's rounding can change which figures apply."""
    shapes, scales = [(30, 10), (16, 16), (12, 24)], [1e-6, 1.0, 1e6]
    for seed, ((n, p), scale) in enumerate(product(shapes, scales)):
        yield Recipe(
            n=n, p=p, entries="gaussian", correlation="ar1", rho=0.8, defect="none",
            x_scale=scale, y_scale=1 / scale, uneven=False, penalty="moderate", position=0.7,
            mean="linear", column=-1, seed=seed,
        ).build()  # fmt: skip


@precise()
def accuracy_figures() -> dict[str, float]:
    """The largest scaled error of each fast quantity. No seed enters."""
    figures: list[Figure] = SolvedBothWays(*real_swap("diabetes", None, 0, 0)).figures()
    for case in _fixed_cases():
        figures += SolvedBothWays(case, ExactSwap.of(**case)).figures()
        size = abs(case["A"]).max()
        figures += smooth_figures(
            case | {"alpha": 0.1 * size**2, "width": abs(case["y"]).max() / size}
        )
    names = sorted({figure.name for figure in figures})
    # NaN must win the maximum.
    errors = {name: [f.error for f in figures if f.name == name] for name in names}
    return {name: float(max(values, key=lambda e: (e != e, e))) for name, values in errors.items()}


def from_ledger(ledger: Ledger) -> Baseline:
    verdicts: dict[str, str] = {row["id"]: row["verdict"] for row in ledger["claims"]}
    view: Baseline = {
        "accuracy": ledger["accuracy"],
        "verdicts": verdicts,
        "skipped": ledger["skipped"],
        "proved": [row["id"] for row in ledger["claims"] if row["proved"]],
        "rates": {},
    }
    if "superseded" in ledger:
        view["superseded"] = ledger["superseded"]
    else:
        view["rates"] = {row["id"]: found for row in ledger["claims"] if (found := curves(row))}
    return view


def curves(row: Row) -> dict[str, FittedPoints]:
    """A claim's curves, by label: the level and exponent of each, and the points behind them."""
    return {part["label"]: drift.compared(part["rate"]) for part in row["parts"] if "rate" in part}


def read(path: Path) -> Baseline:
    """Read a baseline from a baseline file, a ledger, or a folder that holds a ledger."""
    path = path / "ledger.json" if path.is_dir() else path
    saved = read_document(path, "baseline", "ledger")
    try:
        view = from_ledger(saved) if saved["kind"] == "ledger" else saved
        errors = {k: float("nan" if e is None else e) for k, e in view["accuracy"].items()}
        verdicts = {name: str(verdict) for name, verdict in view["verdicts"].items()}
        found: Baseline = {
            "accuracy": errors,
            "verdicts": verdicts,
            "skipped": dict(view["skipped"]),
            "proved": list(map(str, view["proved"])),
            "rates": {
                name: {label: drift.compared(curve) for label, curve in by_label.items()}
                for name, by_label in view["rates"].items()
            },
        }
        found["uncaught"] = [f["fault"] for f in saved.get("faults", []) if not f["caught"]]
        if "superseded" in view:
            found["superseded"] = view["superseded"]
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__} {error}.") from error
    return found


def lost_accuracy(old: dict[str, float], new: dict[str, float]) -> list[str]:
    lines = []
    for name, before in old.items():
        after, allowed = new.get(name), GROWTH * max(FLOOR, before)
        if after is None:
            lines.append(f"{name}: the figure is missing")
        elif not after <= allowed:
            lines.append(
                f"{name}: the error grew from {before:.1e} to {after:.1e} (limit {allowed:.1e})"
            )
    return lines


def regressions(old: Baseline, new: Baseline) -> list[str]:
    """One line for each figure or verdict that got worse or went missing, and each rate that moved."""
    lines = lost_accuracy(old["accuracy"], new["accuracy"])
    for name in old["verdicts"] | old["rates"]:
        if not _is_skipped(name, new):
            lines += [f"{name}: {line}" for line in _claim_regressions(name, old, new)]
    uncaught = [name for name in new.get("uncaught", []) if name not in old.get("uncaught", [])]
    return lines + [f"not caught: {name}" for name in uncaught]


def row_regressions(old: Baseline, row: Row) -> list[str]:
    """One line for each way in which a claim that has just been checked is worse than in `old`."""
    name = row["id"]
    new = Baseline(
        accuracy={},
        verdicts={name: row["verdict"]},
        skipped={},
        proved=[name] if row["proved"] else [],
        rates={name: curves(row)},
    )
    return [f"{name}: {line}" for line in _claim_regressions(name, old, new)]


def _claim_regressions(name: str, old: Baseline, new: Baseline) -> Iterator[str]:
    before, after = old["verdicts"].get(name), new["verdicts"].get(name, "missing")
    improved = before == "inconclusive" and after in ("holds", "consistent")
    if before not in (None, after) and not improved and name not in _corrected(old, new):
        yield f"the verdict went from {before} to {after}"
    if after == "holds" and name in old["proved"] and name not in new["proved"]:
        yield "it is no longer proved"
    yield from drift.moves(old["rates"].get(name, {}), new["rates"].get(name, {}))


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


def gaps(old: Baseline, new: Baseline) -> list[str]:
    """What `regressions` could not compare. A strict comparison fails on any of these."""
    without_data = _without_data(old, new)
    skipped = [k for k in new["skipped"] if _is_skipped(k, new) and k not in without_data]
    unknown = [name for name in new["verdicts"] if name not in old["verdicts"]]
    unknown += [name for name in new["accuracy"] if name not in old["accuracy"]]
    unknown += [
        f"{name} ({label})"
        for name, by_label in new["rates"].items()
        for label in by_label
        if "superseded" not in old
        and name in old["verdicts"]
        and label not in old["rates"].get(name, {})
    ]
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


def _without_data(old: Baseline, new: Baseline) -> list[str]:
    """The claims that need the public data and that both runs skipped, which is no loss."""
    needy = (claim.id for claim in claims.all_claims() if claim.needs_data)
    return [name for name in needy if _is_skipped(name, old) and _is_skipped(name, new)]


def notes(old: Baseline, new: Baseline) -> list[str]:
    """Remarks on the differences that even a strict comparison passes over."""
    lines = []
    if needy := _without_data(old, new):
        lines.append(f"Skipped in both runs, and in need of the public data: {', '.join(needy)}.")
    if corrected := _corrected(old, new):
        release = old["superseded"]["release"]
        lines.append(f"Now refuted, which corrects {release}: {', '.join(corrected)}.")
    return lines
