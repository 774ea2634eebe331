"""The layered graph in bounded memory: a residual cost per arc and slice of departure times.

Time is cut into slices of `2**shift` ticks, as fine as a budget of cells allows. A cell stands for
all copies of an arc that leave in its slice. Charging a whole cell for a cut that holds only some
of its copies weakens the bound and never invalidates it, so no delay is ever rounded.

Costs are rounded down to whole units of `1 / scale`, which makes all sums exact.
"""

import math
from typing import NamedTuple

import numpy as np

from instances.arrays import Ints, ints, starts
from instances.jit import inlined, kernel
from instances.problem import TreeProblem

DEAD = 2**61
"""The residual of a cell that no wanted design uses. Charges never bring it down to `ALIVE`."""
ALIVE = 2**59


class Layers(NamedTuple):
    """A dual solution of the directed cut model on the layered graph, and its value `bound[0]`.

    An arc may be left from time `opens` to time `closes`; its residual cost at time `t` is
    `residual[base[arc] + (t >> shift)]`.
    """

    shift: int
    opens: Ints
    closes: Ints
    base: Ints
    residual: Ints
    bound: Ints


def cost_scale(problem: TreeProblem) -> float:
    """Return a power of two that brings the cost of any tree below 2**56."""
    dearest = float(problem.graph.cost.max(initial=0.0)) * len(problem.terminal)
    return math.ldexp(1.0, min(56 - math.frexp(dearest)[1], 1000))


def departure_windows(problem: TreeProblem) -> tuple[Ints, Ints]:
    """Return the first and last time at which each arc can usefully be left."""
    graph = problem.graph
    closes = np.minimum(problem.deadline[graph.head] - graph.delay, problem.deadline[graph.tail])
    return problem.earliest[graph.tail], closes


def _layout(shift: int, opens: Ints, closes: Ints) -> tuple[Ints, Ints]:
    """Return each arc's `base` and number of cells."""
    cells = (closes >> shift) - (opens >> shift) + 1
    return starts(cells)[:-1] - (opens >> shift), cells


def finest_shift(problem: TreeProblem, slices: int, cells: int) -> int:
    """Return the least shift with at most `slices` slices and, if possible, `cells` cells."""
    opens, closes = departure_windows(problem)
    horizon = int(problem.deadline.max())
    shift = (horizon // slices).bit_length()
    while horizon >> shift and (
        _layout(shift, opens, closes)[1].sum() + len(problem.terminal) * (horizon >> shift) > cells
    ):
        shift += 1
    return shift


def new_layers(problem: TreeProblem, shift: int, scale: float) -> Layers:
    """Return the zero dual solution of a problem whose arcs are all timely."""
    opens, closes = departure_windows(problem)
    base, cells = _layout(shift, opens, closes)
    residual = np.repeat((problem.graph.cost * scale).astype(np.int64), cells)
    return Layers(shift, opens, closes, base, residual, ints(1))


def narrowed(layers: Layers, arcs: Ints, opens: Ints, closes: Ints, shift: int) -> Layers:
    """Copy the dual solution onto some arcs, narrower windows and slices that are no coarser."""
    base, cells = _layout(shift, opens, closes)
    residual = np.empty(cells.sum(), dtype=np.int64)
    narrow = Layers(shift, opens, closes, base, residual, layers.bound.copy())
    _copy_cells(layers, narrow, arcs)
    return narrow


@inlined
def cells_of(layers: Layers, arc: int, first: int, last: int) -> range:
    """Return the arc's cells from time `first` to time `last`; unsigned, so that loops vectorise."""
    start = layers.base[arc] + (first >> layers.shift)
    return range(np.uint64(start), np.uint64(layers.base[arc] + (last >> layers.shift) + 1))


@kernel
def _copy_cells(source: Layers, target: Layers, arcs: Ints) -> None:
    finer = source.shift - target.shift
    for arc in range(len(arcs)):
        for cell in range(target.opens[arc] >> target.shift, (target.closes[arc] >> target.shift) + 1):
            value = source.residual[source.base[arcs[arc]] + (cell >> finer)]
            target.residual[target.base[arc] + cell] = value


@kernel
def deflate(problem: TreeProblem, layers: Layers, scale: float, power: int) -> None:
    """Give up `2**-power` of every dual value, which lets a further ascent place it better."""
    for arc in range(len(layers.base)):
        cost = int(problem.graph.cost[arc] * scale)
        for cell in cells_of(layers, arc, layers.opens[arc], layers.closes[arc]):
            left = layers.residual[cell]
            layers.residual[cell] = left + ((cost - left) >> power) if left < ALIVE else DEAD
    layers.bound[0] -= (layers.bound[0] + (1 << power) - 1) >> power
