"""What the three selectors share."""

from typing import Any

import numpy as np
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from estimators._arrays import Bools
from estimators.selection.base import LassoMethod
from estimators.tables.columns import as_frame, labels_of
from estimators.tables.output import kept_columns
from estimators.tables.validation import require_same_columns


class Selector(SelectorMixin, LassoMethod):  # type: ignore[misc]
    """A method that selects columns at a target false discovery rate.

    `support_` marks the discoveries. `get_support()` and `transform` keep the covariates too.
    """

    support_: Bools

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self)
        return self.support_ | self._covariates

    def transform(self, X: Any) -> Any:
        """Reduce X to the selected columns and the covariates.

        Parameters
        ----------
        X : (m, p) array or table
            Rows with the columns of the fit.

        Returns
        -------
        array or table
            The kept columns, in their order in X. A table with categories stays a table.
        """
        check_is_fitted(self)
        if (frame := as_frame(X)) is None:
            return super().transform(X)
        is_pandas, kept = hasattr(X, "iloc"), self.get_support(indices=True)
        require_same_columns(self, labels_of(X))
        if self._encoding.categories:
            return kept_columns(self, X, kept)
        if is_pandas and len({isinstance(label, str) for label in X.columns}) == 1:
            return super().transform(X)
        return frame.to_numpy()[:, kept]

    def explain(self) -> str:
        """Describe the selection in words.

        Returns
        -------
        str
            A few sentences on how many features were selected, or on why none was, with any advice.
        """
        check_is_fitted(self)
        if self.support_.any():
            return f"Selected {self._tally()} at FDR {self.fdr:g}.{self._advice()}"
        return f"Nothing was selected at FDR {self.fdr:g}: {self._why_empty()}.{self._advice()}"

    def _count_features(self) -> int:
        return len(self.support_) - int(self._covariates.sum())

    def _tally(self) -> str:
        return f"{np.count_nonzero(self.support_)} of {self._count_features()} features"

    def _why_empty(self) -> str:
        raise NotImplementedError

    def _advice(self) -> str:
        return ""
