"""Accuracy figures on fixed cases, and the comparison of two saved results."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

from theory_check.arrays import EPS, Json
from theory_check.designs.strategies import Case, Recipe
from theory_check.errors import InputError
from theory_check.reference.swap import ExactSwap
from theory_check.storage import read_document
from theory_check.studies.accuracy import Comparison, Figure, smooth_figures
from theory_check.studies.real_columns import real_swap

# Another BLAS reorders sums, which moves rounding error by a small factor. Losing a real amount of
# precision moves it by many orders: single precision, by 10⁸.
GROWTH = 100
FLOOR = 100 * EPS


def _fixed_cases() -> Iterator[Case]:
    """Away from ties, so that no machine's rounding can change which figures apply."""
    shapes, scales = [(30, 10), (16, 16), (12, 24)], [1e-6, 1.0, 1e6]
    for seed, ((n, p), scale) in enumerate(product(shapes, scales)):
        yield Recipe(
            n, p, "gaussian", "ar1", 0.8, "none", scale, 1 / scale, False, "moderate", 0.7, "linear",
            -1, seed,
        ).build()  # fmt: skip


def accuracy_figures() -> dict[str, float]:
    """The largest scaled error of each fast quantity. No seed enters."""
    figures: list[Figure] = Comparison(*real_swap("diabetes", None, 0, 0)).figures()
    for case in _fixed_cases():
        figures += Comparison(case, ExactSwap.of(**case)).figures()
        size = abs(case["A"]).max()
        figures += smooth_figures(
            case | {"alpha": 0.1 * size**2, "width": abs(case["y"]).max() / size}
        )
    names = sorted({figure.name for figure in figures})
    # NaN must win the maximum.
    errors = {name: [f.error for f in figures if f.name == name] for name in names}
    return {name: float(max(values, key=lambda e: (e != e, e))) for name, values in errors.items()}


def from_ledger(ledger: Json) -> Json:
    verdicts = {row["id"]: row["verdict"] for row in ledger["claims"]}
    return {"accuracy": ledger["accuracy"], "verdicts": verdicts, "skipped": ledger["skipped"]}


def read(path: Path) -> Json:
    """A baseline, or the same view of a ledger."""
    path = path / "ledger.json" if path.is_dir() else path
    saved = read_document(path, "baseline", "ledger")
    try:
        view = from_ledger(saved) if saved["kind"] == "ledger" else saved
        errors = {k: float("nan" if e is None else e) for k, e in view["accuracy"].items()}
        verdicts = {name: str(verdict) for name, verdict in view["verdicts"].items()}
        return {"accuracy": errors, "verdicts": verdicts, "skipped": dict(view["skipped"])}
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__} {error}.") from error


def regressions(old: Json, new: Json) -> list[str]:
    """One line for each figure or verdict that got worse, or went missing without a reason."""
    lines = []
    for name, before in old["accuracy"].items():
        after, allowed = new["accuracy"].get(name), GROWTH * max(FLOOR, before)
        if after is None:
            lines.append(f"{name}: the figure is missing")
        elif not after <= allowed:
            lines.append(
                f"{name}: the error grew from {before:.1e} to {after:.1e} (limit {allowed:.1e})"
            )
    for name, before in old["verdicts"].items():
        after = new["verdicts"].get(name, "missing")
        improved = before == "inconclusive" and after in ("holds", "consistent")
        if after != before and not improved and name not in new["skipped"]:
            lines.append(f"{name}: the verdict went from {before} to {after}")
    return lines
