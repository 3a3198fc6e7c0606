"""The kinds of warning that the estimators give, for `warnings.filterwarnings`."""

from collections.abc import Hashable, Iterable


class DataWarning(UserWarning):
    """Something about the data bears on the result. `columns` are the labels that it concerns."""

    def __init__(self, message: str, columns: Iterable[Hashable] = ()) -> None:
        super().__init__(message)
        self.columns = list(columns)


class UntestableWarning(DataWarning):
    """These columns are constant, copies or collinear, so they get p = 1."""


class PerfectFitWarning(DataWarning):
    """y is an exact linear function of these columns."""


class TransformedWarning(DataWarning):
    """These columns are nearly a curved function of others."""


class SeparationWarning(DataWarning):
    """These columns predict some rows perfectly, so maximum likelihood would be infinite."""


class DependentRowsWarning(DataWarning):
    """The rows look clustered or serial, and the user has not said so."""


class RepeatedRowsWarning(DependentRowsWarning):
    """More rows are exact copies of others than chance can explain."""


class FewClustersWarning(DataWarning):
    """There are too few clusters for an effect to show clearly."""


class PooledLevelsWarning(DataWarning):
    """The rare levels of this column were fitted as one."""
