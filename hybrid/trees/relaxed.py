"""Run the strategies on the instance without some of its features.

Each design of the instance is one of the relaxed instance at no higher a cost, so a bound carries
over. A relaxed design is priced, or else repaired, and the heuristics go on from there.
"""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from core.features import IN_ARCS, IN_ROWS, PATH_LIMITS, Feature
from core.kernels.paths import cheapest
from core.run import ImpreciseError, Run, SolverError, WarmStart
from core.trees.problem import enters_proxy
from hybrid.common import Call
from hybrid.effort import Share
from hybrid.heuristics import GuidedHeuristics, Heuristic
from hybrid.scheduler import Scheduler
from hybrid.strategy import Assistant, Strategy, WorkLimit
from hybrid.trees.pipeline import MethodCall, arcs_along, prepare
from instances.arrays import Flags, Ints, ints
from instances.errors import TooLargeError
from instances.instance import Instance
from preprocessing.features import relaxed

type Scheduling = Callable[[Call, WorkLimit], Scheduler]
type Start = Callable[[MethodCall, WorkLimit], Strategy | None]

_LIMITS = PATH_LIMITS | Feature.BUDGET | Feature.DEGREE_LIMITS | Feature.WEIGHTED_SUMS
_DESCENT_WORK, _PATIENCE = 300_000_000, 500_000_000
_SIZES = {"arcs", "arcs_by_depth", "steiner_arcs"}
"""The statistics that describe an instance, and so are not added up."""
_SHARE, _REPAIRING = Share(0.3, 1.0), Share(0.2, 1.0)


class _RelaxedRun(Run):
    """The run on a relaxed instance. It stops with the `outer` one, and never stops that."""

    def __init__(self, outer: Run) -> None:
        super().__init__()
        self.rng, self.stop, self.deadline = outer.rng, outer.stop, outer.deadline
        self._outer, self.timings = outer, outer.timings

    @property
    def stopped(self) -> bool:
        return self.closed or self._outer.stopped

    def halt(self) -> None:
        pass

    def outer_bound(self) -> float:
        """Return a value of the outer run that no relaxed design is below.

        A closed run has ruled out only the designs within its cutoff.
        """
        bound = min(self.bound, math.nextafter(self.cutoff, math.inf))
        own, outer = self.scale.unit, self._outer.scale.unit
        if math.isinf(bound) or own is outer is None:
            return bound
        exact = Fraction(math.ceil(bound) if self.whole else bound) * (own or 1) / (outer or 1)
        if own is None or outer is None:  # A decimal and its float may differ.
            return float(exact) * (1 - 1e-12)
        return float(exact) if float(exact) <= exact else math.nextafter(float(exact), 0.0)


class _Relaxed(Strategy):
    """A scheduler of its own solves the relaxed instance.

    Under a work limit it runs alone on a third of that, and only its last design is repaired.
    """

    def __init__(
        self,
        call: MethodCall,
        instance: Instance,
        name: str,
        limit: WorkLimit,
        schedule: Scheduling,
    ) -> None:
        self._call, self._name, self._run = call, name, _RelaxedRun(call.reduced.run)
        call.reduced.run.enter(name, self._reason)
        inner = prepare(instance, call.options, self._run, WarmStart(ints(0)))
        self._scheduler = None if inner is None else schedule(inner, WorkLimit(limit.left / 3))
        repairing = Heuristic(self._repair, lambda: call.local_search.work, _REPAIRING)
        self._heuristics = GuidedHeuristics(call.reduced, [repairing], self._solving_work)
        self._is_limited, self._descent = limit.is_set, int(min(_DESCENT_WORK, limit.left / 20))
        self._priced: Any = None
        self._unrepaired: Flags | None = None

    _reason = "its bound holds, and its designs are good starts"

    def _solving_work(self) -> int:
        return 0 if self._scheduler is None else self._scheduler.work

    @property
    def work(self) -> int:
        return self._solving_work() + self._heuristics.work

    @property
    def bound(self) -> float:
        return self._run.outer_bound() - self._call.reduced.offset

    @property
    def share(self) -> Share:
        return _SHARE

    @property
    def patience(self) -> float:
        return math.inf if self._is_limited else _PATIENCE

    def step(self) -> bool:
        run = self._call.reduced.run
        run.enter(self._name, self._reason)
        try:
            goes_on = self._scheduler is not None and self._scheduler.step()
        except (ImpreciseError, TooLargeError) as error:
            goes_on = False
            if isinstance(error, SolverError):
                run.warn_of(error)
        if self._run.edges is not None and self._run.edges is not self._priced:
            self._priced = self._run.edges
            self._unrepaired = self._price(self._run.edges())
        _, source, dual = self._run.best_bound
        run.prove(self._run.outer_bound(), f"{source}, {self._name}", dual)
        if not goes_on:
            self.close()
        if self._unrepaired is not None and not (run.stopped or (goes_on and self._is_limited)):
            (self._heuristics.take_turns if goes_on else self._heuristics.run_one)(self._unrepaired)
        return goes_on

    def close(self) -> None:
        if self._scheduler is not None:
            self._scheduler.close()
        counts, self._run.statistics = self._run.statistics, defaultdict(int)
        for name in counts.keys() - _SIZES:
            self._call.reduced.run.statistics[name] += counts[name]

    def assistant(self) -> Assistant:
        inner = None if self._scheduler is None else self._scheduler.assistant()

        def assist() -> bool:
            self._call.reduced.run.enter(self._name, self._reason)
            return inner is not None and not self._run.stopped and inner()

        return assist

    def _price(self, user_edges: Ints) -> Flags:
        """Offer a relaxed design as it is, with the cables that it needs. Return its arcs.

        A terminal whose edges the reductions have dropped gets the path with the fewest others.
        """
        reduced, network = self._call.reduced, self._call.network
        problem, given = reduced.problem, _given(self._call)
        added = np.arange(len(given.u), len(network.owner))
        along = arcs_along(np.append(user_edges, added), network, reduced)
        skipping = enters_proxy(problem) & (problem.graph.tail == problem.root)
        weight = np.where(skipping, 0.5, ~along & (reduced.edge >= 0))
        weight[reduced.entrances] = 0.25
        via = cheapest(problem.graph, np.array([problem.root]), weight)[1]
        reduced.offer(via[via >= 0], upsize=True)
        return along

    def _repair(self, arcs: Flags) -> None:
        """Build along a relaxed design under all limits, and descend from the best design."""
        call, local_search = self._call, self._call.local_search
        self._unrepaired = None
        local_search.build(weight=call.favouring(arcs), far_first=True)
        if call.reduced.incumbent is not None and Feature.LOADS in call.reduced.features:
            local_search.resume(call.reduced.incumbent)
        local_search.descend(self._descent)


def _given(call: MethodCall) -> Instance:
    return call.network.given or call.network.instance


def flat_prices(schedule: Scheduling) -> Start:
    """Drop the loads, and give each edge the price of the cheapest cable."""

    def start(call: MethodCall, limit: WorkLimit) -> Strategy | None:
        if call.is_load_indexed:
            return None
        return _Relaxed(call, relaxed(_given(call), Feature.LOADS), "flat prices", limit, schedule)

    return start


def trenches(schedule: Scheduling) -> Start:
    """Drop the loads and all cables, where the trenches have a cost of their own."""

    def start(call: MethodCall, limit: WorkLimit) -> Strategy | None:
        given = _given(call)
        if call.is_load_indexed or not (given.cables and given.cost.any()):
            return None
        instance = relaxed(dataclasses.replace(given, cables=()), Feature.LOADS)
        return _Relaxed(call, instance, "trenches alone", limit, schedule)

    return start


def without_limits(schedule: Scheduling) -> Start:
    """Drop all limits, where side limits stall the search and a plain Steiner tree is left."""

    def start(call: MethodCall, limit: WorkLimit) -> Strategy | None:
        features = call.reduced.features
        is_plain_then = features in _LIMITS | IN_ARCS & ~Feature.PRIZE_OBJECTIVE
        if limit.is_set or not (is_plain_then and features & IN_ROWS):
            return None
        return _Relaxed(call, relaxed(_given(call), _LIMITS), "without limits", limit, schedule)

    return start
