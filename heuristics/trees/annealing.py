"""Ruin and recreate under simulated annealing: cut the tree in one region and rejoin the parts."""

import math

from core.kernels.jit import routine, stopped
from core.kernels.paths import NEVER
from core.kernels.randomness import below, shuffle, uniform
from core.trees.problem import TreeProblem
from heuristics.trees.neighbourhoods import is_key, list_terminals, stem_cost
from heuristics.trees.repair import AS_PAYS, SERVE, SKIP, Workspace, is_proxy, rejoin, settle
from heuristics.trees.violations import adapt_prices, is_feasible
from instances.arrays import Ints

_MOST_PARTS = 12
_STARS = 0.8
_TIGHTEN_CHANCE = 0.15
_COOLING = 0.1
_MOVES_PER_PRICE = 10


@routine
def _add_part(workspace: Workspace, count: int, part: int) -> int:
    for index in range(count):
        if workspace.parts[index] == part:
            return count
    workspace.parts[count] = part
    return count + (part >= 0)


@routine
def _choose_region(problem: TreeProblem, workspace: Workspace, node: int) -> int:
    """Fill `parts` with tree nodes met on a random walk along the tree and along cheap arcs."""
    graph, tree = problem.graph, workspace.tree
    wanted = 2 + below(workspace.random, _MOST_PARTS - 1)
    count = 0
    for _ in range(8 * wanted):
        if is_proxy(problem, node):
            node = problem.partner[node]
        count = _add_part(
            workspace, count, node if tree.in_arc[node] >= 0 else problem.partner[node]
        )
        if count == wanted:
            break
        draw = uniform(workspace.random)
        degree = graph.first_in[node + 1] - graph.first_in[node]
        if draw < 0.25 and tree.in_arc[node] >= 0:
            node = graph.tail[tree.in_arc[node]]
            while tree.in_arc[node] >= 0 and not is_key(problem, tree, node):
                node = graph.tail[tree.in_arc[node]]
        elif (draw < 0.5 or degree == 0) and tree.child[node] >= 0:
            node = tree.child[node]
            while tree.next_sibling[node] >= 0 and uniform(workspace.random) < 0.5:
                node = tree.next_sibling[node]
            while not is_key(problem, tree, node):
                node = tree.child[node]
        elif degree:
            node = graph.tail[graph.first_in[node] + below(workspace.random, min(degree, 6))]
    return count


@routine
def _choose_star(problem: TreeProblem, workspace: Workspace, centre: int) -> int:
    """Fill `parts` with the nodes that might do better by way of a node outside the tree.

    For each near neighbour that is the node under the costliest of the first few stems above it.
    """
    graph, tree, count = problem.graph, workspace.tree, 0
    first = graph.first_in[centre]
    for arc in range(first, min(graph.first_in[centre + 1], first + _MOST_PARTS)):
        node = graph.tail[arc]
        part = -1
        costliest = graph.cost[arc] * (0.5 + 0.5 * uniform(workspace.random))
        for _ in range(1 + below(workspace.random, 8)):
            if tree.in_arc[node] < 0:
                break
            stem = stem_cost(problem, tree, node) * (1 + 0.2 * uniform(workspace.random))
            if stem > costliest:
                part, costliest = node, stem
            node = graph.tail[tree.in_arc[node]]
        count = _add_part(workspace, count, part)
    return count


@routine
def _move(problem: TreeProblem, workspace: Workspace, terminals: Ints, allowance: float) -> bool:
    """Renew a region. From an optional customer, sometimes drop a branch or force some in."""
    tree = workspace.tree
    node = terminals[below(workspace.random, len(terminals))]
    draw = uniform(workspace.random) if is_proxy(problem, node) else 1.0
    choice = SKIP if draw < 0.15 else SERVE if draw < 0.55 else AS_PAYS
    centre = below(workspace.random, len(problem.terminal))
    if tree.arrival[centre] == NEVER and uniform(workspace.random) < _STARS:
        count, choice = _choose_star(problem, workspace, centre), AS_PAYS
        shuffle(workspace.random, workspace.parts, count)
        workspace.labels.work[0] += 100
        count -= below(workspace.random, 2)
        return count > 0 and rejoin(problem, workspace, count, allowance, 0.0, choice, centre)
    if choice == SKIP and tree.in_arc[problem.partner[node]] >= 0:
        node = problem.partner[node]
        while (
            problem.graph.tail[tree.in_arc[node]] != problem.root
            and uniform(workspace.random) < 0.6
        ):
            node = problem.graph.tail[tree.in_arc[node]]
        count = list_terminals(problem, workspace, node)
    else:
        count = _choose_region(problem, workspace, node)
        choice = SERVE if choice == SKIP else choice
    shuffle(workspace.random, workspace.parts, count)
    workspace.labels.work[0] += 200 + 10 * count
    return count > 0 and rejoin(problem, workspace, count, allowance, _TIGHTEN_CHANCE, choice, -1)


@routine
def anneal(
    problem: TreeProblem,
    workspace: Workspace,
    terminals: Ints,
    temperature: float,
    work: int,
    best: Ints,
) -> bool:
    """Search for `work` units, cooling from `temperature`; tell whether a feasible tree was met.

    The best one's `in_arc` is left in `best`. It is copied only when the search moves off it.
    """
    tree, spent = workspace.tree, workspace.labels.work
    start, moves = spent[0], 0
    at_best = is_feasible(tree, workspace.violations)
    cost, least = 0.0, 0.0 if at_best else math.inf
    while spent[0] - start < work and not stopped(workspace.stop):
        moves += 1
        if tree.penalties.active and moves % _MOVES_PER_PRICE == 0:
            adapt_prices(tree, workspace.violations)
            spent[0] += len(tree.penalties.price)
        current = temperature * math.exp(math.log(_COOLING) * (spent[0] - start) / work)
        accepted = _move(
            problem, workspace, terminals, -current * math.log(1 - uniform(workspace.random))
        )
        if accepted:
            cost += tree.change[1]
            if cost <= least and is_feasible(tree, workspace.violations):
                least, at_best = cost, True
            elif at_best:
                at_best = False
                spent[0] += len(best) // 4
                for node in range(len(best)):
                    best[node] = tree.former_arc[node] if tree.edited[node] else tree.in_arc[node]
        settle(problem, workspace, accepted)
    if at_best:
        for node in range(len(best)):
            best[node] = tree.in_arc[node]
    return least < math.inf
