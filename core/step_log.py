"""What ran in a solve, why, and for how long."""

import threading
from typing import Any

from core import clock


class StepLog:
    """Each thread is in one step at a time. The time of a step that is entered again adds up."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._number: dict[threading.Thread, int] = {}
        self._spent: dict[tuple[int, str], float] = {}
        self._reason: dict[tuple[int, str], str] = {}
        self._open: dict[int, tuple[str, float]] = {}

    @property
    def phase(self) -> str:
        """The step that the first thread is in."""
        return self._open.get(1, ("", 0.0))[0]

    def enter(self, step: str, reason: str) -> None:
        """End this thread's step and begin another. The first reason given for it is kept."""
        with self._lock:
            thread = self._number.setdefault(threading.current_thread(), len(self._number) + 1)
            self._book(thread, step)
            self._spent.setdefault((thread, step), 0.0)
            self._reason.setdefault((thread, step), reason)

    def _book(self, thread: int, following: str) -> None:
        now = clock.now()
        if thread in self._open:
            step, since = self._open[thread]
            self._spent[thread, step] += now - since
        self._open[thread] = following, now

    def steps(self) -> list[dict[str, Any]]:
        """Return the steps so far, in the order in which they began."""
        with self._lock:
            for thread, (step, _) in list(self._open.items()):
                self._book(thread, step)
            return [
                {
                    "step": key[1],
                    "reason": why,
                    "seconds": round(self._spent[key], 6),
                    "thread": key[0],
                }
                for key, why in self._reason.items()
            ]
