"""A process that solves one trial after another, and is replaced when it dies or overruns."""

import contextlib
import datetime
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

from rootspan.experiments import machine
from rootspan.experiments.rows import Outcome
from rootspan.experiments.trials import Trial
from rootspan.packages import HOME

_START = (
    "import sys; sys.path.insert(0, sys.argv[1]);"
    " from rootspan.experiments.serving import serve; serve()"
)
_KILLED = 9
_Messages = queue.Queue[tuple[str, Any]]


class Worker:
    """The process is started when it is needed. It lives no longer than the thread that did so.

    It imports the packages from `home`.
    """

    def __init__(self, home: Path = HOME) -> None:
        self._home = home
        self._child: subprocess.Popen[bytes] | None = None
        self._messages: _Messages = queue.Queue()
        self._dismissed = False

    def perform(self, trial: Trial) -> Outcome:
        """Run a trial. Whatever becomes of the process, there is an outcome."""
        started = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        facts = {"started": started, "versions": machine.versions(), "hardware": machine.hardware()}
        child = self._running()
        with contextlib.suppress(OSError):  # If it has died, the messages will say so.
            pickle.dump((trial.case.instance, trial.keywords), child.stdin)
            child.stdin.flush()
        return facts | self._awaited(child, trial.patience)

    def _running(self) -> Any:
        if self._child is None or self._child.poll() is not None:
            self.close()
            command = [sys.executable, "-P", "-c", _START, str(self._home)]
            pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            # In a session of its own it does not see Ctrl-C, which would cut a run short.
            self._child = subprocess.Popen(command, start_new_session=True, **pipes)
            self._messages = queue.Queue()
            channel = self._child.stdout, self._messages
            threading.Thread(target=_listen, args=channel, daemon=True).start()
            if self._dismissed:
                self._child.kill()
        return self._child

    def _awaited(self, child: Any, patience: float | None) -> Outcome:
        """The clock runs only while the process is solving, and not while it starts or compiles."""
        kind, spent, has_begun = "", 0.0, False
        while kind not in ("done", "gone", "late"):
            is_timed, start, wait = kind == "solving", time.perf_counter(), None
            if is_timed and patience is not None:
                wait = min(max(patience - spent, 0.0), threading.TIMEOUT_MAX)
            try:
                kind, content = self._messages.get(timeout=wait)
            except queue.Empty:
                kind = "late"
            if is_timed:
                spent, has_begun = spent + time.perf_counter() - start, True
        seconds = round(spent, 6) if has_begun else None
        if kind == "done":
            outcome, is_spent = content
        elif kind == "late":
            message = f"it was ended after {patience:g} s, its time limit and grace"
            outcome, is_spent = {"status": "overran", "message": message}, True
        else:
            outcome, is_spent = {"status": "crashed", "message": _ending(child)}, True
        if is_spent:
            self.close()
        return {"seconds": seconds} | outcome

    def dismiss(self) -> None:
        """End the run under way, and any later one. Any thread may call this."""
        self._dismissed = True
        if (child := self._child) is not None:
            child.kill()

    def close(self) -> None:
        """End the process, and wait for that."""
        if (child := self._child) is not None:
            self._child = None
            child.kill()
            child.wait()
            with contextlib.suppress(OSError):
                child.stdin.close()  # type: ignore[union-attr]


def _listen(channel: Any, messages: _Messages) -> None:
    with channel, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(channel))
    messages.put(("gone", None))


def _ending(child: Any) -> str:
    try:
        status = child.wait(timeout=10)
    except subprocess.TimeoutExpired:
        return "its process stopped answering"
    if status >= 0:
        return f"its process ended with status {status}"
    hint = ", perhaps for lack of memory" * (-status == _KILLED)
    return f"its process was ended by signal {-status} ({signal.strsignal(-status)}){hint}"
