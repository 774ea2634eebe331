"""Raise a region's bound by projected subgradient steps with momentum.

A step raises each customer's price on the arcs that it used lately, in proportion to their costs,
and takes as much from the others. The average of the steps is usually the better tariff.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel, routine, stopped
from core.survivable.walks import Walker, walk_all
from instances.arrays import Floats

_MOMENTUM = 0.8
_FORGOTTEN = 0.005


class Climb(NamedTuple):
    """Two tariffs, the `recent` use of each entry, and sums of that and of branch nodes."""

    tariff: Floats
    average: Floats
    recent: Floats
    usage: Floats
    ends: Floats
    total: Floats


def new_climb(walker: Walker, tariff: Floats) -> Climb:
    """Return a climb that starts from this tariff."""
    recent, usage = np.zeros((2, len(tariff)))
    ends, total = np.zeros(len(walker.banned)), np.zeros(len(walker.weight))
    return Climb(tariff.copy(), tariff.copy(), recent, usage, ends, total)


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
def _move(walker: Walker, climb: Climb, step: float, unit: float) -> None:
    cost, total, width = walker.site.graph.cost, climb.total, walker.width
    for arc in range(len(cost)):
        total[arc] = 0.0
    for start in range(0, len(climb.tariff), width):
        row, recent = climb.tariff[start : start + width], climb.recent[start : start + width]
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
            _project(climb.tariff, width, arc, cost[arc])


@kernel
def climb_on(
    walker: Walker, climb: Climb, rounds: int, step: float, unit: float, cutoff: float
) -> tuple[float, float, float]:
    """Take so many steps, unless one passes the cutoff. Tolls move by `unit`, a typical cost.

    Return the best bound, that of the average tariff, and the average of the steps' bounds.
    """
    best = mean = bound = -np.inf
    for count in range(rounds + 1):
        last = count == rounds
        tariff = climb.average if last else climb.tariff
        bound = walk_all(walker, tariff, climb.recent, climb.ends, 0.0 if last else 1.0)
        if stopped(walker.scout.stop):
            break
        best = max(best, bound)
        if last or best > cutoff:
            break
        fresh = 2 / (count + 2)
        mean = mean + fresh * (bound - mean) if count else bound
        for at in range(len(tariff)):
            earlier = (1 - fresh) * climb.average[at] if count else 0.0
            climb.average[at] = fresh * tariff[at] + earlier
            climb.usage[at] += (1 - _MOMENTUM) * climb.recent[at]
        _move(walker, climb, step * (1 - _MOMENTUM), unit)
    return best, bound, mean
