"""Shortest paths for one demand or from one node."""

from typing import NamedTuple

import numpy as np

from core.communication.problem import Problem
from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import kernel, routine
from instances.arrays import Floats, Ints, ints


class Paths(NamedTuple):
    """Each node's `distance`, the edge `via` which it is reached, and the `work` done so far."""

    distance: Floats
    via: Ints
    work: Ints
    heap: Heap


def new_paths(problem: Problem) -> Paths:
    """Return room for a search."""
    heap = new_heap(2 * len(problem.cost) + 2)
    return Paths(np.zeros(problem.nodes), ints(problem.nodes), ints(1), heap)


@routine
def search(
    problem: Problem, source: int, target: int, amount: float, price: Floats, paths: Paths
) -> None:
    """Run Dijkstra's algorithm on `amount * cost + price`, up to the target unless that is -1."""
    around, distance, heap = problem.edges_at, paths.distance, paths.heap
    for node in range(problem.nodes):
        distance[node], paths.via[node] = np.inf, -1
    distance[source], heap.size[0], known, work = 0.0, 0, np.inf, problem.nodes
    push(heap, 0.0, 0, source)
    while heap.size[0]:
        reached, _, node = pop(heap)
        if reached >= known:
            break
        if reached > distance[node]:
            continue
        work += 20
        for slot in range(around.first[node], around.first[node + 1]):
            further, other = reached + amount * around.weight[slot], around.other[slot]
            if further >= known:
                break
            work += 2
            further += price[around.link[slot]]
            if further < distance[other]:
                distance[other], paths.via[other] = further, around.link[slot]
                push(heap, further, 0, other)
                if other == target:
                    known = further
    paths.work[0] += work


@kernel
def spread(problem: Problem, source: int, amount: float, price: Floats, paths: Paths) -> None:
    """Find a tree of shortest paths under `amount * cost + price`."""
    search(problem, source, -1, amount, price, paths)
