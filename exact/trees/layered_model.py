"""A directed Steiner tree on a layered graph, as a program (Gouveia, Simonetti and Uchoa, 2011)."""

from typing import NamedTuple

import numpy as np

from core.trees.problem import TreeProblem, steiner_nodes
from exact.cuts import CutFinder
from exact.program import Builder, Program
from exact.trees.arcs_model import ArcsModel
from exact.trees.layered_graph import LayeredGraph
from instances.arrays import Ints, ints, spans, starts


class LayeredModel(NamedTuple):
    """The program, the positions of its arc copies and of its nodes, and its cuts' finder."""

    program: Program
    arc_copies: Ints
    nodes: Ints
    finder: CutFinder


def layered_model(model: ArcsModel, layered: LayeredGraph) -> LayeredModel:
    """Buy arcs and nodes, each in one copy. A copy is left only if it is entered from elsewhere.

    Those compact rows suffice where every cycle takes time; directed cuts do the rest.
    """
    problem, builder, copies = model.problem, Builder(), layered.copies
    graph, size = problem.graph, len(copies.node)
    arcs = model.begin(builder)
    used = builder.variables(len(layered.arc))
    rows = builder.rows(len(arcs), 0.0, 0.0)
    builder.put(rows, arcs, -1.0)
    builder.put(rows[layered.arc], used, 1.0)
    steiner = np.flatnonzero(steiner_nodes(problem))
    nodes = builder.variables(len(steiner), integer=True)
    required = problem.terminal.astype(np.float64)
    rows = builder.rows(len(required), required, required)
    builder.put(rows[graph.head], arcs, 1.0)
    builder.put(rows[steiner], nodes, -1.0)
    entered = builder.variables(size)
    rows = builder.rows(size, 0.0, 0.0)
    builder.put(rows, entered, -1.0)
    builder.put(rows[layered.head], used, 1.0)
    connect_copies(builder, problem, layered, used, entered)
    if len(problem.sides.hops):
        _limit_hops(builder, problem, arcs)
    if len(problem.sides.capacity):
        _limit_loads(builder, problem, arcs)
    first = starts(np.bincount(copies.node, minlength=len(required)))
    groups = np.stack((first[:-1], first[1:]), axis=1)[problem.terminal]
    finder = CutFinder(size, layered.tail, layered.head, int(first[problem.root]), groups)
    return LayeredModel(builder.program(), used, nodes, finder)


def connect_copies(
    builder: Builder, problem: TreeProblem, layered: LayeredGraph, used: Ints, entered: Ints
) -> None:
    """Add the compact rows on the arc copies that are `used` and the copies that are `entered`."""
    node = layered.copies.node
    inner = np.flatnonzero(node[layered.tail] != problem.root)
    rows = builder.rows(len(inner), -np.inf, 0.0)
    builder.put(rows, used[inner], 1.0)
    builder.put(rows, entered[layered.tail[inner]], -1.0)
    # The arcs that come from the very node that this one goes to cannot be what feeds it.
    arriving = layered.head * len(problem.terminal) + node[layered.tail]
    order = np.argsort(arriving, kind="stable")
    turning = (layered.tail * len(problem.terminal) + node[layered.head])[inner]
    begin, end = (np.searchsorted(arriving[order], turning, side) for side in ("left", "right"))
    builder.put(rows.repeat(end - begin), used[order[spans(begin, end - begin)]], 1.0)
    # A Steiner node is no leaf.
    passing = np.flatnonzero(~problem.terminal[node] & (node != problem.root))
    row_of = ints(len(node), -1)
    row_of[passing] = builder.rows(len(passing), -np.inf, 0.0)
    builder.put(row_of[passing], entered[passing], 1.0)
    leaving = np.flatnonzero(row_of[layered.tail] >= 0)
    builder.put(row_of[layered.tail[leaving]], used[leaving], -1.0)


def _limit_hops(builder: Builder, problem: TreeProblem, arcs: Ints) -> None:
    """Give each node a depth that exceeds its parent's (Miller, Tucker and Zemlin)."""
    graph, limit = problem.graph, problem.sides.hop_limit
    depth = builder.variables(len(problem.terminal), upper=limit)
    real = np.flatnonzero(problem.sides.hops[graph.origin])
    rows = builder.rows(len(real), -np.inf, limit)
    builder.put(rows, depth[graph.tail[real]], 1.0)
    builder.put(rows, depth[graph.head[real]], -1.0)
    builder.put(rows, arcs[real], limit + 1.0)


def _limit_loads(builder: Builder, problem: TreeProblem, arcs: Ints) -> None:
    """Send all demand as one flow from the root, in shares of the total."""
    graph, sides = problem.graph, problem.sides
    total = float(sides.demand.sum()) or 1.0
    load = builder.variables(len(arcs))
    rows = builder.rows(len(arcs), -np.inf, 0.0)
    builder.put(rows, load, 1.0)
    builder.put(rows, arcs, -np.minimum(sides.capacity[graph.origin] / total, 1.0) - 1e-7)
    rows = builder.rows(len(problem.terminal), 0.0, np.inf)
    inner = graph.tail != problem.root
    builder.put(rows[graph.head], load, 1.0)
    builder.put(rows[graph.tail[inner]], load[inner], -1.0)
    builder.put(rows[graph.head], arcs, -sides.demand[graph.head] / total)
