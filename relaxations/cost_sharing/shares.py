"""Raise a region's bound by projected Adam steps (Kingma and Ba) on its cost shares.

A step raises each customer's price on the arcs that it used lately, and takes as much from the
others. Only those who pay for an arc or have used it take part. The average of the steps usually
gives the better bound.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine, stopped
from core.survivable.problem import PLAIN
from core.survivable.walks import WalkWorkspace, payment
from instances.arrays import Floats, Ints, ints, starts
from relaxations.steps import StepRule, adam_step, running_mean, scaled_step

_FORGOTTEN = 0.005
_SPARE_SLOTS = 16
_MEMORY, _STEADY = 0.98, 0.03
_MOST_NEWTON_STEPS = 30
_TINY = 1e-30
"""Keeps running means from decaying into subnormal numbers, which are slow."""
_RARELY = 0.2


class Tuning(NamedTuple):
    """A share's step is in proportion to the arc's cost by the part `even`, and else to itself.

    `unit` is that of gates. An arc that is rarely used is only moved every `stride` rounds.
    """

    momentum: float
    even: float
    unit: float
    stride: int


class Moments(NamedTuple):
    """For each multiplier: this round's use, the running `mean` of that and its `variance`.

    `drift` is how far the multiplier is above its average over the present steps.
    """

    use: Floats
    mean: Floats
    variance: Floats
    drift: Floats


class SubgradientState(NamedTuple):
    """From its `first` slot an arc has `taken` one for each customer with a `share` in it.

    `place` is a slot's place in the tables, and `slot` is the reverse, plus one. `level` is how far
    an arc is bought, and `due` every how many rounds its shares move, if at all. `usage` and `ends`
    count how often arcs and branch nodes were used.
    """

    cost_shares: Floats
    average: Floats
    usage: Floats
    ends: Floats
    first: Ints
    taken: Ints
    place: Ints
    slot: Ints
    share: Floats
    pace: Floats
    on_arcs: Moments
    on_gates: Moments
    level: Floats
    due: Ints
    tuning: Tuning


def new_subgradient_state(
    walks: WalkWorkspace, cost_shares: Floats, tuning: Tuning
) -> SubgradientState:
    """Return a state that starts from this table of cost shares."""
    (customers, width), arcs = cost_shares.shape, len(walks.weight)
    arc, customer = np.nonzero(((cost_shares > 0) & (cost_shares < np.inf)).T[:arcs])
    count = np.bincount(arc, minlength=arcs)
    first = starts(np.minimum(count + _SPARE_SLOTS, customers))
    taken, table = first[arc] + np.arange(len(arc)) - starts(count)[arc], cost_shares.ravel()
    place, slot, share = ints(first[-1]), ints(len(table)), np.zeros(first[-1])
    place[taken] = customer * width + arc
    slot[place[taken]], share[taken] = taken + 1, table[place[taken]]
    gates = int((walks.problem.reach != PLAIN).sum()) * (width - arcs)
    return SubgradientState(
        table.copy(),
        table.copy(),
        np.zeros(len(table)),
        np.zeros(len(walks.banned)),
        *(first, count, place, slot, share),
        pace=np.zeros(customers),
        on_arcs=Moments(*np.zeros((4, len(share)))),
        on_gates=Moments(*np.zeros((4, gates))),
        level=np.zeros(arcs),
        due=ints(arcs),
        tuning=tuning,
    )


@routine
def _note_arcs(walks: WalkWorkspace, state: SubgradientState, start: int) -> None:
    """Count the arcs of the last walk, whose customer's row starts there."""
    for index in range(walks.oracle.size[0]):
        arc = walks.oracle.arcs[index]
        state.usage[start + arc] += 1
        free = state.first[arc] + state.taken[arc]
        if not state.slot[start + arc] and free < state.first[arc + 1]:
            state.slot[start + arc], state.place[free] = free + 1, start + arc
            state.taken[arc] += 1
        if state.slot[start + arc]:
            state.on_arcs.use[state.slot[start + arc] - 1] += 1
            if not state.due[arc] and walks.problem.graph.cost[arc] > 0:
                state.due[arc] = state.tuning.stride


@routine
def _move_gates(
    walks: WalkWorkspace, state: SubgradientState, row: Floats, at: int, step: float, late: float
) -> None:
    """Move a redundant customer's multipliers, whose moments start there, by its last walk."""
    arcs, multiplier = len(walks.weight), row[len(walks.weight) :]
    moments, end = state.on_gates, at + len(multiplier)
    use, mean = moments.use[at:end], moments.mean[at:end]
    variance, drift = moments.variance[at:end], moments.drift[at:end]
    for index in range(walks.oracle.size[0]):
        use[walks.gate[walks.oracle.arcs[index]] - arcs] += 1
        use[walks.entry_node[walks.oracle.arcs[index]] - arcs] += 1
    use[walks.problem.root] = 0.0
    rule = StepRule(1 - state.tuning.momentum, 1 - _MEMORY, 0.0, _STEADY, _TINY)
    for gate in range(len(multiplier)):
        if multiplier[gate] > 0 or use[gate] > 1:
            wanted = adam_step(rule, mean, variance, gate, use[gate] - 1, step)
            moved = max(wanted, -multiplier[gate])
            multiplier[gate] += moved
            drift[gate] += late * moved
            mean[gate] *= multiplier[gate] > 0
        use[gate] = 0.0


@inlined
def _level(target: Floats, pace: Floats, cost: float, level: float) -> float:
    """Find by Newton's method how far the targets must fall at their paces to sum to a cost."""
    before = -1
    for _ in range(_MOST_NEWTON_STEPS):
        paying, total, slope = 0, 0.0, 0.0
        for at in range(len(target)):
            pays = target[at] > level * pace[at]
            paying, total, slope = paying + pays, total + pays * target[at], slope + pays * pace[at]
        if paying == before:
            break
        level, before = (total - cost) / slope if slope > 0 else 0.0, paying
    return level


@inlined
def _move_arc(state: SubgradientState, arc: int, cost: float, step: float, late: float) -> None:
    """Move an arc's shares, then lower them at their own paces until they add up to its cost."""
    first, end = state.first[arc], state.first[arc] + state.taken[arc]
    use, mean = state.on_arcs.use[first:end], state.on_arcs.mean[first:end]
    variance, drift = state.on_arcs.variance[first:end], state.on_arcs.drift[first:end]
    share, place, pace = state.share[first:end], state.place[first:end], state.pace
    level, even, rounds = state.level[arc], state.tuning.even, state.due[arc]
    mean_weight, square_weight = (1 - state.tuning.momentum) * rounds, (1 - _MEMORY) * rounds
    table, per_round = state.cost_shares, 1 / rounds
    moving = often = False
    for at in range(len(share)):
        used = use[at] * per_round
        square = used * (1 - 2 * level) + level**2
        mean[at] = running_mean(mean[at], used, mean_weight) + _TINY
        variance[at] = running_mean(variance[at], square, square_weight) + _TINY
        size = even * cost + (1 - even) * share[at]
        pace[at] = scaled_step(rounds * step * size, abs(variance[at]), _STEADY)
        use[at] = share[at] + pace[at] * mean[at]
        moving |= mean[at] > _FORGOTTEN
        often |= mean[at] > _RARELY
    level = _level(use, pace, cost, level)
    state.level[arc], state.due[arc] = level, 1 if often else state.tuning.stride * moving
    for at in range(len(share)):
        new = max(use[at] - level * pace[at], 0.0)
        drift[at] += late * (new - share[at])
        table[place[at]], share[at], use[at] = new, new, 0.0


@routine
def _take_average(walks: WalkWorkspace, state: SubgradientState, back: float) -> None:
    """Write the average or, with `back` zero, the last shares. Overpay no arc; free idle slots."""
    moments, arcs = state.on_arcs, len(walks.weight)
    for arc in range(arcs):
        first, total, kept = state.first[arc], 0.0, state.first[arc]
        for at in range(first, first + state.taken[arc]):
            total += max(state.share[at] - back * moments.drift[at], 0.0)
        factor = walks.problem.graph.cost[arc] / total if total > 0 else 0.0
        for at in range(first, first + state.taken[arc]):
            place, share = state.place[at], state.share[at]
            mean, variance = moments.mean[at], moments.variance[at]
            state.average[place] = factor * max(share - back * moments.drift[at], 0.0)
            moments.drift[at] = moments.mean[at] = moments.variance[at] = 0.0
            moments.use[at] = state.share[at] = 0.0
            state.slot[place] = 0
            if share > 0 or mean > _FORGOTTEN or state.average[place] > 0:
                state.place[kept], state.share[kept], state.slot[place] = place, share, kept + 1
                moments.mean[kept], moments.variance[kept], kept = mean, variance, kept + 1
        state.taken[arc] = kept - first
    at = 0
    for customer in range(len(walks.problem.reach)):
        if walks.problem.reach[customer] != PLAIN:
            for place in range(customer * walks.width + arcs, (customer + 1) * walks.width):
                state.average[place] = max(
                    state.cost_shares[place] - back * state.on_gates.drift[at], 0.0
                )
                state.on_gates.drift[at], at = 0.0, at + 1


@kernel
def subgradient_steps(
    walks: WalkWorkspace, state: SubgradientState, rounds: int, step: float, cutoff: float
) -> tuple[float, float]:
    """Take the steps, unless one passes the cutoff.

    Return the bound of the average shares, and the mean of the steps' values, which is no bound.
    """
    problem, width, mean, bound = walks.problem, walks.width, 0.0, -np.inf
    for count in range(rounds + 1):
        if last := count == rounds or bound > cutoff:
            _take_average(walks, state, 0.0 if bound > cutoff else 1.0)
        table = state.average if last else state.cost_shares
        late, at, bound = count / rounds, 0, 0.0
        for customer in range(len(problem.customer)):
            if stopped(walks.oracle.stop):
                return -np.inf, -np.inf
            row = table[customer * width : (customer + 1) * width]
            paid, end = payment(walks, row, customer)
            bound += paid
            if end >= 0 and not last:
                state.ends[customer * len(walks.precedence) + end] += 1
                _note_arcs(walks, state, customer * width)
                if problem.reach[customer] != PLAIN:
                    _move_gates(walks, state, row, at, step * state.tuning.unit, late)
            at += (problem.reach[customer] != PLAIN) * (width - len(walks.weight))
        if last:
            break
        mean += bound / rounds
        for arc in range(len(walks.weight) if bound <= cutoff else 0):
            if state.due[arc] == 1 or (state.due[arc] and (arc + count) % state.due[arc] == 0):
                _move_arc(state, arc, problem.graph.cost[arc], step, late)
                walks.oracle.labels.work[0] += 6 * state.taken[arc]
    return bound, mean
