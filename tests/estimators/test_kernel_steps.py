"""The steps that kernels share."""

import numpy as np
import pytest

from estimators import _jit


@pytest.mark.parametrize("shape", [(3, 5, 7), (1, 1, 1), (4, 0, 6)])
def test_row_products_fill_the_start_of_each_row(capfd, shape):
    @_jit.inlined
    def multiply(left, right, out):
        _jit.write_row_products(left, right, out)

    (rows, others, length), rng = shape, np.random.default_rng(0)
    left, right = rng.standard_normal((rows, length)), rng.standard_normal((others, length))
    for spare in (0, 2):
        out = np.full((rows, others + spare), np.nan)
        multiply(left, right, out)
        assert out[:, :others] == pytest.approx(left @ right.T) and np.isnan(out[:, others:]).all()
    assert capfd.readouterr() == ("", "")  # BLAS prints its complaints


def test_an_inner_step_can_be_called_from_python():
    assert _jit.dot(np.arange(3.0), np.ones(3)) == 3
