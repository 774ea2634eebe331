"""Ctrl-C while a kernel is compiled, and who is told of a compilation.

Raised at just any line of the compiler, `KeyboardInterrupt` is lost in a callback from LLVM, or
comes out as another error. So the signal is held, and raised where a backend asks for it: between
two of numba's passes, or between two kernels. Signals reach only the main thread, which tells a
solve's threads through `cancellation`.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from instances import interrupts

cancellation: ContextVar[threading.Event | None] = ContextVar("cancellation", default=None)
"""Once this event is set, the threads of its context compile no further."""
compilation_observer: ContextVar[Callable[[str], None] | None] = ContextVar(
    "compilation_observer", default=None
)
"""Is given the title of each kernel that is about to be compiled, if the backend can tell."""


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


@contextlib.contextmanager
def interruptible() -> Iterator[Callable[[], object]]:
    """Hold signals for a block that compiles, and give it a test of whether to give up.

    A signal ends the compilation, unless that serves work that must finish.
    """
    if interrupts.is_held() or threading.current_thread() is not threading.main_thread():
        yield (cancellation.get() or threading.Event()).is_set
        return
    with interrupts.watched():
        with interrupts.holding(True):
            yield interrupts.received
        if interrupts.received():
            raise CompilationInterrupt
