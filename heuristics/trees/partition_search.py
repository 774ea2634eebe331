"""The heuristics for capacitated spanning trees behind one object, which reports good designs."""

import numpy as np

from core.forests import join
from core.kernels.randomness import new_state
from core.trees.loads import sources_of
from core.trees.reduced import ReducedTree
from heuristics.trees.exchanges import anneal, new_partition
from heuristics.trees.partition import Customers
from heuristics.trees.savings import merge_by_savings
from instances.arrays import Floats, Ints, ints


class PartitionSearch:
    """Works on the `customers` of a reduced problem, which are its `nodes`.

    Effort is counted in work units of a few nanoseconds. `design` is the last one found.
    """

    def __init__(self, reduced: ReducedTree, customers: Customers, nodes: Ints) -> None:
        self._reduced, self._customers = reduced, customers
        self._state = new_partition(customers, new_state(reduced.run.rng))
        sources, opening = sources_of(reduced.problem)
        self._opening, self._place = opening[1:], ints(len(reduced.problem.terminal))
        self._place[np.append(nodes, sources)] = np.arange(len(nodes) + len(sources))
        self.design: Ints | None = None

    @property
    def work(self) -> int:
        """The effort spent so far."""
        return int(self._state.work[0])

    def construct(
        self, favoured: Ints | None = None, work: int = 0, temperature: float = 0.0
    ) -> None:
        """Join the ends of the `favoured` arcs, in order, merge by savings, and anneal."""
        count = self._customers.number
        tail, head = self._ends(ints(0) if favoured is None else favoured)
        label = ints(count)
        merge_by_savings(self._customers, (tail * count + head)[tail < count], label)
        self._state.work[0] += count * count * 10
        self._anneal(label, ints(count, -1), work, temperature)

    def follow(self, arcs: Ints, value: Floats, work: int, temperature: float) -> None:
        """Construct from the arcs that a fractional solution uses most."""
        noisy = value * self._reduced.run.rng.uniform(0.8, 1.2, len(value))
        self.construct(arcs[np.argsort(-noisy)[: int((noisy > 0.25).sum())]], work, temperature)

    def improve(self, design: Ints, work: int, temperature: float) -> None:
        """Anneal from a design."""
        count, (tail, head) = self._customers.number, self._ends(design)
        label, _ = join(count, tail[tail < count], head[tail < count])
        source = ints(count, -1)
        source[label[head[tail >= count]]] = tail[tail >= count] - count
        self._anneal(label, source, work, temperature)

    def _ends(self, arcs: Ints) -> tuple[Ints, Ints]:
        graph = self._reduced.problem.graph
        arcs = arcs[self._reduced.problem.terminal[graph.head[arcs]]]
        return self._place[graph.tail[arcs]], self._place[graph.head[arcs]]

    def _anneal(self, label: Ints, source: Ints, work: int, temperature: float) -> None:
        stop = self._reduced.run.stop
        if anneal(self._customers, self._state, label, source, temperature, work, stop):
            self.design = np.append(self._state.best, self._opening)
            self._reduced.offer(self.design, upsize=True)
