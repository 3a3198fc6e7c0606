"""Worlds in which y is not a straight line plus independent noise: links, curves, panels and series."""

from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from typing import Any

from theory_check.tools.selectors import dependent as dep
from theory_check.tools.selectors import designs as d
from theory_check.tools.selectors import responses as r
from theory_check.tools.selectors.real_designs import table
from theory_check.tools.selectors.responses import Response
from theory_check.tools.selectors.world import Structure, World

SERIES, CLUSTERS = Structure(rows="series"), Structure(rows="clusters")
_LOGISTIC = r.two_class(0.0)


def _world(
    name: str, shape: tuple[d.Design, int, int], k: int, b: float, y: Response, **more: Any
) -> World:
    """A world in which k standardised columns have the coefficients ±b."""
    return World(name, *shape, k, b * shape[1] ** 0.5, y, **more)


def _real(name: str, k: int, b: float, response: Response, **more: Any) -> World:
    return _world(name, table(name.partition(",")[0]), k, b, response, **more)


def _series(name: str, process: dep.Process, b: float = 0.4) -> World:
    response = dep.plus(dep.serial_noise(process))
    return _world(
        f"series, {name}", (dep.series(process), 300, 60), 6, b, response, structure=SERIES
    )


def _panel(name: str, design: d.Design, b: float, response: Response, **more: Any) -> World:
    return _world(f"panel, {name}", (design, 400, 80), 8, b, response, structure=CLUSTERS, **more)


# fmt: off
@cache
def curved() -> tuple[World, ...]:
    return (
        _real("breast cancer, linear", 4, 0.8, r.GAUSSIAN),
        _real("breast cancer, two classes", 4, 2, _LOGISTIC),
        _real("breast cancer, counts", 4, 0.4, r.MORE_COUNTS),
        _real("breast cancer, log-normal", 4, 0.6, r.LOG_NORMAL),
        _real("breast cancer, tanh", 4, 1.5, r.LEVELLING),
        _real("digits, two classes", 6, 1.5, _LOGISTIC),
        _real("digits, interaction", 6, 0.4, r.INTERACTION),
        _real("wine, tanh", 3, 1.5, r.LEVELLING),
        _world("wide, two classes", (d.autoregressive(0.5), 200, 400), 5, 1.5, _LOGISTIC),
        _world("wide, overdispersed counts", (d.autoregressive(0.5), 200, 400), 5, 0.5, r.OVERDISPERSED),
    )


_AR = dep.autoregression(0.8)
DEPENDENT = (
    _series("AR 0.5", dep.autoregression(0.5)),
    _series("AR 0.8", _AR),
    _series("random walks", dep.random_walks, 0.5),
    _series("trends", dep.trending, 0.6),
    _series("long memory", dep.long_memory),
    _world("series, two classes", (dep.series(_AR), 300, 60), 6, 1, dep.two_class(dep.serial_noise(_AR)),
           structure=SERIES),
    _panel("100 subjects", dep.panel(100), 0.3, dep.SHARED),
    _panel("40 subjects", dep.panel(40), 0.3, dep.SHARED),
    _panel("unequal subjects", dep.panel(40, spread=1.1), 0.3, dep.UNEQUAL),
    _panel("own slopes", dep.panel(40, slopes=True), 0.4, dep.SLOPES_ALONG_FIRST, among=range(1, 80)),
    _panel("one y each", dep.panel(100), 0.6, dep.CONSTANT),
    _panel("two classes", dep.panel(50), 1, dep.two_class(dep.shared_noise)),
)
DEPTH = _world("counts that rise with depth", (d.rising_with_depth, 400, 61), 5, 0.15, r.COUNTS,
               among=range(41, 61), structure=Structure(covariates=range(1)))


def held_out() -> Iterator[World]:
    """Yield the worlds on which no default was tuned. All but the first need statsmodels."""
    yield _real("diabetes, log-normal", 3, 0.5, r.LOG_NORMAL)
    if find_spec("statsmodels"):
        yield _real("schools, two classes", 4, 2, _LOGISTIC)
        yield _real("schools, tanh", 4, 1.5, r.LEVELLING)
        yield _real("voters, overdispersed counts", 3, 0.4, r.OVERDISPERSED)
        yield _real("health insurance, interaction", 3, 0.3, r.INTERACTION)
        yield _real("marriages, rare cases", 3, 0.8, r.CASES)
        yield _real("fertility, tanh", 3, 4, r.LEVELLING)
        yield _real("economy, trends", 3, 2, dep.plus(dep.serial_noise(dep.trending)), structure=SERIES)
        yield _real("growth, long memory", 3, 0.4, dep.plus(dep.serial_noise(dep.long_memory)),
                    structure=SERIES)
        yield _real("travel, own slopes", 3, 0.3, dep.OWN_SLOPES, structure=CLUSTERS)
# fmt: on
