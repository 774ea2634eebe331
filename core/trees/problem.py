"""Every tree variant as one problem: a cheapest arborescence with deadlines and side limits."""

from typing import NamedTuple

import numpy as np

from core.graph import Digraph, subgraph
from core.kernels.paths import fastest
from core.penalties import Cables, Rows
from instances.arrays import Flags, Floats, Ints, flags, sums


class SideConstraints(NamedTuple):
    """The limits besides the deadlines, stored by the arcs' `origin`.

    Leaving out a Steiner leaf never breaks one. `capacity` is empty if no arc has one. `hops` is
    empty unless a hop limit holds together with a delay bound; alone, it is the deadline.
    """

    rows: Rows
    demand: Floats
    capacity: Floats
    hops: Ints
    hop_limit: int
    cables: Cables


class TreeProblem(NamedTuple):
    """Find the cheapest arborescence from `root` that reaches each terminal by its deadline.

    Times are whole ticks. The root is no terminal and has no arc into it. No path reaches a node
    before its `earliest`; a Steiner node reached after its `deadline` leads to no terminal in time.
    A design is the array of its arcs.

    An optional customer has a proxy: a terminal with a higher number, reached free from the
    customer or, at the price of the lost prize, from the root. They are each other's `partner`.
    """

    graph: Digraph
    root: int
    terminal: Flags
    earliest: Ints
    deadline: Ints
    partner: Ints
    sides: SideConstraints


def windows(graph: Digraph, root: int, targets: Flags, deadline: Ints) -> tuple[Ints, Ints]:
    """Return the first and last time at which a path to a target can pass each node."""
    earliest, _ = fastest(graph, np.array([root]))
    ends = np.flatnonzero(targets)
    lateness, _ = fastest(graph, ends, -deadline[ends], forward=False)
    latest = np.clip(-lateness, -1, deadline)
    latest[root] = 0
    return earliest, latest


def departures(graph: Digraph, earliest: Ints, deadline: Ints) -> tuple[Ints, Ints]:
    """Return the first and last time at which each arc can usefully be left."""
    closes = np.minimum(deadline[graph.head] - graph.delay, deadline[graph.tail])
    return earliest[graph.tail], closes


def restricted(problem: TreeProblem, arcs: Ints) -> TreeProblem | None:
    """Keep those of the arcs, in ascending order, that are on time; `None` if a terminal is not."""
    graph = subgraph(problem.graph, arcs)
    earliest, deadline = windows(graph, problem.root, problem.terminal, problem.deadline)
    if (earliest > deadline)[problem.terminal].any():
        return None
    timely = np.less_equal(*departures(graph, earliest, deadline))
    graph = graph if timely.all() else subgraph(graph, np.flatnonzero(timely))
    return problem._replace(graph=graph, earliest=earliest, deadline=deadline)


def is_constrained(problem: TreeProblem) -> bool:
    """Tell whether there is any limit besides the deadlines."""
    sides = problem.sides
    return bool(len(sides.rows.limit) or len(sides.capacity) or len(sides.hops))


def proxies(problem: TreeProblem) -> Ints:
    """Return the optional customers' proxies."""
    partner = problem.partner
    return np.flatnonzero((partner >= 0) & (partner < np.arange(len(partner))))


def enters_proxy(problem: TreeProblem) -> Flags:
    """Mark the arcs that serve or skip an optional customer."""
    return flags(len(problem.terminal), proxies(problem))[problem.graph.head]


def steiner_nodes(problem: TreeProblem) -> Flags:
    """Mark the nodes that a design may enter but need not."""
    return ~problem.terminal & (np.diff(problem.graph.first_in) > 0)


def entry_arcs(rows: Rows) -> Ints:
    """Return the arc of each of the rows' entries."""
    return np.repeat(np.arange(len(rows.first) - 1), np.diff(rows.first))


def priced_costs(problem: TreeProblem, multipliers: Floats) -> Floats:
    """Return the arcs' costs with the rows dualised."""
    if not multipliers.any():
        return problem.graph.cost
    rows = problem.sides.rows
    charges = sums(entry_arcs(rows), rows.amount * multipliers[rows.row], len(rows.first) - 1)
    return problem.graph.cost + charges[problem.graph.origin]


def trivial_upper_bound(problem: TreeProblem) -> float:
    """Return a value that no design exceeds: each node's costliest arc, and a rounding margin."""
    costliest = np.zeros(len(problem.terminal))
    np.maximum.at(costliest, problem.graph.head, problem.graph.cost)
    return float(costliest.sum()) * (1 + 1e-12)
