"""Stop SCIP in the middle of an LP, which can run for seconds between two of its callbacks."""

import contextlib
import ctypes
import functools
import threading
from collections.abc import Iterator
from typing import Any

import pyscipopt

from core.kernels.compiling import uncancelled
from core.run import Run

_POLL = 0.05


@functools.cache
def _interrupt_lp() -> Any:
    """Return `SCIPinterruptLP`, which PySCIPOpt does not wrap, where the platform exposes it."""
    try:
        library = ctypes.CDLL(pyscipopt.scip.__file__)
        return ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_uint)(
            ("SCIPinterruptLP", library)
        )
    except OSError, AttributeError:
        return None


def _address(model: Any) -> int:
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(model.to_ptr(False), b"scip")


@contextlib.contextmanager
def interrupted_on_stop(model: Any, run: Run) -> Iterator[None]:
    """Within the block, end any LP of the model as soon as the run is stopped."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_POLL):
            if run.stopped and _interrupt_lp() and model.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
                _interrupt_lp()(_address(model), True)

    watcher = threading.Thread(target=watch, name="rootspan-scip", daemon=True)
    watcher.start()
    try:
        with uncancelled():
            yield
    finally:
        done.set()
        watcher.join()


def optimize(model: Any, run: Run) -> None:
    """Solve until the run is stopped or its time is up.

    SCIP's clock goes on while kernels are compiled, so it is given back the time that it lost.
    """
    with interrupted_on_stop(model, run):
        while True:
            model.setParam("limits/time", min(model.getSolvingTime() + run.seconds_left(), 1e20))
            model.optimizeNogil()
            if model.getStatus() != "timelimit" or run.stopped or run.seconds_left() < _POLL:
                return
