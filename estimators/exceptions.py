"""The kinds of warning that the estimators give, for `warnings.filterwarnings`."""

from collections.abc import Hashable, Iterable


class DataWarning(UserWarning):
    """Something about the data bears on the result.

    Parameters
    ----------
    message : str
        What was found, and what to do about it.
    columns : iterable of labels
        The columns that it concerns, which are kept as a list in the attribute `columns`.
    """

    def __init__(self, message: str, columns: Iterable[Hashable] = ()) -> None:
        super().__init__(message)
        self.columns = list(columns)


class UntestableWarning(DataWarning):
    """The `columns` are constant, copies of others or collinear, so they get a p-value of 1."""


class PerfectFitWarning(DataWarning):
    """The response is an exact linear function of the `columns`, so no other column can matter."""


class TransformedWarning(DataWarning):
    """The `columns` are nearly a curved function of others, so little of them is left to test."""


class SeparationWarning(DataWarning):
    """The `columns` predict some rows perfectly, so maximum likelihood estimates would be infinite."""


class DependentRowsWarning(DataWarning):
    """The rows look clustered or serially correlated, but were fitted as independent."""


class RepeatedRowsWarning(DependentRowsWarning):
    """More rows are exact copies of others than chance can explain."""


class FewClustersWarning(DataWarning):
    """There are too few clusters for an effect to show clearly."""


class PooledLevelsWarning(DataWarning):
    """The rare levels of the categorical column in `columns` were fitted as one level."""
