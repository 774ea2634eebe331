"""Independent pieces of one thread's work, which idle threads may take off its hands."""

import queue
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Any, TypeVar

Value = TypeVar("Value")


class WorkQueue:
    """Whoever runs the pieces, their results are the same. `pieces` is how many are worthwhile."""

    def __init__(self) -> None:
        # In Python 3.11 a `SimpleQueue` can wait past its timeout for ever if another thread
        # takes the item that woke it.
        self._waiting: queue.Queue[tuple[Callable[[], Any], Future[Any]]] = queue.Queue()
        self.pieces, self.expected = 1, False

    def run(self, pieces: Iterable[Callable[[], Value]]) -> list[Value]:
        """Offer the pieces, do those that nobody takes, and return all results in order."""
        self.expected = True
        work_queue = [(piece, Future[Value]()) for piece in pieces]
        for entry in work_queue:
            self._waiting.put(entry)
        self.serve()
        return [future.result() for _, future in work_queue]

    def serve(self, patience: float = 0.0) -> bool:
        """Wait so many seconds for a piece, and work while there are any; tell if there were."""
        served = False
        while True:
            try:
                piece, future = self._waiting.get(timeout=0.0 if served else patience)
            except queue.Empty:
                return served
            served = True
            try:
                future.set_result(piece())
            except BaseException as fault:
                future.set_exception(fault)
