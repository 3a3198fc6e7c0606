"""The built-in worlds, and those made from a given design."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import linalg

from theory_check.common.arrays import Floats, Ints, standardised
from theory_check.common.designs import datasets
from theory_check.tools.selectors import dependent, realistic
from theory_check.tools.selectors import designs as d
from theory_check.tools.selectors import responses as r
from theory_check.tools.selectors.world import Structure, World

STRENGTH = 6.0

_AR, _FIRSTS = d.autoregressive(0.5), range(0, 40, 2)
_STRATIFIED = r.scaled_by_first(lambda marked: 1 + 2 * marked)


def _pairs(name: str, rho: float, p: int, strength: float) -> World:
    return World(name, d.blocks(2, rho, 40), 200, p, 12, strength, among=_FIRSTS, positive=True)


# Each of these breaks a method that assumes Gaussian columns, equal variances or weak correlation.
# fmt: off
CORE = (
    World("rare, skewed, no signal", d.rare, 400, 200, response=r.SKEWED),
    World("rare, cases, no signal", d.rare, 600, 200, response=r.CASES),
    World("log-normal, t2, no signal", d.log_normal, 300, 200, response=r.HEAVY),
    World("rare, skewed", d.rare, 400, 200, 10, 6, r.SKEWED),
    World("rare, cases", d.rare, 600, 200, 10, 11, r.CASES),
    World("log-normal, t2", d.log_normal, 300, 200, 10, 7, r.HEAVY),
    World("strata", d.strata, 400, 100, 10, 9, _STRATIFIED, range(1, 100)),
    _pairs("pairs 0.95, wide", 0.95, 400, 16),
    _pairs("pairs 0.9", 0.9, 100, 12),
    _pairs("pairs 0.9, unit effects", 0.9, 100, 200**0.5),
    _pairs("pairs 0.95, unit effects", 0.95, 100, 200**0.5),
    World("AR 0.5, t2", _AR, 300, 200, 10, 6, r.HEAVY),
    World("AR 0.5, two classes", _AR, 400, 200, 10, 12, r.two_class(0.0)),
    World("AR 0.5", _AR, 200, 300, 15, 5),
    World("AR 0.5, dense signal", _AR, 200, 400, 50, 10),
    World("AR 0.8", d.autoregressive(0.8), 200, 400, 15, 8),
    World("factors", d.factors, 200, 400, 15, 9),
    World("blocks", d.blocks(5, 0.8), 200, 400, 15, 9),
    World("triples 0.92", d.blocks(3, 0.92), 300, 90, 15, 17, among=range(0, 90, 3)),
    World("one pair 0.95", d.blocks(2, 0.95, 2), 200, 400, 1, 200**0.5, among=(0,), positive=True),
    World("noise grows with a column", d.autoregressive(0.0), 200, 20, 1, 200**0.5,
          r.scaled_by_first(np.abs), (0,), positive=True),
)
FURTHER = (
    World("the paper's Table 3", d.table_3, 200, 300, 20, 0.245, r.gaussian(300**-0.5), positive=True),
    World("genotypes", d.genotypes, 400, 200, 12, 8),
    World("zero-inflated counts", d.counts, 300, 150, 12, 6, r.SKEWED),
    World("mixed types, count outcome", d.mixed, 400, 100, 12, 4, r.COUNTS),
    World("outlying rows", d.outlying_rows, 300, 150, 12, 7, r.HEAVY),
    World("nonlinear signal", _AR, 300, 150, 12, 9, r.NONLINEAR),
    World("nearly no noise", _AR, 150, 200, 12, 8, r.gaussian(1e-3)),
    World("nearly collinear", d.calendar, 120, 6, 2, 30, among=(0, 3)),
    World("n far above p", d.mixed, 5000, 30, 12, 5, r.SKEWED),
    World("p far above n", _AR, 80, 1000, 4, 9),
    World("compositions", d.compositions, 250, 120, 12, 7, r.SKEWED),
    World("dummies, two classes", d.dummies, 500, 100, 12, 14, r.two_class(-1.0)),
    World("smooth spectra", d.spectra, 150, 200, 10, 20),
    World("partly volatile", d.partly_volatile, 300, 100, 10, 6, r.scaled_by_first(np.abs), range(1, 100)),
)
# These break a method that trusts a straight line for y, or for each column given the others.
SQUARES = World("noisy squares", d.noisy_squares, 300, 100, 12, 9, r.NONLINEAR, range(0, 100, 2))
# Clusters that the selector is not told of, and effects with no slope. These are run only on request.
KNOWN_LIMITS = (
    World("clustered rows", d.clustered, 300, 100, 12, 7, r.CLUSTERED),
    World("U-shaped effects", d.noisy_squares, 300, 100, 12, 9, r.U_SHAPED, range(0, 100, 2)),
)
_FOURS, _TWENTIES, _EVERY_OTHER = Structure(4), Structure(20), Structure(categories=range(0, 60, 2))
# These need a selector that can be told of groups, categories or covariates.
STRUCTURED = (
    World("twins 0.997 in fours", d.blocks(4, 0.997), 150, 200, 8, 0.6 * 150**0.5, among=range(0, 200, 4),
          structure=_FOURS),
    World("AR 0.8 in fours", d.autoregressive(0.8), 200, 400, 15, 8, structure=_FOURS),
    World("factors in twenties", d.factors, 200, 400, 6, 9, structure=_TWENTIES),
    World("genotypes in fours", d.genotypes, 400, 200, 12, 8, r.SKEWED, structure=_FOURS),
    World("strata in fours", d.strata, 400, 100, 8, 9, _STRATIFIED, range(1, 100), structure=_FOURS),
    World("rare in fours, no signal", d.rare, 400, 200, response=r.SKEWED, structure=_FOURS),
    World("rare in twenties, no signal", d.rare, 600, 200, response=r.CASES, structure=_TWENTIES),
    World("log-normal in fours, no signal", d.log_normal, 300, 200, response=r.HEAVY, structure=_FOURS),
    World("categories", d.categories, 400, 60, 10, 6, r.SKEWED, structure=_EVERY_OTHER),
    World("categories, cases, no signal", d.categories, 400, 60, response=r.CASES, structure=_EVERY_OTHER),
    World("covariates", d.confounded, 150, 200, 14, 10, among=range(10, 200),
          structure=Structure(covariates=range(10))),
)
# fmt: on


def with_y_rescaled(world: World) -> tuple[World, World]:
    return (
        replace(world, name="y times 1,000", y_scale=1e3),
        replace(world, name="y over 1,000", y_scale=1e-3),
    )


# These break a method with a penalty or a tolerance in the wrong units. There are so many rows that
# a sound method's asymptotics hold, while the twins expose any failure to adjust for other columns.
_TWINS = World("", d.blocks(2, 0.8), 2000, 40, 14, 12, among=_FIRSTS)
UNITS = (
    *with_y_rescaled(_TWINS),
    replace(_TWINS, name="X over 1,000", design=d.rescaled(_TWINS.design, 1e-3, 1e-3)),
    replace(_TWINS, name="X in mixed units", design=d.rescaled(_TWINS.design, 1e-3, 1e3)),
)

# Data set, pruning cutoff, signals and their strength. More correlated designs need stronger ones.
REAL = {
    "riboflavin, 96 genes": ("riboflavin", 0.5, 10, 6.0),
    "riboflavin, 343 genes": ("riboflavin", 0.6, 8, 7.0),
    "HIV": ("hiv", 1.0, 40, 4.5),
}


def real_world(name: str, folder: Path) -> World:
    source, cutoff, signals, strength = REAL[name]
    X = datasets.load(source, folder).X
    X = X[:, datasets.weakly_correlated(X, cutoff)]
    return World(name, d.fixed(X), len(X), X.shape[1], signals, strength)


def every_gene(folder: Path) -> World:
    """The world of the unpruned riboflavin data, where most genes have near-twins."""
    X = datasets.load("riboflavin", folder).X
    return World("riboflavin, all genes", d.fixed(X), len(X), X.shape[1], 2, 16.0)


def built_in(folder: Path | None = None) -> list[World]:
    """The usual worlds. Given the `folder` of the public data, those on their designs are included."""
    X = datasets.load("diabetes").X
    diabetes = World("diabetes", d.fixed(X), len(X), X.shape[1], 12, 8, r.SKEWED)
    public = (real_world(name, folder) for name in REAL if folder)
    return [*CORE, *FURTHER, diabetes, *public, SQUARES, *realistic.curved(), *UNITS]


def on_design(
    X: Floats,
    residuals: Floats | None = None,
    clusters: Ints | None = None,
    rows: str = "independent",
) -> dict[str, World]:
    """A world for each kind of response on the given X. Any `residuals` add one more kind of noise."""
    (n, p), among = X.shape, _identifiable(X)
    signals = min(int(np.clip(min(n // 10, p // 4), 1, 20)), len(among))
    kinds = {
        "Gaussian noise": (signals, STRENGTH, r.GAUSSIAN),
        "skewed noise": (signals, STRENGTH, r.SKEWED),
        "t2 noise": (signals, STRENGTH, r.HEAVY),
        "nonlinear signal": (signals, STRENGTH, r.NONLINEAR),
        "nearly no noise": (signals, STRENGTH, r.gaussian(1e-3)),
        "cases": (signals, 2 * STRENGTH, r.CASES),
        "two classes": (signals, 3 * STRENGTH, r.two_class(0.0)),
        "overdispersed counts": (signals, STRENGTH, r.OVERDISPERSED),
        "log-normal": (signals, STRENGTH, r.LOG_NORMAL),
        "tanh": (signals, 3 * STRENGTH, r.LEVELLING),
        "interaction": (signals, STRENGTH, r.INTERACTION),
        "skewed noise, no signal": (0, 0.0, r.SKEWED),
        "cases, no signal": (0, 0.0, r.CASES),
    }
    if residuals is not None:
        kinds["own residuals"] = (signals, STRENGTH, r.shuffled(residuals))
    if clusters is not None:
        kinds["noise shared in clusters"] = (signals, STRENGTH, dependent.SHARED)
        kinds["unequal clusters"] = (signals, STRENGTH, dependent.UNEQUAL)
        kinds["own slopes"] = (signals, STRENGTH, dependent.OWN_SLOPES)
    if rows == "series":
        for name in ("long_memory", "random_walks", "trending"):
            noise = dependent.serial_noise(getattr(dependent, name))
            kinds[f"noise: {name.replace('_', ' ')}"] = (signals, STRENGTH, dependent.plus(noise))
    design, structure = d.fixed(X, clusters), Structure(rows=rows)
    return {
        name: World(name, design, n, p, *kind, among, structure=structure)
        for name, kind in kinds.items()
    }


def _identifiable(X: Floats) -> tuple[int, ...]:
    """The columns that can carry a signal: one on a copy or a sum of others could be theirs."""
    varying = np.flatnonzero(np.ptp(X, axis=0) > 0)
    if not varying.size:
        return ()
    Z = standardised(X[:, varying])
    if Z.shape[1] < len(Z) - 1:
        null_vectors = linalg.null_space(np.linalg.qr(Z, "r"), rcond=1e-7)
        return tuple(varying[np.linalg.norm(null_vectors, axis=1) < 1e-4].tolist())
    # Any column of a wide design is a sum of others, so only copies are looked for.
    keys = np.abs(np.random.default_rng(0).standard_normal((2, len(Z))) @ Z).round(5)
    _, group, sizes = np.unique(keys, axis=1, return_inverse=True, return_counts=True)
    return tuple(varying[sizes[group] == 1].tolist())
