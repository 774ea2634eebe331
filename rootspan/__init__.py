"""Constrained network design: good designs in seconds, and proofs of optimality.

Only the names in `__all__` are public. Each is imported when it is first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

from core import garbage
from rootspan.version import __version__ as __version__

if TYPE_CHECKING:
    from hybrid.export import export
    from instances.checker import DesignError
    from instances.errors import InputError, InputWarning
    from instances.formats.reading import from_edges, from_networkx, from_points, read
    from instances.formats.writing import convert, write
    from instances.generators.families import add_delays, generate
    from instances.instance import Instance
    from instances.results import check
    from rootspan.experiments.bench import bench
    from rootspan.experiments.findings import Bench
    from rootspan.result import Result
    from rootspan.solving.callbacks import Progress
    from rootspan.solving.solve import solve
    from rootspan.solving.sweeping import Sweep, sweep

__all__ = [
    "Bench",
    "DesignError",
    "InputError",
    "InputWarning",
    "Instance",
    "Progress",
    "Result",
    "Sweep",
    "add_delays",
    "bench",
    "check",
    "convert",
    "export",
    "from_edges",
    "from_networkx",
    "from_points",
    "generate",
    "read",
    "solve",
    "sweep",
    "write",
]
_HOMES = {
    "hybrid.export": ("export",),
    "instances.checker": ("DesignError",),
    "instances.errors": ("InputError", "InputWarning"),
    "instances.generators.families": ("add_delays", "generate"),
    "instances.instance": ("Instance",),
    "instances.formats.reading": ("from_edges", "from_networkx", "from_points", "read"),
    "instances.results": ("check",),
    "instances.formats.writing": ("convert", "write"),
    "rootspan.solving.callbacks": ("Progress",),
    "rootspan.experiments.bench": ("bench",),
    "rootspan.experiments.findings": ("Bench",),
    "rootspan.result": ("Result",),
    "rootspan.solving.solve": ("solve",),
    "rootspan.solving.sweeping": ("Sweep", "sweep"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            with garbage.importing():
                return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'rootspan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
