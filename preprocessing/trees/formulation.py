"""Turn a network into the arborescence problem that all tree methods solve."""

import math

import numpy as np

from core.features import IN_ROWS, Feature
from core.forests import join
from core.graph import digraph
from core.penalties import Cables, Rows, no_cables
from core.run import Run
from core.trees.problem import (
    SideConstraints,
    TreeProblem,
    entry_arcs,
    restricted,
    trivial_upper_bound,
)
from core.trees.reduced import ReducedTree
from core.units import ROUNDING, counted, in_units
from instances.arrays import Flags, Floats, Ints, flags, ints, starts
from preprocessing.network import Network

_BASE_SHARE = 0.6


class _Arcs:
    """The problem's arcs in blocks: the network's, then those to proxies, then those of a root.

    An edge has an arc in each direction for each `size` of cable. Together those are a `link`.

    Without a root, an added one has an entrance to each node that a design might hold. A further
    terminal, reached from any of these nodes, makes sure that a design uses an entrance.
    """

    def __init__(self, network: Network) -> None:
        instance, nodes = network.instance, len(network.prize)
        carried = (instance.demand[network.user_node] > 0) & (network.loads is not None)
        self.customers = np.flatnonzero(network.wanted | (carried & ~network.terminal))
        self.proxies = nodes + np.arange(len(self.customers))
        rooted = network.root >= 0
        self.root = network.root if rooted else nodes + len(self.proxies)
        self.nodes = nodes + len(self.proxies) + (0 if rooted else 2)
        ahead = np.flatnonzero(network.ahead & (network.v != self.root))
        back = np.flatnonzero(network.back & (network.u != self.root))
        surcharge, capacity, useful = _cable_choices(network)
        self.sizes = useful.shape[1]
        (kept, size), (kept_back, size_back) = np.nonzero(useful[ahead]), np.nonzero(useful[back])
        ahead, back, self.size = ahead[kept], back[kept_back], np.append(size, size_back)
        entrances = self.customers[: 0 if rooted else None]
        blocks = [
            (
                np.append(network.u[ahead], network.v[back]),
                np.append(network.v[ahead], network.u[back]),
            ),
            (self.customers, self.proxies),
            (ints(len(self.proxies), self.root), self.proxies),
            (ints(len(entrances), self.root), entrances),
            (entrances, ints(len(entrances), self.root + 1)),
        ]
        self.tail, self.head = (np.concatenate(ends) for ends in zip(*blocks, strict=True))
        first = starts(np.array([len(tails) for tails, _ in blocks]))
        self.real, _, self.skipping, self.entering, _ = map(
            np.arange, first[:-1], first[1:], strict=False
        )
        self.edge = np.append(ahead, back)
        self.link = np.append(2 * ahead, 2 * back + 1)
        self.cost = network.cost[self.edge] + surcharge[self.edge, self.size]
        self.capacity = capacity[self.edge, self.size]


def _cable_choices(network: Network) -> tuple[Floats, Floats, Flags]:
    """Return each edge's surcharge and capacity by cable, and the cables that none dominates."""
    shape = len(network.u), 1 if network.loads is None else network.loads.capacity.shape[1]
    surcharge, capacity, useful = np.zeros(shape), np.full(shape, np.inf), np.ones(shape, np.bool_)
    if network.loads is not None:
        parts = np.flatnonzero(network.owner >= 0)
        np.add.at(surcharge, network.owner[parts], network.loads.surcharge[parts])
        np.minimum.at(capacity, network.owner[parts], network.loads.capacity[parts])
        useful[:, 1:] = capacity[:, 1:] > capacity[:, :-1]
        for size in range(shape[1] - 1):
            as_cheap = surcharge[:, size + 1 :] <= surcharge[:, size, None]
            useful[:, size] &= ~(as_cheap & useful[:, size + 1 :]).any(axis=1)
    return surcharge, capacity, useful


class _RowList:
    def __init__(self) -> None:
        self.entries = [(ints(0), ints(0), np.zeros(0))]
        self.limit: list[float] = []
        self.base_share: list[float] = []

    def add(
        self, arcs: Ints, amount: Floats, limit: float, base_share: float = _BASE_SHARE
    ) -> None:
        """Add a row, unless it could never be exceeded."""
        if math.fsum([*amount.tolist(), -limit]) > 0:
            used = amount > 0
            self.entries.append((arcs[used], ints(int(used.sum()), len(self.limit)), amount[used]))
            self.limit.append(limit)
            self.base_share.append(base_share)

    def add_minimum(self, skipping: Ints, amount: Floats, least: float) -> None:
        """Ask for a sum over served customers, as a limit on the sum over the skipped ones."""
        if least > 0:
            amount = np.minimum(amount, least if float(least).is_integer() else least * (1 + 1e-9))
            terms = [*amount.tolist(), -least]
            limit = math.fsum(terms)
            if math.fsum([*terms, -limit]) > 0:
                limit = math.nextafter(limit, math.inf)
            self.add(skipping, amount, limit)

    def add_per_tail(self, tail: Ints, amount: Floats, limit: Floats) -> None:
        """Limit the sum over the first arcs, `tail` being theirs, at each node."""
        binding = np.bincount(tail, amount, len(limit)) > limit
        arcs = np.flatnonzero(binding[tail] & (amount > 0))
        row = len(self.limit) + np.cumsum(binding) - 1
        self.entries.append((arcs, row[tail[arcs]], amount[arcs]))
        self.limit += limit[binding].tolist()
        self.base_share += [0.0] * int(binding.sum())

    def by_arc(self, position: Ints) -> Rows:
        """Store the rows by the arcs' new positions; an arc at position -1 is left out."""
        arcs, row, amount = map(np.concatenate, zip(*self.entries, strict=True))
        kept = np.flatnonzero(position[arcs] >= 0)
        order = kept[np.argsort(position[arcs[kept]], kind="stable")]
        first = starts(np.bincount(position[arcs[kept]], minlength=position.max(initial=-1) + 1))
        return Rows(
            first, row[order], amount[order], np.array(self.limit), np.array(self.base_share)
        )


def _counted_limits(values: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """Return values and limits in a common unit. A limit that was left out is infinite."""
    given = np.nan_to_num(values)
    amounts, unit = counted(given)
    distinct, which = np.unique(np.where(np.isnan(limits), np.inf, limits), return_inverse=True)
    # `in_units` asks of the values only whether all are whole, which one of them can show.
    sample = np.append(given[given != np.floor(given)][:1], 0.0)
    restated = [in_units(sample, x, unit) if math.isfinite(x) else x for x in distinct.tolist()]
    return amounts, np.array(restated, dtype=np.float64)[which]


def _rows(network: Network, arcs: _Arcs) -> _RowList:
    instance, rows = network.instance, _RowList()
    rows.add(arcs.real, arcs.cost, network.budget - network.spent)
    rows.add_minimum(arcs.skipping, network.prize[arcs.customers], network.quota)
    node, edge, tail = network.user_node, network.user_edge[arcs.edge], arcs.tail[arcs.real]
    rows.add_per_tail(tail, np.ones(len(edge)), instance.max_children[node])
    if Feature.FORCED_EDGES in network.features:
        _add_forcing(network, arcs, rows)
    for rule in instance.constraints:
        if rule.sum == "children":
            weights = instance.edge_weights[rule.of], instance.node_weights[rule.of]
            amounts, limits = _counted_limits(*weights)
            rows.add_per_tail(tail, amounts[edge], limits[node])
            continue
        weights_of = instance.edge_weights if rule.sum == "edges" else instance.node_weights
        given = np.nan_to_num(weights_of[rule.of])
        amounts, unit = counted(given)
        if rule.sum == "edges":
            rows.add(arcs.real, amounts[edge], in_units(given, rule.max or 0, unit))
            continue
        amounts = amounts[node]
        certain = math.fsum(amounts[network.terminal].tolist())
        if rule.min is not None:
            least = in_units(given, rule.min, unit, upper=False) - certain
            rows.add_minimum(arcs.skipping, amounts[arcs.customers], least)
        if rule.max is not None:
            into = np.append(arcs.real, arcs.entering)
            optional = (amounts * ~network.terminal)[arcs.head[into]]
            rows.add(into, optional, in_units(given, rule.max, unit) - certain)
    return rows


def _add_forcing(network: Network, arcs: _Arcs, rows: _RowList) -> None:
    """Let at most one other arc enter each tree of forced edges, and none the root's.

    All its nodes are terminals, so the rest of them must be entered by its own edges.
    """
    instance, forced = network.instance, network.instance.forced
    leader, _ = join(len(instance.ids), instance.u[forced], instance.v[forced])
    part = leader[network.user_node]
    limit = np.where(np.bincount(leader, minlength=len(leader)) > 1, 1.0, np.inf)
    if limit[part[network.root]] == 1:
        limit[part[network.root]] = 0
    entered = part[arcs.head[arcs.real]]
    rows.add_per_tail(entered, np.where(forced[network.user_edge[arcs.edge]], 0.0, 1.0), limit)


def formulate(network: Network, run: Run) -> ReducedTree | None:
    """Return the reduced problem of a network, or `None` if it plainly has no design."""
    instance, arcs = network.instance, _Arcs(network)
    rows = _rows(network, arcs)
    if min(rows.limit, default=0) < 0:
        return None
    pays, loses = instance.objective != "prize", instance.objective != "cost"
    cost, delay = np.zeros(len(arcs.tail)), ints(len(arcs.tail))
    cost[arcs.real], delay[arcs.real] = arcs.cost * pays, network.delay[arcs.edge]
    cost[arcs.skipping] = network.prize[arcs.customers] * loses
    if rows.limit:  # The heuristics' penalties for other rows could outweigh that for an entrance.
        rows.add(arcs.entering, np.ones(len(arcs.entering)), 1, base_share=0.0)
    edge = np.append(arcs.edge, len(network.u) + np.arange(len(arcs.real), len(cost)))
    # Entrances are free, but come last among the arcs into a node: they lead from no neighbour.
    rank = np.where(flags(len(cost), arcs.entering), np.inf, cost)
    twins = edge * arcs.sizes + np.append(arcs.size, ints(len(edge) - len(arcs.size)))
    graph, order = digraph(arcs.nodes, arcs.tail, arcs.head, rank, delay, twins)
    graph = graph._replace(cost=cost[order])
    added = arcs.nodes - len(network.prize)
    terminal = np.append(network.terminal, ~flags(added))
    terminal[arcs.root] = False
    partner = ints(arcs.nodes, -1)
    partner[arcs.customers], partner[arcs.proxies] = arcs.proxies, arcs.customers
    deadline = np.append(network.deadline, ints(added, int(network.deadline.max())))
    sides = _sides(network, arcs, rows, order, cost)
    whole = TreeProblem(graph, arcs.root, terminal, ints(arcs.nodes), deadline, partner, sides)
    problem = restricted(whole, _admissible_arcs(whole))
    if problem is None:
        return None
    order = order[problem.graph.origin]
    graph = problem.graph._replace(origin=np.arange(len(order)))
    problem = problem._replace(graph=graph, sides=_sides(network, arcs, rows, order, cost))
    edge, given = edge[order], network.given or instance

    def to_user(design: Ints) -> Ints:
        edges = network.user_edges(edge[design][edge[design] < len(network.u)])
        return edges[edges < len(given.u)]

    return ReducedTree(
        run,
        features=network.features if rows.limit else network.features & ~IN_ROWS,
        problem=problem,
        upper_bound=trivial_upper_bound(problem),
        offset=network.spent * pays + network.lost * loses,
        to_user=to_user,
        entrances=np.flatnonzero(np.isin(order, arcs.entering)),
        edge=np.where(edge < len(network.u), edge, -1),
        exact_instance=given if _rounded_limits(network) else None,
    )


def _rounded_limits(network: Network) -> bool:
    """Tell whether a limit is so large that the slack for rounding could reach a whole unit."""
    instance = network.instance
    limits = [instance.budget, instance.quota, instance.delay_bound]
    limits += [cable.capacity for cable in instance.cables]
    limits += [limit for rule in instance.constraints for limit in (rule.min, rule.max)]
    own = [
        instance.node_weights[rule.of] for rule in instance.constraints if rule.sum == "children"
    ]
    given = np.concatenate(([limit or 0.0 for limit in limits], instance.capacity, *own))
    return bool((given[np.isfinite(given)] * ROUNDING > 0.1).any())


def _admissible_arcs(problem: TreeProblem) -> Ints:
    """Return the arcs that do not break a side limit on their own."""
    sides, rows = problem.sides, problem.sides.rows
    inadmissible = flags(
        len(problem.graph.tail), entry_arcs(rows)[rows.amount > rows.limit[rows.row]]
    )
    if len(sides.capacity):
        inadmissible |= sides.capacity < sides.demand[problem.graph.head]
    return np.flatnonzero(~inadmissible)


def _sides(
    network: Network, arcs: _Arcs, rows: _RowList, order: Ints, cost: Floats
) -> SideConstraints:
    """Return the side limits for the arcs listed in `order`."""
    instance, position = network.instance, ints(len(arcs.tail), -1)
    position[order] = np.arange(len(order))
    demand, capacity, hops = np.zeros(arcs.nodes), np.zeros(0), ints(0)
    if network.loads is not None:
        amounts, limits = _counted_limits(instance.demand, arcs.capacity)
        demand[: len(network.prize)] = amounts[network.user_node]
        capacity = np.full(len(arcs.tail), np.inf)
        capacity[arcs.real] = limits
        capacity = capacity[order]
    if network.hop_limit is not None:
        hops = (order < len(arcs.real)).astype(np.int64)
    cables = _cables(arcs, position, cost[order]) if arcs.sizes > 1 else no_cables()
    return SideConstraints(
        rows.by_arc(position), demand, capacity, hops, network.hop_limit or 0, cables
    )


def _cables(arcs: _Arcs, position: Ints, cost: Floats) -> Cables:
    """Chain the arcs that differ only in their cable, by their new positions."""
    kept = np.flatnonzero(position[arcs.real] >= 0)
    at, leads = position[kept], np.diff(arcs.link[kept], prepend=-1) != 0
    smallest, larger = np.arange(len(cost)), ints(len(cost), -1)
    smallest[at] = at[leads][np.cumsum(leads) - 1]
    larger[at[:-1]] = np.where(leads[1:], -1, at[1:])
    return Cables(smallest, larger, cost)
