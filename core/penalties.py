"""Penalties that steer a path search away from limits that are nearly or already exceeded."""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined
from instances.arrays import Floats, Ints, ints


class Rows(NamedTuple):
    """Limits on non-negative sums over arcs, stored by the arcs' `origin`.

    Arc `a` adds `amount[k]` to `row[k]` for `k` in `range(first[a], first[a + 1])`. `base_share` is
    the share of a row's price that is charged even below its limit: a search that spends a budget
    needs a reason to spend it sparingly.
    """

    first: Ints
    row: Ints
    amount: Floats
    limit: Floats
    base_share: Floats


class Cables(NamedTuple):
    """The parallel arcs that are one edge with different cables, stored by `origin`; or none.

    From an arc, `smallest` leads to the one that holds least, and `larger` to the next, or to -1.
    """

    smallest: Ints
    larger: Ints
    cost: Floats


def no_cables() -> Cables:
    """Return the cables of a problem in which every arc stands for itself."""
    return Cables(ints(0), ints(0), np.zeros(0))


class Penalties(NamedTuple):
    """What a path pays beyond its arcs' weights, if `active`.

    Each row has a `price` per unit of excess and a present `activity`. A path pays `ending[v]` if
    it ends at `v`. `rates` holds the load that it carries, the price per unit by which that exceeds
    an arc's `capacity`, and a charge per arc. With `cables`, an arc costs what the cable for its
    load does.
    """

    active: bool
    rows: Rows
    price: Floats
    activity: Floats
    capacity: Floats
    ending: Floats
    rates: Floats
    cables: Cables


LOAD, OVERLOAD_PRICE, STEP_PRICE = range(3)


def no_penalties() -> Penalties:
    """Return penalties that charge nothing."""
    nothing = np.zeros(0)
    rows = Rows(ints(1), ints(0), nothing, nothing, nothing)
    return Penalties(False, rows, nothing, nothing, nothing, nothing, np.zeros(3), no_cables())


@inlined
def row_penalty(penalties: Penalties, origin: int, sign: float) -> float:
    """Return by how much the rows' penalty grows if an arc is added (1) or removed (-1)."""
    rows, penalty = penalties.rows, 0.0
    for entry in range(rows.first[origin], rows.first[origin + 1]):
        row, step = rows.row[entry], sign * rows.amount[entry]
        over = penalties.activity[row] - rows.limit[row]
        excess = max(over + step, 0.0) - max(over, 0.0)
        penalty += penalties.price[row] * (excess + rows.base_share[row] * (step - excess))
    return penalty


@inlined
def fitting_arc(cables: Cables, capacity: Floats, origin: int, load: float) -> int:
    """Return the arc of the same edge with the smallest cable that holds a load, or the largest."""
    arc = cables.smallest[origin]
    while capacity[arc] < load and cables.larger[arc] >= 0:
        arc = cables.larger[arc]
    return arc


@inlined
def load_charges(penalties: Penalties, origin: int, load: float) -> tuple[float, float]:
    """Return what the cable for a load costs beyond the arc's own, and the overload left."""
    cables = penalties.cables
    if not len(cables.cost):
        return 0.0, max(load - penalties.capacity[origin], 0.0)
    arc = fitting_arc(cables, penalties.capacity, origin, load)
    return cables.cost[arc] - cables.cost[origin], max(load - penalties.capacity[arc], 0.0)


@inlined
def arc_penalty(penalties: Penalties, origin: int) -> float:
    """Return what a path pays for one more arc."""
    charge = row_penalty(penalties, origin, 1.0) + penalties.rates[STEP_PRICE]
    if len(penalties.capacity):
        surcharge, overload = load_charges(penalties, origin, penalties.rates[LOAD])
        charge += surcharge + penalties.rates[OVERLOAD_PRICE] * overload
    return charge
