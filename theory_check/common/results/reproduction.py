"""The fields of reproduction.json, which `reproduce` writes."""

from typing import NotRequired, TypedDict

from theory_check.common.results.setting import Setting


class Value(TypedDict, total=False):
    """Our value, as a `Mean` if there were enough runs, and the paper's if it prints one."""

    mean: float
    low: float
    high: float
    runs: int
    printed: float
    agrees: bool


class TableCell(Value):
    row: str
    column: str
    script: NotRequired[Value]  # with the departures of the author's scripts


# A printed table, tested as a whole.
Whole = TypedDict(
    "Whole",
    {
        "cells of": str,
        "ours by": str,
        "cells": int,
        "printed above": int,
        "typical ratio": float,
        "ratios": list[float],
        "pvalue": float,
    },
)


class Comparison(TypedDict):
    title: str
    rows: str  # what they stand for
    cells: list[TableCell]
    whole: NotRequired[list[Whole]]


class Panel(TypedDict):
    statistic: str
    rho: float
    columns: list[int]
    exact: list[float]
    error: list[float]
    normalised_error: float


class Reproduction(Setting):
    tables: dict[str, Comparison]
    figures: list[Panel]
    calibration: list[Comparison]
    skipped: list[str]
