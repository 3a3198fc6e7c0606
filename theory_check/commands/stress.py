"""The `stress` command, which measures selectors on data that break their assumptions."""

from typing import Any

import click

from theory_check.commands import options
from theory_check.common.errors import InputError
from theory_check.common.results.setting import Setting
from theory_check.common.results.stress import Stress


@click.command()
@options.long_run
@click.option("--method", "methods", multiple=True, help="Run only this method; repeatable.")
@click.option(
    "--world", "worlds", multiple=True, help="Run only this world (scenario); repeatable."
)
@click.option(
    "--runs",
    type=click.IntRange(2),
    help="The number of data sets in each world; by default the profile sets it.",
)
@click.option("--list", "list_only", is_flag=True, help="List the methods and worlds, and stop.")
def stress(
    methods: tuple[str, ...], worlds: tuple[str, ...], runs: int | None, list_only: bool, **how: Any
) -> None:
    """Measure the false discovery rate and power of selectors on data that break assumptions.

    Our methods, and those of any other supported library that is installed, are run on simulated
    scenarios, which are called worlds.
    """
    from theory_check.benchmarks import stress as study
    from theory_check.commands import freshness
    from theory_check.engine import provenance
    from theory_check.engine.run import Run
    from theory_check.report import folder
    from theory_check.report.stress import text
    from theory_check.tools.selectors.survey import FALSE_ALARM

    places = study.choose("world", worlds, study.all_worlds(Run(data=how["data"])))
    chosen, missing = study.choose("method", methods, study.METHODS), study.missing()
    if list_only:
        for title, items in (("Methods", chosen), ("Worlds", places)):
            click.echo("\n  ".join([f"{title}:", *(item.name for item in items)]))
        return
    if lacking := set(methods) & set(missing):
        raise InputError(f'{min(lacking)} is not installed; install the "peers" extra.')
    with options.resumable("stress", **how) as run:
        narrowed = "".join(f' --world "{name}"' for name in worlds) + (
            f" --runs {runs}" if runs else ""
        )
        setting = Setting(command=run.command("stress") + narrowed, machine=provenance.machine())
        earlier = folder.read_all(how["out"]).get("stress")
        # Methods measured before are kept, if they were measured the same way.
        same = bool(methods and earlier and provenance.same_setting(setting, earlier))
        measured = (
            {saved["name"]: saved for saved in earlier["methods"]} if earlier and same else {}
        )
        if earlier and not same:
            options.note(f"This will replace the results of `{earlier.get('command')}`.")
        now = freshness.current("stress")
        fingerprints = dict(earlier.get("fingerprints", {})) if earlier and same else {}
        failures = []
        for method in chosen:
            if method.name in missing or not any(map(method.applies, places)):
                continue
            options.note(f"Running {method.name}.")
            measured[method.name] = study.measure(method, places, run, runs)
            fingerprints[method.name] = now[method.name]
            click.echo(text(measured[method.name]))
            failures += study.failures(method, measured[method.name])
        result: Stress = {
            **setting,
            "fingerprints": fingerprints,
            "fdr": study.FDR,
            "false_alarm": FALSE_ALARM,
            "worlds": [{"name": w.name, "n": w.n, "p": w.p, "signals": w.signals} for w in places],
            "methods": [measured[m.name] for m in study.METHODS if m.name in measured],
            "missing": [name for name in missing if name not in measured],
        }
        page = freshness.publish(how["out"], "stress", result, options.note)
    for line in failures:
        click.echo(f"FAILED: {line}")
    options.note(f"Report: {page}")
    raise SystemExit(int(bool(failures)))
