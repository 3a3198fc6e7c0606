"""Some columns of the user's table, with their types kept, as `transform` returns them."""

from typing import Any

from sklearn import get_config

from estimators._arrays import Ints
from estimators.tables.columns import without_wide_integers


def kept_columns(estimator: Any, X: Any, kept: Ints) -> Any:
    """Return the columns of the table X at `kept`, in its own library or the one that `set_output` names.

    scikit-learn converts between libraries through NumPy, which fails on categories or loses them.
    """
    import narwhals as nw

    if hasattr(X, "iloc"):
        return X.iloc[:, kept]
    native = X.select(kept.tolist()) if hasattr(X, "column_names") else X[:, kept.tolist()]
    asked = getattr(estimator, "_sklearn_output_config", {})
    if asked.get("transform", get_config()["transform_output"]) != "pandas":
        return native
    if hasattr(native, "column_names"):
        return native.to_pandas()
    return without_wide_integers(nw.from_native(native)).to_pandas()
