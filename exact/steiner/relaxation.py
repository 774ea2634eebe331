"""The directed cut relaxation with flow balance. It starts from an ascent's cuts and duals."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from core.run import Run
from core.steiner.graph import FAR, Graph, Rooted, heads
from exact.steiner.first_order import FirstOrder
from exact.steiner.program import CutLp, Duals
from exact.steiner.separation import violated_cuts
from instances.arrays import Flags, Floats, Ints, ints
from relaxations.steiner_ascent.ascent import Ascent, cut_ascent

_FIRST_ENTRIES = 400_000
_CREEPS = 1e-2, 2e-3, 0.0
_FLOW_SHARE = 0.3
_KEPT_SHARES = 0.85, 0.92, 0.97


class CutRelaxation:
    """The columns of `program` are the `arcs` that are not forbidden.

    Beside the cuts, at most one arc enters a node, a plain Steiner node is left if it is entered,
    a node that is entered collects its prize, and an edge is used only if its ends are entered.
    """

    def __init__(self, graph: Graph, rooted: Rooted, cutoff: int, run: Run) -> None:
        self.rooted, self._run = rooted, run
        self.arcs = np.flatnonzero(rooted.cost < FAR)
        self._column = ints(len(rooted.cost), -1)
        self._column[self.arcs] = columns = np.arange(len(self.arcs))
        self.program: CutLp = FirstOrder(rooted.cost[self.arcs], cutoff, run.stop)
        self._cutoff, self._signs = cutoff, run.rng.integers(0, 2**40, len(columns))
        self._tail, head = rooted.graph.tail[self.arcs], heads(rooted.graph)[self.arcs]
        nodes, ones = len(rooted.graph.prize), ints(len(columns), 1)
        self.entering = csr_array((ones, (head, columns)), shape=(nodes, len(columns)))
        is_customer = np.append(graph.prize > 0, ints(nodes - len(graph.prize)) > 0)
        counted = ones * (~is_customer[self._tail] | (self.arcs >= len(graph.tail)))
        leaving = csr_array((counted, (self._tail, columns)), shape=self.entering.shape)
        balance = (leaving - self.entering)[np.flatnonzero(~rooted.graph.terminal)]
        self._pool = vstack((-self.entering, balance), format="csr")
        self._pool_least = np.append(ints(nodes, -1), ints(balance.shape[0]))
        ascent = cut_ascent(rooted, run.rng, run.stop, entries=_FIRST_ENTRIES + 4 * len(columns))
        self.program.add(self._cuts_of(ascent), ints(ascent.cuts, 1))
        self._ascent: Ascent | None = None
        self._creep = self._flow_work = 0
        self.program.prices = ascent.record.step[: ascent.cuts].astype(np.float64)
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
        found = np.flatnonzero((excess > self.program.accuracy) & (self._tail != self.rooted.root))
        column = np.append(found, twin[found])
        row, exists = np.tile(np.arange(len(found)), 2), column >= 0
        entries = ints(int(exists.sum()), 1), (row[exists], column[exists])
        own = csr_array(entries, shape=(len(found), len(self.arcs)))
        return self.entering[self._tail[found]] - own

    def ascend_again(self) -> Duals:
        """Shrink the prices a little, and ascend from there.

        That repairs rough prices, and the next separation takes those of the ascent's cuts that
        are violated.
        """
        run, program = self._run, self.program
        bound, reduced, shift = program.duals(run.rng.choice(_KEPT_SHARES))
        rooted = self.rooted._replace(cost=self.by_arc(reduced, FAR))
        self._ascent = ascent = cut_ascent(rooted, run.rng, run.stop, entries=_FIRST_ENTRIES // 4)
        program.work += ascent.work
        return Duals(bound + ascent.bound, ascent.reduced[self.arcs], shift)

    def _cuts_of(self, ascent: Ascent) -> Any:
        first = ascent.record.first[: ascent.cuts + 1]
        return self._rows(first, ascent.record.arcs[: first[-1]])

    def _cuts(self, usable: Flags) -> Any:
        """Separate by maximum flows, with less creep once that finds little.

        The cut of a terminal that no usable arc leads to is empty, and counts as found.
        """
        program, terminals = self.program, self.rooted.graph.terminal.sum()
        network = self.by_arc(program.values.clip(0), 0.0), self.by_arc(usable, False)
        while True:
            creep = _CREEPS[self._creep]
            first, arcs, work = violated_cuts(
                self.rooted, *network, creep, program.accuracy, self._run
            )
            program.work += work + 300_000
            self._flow_work += work
            if 10 * (len(first) - 1) <= terminals:
                self._creep = (self._creep + 1) % len(_CREEPS)
            if len(first) > 1 or not creep:
                return self._rows(first, arcs)

    def separate(self, usable: Flags) -> int:
        """Add rows that the last values violate, valid on these columns; return their number.

        `usable` must be what the programme allows if `ascend_again` was called since the last time.
        """
        program, values = self.program, self.program.values
        program.drop_idle_rows()
        program.work += 1_500_000
        pooled = np.flatnonzero(self._pool @ values < self._pool_least - program.accuracy)
        blocks = [(self._pool[pooled], self._pool_least[pooled]), (self._edge_rows(values), 0)]
        if self._ascent is not None:
            blocks.append((self._cuts_of(self._ascent), 1))
        self._ascent = None
        if self._flow_work < _FLOW_SHARE * program.work:
            return self._add([*blocks, (self._cuts(usable), 1)])
        return self._add(blocks) or self._add([(self._cuts(usable), 1)])

    def _add(self, blocks: list[tuple[Any, Any]]) -> int:
        """Add those of the rows, given with their least values, that are violated and new."""
        program, values = self.program, self.program.values
        rows = vstack([block for block, _ in blocks], format="csr")
        least = [ints(block.shape[0]) + side for block, side in blocks]
        sides = np.concatenate(least)
        signs, fresh = np.unique(rows @ self._signs + sides, return_index=True)
        is_known = np.isin(signs, program.matrix @ self._signs + program.least)
        fresh = fresh[~is_known & (rows @ values < sides - program.accuracy)[fresh]]
        if len(fresh):
            program.add(rows[fresh], sides[fresh])
        return len(fresh)

    def keep_only(self, usable: Flags) -> None:
        """Forbid the other columns for good."""
        self.program.allow(usable)
        if isinstance(self.program, FirstOrder):
            self.program.compact(usable, self._signs)

    @property
    def is_rough(self) -> bool:
        """Whether the programme is solved by the first-order method."""
        return isinstance(self.program, FirstOrder)

    def use_simplex(self) -> None:
        """Go on with exact solutions, from the rows that have a price."""
        from exact.steiner.simplex import Simplex

        rough, self.program = self.program, Simplex(self.program.cost, self._cutoff)
        priced = np.flatnonzero((rough.prices > 0) & (rough.keys < 0))
        self.program.add(rough.matrix[priced], rough.least[priced])
        self.program.allow(rough.allowed)
        self.program.work = rough.work

    def row_of(self, key: int) -> Any:
        """Return the arcs into the node `key`, or beyond the nodes a single column, as a row."""
        if key < (nodes := self.entering.shape[0]):
            return self.entering[[key]]
        return self._rows(np.arange(2), self.arcs[[key - nodes]])
