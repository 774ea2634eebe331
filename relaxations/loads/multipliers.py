"""The Lagrangian function of the load-indexed model, and steps on its multipliers.

Dualised are "one link enters each node", the side rows and the capacity cuts, all as `>=` rows.
What is left falls into q-arborescences.
"""

from typing import NamedTuple

import numpy as np

from core.graph import Lists
from core.kernels.jit import kernel, routine, stopped
from instances.arrays import Flags, Floats, Ints, Singles
from relaxations.loads.q_arborescences import QArborescences, Tables, solve
from relaxations.steps import StepRule, adam_step

BOUND, STEP, WEIGHT, MARGIN = range(4)
_RULE = StepRule(mean_weight=0.03, square_weight=0.02, step_weight=0.03, damping=0.1)
_MIX = 0.02
"""The weight of the newest solution in their mean."""


class Dualised(NamedTuple):
    """The rows. The side `rows` list their variables, each with its `amount`.

    A cut is charged to the copies into and out of its `members`. That is given back to the `links`
    inside it, but for the copies in `even`, which its rounding leaves unchanged. For subgradients,
    `inside` has a row per node, and `counts_in` and `counts_out` a row per load, over the cuts.
    """

    least: Floats
    magnitude: Floats
    rows: Lists
    amount: Floats
    rounding: Ints
    members: Lists
    links: Lists
    even: Lists
    entering: Floats
    leaving: Floats
    inside: Singles
    counts_in: Singles
    counts_out: Singles


class Multipliers(NamedTuple):
    """The `best` multipliers so far, within `lower` and `upper`, and the state of their search.

    `direction` and `square` are means of the subgradients and of their squares, and `usage` over
    `state[WEIGHT]` is a mean of the solutions. The rest is workspace.
    """

    best: Floats
    lower: Floats
    upper: Floats
    scale: Floats
    direction: Floats
    usage: Floats
    state: Floats
    trial: Floats
    square: Floats
    gradient: Floats
    crossing: Singles
    by_rounding: Floats
    into: Floats
    out_of: Floats
    by_link: Floats


@kernel
def list_inner(
    relaxation: QArborescences,
    dualised: Dualised,
    inside: Flags,
    out_links: Lists,
    link_head: Ints,
    link_copies: Lists,
) -> None:
    """Fill in the cuts' `links` and `even` as far as there is room, and count them all."""
    nodes, levels, links, even = len(relaxation.demand), relaxation.levels, 0, 0
    for cut, rounding in enumerate(dualised.rounding):
        for index in range(dualised.members.first[cut], dualised.members.first[cut + 1]):
            node = dualised.members.item[index]
            for slot in range(out_links.first[node], out_links.first[node + 1]):
                link = out_links.item[slot]
                if not inside[cut * nodes + link_head[link]]:
                    continue
                if links < len(dualised.links.item):
                    dualised.links.item[links] = link
                links += 1
                for at in range(
                    link_copies.first[link], link_copies.first[link + 1] * (rounding > 0)
                ):
                    cell = rounding * levels + relaxation.copies.load[link_copies.item[at]]
                    if dualised.entering[cell] == dualised.leaving[cell]:
                        if even < len(dualised.even.item):
                            dualised.even.item[even] = link_copies.item[at]
                        even += 1
        dualised.links.first[cut + 1], dualised.even.first[cut + 1] = links, even


@routine
def _add(target: Floats, offset: int, lists: Lists, which: int, amount: float) -> None:
    for index in range(np.uint64(lists.first[which]), np.uint64(lists.first[which + 1])):
        target[np.uint64(offset + lists.item[index])] += amount


@routine
def _price(
    relaxation: QArborescences, dualised: Dualised, own: Multipliers, opening: Floats
) -> None:
    """Set the reduced costs for the trial multipliers."""
    copies, cost, levels = relaxation.copies, relaxation.cost, relaxation.levels
    nodes, rows = len(relaxation.demand), len(dualised.rows.first) - 1
    for link in range(len(own.by_link)):
        own.by_link[link] = 0.0
    for cut, rounding in enumerate(dualised.rounding):
        multiplier = own.trial[nodes + rows + cut]
        if multiplier > 0:
            _add(own.by_rounding, rounding * nodes, dualised.members, cut, multiplier)
            _add(own.by_link, 0, dualised.links, cut, multiplier)
    for node in range(nodes):
        for load in range(levels):
            own.into[node * levels + load], own.out_of[node * levels + load] = own.trial[node], 0.0
    for rounding in range(len(own.by_rounding) // nodes):
        for node in range(nodes):
            multiplier = own.by_rounding[rounding * nodes + node]
            if multiplier > 0:
                own.by_rounding[rounding * nodes + node] = 0.0
                for load in range(levels):
                    at, cell = np.uint64(node * levels + load), np.uint64(rounding * levels + load)
                    own.into[at] += multiplier * dualised.entering[cell]
                    own.out_of[at] += multiplier * dualised.leaving[cell]
    for copy in range(len(copies.arc)):
        load = copies.load[copy]
        paid = own.out_of[np.uint64(copies.tail[copy] * levels + load)]
        paid -= own.into[np.uint64(copies.head[copy] * levels + load)]
        cost[copy] = copies.cost[copy] + paid + own.by_link[np.uint64(copies.link[copy])]
    for source in range(len(opening)):
        cost[len(copies.arc) + source] = opening[source]
    for cut in range(len(dualised.rounding)):
        multiplier = own.trial[nodes + rows + cut]
        if multiplier > 0:
            _add(cost, 0, dualised.even, cut, -multiplier)
    for row in range(rows):
        multiplier = own.trial[nodes + row]
        if multiplier > 0:
            for index in range(dualised.rows.first[row], dualised.rows.first[row + 1]):
                cost[dualised.rows.item[index]] -= multiplier * dualised.amount[index]


@routine
def _differentiate(
    relaxation: QArborescences, dualised: Dualised, tables: Tables, own: Multipliers
) -> None:
    """Set the subgradient: by how much the solution falls short of each row."""
    copies, nodes = relaxation.copies, len(relaxation.demand)
    rows, cuts = len(dualised.rows.first) - 1, len(dualised.rounding)
    for row in range(len(own.gradient)):
        own.gradient[row] = dualised.least[row]
    for cut in range(cuts):
        own.crossing[cut] = 0.0
    for index in range(tables.size[0]):
        copy = tables.used[index]
        if copy < len(copies.arc):
            own.gradient[copies.head[copy]] -= tables.times[copy]
            count, load = np.float32(tables.times[copy]), copies.load[copy] * cuts
            head, tail = copies.head[copy] * cuts, copies.tail[copy] * cuts
            for cut in range(cuts):
                side = (
                    dualised.inside[np.uint64(head + cut)] - dualised.inside[np.uint64(tail + cut)]
                )
                at = np.uint64(load + cut)
                counts_in, counts_out = dualised.counts_in[at], dualised.counts_out[at]
                own.crossing[cut] += count * side * (counts_in if side > 0 else counts_out)
    for cut in range(cuts):
        own.gradient[nodes + rows + cut] -= own.crossing[cut]
    for row in range(rows):
        total = 0.0
        for index in range(dualised.rows.first[row], dualised.rows.first[row + 1]):
            total += dualised.amount[index] * tables.times[dualised.rows.item[index]]
        own.gradient[nodes + row] -= total


@routine
def _evaluate(
    relaxation: QArborescences,
    dualised: Dualised,
    tables: Tables,
    own: Multipliers,
    opening: Floats,
) -> float:
    """Return the bound at the trial multipliers, less far more than its rounding errors."""
    _price(relaxation, dualised, own, opening)
    value, magnitude = solve(relaxation, tables), 0.0
    own.state[MARGIN] = abs(value)
    for row in range(len(own.trial)):
        value += own.trial[row] * dualised.least[row]
        magnitude += abs(own.trial[row]) * dualised.magnitude[row]
    own.state[MARGIN] = 1e-13 * (own.state[MARGIN] + magnitude + abs(value))
    return value - own.state[MARGIN]


@kernel
def raise_load_bound(
    relaxation: QArborescences,
    dualised: Dualised,
    tables: Tables,
    own: Multipliers,
    opening: Floats,
    cutoff: float,
    steps: int,
    stop: Ints,
) -> None:
    """Take steps of about `state[STEP]`, and leave the tables at the best multipliers met."""
    state = own.state
    state[BOUND] = -np.inf
    for count in range(steps + 1):
        last = count == steps or state[BOUND] > cutoff or stopped(stop)
        if last or count == 0:
            for row in range(len(own.trial)):
                own.trial[row] = own.best[row]
        value = _evaluate(relaxation, dualised, tables, own, opening)
        if last:
            state[BOUND] = value
            return
        _differentiate(relaxation, dualised, tables, own)
        if value > state[BOUND]:
            state[BOUND] = value
            for row in range(len(own.trial)):
                own.best[row] = own.trial[row]
        state[WEIGHT] /= 1 - _MIX
        for index in range(tables.size[0]):
            own.usage[tables.used[index]] += _MIX * state[WEIGHT] * tables.times[tables.used[index]]
        for row in range(len(own.trial)):
            size = state[STEP] * own.scale[row]
            step = adam_step(_RULE, own.direction, own.square, row, own.gradient[row], size)
            own.trial[row] = min(max(own.trial[row] + step, own.lower[row]), own.upper[row])
