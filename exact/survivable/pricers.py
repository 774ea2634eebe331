"""The papers' two ways to price a directed redundant connection, beside the default by paths."""

import heapq
import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from core.decomposition import Columns, Prices, concatenated, listed
from core.kernels.paths import cheapest
from core.run import Run, SolverError
from core.scaling import well_scaled
from core.survivable.model import ConnectionModel
from core.survivable.problem import PLAIN, SurvivableProblem
from core.survivable.reduced import ReducedSurvivable
from exact import highs
from exact.params import ModelParams
from exact.program import SAFETY, Builder, objective_scale
from instances.arrays import Floats, Ints, ints
from instances.errors import TooLargeError

_MOST_LABELS = 2_000_000
Found = tuple[float, Ints | None]
"""A cost that no connection is below, and a cheapest one if that is below the ceiling."""


def by_mip(
    problem: SurvivableProblem, weight: Floats, customer: int, ceiling: float, run: Run
) -> Found:
    """Choose ring arcs, line arcs, and a path to the customer within them, on HiGHS.

    At most one chosen arc enters a node. So a path that has left the root's ring stays on the
    line, and cannot use a detached ring to save length.
    """
    graph, nodes = problem.graph, len(problem.graph.first_in) - 1
    arcs = np.flatnonzero(weight < ceiling)
    if not len(arcs):
        return ceiling, None
    tail, head, builder = graph.tail[arcs], graph.head[arcs], Builder()
    scale = objective_scale(min(ceiling, float(weight[arcs].sum())), whole=False)
    short = np.flatnonzero(graph.delay[arcs] <= problem.reach[customer])
    ring = builder.variables(len(arcs), weight[arcs] * scale, integer=True)
    line = builder.variables(len(short), weight[arcs[short]] * scale, integer=True)
    path, demand = builder.variables(len(arcs)), np.zeros(nodes)
    demand[[problem.root, problem.customer[customer]]] = -1.0, 1.0
    for variables, balance in ((ring, 0.0), (path, demand)):
        rows = builder.rows(nodes, balance, balance)
        builder.put(rows[head], variables, 1.0)
        builder.put(rows[tail], variables, -1.0)
    rows = builder.rows(nodes, -np.inf, 1.0)
    builder.put(rows[head], ring, 1.0)
    builder.put(rows[head[short]], line, 1.0)
    builder.put(
        builder.rows(int(problem.edge.max()) + 1, -np.inf, 1.0)[problem.edge[arcs]], ring, 1.0
    )
    rows = builder.rows(len(arcs), -np.inf, 0.0)
    builder.put(rows, path, 1.0)
    builder.put(rows, ring, -1.0)
    builder.put(rows[short], line, -1.0)
    length = graph.delay[arcs[short]]
    matrix, limit = well_scaled(
        csr_array(length[None, :]), np.array([float(problem.reach[customer])])
    )
    builder.at_most(matrix, line, limit)
    while True:
        told: dict[str, Any] = {}
        highs.solve_here(
            builder.program(),
            len(arcs) + len(short),
            {"threads": 1},
            told.__setitem__,
            lambda: run.stopped,
        )
        if told["end"] == "stopped":
            return 0.0, None
        if told["end"] == "infeasible":
            return ceiling, None
        if told["end"] != "optimal":
            raise SolverError(f"HiGHS could not price a connection: {told['end']}")
        on_ring, on_line = np.split(told["design"] > 0.5, [len(arcs)])
        if sum(length[on_line].tolist()) <= problem.reach[customer]:
            chosen = np.append(arcs[on_ring], arcs[short[on_line]])
            cost = float(weight[chosen].sum())
            # What HiGHS has proved is its own optimum, which may be whole only within a tolerance.
            least = min(cost, float(told["design"] @ weight[np.append(arcs, arcs[short])]))
            return min(least - SAFETY / scale, ceiling), chosen if cost < ceiling else None
        row = builder.rows(1, -np.inf, on_line.sum() - 1)
        builder.put(row.repeat(on_line.sum()), line[on_line], 1.0)


def _lines(
    problem: SurvivableProblem, weight: Floats, customer: int, run: Run
) -> dict[int, tuple[float, tuple[int, ...]]]:
    graph = problem.graph
    best: dict[int, tuple[float, tuple[int, ...]]] = {}
    shortest: dict[int, int] = {}
    pending: list[tuple[float, int, int, tuple[int, ...]]] = [
        (0.0, 0, int(problem.customer[customer]), ())
    ]
    while pending and not run.stopped:
        cost, length, node, arcs = heapq.heappop(pending)
        if length < shortest.get(node, math.inf):
            shortest[node] = length
            best.setdefault(node, (cost, arcs))
            for arc in range(graph.first_in[node], graph.first_in[node + 1]):
                longer = length + int(graph.delay[arc])
                if longer <= problem.reach[customer] and weight[arc] < math.inf:
                    heapq.heappush(
                        pending, (cost + weight[arc], longer, int(graph.tail[arc]), (arc, *arcs))
                    )
    return best


def by_labels(
    problem: SurvivableProblem, weight: Floats, customer: int, ceiling: float, run: Run
) -> Found:
    """Find the cheapest elementary path from the root to itself that splits off exactly one line.

    Labels hold the nodes visited, and are taken in order of a lower bound on their completion.
    """
    graph, root, lines = problem.graph, problem.root, _lines(problem, weight, customer, run)
    if run.stopped:
        return 0.0, None
    home, _ = cheapest(graph, np.array([root]), weight, forward=False)
    to_line, _ = cheapest(graph, np.array(list(lines)), weight, forward=False)
    rest = min(cost + home[node] for node, (cost, _) in lines.items())
    ahead = to_line + rest, home
    pending: list[tuple[float, float, int, bool, int, tuple[int, ...]]] = [
        (0.0, 0.0, root, False, 0, ())
    ]
    settled: dict[tuple[int, bool], list[int]] = {}
    while pending and not run.stopped:
        _, cost, node, split, visited, arcs = heapq.heappop(pending)
        if node == root and split:
            return cost, np.array(arcs, dtype=np.int64)
        others = settled.setdefault((node, split), [])
        # A path of one arc cannot return by its own edge, so it stands in for no other.
        if any(seen & visited == seen for seen in others):
            continue
        others += [visited] * (visited & (visited - 1) != 0)
        steps = [(node, True, *lines[node])] if node in lines and not split else []
        for arc in graph.out_arc[graph.first_out[node] : graph.first_out[node + 1]].tolist():
            head = int(graph.head[arc])
            closes = head == root and split and graph.twin[arc] != arcs[0]
            if closes or (head != root and not visited >> head & 1):
                steps.append((head, split, weight[arc], (arc,)))
        for head, has_split, extra, added in steps:
            if (bound := cost + extra + ahead[has_split][head]) < ceiling:
                seen = visited | (head != root) << head
                heapq.heappush(pending, (bound, cost + extra, head, has_split, seen, arcs + added))
        if len(pending) > _MOST_LABELS:
            raise TooLargeError(
                f"pricing needs more than {_MOST_LABELS:,} labels; use --pricing paths"
            )
    return 0.0 if run.stopped else ceiling, None


class DirectedModel(ConnectionModel):
    """dCol with a choice of pricing.

    That by paths tries harder only while no customer has a clear gain. Where it still gives up, the
    MIP takes over.
    """

    def __init__(
        self, reduced: ReducedSurvivable, problem: SurvivableProblem, pricing: str
    ) -> None:
        super().__init__(reduced, problem, directed=True)
        self._params = ModelParams.current()
        self._solver = by_labels if pricing == "labels" else by_mip
        self._own = (problem.reach != PLAIN) & (pricing != "paths")

    def price(self, prices: Prices, ceiling: Floats, most: int) -> tuple[Columns, Floats]:
        """Find each customer's cheapest directed connection, or its skip."""
        for branchings in (self._params.few_branchings, self._params.most_branchings):
            self.branchings[0] = branchings
            columns, least = super().price(prices, np.where(self._own, 0.0, ceiling), most)
            stuck = self.unproved()
            if not stuck.any() or self._has_clear_gain(columns, prices, ceiling):
                stuck[:] = False
                break
        self.branchings[0], batches = self._params.most_branchings, [columns]
        for customer in np.flatnonzero(self._own | stuck).tolist():
            if self.reduced.run.stopped:
                break
            price, skip = self.price_list(prices, customer), self.skip_item[customer]
            limit = min(ceiling[customer], price[skip] if skip >= 0 else math.inf)
            given = self.problem, price[self.arc_item], customer, limit, self.reduced.run
            proved, arcs = self._solver(*given)
            self.reduced.run.statistics["pricing_fallbacks"] += bool(stuck[customer])
            least[customer] = max(least[customer], proved)
            skips = ints(int(limit < ceiling[customer]), skip)
            if len(items := skips if arcs is None else self.arc_item[arcs]):
                batches.append(listed([(customer, items)]))
        return concatenated(batches), least

    def price_roughly(self, prices: Prices, ceiling: Floats, most: int) -> tuple[Columns, Floats]:
        """Pricing by paths gives up after a few branchings."""
        if self._own.any():
            return self.price(prices, ceiling, most)
        self.branchings[0] = self._params.few_branchings
        found = super().price(prices, ceiling, most)
        self.branchings[0] = self._params.most_branchings
        return found

    def _has_clear_gain(self, columns: Columns, prices: Prices, ceiling: Floats) -> bool:
        margin = 1e-6 * ceiling[np.isfinite(ceiling)].sum()
        for customer, items in zip(columns.commodity, columns.split(), strict=True):
            paid = self.price_list(prices, customer)[items].sum()
            if paid < ceiling[customer] - margin:
                return True
        return False
