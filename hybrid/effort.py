"""Divide effort between designs and bounds by what each has lately gained."""

import math

from core.run import Run

_LEAST, _MOST = 0.1, 0.6
_MEMORY = 0.25
"""Gains and efforts fade over this share of all the work so far."""


class DesignShare:
    """Designs are due while they are behind their share, which follows their gain per work."""

    def __init__(self, run: Run) -> None:
        self._run, self._value, self._bound = run, run.value, run.bound
        self._gain, self._work = [0.0, 0.0], [1.0, 1.0]
        self._total = self._credit = 0.0

    @property
    def share(self) -> float:
        """The part of the effort that designs should now get."""
        design, bound = (gain / work for gain, work in zip(self._gain, self._work, strict=True))
        return min(max(design / (design + bound), _LEAST), _MOST) if design > 0 else _LEAST

    @property
    def is_due(self) -> bool:
        """Whether the next effort should go to a design."""
        return self._credit > 0

    def bounded(self, work: int) -> None:
        """Count work on the bound."""
        self._count(1, work)
        self._credit += work * self.share / (1 - self.share)

    def designed(self, work: int) -> None:
        """Count work on designs."""
        self._count(0, work)
        self._credit -= work

    def _count(self, side: int, work: int) -> None:
        value, bound, _ = self._run.current()
        self._total += work
        kept = 1 / (1 + work / (_MEMORY * self._total + 1))
        gains = self._value - value if self._value < math.inf else 0.0, bound - self._bound
        self._gain = [kept * old + new for old, new in zip(self._gain, gains, strict=True)]
        self._work = [kept * old + 1 for old in self._work]
        self._work[side] += work
        self._value, self._bound = value, bound
