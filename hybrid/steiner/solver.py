"""Solve one rooted Steiner problem in short steps: reduce, then share the effort among methods."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from core.steiner.graph import Graph, anchors
from core.steiner.state import SteinerState
from exact.search import TreeSearch
from heuristics.steiner.trees import spanned
from hybrid.effort import NO_SHARE, Share
from hybrid.heuristics import GuidedHeuristics, Heuristic
from hybrid.scheduler import Scheduler
from hybrid.steiner.designs import Designs
from hybrid.steiner.dynamic_program import DynamicProgram, is_small_enough, terminals_of
from hybrid.steiner.reducer import Reducer, without_bounds, without_small_parts
from hybrid.strategy import Strategy
from instances.arrays import Flags, Floats, Ints, flags
from preprocessing.steiner.reduction import Changes, Reduction, unreduced
from preprocessing.steiner.rounds import DEEP, LIGHT, MEDIUM, Thoroughness
lazy from exact.steiner.branch_and_cut import BranchAndCut

_REASONS = {
    "Steiner reductions": "no limit applies, and the first ascents left a gap",
    "recombining": "a better design lets the tests remove more",
    "dijkstra-steiner": "few terminals are left",
    "branch-and-cut": "the reductions have stalled",
    "branching": "ascents and reductions are faster than LPs at a node",
}
_RESTART, _LP_RESTART = 0.55, 0.25
"""The search and the LP start again once the core has shrunk to this share of their graphs."""
_SLICE = 20_000_000
_MOST_LP_EDGES = 100_000
_MEMORY = 600_000_000
_MOST_DEPTH = 3
_ROUNDING = Share(0.14, 0.14)


@dataclass(eq=False)
class _Method(Strategy):
    """One of a solver's methods, which all count their work in its state and run side by side."""

    state: SteinerState
    advance: Callable[[], None]
    claim: Callable[[], Share]
    own_bound: Callable[[], float] = lambda: -math.inf

    @property
    def work(self) -> int:
        return self.state.work

    @property
    def bound(self) -> float:
        return self.own_bound()

    @property
    def share(self) -> Share:
        return self.claim()

    @property
    def patience(self) -> float:
        return 0

    def step(self) -> bool:
        self.advance()
        self.state.work += 100_000
        return True


class Solver:
    """`core` is what is left of the problem, and holds its best design if that beats the cutoff.

    `on_design` gets the edges of each new best design. `start` marks the nodes of a known one. A
    solver of some `depth` works for another, and does not recombine. The memory for labels and
    open nodes is divided among so many `cases`, which take turns.
    """

    def __init__(
        self,
        problem: Reduction,
        state: SteinerState,
        on_design: Callable[[Flags], None],
        start: Flags | None = None,
        depth: int = 0,
        cases: int = 1,
    ) -> None:
        self.state, self.core, self._depth = state, problem, depth
        self._on_design, self._start, self._cases = on_design, start, cases
        self._scheduler: Scheduler | None = None
        self._program: DynamicProgram | None = None
        self._cuts: BranchAndCut | None = None
        self._tree: TreeSearch[tuple[Reduction, Changes]] | None = None
        self._tree_size, self._is_ready = 0, False
        self._gained, self._cutoff_then, self._gap_then = 1.0, 0, math.inf
        self._part_work = 200_000
        rounding: Heuristic[tuple[Reduction, int, Floats]] = Heuristic(
            lambda optimum: self._designs.follow_values(*optimum), lambda: state.work, _ROUNDING
        )
        self._rounding = GuidedHeuristics(state, [rounding], lambda: state.work)
        self._steps = self._run()

    def step(self) -> None:
        """Do the next piece of work."""
        next(self._steps)

    def assist(self) -> bool:
        """Do a piece of work in a further thread; tell whether there was any."""
        if self._is_ready and not self.state.over:
            tree = self._tree
            if tree is not None and tree.has_open_nodes and self.state.run.rng.random() < 0.9:
                self._enter("branching")
                tree.step()
            else:
                self._recombine()
        return self._is_ready

    def _enter(self, step: str) -> None:
        if not self._depth:
            self.state.run.enter(step, _REASONS[step])

    def _run(self) -> Iterator[None]:
        self._enter("Steiner reductions")
        if (base := without_bounds(self.core, self.state)) is None:
            self.state.prove(math.inf, "reductions")
            yield
            return
        self._designs = Designs(
            base, self.state, self._on_design, None if self._depth else self._solve
        )
        self._reducer = Reducer(self.state, self._designs)
        self.core = unreduced(base.graph, base.offset)
        if self._start is None:
            self._designs.construct(self.core)
        else:
            self._designs.follow_nodes(self.core, self._start[base.node])
        self._is_ready = True
        self.state.prove(base.offset, "reductions")
        yield
        yield from self._presolve()
        self._scheduler = Scheduler(self.state, self._strategies())
        while True:
            if self.core.size:
                self._scheduler.step()
            else:
                self._reduce()
            yield

    def _presolve(self) -> Iterator[None]:
        """Repeat each kind of round while it pays, with better designs and small parts between."""
        for effort, enough in ((LIGHT, 0.2), (MEDIUM, 0.12), (DEEP, 0.08)):
            if effort is DEEP and self._gained < 0.03:
                break
            self._gained = 1.0
            while self._gained > enough:
                before = self.state.work
                self._reduce(effort)
                yield
                if self.core.size and is_small_enough(self.core) and self._gained < 0.3:
                    share = min((15 / terminals_of(self.core)) ** 2, 1.0)
                    self._label(int(share * (self.state.work - before)))
                    yield
            for _ in range(0 if self._depth or effort is LIGHT else 6):
                self._recombine()
                yield

    def _adopt(self, left: Reduction | None) -> None:
        if left is None:
            self.state.prove(math.inf, "reductions")
        elif left.size <= self.core.size:
            self.core = left
            self.state.prove(left.offset, "reductions")
        if not (self._depth or self._scheduler):
            is_done = left is None or self.state.closed
            self.state.run.statistics["steiner_arcs"] = 0 if is_done else 2 * self.core.size

    def _reduce(self, effort: Thoroughness = DEEP) -> None:
        self._enter("Steiner reductions")
        state, core = self.state, self.core
        left, _, ascent = self._reducer.round(core, effort, at_root=True)
        self._cutoff_then = state.cutoff - (state.cutoff - state.bound) // 6
        self._gained = 1.0 if left is None or not left.size else 1 - left.size / core.size
        if left is not None and self._gained < 0.2 and effort is not LIGHT and not state.over:
            if ascent is not None and effort is MEDIUM:
                self._designs.prune(core, ascent, 20_000_000 + 10_000 * core.size)
            if self._depth < _MOST_DEPTH:
                left = without_small_parts(left, self._solve, self._part_work)
                self._part_work += self._part_work // 4
                self._gained = 1.0 if left is None else 1 - left.size / core.size
        self._adopt(left)

    def _solve(
        self, graph: Graph, start: Flags | None, cutoff: int, budget: int
    ) -> tuple[Ints | None, int, bool]:
        inner = SteinerState(self.state.run, self.state.tolerance, lambda: cutoff)
        found: list[Flags] = []
        solver = Solver(unreduced(graph), inner, found.append, start, self._depth + 1)
        while inner.work < budget and not inner.over:
            solver.step()
        self.state.work += inner.work
        if not found:
            return None, 0, False
        tree = spanned(graph, int(anchors(graph)[0]), ~flags(len(graph.prize)), found[-1])
        return tree.edges, inner.bound, inner.closed

    def _label(self, work: int = _SLICE) -> None:
        self._enter("dijkstra-steiner")
        core, program = self.core, self._program
        if program is None or core.size < 0.8 * program.reduction.size:
            root = self._reducer.best_root(core)
            program = DynamicProgram(core, root, self.state, self._designs, self._cases)
        self._program = program
        if not program.exhausted:
            program.step(work)

    def _recombine(self) -> None:
        self._enter("recombining")
        self._designs.step(self.core)

    def _round_values(self, reduction: Reduction, root: int, values: Floats) -> None:
        """Design from an LP's optimum: always if it is whole, and else by a share of the effort."""
        if np.abs(values - values.round()).max() < 1e-4:
            self._designs.follow_values(reduction, root, values)
        else:
            self._rounding.take_turns((reduction, root, values))

    def _cut(self) -> None:
        self._enter("branch-and-cut")
        core, cuts, state = self.core, self._cuts, self.state
        if cuts is None or core.size < _LP_RESTART * cuts.reduction.size:
            if (rooted := self._reducer.directed(core)) is None:
                self._adopt(None)
                return
            cuts = self._cuts = BranchAndCut(core, rooted, state, self._round_values)
            self._gap_then = state.cutoff + 1 - state.bound
        cuts.step()
        if cuts.gap < self._gap_then / 2 and not state.over:
            self._gap_then = cuts.gap
            left = cuts.reduction.changed(cuts.changes())
            if left is not None and left.size < 0.9 * core.size:
                self._gained = 1.0
            self._adopt(left)

    def _branch(self) -> None:
        self._enter("branching")
        core = self.core
        if self._tree is None or core.size < _RESTART * self._tree_size:
            root = core, Changes(flags(core.size))
            most_open = _MEMORY // self._cases // (150 * core.size + 5000)
            self._tree = TreeSearch(self.state, root, self._reducer.expand, most_open)
            self._tree_size = core.size
        self._tree.step()

    def _strategies(self) -> list[Strategy]:
        """Return the methods that divide the effort once the first reductions have stalled."""
        state, debt = self.state, self.state.work / 4
        design = Share(0.8, 0.8) if self._designs.has_equal_costs else Share(0.15, 0.3)

        def reducing() -> Share:
            is_stale = self._gained < 0.04 and state.cutoff >= self._cutoff_then
            weight = 0.02 if is_stale else 0.5
            return Share(weight, weight, debt=debt * weight)

        def tree_bound() -> float:
            return -1.0 if self._tree is None else self._tree.bound

        return [
            _Method(state, self._reduce, reducing),
            _Method(state, self._branch, lambda: Share(0.06, 1.0), tree_bound),
            _Method(state, self._recombine, lambda: design._replace(debt=debt * design.most)),
            _Method(state, self._cut, self._cutting_share, self._cutting_bound),
            _Method(state, self._label, self._labelling_share, self._labelling_bound),
        ]

    def _cutting_share(self) -> Share:
        cuts = self._cuts
        if self.core.size > _MOST_LP_EDGES or (cuts and cuts.failed):
            return NO_SHARE
        return Share(0.2 if cuts and cuts.is_branching else 0.7, 1.0)

    def _cutting_bound(self) -> float:
        """The LP leads until it has had a few rounds."""
        if not self._cutting_share().most:
            return -math.inf
        return self._cuts.bound if self._cuts and self._cuts.rounds > 3 else math.inf

    def _labelling_share(self) -> Share:
        core, program = self.core, self._program
        is_spent = program and program.exhausted and core.size >= 0.8 * program.reduction.size
        if is_spent or not is_small_enough(core):
            return NO_SHARE
        return Share(min((15 / terminals_of(core)) ** 3, 1.0), 1.0)

    def _labelling_bound(self) -> float:
        is_judged = self._cuts is not None and self._cuts.rounds > 3
        is_running = is_judged and self._program is not None and self._labelling_share().most
        return self._program.bound if self._program and is_running else -math.inf
