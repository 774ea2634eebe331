"""What the methods of one solve share: the incumbent, the best bound, and when to stop."""

import contextlib
import math
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from core import clock
from core.features import NO_FEATURES, Feature
from core.memory import Memory, no_routes
from core.step_log import StepLog
from core.work_queue import WorkQueue
from instances.arrays import Ints, ints

TOLERANCE = 0.999e-9
"""Unless costs and prizes are integers, a design relatively this close to the bound is optimal.

It is a little below the 1e-9 that is promised, to leave room for the rounding of sums.
"""


class Scale(NamedTuple):
    """How the value that solvers minimise relates to the user's objective.

    With a `unit`, every design's value is whole. With a `total`, the objective is that total less
    the value, and so is maximised.
    """

    unit: Fraction | None = None
    total: float | None = None

    @property
    def worth(self) -> float:
        """What one unit of value is in the user's numbers."""
        return float(self.unit or 1)

    def objective(self, value: float) -> float:
        """Return the user's objective for a value."""
        amount = value if self.total is None else self.total - value
        exact = self.unit is not None and math.isfinite(amount)
        return float(Fraction(amount) * (self.unit or 1)) if exact else amount

    def value(self, objective: float) -> float:
        """Return the value of a design with this objective."""
        amount = objective if self.unit is None else round(Fraction(objective) / self.unit)
        return float(amount) if self.total is None else max(self.total - amount, 0.0)


class Bound(NamedTuple):
    """A lower bound on the designs within the cutoff, and what proved it.

    `source` names the relaxation or search. `dual` is the dual solution that gives the bound, in
    that relaxation's own terms, and no longer changes. A search, whose bound is the least of its
    open nodes', has none.
    """

    value: float
    source: str
    dual: Any = None


class ImpreciseError(ArithmeticError):
    """A solver has finished, but its tolerances are coarser than the run's resolution."""


class SolverError(ImpreciseError):
    """SCIP or HiGHS has failed. What was proved before still holds."""


class WarmStart(NamedTuple):
    """The user's edges in an earlier design, and its objective if it is still feasible.

    `bound` was proved for this very instance; it is infinite if there is no design.
    """

    edges: Ints
    objective: float | None = None
    bound: float | None = None
    bound_source: str = "saved state"


def gap_between(objective: float, bound: float) -> float:
    """Return the relative gap that results report."""
    return 0.0 if objective == bound else abs(objective - bound) / max(abs(objective), abs(bound))


class Snapshot(NamedTuple):
    """How a run stands, in the user's numbers. What does not exist yet is `None`."""

    objective: float | None
    bound: float | None
    design: Callable[[], Ints] | None

    @property
    def gap(self) -> float | None:
        """The relative gap."""
        objective, bound, _ = self
        return None if objective is None or bound is None else gap_between(objective, bound)


class Run:
    """One solve. Any thread may offer designs, prove bounds and `halt` it.

    `edges` gives the incumbent, whose `value` is the upper bound. `bound` is the lower bound, and
    `best_bound` says where it comes from.
    """

    def __init__(self, seed: int = 0, gap: float = 0.0) -> None:
        self.rng = np.random.default_rng(seed)
        self.stop = ints(1)
        self.deadline = math.inf
        self.scale = Scale()
        self.rounding = True
        self.value = math.inf
        self.bound = 0.0
        self.best_bound = Bound(0.0, "no cost is negative")
        self.edges: Callable[[], Ints] | None = None
        self.relaxation: float | None = None
        self.begun = self.handed_over = False
        self.lock = threading.RLock()
        self.step_log = StepLog()
        self.work_queue = WorkQueue()
        self.memory = Memory({}, no_routes(), keeps=False)
        self.warnings: list[str] = []
        self.statistics: dict[str, int] = defaultdict(int)
        self.timings: dict[str, float] = defaultdict(float)
        self._gap = gap

    def begin(self, scale: Scale, warm: WarmStart, *, rounding: bool) -> None:
        """Fix the units, and take what a warm start already knows."""
        self.scale, self.rounding, self.begun = scale, rounding, True
        if warm.objective is not None:
            self.offer(scale.value(warm.objective), lambda: warm.edges)
        if warm.bound is not None:
            known = warm.bound if math.isinf(warm.bound) else scale.value(warm.bound)
            self.prove(known, warm.bound_source)

    def enter(self, step: str, reason: str) -> None:
        """Say what this thread does from now on, and why."""
        self.step_log.enter(step, reason)

    def warn_of(self, error: SolverError) -> None:
        """Tell the user that a solver failed, and that the run went on without it."""
        self.warnings.append(f"{error}; the result does not rest on that part of the run")

    @property
    def phase(self) -> str:
        """What the first thread is doing."""
        return self.step_log.phase

    def current(self) -> tuple[float, float, Callable[[], Ints] | None]:
        """Return the value, the bound and the design of one moment."""
        with self.lock:
            return self.value, self.bound, self.edges

    def snapshot(self) -> Snapshot:
        """Return the objective, the bound and the design of one moment, in the user's numbers."""
        value, proven, design = self.current()
        objective = None if design is None else self.scale.objective(value)
        has_bound = self.begun and math.isfinite(proven)
        return Snapshot(objective, self.scale.objective(proven) if has_bound else None, design)

    @property
    def whole(self) -> bool:
        """Whether bounds are rounded up, as they may be where all values are whole."""
        return self.rounding and self.scale.unit is not None

    @property
    def resolution(self) -> float:
        """The least improvement on the incumbent that a proof must rule out."""
        unit, total = self.scale
        size = self.value if total is None else min(self.value, max(total - self.value, 0.0))
        tolerated = max(TOLERANCE * size, math.ulp(self.value))
        if unit is not None and unit.denominator == 1:
            return 1.0 if self.rounding else min(tolerated, 1.0)
        return max(tolerated, self.whole)

    @property
    def cutoff(self) -> float:
        """The largest value that would be an improvement."""
        return self.value if math.isinf(self.value) else self.value - self.resolution

    @property
    def closed(self) -> bool:
        """Whether the incumbent is proved optimal or, if there is none, that none exists."""
        return self.bound >= self.value

    @property
    def stopped(self) -> bool:
        """Whether methods should return."""
        return bool(self.stop[0])

    def halt(self) -> None:
        """Ask all methods and kernels to return."""
        self.stop[0] = 1

    def seconds_left(self) -> float:
        """Return the time until the limit, for libraries that keep their own clock."""
        return max(self.deadline - clock.now(), 0.0)

    def offer(self, value: float, edges: Callable[[], Ints]) -> None:
        """Keep a feasible design if it beats the incumbent. `edges` maps it to the user's graph."""
        with self.lock:
            if value < self.value:
                self.edges, self.value = edges, value
                self.prove(*self.best_bound)

    def prove(self, bound: float, source: str, dual: Any = None) -> None:
        """Record that no design within the cutoff has a value below `bound`."""
        if self.whole and math.isfinite(bound):
            bound = float(math.ceil(bound))
        with self.lock:
            if bound > self.bound:
                self.best_bound = Bound(bound, source, dual)
            self.bound = self.value if bound > self.cutoff else max(self.bound, bound)
            if self.closed or (self._gap and self._within_gap()):
                self.halt()

    def _within_gap(self) -> bool:
        objective, bound = self.scale.objective(self.value), self.scale.objective(self.bound)
        return self.edges is not None and gap_between(objective, bound) <= self._gap

    @contextlib.contextmanager
    def timing(self, what: str) -> Iterator[None]:
        """Add the time spent in a block to the timings."""
        start = clock.now()
        try:
            yield
        finally:
            self.timings[what] += clock.now() - start


@dataclass
class ReducedProblem:
    """A reduced problem's view of the run. A best design costs at most `upper_bound`.

    A design's value in the run is its cost plus `offset`. Its `features` are the instance's, less
    those that were found not to bind.
    """

    run: Run
    offset: float
    upper_bound: float
    features: Feature = field(default=NO_FEATURES, kw_only=True)

    @property
    def lower_bound(self) -> float:
        """The least cost that a design within the cutoff can have."""
        return self.run.bound - self.offset

    @property
    def over(self) -> bool:
        """Whether further work is of no use."""
        return self.run.stopped

    @property
    def cutoff(self) -> float:
        """The largest cost that would be an improvement."""
        return min(self.run.cutoff - self.offset, self.upper_bound)

    def prove(self, bound: float, source: str, dual: Any = None) -> None:
        """Record that no design within the cutoff costs less than `bound`."""
        self.run.prove(math.inf if bound > self.cutoff else bound + self.offset, source, dual)


class Restriction(ReducedProblem):
    """A part of a problem, solved for its designs. Its bounds say nothing of the rest."""

    def __init__(self, whole: ReducedProblem) -> None:
        super().__init__(whole.run, whole.offset, whole.upper_bound, features=whole.features)

    def prove(self, bound: float, source: str, dual: Any = None) -> None:
        """Keep the bound from the run."""
