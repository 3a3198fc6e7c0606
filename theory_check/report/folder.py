"""A results folder: whatever JSON it holds becomes its index.html and its README."""

from pathlib import Path
from typing import Any, cast

from theory_check.common.errors import InputError
from theory_check.common.results.folder import Folder, Freshness
from theory_check.common.results.setting import Setting
from theory_check.common.storage import document, read_document, write_files
from theory_check.report import (
    costs,
    drawing,
    errata,
    findings,
    opening,
    overview,
    own_paper,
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


def write(folder: Path, kind: str, content: Setting) -> None:
    """Save one result."""
    write_files({folder / f"{kind}.json": document(kind, content)})


def render_again(folder: Path, freshness: Freshness | None = None) -> Path:
    """Render the folder from its files, with what is known of their age, and return the page's path."""
    try:
        saved = read_all(folder)
        own = saved["ledger"].get("paper") if "ledger" in saved else None
        title, blocks = own["title"] if own else _TITLE, _blocks(saved, freshness)
    except (KeyError, TypeError, IndexError) as error:
        raise InputError(f"A JSON file in {folder} is damaged: {error!r}.") from error
    readme = folder / "README.md"
    if readme.exists() and not readme.read_bytes().startswith(render.MARKER.encode()):
        readme = folder / "theory-check.md"  # the README there is someone else's
    files: dict[Path, str | bytes] = {
        folder / "index.html": render.html(title, blocks),
        readme: render.markdown(title, blocks),
    }
    for picture in render.pictures(blocks):
        files[folder / "figures" / f"{picture.name}.png"] = drawing.joined(picture)
    write_files(files)
    return folder / "index.html"


def _blocks(folder: Folder, freshness: Freshness | None) -> list[Block]:
    everything: dict[str, Any] = dict(folder)
    # Whatever else shares a folder with a user's ledger is about Liu's paper, and comes after it.
    ours, theirs = everything.copy(), []
    if "paper" in everything.get("ledger", ()):
        theirs = own_paper.sections(ours.pop("ledger"))
    sections = [block for kind, build in _SECTIONS if kind in ours for block in build(ours[kind])]
    machines = dict.fromkeys(result["machine"] for result in everything.values())
    body = [
        *findings.section(cast(Folder, ours)),
        *sections,
        Heading("Commands and machine", anchor="machine"),
        Paragraph("These commands produced the results on this page:"),
        Paragraph("\n".join(result["command"] for result in everything.values()), code=True),
        *(Paragraph(f"{machine}.", lead="Machine.") for machine in machines),
    ]
    ages = [Paragraph(line, lead="Caution.") for line in freshness.lines()] if freshness else []
    return [*ages, *theirs, *([*opening.section(), contents(body)] if ours else []), *body]
