"""Carry the corridors' prices over to the layered graph, then layered_ascent and fix there.

A terminal needs its price on an arc only at the times at which it could use the arc. At all other
times the price is left in the arc's copies as a residual cost.
"""

import math

import numpy as np

from core.kernels.jit import kernel, routine, stopped
from core.kernels.randomness import new_state
from core.trees.reduced import ReducedTree
from instances.arrays import Floats, Ints
from relaxations.dual_ascent.ascent import WORK, layered_ascent, new_ascent_workspace
from relaxations.dual_ascent.bounding import AscentBound
from relaxations.dual_ascent.fixing import fix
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

_LARGEST_TREE = 56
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
def certify_cells(
    timed: TimedGraph,
    corridors: Corridors,
    labels: PathLabels,
    layers: Layers,
    paid: Floats,
    stop: Ints,
) -> float:
    """Like `certify`, with what is `paid` in each cell of the layers."""
    total = 0.0
    for index in range(len(corridors.terminal)):
        if stopped(stop):
            break
        terminal = corridors.terminal[index]
        set_corridor(timed.graph, corridors, index, labels, True)
        least = search(timed, corridors.price, terminal, True, labels, 0, 0.0, len(labels.node))
        if least < np.inf:
            total += least
            for entry in range(corridors.first[index], corridors.first[index + 1]):
                _charge(timed, labels, corridors.arc[entry], least, layers, paid)
        forget_labels(labels)
        set_corridor(timed.graph, corridors, index, labels, False)
    return total


class ResidualBounder:
    """Runs the layered dual ascent on what a Lagrangian bound has left of the costs."""

    def __init__(self, reduced: ReducedTree) -> None:
        self._reduced, self._workspace = reduced, new_ascent_workspace(reduced.problem)
        self._random = new_state(reduced.run.rng)

    @property
    def work(self) -> int:
        """The effort spent so far, in units of a few nanoseconds."""
        return int(self._workspace.counts[WORK])

    def bound(self, region: Region, paid: float, left: Floats) -> AscentBound:
        """Ascend and fix in a region, whose designs cost at least `paid` plus their cells' `left`.

        The region's layers are overwritten. As in `Bounder`, costs are scaled and rounded down.
        """
        reduced, workspace, (problem, layers, _) = self._reduced, self._workspace, region
        if (room := reduced.cutoff - paid) < 0:
            return AscentBound(region, math.inf, problem.graph.cost)
        scale = math.ldexp(1.0, min(_LARGEST_TREE - math.frexp(2 * room + 1e-300)[1], 1000))
        whole = (np.minimum(left, 2 * room + 1e-300) * scale).astype(np.int64)
        layers.residual[:] = np.where(layers.residual < ALIVE, whole, DEAD)
        cutoff, stop = math.floor(room * scale), reduced.run.stop
        settings = False, reduced.departure, cutoff, _ASCENT_WORK
        layered_ascent(problem, layers, workspace, *settings, self._random, stop)
        workspace.counts[WORK] += 20_000 + 10 * len(whole) + 30 * len(layers.base)
        if (value := int(layers.bound[0])) > cutoff:
            return AscentBound(region, math.inf, problem.graph.cost)
        excess = fix(problem, layers, cutoff, stop)
        return AscentBound(
            region, paid + value / scale, np.where(excess < ALIVE, excess / scale, np.inf)
        )
