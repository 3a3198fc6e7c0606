"""A results folder: whatever JSON it holds becomes its index.html and its README."""

from pathlib import Path
from typing import Any, cast

from theory_check.common.errors import InputError
from theory_check.common.results.folder import Folder
from theory_check.common.results.setting import Setting
from theory_check.common.storage import document, read_document, write_files
from theory_check.report import (
    costs,
    drawing,
    errata,
    findings,
    opening,
    overview,
    performance,
    proofs,
    proved_rates,
    rates,
    render,
    reproduction,
    stress,
    tightness,
    trust_map,
    verdicts,
)
from theory_check.report.blocks import Block, Heading, Paragraph, contents

_TITLE = "The generalized debiased Lasso on trial"
_SECTIONS = (
    ("ledger", overview.section),
    ("ledger", errata.section),
    ("ledger", costs.section),
    ("rates", trust_map.section),
    ("rates", rates.section),
    ("ledger", proved_rates.section),
    ("ledger", tightness.section),
    ("ledger", verdicts.bounds),
    ("ledger", verdicts.statements),
    ("ledger", proofs.section),
    ("reproduction", reproduction.tables),
    ("reproduction", reproduction.figures),
    ("ledger", verdicts.our_code),
    ("stress", stress.section),
    ("reproduction", reproduction.calibration),
    ("bench", performance.speed),
    ("bench", performance.complexity),
    ("bench", performance.solvers),
)


def read_all(folder: Path) -> Folder:
    """Return every result that is saved in a folder, by its kind."""
    paths = {kind: folder / f"{kind}.json" for kind, _ in _SECTIONS}
    found = {kind: read_document(path, kind) for kind, path in paths.items() if path.exists()}
    return cast(Folder, found)


def save(folder: Path, kind: str, content: Setting) -> Path:
    """Save one result, render the folder again from its files, and return the page's path."""
    write_files({folder / f"{kind}.json": document(kind, content)})
    try:
        blocks = _blocks(read_all(folder))
    except (KeyError, TypeError, IndexError) as error:
        raise InputError(f"A JSON file in {folder} is damaged: {error!r}.") from error
    readme = folder / "README.md"
    if readme.exists() and not readme.read_bytes().startswith(render.MARKER.encode()):
        readme = folder / "theory-check.md"  # the README there is someone else's
    files: dict[Path, str | bytes] = {
        folder / "index.html": render.html(_TITLE, blocks),
        readme: render.markdown(_TITLE, blocks),
    }
    for picture in render.pictures(blocks):
        files[folder / "figures" / f"{picture.name}.png"] = drawing.joined(picture)
    write_files(files)
    return folder / "index.html"


def _blocks(folder: Folder) -> list[Block]:
    saved: dict[str, Any] = dict(folder)
    sections = [block for kind, build in _SECTIONS if kind in saved for block in build(saved[kind])]
    machines = dict.fromkeys(result["machine"] for result in saved.values())
    body = [
        *findings.section(folder),
        *sections,
        Heading("Commands and machine", anchor="machine"),
        Paragraph("These commands produced the results on this page:"),
        Paragraph("\n".join(result["command"] for result in saved.values()), code=True),
        *(Paragraph(f"{machine}.", lead="Machine.") for machine in machines),
    ]
    return [*opening.section(), contents(body), *body]
