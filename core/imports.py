"""Stop a solve's clock while one of its threads imports a module.

Solvers import heavy modules only once an instance needs them, and libraries do the same. A finder
at the head of `sys.meta_path` sees all of those imports. Outside a solve it declines at once.
"""

import contextlib
import sys
import threading
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from core import clock, garbage


class _Nesting(threading.local):
    is_importing = False


_nesting = _Nesting()


@contextlib.contextmanager
def _importing() -> Iterator[None]:
    """The imports that this one leads to are within its pause, and are left alone."""
    before, _nesting.is_importing = _nesting.is_importing, True
    try:
        with clock.paused(), garbage.importing():
            yield
    finally:
        _nesting.is_importing = before


class _PausingLoader:
    """Stands in for a module's loader until the module runs, which then sees only its own."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        with _importing():
            return self._loader.create_module(spec)

    def exec_module(self, module: Any) -> None:
        module.__spec__.loader = self._loader
        if getattr(module, "__loader__", None) is self:
            module.__loader__ = self._loader
        with _importing():
            self._loader.exec_module(module)


class _PausingFinder:
    def find_spec(self, name: str, path: Any, target: ModuleType | None = None) -> Any:
        if _nesting.is_importing or not clock.is_separate():
            return None
        with _importing():
            finders = [each for each in sys.meta_path if hasattr(each, "find_spec")]
            specs = (finder.find_spec(name, path, target) for finder in finders)
            spec: Any = next((spec for spec in specs if spec is not None), None)
        if spec is not None and hasattr(spec.loader, "exec_module"):
            spec.loader = _PausingLoader(spec.loader)
        return spec


_FINDER = _PausingFinder()


def keep_off_the_clock() -> None:
    """Install the finder. It stays, since removing it could derail another thread's import."""
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)
