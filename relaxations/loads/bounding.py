"""Bound a region of the load-indexed graph by relax-and-cut, and shrink it by reduced costs."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from core.graph import Lists, grouped
from core.trees.reduced import ReducedTree
from instances.arrays import Flags, Floats, Ints, flags, ints, starts
from instances.errors import TooLargeError
from relaxations.loads import LoadParams
from relaxations.loads.capacity_cuts import Cuts, keys_of, no_cuts, roundings_of, violated_cuts
from relaxations.loads.graph import LoadCopies, LoadGraph, load_graph
from relaxations.loads.known_loads import true_costs
from relaxations.loads.multipliers import (
    BOUND,
    MARGIN,
    STEP,
    WEIGHT,
    Dualised,
    Multipliers,
    list_inner,
    raise_load_bound,
)
from relaxations.loads.q_arborescences import QArborescences, excesses, new_tables

_CUT_STEP = 0.4
_IDLE_SLACK = 0.1


@dataclass(frozen=True)
class LoadRegion:
    """The designs made of the `alive` copies and the `fixed` arcs, and where their bound stands.

    The `fixed` arcs cost `constant`, and leave `opening` to pay at the sources and `limit` to the
    rows. `multipliers` has a column for each node, row and cut: its value, and the mean and
    mean square of its subgradient. `usage` is the copies' fractional solution.

    In a `packed` region, `alive` lists only the copies in use, and `bits` marks them all.
    """

    alive: Ints
    required: Flags
    fixed: Ints
    constant: float
    opening: Floats
    limit: Floats
    cuts: Cuts
    multipliers: Floats
    usage: Floats
    bound: float = -math.inf
    bits: bytes = b""

    def keeping(self, kept: Flags) -> LoadRegion:
        """Return the region of the marked ones of its copies."""
        return dataclasses.replace(self, alive=self.alive[kept], usage=self.usage[kept])

    def packed(self) -> LoadRegion:
        """Return a large region in a form that takes little memory while it waits."""
        if len(self.alive) <= LoadParams.current().most_unpacked:
            return self
        bits = np.packbits(flags(int(self.alive[-1]) + 1, self.alive)).tobytes()
        return dataclasses.replace(self.keeping(self.usage > 0), bits=bits)

    def unpacked(self) -> LoadRegion:
        """Return the region as it was before it was `packed`."""
        if not self.bits:
            return self
        alive = np.flatnonzero(np.unpackbits(np.frombuffer(self.bits, np.uint8)))
        usage = np.zeros(len(alive))
        usage[np.searchsorted(alive, self.alive)] = self.usage
        return dataclasses.replace(self, alive=alive, usage=usage, bits=b"")


class LoadBounder:
    """Raises the bounds of regions. `work` counts its effort, in units of a few nanoseconds."""

    def __init__(self, reduced: ReducedTree, graph: LoadGraph) -> None:
        self.reduced, self.graph, self.work = reduced, graph, 0
        self._roundings, self._nodes = roundings_of(graph), len(graph.demand)
        self._source_of = ints(self._nodes, -1)
        self._source_of[graph.sources] = np.arange(len(graph.sources))
        largest = graph.rows.max(axis=1).toarray().ravel() if len(graph.limit) else np.zeros(0)
        # The square of a scaled limit must be finite, also in a row that has no entries left.
        largest = np.maximum(np.where(largest > 0, largest, 1.0), 1e-12 * graph.limit)
        self._row_scale = np.ldexp(1.0, 1 - np.frexp(largest)[1].clip(-500))
        self._rows = graph.rows.tocsc()
        self._room = 1000, 1000

    def whole_region(self) -> LoadRegion:
        """Return the region of all designs, with each node priced at its cheapest way in."""
        graph, copies = self.graph, self.graph.copies
        alive = np.flatnonzero(copies.cost <= self.reduced.cutoff)
        multipliers = np.zeros((3, self._nodes + len(graph.limit)))
        cheapest = np.full(self._nodes, np.inf)
        np.minimum.at(cheapest, copies.head, copies.cost)
        multipliers[0, : self._nodes] = np.where(graph.required & (cheapest < np.inf), cheapest, 0)
        multipliers[2] = 1.0
        opening = np.append(0.0, self.reduced.problem.graph.cost[graph.opening[1:]])
        given = alive, graph.required, ints(0), 0.0, opening, graph.limit, no_cuts(self._nodes)
        return LoadRegion(*given, multipliers, np.zeros(len(alive)))

    def refined(self, root: LoadRegion) -> tuple[LoadBounder, LoadRegion]:
        """Return a root's links on a graph with finer loads, or else on this one.

        The multipliers of the nodes and the plain cuts hold at any scale, and are kept.
        """
        problem, coarse = self.reduced.problem, self.graph
        usable = flags(len(problem.graph.tail), coarse.copies.link[root.alive])
        try:
            graph = load_graph(problem, usable)
        except TooLargeError:
            return self, root
        if graph.levels < 1.5 * coarse.levels and not graph.is_exact:
            return self, root
        finer, plain = LoadBounder(self.reduced, graph), root.cuts.rounding == 0
        first = self._nodes + len(root.limit)
        multipliers = root.multipliers[:, np.append(np.ones(first, np.bool_), plain)]
        finer.work = self.work
        return finer, dataclasses.replace(
            finer.whole_region(),
            cuts=root.cuts.only(plain),
            multipliers=multipliers,
            bound=root.bound,
        )

    def raised(self, region: LoadRegion, steps: int, step: float) -> LoadRegion:
        """Take steps of about `step` and fix. The bound is infinite if no design is left."""
        copies = self.graph.copies.only(region.alive)
        if not self.graph.is_exact:
            cost = true_costs(self.reduced.problem, copies, region.required)
            copies = copies._replace(cost=cost)
            if not (carried := cost < np.inf).all():
                region, copies = region.keeping(carried), copies.only(np.flatnonzero(carried))
        if (region.required & ~flags(self._nodes, copies.head)).any():
            return dataclasses.replace(region, bound=math.inf)
        relaxation, links = self._relaxation(copies)
        dualised, tables = self._dualised(region, relaxation, links), new_tables(relaxation, links)
        own = self._multipliers(region, relaxation, links)
        own.state[[STEP, WEIGHT]] = step, 1.0
        cutoff = self.reduced.cutoff - region.constant
        raise_load_bound(
            relaxation, dualised, tables, own, region.opening, cutoff, steps, self.reduced.run.stop
        )
        excess = np.empty(len(copies.arc))
        excesses(relaxation, tables, excess)
        levels, entries = relaxation.levels, dualised.links.first[-1] + dualised.even.first[-1]
        each = len(excess) + entries // 3 + self._nodes * levels * (4 + levels // 40)
        each += len(dualised.amount) + self._nodes * len(dualised.rounding) // 10
        self.work += int((steps + 30) * each) + 100_000
        self.reduced.run.statistics["load_steps"] += steps
        bound = float(own.state[BOUND])
        region = dataclasses.replace(
            region,
            multipliers=np.stack((own.best, own.direction, own.square)),
            usage=own.usage[: len(excess)] / own.state[WEIGHT],
            bound=max(region.bound, bound + region.constant),
        )
        return region.keeping(bound + excess * (1 - 1e-12) - own.state[MARGIN] <= cutoff)

    def separated(self, region: LoadRegion, trials: int, most: int) -> LoadRegion:
        """Drop the idle cuts, and add up to `most` that the fractional solution violates."""
        first = self._nodes + len(region.limit)
        best, direction, _ = region.multipliers[:, first:]
        busy = (best > 0) | (direction > -_IDLE_SLACK)
        used = np.flatnonzero(region.usage > 0)
        copies, run = self.graph.copies.only(region.alive[used]), self.reduced.run
        found, violation = violated_cuts(
            self._roundings, copies, region.usage[used], region.required, trials, run.rng, run.stop
        )
        self.work += trials * int(region.required.sum()) ** 2 // 2
        cuts = region.cuts.only(busy)
        score = violation / found.inside.sum(axis=1) ** 0.25
        new = np.flatnonzero(~np.isin(keys_of(found), keys_of(cuts)))
        new = new[np.argsort(-score[new], kind="stable")[:most]]
        self.reduced.run.statistics["cuts"] += len(new)
        added = np.zeros((3, len(new)))
        added[1], added[2] = violation[new], 1.0
        kept = region.multipliers[:, np.append(np.ones(first, np.bool_), busy)]
        return dataclasses.replace(
            region, cuts=cuts.plus(found.only(new)), multipliers=np.hstack((kept, added))
        )

    def _relaxation(self, copies: LoadCopies) -> tuple[QArborescences, int]:
        """Number the links that are left, and return the relaxation and their number."""
        graph, nodes = self.graph, self._nodes
        is_link = flags(int(copies.link.max(initial=0)) + 1, copies.link)
        copies = copies._replace(link=(np.cumsum(is_link) - 1)[copies.link])
        links = int(is_link.sum())
        source = ints(links, -1)
        source[copies.link] = self._source_of[copies.tail]
        feeders = np.flatnonzero(source >= 0)
        first = starts(
            np.bincount(copies.load * nodes + copies.head, minlength=graph.levels * nodes)
        )
        cost = np.empty(len(copies.arc) + len(graph.sources))
        given = graph.levels, graph.demand, self._source_of, copies, first
        return QArborescences(*given, feeders, source[feeders], cost), links

    def _dualised(self, region: LoadRegion, relaxation: QArborescences, links: int) -> Dualised:
        cuts, roundings, copies = region.cuts, self._roundings, relaxation.copies
        rows, amount = Lists(ints(1), ints(0)), np.zeros(0)
        row_least, row_size = -region.limit * self._row_scale, np.zeros(0)
        if len(region.limit):
            openings = len(self.graph.copies.arc) + np.arange(len(region.opening))
            matrix = self._rows[:, np.append(region.alive, openings)].tocsr()
            rows = Lists(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))
            amount = -matrix.data * self._row_scale.repeat(np.diff(rows.first))
            row_size = np.abs(row_least) + 2 * self._nodes * self.graph.levels
        sizes, count = cuts.inside.sum(axis=1), len(cuts.least)
        entering, leaving = roundings.entering[cuts.rounding], roundings.leaving[cuts.rounding]
        tail, head = ints(links), ints(links)
        tail[copies.link], head[copies.link] = copies.tail, copies.head
        entered = flags(self._nodes, head).astype(np.float64)
        dualised = Dualised(
            least=np.concatenate((entered, row_least, cuts.least)),
            magnitude=np.concatenate((entered, row_size, 3 * (sizes + 1) * entering[:, -1])),
            rows=rows,
            amount=amount,
            rounding=cuts.rounding,
            members=Lists(starts(sizes), np.nonzero(cuts.inside)[1].copy()),
            links=Lists(ints(count + 1), np.empty(self._room[0], np.int64)),
            even=Lists(ints(count + 1), np.empty(self._room[1], np.int64)),
            entering=roundings.entering.ravel(),
            leaving=roundings.leaving.ravel(),
            inside=cuts.inside.T.astype(np.float32).ravel(),
            counts_in=entering.T.astype(np.float32).ravel(),
            counts_out=leaving.T.astype(np.float32).ravel(),
        )
        given = cuts.inside.ravel(), grouped(tail, self._nodes), head, grouped(copies.link, links)
        list_inner(relaxation, dualised, *given)
        needed = int(dualised.links.first[-1]), int(dualised.even.first[-1])
        if needed[0] > self._room[0] or needed[1] > self._room[1]:
            self._room = max(2 * needed[0], self._room[0]), max(2 * needed[1], self._room[1])
            return self._dualised(region, relaxation, links)
        return dualised

    def _multipliers(
        self, region: LoadRegion, relaxation: QArborescences, links: int
    ) -> Multipliers:
        best, direction, square = region.multipliers.copy()
        count, nodes, cells = len(best), self._nodes, self._nodes * relaxation.levels
        lower, upper = np.zeros(count), np.full(count, np.inf)
        lower[:nodes], upper[:nodes] = -np.inf, np.where(region.required, np.inf, 0.0)
        scale = np.ones(count)
        scale[count - len(region.cuts.least) :] = _CUT_STEP
        usage = np.append(region.usage, np.zeros(len(region.opening)))
        return Multipliers(
            *(best, lower, upper, scale, direction, usage, np.zeros(4), np.empty(count), square),
            *(np.empty(count), np.empty(len(region.cuts.least), np.float32)),
            *(
                np.zeros(self._roundings.need.size),
                np.empty(cells),
                np.empty(cells),
                np.empty(links),
            ),
        )
