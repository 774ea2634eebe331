"""Weigh many edges by their minimum cuts, in pieces that threads can share."""

import functools
from collections.abc import Callable

import numpy as np

from core.communication.problem import Problem
from core.kernels.jit import kernel, stopped
from core.run import Run
from exact.communication.rooted import Point, Roots
from exact.communication.sides import Cut, capacity_of, glance, new_cut, spare, weigh, weigh_afresh
from instances.arrays import Floats, Ints

_LEAST_PIECE = 100_000


@kernel
def _weigh_working(
    problem: Problem,
    roots: Roots,
    point: Point,
    ceiling: float,
    weight: Floats,
    places: Ints,
    cut: Cut,
    stop: Ints,
) -> None:
    for at in places:
        edge = point.edges[at]
        u, v, cost = problem.u[edge], problem.v[edge], problem.cost[edge]
        if stopped(stop):
            return
        for demand in range(len(roots.amount)):
            most = capacity_of(cost, roots.amount[demand], ceiling)
            start = point.share[demand * len(weight) + at] * most
            cut.capacity[demand], cut.flow[demand] = most, min(max(start, -most), most)
        weight[at] = weigh(roots, point.price, u, v, np.inf, 1e-15 * ceiling, cut)


@kernel
def _weigh_others(
    problem: Problem,
    roots: Roots,
    price: Floats,
    edges: Ints,
    ceiling: float,
    margin: float,
    weight: Floats,
    places: Ints,
    cut: Cut,
    stop: Ints,
) -> None:
    """`weight` comes in as the rivals' weights."""
    for at in places:
        edge, rival = edges[at], weight[at]
        if stopped(stop):
            return
        u, v, cost = problem.u[edge], problem.v[edge], problem.cost[edge]
        weight[at] = least = glance(roots, price, u, v, cost, ceiling, cut)
        enough = rival + margin if least + spare(cut) > rival + margin else rival
        if not least > enough:
            weight[at] = weigh_afresh(problem, roots, price, edge, ceiling, enough, cut)


@kernel
def _fill(
    problem: Problem, roots: Roots, point: Point, ceiling: float, places: Ints, cut: Cut, stop: Ints
) -> None:
    for at in places:
        edge = point.edges[at]
        if stopped(stop):
            return
        u, v, cost = problem.u[edge], problem.v[edge], problem.cost[edge]
        glance(roots, point.price, u, v, cost, ceiling, cut)
        weigh_afresh(problem, roots, point.price, edge, ceiling, np.inf, cut)
        for demand in range(len(roots.amount)):
            most = cut.capacity[demand]
            point.share[demand * len(point.edges) + at] = cut.flow[demand] / most if most else 0.0


class EdgeCuts:
    """Weighs edges. `work` counts what that has taken.

    The weights are lower bounds, and void if the run has been stopped. No demand is charged more
    than a `ceiling` for an edge.
    """

    def __init__(self, problem: Problem, roots: Roots, run: Run) -> None:
        self._problem, self._roots, self._run, self.work = problem, roots, run, 0

    def weigh_working(self, point: Point, ceiling: float) -> Floats:
        """Return the weights of the point's own edges, which start from its flows."""
        weight = np.zeros(len(point.edges))
        self._each(np.arange(len(weight)), _weigh_working, point, ceiling, weight)
        return weight

    def weigh(
        self, price: Floats, edges: Ints, rival: Floats, margin: float, ceiling: float
    ) -> Floats:
        """Weigh edges only until they exceed their rivals, by `margin` if that is possible."""
        weight = rival.copy()
        self._each(np.arange(len(edges)), _weigh_others, price, edges, ceiling, margin, weight)
        return weight

    def fill(self, point: Point, new: Ints, ceiling: float) -> None:
        """Give the point's edges at these places their greatest flows, which puts them at rest."""
        self._each(new, _fill, point, ceiling)

    def _each(self, places: Ints, visit: Callable[..., None], *given: object) -> None:
        def piece(part: Ints) -> int:
            cut = new_cut(self._roots)
            visit(self._problem, self._roots, *given, part, cut, self._run.stop)
            return int(cut.work[0])

        work_queue = self._run.work_queue
        count = min(work_queue.pieces, 1 + len(places) * len(self._roots.amount) // _LEAST_PIECE)
        parts = np.array_split(places, count)
        with self._run.timing("weighing"):
            self.work += sum(work_queue.run(functools.partial(piece, part) for part in parts))
