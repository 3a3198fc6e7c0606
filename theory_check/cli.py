"""The `theory-check` command. Exit status: 0 all as expected, 1 a check failed, 2 bad input."""

import sys
from typing import Any

import click

import theory_check
from theory_check.audit.command import audit
from theory_check.commands.certify import certify, compare
from theory_check.commands.experiments import bench, reproduce
from theory_check.commands.prove import prove
from theory_check.commands.rates import rates
from theory_check.commands.report import report
from theory_check.commands.stress import stress
from theory_check.common.errors import InputError, require_our_estimators


class _Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        # Results hold Greek letters, which a legacy console must not turn into a crash.
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            require_our_estimators()
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {' '.join(str(error).splitlines())}", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)


def _show_version(ctx: click.Context, _: click.Parameter, asked: bool) -> None:
    """Read the version from the code, since an editable install keeps the one it was installed at."""
    if asked:
        try:
            click.echo(f"theory-check, version {theory_check.__version__}")
        except InputError as error:
            raise click.UsageError(str(error)) from error
        ctx.exit()


@click.group(
    cls=_Commands,
    commands=[certify, prove, rates, reproduce, stress, bench, audit, compare, report],
)
@click.option(
    "--version", is_flag=True, is_eager=True, expose_value=False, callback=_show_version,
    help="Show the version and exit.",
)  # fmt: skip
def main() -> None:
    """Check the theory of the generalized debiased Lasso, and measure the methods built on it.

    Start with `certify`, which checks each statement of the paper and writes a report. The exit
    status is 0 if all is as expected, 1 if a check failed, and 2 for bad input.
    """
