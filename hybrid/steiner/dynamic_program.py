"""Dijkstra-Steiner on a reduced graph, started again with more labels when they run out."""

import numpy as np

from core.steiner.graph import ends_of, rooted_at
from core.steiner.state import SteinerState
from exact.steiner.dijkstra_steiner import MOST_TERMINALS, DijkstraSteiner
from heuristics.steiner.trees import spanned
from hybrid.steiner.designs import Designs
from instances.arrays import flags
from preprocessing.steiner.reduction import Reduction
from relaxations.steiner_ascent import SteinerParams

_GROWTH = 8
_MOST_CELLS = 20_000_000


def terminals_of(reduction: Reduction) -> int:
    """Count the terminals and the nodes with a prize."""
    return int(np.count_nonzero(reduction.graph.terminal | (reduction.graph.prize > 0)))


def is_small_enough(reduction: Reduction) -> bool:
    """Tell whether the program's sets and tables can hold the graph."""
    count = terminals_of(reduction)
    return 1 < count <= MOST_TERMINALS and count * len(reduction.node) <= _MOST_CELLS


class DynamicProgram:
    """It is `exhausted` once the largest number of labels has not been enough.

    That number is divided among so many `cases`, whose programs may be held at once.
    """

    def __init__(
        self,
        reduction: Reduction,
        root: int,
        state: SteinerState,
        designs: Designs,
        cases: int = 1,
    ) -> None:
        self.reduction, self._root = reduction, root
        self._state, self._designs = state, designs
        params = SteinerParams.current()
        self._labels = params.first_labels
        self._most_labels = params.most_labels >> (cases - 1).bit_length()
        self._search: DijkstraSteiner | None = None
        self.bound, self.exhausted = 0, False

    def step(self, work: int) -> None:
        """Go on for about so much work."""
        reduction, state, graph = self.reduction, self._state, self.reduction.graph
        before = 0 if self._search is None else self._search.work
        if self._search is None:
            self._search = DijkstraSteiner(rooted_at(graph, self._root), self._labels, state.run)
        search = self._search
        if (arcs := search.advance(state.cutoff - reduction.offset, work)) is not None:
            ends = ends_of(graph, arcs[arcs < len(graph.tail)] >> 1)
            tree = spanned(graph, self._root, graph.terminal | flags(len(graph.prize), ends))
            self._designs.offer(reduction, tree.edges, tree.cost)
        state.work += search.work - before
        self.bound = max(self.bound, search.bound + reduction.offset)
        state.prove(self.bound, "dijkstra-steiner")
        if search.is_full:
            self._search, self.exhausted = None, self._labels >= self._most_labels
            self._labels = min(self._labels * _GROWTH, self._most_labels)
