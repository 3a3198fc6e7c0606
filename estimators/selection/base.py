"""What the four estimators share."""

import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from estimators import _interrupt, _progress, _threads
from estimators._arrays import Bools, Floats, Ints, as_nonnegative, listing, require_choice
from estimators.features.custom import CustomFeatures
from estimators.features.estimated import DEFAULT, METHODS
from estimators.features.gaussian import GaussianFeatures
from estimators.selection.preparing.design import Design, Roles
from estimators.selection.preparing.laws import Features
from estimators.selection.preparing.perfect_fit import exact_coefficients
from estimators.selection.preparing.preprocessing import Preprocessing
from estimators.selection.response import time
from estimators.selection.response.model import Response
from estimators.selection.response.penalty import cross_validated
from estimators.selection.response.rows import KINDS, Rows, read_rows
from estimators.selection.response.undeclared import warn_if_rows_depend
from estimators.solvers.fit import LassoFit
from estimators.solvers.lasso import solve_lasso
from estimators.tables.encoding import Encoding
from estimators.tables.naming import Finder
from estimators.tables.validation import Data, column_labels, validate, warn_if_reordered

if TYPE_CHECKING:
    import pandas as pd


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
    # Arrays the size of X that a fit adds at its peak, as measured on long and on wide designs.
    _copies = 7
    # An estimator that was pickled by the first release has none of these.
    covariates: Any = None
    verbose: bool = False
    rows: str = "independent"
    _encoding: Encoding | None = None
    _covariates: Bools | None = None

    def fit(self, X: ArrayLike, y: ArrayLike, clusters: ArrayLike | None = None) -> Self:
        """Fit to an n × p array or table `X`, and a response `y` of numbers or of two classes.

        `clusters` has a label for each row, such as its subject, family or site. Rows with the same
        label may then depend on each other in any way. Only `CRT` and `DebiasedLasso` can allow for that.
        """
        self._check_parameters()
        if clusters is not None or self.rows != "independent":
            self._allow_dependent_rows("rows='series'" if clusters is None else "clusters")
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
            warn_if_reordered(X, clusters, "clusters")
            rows = read_rows(len(data.y), clusters, self.rows)
            # On a copy, which an interrupted fit can go on writing to.
            fitted = _interrupt.run(lambda: copy.copy(self)._fit_to(data, rows), data.X.shape)
        self.__dict__.update(fitted.__dict__)
        return self

    def _fit_to(self, data: Data, rows: Rows) -> Self:
        if rows.are_alike_in(data.y):
            # Each cluster has one outcome, so it is one observation.
            X = rows.members @ data.X / rows.members.sum(axis=1)[:, None]
            y = data.y[np.unique(rows.blocks, return_index=True)[1]]
            data, rows = replace(data, X=X, y=y), Rows(len(y))
        steps = Preprocessing(bool(self.fit_intercept), bool(self.standardize))
        with _progress.stage("preparing the columns"):
            design = Design(data.X, data.y, steps, self._roles(data), time.terms(rows, data.y))
        self.alpha_ = self._fit(design, rows)
        return self

    def _working_copies(self) -> int:
        return self._copies + (self.covariates is not None)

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

    def _fit(self, design: Design, rows: Rows) -> float:
        """Set the results, and return the penalty used."""
        raise NotImplementedError

    def _allow_dependent_rows(self, argument: str) -> None:
        raise ValueError(
            f"{type(self).__name__} cannot allow for {argument}, because it draws each row of a "
            "knockoff on its own. Use CRT, or DebiasedLasso for intervals."
        )

    def _refuse_known_law(self, argument: str) -> None:
        if self._law_is_known:
            raise ValueError(
                f"A known law describes independent rows, so it cannot be used with {argument}; use "
                "CRT or DebiasedLasso with features=None."
            )

    def _check_parameters(self) -> None:
        require_choice("rows", self.rows, KINDS)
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

    def _diagnose(self, design: Design, rows: Rows, coef: Floats) -> Floats | None:
        """Warn of what no method here can be trusted on; return the coefficients of a perfect fit.

        A known law keeps its own answer, which is valid even then.
        """
        perfect = exact_coefficients(design, coef)
        if perfect is None and not rows.depend:
            warn_if_rows_depend(design, coef)
        return None if self._law_is_known else perfect

    def _response(self, design: Design, rows: Rows) -> Response | None:
        """For a method that fits y by a straight line. A known law needs no model of y."""
        if not rows.depend and (self._law_is_known or self.alpha == 0):
            return None
        return Response(design, "gaussian" if rows.depend else "auto", rows, self.alpha != 0, False)

    def _straightened(self, design: Design, rows: Rows) -> Design:
        response = self._response(design, rows)
        return response.straightened if response else design

    def _lasso(self, design: Design, rows: Rows, X: Floats | None = None) -> LassoFit:
        X, y = design.X if X is None else X, design.y
        if isinstance(self.alpha, str):
            # With nearly no noise the usual grid ends too soon. The residual is then all shrinkage,
            # along the true features, and any error in the law makes their neighbours look true.
            return cross_validated(X, y, design.steps, rows, go_on=not self._law_is_known)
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
        tags.target_tags.required = tags.input_tags.sparse = True
        return tags
