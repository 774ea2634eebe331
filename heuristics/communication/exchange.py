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


class Bench(NamedTuple):
    """The `tree` being changed. `work` counts down, and a kernel returns when it is used up."""

    tree: Ints
    spare: Ints
    rooted: RootedTree
    crossing: Floats
    gathering: Floats
    work: Ints
    random: Ints
    stop: Ints


def new_bench(nodes: int, random: Ints, stop: Ints) -> Bench:
    """Return room for a search."""
    trees, sweeps = (ints(nodes - 1), ints(nodes - 1)), (np.zeros(nodes), np.zeros(nodes))
    return Bench(*trees, new_rooted_tree(nodes), *sweeps, ints(1), random, stop)


@inlined
def _spent(bench: Bench) -> bool:
    return bench.work[0] <= 0 or stopped(bench.stop)


@inlined
def _smaller_side(nodes: int, low: int, high: int) -> tuple[int, int]:
    """Return a range of places, which may wrap around."""
    return (low, high) if 2 * (high - low) <= nodes else (high - nodes, low)


@routine
def _sweep(problem: Problem, bench: Bench, low: int) -> float:
    """Cut above place `low`. Return the traffic, and leave each place's cost of gathering it."""
    rooted, demands, nodes = bench.rooted, problem.demands_at, problem.nodes
    crossing, high, traffic = bench.crossing, low + rooted.size[low], 0.0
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
        bench.work[0] -= 4 + demands.first[node + 1] - demands.first[node]
    for place in range(nodes - 1, 0, -1):
        if place != low:
            crossing[rooted.above[place]] += crossing[place]
    bench.gathering[0] = 0.0
    for place in range(1, nodes):
        step = rooted.length[place] * (traffic - 2 * crossing[place])
        bench.gathering[place] = (
            0.0 if place == low else bench.gathering[rooted.above[place]] + step
        )
    bench.work[0] -= 3 * nodes + 30
    return traffic


@routine
def _exchange(problem: Problem, bench: Bench, low: int, heat: float, insist: bool) -> float:
    """Replace the edge above place `low`, and return the change in cost.

    With no `heat` the best edge is taken, else one drawn by its Boltzmann weight. To `insist` is to
    take another edge wherever there is one.
    """
    rooted, around, gathering = bench.rooted, problem.edges_at, bench.gathering
    old, high = bench.tree[rooted.slot[low]], low + rooted.size[low]
    if problem.forced[old]:
        bench.work[0] -= 1
        return 0.0
    traffic = _sweep(problem, bench, low)
    present = gathering[rooted.above[low]] + traffic * rooted.length[low]
    nearest = 0.0
    for place in range(problem.nodes):
        nearest = min(nearest, gathering[place])
    noise = _NOISE * (abs(present) - nearest)
    chosen, change, weights = old, 0.0, 1.0
    limit = np.inf if insist else _UNLIKELY * heat - noise
    first, last = _smaller_side(problem.nodes, low, high)
    for place in range(first, last):
        node, inside = rooted.order[place], place >= low
        for slot in range(around.first[node], around.first[node + 1]):
            loss = gathering[place] + traffic * around.weight[slot] - present
            if loss + nearest >= limit:
                break
            bench.work[0] -= 2
            other = rooted.place[around.other[slot]]
            loss += gathering[other]
            if loss >= limit or (low <= other < high) == inside or around.link[slot] == old:
                continue
            if heat > 0:
                weight = math.exp(min(-loss / heat, 200.0))
                weights += weight
                bench.work[0] -= 10
                if uniform(bench.random) * weights >= weight:
                    continue
            chosen, change, limit = around.link[slot], loss, min(limit, loss + _UNLIKELY * heat)
    if chosen != old:
        bench.tree[rooted.slot[low]] = chosen
        rooted_at(problem, bench.tree, 0, rooted)
        bench.work[0] -= 10 * problem.nodes
    return change


@routine
def _settle(problem: Problem, bench: Bench, kept: int) -> float:
    """Exchange while that gains, but not the edge in slot `kept`; return the change in cost."""
    change, idle, place = 0.0, 0, 0
    while idle < problem.nodes - 1 and not _spent(bench):
        place = place % (problem.nodes - 1) + 1
        free = bench.rooted.slot[place] != kept
        step = _exchange(problem, bench, place, 0.0, False) if free else 0.0
        change, idle = change + step, 0 if step < 0 else idle + 1
    return change


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for slot in range(len(source)):
        target[slot] = source[slot]


@kernel
def exchange_edges(problem: Problem, bench: Bench) -> bool:
    """Descend until no single exchange gains; tell whether any did."""
    rooted_at(problem, bench.tree, 0, bench.rooted)
    return _settle(problem, bench, -1) < 0


@kernel
def exchange_chains(problem: Problem, bench: Bench, least_gain: float) -> bool:
    """Make an exchange that loses, and descend around it; tell whether any such chain gained."""
    gained = False
    for place in range(1, problem.nodes):
        if _spent(bench):
            break
        rooted_at(problem, bench.tree, 0, bench.rooted)
        _copy(bench.tree, bench.spare)
        slot = bench.rooted.slot[place]
        change = _exchange(problem, bench, place, 0.0, True)
        if bench.tree[slot] != bench.spare[slot]:
            change += _settle(problem, bench, slot)
        if change < -least_gain:
            gained = True
        else:
            _copy(bench.spare, bench.tree)
    return gained


@kernel
def anneal(problem: Problem, bench: Bench, first_heat: float, last_heat: float) -> None:
    """Exchange random edges while cooling over all the work, and end at the best tree seen."""
    rooted_at(problem, bench.tree, 0, bench.rooted)
    whole, change, least = bench.work[0], 0.0, np.inf
    _copy(bench.tree, bench.spare)
    while not _spent(bench):
        heat = last_heat * (first_heat / last_heat) ** (bench.work[0] / whole)
        for _ in range(16):
            place = 1 + below(bench.random, problem.nodes - 1)
            change += _exchange(problem, bench, place, heat, False)
            if change < least and 2 * bench.work[0] < whole:
                least = change
                _copy(bench.tree, bench.spare)
    _copy(bench.spare, bench.tree)
