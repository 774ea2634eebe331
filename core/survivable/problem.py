"""A survivable network problem, with the existing network shrunk into the root."""

from typing import NamedTuple

import numpy as np

from core.graph import Digraph, subgraph
from instances.arrays import Flags, Floats, Ints

PLAIN = -1


class Site(NamedTuple):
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


def within(site: Site, arcs: Flags) -> Site:
    """Keep the marked arcs. Nodes, edges and customers keep their numbers."""
    kept = np.flatnonzero(arcs)
    return site._replace(graph=subgraph(site.graph, kept), edge=site.edge[kept])
