"""Edge exchange (Ahuja and Murty, 1987): take an edge out, and join the two sides another way.

Only the demands across the cut change their paths. They cost what it takes to gather them at one
end of the new edge, to carry them over it, and to spread them from its other end. Moving such an
end along a tree edge changes that by a product, so one sweep prices all ways to join the sides.
"""

import math
from typing import NamedTuple

import numpy as np

from core.communication.problem import Problem
from core.communication.trees import RootedTree, new_rooted_tree, rooted_at
from core.kernels.jit import inlined, kernel, routine, stopped
from core.kernels.randomness import below, uniform
from instances.arrays import Floats, Ints, ints

_NOISE = 1e-12
_UNLIKELY = 8.0
"""An exchange that loses this many times the temperature is not considered."""


class Workspace(NamedTuple):
    """The `tree` being changed. `work` counts down, and a kernel returns when it is used up."""

    tree: Ints
    spare: Ints
    rooted: RootedTree
    crossing: Floats
    gathering: Floats
    work: Ints
    random: Ints
    stop: Ints


def new_workspace(nodes: int, random: Ints, stop: Ints) -> Workspace:
    """Return a workspace for a search."""
    trees, sweeps = (ints(nodes - 1), ints(nodes - 1)), (np.zeros(nodes), np.zeros(nodes))
    return Workspace(*trees, new_rooted_tree(nodes), *sweeps, ints(1), random, stop)


@inlined
def _spent(workspace: Workspace) -> bool:
    return workspace.work[0] <= 0 or stopped(workspace.stop)


@inlined
def _smaller_side(nodes: int, low: int, high: int) -> tuple[int, int]:
    """Return a range of places, which may wrap around."""
    return (low, high) if 2 * (high - low) <= nodes else (high - nodes, low)


@routine
def _sweep(problem: Problem, workspace: Workspace, low: int) -> float:
    """Cut above place `low`. Return the traffic, and leave each place's cost of gathering it."""
    rooted, demands, nodes = workspace.rooted, problem.demands_at, problem.nodes
    crossing, high, traffic = workspace.crossing, low + rooted.size[low], 0.0
    for place in range(nodes):
        crossing[place] = 0.0
    first, last = _smaller_side(nodes, low, high)
    for place in range(first, last):
        node, inside, sent = rooted.order[place], place >= low, 0.0
        for slot in range(demands.first[node], demands.first[node + 1]):
            other = rooted.place[demands.other[slot]]
            amount = demands.weight[slot] * (((low <= other) & (other < high)) != inside)
            crossing[other] += amount
            sent += amount
        crossing[place] += sent
        traffic += sent
        workspace.work[0] -= 4 + demands.first[node + 1] - demands.first[node]
    for place in range(nodes - 1, 0, -1):
        if place != low:
            crossing[rooted.above[place]] += crossing[place]
    workspace.gathering[0] = 0.0
    for place in range(1, nodes):
        step = rooted.length[place] * (traffic - 2 * crossing[place])
        workspace.gathering[place] = (
            0.0 if place == low else workspace.gathering[rooted.above[place]] + step
        )
    workspace.work[0] -= 3 * nodes + 30
    return traffic


@routine
def _exchange(
    problem: Problem, workspace: Workspace, low: int, temperature: float, must_change: bool
) -> float:
    """Replace the edge above place `low`, and return the change in cost.

    At `temperature` zero the best edge is taken, else one drawn by its Boltzmann weight. With
    `must_change` another edge is taken wherever there is one.
    """
    rooted, around, gathering = workspace.rooted, problem.edges_at, workspace.gathering
    old, high = workspace.tree[rooted.slot[low]], low + rooted.size[low]
    if problem.forced[old]:
        workspace.work[0] -= 1
        return 0.0
    traffic = _sweep(problem, workspace, low)
    present = gathering[rooted.above[low]] + traffic * rooted.length[low]
    nearest = 0.0
    for place in range(problem.nodes):
        nearest = min(nearest, gathering[place])
    noise = _NOISE * (abs(present) - nearest)
    chosen, change, weights = old, 0.0, 1.0
    limit = np.inf if must_change else _UNLIKELY * temperature - noise
    first, last = _smaller_side(problem.nodes, low, high)
    for place in range(first, last):
        node, inside = rooted.order[place], place >= low
        for slot in range(around.first[node], around.first[node + 1]):
            loss = gathering[place] + traffic * around.weight[slot] - present
            if loss + nearest >= limit:
                break
            workspace.work[0] -= 2
            other = rooted.place[around.other[slot]]
            loss += gathering[other]
            if loss >= limit or (low <= other < high) == inside or around.link[slot] == old:
                continue
            if temperature > 0:
                weight = math.exp(min(-loss / temperature, 200.0))
                weights += weight
                workspace.work[0] -= 10
                if uniform(workspace.random) * weights >= weight:
                    continue
            chosen = around.link[slot]
            change = loss
            limit = min(limit, loss + _UNLIKELY * temperature)
    if chosen != old:
        workspace.tree[rooted.slot[low]] = chosen
        rooted_at(problem, workspace.tree, 0, rooted)
        workspace.work[0] -= 10 * problem.nodes
    return change


@routine
def _settle(problem: Problem, workspace: Workspace, kept: int) -> float:
    """Exchange while that gains, but not the edge in slot `kept`; return the change in cost."""
    change, idle, place = 0.0, 0, 0
    while idle < problem.nodes - 1 and not _spent(workspace):
        place = place % (problem.nodes - 1) + 1
        free = workspace.rooted.slot[place] != kept
        step = _exchange(problem, workspace, place, 0.0, False) if free else 0.0
        change, idle = change + step, 0 if step < 0 else idle + 1
    return change


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for slot in range(len(source)):
        target[slot] = source[slot]


@kernel
def exchange_edges(problem: Problem, workspace: Workspace) -> bool:
    """Descend until no single exchange gains; tell whether any did."""
    rooted_at(problem, workspace.tree, 0, workspace.rooted)
    return _settle(problem, workspace, -1) < 0


@kernel
def exchange_chains(problem: Problem, workspace: Workspace, least_gain: float) -> bool:
    """Make an exchange that loses, and descend around it; tell whether any such chain gained."""
    gained = False
    for place in range(1, problem.nodes):
        if _spent(workspace):
            break
        rooted_at(problem, workspace.tree, 0, workspace.rooted)
        _copy(workspace.tree, workspace.spare)
        slot = workspace.rooted.slot[place]
        change = _exchange(problem, workspace, place, 0.0, True)
        if workspace.tree[slot] != workspace.spare[slot]:
            change += _settle(problem, workspace, slot)
        if change < -least_gain:
            gained = True
        else:
            _copy(workspace.spare, workspace.tree)
    return gained


@kernel
def anneal(
    problem: Problem, workspace: Workspace, first_temperature: float, last_temperature: float
) -> None:
    """Exchange random edges while cooling over all the work, and end at the best tree seen."""
    rooted_at(problem, workspace.tree, 0, workspace.rooted)
    whole, change, least = workspace.work[0], 0.0, np.inf
    _copy(workspace.tree, workspace.spare)
    while not _spent(workspace):
        temperature = last_temperature * (first_temperature / last_temperature) ** (
            workspace.work[0] / whole
        )
        for _ in range(16):
            place = 1 + below(workspace.random, problem.nodes - 1)
            change += _exchange(problem, workspace, place, temperature, False)
            if change < least and 2 * workspace.work[0] < whole:
                least = change
                _copy(workspace.tree, workspace.spare)
    _copy(workspace.spare, workspace.tree)
