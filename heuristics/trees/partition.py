"""A capacitated spanning tree as a partition of the customers into the feeders' subtrees.

Each part is priced by Prim's tree from its cheapest feeder, with the cables that its loads need.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import routine
from core.penalties import Cables, fitting_arc
from core.trees.loads import links_of, sources_of, usable_capacity
from core.trees.problem import TreeProblem, entry_arcs, proxies
from heuristics.params import DesignParams
from instances.arrays import Floats, Ints, flags, ints

NEIGHBOURS = 24


class Customers(NamedTuple):
    """The customers, numbered from 0, and after them the sources.

    `link[u * number + v]` leads from `u` to customer `v` and has `weight`, infinite if there is
    none. A part has at most `most_size` customers and the load `most_load`. `cost` and
    `capacity` are by arc, and needed only if `uneven`. The last three arrays are by source.
    """

    number: int
    demand: Floats
    link: Ints
    weight: Floats
    near: Ints
    most_size: int
    most_load: float
    uneven: bool
    cables: Cables
    cost: Floats
    capacity: Floats
    opening_cost: Floats
    supply: Floats
    most_feeders: Floats


class Parts(NamedTuple):
    """Part `k` has the `size[k]` members from `member[k * room]` on, parents first.

    For each member, `parent` is its parent's place in the part, and `arc` where `link` has the
    link from there.
    """

    room: int
    member: Ints
    parent: Ints
    arc: Ints
    size: Ints
    source: Ints
    load: Floats
    cost: Floats
    scratch: Floats


def new_parts(count: int, room: int) -> Parts:
    """Return so many empty parts."""
    lists = ints(count * room), ints(count * room), ints(count * room)
    return Parts(
        room, *lists, ints(count), ints(count), np.zeros(count), np.zeros(count), np.zeros(room)
    )


def customers_of(problem: TreeProblem) -> tuple[Customers, Ints] | None:
    """Return the customers and their nodes, if all are required and each could have a feeder.

    `None` also means that there are limits other than on loads and on the number of feeders.
    """
    graph, sides, nodes = problem.graph, problem.sides, np.flatnonzero(problem.terminal)
    (sources, opening), count = sources_of(problem), len(nodes)
    place = ints(len(problem.terminal), -1)
    place[np.append(nodes, sources)] = np.arange(count + len(sources))
    limited = problem.deadline.any() or len(sides.hops) or len(proxies(problem))
    if (
        limited
        or not len(sides.capacity)
        or count > DesignParams.current().most_partitioned
        or (place[graph.head] < 0).any()
    ):
        return None
    most_feeders = _feeder_limits(problem, place - count, len(sources))
    real = np.flatnonzero(problem.terminal[graph.head])
    links = real[links_of(problem)[real] == real][::-1]  # Of parallel links the cheapest counts.
    link = ints((count + len(sources)) * count, -1)
    link[place[graph.tail[links]] * count + place[graph.head[links]]] = links
    weight = np.append(graph.cost, np.inf)[link].reshape(-1, count)
    if most_feeders is None or np.isinf(weight[count:].min(axis=0)).any():
        return None
    demand, most_load = sides.demand[nodes], float(usable_capacity(problem)[real].max())
    near = np.argsort(np.minimum(weight[:count], weight[:count].T), axis=1, kind="stable")
    near = near[:, np.arange(NEIGHBOURS) % max(count - 1, 1)].ravel()
    most_size = max(int((np.cumsum(np.sort(demand)) <= most_load * (1 + 1e-9)).sum()), 1)
    uneven = bool(len(sides.cables.cost) or (sides.capacity[real] < most_load).any())
    customers = Customers(
        *(count, demand, link, weight.ravel(), near, most_size, most_load, uneven, sides.cables),
        *(graph.cost, sides.capacity, np.append(0.0, graph.cost[opening[1:]])),
        *(np.append(np.inf, sides.capacity[opening[1:]]), most_feeders),
    )
    return customers, nodes


def _feeder_limits(problem: TreeProblem, source: Ints, sources: int) -> Floats | None:
    """Return each source's limit on its children, unless a row is anything else."""
    graph, rows, most = problem.graph, problem.sides.rows, np.full(sources, np.inf)
    arcs = entry_arcs(rows)
    for row in np.unique(rows.row).tolist():
        own = arcs[rows.row == row]
        tail = graph.tail[own[0]]
        leaving = (graph.tail == tail) & problem.terminal[graph.head]
        counts = (rows.amount[rows.row == row] == 1).all()
        if source[tail] < 0 or not counts or (flags(len(leaving), own) != leaving).any():
            return None
        most[source[tail]] = min(most[source[tail]], rows.limit[row])
    return most


@routine
def price(customers: Customers, parts: Parts, part: int) -> float:
    """Span a part, and set and return its cost: infinite if it cannot be spanned or carried."""
    count, first, size = customers.number, part * parts.room, parts.size[part]
    member, key, total = parts.member, parts.scratch, 0.0
    feeder = (count + parts.source[part]) * count
    best, least = 0, np.inf
    for place in range(size):
        key[place] = np.inf
        if customers.weight[feeder + member[first + place]] < least:
            best, least = place, customers.weight[feeder + member[first + place]]
    parts.parent[first + best] = -1
    for done in range(size):
        total += least
        if total == np.inf:
            break
        node, parent = member[first + best], parts.parent[first + best]
        member[first + best], key[best] = member[first + done], key[done]
        parts.parent[first + best] = parts.parent[first + done]
        member[first + done], parts.parent[first + done] = node, parent
        row = member[first + parent] * count if done else feeder
        parts.arc[first + done], least = row + node, np.inf
        for place in range(np.uint64(done + 1), np.uint64(size)):
            at = np.uint64(first) + place
            weight = customers.weight[np.uint64(node * count + member[at])]
            parts.parent[at] = done if weight < key[place] else parts.parent[at]
            key[place] = min(key[place], weight)
            best = np.int64(place) if key[place] < least else best  # type: ignore[assignment]
            least = min(least, key[place])
    if customers.uneven and total < np.inf:
        total = 0.0
        for place in range(size):
            key[place] = customers.demand[member[first + place]]
        for place in range(size - 1, -1, -1):
            arc = customers.link[parts.arc[first + place]]
            if len(customers.cables.cost):
                arc = fitting_arc(customers.cables, customers.capacity, arc, key[place])
            total += customers.cost[arc] if key[place] <= customers.capacity[arc] else np.inf
            key[max(parts.parent[first + place], 0)] += key[place]
    parts.cost[part] = total
    return total
