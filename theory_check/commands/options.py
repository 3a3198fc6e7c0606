"""Options that several commands share, and the run they describe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from theory_check.common.errors import InputError, UsersCodeError

if TYPE_CHECKING:
    from theory_check.engine.run import Run

PATH = click.Path(path_type=Path)
PROFILES = click.Choice(["quick", "full"])

seed = click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="The random seed."
)
jobs = click.option(
    "--jobs",
    type=click.IntRange(1),
    help="The number of worker processes; by default one per core.",
)
data = click.option(
    "--data", type=PATH, envvar="THEORY_CHECK_DATA", show_envvar=True,
    help="A folder with the public data sets, riboflavin.csv and PI_DataSet.txt.",
)  # fmt: skip
claims = click.option(
    "--claims",
    metavar="FILE.py",
    type=PATH,
    help="Your own paper: a Python file with a list CLAIMS and, if you like, a TITLE.",
)
out = click.option(
    "--out",
    type=PATH,
    default="reports/latest",
    show_default=True,
    help="The folder for the results and the report.",
)


def long_run(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the options that all long, resumable runs share."""
    for option in (
        click.option(
            "--restart", is_flag=True, help="Discard an unfinished run rather than resume it."
        ),
        click.option(
            "--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler."
        ),
        jobs,
        data,
        seed,
        click.option(
            "--profile",
            type=PROFILES,
            default="quick",
            show_default=True,
            help="How many cases and simulations to run; full takes much longer.",
        ),
        out,
    ):
        command = option(command)
    return command


def note(message: str) -> None:
    click.echo(message, err=True)


def check_folders(out: Path, data: Path | None) -> None:
    """Find a missing data file or an unusable results folder before the work, not after it."""
    from theory_check.common.designs import datasets
    from theory_check.common.storage import prepare_folder
    from theory_check.report.folder import read_all

    for name in datasets.available(data)[1:]:
        datasets.load(name, data and data.resolve())
    prepare_folder(out)
    try:
        read_all(out)
    except InputError as error:
        raise InputError(f"{error} Move it away, or choose another --out.") from error


@contextmanager
def resumable(
    name: str,
    out: Path,
    profile: str,
    seed: int,
    data: Path | None,
    jobs: int | None,
    scheduler: str | None,
    restart: bool,
    inputs: dict[str, Any] | None = None,
) -> Iterator["Run"]:
    """A run whose pieces are kept under `out` until the block ends well.

    `inputs` are whatever else the pieces depend on.
    """
    from theory_check.common.designs import datasets
    from theory_check.engine import provenance
    from theory_check.engine.checkpoint import Checkpoint
    from theory_check.engine.run import Run, cluster

    check_folders(out, data)
    with cluster(scheduler):
        files = [data / name for name in datasets.FILES.values()] if data else []
        settings = (
            {"seed": seed, "profile": profile} | provenance.surroundings(files) | (inputs or {})
        )
        checkpoint = Checkpoint(out / f"unfinished-{name}", settings, restart)
        if pieces := checkpoint.count():
            note(f"Resuming from {pieces} finished pieces.")
        try:
            yield Run(seed, profile, data and data.resolve(), jobs or -1, checkpoint, progress=True)
        except UsersCodeError:
            checkpoint.discard()  # the edit that mends it would outdate the pieces
            raise
    checkpoint.discard()
