"""The further threads of a solve, which assist the strategies that the first one runs."""

import contextlib
import contextvars
import threading
from collections.abc import Callable, Iterator

from core import clock
from core.run import ImpreciseError, Run
from hybrid.strategy import Assistant

_PIECES_PER_THREAD = 8


def solver_thread(work: Callable[[], None]) -> threading.Thread:
    """Start a thread that has this solve's clock and parameters."""
    thread = threading.Thread(target=contextvars.copy_context().run, args=[work], daemon=True)
    thread.start()
    return thread


@contextlib.contextmanager
def worker_threads(
    run: Run, threads: int, new_assistant: Callable[[], Assistant], delay: float
) -> Iterator[None]:
    """Within a block, from `delay` seconds on, let `threads - 1` workers each call an assistant."""
    done, faults = threading.Event(), list[BaseException]()

    def work() -> None:
        try:
            start = clock.now() + delay
            while clock.now() < start and not done.wait(max(start - clock.now(), 0.005)):
                pass
            run.work_queue.pieces, assist = _PIECES_PER_THREAD * threads, new_assistant()
            while not (run.stopped or done.is_set()):
                if not assist():
                    done.wait(0.002)
        except BaseException as fault:
            faults.append(fault)
            run.halt()

    workers = [solver_thread(work) for _ in range(threads - 1)]
    try:
        yield
    except BaseException as fault:
        if not isinstance(fault, ImpreciseError):
            run.halt()
        raise
    finally:
        done.set()
        for worker in workers:
            worker.join()
        if faults:
            raise faults[0]
