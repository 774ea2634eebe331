"""A kernel's name and argument types, read from its Python function."""

from collections.abc import Callable
from typing import Any, get_type_hints

import numba
import numpy as np

from instances.arrays import Flags, Floats, Ints, Singles

_EXAMPLES = {
    int: np.int64(0),
    float: 0.0,
    bool: False,
    Ints: np.empty(0, np.int64),
    Floats: np.empty(0, np.float64),
    Singles: np.empty(0, np.float32),
    Flags: np.empty(0, np.bool_),
}


def title(function: Callable[..., Any]) -> str:
    """Return a function's module and name, as in the repository."""
    return f"{function.__module__.removeprefix('rootspan.')}.{function.__name__}"


def argument_types(function: Callable[..., Any]) -> tuple[Any, ...]:
    """Return numba's types for a function's annotated arguments."""
    hints = get_type_hints(function)
    return tuple(numba.typeof(_example(hint)) for name, hint in hints.items() if name != "return")


def _example(hint: Any) -> Any:
    if hint in _EXAMPLES:
        return _EXAMPLES[hint]
    return hint(*map(_example, get_type_hints(hint).values()))
