"""Branch-and-bound on any relaxation, with the heuristics that it guides, as a strategy."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from core.run import ReducedProblem
from exact.search import Search, TreeSearch
from hybrid.common import gap_of
from hybrid.effort import FULL_SHARE, Share
from hybrid.heuristics import GuidedHeuristics, Heuristic
from hybrid.strategy import Assistant, Strategy

type Parts[Guide] = tuple[Search[Any, Guide], Sequence[Heuristic[Guide]]]
"""One thread's search and heuristics."""


@dataclass(eq=False)
class SearchStrategy[Guide](Strategy):
    """Steps through the root's rounds and then through the nodes.

    `new_parts` makes a further thread's own. Such a thread takes over the designs while the first
    one bounds the root, and then expands nodes of the same tree.

    A result's steps call the root `name` and the rest `node_name`.

    The root gets `root_work`, and is split only if it took less than `branch_below`. The strategy
    ends before a node would take it past `most_work`, or once it is no longer `wanted`. Below the
    root its patience is `node_patience`.
    """

    problem: ReducedProblem
    parts: Parts[Guide]
    new_parts: Callable[[], Parts[Guide]]
    name: str
    reason: str
    _: KW_ONLY
    node_name: str = "branching"
    root_work: float = math.inf
    branch_below: float = math.inf
    most_work: float = math.inf
    node_patience: float = math.inf
    claim: Share = FULL_SHARE
    wanted: Callable[[], bool] = lambda: True

    def __post_init__(self) -> None:
        self._search, self._run = self.parts[0], self.problem.run
        self._heuristics = GuidedHeuristics(self.problem, self.parts[1], lambda: self._search.work)
        self._search.on_guide = self._on_guide
        self._tree: TreeSearch[Any] | None = None
        self._guides: list[Guide] = []
        self._is_at_root, self._is_assisted, self._steps = True, False, self._run_steps()

    @property
    def work(self) -> int:
        """The first thread's effort on bounds and designs."""
        return self._search.work + self._heuristics.work

    @property
    def bound(self) -> float:
        """The least bound of the open nodes."""
        return max(self._search.bound, -math.inf if self._tree is None else self._tree.bound)

    @property
    def share(self) -> Share:
        """Its claim on the effort, beside other strategies."""
        return self.claim

    @property
    def patience(self) -> float:
        """The root is never taken for stalled."""
        return math.inf if self._is_at_root else self.node_patience

    def step(self) -> bool:
        """Do a round at the root, or expand a node."""
        self._run.enter(self.name, self.reason)
        if not (goes_on := next(self._steps, False)):
            self.close()
        return goes_on

    def close(self) -> None:
        """Release the threads that wait for the root's work."""
        self._is_at_root = False

    def _run_steps(self) -> Iterator[bool]:
        for _ in self._search.root_rounds(self.root_work):
            yield True
        if self.problem.over or self._search.work >= self.branch_below:
            return
        self._tree, self._is_at_root, last = self._search.tree(), False, self.work // 2
        self.reason = f"{self.name} left {gap_of(self._run)} at the root"
        self.name = self.node_name
        while self._tree is not None and self.work + last < self.most_work and self.wanted():
            yield True
            before = self.work
            if not self._tree.step():
                return
            last = self.work - before

    def _on_guide(self, guide: Guide) -> None:
        if self._is_assisted and self._is_at_root:
            self._guides[:] = [guide]
        else:
            self._heuristics.take_turns(guide, at_root=self._is_at_root)

    def assistant(self) -> Assistant:
        """Return what expands an open node or, if there is none, makes a design."""

        @functools.lru_cache(maxsize=1)
        def own(at_root: bool) -> tuple[Search[Any, Guide], GuidedHeuristics[Guide]]:
            search, heuristics = self.new_parts()
            counted = self._search if at_root else search
            guided = GuidedHeuristics(self.problem, heuristics, lambda: counted.work)
            search.on_guide = guided.take_turns
            return search, guided

        def assist() -> bool:
            self._is_assisted, (search, heuristics) = True, own(at_root := self._is_at_root)
            if not at_root and self._tree is not None and self._tree.has_open_nodes:
                self._run.enter(self.node_name, "the search had open nodes to spare")
                return self._tree.step(search.expand)
            self._run.enter("heuristics", "a thread was free while the first one bounded")
            return self._design(heuristics) | self._serve_work_queue()

        return assist

    def _design(self, heuristics: GuidedHeuristics[Guide]) -> bool:
        """Where the root has work to share, its guides get only their usual share."""
        try:
            guide = self._guides.pop()
        except IndexError:
            return heuristics.run_one(None)
        if not self._run.work_queue.expected:
            return heuristics.run_one(guide)
        heuristics.take_turns(guide)
        return True

    def _serve_work_queue(self) -> bool:
        work_queue = self._run.work_queue
        while work_queue.expected and self._is_at_root and not self._run.stopped:
            self._run.enter("bounding", "the root's work could be shared")
            if work_queue.serve(0.005):
                return True
        return False
