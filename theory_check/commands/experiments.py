"""`reproduce` and `bench`. They measure; a cell that differs or a slow row is a result, not a failure."""

from pathlib import Path
from typing import Any, cast

import click

from theory_check.commands import options
from theory_check.common.results.bench import Bench

_EXPERIMENTS = [*(f"table-{k}" for k in range(1, 8)), "figures", "calibration"]
_BENCHMARKS = ["peers", "limits", "sizes", "releases", "complexity", "solvers"]


@click.command()
@options.long_run
@click.option(
    "--only", multiple=True, type=click.Choice(_EXPERIMENTS), help="Just this part; repeatable."
)
def reproduce(only: tuple[str, ...], **how: Any) -> None:
    """Run the paper's experiments again, beside its printed numbers."""
    from theory_check.commands import freshness
    from theory_check.paper.reproduction import everything
    from theory_check.report import folder

    everything.require_data(only, how["data"])
    with options.resumable("reproduce", **how) as run:
        result = everything.reproduce(run, only, lambda name: options.note(f"Running {name}."))
        earlier = folder.read_all(how["out"]).get("reproduction")
        merged = everything.with_earlier(result, earlier)
        page = freshness.publish(how["out"], "reproduction", merged, options.note)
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
    from theory_check.benchmarks.parts import PARTS
    from theory_check.commands import freshness
    from theory_check.engine import provenance
    from theory_check.engine.run import Run
    from theory_check.report import folder

    options.check_folders(out, data)
    run = Run(seed, profile, data, progress=True)
    result = Bench(command=run.command("bench"), machine=provenance.machine())
    earlier = folder.read_all(out).get("bench")
    # Parts measured before are kept, if they were measured the same way.
    if earlier and provenance.same_setting(result, earlier):
        result = earlier
    now = freshness.current("bench")
    for name in _BENCHMARKS:
        if name in (only or _BENCHMARKS):
            options.note(f"Measuring {name}.")
            fingerprints = result.get("fingerprints", {}) | {name: now[name]}
            result = cast(Bench, {**result, name: PARTS[name](run), "fingerprints": fingerprints})
            page = freshness.publish(out, "bench", result, options.note)
    _show(result)
    options.note(f"Report: {page}")


def _show(result: Bench) -> None:
    races = result["peers"]["headline"] + result["peers"]["shapes"] if "peers" in result else []
    for row in races + result.get("releases", []):
        target = f" (target {row['must']:.2g}×)" if row["must"] else ""
        click.echo(f"{row['job']:60}{row['ours']:9.3g} s{row['ratio']:8.2f}× {row['peer']}{target}")
    for cost in result.get("limits", []) + result.get("sizes", []):
        click.echo(f"{cost['what']:74}{cost['value']:7.3g} {cost['unit']} (target {cost['limit']})")
    for curve in result.get("complexity", []):
        click.echo(f"{curve['job']:50}{curve['variable']}^{curve['exponent']:.2f}")
