"""Branch-and-bound on the rooted relaxation, with no LP solver.

The first-order method moves the prices for a working set of edges. Every bound computes the weights
of all edges that are left: those that would lower it join the working set, and those that probing
rules out go.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core.communication.problem import Problem, within
from core.communication.reduced import ReducedCommunication
from core.communication.trees import cheapest_tree, exchange_weights
from core.decomposition import safe_sum
from exact.search import Search, TreeSearch
from instances.arrays import Flags, Floats, Ints, flags, spans, sums
from relaxations.rooted import RootedParams
from relaxations.rooted.edge_cuts import EdgeCuts
from relaxations.rooted.fixing import probe
from relaxations.rooted.model import Point, moved, origin, roots_of
from relaxations.rooted.primal_dual import MeanPoint, iterate, step_work

_PROGRESS = 0.15
"""A node is split once a window of bounds has closed less than this share of its gap."""
_WIDEST_GAP, _WARM_GAP = 0.3, 0.02
"""The relative gaps that steps are sized for before the first bound, from zero and from a point."""
_ENTRIES_OF_OPEN_NODES = 150_000_000


class _Node(NamedTuple):
    """The `edges` that are left, in ascending order, which of them are forced, and a start."""

    edges: Ints
    forced: Flags
    point: Point


def _cheap_edges(problem: Problem, neighbours: int) -> Ints:
    around = problem.edges_at
    return around.link[spans(around.first[:-1], np.diff(around.first).clip(0, neighbours))]


def _balance(gap: float) -> float:
    """Return how long dual steps are beside primal ones: near the optimum, prices hardly move."""
    return max(12 * min(max(gap, 0.0), _WIDEST_GAP) ** 0.8, 0.01)


class RootedSearch(Search[_Node, Floats]):
    """Needs an incumbent. Its guides are fractional purchases.

    It starts from zero, or from the point `start`. `on_root_point` is shown points of the root that
    are worth keeping.
    """

    def __init__(self, reduced: ReducedCommunication) -> None:
        assert reduced.incumbent is not None
        super().__init__()
        self._reduced, self._params, problem = reduced, RootedParams.current(), reduced.problem
        self.roots = roots_of(problem)
        self._edge_cuts = EdgeCuts(problem, self.roots, reduced.run)
        self._first = np.union1d(_cheap_edges(problem, self._params.neighbours), reduced.incumbent)
        self._height = len(problem.amount) + 4 * len(self.roots.node)
        self._least_cost = float(problem.cost[reduced.incumbent].mean()) / 4 or 1.0
        self._stepping, self._widest, self._most_work = 0, 0, math.inf
        self.start = origin(self.roots)
        self._tree: TreeSearch[_Node] | None = None
        self.on_root_point: Callable[[Point], None] = lambda _point: None

    @property
    def fits(self) -> bool:
        """Whether the arrays fit in memory."""
        return self._height * len(self._first) <= self._params.most_entries

    def work_for(self, steps: int) -> int:
        """Estimate the work of so many steps and one bound."""
        cut_work = self._params.cut_work * self._height * len(self._reduced.problem.cost)
        return steps * step_work(self.roots, len(self._first)) + cut_work

    @property
    def work(self) -> int:
        """The effort spent on bounds."""
        return self._stepping + self._edge_cuts.work

    @property
    def _ceiling(self) -> float:
        """The most that a demand is charged for an edge; no better design pays as much."""
        return 2 * self._reduced.incumbent_cost

    def root_rounds(self, work: float) -> Iterator[None]:
        """Expand the root, in one round. Flows are found afresh. `work` limits later nodes too."""
        problem, start, self._most_work = self._reduced.problem, self.start, work
        point = moved(start, self.roots, np.union1d(self._first, start.edges))
        self._edge_cuts.fill(point, np.arange(len(point.edges)), self._ceiling)
        root = _Node(np.arange(len(problem.cost)), problem.forced, point)
        most_open = _ENTRIES_OF_OPEN_NODES // (self._height * len(self._first))
        self._tree = TreeSearch(self._reduced, root, self.expand, most_open)
        self._tree.step()
        yield from ()

    def tree(self) -> TreeSearch[_Node] | None:
        """Return the search, whose root has been expanded."""
        return self._tree

    def _part(self, edges: Ints, forced: Flags) -> Problem:
        whole = self._reduced.problem
        return within(whole, edges, flags(len(whole.cost), edges[forced]))

    def expand(self, node: _Node, known: float) -> tuple[float, Sequence[_Node]]:
        """Step, bound and probe until the bound stalls; then split."""
        reduced, run, is_root = self._reduced, self._reduced.run, known == -math.inf
        part = self._part(node.edges, node.forced)
        working = np.isin(node.edges, node.point.edges)
        tree = cheapest_tree(part, np.where(working, 0.0, 1.0))
        if len(tree) < part.nodes - 1 or node.forced[tree].sum() < node.forced.sum():
            return math.inf, ()
        working[tree] = True
        bounds, window = [known], self._params.root_window if is_root else self._params.window
        while len(node.edges) >= part.nodes:
            node = node._replace(point=self._moved(node.point, node.edges[working]))
            means = self._advance(node, working, bounds[-1])
            bought = sums(np.flatnonzero(working), means.bought, len(working))
            self.on_guide(sums(node.edges, bought, len(reduced.problem.cost)))
            mean = node.point._replace(price=means.price)
            bound, weight, wanted = self._bound(part, mean, node.edges, working)
            if run.stopped:
                return bounds[-1], ()
            bounds.append(max(bounds[-1], bound))
            if is_root:
                reduced.prove(bound, "rooted relaxation", means.price)
                self._show(node.point)
            if bounds[-1] > reduced.cutoff:
                return bounds[-1], ()
            tree = cheapest_tree(part, weight)
            allowed, forced = probe(part, tree, weight, reduced.cutoff - bound)
            working[np.append(tree, wanted)] = True
            node = _Node(node.edges[allowed], (forced | node.forced)[allowed], node.point)
            part, working = self._part(node.edges, node.forced), working[allowed]
            gain = bounds[-1] - bounds[max(-len(bounds), -1 - window)]
            stalled = len(bounds) > window and not gain > _PROGRESS * (reduced.cutoff - bounds[-1])
            if (stalled or self.work >= self._most_work) and len(node.edges) >= part.nodes:
                # Only the root may come without a bound, even if no weight was finite.
                return max(bounds[-1], 0.0), self._children(node, bought[allowed])
        reduced.offer(node.edges)
        return math.inf, ()

    def _show(self, point: Point) -> None:
        """Once probing has taken most edges, the prices no longer suit the whole graph."""
        self._widest = max(self._widest, len(point.edges))
        if 2 * len(point.edges) >= self._widest:
            self.on_root_point(point)

    def _moved(self, point: Point, edges: Ints) -> Point:
        new, point = np.flatnonzero(~np.isin(edges, point.edges)), moved(point, self.roots, edges)
        self._edge_cuts.fill(point, new, self._ceiling)
        return point

    def _advance(self, node: _Node, working: Flags, bound: float) -> MeanPoint:
        """Step for at least as long as the minimum cuts of all edges will take."""
        reduced, run, point = self._reduced, self._reduced.run, node.point
        each = step_work(self.roots, len(point.edges))
        steps = max(
            self._params.steps, self._params.cut_work * self._height * len(node.edges) // each
        )
        is_warm = bound == -math.inf and point.price.any()
        gap = _WARM_GAP if is_warm else (reduced.cutoff - bound) / (reduced.incumbent_cost or 1.0)
        size = _balance(gap) * (reduced.problem.cost[point.edges] + self._least_cost)
        given = reduced.problem, self.roots, point, node.forced[working]
        with run.timing("steps"):
            means = iterate(*given, size, steps, run.stop)
        self._stepping += steps * each + 500_000 + 2000 * len(working)
        run.statistics["steps"] += steps
        return means

    def _bound(
        self, part: Problem, point: Point, edges: Ints, working: Flags
    ) -> tuple[float, Floats, Ints]:
        """Return the bound, the weights behind it, and the edges most missed by the working set."""
        reduced, ceiling = self._reduced, self._ceiling
        earned = 2 * point.price.clip(0).sum(), 2 * point.price.clip(None, 0).sum()
        weight = np.full(len(edges), np.inf)
        weight[working] = self._edge_cuts.working_weights(point, ceiling)
        tree = cheapest_tree(part, weight)
        rival = exchange_weights(part, tree, weight)[~working]
        gap = max(reduced.cutoff - sum(earned) - weight[tree].sum(), 0.0)
        others = edges[~working]
        weight[~working] = self._edge_cuts.weights(point.price, others, rival, 2 * gap, ceiling)
        if not np.isfinite(weight).all():
            return -math.inf, np.zeros(len(edges)), tree
        gain = rival - weight[~working]
        room = min(
            part.nodes,
            self._params.most_entries // self._height - len(point.edges),
            (gain > 0).sum(),
        )
        wanted = np.flatnonzero(~working)[np.argsort(-gain)[: max(room, 0)]]
        chosen = weight[cheapest_tree(part, weight)]
        return safe_sum(*earned, chosen.clip(0).sum(), chosen.clip(None, 0).sum()), weight, wanted

    def _children(self, node: _Node, bought: Floats) -> list[_Node]:
        """Branch on the edge whose unbought part, weighted by its traffic, is greatest."""
        roots, point = self.roots, node.point
        side = point.side.reshape(len(roots.node), -1)
        carried = roots.amount @ np.abs(side[roots.source] - side[roots.target])
        traffic = sums(point.edges, np.nan_to_num(carried), len(self._reduced.problem.cost))
        score = (1 - bought) * traffic[node.edges]
        edge = int(np.where(node.forced, -np.inf, score).argmax())
        chosen = flags(len(bought), np.array([edge]))
        without = _Node(node.edges[~chosen], node.forced[~chosen], point)
        return [_Node(node.edges, node.forced | chosen, point), without]
