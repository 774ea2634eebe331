"""Penalties for side limits: their prices, and what a tree owes for capacities and hops.

Rows are tracked edit by edit. Loads and depths change along whole paths and subtrees, so they are
measured afresh whenever a path is about to be sought.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import routine
from core.penalties import LOAD, OVERLOAD_PRICE, STEP_PRICE, Penalties, load_charges, no_cables
from core.trees.problem import TreeProblem, entry_arcs, is_constrained
from heuristics.trees.tree import Tree, collect
from instances.arrays import Floats, Ints, ints, sums

_OVERLOAD, _OVERDEPTH, _SURCHARGE = range(3)
_HOP_BASE_SHARE = 0.15
_RAISE, _LOWER = 1.02, 0.985


class Violations(NamedTuple):
    """The overload, excess depth and surcharge for cables: as last measured, and as last settled.

    The prices of the first two follow those of the rows in the penalties; `least` keeps prices
    above zero.
    """

    measured: Floats
    settled: Floats
    load: Floats
    depth: Ints
    least: Floats


def new_penalties(problem: TreeProblem, typical: float) -> tuple[Penalties, Violations]:
    """Start each price so that breaking a limit by one typical amount costs a `typical` arc."""
    sides, nodes = problem.sides, len(problem.terminal)
    rows, count = sides.rows, len(sides.rows.limit)
    amount = sums(rows.row, rows.amount, count) / np.bincount(rows.row, minlength=count).clip(1)
    demand = sides.demand.sum() / max(int(np.count_nonzero(sides.demand)), 1)
    units = np.append(amount, [demand, 1.0])
    price = typical / np.where(units > 0, units, 1.0)
    active = is_constrained(problem)
    # A budget counts the cable that an arc stands for, so under one each arc keeps its own.
    cables, limited = sides.cables, entry_arcs(rows)[rows.base_share[rows.row] > 0]
    if len(cables.cost) and (cables.larger[limited] >= 0).any():
        cables = no_cables()
    penalties = Penalties(
        active, rows, price, np.zeros(count), sides.capacity, np.zeros(nodes), np.zeros(3), cables
    )
    least = price * np.where(np.append(rows.base_share, [0, 0]) > 0, 1e-4, 0.05)
    return penalties, Violations(np.zeros(3), np.zeros(3), np.zeros(nodes), ints(nodes), least)


@routine
def _loads_and_depths(
    problem: TreeProblem, tree: Tree, violations: Violations, top: int
) -> tuple[int, int]:
    """Fill in a subtree's loads and depths. Leave it in `order`; return its size and height."""
    graph, sides = problem.graph, problem.sides
    size, height = collect(tree, top), 0
    violations.load[top], violations.depth[top] = sides.demand[top], 0
    for index in range(1, size):
        node = tree.order[index]
        arc = tree.in_arc[node]
        step = sides.hops[graph.origin[arc]] if len(sides.hops) else 0
        violations.load[node] = sides.demand[node]
        violations.depth[node] = violations.depth[graph.tail[arc]] + step
        height = max(height, violations.depth[node])
    for index in range(size - 1, 0, -1):
        node = tree.order[index]
        violations.load[graph.tail[tree.in_arc[node]]] += violations.load[node]
    return size, height


@routine
def measure(problem: TreeProblem, tree: Tree, violations: Violations, part: int) -> int:
    """Charge the tree for its change in violations, and set the penalties for a loose `part`.

    Returns the work done. `part` is -1 where none is to be joined.
    """
    graph, sides, penalties = problem.graph, problem.sides, tree.penalties
    if not len(sides.capacity) and not len(sides.hops):
        return 0
    load_price, hop_price = penalties.price[-2], penalties.price[-1] if len(sides.hops) else 0.0
    carried, height = 0.0, 0
    if part >= 0:
        _, height = _loads_and_depths(problem, tree, violations, part)
        carried = violations.load[part]
    penalties.rates[LOAD], penalties.rates[OVERLOAD_PRICE] = carried, load_price
    penalties.rates[STEP_PRICE] = _HOP_BASE_SHARE * hop_price
    size, _ = _loads_and_depths(problem, tree, violations, problem.root)
    overload, overdepth, surcharge = 0.0, 0.0, 0.0
    penalties.ending[problem.root] = 0.0
    for index in range(1, size):
        node = tree.order[index]
        arc = tree.in_arc[node]
        penalties.ending[node] = penalties.ending[graph.tail[arc]]
        if len(sides.capacity):
            origin, load = graph.origin[arc], violations.load[node]
            extra, over = load_charges(penalties, origin, load)
            next_extra, next_over = load_charges(penalties, origin, load + carried)
            surcharge, overload = surcharge + extra, overload + over
            penalties.ending[node] += next_extra - extra + load_price * (next_over - over)
        if len(sides.hops) and sides.hops[graph.origin[arc]]:
            overdepth += max(violations.depth[node] - sides.hop_limit, 0)
            too_deep = violations.depth[node] + 1 + height > sides.hop_limit
            penalties.ending[node] += hop_price * (1.0 if too_deep else _HOP_BASE_SHARE)
    tree.change[0] += load_price * (overload - violations.measured[_OVERLOAD])
    tree.change[0] += hop_price * (overdepth - violations.measured[_OVERDEPTH])
    violations.measured[_OVERLOAD], violations.measured[_OVERDEPTH] = overload, overdepth
    tree.change[0] += surcharge - violations.measured[_SURCHARGE]
    tree.change[1] += surcharge - violations.measured[_SURCHARGE]
    violations.measured[_SURCHARGE] = surcharge
    return 6 * size


@routine
def is_feasible(tree: Tree, violations: Violations) -> bool:
    """Tell whether the tree, as last measured, keeps all side limits."""
    return tree.broken[0] == 0 and violations.measured[0] == 0 and violations.measured[1] == 0


@routine
def adapt_prices(tree: Tree, violations: Violations) -> None:
    """Raise the prices of the limits that are broken, and lower the others."""
    penalties, count = tree.penalties, len(tree.penalties.activity)
    for row in range(count + 2):
        if row < count:
            broken = penalties.activity[row] > penalties.rows.limit[row]
        else:
            broken = violations.measured[row - count] > 0
        price = penalties.price[row] * (_RAISE if broken else _LOWER)
        penalties.price[row] = min(max(price, violations.least[row]), 1e9 * violations.least[row])
