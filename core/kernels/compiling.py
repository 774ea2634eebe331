"""Ctrl-C while a kernel is compiled.

Raised at just any line of the compiler, `KeyboardInterrupt` is lost in a callback from LLVM, or
comes out as another error. So the signal is held, and raised between two of numba's passes. Signals
reach only the main thread, which tells a solve's threads through `cancellation`.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from instances import interrupts

cancellation: ContextVar[threading.Event | None] = ContextVar("cancellation", default=None)
"""Once this event is set, the threads of its context compile no further."""


class CompilationInterrupt(KeyboardInterrupt):
    """A kernel was left uncompiled. Its next call begins again."""

    def __init__(self, when: str = "while compiling or loading kernels") -> None:
        super().__init__(when)


@contextlib.contextmanager
def uncancelled() -> Iterator[None]:
    """Finish any compilation within a block, where native code could not pass the interrupt on."""
    token = cancellation.set(None)
    try:
        yield
    finally:
        cancellation.reset(token)


class _BetweenPasses(event.Listener):
    def __init__(self, is_cancelled: Callable[[], object]) -> None:
        self._is_cancelled = is_cancelled

    def on_start(self, _event: Any) -> None:
        if self._is_cancelled():
            raise CompilationInterrupt

    def on_end(self, _event: Any) -> None:
        pass


@contextlib.contextmanager
def _compiler(is_cancelled: Callable[[], object]) -> Iterator[None]:
    listener = _BetweenPasses(is_cancelled)
    with global_compiler_lock, event.install_listener("numba:run_pass", listener):
        yield


@contextlib.contextmanager
def interruptible_compiler() -> Iterator[None]:
    """Take numba's lock. A signal ends the compilation, unless it serves work that must finish."""
    if interrupts.is_held() or threading.current_thread() is not threading.main_thread():
        with _compiler((cancellation.get() or threading.Event()).is_set):
            yield
        return
    with interrupts.watched():
        with interrupts.holding(True), _compiler(interrupts.received):
            yield
        if interrupts.received():
            raise CompilationInterrupt
