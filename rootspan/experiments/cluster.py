"""Trials on a Dask cluster. Each carries its instance, so workers need no files."""

import contextlib
import itertools
import pickle
import threading
from collections.abc import Iterator
from typing import Any

from instances.errors import InputError, warn
from rootspan.experiments.rows import Outcome
from rootspan.experiments.running import Pool
from rootspan.experiments.trials import Trial
from rootspan.experiments.worker import Worker
from rootspan.packages import unpickled

_own = threading.local()


def _perform(packed: bytes) -> Outcome:
    """Solve in a process beside the Dask worker's, which a crash then leaves unharmed."""
    if not hasattr(_own, "worker"):
        _own.worker = Worker()
    return _own.worker.perform(unpickled(packed))


@contextlib.contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    """Give the pool of a scheduler's workers. Dask repeats the run of a worker that is lost."""
    try:
        import distributed
    except ImportError as error:
        fix = "install it with: pip install 'rootspan[cluster]'"
        raise InputError(f"a scheduler needs Dask ({error}); {fix}") from None
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there: {error}") from None

    def perform(trials: list[Trial]) -> Iterator[tuple[Trial, Outcome]]:
        waiting, sent = iter(trials), dict[Any, Trial]()
        arrivals = distributed.as_completed(loop=client.loop)

        def top_up() -> int:
            """Send only what will soon be needed: instances can be large."""
            threads = sum(client.nthreads().values())
            for trial in itertools.islice(waiting, max(2 * threads + 2 - len(sent), 0)):
                future = client.submit(_perform, pickle.dumps(trial), pure=False)
                sent[future] = trial
                arrivals.add(future)
            return threads

        try:
            if not top_up():
                warn(f"{address}: the scheduler has no workers yet; the runs wait for one")
            for future in arrivals:
                try:
                    outcome = future.result()
                except distributed.KilledWorker:
                    outcome = {"status": "crashed", "message": "every worker that took it was lost"}
                yield sent.pop(future), outcome
                top_up()
        except Exception as error:
            cause = f"the cluster failed ({type(error).__name__}: {error})"
            fix = "its scheduler and workers must be up and have this Rootspan; run again to resume"
            raise InputError(f"{address}: {cause}; {fix}") from None

    with client:
        yield perform
