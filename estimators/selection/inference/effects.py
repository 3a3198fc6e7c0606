"""Estimated effects, as the linear and the logistic or log-linear models both report them."""

from typing import NamedTuple

from estimators._arrays import Floats


class Estimates(NamedTuple):
    """Each working column's estimate, its standard error, and the degrees of freedom of its t."""

    coef: Floats
    stderr: Floats
    freedom: Floats


class Effects(NamedTuple):
    """Each encoded column's two estimates and standard error, in the units of X and y."""

    lasso: Floats
    debiased: Floats
    stderr: Floats
