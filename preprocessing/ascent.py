"""Wong's dual ascent on the layered graph."""

from typing import NamedTuple

import numpy as np

from instances.arrays import Flags, Ints, ints
from instances.heap import Heap, new_heap, pop, push
from instances.jit import inlined, kernel, routine, stopped
from instances.problem import TreeProblem
from instances.randomness import uniform

from preprocessing.layers import ALIVE, DEAD, Layers, cells_of


class Front(NamedTuple):
    latest: Ints
    members: Ints
    pending: Ints
    queued: Flags
    cut: Ints
    in_cut: Flags
    counts: Ints
    active: Flags
    heap: Heap

_MEMBERS, _PENDING, _CUT, _WORK, _HEAD = range(5)

def new_front(problem):
    n, m = len(problem.terminal), len(problem.graph.tail)
    return Front(ints(n,-1), ints(n), ints(n), np.zeros(n,bool), ints(m), np.zeros(m,bool), ints(5), np.zeros(n,bool), new_heap(n))


@inlined
def _raise(front: Front, node: int, time: int) -> None:
    if front.latest[node] < 0:
        front.members[front.counts[_MEMBERS]] = node
        front.counts[_MEMBERS] += 1
    front.latest[node] = time
    if not front.queued[node]:
        front.queued[node] = True
        slot = front.counts[_HEAD] + front.counts[_PENDING]
        front.pending[slot - len(front.pending) if slot >= len(front.pending) else slot] = node
        front.counts[_PENDING] += 1


@inlined
def _span(problem, layers, front, arc):
    graph = problem.graph
    first = max(front.latest[graph.tail[arc]] + 1, layers.opens[arc])
    return first, min(front.latest[graph.head[arc]] - graph.delay[arc], layers.closes[arc])

@inlined
def _cross(problem, layers, front, arc):
    first, last = _span(problem, layers, front, arc)
    if first > last:
        return
    for cell in range(last >> layers.shift, (first >> layers.shift) - 1, -1):
        if layers.residual[layers.base[arc] + cell] == 0:
            _raise(front, problem.graph.tail[arc], min(last, ((cell + 1) << layers.shift) - 1))
            break
    if not front.in_cut[arc]:
        front.in_cut[arc] = True
        front.cut[front.counts[_CUT]] = arc
        front.counts[_CUT] += 1

@routine
def _spread(problem, layers, front, terminal):
    while front.counts[_PENDING]:
        node = front.pending[front.counts[_HEAD]]
        front.counts[_HEAD] = front.counts[_HEAD] + 1 if front.counts[_HEAD] + 1 < len(front.pending) else 0
        front.counts[_PENDING] -= 1
        front.queued[node] = False
        if node != terminal and front.active[node] and front.latest[node] >= problem.deadline[node]:
            return False
        for arc in range(problem.graph.first_in[node], problem.graph.first_in[node + 1]):
            _cross(problem, layers, front, arc)
        if front.latest[problem.root] >= 0:
            return False
    return True

@kernel
def ascend(problem: TreeProblem, layers: Layers, front: Front, random: Ints, mode: int, noise: float, slack: float, guide: Ints, gw: float, stop: Ints) -> None:
    heap = front.heap
    heap.size[0] = 0
    for node in range(len(problem.terminal)):
        front.active[node] = problem.terminal[node]
        if problem.terminal[node]:
            push(heap, -uniform(random), 0, node)
    while heap.size[0] and not stopped(stop):
        _, _, terminal = pop(heap)
        for index in range(front.counts[_MEMBERS]):
            front.latest[front.members[index]] = -1
            front.queued[front.members[index]] = False
        for index in range(front.counts[_CUT]):
            front.in_cut[front.cut[index]] = False
        front.counts[_MEMBERS] = front.counts[_CUT] = front.counts[_PENDING] = 0
        _raise(front, terminal, problem.deadline[terminal])
        factor = 1 + noise*uniform(random)
        while True:
            if not _spread(problem, layers, front, terminal):
                front.active[terminal] = False
                break
            size, step, copies, cross = 0, DEAD, 0, 0
            for index in range(front.counts[_CUT]):
                arc = front.cut[index]
                first, last = _span(problem, layers, front, arc)
                if first > last:
                    front.in_cut[arc] = False
                    continue
                front.cut[size] = arc
                size += 1
                cells = cells_of(layers, arc, first, last)
                copies += (last>>layers.shift)-(first>>layers.shift)+1
                if first <= guide[arc] <= last: cross += 1
                for k in cells:
                    step = min(step, layers.residual[k])
            front.counts[_CUT] = size
            score = (size if mode == 0 else copies if mode == 1 else front.counts[_MEMBERS]) * factor * (1+gw*max(cross-1,0))
            if heap.size[0] and score > slack * heap.key[0]:
                push(heap, score, 0, terminal)
                break
            if step >= ALIVE:
                layers.bound[0] = ALIVE
                return
            front.counts[_WORK] += 1
            layers.bound[0] += step
            hits = 0
            for index in range(size):
                arc = front.cut[index]
                first, last = _span(problem, layers, front, arc)
                cells = cells_of(layers, arc, first, last)
                least = DEAD
                for k in cells:
                    layers.residual[k] -= step
                    least = min(least, layers.residual[k])
                if least == 0:
                    front.cut[index], front.cut[hits] = front.cut[hits], arc
                    hits += 1
            for index in range(hits):
                _cross(problem, layers, front, front.cut[index])
