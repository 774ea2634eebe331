"""Branch-and-bound, whatever the nodes are and however they are bounded."""

import heapq
import itertools
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from core.run import ReducedProblem

Node = TypeVar("Node")
Expander = Callable[[Node, float], tuple[float, Sequence[Node]]]
_PATIENCE = 0.01


class TreeSearch[Node]:
    """Takes the open node of least bound, or the newest while more than `most_open` are open.

    `expand` gets a node and its bound. It returns a bound for the node, and children that between
    them hold all of its designs within the cutoff, the most promising first. If the run is stopped
    meanwhile, only the bound is used. Several threads may step at once, each with its own `expand`.
    """

    def __init__(
        self,
        reduced: ReducedProblem,
        root: Node,
        expand: Expander[Node],
        most_open: int = 1_000_000,
    ) -> None:
        self._reduced, self._expand, self._most_open = reduced, expand, most_open
        self._serial = itertools.count(-1, -1)
        self._heap: list[tuple[float, int, Node]] = [(-math.inf, 0, root)]
        self._stack: list[tuple[float, int, Node]] = []
        self._taken: dict[int, float] = {}
        self._turn = threading.Condition()

    @property
    def has_open_nodes(self) -> bool:
        """Whether a node is waiting for a thread."""
        return bool(self._stack or self._heap)

    @property
    def bound(self) -> float:
        """The least bound of the nodes that are not done."""
        with self._turn:
            waiting = (entry[0] for entry in (*self._heap[:1], *self._stack))
            return min((*waiting, *self._taken.values()), default=math.inf)

    def step(self, expand: Expander[Node] | None = None) -> bool:
        """Expand a node, or wait a moment for one, and report the bound; tell whether to go on."""
        reduced = self._reduced
        with self._turn:
            if self._taken and not self.has_open_nodes:
                self._turn.wait(_PATIENCE)
            if reduced.run.stopped or not self.has_open_nodes:
                return bool(self._taken) and not reduced.run.stopped
            bound, serial, node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
            self._taken[serial] = bound
        children: Sequence[Node] = ()
        if bound <= reduced.cutoff:
            reduced.run.statistics["nodes"] += 1
            found, children = (expand or self._expand)(node, bound)
            bound = max(bound, found)
        with self._turn:
            self._taken[serial] = bound
            if not reduced.run.stopped:
                del self._taken[serial]
                self._add(bound, children if bound <= reduced.cutoff else ())
            reduced.prove(self.bound, "branch-and-bound")
            self._turn.notify_all()
        return not reduced.run.stopped

    def finish(self) -> None:
        """Search until the problem is solved or the run is stopped."""
        while self.step():
            pass

    def _add(self, bound: float, children: Sequence[Node]) -> None:
        entries = [(bound, next(self._serial), child) for child in reversed(children)]
        if self._stack or len(self._heap) > self._most_open:
            self._stack += entries
        else:
            for entry in entries:
                heapq.heappush(self._heap, entry)


class Search[Node, Guide](ABC):
    """One thread's branch-and-bound on a relaxation: rounds at the root, and then a `tree`.

    `bound` is the root's. `on_guide` is shown each solution of the relaxation, from which
    heuristics can make designs.
    """

    def __init__(self) -> None:
        self.bound = -math.inf
        self.on_guide: Callable[[Guide], None] = lambda _guide: None

    @property
    @abstractmethod
    def work(self) -> int:
        """The effort spent on bounds."""

    @abstractmethod
    def root_rounds(self, work: float) -> Iterator[None]:
        """Raise and report the root's bound for about so much work. Yield between rounds."""

    @abstractmethod
    def tree(self) -> TreeSearch[Node] | None:
        """Return the search below the root, unless nothing is left of it."""

    @abstractmethod
    def expand(self, node: Node, known: float, /) -> tuple[float, Sequence[Node]]:
        """Bound a node and split it, for any thread's tree."""
