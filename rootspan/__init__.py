"""Constrained network design: good designs in seconds, and proofs of optimality.

Only the names in `__all__` are public. Each is imported when it is first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

from rootspan.shadowing import check_packages

check_packages()

if TYPE_CHECKING:
    from instances.checker import DesignError
    from instances.errors import InputError, InputWarning
    from instances.formats import read, write
    from instances.generators import add_delays, generate
    from instances.instance import Instance
    from instances.results import Result, check
    from rootspan.solving import solve

__version__ = "0.1.0"
__all__ = [
    "DesignError",
    "InputError",
    "InputWarning",
    "Instance",
    "Result",
    "add_delays",
    "check",
    "generate",
    "read",
    "solve",
    "write",
]
_HOMES = {
    "instances.checker": ("DesignError",),
    "instances.errors": ("InputError", "InputWarning"),
    "instances.formats": ("read", "write"),
    "instances.generators": ("add_delays", "generate"),
    "instances.instance": ("Instance",),
    "instances.results": ("Result", "check"),
    "rootspan.solving": ("solve",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'rootspan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
