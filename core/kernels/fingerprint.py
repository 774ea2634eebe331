"""A hash of all that goes into a kernel's machine code.

numba alone looks only at the kernel's own file. But it also builds in the routines that the kernel
calls, the values of the global constants that any of them reads, and the layout of named tuples.
"""

import contextlib
import enum
import functools
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_type_hints

import llvmlite
import numba
import numpy as np

_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
"""Their versions stand for their content."""
_COMPILER_FILES = [
    str(path)
    for pattern in ("jit.py", "plain.py", "signatures.py", "numba_internals/*.py")
    for path in sorted(Path(__file__).parent.glob(pattern))
]
_COMPILER_SETTINGS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")


def compiler_fingerprint() -> str:
    """Hash the versions and settings of the compiler, and the source of both backends."""
    parts = [sys.version, numba.__version__, llvmlite.__version__, np.__version__]
    parts += [repr(getattr(numba.config, name, None)) for name in _COMPILER_SETTINGS]
    parts += map(_file_hash, _COMPILER_FILES)
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def fingerprint(function: Callable[..., Any]) -> str:
    """Hash a kernel, all that it draws on, and the compiler."""
    parts = [compiler_fingerprint()]
    seen: set[Any] = set()
    for value in (function, *get_type_hints(function).values()):
        parts += _described(value, [], seen)
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def note_source(function: Callable[..., Any]) -> None:
    """Hash a function's file as it is imported. By the first call it may have been changed."""
    for path in (function.__code__.co_filename, *_COMPILER_FILES):
        with contextlib.suppress(OSError):  # Without a source there is no caching.
            _file_hash(path)


@functools.cache
def _file_hash(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _names(code: CodeType) -> Iterator[str]:
    """Yield the globals and attributes that code mentions."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _described(value: Any, names: list[str], seen: set[Any]) -> Iterator[str]:
    """Describe a value, alike in every process. Of a module, only these `names` matter."""
    if isinstance(value, ModuleType):
        yield value.__name__
        if not _is_library(value.__name__) and (visit := (value, *names)) not in seen:
            seen.add(visit)
            yield from _members(vars(value), names, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _described(item, names, seen)
    elif isinstance(value, type):
        yield from _class(value, seen)
    elif callable(value) and isinstance(plain := inspect.unwrap(value), FunctionType):
        yield from _function(plain, seen)
    else:
        text = repr(value)
        yield type(value).__name__ if " at 0x" in text else text


def _members(namespace: dict[str, Any], names: list[str], seen: set[Any]) -> Iterator[str]:
    for name in names:
        if name in namespace:
            yield name
            yield from _described(namespace[name], names, seen)


def _class(kind: type, seen: set[Any]) -> Iterator[str]:
    yield f"{kind.__module__}.{kind.__qualname__}"
    if issubclass(kind, enum.Enum):
        yield repr(list(kind))
    elif hasattr(kind, "_fields"):
        defaults = tuple(getattr(kind, "_field_defaults", {}).items())
        yield from _described((kind._fields, *get_type_hints(kind).values(), defaults), [], seen)


def _function(function: FunctionType, seen: set[Any]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen or _is_library(function.__module__):
        return
    seen.add(function)
    code = function.__code__
    yield f"{_file_hash(code.co_filename)}:{code.co_firstlineno}"
    names = sorted(set(_names(code)))
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _described((function.__defaults__, enclosed), names, seen)
    yield from _members(function.__globals__, names, seen)
