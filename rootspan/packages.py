"""The packages of the source: beside `rootspan` in a checkout, and inside it once installed."""

import importlib
import io
import pickle
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from instances import errors

HOME = Path(__file__).resolve().parent.parent
"""The folder from which `rootspan` is imported."""
SOLVER_PACKAGES = (
    "hybrid",
    "exact",
    "heuristics",
    "relaxations",
    "preprocessing",
    "core",
    "instances",
)
_PREFIX = "rootspan." if errors.__name__.startswith("rootspan.") else ""
_INSTALLED = re.compile(rf"\brootspan\.(?=({'|'.join(SOLVER_PACKAGES)})\b)")


def _as_here(module: str) -> str:
    """Return what a module of a checkout or of an installation is called in this process."""
    module = _INSTALLED.sub("", module)
    return _PREFIX + module if module.partition(".")[0] in SOLVER_PACKAGES else module


def sources() -> Iterator[tuple[str, str]]:
    """Yield each module's name here, and its text as in the repository."""
    for package in ("rootspan", *SOLVER_PACKAGES):
        folder = HOME.joinpath(*_as_here(package).split("."))
        for path in sorted(folder.rglob("*.py")):
            name = ".".join(path.relative_to(HOME).with_suffix("").parts)
            if package != "rootspan" or not _INSTALLED.match(name):
                text = _INSTALLED.sub("", path.read_bytes().decode())
                yield name.removesuffix(".__init__"), text


def kernels() -> list[Any]:
    """Import each module that defines a kernel, and return all kernels."""
    from core.kernels.jit import Kernel

    found: list[Any] = []
    for name, text in sources():
        if re.search(r"^@kernel\b", text, re.MULTILINE):
            members = vars(importlib.import_module(name)).values()
            found += [each for each in members if isinstance(each, Kernel) and each not in found]
    return found


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(_as_here(module), name)


def unpickled(data: bytes) -> Any:
    """Read a pickle that a checkout or an installation has made, whichever this process is."""
    return _Unpickler(io.BytesIO(data)).load()
