"""Annealing on exchanges of nodes and subtrees between the parts of a capacitated tree.

A move is a chain in the manner of Ahuja, Orlin and Sharma (2001): a node or subtree joins a
neighbour's part, which passes one of its own on. The chain ends in a part with room, in a new part,
or back in the first. Capacities always hold; supplies and feeder limits are penalised.
"""

import math
from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine, stopped
from core.kernels.randomness import below, uniform
from heuristics.trees.partition import NEIGHBOURS, Customers, Parts, new_parts, price
from instances.arrays import Flags, Floats, Ints, flags, ints

_LONGEST = 4
_COOLING = 0.15


class Partition(NamedTuple):
    """The `parts`, each customer's part and place in it, and the sources' `feeders` and `fed`.

    A move rewrites the parts `touched` as `trial`. It carries the `moving` customers from one to
    the next. `best` has each customer's link in the best feasible partition met.
    """

    parts: Parts
    part_of: Ints
    place: Ints
    feeders: Floats
    fed: Floats
    trial: Parts
    touched: Ints
    moving: Ints
    marked: Flags
    best: Ints
    work: Ints
    random: Ints


def new_partition(customers: Customers, random: Ints) -> Partition:
    """Return an empty partition; `load` fills it."""
    count, room, sources = customers.number, customers.most_size, len(customers.supply)
    return Partition(
        *(new_parts(count + _LONGEST, room), ints(count), ints(count), np.zeros(sources)),
        *(np.zeros(sources), new_parts(_LONGEST, 2 * room), ints(_LONGEST), ints(room + 1)),
        *(flags(room), ints(count), ints(1), random),
    )


@routine
def _count(state: Partition, parts: Parts, part: int, sign: float) -> None:
    state.feeders[parts.source[part]] += sign * (parts.size[part] > 0)
    state.fed[parts.source[part]] += sign * parts.load[part]


@routine
def _at_sources(customers: Customers, state: Partition) -> tuple[float, float]:
    """Return the opening costs, and the excess over the sources' limits, in full feeders."""
    cost, excess = 0.0, 0.0
    for source in range(len(state.fed)):
        cost += customers.opening_cost[source] * (state.feeders[source] > 0)
        excess += max(state.feeders[source] - customers.most_feeders[source], 0.0)
        if state.fed[source] > customers.supply[source] * (1 + 1e-13):
            excess += (state.fed[source] - customers.supply[source]) / customers.most_load
    return cost, excess


@routine
def _nearest_source(customers: Customers, node: int) -> int:
    best, count = 0, customers.number
    for source in range(1, len(customers.supply)):
        weight = customers.weight[(count + source) * count + node]
        best = source if weight < customers.weight[(count + best) * count + node] else best
    return best


@routine
def _select(customers: Customers, state: Partition, node: int) -> float:
    """Mark a node alone, its subtree, or the rest of its part. Return the load that is marked."""
    parts, part, draw = state.parts, state.part_of[node], uniform(state.random)
    first, top, load = part * parts.room, state.place[node], 0.0
    for place in range(parts.size[part]):
        inherits = draw > 0.5 and place > top and state.marked[parts.parent[first + place]]
        state.marked[place] = place == top or inherits
    for place in range(parts.size[part]):
        state.marked[place] ^= draw > 0.92 and top > 0
        load += state.marked[place] * customers.demand[parts.member[first + place]]
    return load


@routine
def _rewrite(customers: Customers, state: Partition, step: int, part: int, passes: bool) -> None:
    """Make a trial part of the moving customers and a part, whose marked ones may move on."""
    parts, trial, moving = state.parts, state.trial, state.moving
    state.touched[step], trial.source[step] = part, parts.source[part]
    trial.size[step], trial.load[step] = 0, 0.0
    _receive(customers, state, step)
    for place in range(parts.size[part]):
        node = parts.member[part * parts.room + place]
        if passes and state.marked[place]:
            moving[0] += 1
            moving[moving[0]] = node
        else:
            trial.member[step * trial.room + trial.size[step]] = node
            trial.size[step] += 1
            trial.load[step] += customers.demand[node]


@routine
def _receive(customers: Customers, state: Partition, step: int) -> None:
    trial = state.trial
    for index in range(1, state.moving[0] + 1):
        trial.member[step * trial.room + trial.size[step]] = state.moving[index]
        trial.size[step] += 1
        trial.load[step] += customers.demand[state.moving[index]]
    state.moving[0] = 0


@inlined
def _neighbouring_part(customers: Customers, state: Partition, steps: int) -> int:
    """Return a neighbour of a moving customer in a part that is untouched, or -1."""
    for _ in range(6):
        node = state.moving[1 + below(state.random, state.moving[0])]
        other = customers.near[node * NEIGHBOURS + int(NEIGHBOURS * uniform(state.random) ** 2)]
        fresh = True
        for step in range(steps):
            fresh &= state.touched[step] != state.part_of[other]
        if fresh:
            return other
    return -1


@routine
def _draw_chain(customers: Customers, state: Partition) -> int:
    """Draw a move that keeps the capacities, and return how many parts it touches, or 0."""
    parts, random, most = state.parts, state.random, customers.most_load
    node, sources = below(random, customers.number), len(customers.supply)
    state.moving[0] = 0
    if sources > 1 and uniform(random) < 0.02:
        _rewrite(customers, state, 0, state.part_of[node], False)
        state.trial.source[0] = below(random, sources)
        return 1
    carried = _select(customers, state, node)
    _rewrite(customers, state, 0, state.part_of[node], True)
    for step in range(1, _LONGEST):
        other = _neighbouring_part(customers, state, step)
        if other < 0 or uniform(random) < 0.04:
            part = 0
            while parts.size[part]:
                part += 1
            parts.source[part] = _nearest_source(customers, state.moving[1])
            if uniform(random) < 0.2:
                parts.source[part] = below(random, sources)
            _rewrite(customers, state, step, part, False)
            return step + 1
        part = state.part_of[other]
        over = parts.load[part] + carried - most
        if over <= 0 and uniform(random) < 0.6:
            _rewrite(customers, state, step, part, False)
            return step + 1
        closing = step == _LONGEST - 1 or uniform(random) < 0.65
        room = most - state.trial.load[0] if closing else most
        for attempt in range(6):
            node = parts.member[part * parts.room + below(random, parts.size[part])]
            if attempt == 0 and uniform(random) < 0.3:
                node = other
            carried = _select(customers, state, node)
            if over <= carried <= room:
                break
        if not over <= carried <= room:
            return 0
        _rewrite(customers, state, step, part, True)
        if closing:
            _receive(customers, state, 0)
            return step + 1
    return 0


@routine
def _keep(state: Partition, step: int, part: int) -> None:
    parts, trial = state.parts, state.trial
    parts.size[part], parts.source[part] = trial.size[step], trial.source[step]
    parts.load[part], parts.cost[part] = trial.load[step], trial.cost[step]
    for place in range(trial.size[step]):
        old, new = step * trial.room + place, part * parts.room + place
        node = parts.member[new] = trial.member[old]
        parts.parent[new], parts.arc[new] = trial.parent[old], trial.arc[old]
        state.part_of[node], state.place[node] = part, place


@routine
def _place(customers: Customers, state: Partition, label: Ints, source: Ints) -> float:
    """Make a part of the customers of each label. One that cannot be carried falls apart."""
    parts, trial, count, total = state.parts, state.trial, 0, 0.0
    for part in range(len(parts.size)):
        parts.size[part], parts.load[part], parts.cost[part] = 0, 0.0, 0.0
    for index in range(len(state.fed)):
        state.feeders[index] = state.fed[index] = 0.0
    for own in range(customers.number):
        trial.size[0], trial.load[0], trial.source[0] = 0, 0.0, source[own]
        for node in range(customers.number):
            if label[node] == own and trial.size[0] < trial.room:
                trial.member[trial.size[0]] = node
                trial.size[0] += 1
                trial.load[0] += customers.demand[node]
        if trial.size[0] and source[own] < 0:
            trial.source[0] = _nearest_source(customers, own)
        if 0 < trial.size[0] <= parts.room and price(customers, trial, 0) < np.inf:
            _keep(state, 0, count)
            count += 1
            continue
        for node in range(customers.number * (trial.size[0] > 0)):
            if label[node] == own:
                trial.member[0], trial.size[0], trial.load[0] = node, 1, customers.demand[node]
                trial.source[0] = _nearest_source(customers, node)
                price(customers, trial, 0)
                _keep(state, 0, count)
                count += 1
    for part in range(count):
        _count(state, parts, part, 1.0)
        total += parts.cost[part]
    return total


@routine
def _record(customers: Customers, state: Partition) -> None:
    for node in range(customers.number):
        at = state.part_of[node] * state.parts.room + state.place[node]
        state.best[node] = customers.link[state.parts.arc[at]]
    state.work[0] += customers.number


@kernel
def anneal(
    customers: Customers,
    state: Partition,
    label: Ints,
    source: Ints,
    temperature: float,
    work: int,
    stop: Ints,
) -> bool:
    """Start from the parts that `label` names by a member, each fed by its `source` or the nearest.

    Cool from `temperature` times the cost per customer. Tell whether a feasible partition was met.
    """
    parts, trial, start = state.parts, state.trial, state.work[0]
    total = _place(customers, state, label, source)
    opened, excess = _at_sources(customers, state)
    typical, least = total / customers.number, np.inf
    penalty, moves, present = 5 * typical, 0, 0.0
    while True:
        if excess == 0 and total + opened < least:
            least = total + opened
            _record(customers, state)
        if moves % 64 == 0:
            if state.work[0] - start >= work or stopped(stop):
                return least < np.inf
            present = temperature * typical * _COOLING ** ((state.work[0] - start) / work)
            penalty = min(max(penalty * (1.01 if excess else 0.998), typical), 1e6 * typical)
        moves += 1
        steps, change, spread = _draw_chain(customers, state), 0.0, 0.0
        state.work[0] += 60
        for step in range(steps):
            part, size = state.touched[step], trial.size[step]
            state.work[0] += size * (size // 2 + 4)
            change += (
                price(customers, trial, step) - parts.cost[part] if size <= parts.room else np.inf
            )
            spread += (parts.load[part] ** 2 - trial.load[step] ** 2) / customers.most_load**2
        allowance = -present * math.log(1 - uniform(state.random))
        if steps == 0 or not change < allowance + opened + penalty * (excess + (excess > 0)):
            continue
        for step in range(steps):
            _count(state, parts, state.touched[step], -1.0)
            _count(state, trial, step, 1.0)
        new_opened, new_excess = _at_sources(customers, state)
        # Fuller parts are the way to fewer feeders.
        growth = new_excess - excess + (0.3 * spread if excess >= 1 else 0.0)
        if change + new_opened - opened + penalty * growth < allowance:
            total, opened, excess = total + change, new_opened, new_excess
            for step in range(steps):
                _keep(state, step, state.touched[step])
        else:
            for step in range(steps):
                _count(state, trial, step, -1.0)
                _count(state, parts, state.touched[step], 1.0)
