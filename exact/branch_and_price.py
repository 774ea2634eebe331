"""Stabilised branch-and-price, for any decomposition.

Every bound is a Lagrangian one, computed here from the prices and the pricer's proven minima. It is
valid at any moment, whatever the stabilisation and however inexact the LP's duals.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from exact.master import Master, Solution
from exact.search import TreeSearch
from exact.stabilization import Stabilization
from instances.arrays import Floats
from instances.decomposition import Columns, Decomposition, safe_sum
from instances.run import Goal

Decisions = tuple[tuple[int, float], ...]
_COLUMNS_PER_COMMODITY = 2
_ROUNDS_PER_BOUND = 10


class BranchAndPrice:
    """Solves one model. `design` is given fractional purchases to make designs from."""

    def __init__(
        self,
        goal: Goal,
        model: Decomposition,
        columns: Columns,
        stabilization: Stabilization,
        design: Callable[[Floats], None],
    ) -> None:
        self._goal, self._model, self._design = goal, model, design
        self._stabilization = stabilization
        self._master = Master(
            model, goal.run, max(goal.cutoff, 0.0) or float(model.cost.max(initial=1))
        )
        self._master.add(columns)
        self._lower, self._upper = np.zeros(len(model.cost)), np.ones(len(model.cost))

    def relax(self) -> float | None:
        """Solve the root LP to the end and return its value, unless the run is stopped first."""
        bound, solution = self._generate(-math.inf, report=True, to_the_end=True)
        stopped = self._goal.run.stopped
        if solution is not None:
            self._model.offer(solution.bought)
        self._goal.prove(bound)
        return None if stopped else bound

    def solve(self) -> None:
        """Search until the task is solved or the run is stopped."""
        root: Decisions = ()
        TreeSearch(self._goal, root, self._expand).finish()

    def _expand(self, decisions: Decisions, known: float) -> tuple[float, Sequence[Decisions]]:
        self._lower[:], self._upper[:] = 0.0, 1.0
        for item, value in decisions:
            self._lower[item] = self._upper[item] = value
        free = self._lower < self._upper
        if not free.any():
            self._model.offer(self._lower)
            return math.inf, ()
        self._master.restrict(self._lower, self._upper)
        bound, solution = self._generate(known, report=not decisions, to_the_end=False)
        if solution is None or bound > self._goal.cutoff:
            return bound, ()
        self._model.offer(solution.bought)
        self._design(solution.bought)
        item = self._model.branching_item(np.where(free, solution.bought, 0.0))
        if item < 0:  # Whole, yet not proved best: only the LP's tolerances can cause that.
            item = int(np.where(free, solution.bought, -1.0).argmax())
        return bound, [(*decisions, (item, value)) for value in (1.0, 0.0)]

    def _generate(
        self, bound: float, *, report: bool, to_the_end: bool
    ) -> tuple[float, Solution | None]:
        """Generate columns until none is left or, unless `to_the_end`, the bound cannot gain."""
        goal, master, strategy, run = self._goal, self._master, self._stabilization, self._goal.run
        fair = 1 / len(self._model.load)
        while (solution := master.solve()) is not None:
            run.statistics["iterations"] += 1
            if strategy.share > fair and run.statistics["iterations"] % _ROUNDS_PER_BOUND == 0:
                bound = max(bound, self._price(solution, fair)[1])
            while True:
                columns, proved = self._price(solution, strategy.share)
                bound, added = max(bound, proved), master.add(columns)
                if added or not strategy.lower_share():
                    break
            if report and (bound <= goal.cutoff or not to_the_end):
                goal.prove(bound)
            served = solution.shortfall < 1e-7
            reached = run.whole and strategy.exact and math.ceil(bound) >= solution.value
            hopeless = bound > goal.cutoff and not (to_the_end and served)
            if run.stopped or hopeless or (reached and served and not to_the_end):
                return bound, solution
            changed = strategy.steer(master, solution, converged=not added)
            if not (added or changed) and (served or not master.raise_penalty()):
                return bound, solution
        return bound if run.stopped else math.inf, None

    def _price(self, solution: Solution, share: float) -> tuple[Columns, float]:
        """Return the columns of negative reduced cost, and the bound that the prices prove."""
        model, pairs = self._model, self._master.pairs[: len(solution.charge)]
        spare = share * solution.slack.clip(0) * (self._lower == 0)
        shared, per_load = spare, solution.room / model.capacity
        if self._stabilization.by_load and model.load.any():
            shared, per_load = 0 * spare, per_load + spare / model.load.mean()
        order, offered = np.argsort(pairs), np.where(self._upper > 0, shared, np.inf)
        prices = model.prices(offered, per_load, pairs[order], solution.charge[order])
        with self._goal.run.timing("pricing"):
            columns, least = model.price(prices, solution.worth, _COLUMNS_PER_COMMODITY)
        left = solution.slack - len(model.load) * spare
        purchase = float(np.where(left < 0, self._upper, self._lower) @ left)
        gaining = least < solution.worth - 1e-12 * abs(solution.value) / len(least)
        return columns.of(gaining), safe_sum(least.sum(), purchase, solution.earned)
