"""Cheapest q-arborescences (Uchoa et al., 2008): subtrees that keep loads but may repeat nodes.

Each feeder takes its cheapest one, if that is negative, and a source opens if its feeders gain more
than that costs. Among nodes without demand a negative cycle could be walked for ever. So in the
subtrees no copy into such a node costs less than 0, and the node earns the lowest cost once.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine
from instances.arrays import Flags, Floats, Ints, flags, ints
from relaxations.loads.graph import LoadCopies


class QArborescences(NamedTuple):
    """The copies of load `q` into node `v` start at `first[q * nodes + v]`.

    Links are numbered from 0. `source_of` is a node's position among the sources, or -1.
    `cost` has the reduced costs of the copies, and then those of opening the sources.
    """

    levels: int
    demand: Ints
    source_of: Ints
    copies: LoadCopies
    first: Ints
    feeders: Ints
    feeder_source: Ints
    cost: Floats


class Tables(NamedTuple):
    """`below[v * levels + q]` is the least cost of subtrees of load `q` that hang from `v`.

    `choice` is the copy that leads to them, or -1 if they are several. `best` and `best_copy` are
    per feeder, and `gain` per source. The solution takes each copy in `used` so many `times`.
    """

    below: Floats
    choice: Ints
    best: Floats
    best_copy: Ints
    gain: Floats
    times: Floats
    used: Ints
    size: Ints
    stack: Ints
    queue: Ints
    queued: Flags


def new_tables(relaxation: QArborescences, links: int) -> Tables:
    """Return the workspace for a relaxation with so many links."""
    nodes, variables = len(relaxation.demand), len(relaxation.cost)
    cells, sources = nodes * relaxation.levels, variables - len(relaxation.copies.arc)
    return Tables(
        *(np.empty(cells), np.empty(cells, np.int64), np.empty(links), ints(links)),
        *(np.empty(sources), np.zeros(variables), np.empty(variables, np.int64), ints(1)),
        *(ints(2 * relaxation.levels + 2), ints(nodes + 1), flags(nodes)),
    )


@inlined
def _use(tables: Tables, variable: int) -> None:
    if tables.times[variable] == 0:
        tables.used[tables.size[0]] = variable
        tables.size[0] += 1
    tables.times[variable] += 1


@inlined
def _extend(relaxation: QArborescences, tables: Tables, node: int, load: int, end: int) -> int:
    """Hang a node's subtree from each copy into it. Queue tails without demand; return the end."""
    copies, levels, nodes = relaxation.copies, relaxation.levels, len(relaxation.demand)
    subtree = tables.below[node * levels + load - relaxation.demand[node]]
    if subtree == np.inf:
        return end
    least = -np.inf if relaxation.demand[node] else 0.0
    cell = load * nodes + node
    for copy in range(np.uint64(relaxation.first[cell]), np.uint64(relaxation.first[cell + 1])):
        total, tail = subtree + max(relaxation.cost[copy], least), np.uint64(copies.tail[copy])
        at = np.uint64(copies.tail[copy] * levels + load)
        if total < tables.below[at]:
            if relaxation.source_of[tail] >= 0:
                link = copies.link[copy]
                if total < tables.best[link]:
                    tables.best[link], tables.best_copy[link] = total, copy
                continue
            tables.below[at], tables.choice[at] = total, copy
            if relaxation.demand[tail] == 0 and not tables.queued[tail]:
                tables.queued[tail], tables.queue[end] = True, tail
                end = end + 1 if end < nodes else 0
    return end


@routine
def _fill(relaxation: QArborescences, tables: Tables) -> None:
    levels, nodes, below = relaxation.levels, len(relaxation.demand), tables.below
    for cell in range(len(below)):
        below[cell], tables.choice[cell] = np.inf, -1
    for node in range(nodes):
        below[node * levels] = 0.0
    for link in relaxation.feeders:
        tables.best[link] = 0.0
    for load in range(1, levels):
        start = end = 0
        for node in range(nodes):
            if relaxation.demand[node] == 0 and below[node * levels + load] < np.inf:
                tables.queued[node], tables.queue[end] = True, node
                end += 1
        node = 0
        while node < nodes or start != end:
            head = node
            if node < nodes:
                node += 1
                if not 0 < relaxation.demand[head] <= load:
                    continue
            else:
                head, start = tables.queue[start], start + 1 if start < nodes else 0
                tables.queued[head] = False
            end = _extend(relaxation, tables, head, load, end)
        for node in range(nodes):
            row, own = node * levels, below[node * levels + load]
            if own < np.inf:
                for other in range(1, min(load, levels - 1 - relaxation.demand[node] - load) + 1):
                    at = np.uint64(row + load + other)
                    below[at] = min(below[at], own + below[np.uint64(row + other)])


@routine
def _trace(relaxation: QArborescences, tables: Tables, copy: int) -> None:
    """Count the copies of the subtree that starts with this one."""
    copies, levels, size = relaxation.copies, relaxation.levels, 0
    while True:
        if copy >= 0:
            node = copies.head[copy]
            if relaxation.demand[node] or relaxation.cost[copy] >= 0:
                _use(tables, copy)
            tables.stack[size] = node * levels + copies.load[copy] - relaxation.demand[node]
            size += 1
        if size == 0:
            return
        size -= 1
        cell = tables.stack[size]
        copy, load = tables.choice[cell], cell % levels
        if load and copy < 0:
            part = 1
            while tables.below[cell - load + part] + tables.below[cell - part] > tables.below[cell]:
                part += 1
            tables.stack[size], tables.stack[size + 1] = cell - load + part, cell - part
            size += 2


@routine
def solve(relaxation: QArborescences, tables: Tables) -> float:
    """Return the least cost, and leave the solution in the tables."""
    copies, nodes, total = relaxation.copies, len(relaxation.demand), 0.0
    for index in range(tables.size[0]):
        tables.times[tables.used[index]] = 0.0
    tables.size[0] = 0
    for node in range(nodes):
        least, best = 0.0, -1
        for load in range(0 if relaxation.demand[node] else relaxation.levels):
            cell = load * nodes + node
            for copy in range(relaxation.first[cell], relaxation.first[cell + 1]):
                if relaxation.cost[copy] < least:
                    least, best = relaxation.cost[copy], copy
        if best >= 0:
            total += least
            _use(tables, best)
    _fill(relaxation, tables)
    for source in range(len(tables.gain)):
        tables.gain[source] = relaxation.cost[len(copies.arc) + source]
    for index, link in enumerate(relaxation.feeders):
        tables.gain[relaxation.feeder_source[index]] += tables.best[link]
    for source in range(len(tables.gain)):
        if tables.gain[source] < 0:
            total += tables.gain[source]
            _use(tables, len(copies.arc) + source)
    for index, link in enumerate(relaxation.feeders):
        if tables.best[link] < 0 and tables.gain[relaxation.feeder_source[index]] < 0:
            _trace(relaxation, tables, tables.best_copy[link])
    return total


@inlined
def _way_in(relaxation: QArborescences, tables: Tables, beside: Floats, copy: int) -> float:
    """Return what a copy and all that is not below it add to the least cost."""
    copies = relaxation.copies
    own, source = relaxation.cost[copy], relaxation.source_of[copies.tail[copy]]
    own = own if relaxation.demand[copies.head[copy]] else max(own, 0.0)
    if source < 0:
        return own + beside[copies.tail[copy]]
    return own - tables.best[copies.link[copy]] + max(tables.gain[source], 0.0)


@kernel
def excesses(relaxation: QArborescences, tables: Tables, excess: Floats) -> None:
    """Find what using each copy adds to the least cost, from the tables of the last `solve`.

    `above[v * levels + q]` is what it adds to bring load `q` to `v`, and `beside[v]` what it adds
    to have a further subtree of the present load below `v`.
    """
    copies, levels, nodes = relaxation.copies, relaxation.levels, len(relaxation.demand)
    above, beside = np.full(nodes * levels, np.inf), np.empty(nodes)
    for load in range(levels - 1, 0, -1):
        for node in range(nodes):
            row, least = node * levels, np.inf
            for rest in range(levels - load - relaxation.demand[node]):
                way = above[row + relaxation.demand[node] + load + rest]
                least = min(least, way + tables.below[row + rest])
            beside[node] = least
        changed = True
        while changed:
            changed = False
            for copy in range(relaxation.first[load * nodes], relaxation.first[(load + 1) * nodes]):
                head, way = copies.head[copy], _way_in(relaxation, tables, beside, copy)
                excess[copy] = way + tables.below[head * levels + load - relaxation.demand[head]]
                above[head * levels + load] = min(above[head * levels + load], way)
                if relaxation.demand[head] == 0 and way < beside[head]:
                    beside[head], changed = way, True
    for copy in range(relaxation.first[nodes]):
        excess[copy] = max(relaxation.cost[copy], 0.0)
