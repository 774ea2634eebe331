"""The decorators of compiled code, and the choice of the backend that compiles it.

A kernel is compiled for its annotated types on its first call, while `core.clock` stands still.
Kernels release the GIL and poll a stop flag that another thread can raise.
"""

from collections.abc import Callable
from typing import Any, cast

import numba

from instances.arrays import Ints


def _choose_backend() -> tuple[Any, str | None]:
    """Return the fast backend if it works with this numba, or else the plain one and the reason."""
    try:
        from core.kernels.numba_internals import backend, probe

        probe.require_pass()
    except Exception as error:
        from core.kernels import plain

        return plain, str(error).partition("\n")[0] or type(error).__name__
    return backend, None


_backend, fallback_reason = _choose_backend()
Kernel = _backend.Kernel
_read_afresh = _backend.read_afresh


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Make a function that Python calls. All its arguments must be annotated."""
    return function if numba.config.DISABLE_JIT else cast(Function, Kernel(function))


def routine[Function: Callable[..., Any]](function: Function) -> Function:
    """Make a function that only kernels call. It may not allocate or return an array.

    That frees it from reference counting, which otherwise dominates calls with tuples of arrays.
    """
    return cast(Function, _backend.routine(function, forceinline=False))


def inlined[Function: Callable[..., Any]](function: Function) -> Function:
    """Like `routine`, for a short function in a hot loop."""
    return cast(Function, _backend.routine(function, forceinline=True))


@inlined
def stopped(stop: Ints) -> bool:
    """Tell whether the stop flag has been raised."""
    return bool(_read_afresh(stop) != 0)
