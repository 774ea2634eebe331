"""A survivable network problem, with the existing network shrunk into the root."""

from typing import NamedTuple

import numpy as np

from core.graph import Digraph, subgraph
from instances.arrays import Flags, Floats, Ints

PLAIN = -1


class SurvivableProblem(NamedTuple):
    """A graph whose delays are lengths in ticks, and its customers, of which the root is none.

    `edge` is each arc's edge. A design is a flag per edge. A required customer has an infinite
    `prize`. `reach` is the longest branch line of a redundant customer, and `PLAIN` for the others.
    """

    graph: Digraph
    root: int
    edge: Ints
    customer: Ints
    prize: Floats
    reach: Ints


def within(problem: SurvivableProblem, arcs: Flags) -> SurvivableProblem:
    """Keep the marked arcs. Nodes, edges and customers keep their numbers."""
    kept = np.flatnonzero(arcs)
    return problem._replace(graph=subgraph(problem.graph, kept), edge=problem.edge[kept])
