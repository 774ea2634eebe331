"""How the search on dual ascent splits a region: by root, then by node, then by arc."""

from typing import NamedTuple

import numpy as np

from core.trees.problem import TreeProblem, priced_costs, steiner_nodes
from core.trees.reduced import ReducedTree
from instances.arrays import Flags, Floats, Ints, flags, ints, sums
from relaxations.dual_ascent.region import Region

_DECIDED = 0.1


class Branch(NamedTuple):
    """The designs of a region that avoid the `banned` arcs and hold the `needed` node, if any.

    `rooted` is false while any of a design's nodes could still serve as its entrance.
    """

    region: Region
    banned: Ints
    needed: int
    rooted: bool


def arcs_into_excluded_nodes(reduced: ReducedTree, problem: TreeProblem) -> Ints:
    """Return the arcs into nodes that have lost their entrance.

    A design could be entered at any of its nodes, so none within the cutoff holds such a node.
    """
    closed = flags(len(problem.terminal), reduced.problem.graph.head[reduced.entrances])
    closed[problem.graph.head[reduced.entrances_of(problem)]] = False
    return np.flatnonzero(closed[problem.graph.head])


def split(reduced: ReducedTree, region: Region, excess: Floats, *, rooted: bool) -> list[Branch]:
    """Split where the saturated arcs, those of no `excess`, leave the most choice.

    Returns nothing if no node has a choice of arcs: the region is then a single design.
    """
    problem, graph = region.problem, region.problem.graph
    saturated = excess <= 0
    if not rooted:
        return _by_entrance(reduced, region, excess)
    nodes = len(problem.terminal)
    entering = np.bincount(graph.head[saturated], minlength=nodes)
    leaving = np.bincount(graph.tail[saturated], minlength=nodes)
    score = (entering + leaving) * steiner_nodes(problem) * (entering > 0) * (leaving > 0)
    if score.any():
        return _by_node(region, int(score.argmax()))
    return _by_arc(region, saturated, leaving)


def _into(problem: TreeProblem, node: int) -> Ints:
    return np.arange(problem.graph.first_in[node], problem.graph.first_in[node + 1])


def _skipping(problem: TreeProblem, node: int) -> Ints:
    """Return the arc that skips a node, which a design that holds the node has no use for."""
    arcs = _into(problem, problem.partner[node]) if problem.partner[node] > node else ints(0)
    return arcs[problem.graph.tail[arcs] != node]


def _by_entrance(reduced: ReducedTree, region: Region, excess: Floats) -> list[Branch]:
    """A node is the entrance or is left out: a design that holds it may as well start there."""
    problem, graph = region.problem, region.problem.graph
    entrances = reduced.entrances_of(problem)
    if not len(entrances):
        return []
    prize = np.zeros(len(problem.terminal))
    np.maximum.at(prize, graph.head, graph.cost)
    entrance = entrances[
        np.lexsort((-prize[problem.partner[graph.head[entrances]]], excess[entrances]))[0]
    ]
    node = int(graph.head[entrance])
    rivals = np.concatenate((entrances, _into(problem, node), _skipping(problem, node)))
    return [
        Branch(region, rivals[rivals != entrance], node, True),
        Branch(region, _into(problem, node), -1, False),
    ]


def _by_node(region: Region, node: int) -> list[Branch]:
    return [
        Branch(region, _skipping(region.problem, node), node, True),
        Branch(region, _into(region.problem, node), -1, True),
    ]


def _by_arc(region: Region, saturated: Flags, leaving: Ints) -> list[Branch]:
    """Prefer costly arcs that much hangs on. An arc that is left early sets many arrival times."""
    problem, graph = region.problem, region.problem.graph
    choices = np.flatnonzero(np.diff(graph.first_in)[graph.head] > 1)
    if not len(choices):
        return []
    cost = priced_costs(problem, region.multipliers)
    lateness = problem.earliest[graph.tail] / max(int(problem.deadline.max()), 1)
    score = (saturated * cost * (leaving[graph.head] + 1) / (1 + 3 * lateness))[choices]
    arc = choices[score.argmax() if score.any() else saturated[choices].argmax()]
    return _with_and_without(region, int(arc))


def _with_and_without(region: Region, arc: int) -> list[Branch]:
    graph = region.problem.graph
    rivals = _into(region.problem, graph.head[arc])
    return [
        Branch(region, rivals[rivals != arc], int(graph.head[arc]), True),
        Branch(region, np.array([arc]), -1, True),
    ]


def split_fractional(
    region: Region, usage: Floats, traffic: Floats, excess: Floats
) -> list[Branch]:
    """Split where a fractional solution is least decided: at a node, or else at an arc.

    A choice counts with its cost and with the `traffic` of the terminals that it concerns. Arcs
    of infinite `excess` are already fixed. Returns nothing if no other choice is in doubt.
    """
    problem, graph, nodes = region.problem, region.problem.graph, len(region.problem.terminal)
    usage = np.where(np.isfinite(excess), usage, 0.0)
    doubt = np.minimum(usage, 1 - usage) * graph.cost * traffic
    held = sums(graph.head, usage, nodes)
    around = sums(graph.head, doubt, nodes) + sums(graph.tail, doubt, nodes)
    undecided = np.minimum(held, 1 - held) * steiner_nodes(problem)
    if (score := undecided * around * (undecided > _DECIDED)).any():
        return _by_node(region, int(score.argmax()))
    doubt *= (np.diff(graph.first_in)[graph.head] > 1) & (np.minimum(usage, 1 - usage) > _DECIDED)
    return _with_and_without(region, int(doubt.argmax())) if doubt.any() else []
