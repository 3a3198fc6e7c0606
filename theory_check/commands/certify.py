"""The commands `certify`, which checks the claims, and `compare`, which guards a baseline."""

import os
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from theory_check.commands import options
from theory_check.common.errors import InputError
from theory_check.common.results.ledger import Ledger

if TYPE_CHECKING:
    from theory_check.engine.paper import Paper
    from theory_check.engine.result import Result


@click.command()
@click.argument("ids", metavar="[CLAIM]...", nargs=-1)
@options.claims
@options.long_run
@click.option(
    "--list",
    "list_only",
    is_flag=True,
    help="List the claims and their expected verdicts, and stop.",
)
@click.option(
    "--replay",
    type=options.PATH,
    help="Check the counterexample in this file again, and exit with 1 if it still fails.",
)
@click.option(
    "--save-baseline",
    type=options.PATH,
    help="Also save the results to this file, as a baseline for `compare`.",
)
def certify(
    ids: tuple[str, ...],
    claims: Path | None,
    list_only: bool,
    replay: Path | None,
    save_baseline: Path | None,
    **how: Any,
) -> None:
    """Check the paper's statements and the library's accuracy, and write a report.

    Each CLAIM is an id such as theorem-1; with none, every claim is checked. Bugs are then planted
    on purpose, to show that the checks can fail. The exit status is 1 if a verdict is not the
    expected one, or if a planted bug goes unnoticed. With --claims, the paper is your own.
    """
    from theory_check.commands import freshness
    from theory_check.common.storage import document, prepare_folder, write_files
    from theory_check.engine import baseline, certification, ledger
    from theory_check.engine.judge import describe

    paper = _paper(claims)
    if replay is not None:
        records = certification.replay(replay, paper)
        click.echo("\n".join(map(describe, records)) or "The case is outside the assumptions.")
        raise SystemExit(int(any(record["status"] != "ok" for record in records)))
    chosen, out = paper.select(ids), how["out"]
    if list_only:
        click.echo("\n".join(f"{claim.id:27} {claim.expected_verdict}" for claim in chosen))
        return
    if ids and save_baseline:
        raise InputError("--save-baseline needs every claim; name none.")
    if save_baseline:
        prepare_folder(save_baseline.parent)
        if save_baseline.is_dir() or (
            save_baseline.exists() and not os.access(save_baseline, os.W_OK)
        ):
            raise InputError(f"Cannot write {save_baseline}: it is a folder, or is read-only.")
    if how["data"] is None and any(claim.needs_data and claim.id in ids for claim in chosen):
        raise InputError(
            "A claim that you named needs the public data; give their folder with --data."
        )
    with options.resumable("certify", **how, inputs=_inputs(paper, claims)) as run:
        found = certification.Certification(paper, run)
        click.echo(f"{'claim':28}{'verdict':14}{'cases':>7}{'informative':>13}{'worst ratio':>13}")
        for claim in chosen:
            if not found.lacks_data(claim):
                _show(found.check(claim), out, paper)
        if (
            faults := [fault for claim in chosen for fault in claim.must_fail]
            if ids
            else paper.faults
        ):
            options.note("Planting deliberate faults, to check that each one is caught.")
            found.try_faults(faults)
        result = found.ledger()
        page = freshness.publish(out, "ledger", result, options.note, paper)
    failures = ledger.failures(result)
    endings = [f"FAILED: {line}" for line in failures]
    endings = endings or [f"All {len(result['claims'])} verdicts are as expected."]
    click.echo("\n".join([*_tallies(result), *endings]))
    options.note(f"Report: {page}")
    if save_baseline and not failures:
        write_files({save_baseline: document("baseline", baseline.from_ledger(result))})
    elif save_baseline:
        options.note("No baseline was saved, because the run failed.")
    raise SystemExit(int(bool(failures)))


def _paper(file: Path | None) -> "Paper":
    if file is not None:
        from theory_check.engine.paper import read

        return read(file)
    from theory_check.paper.whole import paper

    return paper()


def _inputs(paper: "Paper", file: Path | None) -> dict[str, object]:
    """What a resumed run of a user's paper must share with the unfinished one."""
    from theory_check.engine.verdict import fingerprint_of

    if file is None:
        return {}
    return {"set of claims": [[claim.id, fingerprint_of(claim)] for claim in paper.claims]}


def _show(result: "Result", out: Path, paper: "Paper") -> None:
    from theory_check.engine.ledger import save_counterexample

    row = result.row
    counts = f"{row['cases']:7}{row['informative']:13}{row['worst_ratio']:13.3g}"
    remark = "proved" if row["proved"] else row.get("error_kind", "")
    line = f"{row['id']:27} {row['verdict']:14}{counts}  {remark}"
    click.echo(line.replace("1e+99", "  inf").rstrip())
    if paper.source and result.message and not row["proved"]:
        click.echo(textwrap.indent(result.message, "    "))
    if command := save_counterexample(row, out, paper.source):
        click.echo(f"    {command}")


def _tallies(result: Ledger) -> list[str]:
    from theory_check.report import names
    from theory_check.report.blocks import counted

    proved = sum(row["proved"] for row in result["claims"])
    if "paper" in result:
        return [f"Proved: {counted(proved, 'statement')}."]
    errors = names.count_of_errors(result["claims"])
    return [
        *([f"Errors in the paper, by kind: {errors}."] if errors else []),
        *([f"Proved for every n and p: {counted(proved, 'statement')}."] if proved else []),
    ]


@click.command()
@click.argument("old", type=options.PATH)
@click.argument("new", type=options.PATH)
@click.option("--strict", is_flag=True, help="Also fail if anything could not be compared.")
def compare(old: Path, new: Path, strict: bool) -> None:
    """Fail if an accuracy figure or a verdict is worse in NEW than in OLD, or a rate has moved.

    OLD and NEW are each a baseline from `certify --save-baseline`, a ledger.json from `certify`, or
    a folder that holds one.
    """
    from theory_check.engine import baseline

    before, after = baseline.read(old), baseline.read(new)
    # Only Liu's paper has accuracy figures, and claims that need the public data.
    needy = [c.id for c in _paper(None).claims if c.needs_data] if after["accuracy"] else []
    lines, gaps = baseline.regressions(before, after), baseline.gaps(before, after, needy)
    for line in [*baseline.notes(before, after, needy), *(f"NOT COMPARED. {gap}" for gap in gaps)]:
        options.note(line)
    compared, named = baseline.claim_counts(before, after)
    for line in lines:
        click.echo(line)
    if gaps:
        outcome = "FAILED" if strict else "WARNING"
        click.echo(
            f"{outcome}: some results were not compared; {compared} of {named} claims were."
            + ("" if strict else " --strict makes this a failure.")
        )
    if not lines:
        click.echo("Nothing got worse in what was compared." if gaps else "Nothing got worse.")
    raise SystemExit(int(bool(lines or (strict and gaps))))
