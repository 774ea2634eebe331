"""Further threads of a solve. They design while the first bounds, and then join its search."""

import contextvars
import threading
from collections.abc import Callable, Sequence
from types import TracebackType
from typing import Any, NamedTuple

from core import clock
from core.run import ImpreciseError, Run
from exact.search import TreeSearch

_HEAD_START = 0.1
"""An instance that is solved within so many seconds never sees a second thread."""
_PIECES_PER_THREAD = 8


class SearchWorker(NamedTuple):
    """One thread's own workspaces.

    It can `follow` a relaxation to a design, `improve` the incumbent for a moment, and `expand` a
    node of the search.
    """

    follow: Callable[[Any], None]
    improve: Callable[[], None]
    expand: Callable[[Any, float], tuple[float, Sequence[Any]]]


class WorkerThreads:
    """A context in which `threads - 1` workers run. They share designs and bounds in the run."""

    def __init__(self, run: Run, threads: int, new_worker: Callable[[], SearchWorker]) -> None:
        self._run, self._new_worker = run, new_worker
        self._threads = [
            threading.Thread(
                target=contextvars.copy_context().run, args=[self._guarded], daemon=True
            )
            for _ in range(threads - 1)
        ]
        self._done, self._working = threading.Event(), False
        self._guides: list[Any] = []
        self._faults: list[BaseException] = []
        self.search: TreeSearch[Any] | None = None

    @property
    def working(self) -> bool:
        """Whether a worker has begun."""
        return self._working

    def delegating(self, follow: Callable[[Any], None]) -> Callable[[Any], None]:
        """Return a heuristic that leaves its work to the workers, as long as they do not search."""

        def design(guide: Any) -> None:
            if self._working and self.search is None:
                self._guides[:] = [guide]
            else:
                follow(guide)

        return design

    def finish(self, search: TreeSearch[Any]) -> None:
        """Expand the root, then search together until the problem is solved or the run stopped."""
        if search.step():
            self.search = search
            search.finish()

    def __enter__(self) -> WorkerThreads:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(
        self, kind: type | None, fault: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._done.set()
        if fault is not None and not isinstance(fault, ImpreciseError):
            self._run.halt()
        for thread in self._threads:
            thread.join()
        if self._faults:
            raise self._faults[0]

    def _guarded(self) -> None:
        try:
            start = clock.now() + _HEAD_START
            while clock.now() < start and not self._done.wait(max(start - clock.now(), 0.005)):
                pass
            if not self._done.is_set():
                self._work(self._new_worker())
        except BaseException as fault:
            self._faults.append(fault)
            self._run.halt()

    def _work(self, worker: SearchWorker) -> None:
        self._working = True
        self._run.work_queue.pieces = _PIECES_PER_THREAD * (len(self._threads) + 1)
        while not self._over:
            if self.search is not None and self.search.has_open_nodes:
                self._run.enter("branching", "the search had open nodes to spare")
                self.search.step(worker.expand)
                continue
            self._run.enter("heuristics", "a thread was free while the first one bounded")
            try:
                guide = self._guides.pop()
            except IndexError:
                worker.improve()
                self._done.wait(1e-4)
            else:
                worker.follow(guide)
            self._serve_work_queue()

    def _serve_work_queue(self) -> None:
        """A root that queues its work gains more from help with that than from further designs."""
        work_queue = self._run.work_queue
        while work_queue.expected and self.search is None and not self._over:
            self._run.enter("bounding", "the root's work could be shared")
            if work_queue.serve(0.005):
                return

    @property
    def _over(self) -> bool:
        return self._run.stopped or self._done.is_set()
