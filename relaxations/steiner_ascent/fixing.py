"""What reduced costs, of an ascent or an LP, rule out for the designs within a cutoff."""

import numpy as np

from core.steiner.graph import Graph, Rooted, distances, heads
from instances.arrays import Flags, Ints
from preprocessing.steiner.subtrees import Slack


def slack_of(rooted: Rooted, reduced: Ints, gap: int) -> Slack:
    """Find the paths that extend an arc to the root and to a terminal."""
    graph, reduced = rooted.graph, np.minimum(reduced, gap + 1)
    terminals = np.flatnonzero(graph.terminal)
    from_root = distances(graph, reduced, np.array([rooted.root]), forward=True, most=gap + 1)
    onward = distances(graph, reduced, terminals, forward=False, most=gap + 1)
    return Slack(reduced, from_root, onward, gap)


def dead_arcs(rooted: Rooted, slack: Slack) -> Flags:
    """Mark the arcs on no path from the root to a terminal that is within the gap."""
    graph = rooted.graph
    return slack.from_root[graph.tail] + slack.reduced + slack.onward[heads(graph)] > slack.gap


def fixed(graph: Graph, dead: Flags) -> tuple[Flags, Ints]:
    """Return the edges dead both ways, and the nodes whose prize cannot be given up."""
    arcs, customers = len(graph.tail), np.flatnonzero(graph.prize)
    return dead[:arcs:2] & dead[1:arcs:2], customers[dead[arcs + 2 * len(customers) :: 2]]
