"""The weights of many edges, each a minimum cut, in pieces that threads can share."""

import functools
from collections.abc import Callable

import numpy as np

from core.communication.problem import Problem
from core.kernels.jit import kernel, stopped
from core.run import Run
from instances.arrays import Floats, Ints
from relaxations.rooted import RootedParams
from relaxations.rooted.minimum_cuts import (
    Cut,
    capacity_of,
    cut_weight,
    cut_weight_afresh,
    new_cut,
    quick_bound,
    spare,
)
from relaxations.rooted.model import Point, Roots


@kernel
def _working_weights(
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
        weight[at] = cut_weight(roots, point.price, u, v, np.inf, 1e-15 * ceiling, cut)


@kernel
def _other_weights(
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
        weight[at] = least = quick_bound(roots, price, u, v, cost, ceiling, cut)
        enough = rival + margin if least + spare(cut) > rival + margin else rival
        if not least > enough:
            weight[at] = cut_weight_afresh(problem, roots, price, edge, ceiling, enough, cut)


@kernel
def _fill(
    problem: Problem, roots: Roots, point: Point, ceiling: float, places: Ints, cut: Cut, stop: Ints
) -> None:
    for at in places:
        edge = point.edges[at]
        if stopped(stop):
            return
        u, v, cost = problem.u[edge], problem.v[edge], problem.cost[edge]
        quick_bound(roots, point.price, u, v, cost, ceiling, cut)
        cut_weight_afresh(problem, roots, point.price, edge, ceiling, np.inf, cut)
        for demand in range(len(roots.amount)):
            most = cut.capacity[demand]
            point.share[demand * len(point.edges) + at] = cut.flow[demand] / most if most else 0.0


class EdgeCuts:
    """Computes edges' weights. `work` counts what that has taken.

    The weights are lower bounds, and void if the run has been stopped. No demand is charged more
    than a `ceiling` for an edge.
    """

    def __init__(self, problem: Problem, roots: Roots, run: Run) -> None:
        self._problem, self._roots, self._run, self.work = problem, roots, run, 0

    def working_weights(self, point: Point, ceiling: float) -> Floats:
        """Return the weights of the point's own edges, which start from its flows."""
        weight = np.zeros(len(point.edges))
        self._each(np.arange(len(weight)), _working_weights, point, ceiling, weight)
        return weight

    def weights(
        self, price: Floats, edges: Ints, rival: Floats, margin: float, ceiling: float
    ) -> Floats:
        """Raise edges' weights only until they exceed their rivals', by `margin` if possible."""
        weight = rival.copy()
        self._each(np.arange(len(edges)), _other_weights, price, edges, ceiling, margin, weight)
        return weight

    def fill(self, point: Point, new: Ints, ceiling: float) -> None:
        """Give the point's edges at these places their greatest flows, which puts them at rest."""
        self._each(new, _fill, point, ceiling)

    def _each(self, places: Ints, visit: Callable[..., None], *given: object) -> None:
        def piece(part: Ints) -> int:
            cut = new_cut(self._roots)
            visit(self._problem, self._roots, *given, part, cut, self._run.stop)
            return int(cut.work[0])

        work_queue, size = self._run.work_queue, len(places) * len(self._roots.amount)
        count = min(work_queue.pieces, 1 + size // RootedParams.current().least_piece)
        parts = np.array_split(places, count)
        with self._run.timing("weighing"):
            self.work += sum(work_queue.run(functools.partial(piece, part) for part in parts))
