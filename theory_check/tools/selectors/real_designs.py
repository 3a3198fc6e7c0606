"""Real tables beneath a simulated response. They ship with scikit-learn and statsmodels.

docs/data.md credits them.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module

import numpy as np
import pandas as pd
from sklearn import datasets

from theory_check.tools.selectors.designs import Design, Draw

_SUBSAMPLE = 1500


def _of_statsmodels(name: str) -> pd.DataFrame:
    return import_module(f"statsmodels.datasets.{name}").load_pandas().data


def _economy() -> pd.DataFrame:
    # The real interest rate is the difference of two other columns.
    return _of_statsmodels("macrodata").drop(columns=["year", "quarter", "realint"])


def _spread_out(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[np.linspace(0, len(table) - 1, _SUBSAMPLE).astype(int)]


def _digits() -> pd.DataFrame:
    pixels = pd.DataFrame(datasets.load_digits().data)
    return pixels.loc[:, pixels.std(ddof=0) >= 1]


_TABLES: dict[str, Callable[[], pd.DataFrame]] = {
    "breast cancer": lambda: datasets.load_breast_cancer().data,
    "wine": lambda: datasets.load_wine().data,
    "digits": _digits,
    "diabetes": lambda: datasets.load_diabetes().data,
    "schools": lambda: _of_statsmodels("star98").iloc[:, 2:],
    "voters": lambda: _of_statsmodels("anes96").drop(columns="logpopul"),
    "health insurance": lambda: _spread_out(_of_statsmodels("randhie")),
    "marriages": lambda: _spread_out(_of_statsmodels("fair")),
    "fertility": lambda: _of_statsmodels("fertility")[
        list(map(str, range(1960, 2011, 5)))
    ].dropna(),
    "economy": _economy,
    "growth": lambda: _economy().diff().dropna(),
    "travel": lambda: _of_statsmodels("modechoice").drop(columns="individual"),
}


@cache
def _drawn(name: str) -> Draw:
    X = np.array(_TABLES[name](), np.float64)
    # Each traveller has a row for each of four ways to travel.
    return Draw(X, None, np.arange(len(X)) // 4 if name == "travel" else None)


def table(name: str) -> tuple[Design, int, int]:
    """The design, with its numbers of rows and columns."""
    n, p = _drawn(name).X.shape
    return lambda n, p, rng: _drawn(name), n, p
