"""Ctrl-C while a kernel is compiled.

Raised at just any line of the compiler, `KeyboardInterrupt` is lost in a callback from LLVM, or
comes out as another error. So the signal is held, and raised between two of numba's passes.
"""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from numba.core import event

from instances import interrupts


def _heed() -> None:
    if interrupts.received():
        raise KeyboardInterrupt("while compiling or loading kernels")


class _BetweenPasses(event.Listener):
    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, _event: Any) -> None:
        if threading.current_thread() is self._thread:
            _heed()

    def on_end(self, _event: Any) -> None:
        pass


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Let a signal end the compilation in this block, unless it serves work that must finish."""
    if interrupts.is_held() or threading.current_thread() is not threading.main_thread():
        yield
        return
    with interrupts.watched():
        with interrupts.holding(True), event.install_listener("numba:run_pass", _BetweenPasses()):
            yield
        _heed()
