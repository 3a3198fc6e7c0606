"""How kernels are compiled, and the BLAS routines they call."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba import types
from numba.core.cgutils import alloca_once_value
from numba.extending import get_cython_function_address, intrinsic, typeof_impl

from estimators._arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, so that they vectorise; NaN and infinity keep their meaning.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
}
# Counting references to each array of a named tuple is most of what LLVM would have to compile.
# The rewrites only serve expressions on whole arrays.
_UNCOUNTED = _OPTIONS | {"_nrt": False, "no_rewrites": True}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk if there is anywhere to write."""
    return _cached(function, _OPTIONS)


def in_place(function: Function) -> Function:
    """Compile a `kernel` that neither makes nor returns an array, which is faster to compile."""
    return _cached(function, _UNCOUNTED)


def inner(function: Function) -> Function:
    """Compile a step that kernels share, which neither makes nor returns an array.

    It is compiled again for each constant that it is given, so a counter that starts at a
    constant should start at `variable` of it.
    """
    return cast(Function, _Inner(function))


def inlined(function: Function) -> Function:
    """Compile a step into its callers, which suits one that is short or has one caller.

    If it were compiled apart, all that it calls would be optimised again.
    """
    return cast(Function, numba.njit(inline="always", **_UNCOUNTED)(function))


class _Inner:
    """A step compiled with no code to convert Python's objects, so that only a kernel can call it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.compiled = numba.njit(no_cpython_wrapper=True, **_UNCOUNTED)(function)
        self.function = function

    def __call__(self, *arguments: Any) -> Any:
        """Run the step uncompiled, when it is called from Python, as under NUMBA_DISABLE_JIT."""
        return self.function(*arguments)


typeof_impl.register(_Inner)(lambda step, _: numba.typeof(step.compiled))


def _cached(function: Function, options: dict[str, Any]) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def _address(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        pointer = alloca_once_value(builder, arguments[0])
        return builder.ptrtoint(pointer, context.get_value_type(types.uintp))

    return types.uintp(value), generate


# For kernels: the address of a copy of a number, since Fortran takes every argument that way.
address = intrinsic(_address)
# For kernels: an integer that numba will not take for a constant.
variable = cast(Callable[[int], int], np.int64)


@inner
def dot(left: Floats, right: Floats) -> float:
    """Return an inner product, in a kernel. Numba's own calls BLAS, which costs more than a short sum."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@in_place
def mirror(matrix: Floats, size: int) -> None:
    """Copy the leading block's lower triangle to its upper one."""
    for start in range(0, size, 16):
        for j in range(start, size):
            for i in range(start, min(start + 16, j)):
                matrix[i, j] = matrix[j, i]


def _blas_routine(name: str, arguments: int) -> Any:
    # Linked by name: a ctypes pointer inside a kernel would keep it out of the disk cache.
    symbol = f"estimators_{name}"
    routine = get_cython_function_address("scipy.linalg.cython_blas", name)
    llvmlite.binding.add_symbol(symbol, routine)
    return types.ExternalFunction(symbol, types.void(*[types.uintp] * arguments))


dsyrk = _blas_routine("dsyrk", 10)
_dgemm = _blas_routine("dgemm", 13)
_TRANSPOSED, _PLAIN = b"TN"


@inlined
def write_row_products(left: Floats, right: Floats, out: Floats) -> None:
    """Start the rows of `out` with `left @ right.T`. All three are row-major and contiguous."""
    # BLAS refuses a stride of zero, even for an empty product.
    stride = address(np.int32(max(left.shape[1], 1)))
    _dgemm(
        address(np.uint8(_TRANSPOSED)), address(np.uint8(_PLAIN)),
        address(np.int32(len(right))), address(np.int32(len(left))), address(np.int32(left.shape[1])),
        address(1.0), right.ctypes.data, stride, left.ctypes.data, stride,
        address(0.0), out.ctypes.data, address(np.int32(max(out.shape[1], 1))),
    )  # fmt: skip
