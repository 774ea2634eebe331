"""The directed cut relaxation with flow balance. It starts from an ascent's cuts and basis."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from core.run import Run
from core.steiner.graph import FAR, Graph, Rooted, heads
from exact.steiner.program import Program
from exact.steiner.separation import violated_cuts
from instances.arrays import Flags, Floats, Ints, ints
from preprocessing.steiner.ascent import ascend

_FIRST_ENTRIES = 400_000
_CREEP = 1e-4
_VIOLATION = 1e-4


class Relaxation:
    """The columns of `program` are the `arcs` that are not forbidden.

    Beside the cuts, at most one arc enters a node, a plain Steiner node is left if it is entered,
    a node that is entered collects its prize, and an edge is used only if its ends are entered.
    """

    def __init__(self, graph: Graph, rooted: Rooted, cutoff: int, run: Run) -> None:
        self.rooted, self._run = rooted, run
        self.arcs = np.flatnonzero(rooted.cost < FAR)
        self._column = ints(len(rooted.cost), -1)
        self._column[self.arcs] = columns = np.arange(len(self.arcs))
        self.program = Program(rooted.cost[self.arcs], cutoff)
        self._tail, head = rooted.graph.tail[self.arcs], heads(rooted.graph)[self.arcs]
        nodes, ones = len(rooted.graph.prize), ints(len(columns), 1)
        self.entering = csr_array((ones, (head, columns)), shape=(nodes, len(columns)))
        is_customer = np.append(graph.prize > 0, ints(nodes - len(graph.prize)) > 0)
        counted = ones * (~is_customer[self._tail] | (self.arcs >= len(graph.tail)))
        leaving = csr_array((counted, (self._tail, columns)), shape=self.entering.shape)
        balance = (leaving - self.entering)[np.flatnonzero(~rooted.graph.terminal)]
        self._pool = vstack((-self.entering, balance), format="csr")
        self._pool_least = np.append(ints(nodes, -1), ints(balance.shape[0]))
        ascent = ascend(rooted, run.rng, run.stop, entries=_FIRST_ENTRIES + 4 * len(columns))
        first, cuts = ascent.record.first[: ascent.cuts + 1], ascent.cuts
        self.program.add(self._rows(first, ascent.record.arcs[: first[-1]]), ints(cuts, 1))
        self.program.start_from(self._column[ascent.record.pivot[:cuts]])
        self.program.work += ascent.work + 3_000_000

    def by_arc(self, values: Any, default: Any) -> Any:
        """Spread the columns' values over all arcs."""
        spread = np.full(len(self._column), default, dtype=values.dtype)
        spread[self.arcs] = values
        return spread

    def _rows(self, first: Ints, arcs: Ints) -> Any:
        shape = len(first) - 1, len(self.arcs)
        return csr_array((ints(len(arcs), 1), self._column[arcs], first), shape=shape)

    def _edge_rows(self, values: Floats) -> Any:
        """Return the violated rows "an arc is left only if its tail is entered from elsewhere"."""
        twin, entered = self._column[self.arcs ^ 1], self.entering @ values
        excess = values + np.append(values, 0.0)[twin] - entered[self._tail]
        found = np.flatnonzero((excess > _VIOLATION) & (self._tail != self.rooted.root))
        column = np.append(found, twin[found])
        row, exists = np.tile(np.arange(len(found)), 2), column >= 0
        entries = ints(int(exists.sum()), 1), (row[exists], column[exists])
        own = csr_array(entries, shape=(len(found), len(self.arcs)))
        return self.entering[self._tail[found]] - own

    def separate(self, usable: Flags) -> int:
        """Add rows that the last optimum violates, valid on these columns; return their number."""
        program, run, values = self.program, self._run, self.program.values
        program.drop_idle_rows()
        for creep in (_CREEP, 0.0):
            network = self.by_arc(values.clip(0), 0.0), self.by_arc(usable, False)
            first, arcs, work = violated_cuts(self.rooted, *network, creep, run.rng, run.stop)
            program.work += work + 500_000
            if len(arcs):
                break
        pooled = np.flatnonzero(self._pool @ values < self._pool_least - _VIOLATION)
        edge_rows = self._edge_rows(values)
        rows = vstack((self._rows(first, arcs), self._pool[pooled], edge_rows), format="csr")
        least = ints(len(first) - 1, 1), self._pool_least[pooled], ints(edge_rows.shape[0])
        if rows.shape[0]:
            program.add(rows, np.concatenate(least))
        return int(rows.shape[0])

    def row_of(self, key: int) -> Any:
        """Return the arcs into the node `key`, or beyond the nodes a single column, as a row."""
        if key < (nodes := self.entering.shape[0]):
            return self.entering[[key]]
        return self._rows(np.arange(2), self.arcs[[key - nodes]])
