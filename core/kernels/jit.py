"""How kernels are compiled, cached and stopped.

A kernel is compiled for its annotated types on its first call, while `core.clock` stands still.
Kernels release the GIL and poll a stop flag that another thread can raise.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from core import clock, garbage
from core.kernels.cache import KernelCache
from core.kernels.compiling import interruptible_compiler
from core.kernels.fingerprint import note_source
from core.kernels.references import by_reference
from core.kernels.routines import Routine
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


class Kernel(CPUDispatcher):
    """Once it is loaded, a call goes straight through numba's dispatcher to the machine code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        options = {"nopython": True, "error_model": "numpy", "nogil": True}
        super().__init__(function, targetoptions=options | {"no_cfunc_wrapper": True})
        self._cache = KernelCache(function)
        note_source(function)

    @property
    def title(self) -> str:
        """Its module and name, as in the repository."""
        return f"{self.py_func.__module__.removeprefix('rootspan.')}.{self.__name__}"

    def load(self) -> None:
        """Get the machine code from the cache, or else compile it. Any thread may call this."""
        if not self._can_compile:
            return
        with clock.paused(), interruptible_compiler(), garbage.uncollected():
            if self._can_compile:
                hints = get_type_hints(self.py_func)
                kinds = [_numba_type(hint) for name, hint in hints.items() if name != "return"]
                self.compile(tuple(map(by_reference, kinds)))
                self.disable_compile()

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Type a call from another kernel."""
        self.load()
        return super().get_call_template(args, kws)

    def _compile_for_args(self, *_args: Any) -> Any:
        """Return what takes a first call: the dispatcher again, which checks the arguments."""
        self.load()
        return self

    def _search_new_conversions(self, *args: Any) -> Any:
        """Learn, at the first call, that a named tuple will do for its reference."""
        with clock.paused():
            return super()._search_new_conversions(*args)


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Make a function that Python calls. All its arguments must be annotated."""
    return function if numba.config.DISABLE_JIT else cast(Function, Kernel(function))


def routine[Function: Callable[..., Any]](function: Function) -> Function:
    """Make a function that only kernels call. It may not allocate or return an array.

    That frees it from reference counting, which otherwise dominates calls with tuples of arrays.
    """
    return cast(Function, Routine(function, forceinline=False))


def inlined[Function: Callable[..., Any]](function: Function) -> Function:
    """Like `routine`, for a short function in a hot loop."""
    return cast(Function, Routine(function, forceinline=True))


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
