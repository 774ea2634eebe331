"""One move serves all of local search: take out some key paths, and serve the customers again."""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, routine, stopped
from core.kernels.randomness import below, new_state, uniform
from core.survivable.pairs import cheapest_pair
from core.survivable.problem import PLAIN, Site
from core.survivable.reduced import Task
from core.survivable.searches import Scout, find_lines, nearest_link, new_scout
from core.survivable.structure import Structure, analyse, new_structure
from instances.arrays import Flags, Floats, Ints, flags, ints

_WORK_DESPITE_A_STOP = 15_000_000
"""So much of a repair is always done, so that a very short time limit still gets a fair design."""


class Yard(NamedTuple):
    """A design under repair. `arcs` lists one arc of each edge that is or was `built` in a move.

    `weight` is 0 on built arcs and `price` on the others. `kept` is the last accepted design,
    `value[0]` its cost and `served` its customers. `wanted` marks those that a move tries to serve.
    """

    built: Flags
    listed: Flags
    arcs: Ints
    size: Ints
    price: Floats
    weight: Floats
    kept: Flags
    value: Floats
    served: Flags
    wanted: Flags
    is_customer: Flags
    needed: Flags
    structure: Structure
    scout: Scout
    random: Ints


def new_yard(task: Task) -> Yard:
    """Return an empty design for the task's site."""
    site, edges = task.site, len(task.cost)
    nodes = len(site.graph.first_in) - 1
    return Yard(
        built=flags(edges),
        listed=flags(edges),
        arcs=ints(edges),
        size=ints(1),
        price=site.graph.cost.copy(),
        weight=site.graph.cost.copy(),
        kept=flags(edges),
        value=np.full(1, np.inf),
        served=flags(len(site.customer)),
        wanted=flags(len(site.customer)),
        is_customer=flags(nodes, site.customer),
        needed=flags(nodes),
        structure=new_structure(site),
        scout=new_scout(site, task.run.stop, 8),
        random=new_state(task.run.rng),
    )


@inlined
def lay(site: Site, yard: Yard, arc: int, built: bool) -> None:
    """Build or remove an arc's edge."""
    edge, twin = site.edge[arc], site.graph.twin[arc]
    yard.built[edge] = built
    yard.weight[arc] = yard.weight[twin] = 0.0 if built else yard.price[arc]
    if not yard.listed[edge]:
        yard.listed[edge], yard.arcs[yard.size[0]] = True, arc
        yard.size[0] += 1


@routine
def settle(site: Site, yard: Yard, value: float, keep: bool) -> None:
    """End a move: keep its design, which costs `value`, or go back to the last one."""
    size = 0
    for index in range(yard.size[0]):
        arc = yard.arcs[index]
        edge = site.edge[arc]
        yard.kept[edge] = yard.built[edge] if keep else yard.kept[edge]
        lay(site, yard, arc, yard.kept[edge])
        yard.listed[edge], yard.arcs[size] = yard.kept[edge], arc
        size += yard.kept[edge]
    for customer in range(len(site.customer) if keep else 0):
        yard.served[customer] = yard.structure.served[customer]
    yard.size[0], yard.value[0] = size, value if keep else yard.value[0]


@routine
def _survey(site: Site, yard: Yard) -> None:
    analyse(site, yard.built, yard.structure)
    yard.scout.labels.work[0] += 10 * yard.structure.size[0] + len(site.customer)


@routine
def _onward(site: Site, yard: Yard, arc: int) -> int:
    """Return the arc by which a key path goes on, or -1 at the root, a customer or a fork."""
    graph, node, onward = site.graph, site.graph.head[arc], -1
    for slot in range(graph.first_out[node], graph.first_out[node + 1]):
        other = graph.out_arc[slot]
        if yard.kept[site.edge[other]] and other != graph.twin[arc]:
            if onward >= 0:
                return -1
            onward = other
    return -1 if node == site.root or yard.is_customer[node] else onward


@routine
def starts_key_path(site: Site, yard: Yard, arc: int) -> bool:
    """Tell whether an arc of the design is the first of its key path."""
    return yard.kept[site.edge[arc]] and _onward(site, yard, site.graph.twin[arc]) < 0


@routine
def remove_key_path(site: Site, yard: Yard, arc: int, markup: float) -> int:
    """Take out the key path through an arc, its edges dearer by `markup`; return an end of it."""
    end = site.root
    for first in (site.graph.twin[arc], arc):
        onward = first
        while onward >= 0:
            lay(site, yard, onward, False)
            yard.weight[onward] = yard.weight[site.graph.twin[onward]] = markup * yard.price[onward]
            end, onward = site.graph.head[onward], _onward(site, yard, onward)
    return end


@routine
def _serve(site: Site, yard: Yard, customer: int, ceiling: float) -> float:
    """Build a customer's cheapest connection, built edges being free, and return its weight."""
    scout = yard.scout
    if site.reach[customer] == PLAIN:
        node, reached = site.customer[customer], yard.structure.rank
        cost = nearest_link(site, yard.weight, node, reached, ceiling, scout)
    else:
        find_lines(site, yard.weight, customer, ceiling, scout)
        cost = cheapest_pair(site, yard.weight, ceiling, scout)
    for index in range(scout.size[0]):
        lay(site, yard, scout.arcs[index], True)
    return cost


@routine
def _trim(site: Site, yard: Yard) -> float:
    """Keep only the rings and the shortest lines to served customers; return the design's cost."""
    graph, found, value = site.graph, yard.structure, 0.0
    for index in range(found.size[0]):
        yard.needed[found.order[index]] = found.ring[found.order[index]]
    for customer in range(len(site.customer)):
        node = site.customer[customer]
        value += 0.0 if found.served[customer] else site.prize[customer]
        while found.served[customer] and not yard.needed[node]:
            yard.needed[node], node = True, graph.tail[found.via[node]]
    for index in range(yard.size[0]):
        arc = yard.arcs[index]
        tail, head = graph.tail[arc], graph.head[arc]
        if not yard.built[site.edge[arc]]:
            continue
        in_use = found.rank[head] >= 0 and yard.needed[head] and yard.needed[tail]
        on_line = found.via[head] == arc or found.via[tail] == graph.twin[arc]
        if in_use and (on_line or (found.ring[head] and found.ring[tail])):
            value += graph.cost[arc]
        else:
            lay(site, yard, arc, False)
    return value


@routine
def repair(site: Site, yard: Yard, forced: int) -> float:
    """Serve the wanted customers again, from a random one on, and return the design's cost.

    After the first `forced` connections, an optional customer gets one only if that pays. The cost
    is infinite if a required customer is not served, or a long repair is stopped.
    """
    count, served, spent = len(site.customer), yard.structure.served, yard.scout.labels.work
    patience = spent[0] + _WORK_DESPITE_A_STOP
    start, redundant_first = below(yard.random, count), uniform(yard.random) < 0.5
    _survey(site, yard)
    for step in range(0 if redundant_first else count, 2 * count):
        customer = (start + step) % count
        its_turn = step >= count or site.reach[customer] != PLAIN
        if served[customer] or not yard.wanted[customer] or not its_turn:
            continue
        if spent[0] > patience and stopped(yard.scout.stop):
            return np.inf
        yard.wanted[customer] = False
        worth = np.inf if forced > 0 else site.prize[customer]
        if _serve(site, yard, customer, worth) < np.inf:
            forced -= site.prize[customer] < np.inf
            _survey(site, yard)
        elif site.prize[customer] == np.inf:
            return np.inf
    return _trim(site, yard)


@routine
def want_the_served(site: Site, yard: Yard) -> None:
    """Begin a move that is to serve those whom the kept design serves."""
    for customer in range(len(site.customer)):
        yard.wanted[customer] = yard.served[customer] or site.prize[customer] == np.inf
