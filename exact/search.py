"""Branch-and-bound, whatever the nodes are and however they are bounded."""

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from instances.run import Goal

Node = TypeVar("Node")


class TreeSearch(Generic[Node]):
    """Takes the open node of least bound, or the newest while more than `most_open` are open.

    `expand` gets a node and its bound. It returns a bound for the node, and children that between
    them hold all of its designs within the cutoff, the most promising first. If the run is stopped
    meanwhile, only the bound is used.
    """

    def __init__(
        self,
        goal: Goal,
        root: Node,
        expand: Callable[[Node, float], tuple[float, Sequence[Node]]],
        most_open: int = 1_000_000,
    ) -> None:
        self._goal, self._expand, self._most_open = goal, expand, most_open
        self._serial = itertools.count(-1, -1)
        self._heap: list[tuple[float, int, Node]] = [(-math.inf, 0, root)]
        self._stack: list[tuple[float, int, Node]] = []

    def step(self) -> bool:
        """Expand one node and report the bound; tell whether there is more to do."""
        goal = self._goal
        if goal.run.stopped or not (self._stack or self._heap):
            return False
        if self._stack:
            bound, _, node = self._stack.pop()
        else:
            bound, _, node = heapq.heappop(self._heap)
        children: Sequence[Node] = ()
        if bound <= goal.cutoff:
            goal.run.statistics["nodes"] += 1
            found, children = self._expand(node, bound)
            bound = max(bound, found)
        if goal.run.stopped:
            goal.prove(min(bound, self._least_open()))
            return False
        if bound <= goal.cutoff:
            self._add(bound, children)
        goal.prove(self._least_open())
        return not goal.run.stopped

    def finish(self) -> None:
        """Search until the task is solved or the run is stopped."""
        while self.step():
            pass

    def _add(self, bound: float, children: Sequence[Node]) -> None:
        entries = [(bound, next(self._serial), child) for child in reversed(children)]
        if self._stack or len(self._heap) > self._most_open:
            self._stack += entries
        else:
            for entry in entries:
                heapq.heappush(self._heap, entry)

    def _least_open(self) -> float:
        """Bounds only grow along a dive, so the stack's least is its first."""
        return min(
            (entries[0][0] for entries in (self._heap, self._stack) if entries), default=math.inf
        )
