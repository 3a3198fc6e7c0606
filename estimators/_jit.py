"""How kernels are compiled, and the BLAS routines they call."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba import types
from numba.extending import get_cython_function_address

from estimators._arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk if there is anywhere to write."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


@kernel
def dot(left: Floats, right: Floats) -> float:
    """For kernels: numba's own goes through BLAS, whose call costs more than a short sum."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def mirror(matrix: Floats, size: int) -> None:
    """Copy the leading block's lower triangle to its upper one."""
    for start in range(0, size, 16):
        for j in range(start, size):
            for i in range(start, min(start + 16, j)):
                matrix[i, j] = matrix[j, i]


def _blas_routine(name: str, arguments: int) -> Any:
    # Linked by name: a ctypes pointer inside a kernel would keep it out of the disk cache.
    symbol = f"estimators_{name}"
    address = get_cython_function_address("scipy.linalg.cython_blas", name)
    llvmlite.binding.add_symbol(symbol, address)
    return types.ExternalFunction(symbol, types.void(*[types.uintp] * arguments))


dsyrk = _blas_routine("dsyrk", 10)
