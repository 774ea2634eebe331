"""Bound-based fixing for survivable networks, customer by customer.

Prices far from a customer do nothing for its bound. They are taken back, which leaves each arc an
excess of cost over prices. A design pays that excess on all of its arcs, and so on the connection
of any one customer. What would make that connection too costly is closed to that customer.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from core.kernels.paths import fastest, spread
from core.survivable.problem import PLAIN, SurvivableProblem
from core.survivable.walks import WalkWorkspace, load_customer
from instances.arrays import Flags, Floats, Ints
from relaxations.cost_sharing.region import SharingRegion

_BELOW, _ABOVE = 1 - 1e-12, 1 + 1e-12


class _View(NamedTuple):
    """A customer's weights; each node's least weight from the root, back, and on to the customer.

    A plain customer has no way back to pay for, and its one line is the empty one.
    """

    weight: Floats
    refund: float
    out: Floats
    back: Floats
    line: Floats


def _only(nodes: int, node: int) -> Floats:
    return np.where(np.arange(nodes) == node, 0.0, np.inf)


def _view(walks: WalkWorkspace, row: Floats, customer: int) -> _View:
    problem, nodes = walks.problem, len(walks.oracle.line)
    refund, complete = load_customer(walks, row, customer)
    weight, root = walks.weight.copy(), _only(nodes, problem.root)
    out = spread(problem.graph, root, weight)
    if problem.reach[customer] == PLAIN:
        return _View(weight, refund, out, np.zeros(nodes), _only(nodes, problem.customer[customer]))
    line = walks.oracle.line.copy() if complete else np.zeros(nodes)
    return _View(weight, refund, out, spread(problem.graph, root, weight, forward=False), line)


def _line_arcs(problem: SurvivableProblem, customer: int) -> Flags:
    """Mark the arcs that lie on some line of a redundant customer."""
    length, _ = fastest(problem.graph, problem.customer[customer : customer + 1], forward=False)
    return np.asarray(length[problem.graph.head] + problem.graph.delay <= problem.reach[customer])


def _needed(
    problem: SurvivableProblem, view: _View, on_line: Flags | None, target: float
) -> Floats:
    """Return lower weights at which no walk weighs less than `target`.

    Each branch node splits what its line leaves of the target between the way out and the way back.
    Moats of these widths round the branch nodes are all that is needed.
    """
    graph, both = problem.graph, view.out + view.back
    ends = np.flatnonzero((view.line < target) & (both > 0) & (both < np.inf))
    share, needed = (target - view.line[ends]) / both[ends], np.zeros(len(view.weight))
    for forward, way in ((False, view.out), (True, view.back))[: 1 if on_line is None else 2]:
        start = np.zeros(len(way))
        start[ends] = -share.clip(max=1) * way[ends]
        depth = spread(graph, np.where(start < 0, start, np.inf), view.weight, forward=forward)
        rise = np.minimum(depth[graph.head], 0) - np.minimum(depth[graph.tail], 0)
        needed = np.maximum(needed, rise if forward else -rise)
    return needed if on_line is None else np.where(on_line, view.weight, needed)


def _through(
    problem: SurvivableProblem, customer: int, view: _View, on_line: Flags | None
) -> Floats:
    """Return for each arc a weight that no walk through it is below."""
    graph, weight = problem.graph, view.weight
    rest = spread(graph, view.back + view.line, weight, forward=False)
    beside = view.out[graph.tail] + rest[graph.head]
    if on_line is not None:
        before = spread(graph, view.out + view.line, weight)
        beside = np.minimum(beside, before[graph.tail] + view.back[graph.head])
        short = np.where(on_line, weight, np.inf)
        ring = np.where(view.line < np.inf, view.out + view.back, np.inf)
        after = spread(graph, _only(len(ring), problem.customer[customer]), short, forward=False)
        on_lines = spread(graph, ring, short)[graph.tail] + after[graph.head]
        beside = np.where(on_line, np.minimum(beside, on_lines), beside)
    return beside + weight


def fixed(region: SharingRegion, walks: WalkWorkspace, cutoff: float) -> SharingRegion | None:
    """Return what is left of a region for designs within the cutoff, or `None` if nothing is.

    The bound is computed afresh from the lowered prices, so nothing rests on how they were found.
    A stop leaves the region as it is.
    """
    problem, arcs, trimmed = region.problem, len(region.entry_node), region.cost_shares.copy()
    least, stop = np.zeros(len(trimmed)), walks.oracle.stop
    lines: list[Flags | None] = []
    for customer, row in enumerate(trimmed):
        if stop[0]:
            return region
        lines.append(None if problem.reach[customer] == PLAIN else _line_arcs(problem, customer))
        view = _view(walks, row, customer)
        target = min(
            (view.out + view.back + view.line).min(), problem.prize[customer] + view.refund
        )
        if math.isinf(target):
            return None
        needed = _needed(problem, view, lines[customer], target)
        usable: Ints = np.flatnonzero(row[:arcs] < np.inf)
        row[usable] = (needed - row[walks.gate] - row[walks.entry_node])[usable].clip(
            0, row[usable]
        )
        view = _view(walks, row, customer)
        paid = (view.out + view.back + view.line).min() * _BELOW - view.refund * _ABOVE
        least[customer] = min(paid, problem.prize[customer] * _BELOW)
    prices = trimmed[:, :arcs]
    excess = (problem.graph.cost - np.where(prices < np.inf, prices, 0.0).sum(axis=0)).clip(0)
    allowed = cutoff - (math.fsum(least) - least) + 1e-12 * (np.abs(least).sum() + abs(cutoff))
    closed, banned = np.zeros(prices.shape, dtype=np.bool_), region.banned.copy()
    for customer, row in enumerate(trimmed):
        if stop[0]:
            return region
        row[:arcs] += excess
        view = _view(walks, row, customer)
        most = (allowed[customer] + view.refund * _ABOVE) * _ABOVE
        closed[customer] = _through(problem, customer, view, lines[customer]) > most
        banned[customer] |= view.out + view.back + view.line > most
    served = problem.prize > allowed
    if (served & closed.all(axis=1)).any():
        return None
    return dataclasses.replace(region, banned=banned).serving(served).closing(closed)
