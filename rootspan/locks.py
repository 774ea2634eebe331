"""One run at a time on a file that runs keep adding to: a state, or an experiment's rows.

The lock is on a hidden file beside it, and the system releases it when its process dies.
"""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path

import filelock

from instances.errors import InputError, InputWarning
from instances.formats.files import PathLike, check_writable, is_stream


class _Reservations(threading.local):
    def __init__(self) -> None:
        self.files: set[Path] = set()


_reserved = _Reservations()


@contextlib.contextmanager
def locked(path: PathLike, refusal: str | None) -> Iterator[None]:
    """Hold a file's lock. If another run has it, raise the `refusal` or, without one, wait."""
    check_writable(path)
    real = Path(path).resolve()
    if real in _reserved.files or is_stream(path):
        yield
        return
    lock = filelock.FileLock(real.with_name(f".{real.name}.lock"), blocking=refusal is None)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{path}: {refusal}") from None
    except (OSError, NotImplementedError) as error:
        note = f"cannot be locked ({error}); see that no other run uses it"
        warnings.warn(f"{path}: {note}", InputWarning, stacklevel=1)
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def reserved(path: PathLike, refusal: str | None) -> Iterator[None]:
    """Hold the lock for a row of runs in this thread, so that no other comes between them."""
    with locked(path, refusal):
        before = _reserved.files
        _reserved.files = before | {Path(path).resolve()}
        try:
            yield
        finally:
            _reserved.files = before
