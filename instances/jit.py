"""How kernels are compiled, cached and stopped.

A kernel is compiled for its annotated types when its module is imported, so no compilation falls
inside a timed run. Kernels release the GIL and poll a stop flag that another thread can raise.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numba
import platformdirs
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from instances.arrays import Flags, Floats, Ints, Singles
from instances.references import by_reference

Function = TypeVar("Function", bound=Callable[..., Any])

_HOME = Path(__file__).parent.parent
_PACKAGES = ("instances.", "preprocessing.", "heuristics.", "exact.")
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
    signature = tuple(map(by_reference, kinds))
    folder = _cache_root()
    users_folder = numba.config.CACHE_DIR
    if folder is not None:
        numba.config.CACHE_DIR = str(folder / _fingerprint(function.__module__))
    try:
        options = {"cache": folder is not None, "nogil": True, "no_cfunc_wrapper": True}
        return cast(Function, numba.njit([signature], error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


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


@functools.cache
def _cache_root() -> Path | None:
    """Return the first writable place for compiled code; without one, every process compiles."""
    places = [platformdirs.user_cache_path("rootspan"), _HOME / "instances" / "__pycache__"]
    if numba.config.CACHE_DIR:
        places.insert(0, Path(numba.config.CACHE_DIR) / "rootspan")
    for place in places:
        try:
            place.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
        except OSError:
            continue
        return place
    return None


@functools.cache
def _fingerprint(module: str) -> str:
    """Hash a module and all it draws on: numba alone misses a change to a callee's file."""
    found, pending = {module}, [module]
    while pending:
        for value in list(vars(sys.modules[pending.pop()]).values()):
            source = getattr(value, "__module__", None)
            if isinstance(source, str) and source.startswith(_PACKAGES) and source not in found:
                found.add(source)
                pending.append(source)
    digest = hashlib.sha256()
    for name in sorted(found):
        digest.update(Path(os.fspath(sys.modules[name].__file__ or "")).read_bytes())
    return digest.hexdigest()[:16]
