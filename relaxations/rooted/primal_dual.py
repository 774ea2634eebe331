"""Approach the rooted relaxation's optimum with the method of Chambolle and Pock (2011).

Steps are over-relaxed and diagonally preconditioned. Every array has the edges as its last axis, so
the loops vectorise. Nothing here needs to be accurate, as bounds are computed apart, from the
prices; so the loop over the demands, which memory limits, is in single precision.
"""

from typing import NamedTuple

import numpy as np

from core.communication.problem import Problem
from core.kernels.jit import inlined, kernel, routine, stopped
from instances.arrays import Flags, Floats, Ints, Singles, sums
from relaxations.rooted.model import Point, Roots

_RELAXATION = 1.8
_FLOW_STEP, _PRICE_STEP = 0.18, 0.25
_INERTIA = 0.5
"""How slowly a purchase moves, relative to all its sides together."""
_NEWTON_STEPS = 3


class _Edges(NamedTuple):
    """The working edges. `flow_step` scales their dual steps, and `step` their primal ones."""

    u: Ints
    v: Ints
    half_cost: Floats
    lower: Floats
    flow_step: Singles
    step: Floats
    node_step: Floats


class _Workspace(NamedTuple):
    """`ahead` holds the sides' next values, and `extrapolated` their extrapolation.

    `share_sum` is each root's sum of shares, weighted by the `amount`s, of which the largest is 1.
    """

    ahead: Floats
    extrapolated: Singles
    amount: Singles
    share_sum: Singles
    bought: Floats
    moment: Floats
    mass: Floats
    own_moment: Floats
    own_mass: Floats
    at_node: Floats
    degree: Floats


class MeanPoint(NamedTuple):
    """Steps circle round the optimum, so their mean lies nearer to it than the last one does."""

    bought: Floats
    price: Floats


@inlined
def _row(row: int, width: int) -> slice:
    return slice(row * width, (row + 1) * width)


@inlined
def _relaxed(old: float, new: float) -> float:
    """Values that decay are cut off before they become subnormal, and slow."""
    value = old + _RELAXATION * (new - old)
    return value if abs(value) > 1e-15 else 0.0


@routine
def _descend(roots: Roots, edges: _Edges, point: Point, workspace: _Workspace) -> None:
    """Step against the gradient. The sides of an edge's own ends move with its purchase."""
    width, nodes, inertia = len(edges.u), len(roots.rank), 0.0
    for node in range(nodes):
        workspace.at_node[node] = 0.0
    for root in range(len(roots.node)):
        price, side = point.price[_row(root, nodes)], point.side[_row(root, width)]
        ahead = workspace.ahead[_row(root, width)]
        share_sum = workspace.share_sum[_row(root, width)]
        inverse_total = 1 / roots.total[root]
        inertia += _INERTIA * roots.total[root]
        for node in range(nodes):
            workspace.at_node[node] += price[node]
        for edge in range(width):
            slope = price[np.uint64(edges.u[edge])] - price[np.uint64(edges.v[edge])]
            slope += share_sum[edge] * edges.half_cost[edge]
            ahead[edge] = side[edge] - inverse_total * edges.step[edge] * slope
    for edge in range(width):
        u, v, mass = edges.u[edge], edges.v[edge], inertia
        moment = mass * point.bought[edge] + edges.step[edge] * (
            workspace.at_node[u] + workspace.at_node[v]
        )
        for root, sign in ((roots.rank[u], 1.0), (roots.rank[v], -1.0)):
            if root >= 0:
                moment += sign * roots.total[root] * workspace.ahead[root * width + edge]
                mass += roots.total[root]
                workspace.ahead[root * width + edge] = 0.0
        workspace.own_moment[edge], workspace.own_mass[edge] = moment, mass


@routine
def _project(roots: Roots, edges: _Edges, workspace: _Workspace) -> None:
    """Find the nearest purchase that covers its sides: a weighted mean with those beyond it."""
    width, moment, mass, bought = len(edges.u), workspace.moment, workspace.mass, workspace.bought
    for _ in range(_NEWTON_STEPS):
        for edge in range(width):
            moment[edge], mass[edge] = workspace.own_moment[edge], workspace.own_mass[edge]
        for root in range(len(roots.node)):
            ahead, total = workspace.ahead[_row(root, width)], roots.total[root]
            for edge in range(width):
                reach = abs(ahead[edge])
                weight = total if reach > bought[edge] else 0.0
                moment[edge] += weight * reach
                mass[edge] += weight
        for edge in range(width):
            bought[edge] = min(max(moment[edge] / mass[edge], edges.lower[edge]), 1.0)
    for edge in range(width):
        for root, sign in ((roots.rank[edges.u[edge]], 1.0), (roots.rank[edges.v[edge]], -1.0)):
            if root >= 0:
                workspace.ahead[root * width + edge] = sign * bought[edge]


@routine
def _move_prices(roots: Roots, edges: _Edges, point: Point, workspace: _Workspace) -> None:
    """Accept the primal step, extrapolate it, and price its in-degrees."""
    width, nodes, bought, degree = len(edges.u), len(roots.rank), workspace.bought, workspace.degree
    for node in range(nodes):
        workspace.at_node[node] = 0.0
    for edge in range(width):
        workspace.at_node[edges.u[edge]] += 2 * bought[edge] - point.bought[edge]
        workspace.at_node[edges.v[edge]] += 2 * bought[edge] - point.bought[edge]
        point.bought[edge] = _relaxed(point.bought[edge], bought[edge])
    for root in range(len(roots.node)):
        ahead, side = workspace.ahead[_row(root, width)], point.side[_row(root, width)]
        for edge in range(width):
            new = min(max(ahead[edge], -bought[edge]), bought[edge])
            ahead[edge], side[edge] = 2 * new - side[edge], _relaxed(side[edge], new)
        extrapolated = workspace.extrapolated[_row(root, width)]
        for edge in range(width):
            extrapolated[edge] = ahead[edge]
        for node in range(nodes):
            degree[node] = workspace.at_node[node]
        for edge in range(width):
            degree[np.uint64(edges.v[edge])] += ahead[edge]
            degree[np.uint64(edges.u[edge])] -= ahead[edge]
        price, rate = point.price[_row(root, nodes)], _RELAXATION * roots.total[root]
        for node in range(nodes):
            price[node] += rate * edges.node_step[node] * (2 - degree[node])
        price[roots.node[root]] = 0.0


@routine
def _move_flows(roots: Roots, edges: _Edges, point: Point, workspace: _Workspace) -> None:
    width, flow_step = len(edges.u), edges.flow_step
    full, relaxation = np.float32(1), np.float32(_RELAXATION)
    for at in range(len(workspace.share_sum)):
        workspace.share_sum[at] = 0.0
    for demand in range(len(roots.amount)):
        source = roots.source[demand]
        target = roots.target[demand]
        amount = workspace.amount[demand]
        one = workspace.extrapolated[_row(source, width)]
        other = workspace.extrapolated[_row(target, width)]
        leaving = workspace.share_sum[_row(source, width)]
        entering = workspace.share_sum[_row(target, width)]
        share = point.share[_row(demand, width)]
        for edge in range(width):
            old = share[edge]
            new = old + flow_step[edge] * (one[edge] - other[edge])
            new = old + relaxation * (min(max(new, -full), full) - old)
            share[edge] = new
            leaving[edge] += amount * new
            entering[edge] -= amount * new


@kernel
def _iterate(
    roots: Roots,
    edges: _Edges,
    point: Point,
    workspace: _Workspace,
    means: MeanPoint,
    steps: int,
    stop: Ints,
) -> None:
    _move_flows(roots, edges, point, workspace)  # With `lead` at zero, this only sums them up.
    for _ in range(steps):
        if stopped(stop):
            break
        _descend(roots, edges, point, workspace)
        _project(roots, edges, workspace)
        _move_prices(roots, edges, point, workspace)
        _move_flows(roots, edges, point, workspace)
        for edge in range(len(means.bought)):
            means.bought[edge] += workspace.bought[edge] / steps
        for at in range(len(means.price)):
            means.price[at] += point.price[at] * (1 / steps)


def step_work(roots: Roots, width: int) -> int:
    """Return the work of one step on so many edges."""
    return (len(roots.amount) + 8 * len(roots.node) + 30) * (width + 8) * 2 // 3


def iterate(
    problem: Problem,
    roots: Roots,
    point: Point,
    forced: Flags,
    size: Floats,
    steps: int,
    stop: Ints,
) -> MeanPoint:
    """Move the point. The working edges must hold a spanning tree.

    Each has a positive `size`, a cost by which its dual steps grow and its primal ones shrink.
    """
    u, v, cost = problem.u[point.edges], problem.v[point.edges], problem.cost[point.edges]
    both, unit = _FLOW_STEP + _PRICE_STEP, roots.amount.max()
    inverse_sizes = sums(np.append(u, v), np.tile(1 / size, 2), problem.nodes)
    node_step = _PRICE_STEP / 2 / (1 + _PRICE_STEP / both / _INERTIA) / inverse_sizes
    flow_step = (_FLOW_STEP * size / np.maximum(cost, 1e-6 * size)).astype(np.float32)
    steps_of = flow_step, 1 / (both * size), node_step
    edges = _Edges(u, v, unit * cost / 2, forced.astype(np.float64), *steps_of)
    extrapolated, share_sum = np.zeros((2, len(point.side)), np.float32)
    by_root = (
        np.zeros(len(point.side)),
        extrapolated,
        (roots.amount / unit).astype(np.float32),
        share_sum,
    )
    by_edge, by_node = np.zeros((4, len(u))), np.zeros((2, problem.nodes))
    workspace = _Workspace(*by_root, point.bought.clip(0, 1), *by_edge, *by_node)
    means = MeanPoint(np.zeros(len(u)), np.zeros(len(point.price)))
    _iterate(roots, edges, point, workspace, means, steps, stop)
    return means._replace(bought=np.nan_to_num(means.bought))
