"""Run in steps a solver that keeps control and only calls back, as SCIP does."""

import contextlib
import threading
from collections.abc import Callable

from hybrid.threads import solver_thread


class _ClosedError(Exception):
    """Unwinds a coroutine that will not be resumed."""


class Coroutine:
    """Runs a function in a thread of its own, but only while the caller waits in `resume`.

    The two never run at once, so the outcome is as repeatable as on one thread.
    """

    def __init__(self, function: Callable[[], None]) -> None:
        self._function, self._is_closed, self._has_ended = function, False, False
        self._resumed, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._fault: BaseException | None = None
        self._thread = solver_thread(self._run)

    def resume(self) -> bool:
        """Run the function up to its next `pause`, and tell whether it has more to do."""
        self._resumed.release()
        self._paused.acquire()
        if self._has_ended:
            self._thread.join()
        if self._fault is not None:
            raise self._fault
        return not self._has_ended

    def pause(self) -> None:
        """Hand control back. Only the function calls this."""
        if not self._is_closed:
            self._paused.release()
            self._resumed.acquire()
        if self._is_closed:
            raise _ClosedError

    def close(self) -> None:
        """End the function, by an exception in its `pause`."""
        self._is_closed = True
        if not self._has_ended:
            self.resume()

    def _run(self) -> None:
        self._resumed.acquire()
        try:
            with contextlib.suppress(_ClosedError):
                if not self._is_closed:
                    self._function()
        except BaseException as fault:
            self._fault = fault
        self._has_ended = True
        self._paused.release()
