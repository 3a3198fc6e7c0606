"""The commands `certify`, which checks the claims, and `compare`, which guards a baseline."""

from pathlib import Path
from typing import Any

import click

from theory_check.commands import options
from theory_check.common.errors import InputError


@click.command()
@click.argument("ids", metavar="[CLAIM]...", nargs=-1)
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
    list_only: bool,
    replay: Path | None,
    save_baseline: Path | None,
    **how: Any,
) -> None:
    """Check the paper's statements and the library's accuracy, and write a report.

    Each CLAIM is an id such as theorem-1; with none, every claim is checked. Bugs are then planted
    on purpose, to show that the checks can fail. The exit status is 1 if a verdict is not the
    expected one, or if a planted bug goes unnoticed.
    """
    from theory_check.common.storage import document, write_files
    from theory_check.engine.verdict import describe, evaluate
    from theory_check.paper import baseline, claims, ledger
    from theory_check.paper.faults.planting import BASELINE
    from theory_check.report import folder, names
    from theory_check.report.blocks import counted

    if replay is not None:
        records = ledger.replay(replay)
        click.echo("\n".join(map(describe, records)) or "The case is outside the assumptions.")
        raise SystemExit(int(any(record["status"] != "ok" for record in records)))
    chosen, out = claims.select(ids), how["out"]
    if list_only:
        click.echo("\n".join(f"{claim.id:28}{claim.expected}" for claim in chosen))
        return
    if ids and save_baseline:
        raise InputError("--save-baseline needs every claim; name none.")
    if how["data"] is None and any(claim.needs_data and claim.id in ids for claim in chosen):
        raise InputError(
            "A claim that you named needs the public data; give their folder with --data."
        )
    with options.resumable("certify", **how) as run:
        rows = []
        click.echo(f"{'claim':28}{'verdict':14}{'cases':>7}{'informative':>13}{'worst ratio':>13}")
        for claim in chosen:
            if not ledger.lacks_data(claim, run):
                rows.append(row := evaluate(claim, run))
                counts = f"{row['cases']:7}{row['informative']:13}{row['worst_ratio']:13.3g}"
                remark = "proved" if row["proved"] else row.get("error_kind", "")
                line = f"{claim.id:28}{row['verdict']:14}{counts}  {remark}"
                click.echo(line.replace("1e+99", "  inf").rstrip())
                if command := ledger.save_counterexample(row, out):
                    click.echo(f"    {command}")
        options.note("Planting deliberate faults, to check that each one is caught.")
        # A claim that fails already would seem to catch anything.
        sound = [row["id"] for row in rows if row["verdict"] == row["expected"]]
        faults = ledger.try_faults(run, sound if ids else [*sound, BASELINE])
        result = ledger.assemble(run, rows, faults)
        page = folder.save(out, "ledger", result)
    failures = ledger.failures(result)
    if errors := names.count_of_errors(result["claims"]):
        click.echo(f"Errors in the paper, by kind: {errors}.")
    if proved := sum(row["proved"] for row in result["claims"]):
        click.echo(f"Proved for every n and p: {counted(proved, 'statement')}.")
    click.echo(
        "\n".join(f"FAILED: {line}" for line in failures)
        or f"All {len(rows)} verdicts are as expected."
    )
    options.note(f"Report: {page}")
    if save_baseline and not failures:
        write_files({save_baseline: document("baseline", baseline.from_ledger(result))})
    raise SystemExit(int(bool(failures)))


@click.command()
@click.argument("old", type=options.PATH)
@click.argument("new", type=options.PATH)
@click.option("--strict", is_flag=True, help="Also fail if anything could not be compared.")
def compare(old: Path, new: Path, strict: bool) -> None:
    """Fail if an accuracy figure or a verdict is worse in NEW than in OLD, or a rate has moved.

    OLD and NEW are each a baseline from `certify --save-baseline`, a ledger.json from `certify`, or
    a folder that holds one.
    """
    from theory_check.paper import baseline

    before, after = baseline.read(old), baseline.read(new)
    lines, gaps = baseline.regressions(before, after), baseline.gaps(before, after)
    for line in [*baseline.notes(before, after), *(f"NOT COMPARED. {gap}" for gap in gaps)]:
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
