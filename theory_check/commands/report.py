"""The `report` command, which renders saved results again and says which are out of date."""

from pathlib import Path

import click

from theory_check.commands import options
from theory_check.common.errors import InputError


@click.command()
@click.argument("results", metavar="FOLDER", type=options.PATH, default="reports/latest")
@options.claims
@click.option("--strict", is_flag=True, help="Fail if any part is out of date.")
def report(results: Path, claims: Path | None, strict: bool) -> None:
    """Render the results in FOLDER again, and list the parts that other code than today's has made.

    Nothing is computed again. Each saved part has a fingerprint of the code that made it, which an edit
    to a comment, a docstring or unrelated code does not change.
    """
    from theory_check.commands import freshness
    from theory_check.engine import paper
    from theory_check.report import folder

    if not folder.read_all(results):
        raise InputError(f"{results} holds no results.")
    found = freshness.of_folder(results, paper.read(claims) if claims else None)
    page = folder.render_again(results, found)
    click.echo("\n".join(found.lines()) or "Every part was made by today's code.")
    options.note(f"Report: {page}")
    raise SystemExit(int(strict and bool(found.lines())))
