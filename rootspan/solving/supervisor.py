"""Run a solver in a thread of its own, so that the clock and Ctrl-C are heeded in every phase."""

import atexit
import contextvars
import threading
from collections.abc import Callable

from core import clock
from core.kernels.compiling import CompilationInterrupt, cancellation
from core.run import Run
from instances import interrupts

_TICK = 0.1
_abandoned: list[threading.Thread] = []


def supervise(work: Callable[[], None], run: Run, on_tick: Callable[[], bool]) -> str | None:
    """Wait for the work, and return `time_limit`, `interrupt` or `callback` if that ended it.

    `on_tick` is called ten times a second, and returns true to stop.

    The work has ended on return, unless a further Ctrl-C gives up on a solver that is slow to halt.
    All that it has found is then already in the run. Ctrl-C also ends a compilation, and is raised
    if there is no design yet.
    """
    faults: list[BaseException] = []
    done, interrupted = threading.Event(), threading.Event()

    def guarded() -> None:
        try:
            cancellation.set(interrupted)
            work()
        except CompilationInterrupt as interrupt:
            if run.edges is None:
                faults.append(interrupt)
        except BaseException as fault:
            faults.append(fault)
        finally:
            done.set()

    def until_next_tick() -> float:
        return _TICK if clock.is_paused() else min(_TICK, run.seconds_left())

    context = contextvars.copy_context()
    worker = threading.Thread(target=context.run, args=[guarded], name="rootspan", daemon=True)
    reason = None
    try:
        worker.start()
        while not done.wait(until_next_tick()) and run.seconds_left():
            if interrupts.received():
                reason = "interrupt"
                break
            if on_tick():
                reason = "callback"
                break
        reason = reason if run.seconds_left() else "time_limit"
    except KeyboardInterrupt:
        reason = "interrupt"
    except BaseException as fault:
        faults.append(fault)
    finally:
        run.halt()
    try:
        while not done.wait(_TICK / 10):
            if reason == "interrupt" or interrupts.received():
                interrupted.set()
        worker.join()
    except KeyboardInterrupt:
        interrupted.set()
        reason = "interrupt"
        _abandoned[:] = [thread for thread in (*_abandoned, worker) if thread.is_alive()]
    if faults:
        raise faults[0]
    return reason


def is_busy() -> bool:
    """Tell whether a halted solver is still winding down."""
    return any(thread.is_alive() for thread in _abandoned)


@atexit.register
def _wait_for_solvers() -> None:
    """Native code must not be running while the interpreter is taken down."""
    for thread in _abandoned:
        thread.join()
