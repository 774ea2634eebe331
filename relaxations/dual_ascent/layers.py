"""The layered graph in bounded memory: a residual cost per arc and slice of departure times.

Time is cut into slices of `2**shift` ticks, as fine as a budget of cells allows. A cell stands for
all copies of an arc that leave in its slice. Charging a whole cell for a cut that holds only some
of its copies weakens the bound and never invalidates it, so no delay is ever rounded.

Residuals are whole numbers, which makes all sums exact.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel
from core.trees.problem import TreeProblem
from instances.arrays import Ints, ints, starts
from relaxations.dual_ascent import AscentParams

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


def finest_shift(problem: TreeProblem, opens: Ints, closes: Ints) -> int:
    """Return the least shift within the limits on slices and, if possible, on cells."""
    params, horizon = AscentParams.current(), int(problem.deadline.max())
    shift = (horizon // params.most_slices).bit_length()
    ticks = float((closes - opens).sum(dtype=np.float64)) + len(problem.terminal) * horizon
    while horizon >> shift and ticks / 2**shift > params.most_cells:
        shift += 1
    return shift


def _allocate(shift: int, opens: Ints, closes: Ints) -> Layers:
    first = starts((closes >> shift) - (opens >> shift) + 1)
    residual = np.empty(first[-1], dtype=np.int64)
    return Layers(shift, opens, closes, first[:-1] - (opens >> shift), residual, ints(1))


def new_layers(shift: int, opens: Ints, closes: Ints) -> Layers:
    """Return layers in which every cell is alive and free."""
    layers = _allocate(shift, opens, closes)
    layers.residual[:] = 0
    return layers


def recosted(
    layers: Layers, arcs: Ints, opens: Ints, closes: Ints, shift: int, cost: Ints
) -> Layers:
    """Return the zero dual solution on some arcs, narrower windows and slices no coarser.

    Dead cells stay dead.
    """
    narrow = _allocate(shift, opens, closes)
    _fill(layers, narrow, arcs, cost)
    return narrow


@inlined
def cells_of(layers: Layers, arc: int, first: int, last: int) -> range:
    """Return the arc's cells from time `first` to time `last`; unsigned, so loops vectorise."""
    start = layers.base[arc] + (first >> layers.shift)
    return range(np.uint64(start), np.uint64(layers.base[arc] + (last >> layers.shift) + 1))


@kernel
def _fill(source: Layers, target: Layers, arcs: Ints, cost: Ints) -> None:
    finer, shift = source.shift - target.shift, target.shift
    for arc in range(len(arcs)):
        old, new = source.base[arcs[arc]], target.base[arc]
        for cell in range(target.opens[arc] >> shift, (target.closes[arc] >> shift) + 1):
            alive = source.residual[np.uint64(old + (cell >> finer))] < ALIVE
            target.residual[np.uint64(new + cell)] = cost[arc] if alive else DEAD
