"""A hop limit beside the deadlines, kept by a copy of each node per depth.

Arcs lead from one depth to the next and keep their delays, so labels and layers on this graph carry
both limits. A terminal or customer is reached free from any of its copies. One copy may be the
shallower and another the faster, so a row per node asks that at most one is entered.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.features import Feature
from core.graph import digraph
from core.kernels.paths import NEVER
from core.penalties import Rows, no_cables
from core.trees.problem import SideConstraints, TreeProblem, departures, restricted
from core.trees.reduced import ReducedTree, rooted_arcs
from instances.arrays import Flags, Ints, flags, ints, places, spans, starts
from instances.errors import TooLargeError

_MOST_VISITS = 100_000_000


class DepthCopies(NamedTuple):
    """Copies of `arc`s from `tail` to `head`, among nodes that stand for a `node` at a `depth`.

    The problem's own nodes come first, with depth 0. Of these only the root has an arc.
    """

    arc: Ints
    tail: Ints
    head: Ints
    node: Ints
    depth: Ints


def depth_copies(
    problem: TreeProblem, arcs: Ints, targets: Flags, limit: int, most: int
) -> DepthCopies:
    """Copy each of the arcs for the depths at which a walk to a target within both limits has it.

    Raises `TooLargeError` if there are more than `most`.
    """
    graph, nodes = problem.graph, len(targets)
    closes = departures(graph, problem.earliest, problem.deadline)[1][arcs]
    tails, arrival = graph.tail[arcs], np.where(np.arange(nodes) == problem.root, 0, NEVER)
    levels: list[tuple[Ints, Ints]] = []
    count, too_many = 0, TooLargeError(f"more than {most:,} arcs by depth")
    while len(levels) < limit and len(live := arcs[arrival[tails] <= closes]):
        ends, count = arrival[graph.tail[live]] + graph.delay[live], count + len(live)
        levels.append((live, ends))
        if count > 10 * most or len(levels) * (len(arcs) + nodes) > _MOST_VISITS:
            raise too_many
        arrival = ints(nodes, NEVER)
        np.minimum.at(arrival, graph.head[live], ends)
    own = np.where(targets, problem.deadline, -1)
    latest, useful = own, [ints(0)]
    for depth, (live, ends) in reversed(list(enumerate(levels))):
        live = live[ends <= latest[graph.head[live]]]
        useful.append(depth * len(graph.tail) + live)
        leaves, latest = latest[graph.head[live]] - graph.delay[live], own.copy()
        np.maximum.at(latest, graph.tail[live], leaves.clip(max=problem.deadline[graph.tail[live]]))
    level, arc = np.divmod(np.concatenate(useful), max(len(graph.tail), 1))
    if len(arc) > most:
        raise too_many
    tail, head = level * nodes + graph.tail[arc], (level + 1) * nodes + graph.head[arc]
    keys = np.unique(np.concatenate((np.arange(nodes), tail, head)))
    tail, head = np.searchsorted(keys, tail), np.searchsorted(keys, head)
    return DepthCopies(arc, tail, head, keys % nodes, keys // nodes)


@dataclass(kw_only=True)
class DepthIndexedTree(ReducedTree):
    """A reduced problem by depth. The `flat` one, without copies, judges all designs.

    `arc` is each arc's own in the flat problem, or -1 if it leads from a copy to its `node`.
    """

    flat: ReducedTree
    arc: Ints
    node: Ints
    depth: Ints

    def offer(self, arcs: Ints, *, upsize: bool = False) -> bool:
        """Offer the tree of these arcs or, if they hold two copies of a node, those within them."""
        feasible = any(self.flat.offer(tree, upsize=upsize) for tree in self.flattened(arcs))
        self.adopt_incumbent()
        return feasible

    def flattened(self, arcs: Ints) -> list[Ints]:
        """Return the flat tree of each node's fastest copy and, if it differs, its shallowest."""
        graph = self.problem.graph
        if (rooted := rooted_arcs(self.problem, arcs, graph.delay)) is None:
            return []
        design = rooted[0][self.arc[rooted[0]] >= 0]
        head = graph.head[design]
        trees: list[Ints] = []
        for keys in ((self.depth[head], rooted[1][head]), (self.depth[head],)):
            order = np.lexsort(keys)
            first = np.unique(self.node[head[order]], return_index=True)[1]
            trees.append(self.arc[design[order[first]]])
            if len(first) == len(design):
                break
        return trees

    def by_depth(self, design: Ints) -> Ints | None:
        """Return the copy of a flat design, or `None` if one of its arcs has none at its depth."""
        flat, graph = self.flat.problem, self.problem.graph
        if (rooted := rooted_arcs(flat, design, flat.sides.hops)) is None:
            return None
        design, depth = rooted
        held = (self.depth == depth[self.node]) | ((self.depth == 0) & (depth[self.node] >= 0))
        chosen = np.append(flags(len(flat.graph.tail), design), True)[self.arc]
        arcs = np.flatnonzero(chosen & held[graph.tail] & held[graph.head])
        return arcs if np.count_nonzero(self.arc[arcs] >= 0) == len(design) else None

    def adopt_incumbent(self) -> None:
        """Take over the flat problem's incumbent, if that is better."""
        with self.run.lock:
            flat = self.flat
            if flat.incumbent is None or flat.incumbent_cost >= self.incumbent_cost:
                return
            if (design := self.by_depth(flat.incumbent)) is not None:
                graph, departure = self.problem.graph, ints(len(self.arc), -1)
                if (rooted := rooted_arcs(self.problem, design, graph.delay)) is not None:
                    departure[design] = rooted[1][graph.tail[design]]
                    self.incumbent, self.incumbent_cost = design, flat.incumbent_cost
                    self.departure = departure


def depth_indexed(flat: ReducedTree, arcs: Ints, most: int) -> DepthIndexedTree | None:
    """Restate the designs within these arcs by depth; `None` if there is plainly none."""
    problem, graph, sides = flat.problem, flat.problem.graph, flat.problem.sides
    targets, steps = problem.terminal | (problem.partner >= 0), sides.hops[arcs] > 0
    copies = depth_copies(problem, arcs[steps], targets, sides.hop_limit, most)
    node, to_proxy = copies.node, arcs[~steps]
    serving = np.flatnonzero(targets[node] & (copies.depth > 0))
    arc = np.concatenate((copies.arc, to_proxy, ints(len(serving), -1)))
    tail = np.concatenate((copies.tail, graph.tail[to_proxy], serving))
    head = np.concatenate((copies.head, graph.head[to_proxy], node[serving]))
    cost, delay = np.append(graph.cost, 0.0)[arc], np.append(graph.delay, 0)[arc]
    whole, order = digraph(len(node), tail, head, cost, delay, np.arange(len(arc)))
    own = copies.depth == 0
    terminal, partner = problem.terminal[node] & own, np.where(own, problem.partner[node], -1)
    windows = ints(len(node)), problem.deadline[node]
    indexed = restricted(
        TreeProblem(whole, problem.root, terminal, *windows, partner, sides), np.arange(len(arc))
    )
    if indexed is None:
        return None
    arc = arc[order[indexed.graph.origin]]
    capacity = np.append(sides.capacity, np.inf)[arc] if len(sides.capacity) else sides.capacity
    rows = _rows(problem, arc, np.bincount(node[~own], minlength=len(targets)) > 1)
    indexed = indexed._replace(
        graph=indexed.graph._replace(origin=np.arange(len(arc))),
        sides=SideConstraints(rows, sides.demand[node] * own, capacity, ints(0), 0, no_cables()),
    )
    reduced = DepthIndexedTree(
        flat.run,
        flat.offset,
        flat.upper_bound,
        indexed,
        to_user=lambda design: flat.to_user(arc[design][arc[design] >= 0]),
        entrances=ints(0),
        edge=np.append(flat.edge, -1)[arc],
        features=flat.features & ~Feature.SECOND_PATH_LIMIT,
        flat=flat,
        arc=arc,
        node=node,
        depth=copies.depth,
    )
    reduced.adopt_incumbent()
    return reduced


def _rows(flat: TreeProblem, arc: Ints, copied: Flags) -> Rows:
    """Return the flat problem's rows on the arcs' copies, and one for each `copied` node.

    A customer with a demand is either passed or skipped, or else its demand would be left out.
    """
    graph, rows, real = flat.graph, flat.sides.rows, np.flatnonzero(arc >= 0)
    counts = np.diff(rows.first)[arc[real]]
    entries = spans(rows.first[arc[real]], counts)
    loaded = (flat.sides.demand > 0) & ~flat.terminal
    skips = (flat.sides.hops == 0) & (graph.tail == flat.root) & loaded[flat.partner[graph.head]]
    entered = np.where(flat.sides.hops > 0, graph.head, -1)
    entered[skips] = flat.partner[graph.head[skips]]
    limited = np.flatnonzero(copied | loaded)
    row = places(limited, entered[arc[real]])
    owner = np.append(real.repeat(counts), real[row >= 0])
    order, ones = np.argsort(owner, kind="stable"), np.ones(len(limited))
    return Rows(
        starts(np.bincount(owner, minlength=len(arc))),
        np.append(rows.row[entries], len(rows.limit) + row[row >= 0])[order],
        np.append(rows.amount[entries], np.ones(np.count_nonzero(row >= 0)))[order],
        np.append(rows.limit, ones),
        np.append(rows.base_share, 0 * ones),
    )
