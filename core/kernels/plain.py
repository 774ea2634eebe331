"""The fallback backend: `njit(cache=True)` and the rest of numba's public API, and nothing else.

It gives the same answers as `numba_internals`, but compiles and runs more slowly.
"""

import contextlib
import functools
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from numba.extending import intrinsic, register_jitable, typeof_impl

from core import clock, garbage
from core.kernels import cache, signatures
from core.kernels.compiling import CompilationInterrupt, interruptible
from core.kernels.fingerprint import fingerprint, note_source

_njit = functools.partial(numba.njit, nogil=True, error_model="numpy")
_compiler_lock = threading.RLock()


class Kernel:
    """Calls `njit` at its own first call, since `njit` with a signature compiles at once."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self.title = function, signatures.title(function)
        self.dispatcher: Any = None
        note_source(function)

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        """Run the machine code."""
        self.load()
        return self.dispatcher(*args, **keywords)

    def load(self) -> None:
        """Get the machine code from the cache, or else compile it. Any thread may call this."""
        if self.dispatcher is not None:
            return
        with clock.paused(), interruptible() as is_cancelled, _compiler_lock, garbage.uncollected():
            if self.dispatcher is None:
                if is_cancelled():
                    raise CompilationInterrupt
                self.dispatcher = _compiled(self.py_func)


@typeof_impl.register(Kernel)
def _type_in_another_kernel(callee: Kernel, _context: Any) -> Any:
    callee.load()
    return numba.typeof(callee.dispatcher)


def _compiled(function: Any) -> Any:
    """Return a function's dispatcher. A cache that is damaged or unwritable is done without."""
    types = signatures.argument_types(function)
    try:
        return _njit([types], cache=True)(_fingerprinted(function))
    except Exception as error:
        dispatcher = _njit([types])(function)  # A fault of the kernel itself is raised here.
        cache.failures.append(str(error))
    with contextlib.suppress(Exception):
        _njit(cache=True)(_fingerprinted(function)).recompile()  # Discards the damaged entry.
    return dispatcher


def _fingerprinted(function: Any) -> FunctionType:
    """Copy a function, with its fingerprint in the name that numba gives to its cache files.

    numba alone would run stale code after a change to a routine or a constant in another file.
    """
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = f"{function.__name__}_{fingerprint(function)[:24]}"
    return copy


def routine(function: Callable[..., Any], *, forceinline: bool) -> Any:
    """Let kernels call a function."""
    note_source(function)
    return register_jitable(error_model="numpy", forceinline=forceinline)(function)


@intrinsic
def _load_atomic(_typing: Any, _address: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        pointer = context.get_value_type(numba.types.CPointer(numba.int64))
        item = context.get_value_type(numba.int64)
        return builder.load_atomic(builder.inttoptr(*arguments, pointer), "monotonic", 8, typ=item)

    return numba.int64(numba.uintp), generate


@register_jitable
def read_afresh(array: Any) -> Any:
    """Load an array's first item in a way that the optimiser cannot lift out of a loop."""
    return _load_atomic(array.ctypes.data)
