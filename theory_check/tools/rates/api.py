"""`rate_study`, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from theory_check.common.errors import InputError, require_count
from theory_check.common.results.rates import Study
from theory_check.engine.run import Run, jobs_for
from theory_check.tools.rates import study
from theory_check.tools.rates.draws import BuiltIn, Draw
from theory_check.tools.rates.study import Penalty

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class RateStudy:
    """What `rate_study` measured: how the update formula's error changes with n.

    Intervals are at 95%. With a list of penalties, each table's index starts with `alpha`.

    Attributes
    ----------
    table : DataFrame
        The fitted exponent of n and its interval, in the columns exponent, low and high. The rows are
        the errors of the statistic "t" and of the "debiased" coefficient, and the "sign changes".
    curves : DataFrame
        By quantity and n: mean, standard_error, and the local_exponent from the size before,
        with local_low and local_high.
    sign_changes : DataFrame
        By n: the share of swaps that changed 0, 1, 2, ... signs.
    notes : list of str
        Whatever could make the curves mislead.
    """

    table: pd.DataFrame
    curves: pd.DataFrame
    sign_changes: pd.DataFrame
    notes: list[str]
    _studies: list[Study] = field(compare=False)

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw each error against n with its local exponents, and the distribution of the sign changes.

        Parameters
        ----------
        path : str or path, optional
            If it is given, the figure is also saved there, in the format of its extension.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from theory_check.report import rates

        figure = rates.figure(self._studies)
        if path is not None:
            figure.savefig(path, dpi=150)
        return figure

    def __repr__(self) -> str:
        return "\n".join([self.table.round(2).to_string(), *(f"Note: {n}" for n in self.notes)])


def rate_study(
    draw: Draw | str,
    sizes: Sequence[int] = (100, 200, 400),
    alpha: Penalty | Sequence[Penalty] = 0.5,
    *,
    replicates: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> RateStudy:
    """Measure how the update formula's error, and the number of sign changes, move with n.

    Each column of X is replaced in turn, and the formula's prediction is compared with a true refit.
    With over 2,000 columns, 2,000 are picked at random. The error is the Ky Fan distance: the least δ
    such that all but a share δ of the columns have an error of at most δ.

    Parameters
    ----------
    draw : (n, rng) -> X, y, columns, means
        A function that simulates a data set of n rows from a NumPy generator. `columns[:, j]` is a
        fresh draw of column j given the others, and `means[:, j]` is its conditional mean. The name
        of a built-in random design, such as "gaussian-0.5", will also do.
    sizes : sequence of int
        Two or more values of n.
    alpha : float, a function of n, or a list of either
        The Lasso's penalty. Nothing is centred or scaled.
    replicates : int, optional
        The number of data sets at each size. By default it is 12,000/n, kept between 8 and 120.
    seed : int
        Picks the random data.
    jobs : int, optional
        Worker processes; one per core by default. They do not change the result.

    Returns
    -------
    RateStudy
        The fitted exponents, the curves behind them, and a `plot` method.
    """
    try:
        draw = BuiltIn.named(draw) if isinstance(draw, str) else draw
        several = np.iterable(alpha) and not isinstance(alpha, str)
        alphas: list[Penalty] = list(alpha) if several else [alpha]  # type: ignore[arg-type, list-item]
        _validate(draw, alphas, seed, jobs)
        counts = study.replicate_counts(sizes, replicates)
        title = draw.title if isinstance(draw, BuiltIn) else "your design"
        run = Run(seed, jobs=jobs or jobs_for(draw), progress=True)
        found = study.studies(run, title, draw, alphas, counts)
    except InputError as error:
        raise ValueError(str(error)) from None
    parts = [(_exponents(result), _curves(result), _sign_changes(result)) for result in found]
    if not several:
        return RateStudy(*parts[0], found[0]["notes"], found)
    keys = [f"function {k}" if callable(value) else value for k, value in enumerate(alphas)]
    table, curves, changes = (
        pd.concat(frames, keys=keys, names=["alpha"]) for frames in zip(*parts, strict=True)
    )
    notes = [
        f"alpha={k}: {n}" for k, result in zip(keys, found, strict=True) for n in result["notes"]
    ]
    return RateStudy(table, curves, changes.fillna(0.0), notes, found)


def _validate(draw: object, alphas: list[Penalty], seed: object, jobs: object) -> None:
    if not callable(draw):
        raise InputError(f"draw must be a function of (n, rng) or a name, not {draw!r:.60}.")
    if not alphas:
        raise InputError("alpha must hold at least one penalty.")
    require_count("seed", seed, 0)
    require_count("jobs", 1 if jobs is None else jobs, 1)


def _exponents(found: Study) -> pd.DataFrame:
    rows = {name: [c["exponent"], *c["interval"]] for name, c in found["curves"].items()}
    return pd.DataFrame.from_dict(rows, "index", columns=["exponent", "low", "high"])


def _curves(found: Study) -> pd.DataFrame:
    rows = {}
    for name, curve in found["curves"].items():
        local = [[np.nan] * 3, *([step["exponent"], *step["interval"]] for step in curve["local"])]
        for n, *values, step in zip(
            curve["sizes"], curve["means"], curve["errors"], local, strict=True
        ):
            rows[name, n] = [*values, *step]
    columns = ["mean", "standard_error", "local_exponent", "local_low", "local_high"]
    index = pd.MultiIndex.from_tuples(rows, names=["quantity", "n"])
    return pd.DataFrame(list(rows.values()), index, columns)


def _sign_changes(found: Study) -> pd.DataFrame:
    counts = pd.DataFrame(
        [dict(enumerate(at_size)) for at_size in found["counts"]],
        pd.Index(found["sizes"], name="n"),
    ).fillna(0)
    return counts.div(counts.sum(axis=1), axis=0).rename_axis(columns="signs changed")
