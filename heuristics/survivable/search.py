"""The neighbourhoods of a survivable design, and annealing on random ones."""

import math

import numpy as np

from core.kernels.jit import kernel, routine, stopped
from core.kernels.randomness import below, uniform
from core.survivable.problem import Site
from heuristics.survivable.moves import (
    Yard,
    lay,
    remove_key_path,
    repair,
    settle,
    starts_key_path,
    want_the_served,
)
from instances.arrays import Flags, Ints

COMPLETE, KEY_PATH, CONNECTION, REMOVE_CUSTOMERS, ADD_CUSTOMER, ANNEAL = range(6)
_COOLING = 0.1


@routine
def _remove_star(site: Site, yard: Yard, node: int, share: float, markup: float) -> int:
    """Take out some of the key paths at a node; return the far end of one, or -1."""
    graph, end = site.graph, -1
    for slot in range(graph.first_out[node], graph.first_out[node + 1]):
        arc = graph.out_arc[slot]
        if yard.built[site.edge[arc]] and uniform(yard.random) < share:
            end = remove_key_path(site, yard, arc, markup)
    return end


@routine
def _try(site: Site, yard: Yard, kind: int, subject: int) -> float:
    """Return the cost after one move on an arc, a node or a customer; infinite if there is none."""
    if kind == ADD_CUSTOMER:
        want_the_served(site, yard)
        if yard.wanted[subject]:
            return np.inf
        yard.wanted[subject] = True
        return repair(site, yard, 1)
    arc = subject
    if not starts_key_path(site, yard, arc):
        return np.inf
    want_the_served(site, yard)
    if kind == CONNECTION:
        _remove_star(site, yard, site.graph.tail[arc], 1.0, 1.001)
    else:
        remove_key_path(site, yard, arc, 1.001 if kind == REMOVE_CUSTOMERS else 1.5)
    return repair(site, yard, 0 if kind == REMOVE_CUSTOMERS else len(site.customer))


@routine
def _shake(site: Site, yard: Yard) -> float:
    """Take out a few key paths that lie close together, perhaps want one more customer, repair."""
    want_the_served(site, yard)
    markup, draw = 1 + 2 * uniform(yard.random) ** 2, uniform(yard.random)
    if yard.size[0]:
        arc = yard.arcs[below(yard.random, yard.size[0])]
        node = remove_key_path(site, yard, arc if draw < 0.5 else site.graph.twin[arc], markup)
        for _ in range(below(yard.random, 4)):
            node = _remove_star(site, yard, node, 0.6, markup) if node >= 0 else -1
    yard.wanted[below(yard.random, len(site.customer))] = True
    return repair(site, yard, below(yard.random, 3) ** 3)


@kernel
def work_on(
    site: Site, yard: Yard, job: int, subjects: Ints, heat: float, work: int, best: Flags
) -> bool:
    """Do one job, and tell whether it gained.

    `COMPLETE` builds the given arcs and serves everybody, with `work` forced connections. `ANNEAL`
    leaves the best design in `best`. The other jobs try one kind of move on each subject.
    """
    spent, before = yard.scout.labels.work, yard.value[0]
    if job == COMPLETE:
        for index in range(yard.size[0]):
            lay(site, yard, yard.arcs[index], False)
        for arc in subjects:
            lay(site, yard, arc, True)
        for customer in range(len(site.customer)):
            yard.wanted[customer] = work >= 0
        settle(site, yard, repair(site, yard, work), True)
        return True
    start, least, index = spent[0], before, 0
    while spent[0] - start < work and not stopped(yard.scout.stop):
        allowance = -1e-13 * yard.value[0]
        if job == ANNEAL:
            cooled = heat * math.exp(math.log(_COOLING) * (spent[0] - start) / work)
            value, allowance = _shake(site, yard), -cooled * math.log(1 - uniform(yard.random))
        elif index < len(subjects):
            value, index = _try(site, yard, job, subjects[index]), index + 1
        else:
            break
        settle(site, yard, value, value < yard.value[0] + allowance)
        if yard.value[0] < least:
            least = yard.value[0]
            for edge in range(len(best)):
                best[edge] = yard.kept[edge]
    return least < before
