"""A step on the corridors' prices: each arc's cost moves to the terminals that use it most.

As in Adam, the flows are averaged over time, and a step is divided by the
size of the recent ones on its arc. Arcs that carry little flow then adapt as fast as the trunks.
"""

import math
from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel
from instances.arrays import Floats
from relaxations.paths.corridors import Corridors
from relaxations.steps import running_mean, scaled_step

_LEAST_SHARE, _NEGLIGIBLE = 1e-12, 1e-7
"""Prices near zero are made zero: paths that tie need one label, and those that nearly do many."""
_MEAN_RATE, _SLOW_RATE, _NEWEST = 0.12, 0.1, 0.15
"""The weight of the last flow in its mean, in an arc's usage and variance, and in a step."""
_LEAST_MOBILITY, _LEAST_DEVIATION, _LONGEST = 0.003, 0.01, 3.0


class ArcState(NamedTuple):
    """Per arc: the mean `usage`, the `level` of flow at which a price stays, and the `variance`.

    `sums` is workspace, with four numbers per arc.
    """

    usage: Floats
    level: Floats
    variance: Floats
    sums: Floats


def new_arc_state(usage: Floats) -> ArcState:
    """Return the state before the first step."""
    return ArcState(usage, usage.copy(), np.zeros(len(usage)), np.zeros(4 * len(usage)))


@kernel
def normalise(cost: Floats, corridors: Corridors, total: Floats) -> None:
    """Scale each arc's prices so that they add up to its cost, but for rounding."""
    for arc in range(len(cost)):
        total[arc] = 0.0
    for entry in range(corridors.first[-1]):
        arc = corridors.arc[entry]
        corridors.price[entry] = max(corridors.price[entry], _LEAST_SHARE * cost[arc])
        total[arc] += corridors.price[entry]
    for arc in range(len(cost)):
        total[arc] = cost[arc] / total[arc] if total[arc] > 0 else 0.0
    for entry in range(corridors.first[-1]):
        arc = corridors.arc[entry]
        price = corridors.price[entry] * total[arc]
        corridors.price[entry] = price if price > _NEGLIGIBLE * cost[arc] else 0.0


@kernel
def step(corridors: Corridors, state: ArcState, typical: float, size: float) -> None:
    """Move the prices by about `size` times the `typical` cost; small prices move less.

    Only a price that is positive or about to rise counts towards its arc's level.
    """
    sums, per_cost = state.sums, 1 / typical
    for slot in range(len(sums)):
        sums[slot] = 0.0
    for entry in range(corridors.first[-1]):
        arc, price = corridors.arc[entry], corridors.price[entry]
        mean = running_mean(corridors.mean[entry], corridors.flow[entry], _MEAN_RATE)
        mean = mean if mean > 1e-12 else 0.0
        flow = running_mean(mean, corridors.flow[entry], _NEWEST)
        corridors.mean[entry], corridors.flow[entry] = mean, flow
        active = (price > 1e-6 * typical) | (flow > state.level[arc])
        weight = math.sqrt(per_cost * price + _LEAST_MOBILITY) * active
        sums[4 * arc] += weight
        sums[4 * arc + 1] += weight * flow
        sums[4 * arc + 2] += weight * flow * flow
        sums[4 * arc + 3] = max(sums[4 * arc + 3], mean)
    for arc in range(len(state.level)):
        weight = sums[4 * arc] + 1e-30
        level = state.level[arc] = sums[4 * arc + 1] / weight
        variance = max(sums[4 * arc + 2] / weight - level * level, 1e-20)
        usage = min(sums[4 * arc + 3], 1.0) + 1e-20
        state.variance[arc] = running_mean(state.variance[arc], variance, _SLOW_RATE)
        state.usage[arc] = running_mean(state.usage[arc], usage, _SLOW_RATE)
        sums[4 * arc] = level
        sums[4 * arc + 1] = scaled_step(1.0, state.variance[arc], _LEAST_DEVIATION)
    for entry in range(corridors.first[-1]):
        arc, price = corridors.arc[entry], corridors.price[entry]
        move = (corridors.flow[entry] - sums[4 * arc]) * sums[4 * arc + 1]
        move = min(max(move, -_LONGEST), _LONGEST) * math.sqrt(per_cost * price + _LEAST_MOBILITY)
        corridors.price[entry] = price + size * typical * move
