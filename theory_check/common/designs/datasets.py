"""Real designs, with columns standardised and the response centred.

Diabetes ships with scikit-learn. The other two are read from a folder; docs/data.md says where
to get them and whom to credit.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from theory_check.common.arrays import Floats, standardised
from theory_check.common.errors import InputError

FILES = {"riboflavin": "riboflavin.csv", "hiv": "PI_DataSet.txt"}
_DRUG, _LEAST_CARRIERS = "NFV", 10
# The file also has X, for an unreadable position, which is no mutation.
_AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"


@dataclass(frozen=True, eq=False)
class Dataset:
    X: Floats
    y: Floats


def available(folder: Path | None) -> list[str]:
    """The data sets in use. A folder, if given, must hold both files."""
    if folder is None:
        return ["diabetes"]
    for name in FILES.values():
        if not (folder / name).is_file():
            raise InputError(f"{folder / name} is missing; docs/data.md says where to get it.")
    return ["diabetes", *FILES]


@cache
def load(name: str, folder: Path | None = None) -> Dataset:
    if name == "diabetes":
        # Imported here, as pandas is below, since pytest's controller only looks for the files.
        from sklearn.datasets import load_diabetes
        from sklearn.preprocessing import PolynomialFeatures

        X, y = load_diabetes(return_X_y=True)
        X = PolynomialFeatures(interaction_only=True, include_bias=False).fit_transform(X)
    else:
        if folder is None:
            raise InputError(f"The {name} data need a data folder (--data DIR).")
        path = folder / FILES[name]
        try:
            X, y = (_riboflavin if name == "riboflavin" else _hiv)(path)
            if not (X.size and np.isfinite(X).all() and np.isfinite(y).all()):
                raise ValueError("it has gaps, or no usable columns")
        except (OSError, KeyError, ValueError) as error:
            cause = str(error).strip().splitlines()[0]
            raise InputError(f"{path} is not the published {name} file: {cause}") from error
    return Dataset(standardised(X), y - y.mean())


def _riboflavin(path: Path) -> tuple[Floats, Floats]:
    import pandas as pd

    table = pd.read_csv(path, index_col=0).T
    y = table.pop("q_RIBFLV")
    return table.to_numpy(float), y.to_numpy(float)


def _hiv(path: Path) -> tuple[Floats, Floats]:
    """Log fold resistance, on one 0/1 column per mutation. A mixture carries each of its letters."""
    import pandas as pd

    table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    table = table[table[_DRUG] != "NA"]
    columns = [
        table[position].str.contains(letter, regex=False).to_numpy(float)
        for position in table.filter(regex=r"^P\d+$")
        for letter in _AMINO_ACIDS
    ]
    common = [column for column in columns if column.sum() >= _LEAST_CARRIERS]
    distinct = {column.tobytes(): column for column in common}
    return np.array(list(distinct.values())).T, np.log(table[_DRUG].to_numpy(float))


def weakly_correlated(X: Floats, cutoff: float) -> np.ndarray:
    """The columns left when each pair above `cutoff` loses its more correlated member.

    This is the rule of R's caret::findCorrelation for 100 columns or more. X is standardised.
    """
    correlations = np.abs(X.T @ X / len(X))
    average = correlations.mean(axis=0)
    first, second = np.nonzero(np.triu(correlations > cutoff, 1))
    dropped = np.where(average[second] > average[first], second, first)
    return np.setdiff1d(np.arange(X.shape[1]), dropped)
