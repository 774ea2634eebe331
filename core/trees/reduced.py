"""A tree problem tied to its run: designs and bounds go in here, and reach the user's graph."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.kernels.jit import kernel
from core.penalties import Rows, fitting_arc
from core.run import ReducedProblem
from core.trees.problem import TreeProblem, enters_proxy
from instances.arrays import Floats, Ints, flags, ints, spans, sums
from instances.checker import DesignError, check_design
from instances.instance import Instance


@kernel
def _trace(parent: Ints, step: Ints, targets: Ints, arrival: Ints, order: Ints, trail: Ints) -> int:
    """List the nodes on the way to the targets, parents first; -1 if one hangs from no root."""
    count = 0
    for node in targets:
        length = 0
        while arrival[node] < 0:
            if parent[node] < 0 or length == len(trail):
                return -1
            trail[length] = node
            length += 1
            node = parent[node]
        for index in range(length - 1, -1, -1):
            node = trail[index]
            arrival[node] = min(arrival[parent[node]] + step[node], 2**62)
            order[count] = node
            count += 1
    return count


def rooted_arcs(problem: TreeProblem, arcs: Ints, length: Ints) -> tuple[Ints, Ints] | None:
    """Return the arcs that lead to terminals, parents first, and the nodes' distance by `length`.

    Of several arcs into a node the last one counts. `None` means that a terminal is not reached.
    """
    graph, nodes = problem.graph, len(problem.terminal)
    in_arc, parent, step, arrival = np.full((4, nodes), -1, dtype=np.int64)
    head = graph.head[arcs]
    in_arc[head], parent[head], step[head] = arcs, graph.tail[arcs], length[arcs]
    arrival[problem.root] = 0
    order = ints(nodes)
    count = _trace(parent, step, np.flatnonzero(problem.terminal), arrival, order, ints(nodes))
    return None if count < 0 else (in_arc[order[:count]], arrival)


@kernel
def _lay_cables(problem: TreeProblem, design: Ints, upsize: bool, load: Floats) -> bool:
    """Give each arc, listed parents first, the cable for its load; tell if all are carried."""
    graph, sides = problem.graph, problem.sides
    for index in range(len(design) - 1, -1, -1):
        arc = design[index]
        head = graph.head[arc]
        load[head] += sides.demand[head]
        load[graph.tail[arc]] += load[head]
        if len(sides.cables.cost) and (upsize or load[head] <= sides.capacity[arc]):
            design[index] = fitting_arc(sides.cables, sides.capacity, arc, load[head])
        if load[head] > sides.capacity[design[index]]:
            return False
    return True


def _keeps_rows(rows: Rows, design: Ints) -> bool:
    """Sums that come close to their limit are added up again, without rounding on the way."""
    entries = spans(rows.first[design], rows.first[design + 1] - rows.first[design])
    row, amount = rows.row[entries], rows.amount[entries]
    close = np.flatnonzero(sums(row, amount, len(rows.limit)) * (1 + 1e-9) > rows.limit)
    order = np.argsort(row, kind="stable")
    first, end = (np.searchsorted(row[order], close, side).tolist() for side in ("left", "right"))
    amounts, limits = amount[order].tolist(), rows.limit[close].tolist()
    return all(
        math.fsum(amounts[a:b]) <= most for a, b, most in zip(first, end, limits, strict=True)
    )


@dataclass
class ReducedTree(ReducedProblem):
    """The problem after reduction, whose arcs are their own origins, and its incumbent.

    If the user gave no root, a design uses exactly one of the `entrances`: free arcs from an added
    root. `edge` is each arc's edge in the network, or -1 for an added arc. The `serving` arcs lead
    from optional customers to their proxies.

    Limits too large to be stated exactly are relaxed in the problem. `exact_instance` is then the
    user's instance, on which each design is judged in exact arithmetic.
    """

    problem: TreeProblem
    to_user: Callable[[Ints], Ints]
    entrances: Ints
    edge: Ints
    exact_instance: Instance | None = None
    incumbent: Ints | None = None
    incumbent_cost: float = math.inf

    def __post_init__(self) -> None:
        graph = self.problem.graph
        self.departure = ints(len(graph.tail), -1)
        to_proxy = enters_proxy(self.problem)
        self.serving = np.flatnonzero(to_proxy & (graph.tail != self.problem.root))

    def entrances_of(self, problem: TreeProblem) -> Ints:
        """Return the entrances that a restricted problem still has."""
        return np.flatnonzero(flags(len(self.edge), self.entrances)[problem.graph.origin])

    def offer(self, arcs: Ints, *, upsize: bool = False) -> bool:
        """Keep the design within these arcs if it is the best so far; tell if it is feasible.

        Each edge gets the cable for its load. Only with `upsize` may that be larger than its arc's.
        """
        graph = self.problem.graph
        rooted = rooted_arcs(self.problem, arcs, graph.delay)
        if rooted is not None and len(self.serving):
            served = self.serving[rooted[1][graph.tail[self.serving]] >= 0]
            rooted = rooted_arcs(self.problem, np.concatenate((rooted[0], served)), graph.delay)
        if rooted is None:
            return False
        design, arrival = rooted
        if len(self.problem.sides.capacity):
            load = np.zeros(len(self.problem.terminal))
            if not _lay_cables(self.problem, design, upsize, load):
                return False
        if not self._admits(design, arrival):
            return False
        design = np.sort(design)
        cost = math.fsum(graph.cost[design].tolist())
        if self.exact_instance is not None and not self._holds(self.exact_instance, design, cost):
            return False
        with self.run.lock:
            if cost < self.incumbent_cost:
                departure = ints(len(graph.tail), -1)
                departure[design] = arrival[graph.tail[design]]
                self.incumbent, self.incumbent_cost, self.departure = design, cost, departure
        self.run.offer(cost + self.offset, lambda: self.to_user(design))
        return True

    def _holds(self, instance: Instance, design: Ints, cost: float) -> bool:
        """Tell whether a design is feasible at this cost in exact arithmetic.

        One that needs a larger cable than the relaxed capacities show is kept at its true value.
        """
        try:
            facts = check_design(instance, self.to_user(design).tolist())
        except DesignError:
            return False
        scale = self.run.scale
        if len(self.problem.sides.cables.cost) and scale.total is None:
            value = scale.value(facts.objective)
            if value > (cost + self.offset) * (1 + 1e-12 * (scale.unit is None)):
                self.run.offer(value, lambda: self.to_user(design))
                return False
        return True

    def _admits(self, design: Ints, arrival: Ints) -> bool:
        problem, sides = self.problem, self.problem.sides
        if (arrival > problem.deadline)[problem.terminal].any():
            return False
        if len(self.entrances) and np.isin(design, self.entrances).sum() != 1:
            return False
        if len(sides.rows.limit) and not _keeps_rows(sides.rows, design):
            return False
        if len(sides.hops):
            rooted = rooted_arcs(problem, design, sides.hops)
            if rooted is None or rooted[1].max() > sides.hop_limit:
                return False
        return True
