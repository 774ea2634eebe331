"""Penalties for side limits: their prices, and what a tree owes for capacities and hops.

Rows are tracked edit by edit. Loads and depths change along whole paths and subtrees, so they are
measured afresh whenever a path is about to be sought.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import routine
from core.penalties import LOAD, OVERLOAD_PRICE, STEP_PRICE, Tolls
from core.trees.problem import TreeProblem, is_constrained
from heuristics.trees.tree import Tree, collect
from instances.arrays import Floats, Ints, ints, sums

_OVERLOAD, _OVERDEPTH = range(2)
_HOP_LEAN = 0.15
_RAISE, _LOWER = 1.02, 0.985


class Strain(NamedTuple):
    """The total overload and excess depth: as last measured, and as last settled.

    The prices of the two follow those of the rows in the tolls; `least` keeps prices above zero.
    """

    measured: Floats
    settled: Floats
    load: Floats
    depth: Ints
    least: Floats


def new_penalties(problem: TreeProblem, typical: float) -> tuple[Tolls, Strain]:
    """Start each price so that breaking a limit by one typical amount costs a `typical` arc."""
    sides, nodes = problem.sides, len(problem.terminal)
    rows, count = sides.rows, len(sides.rows.limit)
    amount = sums(rows.row, rows.amount, count) / np.bincount(rows.row, minlength=count).clip(1)
    demand = sides.demand.sum() / max(np.count_nonzero(sides.demand), 1)
    units = np.append(amount, [demand, 1.0])
    price = typical / np.where(units > 0, units, 1.0)
    active = is_constrained(problem)
    tolls = Tolls(
        active, rows, price, np.zeros(count), sides.capacity, np.zeros(nodes), np.zeros(3)
    )
    least = price * np.where(np.append(rows.lean, [0, 0]) > 0, 1e-4, 0.05)
    return tolls, Strain(np.zeros(2), np.zeros(2), np.zeros(nodes), ints(nodes), least)


@routine
def _weigh(problem: TreeProblem, tree: Tree, strain: Strain, top: int) -> tuple[int, int]:
    """Fill in a subtree's loads and depths. Leave it in `order`; return its size and height."""
    graph, sides = problem.graph, problem.sides
    size, height = collect(tree, top), 0
    strain.load[top], strain.depth[top] = sides.demand[top], 0
    for index in range(1, size):
        node = tree.order[index]
        arc = tree.in_arc[node]
        step = sides.hops[graph.origin[arc]] if len(sides.hops) else 0
        strain.load[node], strain.depth[node] = (
            sides.demand[node],
            strain.depth[graph.tail[arc]] + step,
        )
        height = max(height, strain.depth[node])
    for index in range(size - 1, 0, -1):
        node = tree.order[index]
        strain.load[graph.tail[tree.in_arc[node]]] += strain.load[node]
    return size, height


@routine
def measure(problem: TreeProblem, tree: Tree, strain: Strain, part: int) -> int:
    """Charge the tree for its change in strain, and set the tolls for joining a loose `part`.

    Returns the work done. `part` is -1 where none is to be joined.
    """
    graph, sides, tolls = problem.graph, problem.sides, tree.tolls
    if not len(sides.capacity) and not len(sides.hops):
        return 0
    load_price, hop_price = tolls.price[-2], tolls.price[-1] if len(sides.hops) else 0.0
    carried, height = 0.0, 0
    if part >= 0:
        _, height = _weigh(problem, tree, strain, part)
        carried = strain.load[part]
    tolls.rates[LOAD], tolls.rates[OVERLOAD_PRICE] = carried, load_price
    tolls.rates[STEP_PRICE] = _HOP_LEAN * hop_price
    size, _ = _weigh(problem, tree, strain, problem.root)
    overload, overdepth = 0.0, 0.0
    tolls.ending[problem.root] = 0.0
    for index in range(1, size):
        node = tree.order[index]
        arc = tree.in_arc[node]
        tolls.ending[node] = tolls.ending[graph.tail[arc]]
        if len(sides.capacity):
            over = strain.load[node] - sides.capacity[graph.origin[arc]]
            overload += max(over, 0.0)
            tolls.ending[node] += load_price * (max(over + carried, 0.0) - max(over, 0.0))
        if len(sides.hops) and sides.hops[graph.origin[arc]]:
            overdepth += max(strain.depth[node] - sides.hop_limit, 0)
            too_deep = strain.depth[node] + 1 + height > sides.hop_limit
            tolls.ending[node] += hop_price * (1.0 if too_deep else _HOP_LEAN)
    tree.change[0] += load_price * (overload - strain.measured[_OVERLOAD])
    tree.change[0] += hop_price * (overdepth - strain.measured[_OVERDEPTH])
    strain.measured[_OVERLOAD], strain.measured[_OVERDEPTH] = overload, overdepth
    return 6 * size


@routine
def is_feasible(tree: Tree, strain: Strain) -> bool:
    """Tell whether the tree, as last measured, keeps all side limits."""
    return tree.broken[0] == 0 and strain.measured[0] == 0 and strain.measured[1] == 0


@routine
def adapt_prices(tree: Tree, strain: Strain) -> None:
    """Make the limits that are broken dearer, and the others cheaper."""
    tolls, count = tree.tolls, len(tree.tolls.activity)
    for row in range(count + 2):
        if row < count:
            broken = tolls.activity[row] > tolls.rows.limit[row]
        else:
            broken = strain.measured[row - count] > 0
        price = tolls.price[row] * (_RAISE if broken else _LOWER)
        tolls.price[row] = min(max(price, strain.least[row]), 1e9 * strain.least[row])
