"""The clock of time limits and timings. It stands still while kernels are compiled or loaded.

Each solve has its own, in a context variable, so a solve's threads must start in a copy of its
context.
"""

import contextlib
import threading
import time
from collections.abc import Iterator
from contextvars import ContextVar


class _Clock:
    def __init__(self) -> None:
        self.lock, self.pauses = threading.RLock(), 0
        self.left_out = 0.0
        self.standing_at = 0.0


_shared = _Clock()
_clock = ContextVar("clock", default=_shared)


def now() -> float:
    """Return the seconds since some fixed moment, without the pauses."""
    clock = _clock.get()
    with clock.lock:
        return clock.standing_at if clock.pauses else time.perf_counter() - clock.left_out


def is_paused() -> bool:
    """Tell whether any thread has stopped the clock."""
    return _clock.get().pauses > 0


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """Stop the clock for a block. Blocks may nest, and those of several threads may overlap."""
    clock = _clock.get()
    with clock.lock:
        clock.standing_at, clock.pauses = now(), clock.pauses + 1
    try:
        yield
    finally:
        with clock.lock:
            clock.left_out = time.perf_counter() - clock.standing_at
            clock.pauses -= 1


@contextlib.contextmanager
def separate() -> Iterator[None]:
    """Give a block a clock of its own, which other solves do not stop."""
    token = _clock.set(_Clock())
    try:
        yield
    finally:
        _clock.reset(token)
