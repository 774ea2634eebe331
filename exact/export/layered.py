"""The model of a tree on its whole layered graph, with a flow in place of the directed cuts."""

import contextlib

import numpy as np

from core.graph import digraph, subgraph
from core.penalties import Rows, no_cables
from core.trees.depths import depth_copies
from core.trees.problem import SideConstraints, TreeProblem, departures, windows
from core.units import ticks
from exact.export.arborescence import Arborescence
from exact.export.model import Model
from exact.params import ModelParams
from exact.trees.layered_graph import Copies, LayeredGraph, exact_graph
from exact.trees.layered_model import connect_copies
from instances.arrays import Ints, ints
from instances.errors import InputError, TooLargeError
from instances.instance import Instance
from relaxations.dual_ascent.region import whole_region

_NONE = np.zeros(0)
_NO_SIDES = SideConstraints(
    Rows(ints(1), ints(0), _NONE, _NONE, _NONE), _NONE, _NONE, ints(0), 0, no_cables()
)


def layered_model(instance: Instance) -> Model:
    """Use each arc of the tree in one copy, which leaves its tail when that is reached.

    Where every arc takes time, the earliest copy of a cycle would have nothing to feed it. Zero
    delays allow cycles within a layer, which a flow to every node then rules out. A hop limit
    beside a delay bound is in the copies too or, where they would be too many, in rows on depths.
    """
    if instance.delay_bound is None and instance.hop_limit is None:
        cause = "a layered model needs a delay bound or a hop limit"
        raise InputError(f"{instance.source}: {cause}; without them, export the method flow")
    tree = Arborescence(instance)
    steps, horizon = _clock(tree)
    problem, order = _timely(tree, steps, horizon)
    hop_limit = None if instance.delay_bound is None else instance.hop_limit
    indexed = None
    if hop_limit is not None and hop_limit < len(instance.ids) - 1:
        with contextlib.suppress(TooLargeError):
            indexed = _by_depth_and_time(problem, hop_limit)
    if indexed is not None:
        tree.remarks.append("A time in a name is followed by the number of hops from the root.")
        _add_copies(tree, problem, order, *indexed)
    else:
        _add_copies(tree, problem, order, _by_time(problem))
        if not problem.graph.delay.all():
            tree.connect()
        if hop_limit is not None and hop_limit < len(instance.ids) - 1:
            _limit_depths(tree, hop_limit)
    limits = np.append(instance.capacity, instance.supply)
    if instance.cables or (limits < instance.demand.sum()).any():
        tree.carry_loads()
    return tree


def _clock(tree: Arborescence) -> tuple[Ints, int]:
    """Return the whole time that each edge takes, and the last time. Note what it is counted in."""
    instance = tree.instance
    if instance.delay_bound is None:
        tree.remarks.append("Times in names count hops.")
        return ints(len(instance.u), 1), min(instance.hop_limit or 0, len(instance.ids))
    steps, horizon = ticks(instance.delay, instance.delay_bound)
    if (longest := np.where(steps <= horizon, steps, 0)).any():
        unit = instance.delay[longest.argmax()] / longest.max()
        tree.remarks.append(f"Times in names count delay in units of {unit:.12g}.")
    return steps, horizon


def _timely(tree: Arborescence, steps: Ints, horizon: int) -> tuple[TreeProblem, Ints]:
    """Return the problem on the arcs that can be on time, and the tree's arc for each origin."""
    (edge, tail, head), nodes, root = tree.arcs, len(tree.ends), tree.root or 0
    tail = np.where(tree.sources[tail], root, tail)  # All sources start at time 0, as one.
    graph, order = digraph(nodes, tail, head, tree.instance.cost[edge], steps[edge], edge)
    times = windows(graph, root, tree.ends, ints(nodes, horizon))
    graph = subgraph(graph, np.flatnonzero(np.less_equal(*departures(graph, *times))))
    return TreeProblem(graph, root, tree.ends, *times, ints(nodes, -1), _NO_SIDES), order


def _by_time(problem: TreeProblem) -> LayeredGraph:
    try:
        return exact_graph(whole_region(problem))
    except TooLargeError:
        most = ModelParams.current().most_copies
        cause = f"the layered graph has more than the limit of {most:,} arcs"
        raise TooLargeError(f"{cause}; round the delays, or export the method flow") from None


def _by_depth_and_time(problem: TreeProblem, limit: int) -> tuple[LayeredGraph, Ints]:
    """Return the layered graph with a copy per depth and time, and each copy's depth."""
    graph = problem.graph
    arc, tail, head, node, depth = depth_copies(
        problem,
        np.arange(len(graph.tail)),
        problem.terminal,
        limit,
        ModelParams.current().most_exported_depths,
    )
    columns = graph.cost[arc], graph.delay[arc], np.arange(len(arc))
    deep, order = digraph(len(node), tail, head, *columns)
    ends = problem.terminal[node]
    times = windows(deep, problem.root, ends, problem.deadline[node])
    layered = exact_graph(
        whole_region(TreeProblem(deep, problem.root, ends, *times, ints(len(node), -1), _NO_SIDES))
    )
    copies = Copies(node[layered.copies.node], layered.copies.time)
    return layered._replace(copies=copies, arc=arc[order[layered.arc]]), depth[layered.copies.node]


def _add_copies(
    tree: Arborescence, problem: TreeProblem, order: Ints, layered: LayeredGraph, *depth: Ints
) -> None:
    copies, arc = layered.copies, order[problem.graph.origin[layered.arc]]
    when = copies.time, *depth
    used = tree.add("leave", *tree.arcs.only(arc), *(index[layered.tail] for index in when))
    rows = tree.equal("one_time", *tree.arcs)
    tree.put(rows, tree.arc, -1.0)
    tree.put(rows[arc], used, 1.0)
    entered = tree.add("arrive", copies.node, *when)
    rows = tree.equal("arrival", copies.node, *when)
    tree.put(rows, entered, -1.0)
    tree.put(rows[layered.head], used, 1.0)
    connect_copies(tree, problem, layered, used, entered)
    tree.name_rows("onward", numbered=True)


def _limit_depths(tree: Arborescence, limit: int) -> None:
    depth = tree.add("depth", np.arange(len(tree.serve)), upper=limit)
    rows = tree.limit("deeper", *tree.arcs, most=limit)
    for variables, value in ((depth[tree.arcs.tail], 1), (depth[tree.arcs.head], -1)):
        tree.put(rows, variables, value)
    tree.put(rows, tree.arc, limit + 1)
