"""Branch-and-cut in short steps, on one LP that stays warm. It fixes arcs as the bounds move.

A first-order method solves the LP while cuts come in numbers. The simplex method takes over where
that has stalled on a small LP, or lacks the digits for a proof.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from core.steiner.graph import FAR, Rooted
from core.steiner.state import SteinerState
from exact.search import TreeSearch
from exact.steiner.program import CutLp, Duals
from exact.steiner.relaxation import CutRelaxation
from instances.arrays import Flags, Floats, flags, ints
from preprocessing.steiner.distances import untied
from preprocessing.steiner.reduction import Changes, Reduction
from preprocessing.steiner.rounds import DEEP, tested
from preprocessing.steiner.subtrees import Slack
from relaxations.steiner_ascent.fixing import dead_arcs, fixed, slack_of

Decisions = tuple[tuple[int, bool], ...]
"""Keys of nodes or arcs, and whether each is used."""
_WINDOW, _TAILING_OFF = 8, 0.05
_NODE_ROUNDS = 3
_FEW_COLUMNS = 1500


class BranchAndCut:
    """Solves a reduced graph, whose `rooted` form may forbid the arcs that fixing has ruled out.

    `design` is given the arcs' values in each optimum. If HiGHS fails, or its numbers are too
    coarse for a proof, the search has `failed`; its bounds still hold.
    """

    def __init__(
        self,
        reduction: Reduction,
        rooted: Rooted,
        state: SteinerState,
        design: Callable[[Reduction, int, Floats], None],
    ) -> None:
        self.reduction, self._state, self._design = reduction, state, design
        self._relaxation = CutRelaxation(reduction.graph, rooted, self._cutoff, state.run)
        self._untied = untied(reduction.graph, state.run.rng)
        self._usable = self._program.allowed.copy()
        self._root_duals: Duals | None = None
        self._history: list[float] = []
        self._search: TreeSearch[Decisions] | None = None
        self._booked, self._fixed_for = 0, math.inf
        self.failed, self.rounds = False, 0

    @property
    def _program(self) -> CutLp:
        return self._relaxation.program

    @property
    def _cutoff(self) -> int:
        return self._state.cutoff - self.reduction.offset

    @property
    def is_branching(self) -> bool:
        """Whether the rounds of cuts at the root are over."""
        return self._search is not None

    @property
    def bound(self) -> float:
        """The bound that this search alone has reached."""
        at_root = self.reduction.offset + (self._root_duals.whole if self._root_duals else 0)
        return max(at_root, self._search.bound) if self._search else at_root

    @property
    def gap(self) -> float:
        """What is left between the root's bound and the cutoff."""
        duals = self._root_duals
        return math.inf if duals is None else self._cutoff + 1 - duals.bound / 2**duals.shift

    def step(self) -> None:
        """Solve one LP at the root, or one node."""
        self.rounds += 1
        if self._search is None:
            self._cut_at_root()
        else:
            self._search.step()
        if self.gap < 0.9 * self._fixed_for and not self._state.over:
            self._fixed_for = self.gap
            self._ban(dead_arcs(self._relaxation.rooted, self._slack()))
        self._state.work += self._program.work - self._booked
        self._booked = self._program.work

    def changes(self) -> Changes:
        """Run the extended tests with the root's duals, and return all that is fixed by now."""
        graph, relaxation = self.reduction.graph, self._relaxation
        slack = self._slack()
        self._ban(dead_arcs(relaxation.rooted, slack))
        dead, terminals = fixed(graph, ~relaxation.by_arc(self._usable, False))
        changes = tested(self._untied, dead, [slack], DEEP, self._state)
        bypassed = flags(len(graph.prize), graph.tail[changes.bypasses ^ 1])[graph.tail]
        unused = np.repeat(dead & ~(bypassed[::2] | bypassed[1::2]), 2)
        self._ban(np.append(unused, flags(len(relaxation.rooted.cost) - len(unused))))
        return changes._replace(terminals=np.append(terminals, changes.terminals))

    def _slack(self) -> Slack:
        assert self._root_duals is not None
        bound, reduced, shift = self._root_duals
        reduced = self._relaxation.by_arc(np.where(self._usable, reduced, FAR), FAR)
        gap = max(min((self._cutoff << shift) - bound, 2**55), 0)
        if gap == 2**55:
            reduced = np.where(reduced < FAR, 0, FAR)
        return slack_of(self._relaxation.rooted, reduced, gap)

    def _ban(self, arcs: Flags) -> None:
        self._usable = self._usable & ~arcs[self._relaxation.arcs]
        self._relaxation.keep_only(self._usable)

    def _solve(self) -> str:
        status = self._program.solve()
        self.failed |= status == "failed"
        if status == "optimal":
            values = self._relaxation.by_arc(self._program.values, 0.0)
            self._design(self.reduction, self._relaxation.rooted.root, values)
        return status

    def _cut_at_root(self) -> None:
        status, state = self._solve(), self._state
        if status == "infeasible":
            state.prove(math.inf, "directed cuts")
        if status not in ("optimal", "unfinished"):
            return
        relaxation, found = self._relaxation, [self._program.duals()]
        found += [relaxation.ascend_again()] if status == "optimal" else []
        found += [self._root_duals] if self._root_duals else []
        self._root_duals = duals = max(found, key=lambda each: each.bound)
        state.prove(self.bound, "directed cuts", duals)
        if status != "optimal" or state.over:
            return
        state.run.statistics["iterations"] += 1
        self._history.append(duals.bound / 2**duals.shift)
        recent = self._history[-_WINDOW:]
        stalls = len(recent) == _WINDOW and recent[-1] - recent[0] < _TAILING_OFF * self.gap
        stalls |= len(recent) > 4 and recent[-1] - recent[-4] < _TAILING_OFF / 20 * self.gap
        if (relaxation.separate(self._usable) or relaxation.is_rough) and not stalls:
            return
        if relaxation.is_rough and (
            self._usable.sum() < _FEW_COLUMNS or self.gap < 1e-7 * recent[-1]
        ):
            relaxation.use_simplex()
            self._history.clear()
        else:
            self._search = TreeSearch(state, (), self._expand)

    def _decide(self, decisions: Decisions) -> None:
        program, allowed = self._program, self._usable.copy()
        for key, used in decisions:
            if not used:
                allowed[self._relaxation.row_of(key).indices] = False
            elif key not in program.keys:
                program.add(self._relaxation.row_of(key), ints(1), key)
        program.allow(allowed)
        program.require(np.array([key for key, used in decisions if used], dtype=np.int64))

    def _expand(self, decisions: Decisions, bound: float) -> tuple[float, Sequence[Decisions]]:
        self._decide(decisions)
        rounds, state = 0, self._state
        while (status := self._solve()) != "infeasible":
            if status != "failed":
                bound = max(bound, self.reduction.offset + self._program.duals().whole)
            if status != "optimal" or bound > state.cutoff or state.over:
                return bound, (decisions,)
            key, rounds = self._branching_key(), rounds + 1
            if key < 0 or rounds < _NODE_ROUNDS:
                if self._relaxation.separate(self._usable):
                    continue
                if self._relaxation.is_rough and rounds < 4 * _NODE_ROUNDS:
                    continue
            if key >= 0:
                return bound, [(*decisions, (key, used)) for used in (True, False)]
            self.failed = not self._relaxation.is_rough
            self._relaxation.use_simplex()
            return bound, [decisions]
        return math.inf, ()

    def _branching_key(self) -> int:
        """Choose a node that is half used, at best one with many edges in use; else an arc."""
        values, graph = self._program.values, self._relaxation.rooted.graph
        entered = self._relaxation.entering @ values
        left = np.bincount(graph.tail[self._relaxation.arcs], values, len(entered))
        for start, share, weight in (
            (0, entered, left / (entered + 1e-9)),
            (len(entered), values, 1),
        ):
            doubt = np.minimum(share, 1 - share)
            if doubt.max() > 3 * self._program.accuracy:
                return start + int(
                    np.argmax(np.where(doubt > 3 * self._program.accuracy, doubt * weight, -1))
                )
        return -1
