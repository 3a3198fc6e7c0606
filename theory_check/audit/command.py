"""The `audit` command, which selects features in a user's table and tests the methods on it."""

from importlib.resources import files
from pathlib import Path
from typing import Any

import click

from theory_check.commands import options
from theory_check.common.errors import InputError

_OUTPUTS = ("audit.csv", "audit.json", "audit.html")


@click.command()
@click.argument("file", type=options.PATH, required=False)
@click.option("--target", metavar="COLUMN", help="The column that holds the response.")
@click.option(
    "--example", is_flag=True, help="Audit the simulated table that ships with the package."
)
@click.option(
    "--positive", metavar="CLASS", help="The class of the target that is coded 1; any others are 0."
)
@click.option(
    "--family",
    type=click.Choice(["auto", "gaussian", "binomial", "poisson"]),
    help="The model of the target. With binomial the estimates are log-odds, and with poisson "
    "log-ratios. Without this the test chooses its own, and the estimates are linear.",
)
@click.option(
    "--cluster",
    metavar="COLUMN",
    help="Rows with the same label in this column, such as one subject's rows, may be dependent.",
)
@click.option(
    "--time",
    metavar="COLUMN",
    help="The rows are a series in this column's order; with --cluster, a panel.",
)
@click.option(
    "--transpose",
    is_flag=True,
    help="The file has a row for each feature, and a column for each sample.",
)
@click.option("--drop", metavar="COLUMN", multiple=True, help="Leave this column out; repeatable.")
@click.option(
    "--covariate",
    "covariates",
    metavar="COLUMN",
    multiple=True,
    help="Adjust for this column, and do not test it; repeatable.",
)
@click.option(
    "--groups",
    metavar="auto|NAME=A,B",
    multiple=True,
    help="Test the named columns as one group, or with auto any highly correlated ones; repeatable.",
)
@click.option(
    "--category",
    "categories",
    metavar="COLUMN",
    multiple=True,
    help="Treat this column as a category, with each distinct text as a level; repeatable.",
)
@click.option(
    "--keep",
    metavar="COLUMN",
    multiple=True,
    help="Test this column, though it looks like an identifier or a date; repeatable.",
)
@click.option(
    "--na",
    metavar="[COLUMN=]CODE",
    multiple=True,
    help="A code for a missing value, as in --na=-9; repeatable.",
)
@click.option(
    "--skip-row",
    "skip_rows",
    type=click.IntRange(1),
    multiple=True,
    help="Leave this row of the file out; repeatable.",
)
@click.option(
    "--missing",
    type=click.Choice(["error", "drop-rows", "impute", "median"]),
    default="error",
    show_default=True,
    help="What to do about missing values. impute predicts them from the other features; median can "
    "give false discoveries.",
)
@click.option(
    "--decimal",
    type=click.Choice([".", ","]),
    help="The decimal mark, if the file does not show it.",
)
@click.option(
    "--encoding",
    help="The file's encoding, such as cp1251, if it is neither Unicode nor Windows-1252.",
)
@click.option("--sheet", help="The sheet of a workbook to read.")
@click.option(
    "--fdr", type=float, default=0.1, show_default=True, help="The target false discovery rate."
)
@click.option(
    "--runs",
    type=click.IntRange(2),
    default=30,
    show_default=True,
    help="The number of simulations with a planted signal, and of those with a shuffled target.",
)
@options.seed
@options.jobs
@click.option("--out", type=options.PATH, help=f"A folder for {', '.join(_OUTPUTS)}.")
def audit(
    file: Path | None,
    example: bool,
    fdr: float,
    runs: int,
    seed: int,
    jobs: int | None,
    out: Path | None,
    **reading: Any,
) -> None:
    """Select the features in FILE that matter for a target, and test whether to trust the result.

    FILE is a CSV, TSV, xlsx, Parquet or Stata file, which may be compressed. The methods are tested
    on the table's own columns, with simulated targets whose causes are known and with the real
    target shuffled.
    """
    from theory_check.audit.notes import Caution
    from theory_check.audit.reading import Reading
    from theory_check.audit.table import command_line, read_table
    from theory_check.common.storage import document, prepare_folder, write_files

    if example == (file is not None):
        raise InputError("Give a FILE, or --example, but not both.")
    if file is None:
        file = Path(str(files("theory_check.audit") / "example.csv"))
        reading["target"] = reading["target"] or "yield"
    if reading["target"] is None:
        raise InputError("Name the response with --target COLUMN.")
    if not 0 < fdr < 1:
        raise InputError(f"--fdr must lie strictly between 0 and 1, not {fdr}.")
    if out and any((out / name).resolve() == file.resolve() for name in _OUTPUTS):
        raise InputError(f"The results would overwrite {file}; choose another --out.")
    notes: list[str] = []
    cautions: list[str] = []

    def note(message: str) -> None:
        if isinstance(message, Caution):
            cautions.append(str(message))
            message = f"Warning: {message}"
        notes.append(message)
        options.note(message)

    how = Reading(**reading)
    settings = {"--fdr": (fdr, 0.1), "--runs": (runs, 30), "--seed": (seed, 0)}
    others = [
        word
        for flag, (value, usual) in settings.items()
        if value != usual
        for word in (flag, str(value))
    ]
    places = [
        word
        for flag, value in (("--jobs", jobs), ("--out", out))
        if value
        for word in (flag, str(value))
    ]
    table = read_table(file, how, note, others + places)
    if out:
        prepare_folder(out)

    from theory_check.audit import report as page
    from theory_check.audit.evidence import gather
    from theory_check.engine.fingerprint import fingerprint
    from theory_check.engine.run import Run
    from theory_check.report.blocks import counted

    # On a small table, starting workers would take longer than the work.
    run = Run(seed, jobs=jobs or (-1 if table.X.size > 8_000 else 1), progress=True)
    features = counted(len(table.names) - len(table.markers), "feature")
    options.note(f"Auditing {len(table.y):,} samples and {features}.")
    # The record names the file but not its folder, so that it can be shared.
    command = command_line(None if example else Path(file.name), how, others)
    result = gather(table, how, fdr, runs, run, note)
    result |= {"notes": notes, "warnings": cautions, "input": file.name, "command": command}
    result["fingerprint"] = fingerprint(read_table, gather)
    click.echo(page.text(result))
    if not out:
        options.note("Nothing was saved; add --out FOLDER for the report and the full table.")
        return
    replaced = [name for name in _OUTPUTS if (out / name).exists()]
    table_file, record, report = (out / name for name in _OUTPUTS)
    # The results come first, so that a failure in drawing cannot lose them.
    write_files({table_file: page.as_csv(result), record: document("audit", result)})
    write_files({report: page.html(result)})
    if replaced:
        options.note(f"Replaced the earlier {', '.join(replaced)} in {out}.")
    options.note(f"Report: {out / _OUTPUTS[-1]}")
