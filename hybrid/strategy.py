"""What the scheduler asks of a strategy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from hybrid.effort import FULL_SHARE, Share

type Assistant = Callable[[], bool]
"""Does a piece of a strategy's work in a further thread, and tells whether there was any."""


class Strategy(Protocol):
    """A method that works in short steps, and offers its designs and bounds to the run."""

    @property
    def work(self) -> int:
        """The effort spent so far."""

    def step(self) -> bool:
        """Do a bounded piece of work, and tell whether there is more."""

    @property
    def bound(self) -> float:
        """The bound that this strategy alone has reached. The highest one leads."""
        return -math.inf

    @property
    def share(self) -> Share:
        """Its claim on the effort, beside other strategies."""
        return FULL_SHARE

    @property
    def patience(self) -> float:
        """The work in which it must narrow its gap well, or else the next strategy joins it."""
        return math.inf

    def assistant(self) -> Assistant:
        """Return what a further thread calls, with workspaces of its own."""
        return lambda: False

    def close(self) -> None:
        """Release what an unfinished strategy holds."""
        return


@dataclass
class WorkLimit:
    """The work that is `left` to a solve. It is infinite for `auto`."""

    left: float = math.inf

    @property
    def is_set(self) -> bool:
        """Whether the solve must end by itself."""
        return self.left < math.inf
