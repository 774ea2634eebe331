"""How kernels are compiled, cached and stopped.

A kernel is compiled for its annotated types when its module is imported, so no compilation falls
inside a timed run. Kernels release the GIL and poll a stop flag that another thread can raise.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from core.kernels.cache import KernelCache
from core.kernels.compiling import interruptible
from core.kernels.references import by_reference
from instances.arrays import Flags, Floats, Ints, Singles

Function = TypeVar("Function", bound=Callable[..., Any])

_TYPES = {
    int: numba.int64,
    float: numba.float64,
    bool: numba.boolean,
    Ints: numba.int64[::1],
    Floats: numba.float64[::1],
    Singles: numba.float32[::1],
    Flags: numba.boolean[::1],
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or load it from the cache."""
    hints = get_type_hints(function)
    kinds = [_numba_type(hint) for name, hint in hints.items() if name != "return"]
    dispatcher = numba.njit(error_model="numpy", nogil=True, no_cfunc_wrapper=True)(function)
    if isinstance(dispatcher, CPUDispatcher):  # With NUMBA_DISABLE_JIT it is the plain function.
        dispatcher._cache = KernelCache(function)
        with interruptible():
            dispatcher.compile(tuple(map(by_reference, kinds)))
        dispatcher.disable_compile()
    return cast(Function, dispatcher)


class _Routine(CPUDispatcher):
    """Compiled on first use, and not again for each constant that a caller passes."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def _routine(function: Function, *, forceinline: bool) -> Function:
    options = {"nopython": True, "_nrt": False, "error_model": "numpy", "forceinline": forceinline}
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, _Routine(function, targetoptions=options))


def routine(function: Function) -> Function:
    """Make a function that only kernels call. It may not allocate or return an array.

    That frees it from reference counting, which otherwise dominates calls with tuples of arrays.
    """
    return _routine(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Like `routine`, for a short function in a hot loop."""
    return _routine(function, forceinline=True)


@intrinsic
def _read_afresh(_typing: Any, array: Any) -> Any:
    """Load an array's first item in a way that the optimiser cannot lift out of a loop."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return numba.int64(array), generate


@inlined
def stopped(stop: Ints) -> bool:
    """Tell whether the stop flag has been raised."""
    return bool(_read_afresh(stop) != 0)


def _numba_type(hint: Any) -> Any:
    if hint in _TYPES:
        return _TYPES[hint]
    members = [_numba_type(member) for member in get_type_hints(hint).values()]
    return numba.types.BaseTuple.from_types(members, hint)
