"""Which experiments there are, and one saved result for those asked for."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from theory_check.common.arrays import Json
from theory_check.common.errors import InputError
from theory_check.engine import provenance
from theory_check.engine.run import Run
from theory_check.paper.reproduction import approximation, calibration, selection

_TABLES: dict[str, Callable[[Run], Json]] = {
    "table-1": approximation.table_1,
    "table-2": approximation.table_2,
    **{f"table-{k}": partial(selection.table, f"table-{k}") for k in range(3, 8)},
}
PARTS = (*_TABLES, "figures", "calibration")


def require_data(only: Sequence[str], data: Path | None) -> None:
    for name in only:
        if name in selection.REAL and data is None:
            raise InputError(f"{name} needs the public data; give their folder with --data.")


def reproduce(run: Run, only: Sequence[str], announce: Callable[[str], None]) -> Json:
    lacking = [name for name in selection.REAL if run.data is None and name in (only or PARTS)]
    result: Json = {
        "command": run.command("reproduce"),
        "machine": provenance.machine(),
        "tables": {},
        "figures": [],
        "calibration": [],
        "skipped": lacking,
    }
    for name in PARTS:
        if name in (only or PARTS) and name not in lacking:
            announce(name)
            if name in _TABLES:
                result["tables"][name] = _TABLES[name](run)
            else:
                result[name] = (approximation.figures if name == "figures" else calibration.tables)(
                    run
                )
    return result


def with_earlier(result: Json, earlier: Json) -> Json:
    """Parts that were not run again are kept, if they were measured the same way."""
    if any(earlier.get(key) != result[key] for key in ("command", "machine")):
        return result
    tables = dict(sorted((earlier["tables"] | result["tables"]).items()))
    kept = {key: result[key] or earlier[key] for key in ("figures", "calibration", "skipped")}
    return result | kept | {"tables": tables}
