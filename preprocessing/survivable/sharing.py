"""Raise a region's bound by projected subgradient steps with momentum.

A step raises each customer's price on the arcs that it used lately, in proportion to their costs,
and takes as much from the others. The average of the steps usually gives the better bound.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel, routine, stopped
from core.survivable.walks import WalkWorkspace, walk_all
from instances.arrays import Floats

_MOMENTUM = 0.8
_FORGOTTEN = 0.005


class SubgradientState(NamedTuple):
    """Two sets of shares, the `recent` use of each entry, and sums of that and of branch nodes."""

    cost_shares: Floats
    average: Floats
    recent: Floats
    usage: Floats
    ends: Floats
    total: Floats


def new_subgradient_state(walks: WalkWorkspace, cost_shares: Floats) -> SubgradientState:
    """Return a state that starts from these cost shares."""
    recent, usage = np.zeros((2, len(cost_shares)))
    ends, total = np.zeros(len(walks.banned)), np.zeros(len(walks.weight))
    return SubgradientState(cost_shares.copy(), cost_shares.copy(), recent, usage, ends, total)


@routine
def _project(prices: Floats, width: int, arc: int, cost: float) -> None:
    """Lower an arc's finite prices alike, none below zero, until they add up to its cost."""
    cut, before = 0.0, len(prices) + 1
    while True:
        count, total = 0, 0.0
        for at in range(arc, len(prices), width):
            if cut < prices[at] < np.inf:
                count, total = count + 1, total + prices[at]
        if count >= before or not count:
            break
        cut, before = max((total - cost) / count, cut), count
    for at in range(arc, len(prices), width):
        prices[at] = max(prices[at] - cut, 0.0)


@routine
def _move(walks: WalkWorkspace, subgradient: SubgradientState, step: float, unit: float) -> None:
    cost, total, width = walks.problem.graph.cost, subgradient.total, walks.width
    for arc in range(len(cost)):
        total[arc] = 0.0
    for start in range(0, len(subgradient.cost_shares), width):
        row, recent = (
            subgradient.cost_shares[start : start + width],
            subgradient.recent[start : start + width],
        )
        for arc in range(len(cost)):
            pull = recent[arc] if recent[arc] > _FORGOTTEN else 0.0
            row[arc] += step * cost[arc] * pull
            total[arc] += pull
            recent[arc] = _MOMENTUM * pull
        for gate in range(len(cost), width):
            row[gate] = max(row[gate] + step * unit * recent[gate], 0.0)
            recent[gate] = _MOMENTUM * recent[gate] if abs(recent[gate]) > _FORGOTTEN else 0.0
    for arc in range(len(cost)):
        if total[arc] > 0:
            _project(subgradient.cost_shares, width, arc, cost[arc])


@kernel
def subgradient_steps(
    walks: WalkWorkspace,
    subgradient: SubgradientState,
    rounds: int,
    step: float,
    unit: float,
    cutoff: float,
) -> tuple[float, float, float]:
    """Take the steps, unless one passes the cutoff. Multipliers move by `unit`, a typical cost.

    Return the best bound, that of the average shares, and the average of the steps' bounds.
    """
    best = mean = bound = -np.inf
    for count in range(rounds + 1):
        last = count == rounds
        cost_shares = subgradient.average if last else subgradient.cost_shares
        bound = walk_all(
            walks, cost_shares, subgradient.recent, subgradient.ends, 0.0 if last else 1.0
        )
        if stopped(walks.oracle.stop):
            break
        best = max(best, bound)
        if last or best > cutoff:
            break
        fresh = 2 / (count + 2)
        mean = mean + fresh * (bound - mean) if count else bound
        for at in range(len(cost_shares)):
            earlier = (1 - fresh) * subgradient.average[at] if count else 0.0
            subgradient.average[at] = fresh * cost_shares[at] + earlier
            subgradient.usage[at] += (1 - _MOMENTUM) * subgradient.recent[at]
        _move(walks, subgradient, step * (1 - _MOMENTUM), unit)
    return best, bound, mean
