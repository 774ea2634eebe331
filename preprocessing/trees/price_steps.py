"""A step on the corridors' prices: each arc's cost moves to the terminals that use it most.

As in Adam (Kingma and Ba, 2015), the flows are averaged over time, and a step is divided by the
size of the recent ones on its arc. Arcs that carry little flow then adapt as fast as the trunks.
"""

import math
from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel
from instances.arrays import Floats
from preprocessing.trees.corridors import Corridors

_LEAST_SHARE, _NEGLIGIBLE = 1e-12, 1e-7
"""Prices near zero are made zero: paths that tie need one label, and those that nearly do many."""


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
def step(corridors: Corridors, state: ArcState, typical: float, size: float, p: Floats) -> None:
    """Move the prices by about `size` times the `typical` cost; small prices move less."""
    sums = state.sums
    beta, mix, alpha, eps, delta, vb, clip = p[0], p[1], p[2] / typical, p[3], p[4], p[5], p[6]
    for slot in range(len(sums)):
        sums[slot] = 0.0
    for entry in range(corridors.first[-1]):
        arc, price = corridors.arc[entry], corridors.price[entry]
        mean = corridors.mean[entry] + beta * (corridors.flow[entry] - corridors.mean[entry])
        mean = mean if mean > 1e-12 else 0.0
        flow = mean + mix * (corridors.flow[entry] - mean)
        corridors.mean[entry], corridors.flow[entry] = mean, flow
        active = (price > 1e-6 * typical) | (flow > state.level[arc])
        weight = math.sqrt(alpha * price + eps) * active
        sums[4 * arc] += weight
        sums[4 * arc + 1] += weight * flow
        sums[4 * arc + 2] += weight * flow * flow
        sums[4 * arc + 3] = max(sums[4 * arc + 3], mean)
    for arc in range(len(state.level)):
        weight = sums[4 * arc] + 1e-30
        level = state.level[arc] = sums[4 * arc + 1] / weight
        variance = max(sums[4 * arc + 2] / weight - level * level, 1e-20)
        state.variance[arc] += vb * (variance - state.variance[arc])
        state.usage[arc] += 0.1 * (min(sums[4 * arc + 3], 1.0) + 1e-20 - state.usage[arc])
        sums[4 * arc], sums[4 * arc + 1] = level, 1 / (math.sqrt(state.variance[arc]) + delta)
    for entry in range(corridors.first[-1]):
        arc, price = corridors.arc[entry], corridors.price[entry]
        move = min(max((corridors.flow[entry] - sums[4 * arc]) * sums[4 * arc + 1], -clip), clip)
        corridors.price[entry] = price + size * typical * math.sqrt(alpha * price + eps) * move
