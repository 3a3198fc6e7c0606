"""The `rates` command, which makes a convergence report."""

import hashlib
import re
import shlex
from pathlib import Path
from typing import Any

import click

from theory_check.commands import options
from theory_check.common.errors import InputError
from theory_check.common.results.rates import Rates

_USUAL = ("gaussian-0", "gaussian-0.95")
_SIZES = {"quick": "100,200,400,800", "full": "100,200,400,800,1600,3200"}


@click.command()
@options.long_run
@click.option(
    "--draw", "draws", metavar="FILE.py[:FUNCTION]", multiple=True,
    help="Your own design: a function draw(n, rng) that returns X, y, a resample of each column and "
    "the columns' conditional means. A module's name will do in place of a file; repeatable.",
)  # fmt: skip
@click.option(
    "--ensemble", "ensembles", metavar="NAME", multiple=True,
    help="A built-in random design: gaussian-RHO (as in gaussian-0.5), rademacher, three-point or "
    "markov; repeatable.",
)  # fmt: skip
@click.option(
    "--alpha",
    "alphas",
    metavar="A,B",
    multiple=True,
    help="The Lasso penalties to study.  [default: 0.5]",
)
@click.option(
    "--sizes",
    metavar="N,N",
    multiple=True,
    help="The sample sizes n; by default the profile sets them.",
)
@click.option(
    "--replicates",
    type=click.IntRange(2),
    help="The number of data sets at each size; by default the profile sets it.",
)
@click.option(
    "--map/--no-map", "with_map", default=None,
    help="Also map the error over penalty, correlation and p/n. This is on unless you name a design.",
)  # fmt: skip
def rates(
    draws: tuple[str, ...],
    ensembles: tuple[str, ...],
    alphas: tuple[str, ...],
    sizes: tuple[str, ...],
    replicates: int | None,
    with_map: bool | None,
    **how: Any,
) -> None:
    """Measure how the update formula's error falls with n, on built-in designs or your own.

    The update formula predicts the debiased Lasso after one column is replaced, without a new fit.
    It is compared with true refits at several sample sizes, and the fitted exponents go in the
    report.
    """
    from theory_check.commands import freshness
    from theory_check.engine import provenance
    from theory_check.engine.fingerprint import fingerprint
    from theory_check.report import folder
    from theory_check.report.rates import text
    from theory_check.tools.rates import study, trust_map
    from theory_check.tools.rates.draws import BuiltIn, Imported

    penalties = [study.penalty_at(a, 0) for a in _numbers("--alpha", alphas or ("0.5",), float)]
    listed = _numbers("--sizes", sizes or (_SIZES[how["profile"]],), int)
    counts = study.replicate_counts(listed, replicates, 1 if how["profile"] == "quick" else 4)
    imported = [Imported.named(spec) for spec in dict.fromkeys(draws)]
    built_in = [BuiltIn.named(name) for name in ensembles or (() if draws else _USUAL)]
    designs: dict[str, BuiltIn | Imported] = {design.title: design for design in built_in}
    for design in imported:
        # Two files may share a name.
        suffix = f" ({len(designs) + 1})" if design.title in designs else ""
        designs[design.title + suffix] = design
    words = [
        *(f"--draw {shlex.quote(Path(s).name if Path(s).is_absolute() else s)}" for s in draws),
        *(f"--ensemble {shlex.quote(name)}" for name in ensembles),
        *([f"--alpha {','.join(map(str, penalties))}"] if alphas else []),
        *([f"--sizes {','.join(map(str, counts))}"] if sizes else []),
        *([f"--replicates {replicates}"] if replicates else []),
        *([] if with_map is None else ["--map" if with_map else "--no-map"]),
    ]
    code = b"".join(Path(design.module.__file__ or __file__).read_bytes() for design in imported)
    inputs = {"set of options": words, "draw": hashlib.sha256(code).hexdigest()[:16]}
    how["data"] = None  # no study here uses the public data
    with options.resumable("rates", **how, inputs=inputs) as run:
        if earlier := folder.read_all(how["out"]).get("rates"):
            options.note(f"This will replace the results of `{earlier.get('command')}`.")
        result: Rates = {
            "command": " ".join([run.command("rates"), *words]),
            "machine": provenance.machine(),
            "studies": [],
        }
        now = freshness.current("rates")
        result["fingerprints"] = {"studies": now["studies"]} | {
            design.title: fingerprint(getattr(design.module, design.name)) for design in imported
        }
        for title, draw in designs.items():
            found = study.studies(run, title, draw, penalties, counts)
            click.echo("\n".join(map(text, found)))
            result["studies"] += found
        if with_map is None:
            with_map = not (draws or ensembles)
        if with_map:
            result["fingerprints"]["map"] = now["map"]
            options.note("Mapping the error over penalty, correlation and p/n.")
            result["map"] = trust_map.measure(run)
        page = freshness.publish(how["out"], "rates", result, options.note)
    options.note(f"Report: {page}")


def _numbers(flag: str, values: tuple[str, ...], kind: type) -> list[Any]:
    words = [word for value in values for word in re.split(r"[,\s]+", value.strip())]
    try:
        return list(dict.fromkeys(map(kind, words)))
    except ValueError:
        what = "integers" if kind is int else "numbers"
        raise InputError(
            f"{flag} takes {what} separated by commas, not {' '.join(values)!r}."
        ) from None
