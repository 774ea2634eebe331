"""A constrained tree problem in the form that solvers take."""

from typing import NamedTuple

import numpy as np

from instances.arrays import Flags, Ints
from instances.graph import Digraph, subgraph
from instances.paths import fastest


class TreeProblem(NamedTuple):
    """Find the cheapest arborescence from `root` that reaches each terminal by its deadline.

    Times are whole ticks. The root is no terminal and has no arc into it. No path reaches a node
    before its `earliest`; a Steiner node reached after its `deadline` leads to no terminal in time.
    A design is the array of its arcs.
    """

    graph: Digraph
    root: int
    terminal: Flags
    earliest: Ints
    deadline: Ints


def with_windows(graph: Digraph, root: int, terminal: Flags, deadline: Ints) -> TreeProblem:
    """Return the problem with the tightest time windows that shortest paths imply."""
    earliest, _ = fastest(graph, np.array([root]))
    terminals = np.flatnonzero(terminal)
    lateness, _ = fastest(graph, terminals, -deadline[terminals], forward=False)
    deadline = np.clip(-lateness, -1, deadline)
    deadline[root] = 0
    return TreeProblem(graph, root, terminal, earliest, deadline)


def restricted(problem: TreeProblem, arcs: Ints) -> TreeProblem:
    """Return the problem on the given arcs, which must be in ascending order."""
    graph = subgraph(problem.graph, arcs)
    return with_windows(graph, problem.root, problem.terminal, problem.deadline)


def late_terminals(problem: TreeProblem) -> Ints:
    """Return the terminals that no path reaches in time. The problem is feasible if none."""
    return np.flatnonzero(problem.terminal & (problem.earliest > problem.deadline))


def timely_arcs(problem: TreeProblem) -> Flags:
    """Mark the arcs that lie on some walk that reaches a terminal in time."""
    graph = problem.graph
    departure = problem.earliest[graph.tail]
    latest = np.minimum(problem.deadline[graph.head] - graph.delay, problem.deadline[graph.tail])
    return np.asarray(departure <= latest)
