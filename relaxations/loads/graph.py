"""The load-indexed graph (Gouveia, 1995): a copy of each link for each load that it may carry.

A link is one direction of an edge, whatever its cable. A copy costs what the cable for its load
does. Where loads are large or fractional, demands and capacities are scaled and rounded down. Every
design then still has an image that costs no more, so the graph is a relaxation at any scale.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from core.trees.loads import links_of, sources_of, usable_capacity
from core.trees.problem import TreeProblem, enters_proxy, entry_arcs, proxies
from instances.arrays import Flags, Floats, Ints, flags, ints, spans
from instances.errors import TooLargeError
from relaxations.loads import LoadParams

_USUAL_COPIES, _MOST_COPIES = 1_000_000, 3_000_000
_MOST_SPLITS = 17_000_000
"""Of nodes times levels squared, which is the effort to split each load among subtrees."""


class LoadCopies(NamedTuple):
    """Copies of the problem's `arc`s, sorted by load and then by head."""

    arc: Ints
    link: Ints
    tail: Ints
    head: Ints
    load: Ints
    cost: Floats

    def only(self, kept: Ints) -> LoadCopies:
        """Return the copies at these ascending positions."""
        return LoadCopies(*(column[kept] for column in self))  # type: ignore[arg-type]


class LoadGraph(NamedTuple):
    """Loads run from 0 to `levels - 1`, and `demand` is in those units.

    The `sources` are the root and the nodes that only feed others; the `opening` arc into each is
    -1 for the root. A link from a source is a feeder. Every customer is `required`: skipping one is
    a feeder that carries its demand alone. `share` is a node's true demand over the largest load.

    `rows @ x <= limit` are the side rows and supplies, over the copies and then the openings.
    """

    levels: int
    demand: Ints
    share: Floats
    required: Flags
    sources: Ints
    opening: Ints
    copies: LoadCopies
    rows: csr_array
    limit: Floats
    is_exact: bool


def _in_units(demand: Floats, largest: float, most_levels: int) -> Callable[[Floats, bool], Floats]:
    """Return how to round demands down, and capacities so that they still hold them."""
    if largest < 2**52 and not (demand % 1).any():
        unit = max(math.ceil(largest / most_levels), 1)
        return lambda amounts, _holding: np.minimum(amounts, 1e300) // unit
    scale = most_levels / max(largest, 1e-290)
    return lambda amounts, holding: np.floor(amounts * scale * (1 + 1e-9 if holding else 1 - 1e-12))


def load_graph(problem: TreeProblem, usable: Flags | None = None) -> LoadGraph:
    """Build the graph of a problem with capacities, whose arcs are their own origins.

    Once fixing has left only the `usable` links, the loads are told apart more finely.
    """
    graph, sides, nodes = problem.graph, problem.sides, len(problem.terminal)
    (sources, opening), proxy, link = sources_of(problem), proxies(problem), links_of(problem)
    params, to_proxy = LoadParams.current(), enters_proxy(problem)
    left = np.ones(len(link), np.bool_) if usable is None else usable[link]
    real = np.flatnonzero(left & ~to_proxy & ~flags(len(link), opening[1:]))
    skipping = np.flatnonzero(left & to_proxy & (graph.tail == problem.root))
    capacity = usable_capacity(problem)
    largest = max(float(capacity[real].max(initial=0.0)), 0.0)
    links = max(len(np.unique(link[real])), 1)
    most_levels = min(_USUAL_COPIES // links, params.first_levels)
    if usable is not None:
        most_levels = min(2 * _USUAL_COPIES // links, params.most_levels)
    most_levels = max(min(most_levels, math.isqrt(_MOST_SPLITS // nodes)), params.least_levels)
    rounded = _in_units(sides.demand, largest, most_levels)
    top = int(rounded(np.array([largest]), True)[0])
    is_exact = largest <= most_levels and not (sides.demand % 1).any()
    demand = np.minimum(rounded(sides.demand, False), top).astype(np.int64)
    holds = np.clip(rounded(capacity, True), -1, top).astype(np.int64)
    required = problem.terminal.copy()
    required[proxy], required[problem.partner[proxy]] = False, True
    least = np.maximum(demand[graph.head], 0 if (required & (demand == 0)).any() else 1)
    if len(sides.cables.larger):
        smaller = np.flatnonzero(sides.cables.larger >= 0)
        larger = sides.cables.larger[smaller]
        least[larger] = np.maximum(least[larger], holds[smaller] + 1)
    counts = (holds - least + 1).clip(0)[real]
    if counts.sum() > _MOST_COPIES or nodes * top > 10 * _MOST_COPIES:
        raise TooLargeError(f"the load-indexed graph has more than {_MOST_COPIES:,} arcs")
    skipped = problem.partner[graph.head[skipping]]
    arc = np.append(real.repeat(counts), skipping)
    head = np.append(graph.head[real].repeat(counts), skipped)
    load = np.append(spans(least[real], counts), demand[skipped])
    order = np.argsort(load * nodes + head, kind="stable")
    arc, head, load = arc[order], head[order], load[order]
    copies = LoadCopies(arc, link[arc], graph.tail[arc], head, load, graph.cost[arc])
    supply = rounded(sides.capacity[opening[1:]], True)
    rows, limit = _rows(problem, copies, (sources, opening), np.minimum(supply, demand.sum()))
    share = np.minimum(sides.demand / (largest or 1.0), 1.0)
    return LoadGraph(
        top + 1, demand, share, required, sources, opening, copies, rows, limit, is_exact
    )


def _rows(
    problem: TreeProblem, copies: LoadCopies, feeding: tuple[Ints, Ints], supply: Floats
) -> tuple[csr_array, Floats]:
    """Return the side rows, and for each source: its feeders carry no more than it supplies."""
    rows, (sources, opening) = problem.sides.rows, feeding
    shape = len(rows.limit), len(rows.first)
    by_arc = csr_array((rows.amount, (rows.row, entry_arcs(rows))), shape=shape)
    sides = by_arc[:, np.concatenate((copies.arc, [shape[1] - 1], opening[1:]))]
    row, own = ints(len(problem.terminal), -1), np.arange(len(supply))
    row[sources[1:]] = own
    feeders = np.flatnonzero(row[copies.tail] >= 0)
    at = np.append(row[copies.tail[feeders]], own), np.append(feeders, len(copies.arc) + 1 + own)
    amounts = np.append(copies.load[feeders], -supply)
    supplies = csr_array((amounts, at), shape=(len(supply), sides.shape[1]))
    return csr_array(vstack((sides, supplies))), np.append(rows.limit, np.zeros(len(supply)))
