"""Wong's dual ascent on the directed cuts, in whole numbers.

Each terminal raises the dual of the set that reaches it over saturated arcs, until that set holds
the root or a terminal that is still active. Small cuts go first, by priorities that are brought up
to date only when their turn comes (Pajor, Uchoa and Werneck 2018).
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel, stopped
from core.steiner.graph import FAR, Graph, Rooted
from core.steiner.heap import IndexedHeap, lower, new_heap, pop
from instances.arrays import Flags, Ints, flags, ints

_CUTS, _WORK = range(2)


class Record(NamedTuple):
    """What an ascent notes if there is room for it.

    Cut `k` is `arcs[first[k]:first[k + 1]]`, and has the dual `step[k]`. `joined` has a row
    per node and a column per terminal: how much that had raised when the node joined its set.
    """

    first: Ints
    arcs: Ints
    step: Ints
    joined: Ints
    raised: Ints
    counts: Ints


class Ascent(NamedTuple):
    """A design costs at least `bound` plus the `reduced` costs of its arcs."""

    rooted: Rooted
    bound: int
    reduced: Ints
    record: Record

    @property
    def cuts(self) -> int:
        """The number of cuts in the record."""
        return int(self.record.counts[_CUTS])

    @property
    def work(self) -> int:
        """The effort that it took."""
        return 4 * int(self.record.counts[_WORK]) + 100_000


class _Sets(NamedTuple):
    terminals: Ints
    active: Flags
    mark: Ints
    members: Ints
    cut: Ints
    heap: IndexedHeap


@kernel
def _raise_cuts(
    graph: Graph, reduced: Ints, guide: Flags, by_nodes: bool, sets: _Sets, log: Record, stop: Ints
) -> int:
    """The root is marked as active throughout."""
    heap, mark, members, cut, count = sets.heap, sets.mark, sets.members, sets.cut, len(log.raised)
    for index in range(count):
        lower(heap, 0, index)
    bound, turn, work = 0, 0, 0
    while heap.item[0] and not stopped(stop):
        index, turn = pop(heap), turn + 1
        terminal = sets.terminals[index]
        members[0], mark[terminal] = terminal, turn
        size, done, width, served = 1, 0, 0, False
        while not served:
            while done < size and not served:
                node, done = members[done], done + 1
                if len(log.joined):
                    at = node * count + index
                    log.joined[at] = min(log.joined[at], log.raised[index])
                work += 3 + graph.first[node + 1] - graph.first[node]
                for slot in range(graph.first[node], graph.first[node + 1]):
                    other, arc = graph.other[slot], graph.arc[slot]
                    if mark[other] != turn:
                        if reduced[arc] == 0:
                            mark[other], members[size] = turn, other
                            size, served = size + 1, served or sets.active[other]
                        elif reduced[arc] < FAR:
                            cut[width] = arc
                            width += 1
            if served or stopped(stop):
                break
            kept, step, crossings = 0, FAR, 0
            for at in range(width):
                arc = cut[at]
                if mark[graph.tail[arc]] != turn:
                    cut[kept], step = arc, min(step, reduced[arc])
                    kept, crossings = kept + 1, crossings + guide[arc]
            width, work = kept, work + width + 5
            if width == 0:
                return FAR
            score = (size if by_nodes else width) + max(crossings - 1, 0) * len(cut)
            if heap.item[0] and 4 * score > 5 * heap.key[1]:
                lower(heap, score, index)
                break
            bound += step
            log.raised[index] += step
            for at in range(width):
                arc = cut[at]
                reduced[arc] -= step
                if reduced[arc] == 0 and mark[graph.tail[arc]] != turn:
                    other = graph.tail[arc]
                    mark[other], members[size] = turn, other
                    size, served = size + 1, served or sets.active[other]
            cuts = log.counts[_CUTS]
            if cuts < len(log.step) and log.first[cuts] + width <= len(log.arcs):
                for at in range(width):
                    log.arcs[log.first[cuts] + at] = cut[at]
                log.first[cuts + 1], log.step[cuts] = log.first[cuts] + width, step
                log.counts[_CUTS] += 1
        sets.active[terminal] = not served
    log.counts[_WORK] = work
    return bound


def cut_ascent(
    rooted: Rooted,
    rng: np.random.Generator,
    stop: Ints,
    guide: Flags | None = None,
    *,
    entries: int = 0,
    terminals: Ints | None = None,
) -> Ascent:
    """Ascend from zero. Cuts that the `guide` arcs, a design, cross more than once come last.

    Cuts are recorded up to so many `entries`, and sets if all `terminals` but the root are given.
    """
    graph, nodes, arcs = rooted.graph, len(rooted.graph.prize), len(rooted.cost)
    joined = ints(0 if terminals is None else nodes * len(terminals), FAR)
    if terminals is None:
        terminals = rng.permutation(np.flatnonzero(graph.terminal))
        terminals = terminals[terminals != rooted.root]
    cuts, count = arcs if entries else 0, len(terminals)
    record = Record(ints(cuts + 1), ints(entries), ints(cuts), joined, ints(count), ints(2))
    work = ints(nodes), ints(nodes), np.empty(arcs, dtype=np.int64), new_heap(count)
    sets, reduced = _Sets(terminals, graph.terminal.copy(), *work), rooted.cost.copy()
    guide = flags(arcs) if guide is None else guide
    bound = _raise_cuts(graph, reduced, guide, rng.random() < 0.25, sets, record, stop)
    return Ascent(rooted, bound, reduced, record)
