"""Branch-and-cut on the whole layered graph, and the adaptive layers framework (ALF).

ALF is due to Ruthmair and Raidl (2011). It keeps few copies of each node, and adds one wherever a
solution of the relaxation arrives at a time that has none.
"""

import math
from collections.abc import Callable

import numpy as np

from core.trees.reduced import ReducedTree, rooted_arcs
from exact import scip
from exact.trees.arcs_model import ArcsModel
from exact.trees.layered_graph import Copies, LayeredGraph, sparse_graph
from exact.trees.layered_model import LayeredModel, layered_model
from instances.arrays import Flags, Floats, Ints, ints
from relaxations.dual_ascent.region import Region

_CUT_ENTRIES = 400_000
_LP_STALLS = 3
_RESTRICTED_NODES = 20


class BranchAndCut:
    """Solves what fixing has left of a reduced problem.

    `ascent_cuts` start the LP off; `design` is given fractional arc values to make designs from.
    `on_work` is told of the LPs' effort as they go.
    """

    def __init__(
        self,
        reduced: ReducedTree,
        region: Region,
        ascent_cuts: list[tuple[Ints, Ints]],
        design: Callable[[Floats], None],
        *,
        separate: bool = True,
    ) -> None:
        self._reduced, self._region, self._design, self._separate = (
            reduced,
            region,
            design,
            separate,
        )
        self._model, self._arcs = ArcsModel(reduced, region.problem), len(region.problem.graph.tail)
        self._ascent_cuts = ascent_cuts if separate else []
        self.on_work: Callable[[int], None] = lambda _work: None
        self._pool: list[Flags] = []
        self._pool_copies = Copies(ints(0), ints(0))

    @property
    def bound(self) -> float:
        """The bound that this search alone has reached."""
        return self._model.bound

    def solve_layered(self, layered: LayeredGraph) -> None:
        """Solve on the graph of all arrival times."""
        self._reduced.run.statistics["arc_copies"] = len(layered.arc)
        while not self._reduced.run.stopped:
            _, outcome = self._solve(layered)
            if outcome.finished:
                self._model.conclude(None if outcome.best is None else outcome.best[: self._arcs])

    def solve_adaptively(self) -> None:
        """Refine on LP solutions while the bound gains, then on integer ones until bounds meet."""
        problem, run = self._region.problem, self._reduced.run
        nodes = np.flatnonzero(problem.earliest <= problem.deadline)
        copies = Copies(nodes, problem.earliest[nodes])
        stalls, best = _LP_STALLS if problem.deadline.any() else 0, -math.inf
        while not run.stopped:
            run.statistics["iterations"] += 1
            layered = sparse_graph(self._region, copies, later=False)
            run.statistics["arc_copies"] = len(layered.arc)
            model, outcome = self._solve(layered, integer=not stalls)
            if not outcome.finished:
                continue
            if outcome.best is None:
                self._model.conclude(None)
                continue
            wrong = layered.redirected() & (outcome.best[model.arc_copies] > 1e-6)
            copies = copies.merged(layered.copies.node[layered.head[wrong]], layered.arrival[wrong])
            if stalls:
                gap = self._reduced.cutoff * self._model.scale - best
                stalls -= outcome.bound - best < 0.05 * gap
                stalls, best = stalls if wrong.any() else 0, max(best, outcome.bound)
            else:
                copies = self._after_integer_round(
                    copies, outcome.best[: self._arcs], exact_times=not wrong.any()
                )

    def _after_integer_round(self, copies: Copies, optimum: Floats, *, exact_times: bool) -> Copies:
        """Add the optimum's true arrival times, and look for a design from the other side."""
        problem = self._region.problem
        self._model.conclude(optimum, relaxed=not exact_times)
        rooted = rooted_arcs(problem, np.flatnonzero(optimum > 0.5), problem.graph.delay)
        if rooted is None or self._reduced.run.stopped:
            return copies
        timely = np.flatnonzero((problem.earliest <= rooted[1]) & (rooted[1] <= problem.deadline))
        copies = copies.merged(timely, rooted[1][timely])
        padded = copies.merged(copies.node, problem.deadline[copies.node])
        self._solve(sparse_graph(self._region, padded, later=True), relaxes=False)
        return copies

    def _solve(
        self, layered: LayeredGraph, *, integer: bool = True, relaxes: bool = True
    ) -> tuple[LayeredModel, scip.Outcome]:
        arcs_model, model = self._model, layered_model(self._model, layered)
        cut_program = scip.CutProgram(
            model.program._replace(integer=model.program.integer & integer),
            model.finder,
            model.arc_copies,
            self._first_cuts(layered, model),
            limit=lambda: arcs_model.objective_limit,
            on_design=lambda values: arcs_model.offer(values[: self._arcs]),
            on_fraction=lambda values: self._design(values[: self._arcs]),
            on_work=self.on_work,
            priority=model.nodes,
            separate=self._separate,
            most_nodes=-1 if relaxes else _RESTRICTED_NODES,
        )
        if relaxes:
            cut_program.on_bound = arcs_model.prove
        outcome = scip.solve(cut_program, self._reduced.run)
        if relaxes:
            arcs_model.prove(outcome.bound)
        if relaxes and outcome.best is not None:
            used = outcome.best[model.arc_copies]
            cuts = (*cut_program.cuts, *outcome.cuts)
            self._pool = [cut for cut in cuts if used[model.finder.entering(cut)].sum() < 1.01]
            self._pool_copies, self._ascent_cuts = layered.copies, []
        return model, outcome

    def _first_cuts(self, layered: LayeredGraph, model: LayeredModel) -> list[Flags]:
        """Carry sets over to these copies. Any set with all of a terminal's and no root will do."""
        copies = layered.copies
        former = self._pool_copies.nearest(copies.node, copies.time)
        cuts = [inside[former] for inside in self._pool] if (former >= 0).all() else []
        entries = 0
        for nodes, times in self._ascent_cuts:
            latest = ints(len(self._region.problem.terminal), -1)
            latest[nodes] = times
            cuts.append(copies.time <= latest[copies.node])
            entries += len(model.finder.entering(cuts[-1]))
            if entries > _CUT_ENTRIES or self._reduced.run.stopped:
                break
        return cuts
