"""Tables 1 and 2 and Figures 1 to 6: the error of the update formulas on AR(1) designs."""

from collections import defaultdict

import numpy as np

import estimators as est
from theory_check.common.arrays import Figures, Floats
from theory_check.common.designs.ensembles import Autoregressive, Rng, linear_model, three_point
from theory_check.common.quiet import undefined_allowed
from theory_check.common.results.reproduction import Comparison, Panel, TableCell
from theory_check.engine.run import Run
from theory_check.paper.reproduction import cells, scripts

RHOS, SHARES = (0.0, 0.5, 0.95), (0.5, 0.1, 0.05)
# The paper resamples this many columns, whatever the scale.
_COLUMNS = 100
_WAYS = ("the text", "the scripts")


def _normalised(exact: Floats, update: Floats) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.sum((exact - update) ** 2) / np.sum(exact**2))


@undefined_allowed()
def replicate(scale: float, rho: float, rng: Rng) -> dict[str, Figures]:
    """The errors by the paper's text, and with the departures of its scripts."""
    law = Autoregressive(rho)
    X = law.draw(round(800 * scale), round(1000 * scale), rng)
    fit = est.lasso_cv(X, linear_model(X, round(400 * scale), rng)[1]).fit
    means, sd = law.means(X), law.conditional_sd(X.shape[1])
    only = rng.choice(X.shape[1], _COLUMNS, replace=False)
    noises = {"": rng.standard_normal(X.shape)}
    if rho == 0.5:
        noises |= {f" {share}": three_point(share, X.shape, rng) for share in SHARES}
    text, script = {}, {}
    for name, noise in noises.items():
        columns = means + sd * noise
        exact, update = (est.swap(fit, columns, means, way, only=only) for way in (True, False))
        coef, debiased = scripts.updates(fit, columns[:, only], means[:, only])
        text[f"lasso{name}"] = _normalised(exact.coef, update.coef)
        text[f"debiased{name}"] = _normalised(exact.debiased, update.debiased)
        script[f"lasso{name}"] = _normalised(exact.coef, coef)
        script[f"debiased{name}"] = _normalised(exact.debiased, debiased)
    return {"the text": text, "the scripts": script}


def _runs(run: Run, scale: str, rho: float) -> list[dict[str, Figures]]:
    # Larger designs cost more and vary less.
    count = run.by_profile(6 if float(scale) <= 0.5 else 3, 60 if float(scale) <= 0.5 else 12)
    return run.map(f"table-1: {scale}, {rho}", replicate, [(float(scale), rho)] * count)


def _table(run: Run, name: str, title: str, columns: dict[str, tuple[float, str]]) -> Comparison:
    """Reproduce Table 1 or 2. `columns` has each column's correlation and key.

    Cells of one correlation share their runs.
    """
    found: list[TableCell] = []
    blocks = defaultdict(list)
    for scale, values in cells.printed()[name].items():
        for (column, (rho, key)), printed in zip(columns.items(), values, strict=True):
            ours = {way: [row[way][key] for row in _runs(run, scale, rho)] for way in _WAYS}
            text, script = (cells.error_ratio(ours[way], printed) for way in _WAYS)
            found.append({**text, "row": scale, "column": column, "script": script})
            for way in _WAYS:
                blocks[way, float(scale), rho].append([printed, *ours[way]])
    whole = [
        cells.as_a_whole(
            [
                np.array(block)
                for (by, size, _), block in blocks.items()
                if by == way and size >= least
            ],
            cells_of=subset,
            ours_by=way,
        )
        for subset, least in (("all scales", 0.0), ("scales of 1 or more", 1.0))
        for way in _WAYS
    ]
    return Comparison(title=title, rows="Scale", cells=found, whole=whole)


def table_1(run: Run) -> Comparison:
    columns = {f"ρ = {rho:g}, {key}": (rho, key) for rho in RHOS for key in ("lasso", "debiased")}
    return _table(run, "table-1", "Normalised squared error of the updates", columns)


def table_2(run: Run) -> Comparison:
    columns = {f"ξ = {share}": (0.5, f"debiased {share}") for share in SHARES}
    return _table(run, "table-2", "The debiased update with three-point resamples", columns)


@undefined_allowed()
def _scatter(rho: float, rng: Rng) -> dict[str, Panel]:
    law = Autoregressive(rho)
    X = law.draw(1000, 1200, rng)
    fit, only = est.lasso_cv(X, linear_model(X, 500, rng)[1]).fit, np.arange(0, 1200, 12)
    columns, means = law.resample(X, rng), law.means(X)
    exact, update = (est.swap(fit, columns, means, way, only=only) for way in (True, False))
    pairs = {"debiased": (exact.debiased, update.debiased), "Lasso": (exact.coef, update.coef)}
    return {
        name: {
            "statistic": name,
            "rho": rho,
            "columns": (only + 1).tolist(),
            "exact": true.round(4).tolist(),
            "error": (true - approximate).round(4).tolist(),
            "normalised_error": _normalised(true, approximate),
        }
        for name, (true, approximate) in pairs.items()
    }


def figures(run: Run) -> list[Panel]:
    by_rho = run.map("figures", _scatter, [(rho,) for rho in RHOS])
    return [panels[name] for name in ("debiased", "Lasso") for panels in by_rho]
