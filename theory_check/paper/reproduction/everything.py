"""Which experiments there are, and one saved result for those asked for."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from theory_check.common.errors import InputError
from theory_check.common.results.reproduction import Comparison, Reproduction
from theory_check.engine import provenance
from theory_check.engine.fingerprint import fingerprint
from theory_check.engine.run import Run
from theory_check.paper.reproduction import approximation, calibration, selection

_TABLES: dict[str, Callable[[Run], Comparison]] = {
    "table-1": approximation.table_1,
    "table-2": approximation.table_2,
    **{f"table-{k}": partial(selection.table, f"table-{k}") for k in range(3, 8)},
}
PARTS = {**_TABLES, "figures": approximation.figures, "calibration": calibration.tables}


def require_data(only: Sequence[str], data: Path | None) -> None:
    for name in only:
        if name in selection.REAL and data is None:
            raise InputError(f"{name} needs the public data; give their folder with --data.")


def reproduce(run: Run, only: Sequence[str], announce: Callable[[str], None]) -> Reproduction:
    lacking = [name for name in selection.REAL if run.data is None and name in (only or PARTS)]
    result: Reproduction = {
        "command": run.command("reproduce"),
        "machine": provenance.machine(),
        "tables": {},
        "figures": [],
        "calibration": [],
        "skipped": lacking,
        "fingerprints": {},
    }
    for name in PARTS:
        if name in (only or PARTS) and name not in lacking:
            announce(name)
            result["fingerprints"][name] = fingerprint(PARTS[name])
            if name in _TABLES:
                result["tables"][name] = _TABLES[name](run)
            elif name == "figures":
                result["figures"] = approximation.figures(run)
            else:
                result["calibration"] = calibration.tables(run)
    return result


def with_earlier(result: Reproduction, earlier: Reproduction | None) -> Reproduction:
    """Add to a result the earlier parts that were not run again, if they were measured the same way."""
    if earlier is None or not provenance.same_setting(result, earlier):
        return result
    return result | {
        "tables": dict(sorted((earlier["tables"] | result["tables"]).items())),
        "figures": result["figures"] or earlier["figures"],
        "calibration": result["calibration"] or earlier["calibration"],
        "skipped": result["skipped"] or earlier["skipped"],
        "fingerprints": earlier.get("fingerprints", {}) | result.get("fingerprints", {}),
    }
