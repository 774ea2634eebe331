"""Inside a worker process: solve what arrives on standard input, and go when the parent does."""

import contextlib
import ctypes
import dataclasses
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import event

import rootspan
from hybrid.options import Options
from instances.errors import InputError
from instances.formats.files import read_bytes, write_text
from instances.instance import Instance
from rootspan.experiments.rows import Outcome
from rootspan.locks import reserved
from rootspan.streams import fill_closed_descriptors, guarded_stderr, say

Send = Callable[[str, Any], None]
"""Takes `"solving"` and `"compiling"`, which start and stop the clock, and last `"done"`."""
_SAMPLES = {"tree": ("T4", 8), "survivable": ("ClgS", 20), "communication": ("OCST", 6)}
_TUNING = {each.name for each in dataclasses.fields(Options)} - {"time_limit", "seed"}
_FROM_RESULT = (
    "status",
    "objective",
    "bound",
    "gap",
    "seconds",
    "relaxation",
    "stopped",
    "message",
)
_SET_PARENT_DEATH_SIGNAL = 1


def serve() -> None:
    """Answer each job. A thread watches the input, whose end means that the parent has gone."""
    if sys.platform == "linux":  # This works even while native code keeps that thread waiting.
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    fill_closed_descriptors()
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.stdout = sys.stderr = guarded_stderr()
    warnings.showwarning = lambda text, *_, **__: say(f"warning: {text}")
    jobs: queue.Queue[tuple[Instance, dict[str, Any]]] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(1)

    def send(kind: str, content: Any) -> None:
        channel.write(pickle.dumps((kind, content)))
        channel.flush()

    threading.Thread(target=listen, daemon=True).start()
    warm: set[str] = set()
    while True:
        instance, keywords = jobs.get()
        try:
            _warm_up(instance.problem, keywords, warm)
            state = keywords.get("state")
            # Runs that share a state take turns, and their clocks start when they have it.
            with reserved(state, None) if state else contextlib.nullcontext():
                outcome = _measured(instance, keywords, send)
        except InputError as error:
            outcome = {"status": "refused", "message": str(error)}
        except Exception as error:
            traceback.print_exc()
            outcome = {"status": "crashed", "message": f"{type(error).__name__}: {error}"}
        send("done", (outcome, outcome["status"] == "crashed"))


def _warm_up(problem: str, keywords: dict[str, Any], warm: set[str]) -> None:
    """Solve a tiny instance in the same way, which compiles or loads the kernels."""
    tuning = {name: value for name, value in keywords.items() if name in _TUNING}
    if (kind := repr((problem, tuning))) not in warm:
        family, nodes = _SAMPLES[problem]
        sample = rootspan.generate(family, nodes=nodes, terminals=4)
        with contextlib.suppress(InputError):
            rootspan.solve(sample, time_limit=0.2, **tuning)
        warm.add(kind)


class _Compilations(event.Listener):
    def __init__(self, send: Send) -> None:
        self.seen, self._send = False, send

    def on_start(self, _event: Any) -> None:
        if not self.seen:
            self.seen = True
            self._send("compiling", None)

    def on_end(self, _event: Any) -> None:
        pass


def _measured(instance: Instance, keywords: dict[str, Any], send: Send) -> Outcome:
    """Solve. A run that met a kernel which the warm-up had not is void, and is made again.

    What a void run saved is taken back, or the next would be timed on a solved instance.
    """
    state = keywords.get("state")
    recalled = read_bytes(state) if state and Path(state).is_file() else b""
    while True:
        send("solving", None)
        with event.install_listener("numba:compile", compilations := _Compilations(send)):
            result = rootspan.solve(instance, **keywords)
        if not compilations.seen:
            break
        if state:
            write_text(state, recalled)
    timings = {name: round(seconds, 6) for name, seconds in result.timings.items()}
    counts = {name: int(count) for name, count in result.statistics.items()}
    return (
        {name: getattr(result, name) for name in _FROM_RESULT}
        | {name: counts.get(name, 0) for name in ("iterations", "columns", "nodes")}
        | {f"{name}_seconds": timings.get(name, 0.0) for name in ("master", "pricing")}
        | {"statistics": counts, "timings": timings}
    )
