"""Ruin and recreate under simulated annealing: cut the tree in one region and rejoin the parts."""

import math

from instances.arrays import Ints
from instances.jit import kernel, routine, stopped
from instances.problem import TreeProblem
from instances.randomness import below, shuffle, uniform

from heuristics.neighbourhoods import is_key
from heuristics.repair import Workshop, cut, rejoin
from heuristics.tree import commit, undo

_MOST_PARTS = 12
_RUSH = 0.15
_COOLING = 0.1


@routine
def _choose_region(problem: TreeProblem, shop: Workshop, node: int) -> int:
    """Fill `parts` with tree nodes met on a random walk along the tree and along cheap arcs."""
    graph, tree = problem.graph, shop.tree
    wanted = 2 + below(shop.random, _MOST_PARTS - 1)
    count = 0
    for _ in range(8 * wanted):
        fresh = tree.in_arc[node] >= 0
        for index in range(count):
            fresh = fresh and shop.parts[index] != node
        if fresh:
            shop.parts[count] = node
            count += 1
            if count == wanted:
                break
        draw = uniform(shop.random)
        degree = graph.first_in[node + 1] - graph.first_in[node]
        if draw < 0.25 and tree.in_arc[node] >= 0:
            node = graph.tail[tree.in_arc[node]]
            while tree.in_arc[node] >= 0 and not is_key(problem, tree, node):
                node = graph.tail[tree.in_arc[node]]
        elif (draw < 0.5 or degree == 0) and tree.child[node] >= 0:
            node = tree.child[node]
            while tree.next_sibling[node] >= 0 and uniform(shop.random) < 0.5:
                node = tree.next_sibling[node]
            while not is_key(problem, tree, node):
                node = tree.child[node]
        elif degree:
            node = graph.tail[graph.first_in[node] + below(shop.random, min(degree, 6))]
    return count


@kernel
def anneal(
    problem: TreeProblem, shop: Workshop, terminals: Ints, heat: float, work: int, best: Ints
) -> None:
    """Search for `work` units, cooling from `heat`. Leave the best tree's `in_arc` in `best`."""
    tree, spent = shop.tree, shop.labels.work
    start = spent[0]
    excess = 0.0
    saved = False
    while spent[0] - start < work and not stopped(shop.stop):
        spent[0] += 200
        count = _choose_region(problem, shop, terminals[below(shop.random, len(terminals))])
        cut(problem, shop, count)
        shuffle(shop.random, shop.parts, count)
        temperature = heat * math.exp(math.log(_COOLING) * (spent[0] - start) / work)
        allowance = -temperature * math.log(1.0 - uniform(shop.random))
        if not rejoin(problem, shop, count, allowance, _RUSH):
            undo(problem.graph, tree)
            continue
        excess += tree.change[0]
        if excess <= 0:
            excess, saved = 0.0, False
        elif not saved:
            for node in range(len(best)):
                best[node] = tree.former_arc[node] if tree.edited[node] else tree.in_arc[node]
            saved = True
        commit(tree)
    if not saved:
        for node in range(len(best)):
            best[node] = tree.in_arc[node]
