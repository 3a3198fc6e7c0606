"""Gaussian rows with a known covariance or precision."""

import numpy as np
from numpy.typing import ArrayLike

from estimators import _threads
from estimators._arrays import Floats, as_floats, as_shaped
from estimators._random import RandomState, Streams
from estimators.features.conditionals import Conditionals
from estimators.features.definite import cholesky, invert


class GaussianFeatures:
    """A known Gaussian distribution for the rows of X: N(mean, covariance), in the units of X.

    Pass it as an estimator's `features`.

    Parameters
    ----------
    covariance, precision : (p, p) array
        The covariance matrix of a row, or its inverse. Give exactly one of them, which must be
        symmetric and positive definite.
    mean : (p,) array, optional
        The mean of a row, which is zero by default.
    """

    def __init__(
        self,
        covariance: ArrayLike | None = None,
        precision: ArrayLike | None = None,
        mean: ArrayLike | None = None,
    ) -> None:
        given = precision if covariance is None else covariance
        if given is None or (covariance is not None and precision is not None):
            raise ValueError("Give exactly one of covariance and precision.")
        self._given = "precision" if covariance is None else "covariance"
        self._names = list(getattr(given, "columns", []))
        with _threads.threads():
            self._matrix = _as_symmetric(self._given, given)
            self._inverse = None if covariance is None else invert(self._given, self._matrix)
            if covariance is None:
                cholesky(self._given, self._matrix)
        p = len(self._matrix)
        self.mean = np.zeros(p) if mean is None else as_shaped("mean", mean, (p,)).copy()

    def __repr__(self) -> str:
        return f"GaussianFeatures({self._given}=<{len(self.mean)} × {len(self.mean)}>)"

    @property
    def precision(self) -> Floats:
        """The p × p precision matrix of a row, which is the inverse of its covariance."""
        return self._matrix if self._inverse is None else self._inverse

    @property
    def covariance(self) -> Floats:
        """The p × p covariance matrix of a row."""
        return self._matrix if self._given == "covariance" else invert(self._given, self._matrix)

    @property
    def conditional_sd(self) -> Floats:
        """The standard deviation of each feature given the others, as an array of length p."""
        return np.asarray(np.diag(self.precision) ** -0.5)

    def conditional_means(self, X: ArrayLike) -> Floats:
        """Compute the mean of each column of X given the other columns.

        Parameters
        ----------
        X : (n, p) array or table
            The observed rows.

        Returns
        -------
        (n, p) array
            Column j is the conditional mean of column j, as `debias` and `swap` take it.
        """
        with _threads.threads():
            design = as_floats("X", X, 2)
            self._require_columns(design.shape[1], list(getattr(X, "columns", [])))
            residualised = _threads.product(design - self.mean, self.precision)
        residualised /= np.diag(self.precision)
        return np.subtract(design, residualised, out=residualised)

    def sample(self, X: ArrayLike, random_state: RandomState = None) -> Floats:
        """Draw each column afresh from its distribution given the other columns of X.

        Parameters
        ----------
        X : (n, p) array or table
            The observed rows.
        random_state : int or NumPy generator, optional
            The seed of the draws.

        Returns
        -------
        (n, p) array
            Column j is a draw of column j, as `swap` takes it. Each is conditional on the observed
            columns, so the rows are not draws from the joint distribution.
        """
        law, streams = self._at(X), Streams(random_state)
        return np.column_stack([law.draw(j, 1, streams[j])[0] for j in range(len(self.mean))])

    def _at(self, X: ArrayLike) -> Conditionals:
        return Conditionals(self.conditional_means(X), self.conditional_sd)

    def _require_columns(self, p: int, names: list[object]) -> None:
        if p != len(self.mean):
            raise ValueError(
                f"{self._given} is {len(self.mean)} × {len(self.mean)}, but X has {p} columns; "
                "give one row and one column for each feature."
            )
        if names != self._names and set(names) == set(self._names):
            raise ValueError(
                f"{self._given} lists the features in another order than X; reorder it with "
                f"{self._given}.loc[X.columns, X.columns]."
            )


def _as_symmetric(name: str, value: ArrayLike) -> Floats:
    matrix = as_floats(name, value, 2)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be square, but has shape {matrix.shape}.")
    roots = np.sqrt(np.abs(np.diag(matrix)))
    # Loose enough for a matrix that was inverted or stored in single precision.
    if (np.abs(matrix - matrix.T) > 1e-5 * np.outer(roots, roots)).any():
        raise ValueError(f"{name} is not symmetric; check that it is not a factor or a data table.")
    return (matrix + matrix.T) / 2
