"""Notice when a user's own module hides one of Rootspan's top-level packages."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("hybrid", "exact", "heuristics", "preprocessing", "core", "instances")


def check_packages() -> None:
    """Raise `ImportError` if one of the names would import something else, without running it."""
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            origin = getattr(find_spec(name), "origin", None)
        if origin is None or Path(origin).resolve().parent != home / name:
            culprit = origin or f"a folder named {name}"
            raise ImportError(
                f"{culprit} hides Rootspan's own package {name!r}: rename or move it."
            )
