"""What the four estimators share."""

import copy
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from estimators import _interrupt, _progress, _threads
from estimators._arrays import Bools, Floats, Ints, as_nonnegative, listing, require_choice
from estimators.features.custom import CustomFeatures
from estimators.features.estimated import DEFAULT, METHODS
from estimators.features.gaussian import GaussianFeatures
from estimators.selection.dependence import warn_if_columns_curve, warn_if_rows_depend
from estimators.selection.design import Design, Roles
from estimators.selection.laws import Features
from estimators.selection.perfect_fit import exact_coefficients
from estimators.selection.preprocessing import Preprocessing
from estimators.solvers.cross_validation import cross_validate
from estimators.solvers.fit import LassoFit
from estimators.solvers.lasso import solve_lasso
from estimators.tables.encoding import Encoding
from estimators.tables.naming import Finder
from estimators.tables.validation import Data, column_labels, validate

if TYPE_CHECKING:
    import pandas as pd

FOLDS, PENALTIES = 10, 100


def as_index(labels: np.ndarray, name: str) -> "pd.Index":
    import pandas as pd

    return pd.Index(list(labels), name=name, tupleize_cols=False)


class LassoMethod(BaseEstimator):  # type: ignore[misc]
    """Checks the input, prepares the design, and leaves `_fit` to the method."""

    alpha: float | str
    features: Features | None
    fit_intercept: bool
    standardize: bool
    n_jobs: int | None
    _takes_categories = False
    # An estimator that was pickled by the first release has none of these.
    covariates: Any = None
    verbose: bool = False
    _encoding: Encoding | None = None
    _covariates: Bools | None = None

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to an n × p array or table `X`, and a response `y` of numbers or of two classes."""
        self._check_parameters()
        # A fit that fails must not leave the last one's results under the new column names.
        for name in [name for name in vars(self) if name.endswith("_") and name[0] != "_"]:
            delattr(self, name)
        self._encoding = None
        with _threads.threads(self.n_jobs), _progress.shown(type(self).__name__, self.verbose):
            data = validate(self, X, y)
            self._encoding = encoding = data.encoding
            if data.classes is not None:
                self.classes_ = np.array(data.classes)
            if isinstance(self.features, GaussianFeatures):
                self.features._require_columns(len(encoding.labels), list(encoding.labels))
            # On a copy, which an interrupted fit can go on writing to.
            fitted = _interrupt.run(lambda: copy.copy(self)._fit_to(data), data.X.shape)
        self.__dict__.update(fitted.__dict__)
        return self

    def _fit_to(self, data: Data) -> Self:
        steps = Preprocessing(bool(self.fit_intercept), bool(self.standardize))
        with _progress.stage("preparing the columns"):
            design = Design(data.X, data.y, steps, self._roles(data))
        self.alpha_ = self._fit(design)
        return self

    def _roles(self, data: Data) -> Roles:
        encoding = data.encoding
        self._covariates = covariates = np.zeros(len(encoding.labels), bool)
        if self.covariates is not None:
            covariates[Finder(encoding.labels).positions("covariates", self.covariates)] = True
        if self._law_is_known and (several := encoding.labels[encoding.widths > 1]).size:
            raise ValueError(
                f"A known law cannot describe the categories in {listing(several)}; pass "
                "features=None, or encode them yourself."
            )
        groups = self._groups(data, covariates)[encoding.owners]
        return Roles(encoding.names(), covariates[encoding.owners], groups, encoding.firsts)

    def _groups(self, data: Data, covariates: Bools) -> Ints:
        """For each of the user's columns, the number of the test that it is in."""
        refused = (data.encoding.widths > 1) & ~covariates
        if refused.any() and not self._takes_categories:
            raise ValueError(
                f"{type(self).__name__} cannot test a category of three or more levels: "
                f"{listing(data.encoding.labels[refused])}. Use CRT, or name it in covariates."
            )
        return np.arange(len(covariates))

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
        require_choice("verbose", self.verbose, (True, False))
        require_choice("standardize", self.standardize, (True, False))
        law = self._features
        named = isinstance(law, str) and law in METHODS
        if not (named or self._law_is_known or hasattr(law, "fit")):
            raise ValueError(
                f"features must be None, one of {METHODS}, GaussianFeatures(covariance), "
                f"CustomFeatures or a scikit-learn covariance estimator, not {law!r:.60}."
            )

    @property
    def _features(self) -> Features:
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

    def _lasso(self, X: Floats, y: Floats) -> LassoFit:
        if isinstance(self.alpha, str):
            # With nearly no noise the usual grid ends too soon. The residual is then all shrinkage,
            # along the true features, and any error in the law makes their neighbours look true.
            folds, go_on = min(FOLDS, len(y)), not self._law_is_known
            centre = self.fit_intercept
            return cross_validate(X, y, PENALTIES, folds, centre, stop_early=True, go_on=go_on).fit
        with _progress.stage("the Lasso"):
            return solve_lasso(X, y, float(self.alpha))

    def _table(self, by_level: Encoding | None = None, **columns: np.ndarray) -> "pd.DataFrame":
        """A row for each of the user's columns, or for each of an encoding's."""
        import pandas as pd  # slow to import, and only tables need it

        if self._covariates is not None and self._covariates.any():
            columns["covariate"] = self._covariates[by_level.owners if by_level else slice(None)]
        labels = by_level.names(every_level=True) if by_level else column_labels(self)
        return pd.DataFrame(columns, index=as_index(labels, "feature"))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "alpha_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
