"""Orient a design so that each branch node lies on a simple directed cycle through the root."""

import numpy as np

from core.survivable.problem import SurvivableProblem
from core.survivable.structure import Structure, structure_of
from instances.arrays import Flags


def _numbering(problem: SurvivableProblem, found: Structure) -> list[int]:
    """Return Tarjan's (1986) st-numbering of each ring block, the root being first in all of them.

    The other end of a block's first edge comes last. Every other node has a neighbour on each side.
    """
    root, tail = problem.root, problem.graph.tail
    after, before, sent_ahead = {root: -1}, {-1: root}, {root: True}
    for node in found.order[1 : found.size[0]].tolist():
        if not found.ring[node]:
            continue
        parent = int(tail[found.entry[node]])
        ahead = parent != root and sent_ahead[int(found.order[found.low[node]])]
        left = before[parent] if ahead else before[-1] if parent == root else parent
        after[node], before[node] = after[left], left
        before[after[left]] = after[left] = node
        sent_ahead[parent] = parent == root or not ahead
    number, node = [0] * len(found.rank), root
    while (following := after[node]) >= 0:
        number[following], node = number[node] + 1, following
    return number


def oriented(problem: SurvivableProblem, design: Flags) -> Flags:
    """Mark one arc of each edge of a trimmed design: rings run round, and lines outwards."""
    graph, found = problem.graph, structure_of(problem, design)
    number, arcs = np.array(_numbering(problem, found)), np.arange(len(problem.edge))
    ring = found.ring & (found.rank >= 0)
    first_edge = (found.entry[graph.head] == arcs) & (graph.tail == problem.root)
    forward = (number[graph.tail] < number[graph.head]) != (first_edge | first_edge[graph.twin])
    on_ring = ring[graph.tail] & ring[graph.head]
    return design[problem.edge] & np.where(on_ring, forward, found.via[graph.head] == arcs)
