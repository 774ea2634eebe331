"""What a person sees on standard error while a solve runs."""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any

from core import clock
from core.run import Run
from instances.arrays import Ints
from instances.results import percent
from rootspan.outputs.view import History
from rootspan.streams import guarded_stderr, say

_PLAIN_EVERY = 2.0
_CLOSEST_POINTS = 1.02
_MOST_DESIGNS = 32


class RecordedRun(Run):
    """A run that remembers when its design and its bound improved.

    `designs` has the first design, the latest, and ever fewer of those between, to fall back on.
    """

    def __init__(self, seed: int, gap: float) -> None:
        super().__init__(seed, gap)
        self._start = clock.began()
        self._points: list[tuple[float, float, float]] = []
        self.designs: list[Callable[[], Ints]] = []

    def prove(self, bound: float, source: str, dual: Any = None) -> None:
        """Record the bound, and with it any design that has just been offered."""
        with self.lock:
            super().prove(bound, source, dual)
            if self.edges is not None and self.edges not in self.designs[-1:]:
                self.designs.append(self.edges)
                if len(self.designs) > _MOST_DESIGNS:
                    del self.designs[1 : _MOST_DESIGNS // 2 : 2]
            points, now = self._points, clock.now() - self._start
            if not points or points[-1][1:] != (self.value, self.bound):
                if len(points) > 1 and now < points[-2][0] * _CLOSEST_POINTS:
                    points.pop()
                points.append((now, self.value, self.bound))

    def history(self, seconds: float, objective: float | None, bound: float | None) -> History:
        """Return the seconds, objective and bound at each change, and at the end."""

        def stated(value: float, final: float | None) -> float | None:
            return None if final is None or math.isinf(value) else self.scale.objective(value)

        changes = [
            (round(time, 6), stated(value, objective), stated(proven, bound))
            for time, value, proven in list(self._points)
            if time <= seconds
        ]
        return [*changes, (seconds, objective, bound)]


def _line(run: Run, start: float) -> str:
    now, seconds = run.snapshot(), clock.now() - start
    design, bound = ("none yet" if x is None else f"{x:.10g}" for x in (now.objective, now.bound))
    gap = "-" if now.gap is None else percent(now.gap)
    return f"{seconds:6.1f} s  design {design}  bound {bound}  gap {gap}  ({run.phase})"


@contextlib.contextmanager
def display(run: Run, *, shown: bool) -> Iterator[Callable[[], None]]:
    """Give a function that shows time, design, bound and gap; on a terminal, in place."""
    start = last = clock.now()
    if not shown:
        yield lambda: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(file=guarded_stderr())

    def append() -> None:
        nonlocal last
        if clock.now() - last >= _PLAIN_EVERY:
            last = clock.now()
            say(_line(run, start))

    if not console.is_interactive:
        yield append
        return
    with Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as live:
        yield lambda: live.update(Text(_line(run, start)), refresh=True)
