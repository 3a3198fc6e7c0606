"""What the four estimators share."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from estimators import _threads
from estimators._arrays import Bools, Floats, as_nonnegative, require_choice
from estimators.features.custom import CustomFeatures
from estimators.features.estimated import DEFAULT, METHODS
from estimators.features.gaussian import GaussianFeatures
from estimators.selection.dependence import warn_if_columns_curve, warn_if_rows_depend
from estimators.selection.design import Design, Preprocessing
from estimators.selection.perfect_fit import exact_coefficients
from estimators.selection.validation import column_labels, validate
from estimators.solvers.cross_validation import cross_validate
from estimators.solvers.fit import LassoFit
from estimators.solvers.lasso import solve_lasso

if TYPE_CHECKING:
    import pandas as pd

FOLDS, PENALTIES = 10, 100


class LassoMethod(BaseEstimator):  # type: ignore[misc]
    """Checks the input, prepares the design, and leaves `_fit` to the method."""

    alpha: float | str
    features: Any
    fit_intercept: bool
    standardize: bool
    n_jobs: int | None

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to the n × p array or DataFrame `X` and the response `y`."""
        self._check_parameters()
        # A fit that fails must not leave the last one's results under the new column names.
        for name in [name for name in vars(self) if name.endswith("_") and name[0] != "_"]:
            delattr(self, name)
        with _threads.threads(self.n_jobs):
            names = list(getattr(X, "columns", []))
            X, y = validate(self, X, y)
            if isinstance(self.features, GaussianFeatures):
                self.features._require_columns(X.shape[1], names)
            steps = Preprocessing(bool(self.fit_intercept), bool(self.standardize))
            self.alpha_ = self._fit(Design(X, y, steps, column_labels(self)))
        return self

    def _fit(self, design: Design) -> float:
        """Set the results, and return the penalty used."""
        raise NotImplementedError

    def _check_parameters(self) -> None:
        if isinstance(self.alpha, str):
            if self.alpha != "cv":
                raise ValueError(f"alpha must be 'cv' or a number, not {self.alpha!r}.")
        else:
            as_nonnegative("alpha", self.alpha)
        require_choice("fit_intercept", self.fit_intercept, (True, False))
        require_choice("standardize", self.standardize, (True, False))
        law = self._features
        named = isinstance(law, str) and law in METHODS
        if not (named or self._law_is_known or hasattr(law, "fit")):
            raise ValueError(
                f"features must be None, one of {METHODS}, GaussianFeatures(covariance), "
                f"CustomFeatures or a scikit-learn covariance estimator, not {law!r:.60}."
            )

    @property
    def _features(self) -> Any:
        return DEFAULT if self.features is None else self.features

    @property
    def _law_is_known(self) -> bool:
        return isinstance(self.features, GaussianFeatures | CustomFeatures)

    def _diagnose(self, design: Design, coef: Floats) -> Floats | None:
        """Warn of what no method here can be trusted on; return the coefficients of a perfect fit.

        A known law keeps its own answer, which is valid even then.
        """
        perfect = exact_coefficients(design, coef)
        if perfect is None:
            warn_if_rows_depend(design, coef)
            if not self._law_is_known:
                warn_if_columns_curve(design, coef)
        return None if self._law_is_known else perfect

    def _lasso(self, X: Floats, y: Floats, stop_early: bool = False) -> LassoFit:
        if isinstance(self.alpha, str):
            # With nearly no noise the usual grid ends too soon. The residual is then all shrinkage,
            # along the true features, and any error in the law makes their neighbours look true.
            folds, go_on = min(FOLDS, len(y)), not self._law_is_known
            return cross_validate(X, y, PENALTIES, folds, self.fit_intercept, stop_early, go_on).fit
        return solve_lasso(X, y, float(self.alpha))

    def _table(self, **columns: np.ndarray) -> "pd.DataFrame":
        import pandas as pd  # slow to import, and only tables need it

        return pd.DataFrame(columns, index=pd.Index(column_labels(self), name="feature"))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "alpha_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


class Selector(SelectorMixin, LassoMethod):  # type: ignore[misc]
    """A method that selects columns at a target false discovery rate."""

    support_: Bools

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self)
        return self.support_.copy()

    def explain(self) -> str:
        """One or two sentences on the selection, and on why it is empty if it is."""
        check_is_fitted(self)
        count = np.count_nonzero(self.support_)
        if count:
            return f"Selected {count} of {len(self.support_)} features at FDR {self.fdr:g}."
        return f"Nothing was selected at FDR {self.fdr:g}: {self._why_empty()}."

    def _why_empty(self) -> str:
        raise NotImplementedError
