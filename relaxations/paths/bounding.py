"""The Lagrangian bound of the path model on a sparse graph: its state, its steps and its proof."""

import contextlib
import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from core.graph import digraph
from core.trees.problem import TreeProblem
from core.trees.reduced import ReducedTree
from instances.arrays import Floats, Ints, flags, ints, sums
from relaxations.dual_ascent.layers import Layers, new_layers
from relaxations.dual_ascent.region import Subproblem
from relaxations.paths import CorridorParams
from relaxations.paths.corridors import (
    Corridors,
    Growth,
    TimedGraph,
    carried_over,
    new_corridors,
    regrow,
)
from relaxations.paths.first_corridors import first_corridors
from relaxations.paths.fixing import certify
from relaxations.paths.flows import route
from relaxations.paths.labels import WORK, PathLabels, new_path_labels
from relaxations.paths.price_steps import new_arc_state, normalise, step

_MOST_ENTRIES, _MOST_LABELS = 12_000_000, 3_000_000
_STEPS_PER_GROWTH, _TIME_STEPS, _EXACT = 4, 48, 2**62
"""Times are exact in the steps that change the corridors, where a missed path would last."""
_TEMPERATURE, _LEAST_DEPTH, _FIRST_PRICE = 0.7, 0.1, 0.3
"""The first is relative to a step, the others to the temperature."""
_LEAST_TYPICAL = 1e-280
"""Costs are divided by the temperature, which must not be zero or make them overflow."""


class PathDual(NamedTuple):
    """Where the steps stand: corridors in a graph with this `origin`, and `usage` by origin."""

    corridors: Corridors
    origin: Ints
    usage: Floats


def typical_cost(reduced: ReducedTree) -> float:
    """Return the mean cost of the incumbent's arcs that are not free, or else of all such arcs."""
    cost = reduced.problem.graph.cost
    cost = cost if reduced.incumbent is None else cost[reduced.incumbent]
    return max(float(cost[cost > 0].mean()), _LEAST_TYPICAL) if cost.any() else 1.0


def _local_names(problem: TreeProblem) -> Ints:
    """Number the nodes so that neighbours are close in memory."""
    graph, nodes = problem.graph, len(problem.terminal)
    inner = graph.tail != problem.root
    ends = graph.tail[inner].astype(np.int32), graph.head[inner].astype(np.int32)
    matrix = csr_array((np.ones(len(ends[0])), ends), shape=(nodes, nodes))
    return np.argsort(reverse_cuthill_mckee(matrix))


def _renamed(inner: Subproblem, name: Ints) -> tuple[TimedGraph, Ints]:
    """Return the graph with its nodes renamed, and where each of its arcs was."""
    problem, old, node = inner.problem, inner.problem.graph, np.argsort(name)
    ends, each = (name[old.tail], name[old.head]), np.arange(len(old.tail))
    graph, arcs = digraph(len(name), *ends, old.cost, old.delay, each)
    windows = inner.opens[arcs], inner.closes[arcs], problem.earliest[node], problem.deadline[node]
    return TimedGraph(graph._replace(origin=old.origin[arcs]), *windows), arcs


class PathBounder:
    """Raises the bound of one part of a problem at a time. Side limits are relaxed."""

    def __init__(self, reduced: ReducedTree) -> None:
        self._reduced, self.typical = reduced, typical_cost(reduced)
        self._idle: list[PathLabels] = []
        self._workspaces: list[PathLabels] = []
        self._work = self._steps = 0
        self.ascent_work = CorridorParams.current().first_ascent_work
        self._name = _local_names(reduced.problem)

    @property
    def work(self) -> int:
        """The effort spent so far, in units of a few nanoseconds."""
        return self._work + sum(int(labels.counts[WORK]) for labels in self._workspaces)

    @property
    def dual(self) -> PathDual:
        """The present state, which holds until the next step."""
        origin, usage = self._timed.graph.origin, np.zeros(len(self._reduced.edge))
        usage[origin] = self._state.usage
        return PathDual(self._corridors, origin, usage)

    def start(self, inner: Subproblem, dual: PathDual | None, *, shared: bool) -> None:
        """Turn to a part of the problem, from the dual of a larger part or from an ascent.

        If the work is `shared`, idle threads are offered some of each step.
        """
        reduced, problem = self._reduced, inner.problem
        self._timed, self._arcs = _renamed(inner, self._name)
        self._shared, self.typical, graph = shared, typical_cost(reduced), self._timed.graph
        terminals = self._name[problem.terminal]
        if dual is None:
            spare = (problem.deadline - problem.earliest)[problem.terminal]
            terminals, root = terminals[np.argsort(spare, kind="stable")], self._name[problem.root]
            with self._labels() as labels:
                self._corridors = first_corridors(
                    self._timed, root, terminals, labels, self.ascent_work, reduced.run.stop
                )
            usage = flags(len(reduced.edge), reduced.incumbent).astype(np.float64)
        else:
            usage, position = dual.usage, ints(len(dual.usage), -1)
            position[graph.origin] = np.arange(len(graph.origin))
            new = terminals[~flags(len(problem.terminal), dual.corridors.terminal)[terminals]]
            self._corridors = carried_over(dual.corridors, position[dual.origin], self._timed, new)
        self._spare = new_corridors(self._corridors.terminal, 0)
        self._state, self._steps = new_arc_state(usage[graph.origin]), 0
        self._is_fresh = dual is None
        normalise(graph.cost, self._corridors, self._state.sums)

    def step(self, size: float) -> float:
        """Route at the present prices and move them by `size`; return an estimate of the bound."""
        self._steps += 1
        corridors, regrows = self._corridors, self._steps % _STEPS_PER_GROWTH == 0
        temperature = _TEMPERATURE * size * self.typical
        self._route(_EXACT if regrows else _TIME_STEPS, temperature)
        if self._reduced.run.stopped:
            return 0.0
        if self._is_fresh:
            corridors.mean[:], self._is_fresh = corridors.flow, False
        step(corridors, self._state, self.typical, size)
        if regrows:
            self._regrow(temperature)
        normalise(self._timed.graph.cost, self._corridors, self._state.sums)
        self._work += 20_000 + 4 * int(corridors.first[-1]) + 2 * len(self._timed.opens)
        self._reduced.run.statistics["lagrangian_rounds"] += 1
        return float(corridors.value.sum())

    def bound(self) -> float:
        """Return what the present prices prove."""
        cost, stop = self._timed.graph.cost, self._reduced.run.stop
        paid, no_layers = np.zeros(len(cost)), new_layers(0, ints(0), ints(0))
        with self._labels() as labels:
            total = certify(self._timed, self._corridors, labels, no_layers, paid, stop)
        return self._settled(total, cost, paid)[0]

    def prices(self) -> tuple[Ints, Ints, Floats]:
        """Return a copy of the dual: where each terminal's entries start, their arcs and prices."""
        corridors, entries = self._corridors, self._corridors.first[-1]
        arcs = self._timed.graph.origin[corridors.arc[:entries]]
        return corridors.first.copy(), arcs, corridors.price[:entries].copy()

    def bound_by_time(self, layers: Layers) -> tuple[float, Floats]:
        """Return a bound, and what each cell of the part's layers adds to it at least."""
        arcs, stop = self._arcs, self._reduced.run.stop
        cost, paid = np.empty(len(arcs)), np.zeros(len(layers.residual))
        cost[arcs], renamed = self._timed.graph.cost, layers._replace(base=layers.base[arcs])
        with self._labels() as labels:
            total = certify(self._timed, self._corridors, labels, renamed, paid, stop)
        cells = (layers.closes >> layers.shift) - (layers.opens >> layers.shift) + 1
        return self._settled(total, cost.repeat(cells), paid)

    def traffic(self) -> Floats:
        """Return the sum of all terminals' mean flows on each arc of the part."""
        corridors, entries = self._corridors, self._corridors.first[-1]
        arcs, flow = self._arcs[corridors.arc[:entries]], corridors.mean[:entries]
        return sums(arcs, flow.astype(np.float64), len(self._arcs))

    def _settled(self, total: float, cost: Floats, paid: Floats) -> tuple[float, Floats]:
        """Return the bound and the reduced costs, with a margin for the rounding of all sums.

        What was paid above a cost is taken off the bound.
        """
        margin = (len(self._corridors.terminal) + 100) * 2.0**-52
        left = cost - paid * (1 + margin)
        overpaid = -float(left[left < 0].sum()) * (1 + 1e-6)
        bound = total * (1 - margin) - overpaid - margin * max(self._reduced.cutoff, 0.0)
        return bound, left.clip(0) * (1 - margin)

    @contextlib.contextmanager
    def _labels(self) -> Iterator[PathLabels]:
        """Lend a workspace that no other thread is using."""
        try:
            labels = self._idle.pop()
        except IndexError:
            graph = self._reduced.problem.graph
            room = len(graph.tail) + min(300 * len(graph.tail), _MOST_LABELS) + 1
            labels = new_path_labels(len(graph.first_in) - 1, np.diff(graph.first_out).max(), room)
            self._workspaces.append(labels)
        yield labels
        self._idle.append(labels)

    def _route(self, time_steps: int, temperature: float) -> None:
        """Idle threads take some of the corridors, which are cut into pieces of equal size."""
        corridors, run = self._corridors, self._reduced.run

        def piece(first: int, end: int) -> None:
            with self._labels() as labels:
                route(self._timed, corridors, first, end, labels, time_steps, temperature, run.stop)

        is_small = corridors.first[-1] < CorridorParams.current().shared_entries
        if run.work_queue.pieces == 1 or not self._shared or is_small:
            run.work_queue.expected = False
            piece(0, len(corridors.terminal))
            return
        effort = np.cumsum(np.diff(corridors.first) * (1 + 4 * corridors.timed))
        marks = np.searchsorted(effort, np.linspace(0, effort[-1], run.work_queue.pieces)[1:-1])
        ends = np.unique([0, *marks, len(effort)]).tolist()
        run.work_queue.run(functools.partial(piece, *span) for span in itertools.pairwise(ends))

    def _regrow(self, temperature: float) -> None:
        old, entries = self._corridors, int(self._corridors.first[-1])
        room = max(min(entries + entries // 4 + 1000, _MOST_ENTRIES), entries)
        if len(self._spare.arc) < room:
            self._spare = new_corridors(old.terminal, room + room // 4)
        growth = Growth(_LEAST_DEPTH * temperature, _FIRST_PRICE * temperature, self._state.usage)
        regrow(self._timed, old, self._spare, growth)
        self._corridors, self._spare = self._spare, old
        self._work += 8 * entries
