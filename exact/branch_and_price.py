"""Stabilised branch-and-price, for any decomposition.

Every bound is a Lagrangian one, computed here from the prices and the pricer's proven minima. It is
valid at any moment, whatever the stabilisation and however inexact the LP's duals.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from core.decomposition import Columns, Decomposition, safe_sum
from core.run import ImpreciseError, ReducedProblem
from exact.first_order_master import FirstOrderMaster
from exact.growing_master import GrowingMaster, Separator
from exact.master import Master, Solution
from exact.search import TreeSearch
from exact.stabilization import Stabilization
from instances.arrays import Flags, Floats

Decisions = tuple[tuple[int, float], ...]
_COLUMNS_PER_COMMODITY = 2
_ROUNDS_PER_BOUND = 10
_OUTGROWN = 1e-3
_ROUNDING = 1e-10
_SOLVED, _NEARLY_SOLVED = 1e-10, 1e-3
"""The errors at which a master counts as solved, and as good enough to branch on or to steer by."""
_NEARLY_WHOLE = 0.02
_MOST_REFUSALS = 8


class CutAndFixSettings(NamedTuple):
    """For branch-and-price-and-cut: the items' `bounds` at the root, and what to generate.

    With `fixing`, items are fixed by reduced cost below each node.
    """

    bounds: tuple[Floats, Floats]
    cuts: Separator
    lazy_rows: bool
    fixing: bool


class RootLp(NamedTuple):
    """The LP's value lies between a proven `bound` and the master's `value`.

    The master has been `outgrown` if that is too small for its scale.
    """

    bound: float
    value: float
    outgrown: bool


class BranchAndPrice:
    """Solves one model. `design` is given fractional purchases to make designs from.

    With `settings` or `simplex`, every master is solved by the simplex method. It is scaled for
    values up to the cutoff, or up to a lower `ceiling`.
    """

    def __init__(
        self,
        reduced: ReducedProblem,
        model: Decomposition,
        columns: Columns,
        stabilization: Stabilization,
        design: Callable[[Floats], None],
        settings: CutAndFixSettings | None = None,
        *,
        simplex: bool = False,
        ceiling: float = math.inf,
    ) -> None:
        self._reduced, self._model, self._design = reduced, model, design
        self._stabilization = stabilization
        self._ceiling = max(min(reduced.cutoff, ceiling), 0.0)
        given = model, reduced.run, self._ceiling or float(model.cost.max(initial=1))
        if settings is None:
            self._master = (Master if simplex else FirstOrderMaster)(*given)
            self._bounds = np.zeros(len(model.cost)), np.ones(len(model.cost))
            self._bounds[0][model.given] = 1.0
        else:
            self._master = GrowingMaster(*given, settings.cuts, lazy=settings.lazy_rows)
            self._bounds = settings.bounds
        self._fixing = settings is not None and settings.fixing
        self._refusals = 0
        self._master.add(columns)
        self.on_columns: list[Callable[[Columns], None]] = []
        self._decide(())

    def relax(self, known: float = -math.inf) -> RootLp | None:
        """Solve the root LP to the end, unless the run is stopped first.

        Its value is `known` to be at least so high.
        """
        bound, solution = self._generate(known, report=True, to_the_end=True)
        stopped = self._reduced.run.stopped
        if solution is not None:
            self._model.offer(solution.bought)
        self._reduced.prove(bound, "column generation")
        if solution is None or stopped:
            return None
        return RootLp(max(bound, 0.0), solution.value, solution.value < _OUTGROWN * self._ceiling)

    def solve(self, *, may_hand_over: bool = False) -> bool:
        """Search until the problem is solved or the run is stopped, and return true.

        Return false once a design is so cheap that the master, at its scale, cannot see a gain.
        With `may_hand_over`, give up where only the bounds' rounding keeps them from the cutoff,
        or where whole solutions again and again break a limit by less than the LP can see.
        """
        root: Decisions = ()
        search = TreeSearch(self._reduced, root, self._expand)
        while search.step():
            if 0 < self._reduced.cutoff < _OUTGROWN * self._ceiling:
                return False
            if may_hand_over and self._refusals > _MOST_REFUSALS:
                raise ImpreciseError
            cutoff = self._reduced.cutoff
            rounding_error = _ROUNDING * cutoff
            if (
                may_hand_over
                and self._reduced.run.resolution < rounding_error
                and search.bound > cutoff - rounding_error
            ):
                raise ImpreciseError
        return True

    def _decide(self, decisions: Decisions) -> Flags:
        """Restrict the master to a node, and return the items that are free there."""
        self._lower, self._upper = (bound.copy() for bound in self._bounds)
        for item, value in decisions:
            self._lower[item] = self._upper[item] = value
        self._master.restrict(self._lower, self._upper)
        return self._lower < self._upper

    def _expand(self, decisions: Decisions, known: float) -> tuple[float, Sequence[Decisions]]:
        self._master.purge()
        free = self._decide(decisions)
        if not free.any():
            self._model.offer(self._lower)
            return math.inf, ()
        bound, solution = self._generate(known, report=not decisions, to_the_end=False)
        if solution is None or bound > self._reduced.cutoff:
            return bound, ()
        cutoff = self._reduced.cutoff
        if solution.error:
            whole = solution.bought.round()
            near = np.abs(solution.bought - whole) < _NEARLY_WHOLE
            solution = solution._replace(bought=np.where(near, whole, solution.bought))
        self._model.offer(solution.bought)
        self._design(solution.bought)
        if solution.error and self._reduced.cutoff < cutoff:
            return bound, [decisions]  # A closer solution may now settle the node.
        if self._fixing and not self._reduced.run.stopped:
            decisions += self._fixed(solution, free)
            free = self._decide(decisions)
            if not free.any():
                return bound, [decisions]
        items = self._model.candidates(np.where(free, solution.bought, 0.0))
        if len(items) > 1:
            return self._strongest(decisions, bound, items)
        # Whole, yet not proved best: only the LP's tolerances can cause that.
        self._refusals += not items and max(bound, solution.value) <= self._reduced.cutoff
        item = items[0] if items else int(np.where(free, solution.bought, -1.0).argmax())
        return bound, [(*decisions, (item, value)) for value in (1.0, 0.0)]

    def _fixed(self, solution: Solution, free: Flags) -> Decisions:
        """Return the items that cannot leave their bound without passing the cutoff."""
        gap = self._reduced.cutoff - self._price(solution, 0.0)[1]
        items = np.flatnonzero(free & (np.abs(solution.slack) * (1 - 1e-9) > gap))
        self._reduced.run.statistics["fixed"] += len(items)
        return tuple((item, float(solution.slack[item] < 0)) for item in items.tolist())

    def _strongest(
        self, decisions: Decisions, known: float, items: list[int]
    ) -> tuple[float, Sequence[Decisions]]:
        """Solve both children for each item, and take the item whose weaker child is strongest."""
        reduced, best = self._reduced, (-math.inf, list[Decisions]())
        for item in items:
            bounds = {}
            for value in (1.0, 0.0):
                self._decide(child := (*decisions, (item, value)))
                bounds[child] = self._generate(known, report=False, to_the_end=False)[0]
            alive = [child for child, bound in bounds.items() if bound <= reduced.cutoff]
            if len(alive) < 2:
                return max(best[0], min(bounds.values())), alive
            if min(bounds.values()) > best[0]:
                best = min(bounds.values()), alive
            if reduced.run.stopped:
                break
        return best

    def _generate(
        self, bound: float, *, report: bool, to_the_end: bool
    ) -> tuple[float, Solution | None]:
        """Generate columns until none is left or, unless `to_the_end`, the bound cannot gain."""
        reduced, run = self._reduced, self._reduced.run
        master, strategy = self._master, self._stabilization
        fair = 1 / len(self._model.load)
        refined = False
        while (solution := master.solve()) is not None:
            run.statistics["iterations"] += not refined  # That would be the same master again.
            refined = False
            # Without its violated rows a master has no slack, and would use up the shares at once.
            if strategy.share > fair and master.separate(solution, converged=False):
                continue
            if strategy.share > fair and run.statistics["iterations"] % _ROUNDS_PER_BOUND == 0:
                bound = max(bound, self._price(solution, fair, rough=True)[1])
            # A master that is as low as a proven bound needs no more columns.
            lowest = (
                solution.error > 0
                and strategy.exact
                and solution.value <= bound + solution.error * abs(bound)
            )
            proved, added = (
                (bound, 0) if lowest else self._add_columns(solution, to_the_end=to_the_end)
            )
            bound = max(bound, proved)
            if report and (bound <= reduced.cutoff or not to_the_end):
                reduced.prove(bound, "column generation")
            served = solution.shortfall < 1e-7 + solution.error
            hopeless = bound > reduced.cutoff and not (to_the_end and served)
            if run.stopped or hopeless:
                return bound, solution
            enough = served and not to_the_end and self._cannot_gain(solution, bound)
            if master.separate(solution, converged=enough or not added):
                continue
            if enough:
                return bound, solution
            if not added and solution.error > (_SOLVED if strategy.exact else _NEARLY_SOLVED):
                master.refine(solution)
                refined = True
                strategy.steer(master, solution, converged=False)
                continue
            changed = strategy.steer(master, solution, converged=not added)
            if not (added or changed) and (served or not master.raise_penalty()):
                return bound, solution
        return bound if run.stopped else math.inf, None

    def _cannot_gain(self, solution: Solution, bound: float) -> bool:
        """Tell whether the bound is so near the master's value that it is time to branch."""
        if not self._stabilization.exact or solution.error > _NEARLY_SOLVED:
            return False
        most = solution.value + 2 * solution.error * abs(solution.value)
        if self._reduced.run.whole and np.ceil(bound) >= most:
            return True
        gap = min(self._reduced.cutoff - bound, 0.05 * abs(bound))
        return solution.error > 0 and most - bound < 0.2 * gap

    def _add_columns(self, solution: Solution, *, to_the_end: bool) -> tuple[float, int]:
        """Price with ever lower shares until there are new columns; return a bound and how many."""
        strategy, bound = self._stabilization, -math.inf
        while True:
            last = strategy.share <= 1 / len(self._model.load)
            # Gains within the master's error, or that leave it above the cutoff, need no proof.
            ignored = 0.1 * solution.error * abs(solution.value)
            if last and solution.error and strategy.exact and not to_the_end:
                ignored = max(
                    ignored, 0.3 * min(solution.value - self._reduced.cutoff, 1e-3 * solution.value)
                )
            rough = not last or solution.error > _NEARLY_SOLVED
            columns, proved = self._price(solution, strategy.share, ignored, rough=rough)
            bound, added = max(bound, proved), self._master.add(columns)
            for listener in self.on_columns if added else ():
                listener(columns)
            if added or not strategy.lower_share():
                return bound, added

    def _price(
        self, solution: Solution, share: float, ignored: float = 0.0, *, rough: bool = False
    ) -> tuple[Columns, float]:
        """Return the columns of negative reduced cost, and the bound that the prices prove.

        Gains that add up to at most `ignored` are not looked for; `rough` pricing may miss others.
        """
        model, pairs = self._model, self._master.pairs[: len(solution.charge)]
        spare = share * solution.slack.clip(0) * (self._lower == 0)
        shared, per_load = spare, solution.room / model.capacity
        if self._stabilization.by_load and model.load.any():
            shared, per_load = 0 * spare, per_load + spare / model.load.mean()
        order, offered = np.argsort(pairs), np.where(self._upper > 0, shared, np.inf)
        prices = model.prices(offered, per_load, pairs[order], solution.charge[order])
        with self._reduced.run.timing("pricing"):
            ceiling = (solution.worth - ignored / len(model.load)).clip(0)
            price = model.price_roughly if rough else model.price
            columns, least = price(prices, ceiling, _COLUMNS_PER_COMMODITY)
        left = solution.slack - len(model.load) * spare
        purchase = float(self._lower @ left.clip(0)), float(self._upper @ left.clip(None, 0))
        gaining = least < solution.worth - 1e-12 * abs(solution.value) / len(least)
        return columns.of(gaining), safe_sum(least.sum(), *purchase, solution.earned)
