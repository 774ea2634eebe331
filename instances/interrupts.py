"""Ctrl-C and the signals that act like it, taken only where they can do no harm.

Python raises `KeyboardInterrupt` at any line, which could lose a design between the search and its
file. Within `watched`, a signal is noted, and after `hold` it is only noted: the search asks for it
through `received`. Signals go to the main thread, so in any other all this does nothing.
"""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_LONGEST_HOLD = 10.0
"""A signal that comes so many seconds after the first is raised anyway, in case the run hangs."""


class _Watch(threading.local):
    active = False
    held = False
    first: signal.Signals | None = None
    first_time = 0.0


_watch = _Watch()


def _note(number: int, _frame: object) -> None:
    if _watch.first is None:
        _watch.first, _watch.first_time = signal.Signals(number), time.monotonic()
    if not _watch.held or time.monotonic() - _watch.first_time > _LONGEST_HOLD:
        raise KeyboardInterrupt


@contextlib.contextmanager
def watched(*, terminations: bool = False) -> Iterator[None]:
    """Note the signals that would raise `KeyboardInterrupt`, and put their handlers back after.

    With `terminations`, take also those that would end the process. A signal that is ignored, or
    has a handler of the caller's, is left alone. An inner block is part of the outer one.
    """
    if _watch.active:
        yield
        return
    usual = [signal.default_int_handler, *[signal.SIG_DFL] * terminations]
    before = {n: handler for n in _SIGNALS if (handler := signal.getsignal(n)) in usual}
    try:
        _watch.active, _watch.held, _watch.first = True, False, None
        with contextlib.suppress(ValueError):  # This is not the main thread.
            for number in before:
                signal.signal(number, _note)
        yield
    finally:
        _watch.active, _watch.held = False, True
        with contextlib.suppress(ValueError):
            for number, handler in reversed(before.items()):
                if signal.getsignal(number) is _note:
                    signal.signal(number, handler)
        _watch.held, _watch.first = False, None


def hold() -> None:
    """Raise no signal from here to the end of the outermost `watched` block."""
    _watch.held = _watch.active


def is_held() -> bool:
    """Tell whether signals are only noted."""
    return _watch.held


@contextlib.contextmanager
def holding(held: bool) -> Iterator[None]:
    """Hold signals for one block; or let them raise in one that may wait without end."""
    before = _watch.held
    try:
        _watch.held = held
        yield
    finally:
        _watch.held = before


def received() -> str | None:
    """Return the name of the first signal since the watch began, if any."""
    first = _watch.first
    return None if first is None else "Ctrl-C" if first == signal.SIGINT else first.name


def ignore() -> None:
    """Ignore the watched signals for good, so that a process can exit with its own status."""
    for number in _SIGNALS:
        if signal.getsignal(number) is _note:
            signal.signal(number, signal.SIG_IGN)
