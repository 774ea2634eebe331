"""Cut a tree apart and join the parts again by cheapest delay-feasible paths."""

from typing import NamedTuple

import numpy as np

from instances.arrays import Floats, Ints, ints
from instances.jit import routine
from instances.labels import BLOCKED, Labels, Terrain, add_label, clear, new_labels, next_path
from instances.paths import NEVER
from instances.problem import TreeProblem
from instances.randomness import new_state, uniform

from heuristics.tree import Tree, compute_due, enter, link, loosen, new_tree, prune, retime

_TIME_STEPS = 64


class Workshop(NamedTuple):
    """A tree and what it takes to edit it. `parts` lists the nodes that a move cuts off."""

    tree: Tree
    labels: Labels
    parts: Ints
    parents: Ints
    random: Ints
    stop: Ints


def new_workshop(problem: TreeProblem, rng: np.random.Generator, stop: Ints) -> Workshop:
    """Return a workshop that serves the problem and any restriction of it."""
    nodes = len(problem.terminal)
    labels = new_labels(nodes, 100_000 + 4 * len(problem.graph.tail) + nodes)
    return Workshop(new_tree(nodes), labels, ints(nodes), ints(nodes), new_state(rng), stop)


@routine
def cut(problem: TreeProblem, shop: Workshop, count: int) -> None:
    """Remove the key paths above the first `count` parts, which become the loose tops."""
    graph, tree = problem.graph, shop.tree
    for index in range(count):
        shop.parents[index] = graph.tail[tree.in_arc[shop.parts[index]]]
        link(graph, tree, shop.parts[index], np.int64(-1))
    for index in range(count):
        prune(problem, tree, shop.parents[index])
    for index in range(count):
        shop.parts[index] = loosen(problem, tree, shop.parts[index])


@routine
def is_loose(problem: TreeProblem, tree: Tree, top: int) -> bool:
    """Tell whether a node is the top of a part that still needs a connection."""
    arrival = tree.arrival[top]
    return bool(arrival == BLOCKED or (arrival == NEVER and problem.terminal[top]))


@routine
def connect(
    problem: TreeProblem, shop: Workshop, weight: Floats, top: int, ceiling: float, haste: float
) -> bool:
    """Join a loose part to the root's tree by the cheapest path below `ceiling`, if there is one.

    The path may enter the part anywhere. It passes through the tree only at nodes that it reaches
    sooner than their present parents do, so no cycle arises and no node becomes late. `haste` is
    the share of its spare time that the part gives up, which leaves room for later parts.
    """
    graph, tree, labels = problem.graph, shop.tree, shop.labels
    clear(labels)
    size = compute_due(problem, tree, top)
    labels.work[0] += 8 * size
    most_spare = 0
    for index in range(size):
        node = tree.order[index]
        spare = tree.due[node] - problem.earliest[node]
        if spare >= 0:
            most_spare = max(most_spare, spare)
            latest = tree.due[node] - min(int(haste * spare), spare)
            add_label(labels, node, 0.0, latest, -1, -1)
    terrain = Terrain(weight, problem.earliest, problem.deadline, tree.arrival, tree.in_arc)
    label = next_path(graph, terrain, labels, ceiling, most_spare // _TIME_STEPS, True, shop.stop)
    if label < 0:
        return False
    first = graph.head[labels.arc[label]]
    displaced = 0
    while labels.arc[labels.rest[label]] >= 0:
        arc = labels.arc[label]
        former = tree.in_arc[graph.head[arc]]
        if former >= 0:
            shop.parents[displaced] = graph.tail[former]
            displaced += 1
        link(graph, tree, graph.head[arc], arc)
        label = labels.rest[label]
    enter(graph, tree, labels.arc[label])
    retime(graph, tree, first)
    for index in range(displaced):
        prune(problem, tree, shop.parents[index])
    return True


@routine
def rejoin(problem: TreeProblem, shop: Workshop, count: int, allowance: float, rush: float) -> bool:
    """Connect the parts in order; tell whether the edits then cost less than `allowance`.

    Each part but the last is connected in haste with probability `rush`.
    """
    tree = shop.tree
    for index in range(count):
        top = shop.parts[index]
        if is_loose(problem, tree, top):
            hurried = index + 1 < count and uniform(shop.random) < rush
            haste = uniform(shop.random) if hurried else 0.0
            if not connect(problem, shop, problem.graph.cost, top, allowance - tree.change[0], haste):
                return False
    return bool(tree.change[0] < allowance)
