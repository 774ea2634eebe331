"""Prove what the corridors' prices are worth, and ascend and fix on what they leave of the costs.

A terminal needs its price on an arc only at the times at which it could use the arc. At all other
times the price is left in the arc's copies as a residual cost.
"""

import math

import numpy as np

from core.kernels.jit import kernel, routine, stopped
from core.trees.reduced import ReducedTree
from instances.arrays import Floats, Ints
from relaxations.dual_ascent.ascent import WORK
from relaxations.dual_ascent.bounding import AscentBound, LayeredAscents, whole_costs
from relaxations.dual_ascent.layers import ALIVE, DEAD, Layers
from relaxations.dual_ascent.region import Region
from relaxations.paths.corridors import Corridors, TimedGraph
from relaxations.paths.labels import (
    PathLabels,
    forget_labels,
    needed_price,
    search,
    set_corridor,
)

_ASCENT_WORK = 100_000_000


@routine
def _charge(
    timed: TimedGraph, labels: PathLabels, arc: int, least: float, layers: Layers, paid: Floats
) -> None:
    """Charge each cell the most by which the arc lowers the potential at one of its times."""
    graph, shift = timed.graph, layers.shift
    most = needed_price(timed, labels, arc, True, least)
    if most == 0:
        return
    label, before = labels.last[graph.head[arc]], labels.last[graph.tail[arc]]
    at_head = at_tail = least
    last = min(labels.latest[label] - graph.delay[arc], timed.closes[arc])
    for cell in range(last >> shift, (timed.opens[arc] >> shift) - 1, -1):
        while label >= 0 and labels.latest[label] - graph.delay[arc] >= cell << shift:
            at_head, label = labels.cost[label], labels.previous[label]
        while before >= 0 and labels.latest[before] >= min(((cell + 1) << shift) - 1, last):
            at_tail, before = min(labels.cost[before], least), labels.previous[before]
        paid[layers.base[arc] + cell] += min(max(at_tail - at_head, 0.0), most)


@kernel
def certify(
    timed: TimedGraph,
    corridors: Corridors,
    labels: PathLabels,
    layers: Layers,
    paid: Floats,
    stop: Ints,
) -> float:
    """Return what the terminals pay at least, and add to `paid` the prices that this needs.

    `paid` is by cell of the layers or, if those are empty, by arc. Both results rest on the
    potentials alone, which telescope along any timely path. So rounding in the search, or its early
    end, cannot make them wrong.
    """
    total, by_cell = 0.0, len(layers.base) > 0
    for index in range(len(corridors.terminal)):
        if stopped(stop):
            break
        terminal, is_timed = corridors.terminal[index], by_cell or corridors.timed[index]
        set_corridor(timed.graph, corridors, index, labels, True)
        least = search(timed, corridors.price, terminal, is_timed, labels, 0, 0.0, len(labels.node))
        if least < np.inf:
            total += least
            for entry in range(corridors.first[index], corridors.first[index + 1]):
                arc = corridors.arc[entry]
                if by_cell:
                    _charge(timed, labels, arc, least, layers, paid)
                else:
                    paid[arc] += needed_price(timed, labels, arc, is_timed, least)
        forget_labels(labels)
        set_corridor(timed.graph, corridors, index, labels, False)
    return total


class ResidualBounder(LayeredAscents):
    """Runs the layered dual ascent on what a Lagrangian bound has left of the costs."""

    def __init__(self, reduced: ReducedTree) -> None:
        super().__init__(reduced)
        self.most_work = _ASCENT_WORK

    def bound(self, region: Region, paid: float, left: Floats) -> AscentBound:
        """Ascend and fix in a region, whose designs cost at least `paid` plus their cells' `left`.

        The region's layers are overwritten.
        """
        problem, layers, _ = region
        if (room := self.reduced.cutoff - paid) < 0:
            return AscentBound(region, math.inf, problem.graph.cost)
        whole, scale = whole_costs(left, room)
        layers.residual[:] = np.where(layers.residual < ALIVE, whole, DEAD)
        excess = self._ascend_and_fix(region, math.floor(room * scale), scale, by_nodes=False)
        self._workspace.counts[WORK] += 10 * len(whole)
        if excess is None:
            return AscentBound(region, math.inf, problem.graph.cost)
        return AscentBound(region, paid + int(layers.bound[0]) / scale, excess)
