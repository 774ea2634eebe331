"""Reduced-cost fixing on the layered graph.

A design costs at least the dual bound plus the residuals of its arc copies. One that uses a copy,
and has no Steiner leaf, also holds a path from the root to that copy and one from it to a terminal.
Where the three add up to more than the cutoff, no design within the cutoff uses the copy.
"""

import numpy as np

from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import inlined, kernel, routine, stopped
from core.trees.problem import TreeProblem
from instances.arrays import Ints, ints
from relaxations.dual_ascent.layers import ALIVE, DEAD, Layers


@inlined
def _relax(
    layers: Layers,
    arc: int,
    table: Ints,
    source: int,
    target: int,
    first: int,
    last: int,
    room: int,
) -> int:
    """Extend a node's row of distances over slices of an arc; return the least that improved."""
    least = DEAD
    cell = layers.base[arc]
    for index in range(first, last + 1):
        distance = table[np.uint64(source + index)] + layers.residual[np.uint64(cell + index)]
        known = table[np.uint64(target + index)]
        better = (distance < known) & (distance <= room)
        table[np.uint64(target + index)] = distance if better else known
        least = min(least, distance if better else DEAD)
    return least


@inlined
def _slices(layers: Layers, arc: int, delay: int, spill: int) -> tuple[int, int, int]:
    """Return the first and last slice whose arrivals can lie `ahead` slices later, and `ahead`.

    Unless the delay is a multiple of the slice, a slice's arrivals spill into a second slice.
    """
    shift = layers.shift
    ahead = (delay >> shift) + spill
    first = max(layers.opens[arc] >> shift, ((layers.opens[arc] + delay) >> shift) - ahead)
    last = min(layers.closes[arc] >> shift, ((layers.closes[arc] + delay) >> shift) - ahead)
    return first, last if spill == 0 or delay & ((1 << shift) - 1) else -1, ahead


@routine
def _distances(
    problem: TreeProblem,
    layers: Layers,
    forward: bool,
    table: Ints,
    room: int,
    waiting: Ints,
    heap: Heap,
    stop: Ints,
) -> None:
    """Fill in the residual distance from the root, or to a terminal, per node and slice."""
    graph = problem.graph
    width = len(table) // len(waiting)
    for node in range(len(waiting)):
        source = node == problem.root if forward else problem.terminal[node]
        for index in range(width):
            table[node * width + index] = 0 if source else DEAD
        waiting[node] = 0 if source else DEAD
        if source:
            push(heap, 0.0, 0, node)
    start = graph.first_out if forward else graph.first_in
    while heap.size[0] and not stopped(stop):
        _, _, node = pop(heap)
        if waiting[node] == DEAD:
            continue
        waiting[node] = DEAD
        for slot in range(start[node], start[node + 1]):
            arc = graph.out_arc[slot] if forward else slot
            other = graph.head[arc] if forward else graph.tail[arc]
            for spill in range(2):
                first, last, ahead = _slices(layers, arc, graph.delay[arc], spill)
                here = node * width + (0 if forward else ahead)
                there = other * width + (ahead if forward else 0)
                least = _relax(layers, arc, table, here, there, first, last, room)
                # A node is queued again for a better key only while the heap has room to spare.
                spare = heap.size[0] + len(waiting) < len(heap.item)
                if least < waiting[other] and (spare or waiting[other] == DEAD):
                    waiting[other] = least
                    push(heap, 0.0, least, other)


@kernel
def _fix(
    problem: TreeProblem,
    layers: Layers,
    room: int,
    before: Ints,
    after: Ints,
    waiting: Ints,
    heap: Heap,
    excess: Ints,
    stop: Ints,
) -> None:
    graph, shift = problem.graph, layers.shift
    _distances(problem, layers, True, before, room, waiting, heap, stop)
    _distances(problem, layers, False, after, room, waiting, heap, stop)
    if stopped(stop):  # The distances are unfinished, and prove nothing.
        return
    width = len(before) // len(waiting)
    for arc in range(len(excess)):
        delay, opens, closes = graph.delay[arc], layers.opens[arc], layers.closes[arc]
        tail, head = graph.tail[arc] * width, graph.head[arc] * width
        first, last, excess[arc] = DEAD, -1, DEAD
        for index in range(opens >> shift, (closes >> shift) + 1):
            begin, end = max(index << shift, opens), min(((index + 1) << shift) - 1, closes)
            onward = min(
                after[head + ((begin + delay) >> shift)], after[head + ((end + delay) >> shift)]
            )
            total = before[tail + index] + layers.residual[layers.base[arc] + index] + onward
            if total > room:
                layers.residual[layers.base[arc] + index] = DEAD
            else:
                first, last, excess[arc] = min(first, begin), end, min(excess[arc], total)
        layers.opens[arc], layers.closes[arc] = first, last


def fix(problem: TreeProblem, layers: Layers, cutoff: int, stop: Ints) -> Ints:
    """Kill the cells that no design within the cutoff uses, and shrink the windows to the rest.

    Returns what using each arc adds to the bound at least. A dead arc's window is left empty.
    """
    nodes, arcs = len(problem.terminal), len(layers.base)
    width = (int(problem.deadline.max()) >> layers.shift) + 1
    before, after = np.empty((2, nodes * width), dtype=np.int64)
    excess = ints(arcs)
    room = min(cutoff - int(layers.bound[0]), ALIVE - 1)
    _fix(
        problem, layers, room, before, after, ints(nodes), new_heap(3 * nodes + arcs), excess, stop
    )
    return excess
