"""Trials on this machine."""

import contextlib
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from rootspan.experiments.rows import Outcome
from rootspan.experiments.running import Pool
from rootspan.experiments.trials import Trial
from rootspan.experiments.worker import Worker
from rootspan.packages import HOME


@contextlib.contextmanager
def local_pool(count: int = 1, home: Path = HOME) -> Iterator[Pool]:
    """Give a pool of so many processes, each watched by a thread, that run the code in `home`."""
    own, workers = threading.local(), [Worker(home) for _ in range(count)]
    idle = list(workers)
    threads = ThreadPoolExecutor(count, initializer=lambda: setattr(own, "worker", idle.pop()))

    def perform(trials: list[Trial]) -> Iterator[tuple[Trial, Outcome]]:
        futures = [threads.submit(lambda t: (t, own.worker.perform(t)), trial) for trial in trials]
        return (future.result() for future in as_completed(futures))

    try:
        yield perform
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.dismiss()
        threads.shutdown()
        for worker in workers:
            worker.close()
