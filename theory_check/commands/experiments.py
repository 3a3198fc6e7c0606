"""`reproduce` and `bench`. They measure; a cell that differs or a slow row is a result, not a failure."""

from pathlib import Path
from typing import Any

import click

from theory_check.commands import options

_EXPERIMENTS = [*(f"table-{k}" for k in range(1, 8)), "figures", "calibration"]
_BENCHMARKS = ["peers", "limits", "sizes", "complexity", "solvers"]


@click.command()
@options.long_run
@click.option(
    "--only", multiple=True, type=click.Choice(_EXPERIMENTS), help="Just this part; repeatable."
)
def reproduce(only: tuple[str, ...], **how: Any) -> None:
    """Run the paper's experiments again, beside its printed numbers."""
    from theory_check.paper.reproduction import everything
    from theory_check.report import folder

    everything.require_data(only, how["data"])
    with options.resumable("reproduce", **how) as run:
        result = everything.reproduce(run, only, lambda name: options.note(f"Running {name}."))
        earlier = folder.read_all(how["out"]).get("reproduction", {})
        page = folder.save(how["out"], "reproduction", everything.with_earlier(result, earlier))
    for name, table in result["tables"].items():
        verdicts = [cell["agrees"] for cell in table["cells"] if "agrees" in cell]
        click.echo(f"{name}: {sum(verdicts)} of {len(verdicts)} cells agree")
        if "whole" in table:
            click.echo(f"{name} as a whole: p = {table['whole'][0]['pvalue']:.2g}")
    for name in result["skipped"]:
        click.echo(f"{name}: not run, as it needs the public data (--data DIR)")
    options.note(f"Report: {page}")


@click.command()
@options.out
@click.option(
    "--profile",
    type=options.PROFILES,
    default="full",
    show_default=True,
    help="Quick uses toy sizes.",
)
@options.seed
@options.data
@click.option(
    "--only", multiple=True, type=click.Choice(_BENCHMARKS), help="Just this part; repeatable."
)
def bench(out: Path, profile: str, seed: int, data: Path | None, only: tuple[str, ...]) -> None:
    """Time the methods against p, K and other libraries, and check those libraries' solvers."""
    from theory_check.benchmarks import complexity, limits, peers, sizes
    from theory_check.benchmarks import solvers as survey
    from theory_check.engine import provenance
    from theory_check.engine.run import Run
    from theory_check.report import folder

    options.check_folders(out, data)
    run = Run(seed, profile, data, progress=True)
    result: dict[str, Any] = {"command": run.command("bench"), "machine": provenance.machine()}
    earlier = folder.read_all(out).get("bench", {})
    # Parts measured before are kept, if they were measured the same way.
    if all(earlier.get(key) == value for key, value in result.items()):
        result = earlier
    for name, part in zip(_BENCHMARKS, (peers, limits, sizes, complexity, survey), strict=True):
        if name in (only or _BENCHMARKS):
            options.note(f"Measuring {name}.")
            result[name] = part.measure(run)
            page = folder.save(out, "bench", result)
    races = result.get("peers", {})
    for row in races.get("headline", []) + races.get("shapes", []):
        click.echo(
            f"{row['job']:50}{row['ours']:9.3g} s{row['ratio']:8.1f}× {row['peer']} (target {row['must']}×)"
        )
    for row in result.get("limits", []) + result.get("sizes", []):
        click.echo(f"{row['what']:74}{row['value']:7.3g} {row['unit']} (target {row['limit']})")
    for row in result.get("complexity", []):
        click.echo(f"{row['job']:50}{row['variable']}^{row['exponent']:.2f}")
    options.note(f"Report: {page}")
