"""The bound with which every run on a tree or a survivable network begins: one Dijkstra search.

The nodes are split into Voronoi regions, one for each customer. A design that serves a customer
holds a path to it from outside its region, which costs at least the region's radius. Such paths
share no arc, as their arcs end in different regions (Polzin and Vahdati Daneshmand 2001).
"""

import numpy as np

from core.forests import join
from core.graph import Digraph
from core.kernels.paths import voronoi
from instances.arrays import Floats, Ints, flags, sums
from preprocessing.network import Network

_MARGIN = 1e-9
"""Far more than the relative rounding error of any sum here."""


def radius_bound(network: Network, graph: Digraph) -> float:
    """Return a value that no design is below. `graph` has the arcs of a connected network.

    A budget on the `prize` objective, or else a quota, is dualised. Other limits are ignored.
    """
    nodes, objective = len(network.prize), network.instance.objective
    # Customers that free edges join count as one, or their radii would be zero.
    leader, _ = join(nodes, network.u, network.v, network.cost == 0)
    root = leader[network.root] if network.root >= 0 else -1
    customers = np.flatnonzero((network.terminal | network.wanted) & (leader != root))
    radius = _radii(graph, customers, leader, root)
    required = flags(nodes, leader[network.terminal])
    radius[radius == np.inf] = 0.0
    prize = sums(leader, network.prize, nodes)
    optional = ~required & (prize > 0)
    paid, refund = network.spent + float(radius[required].sum()), 0.0
    radius, prize = radius[optional], prize[optional]
    if root < 0:  # The customer at which the design begins needs no path.
        radius = np.minimum(radius, prize) if objective == "cost+penalty" else radius
        refund = float(radius.max(initial=0.0))
    if objective == "prize":
        room = (network.budget + refund) * (1 + _MARGIN) - paid * (1 - _MARGIN)
        return (network.lost + _least_left_out(prize, radius, room)) * (1 - _MARGIN)
    penalty = prize * (objective != "cost")
    paid += float(np.minimum(radius, penalty).sum()) + network.lost * (objective != "cost")
    if network.quota > 0:
        room = float(network.prize.sum()) * (1 + _MARGIN) - network.quota * (1 - _MARGIN)
        paid += _least_left_out((radius - penalty).clip(0), prize, room)
    return paid * (1 - _MARGIN) - refund


def _radii(graph: Digraph, customers: Ints, leader: Ints, root: int) -> Floats:
    """Return for each leader of customers the cheapest path to them from outside their region."""
    base, distance, _ = voronoi(graph, customers, graph.cost, forward=False)
    region = np.where(leader == root, root, leader[base])
    inner = region[graph.head]
    entering = np.flatnonzero((region[graph.tail] != inner) & (inner != root))
    radius = np.full(len(leader), np.inf)
    np.minimum.at(radius, inner[entering], graph.cost[entering] + distance[graph.head[entering]])
    return radius


def _least_left_out(value: Floats, size: Floats, room: float) -> float:
    """Return the value that does not fit in a knapsack, even if items may be split."""
    items = np.flatnonzero((value > 0) & (size > 0))
    items = items[np.argsort(np.log(size[items]) - np.log(value[items]), kind="stable")]
    value, size = value[items], size[items]
    outside = (np.cumsum(size) * (1 - _MARGIN) - room).clip(0, size)
    return float(value @ (outside / size))
