"""Local search for graphs whose edges cost the same, where a design is as good as it is small.

Descent finds no slope there. This search keeps one Steiner node too few, and swaps nodes until the
terminals are connected. A component weighs as much as its lightest terminal, and those that stay
cut off grow heavier, as the rows do in weighting searches for set covering.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel, routine, stopped
from core.kernels.randomness import below, new_state
from core.steiner.graph import FAR, Graph
from instances.arrays import Flags, Ints, ints

_ALIKE = 0.9
_SMALL = 12
_STEP, _WORK, _ADDED = range(3)


def has_equal_costs(graph: Graph) -> bool:
    """Tell whether nearly all edges cost the same, and there is neither a prize nor a leaf."""
    is_plain = len(graph.cost) and not (graph.prize.any() or graph.leaf.any())
    return bool(is_plain and (graph.cost == np.median(graph.cost)).mean() >= _ALIKE)


class _State(NamedTuple):
    """A depth-first search lists the nodes in `order`; each component's first is its `head`.

    `lightest` and `size` are of a node's subtree, and `loss` is the weight that it alone connects.
    """

    inside: Flags
    terminals: Ints
    weight: Ints
    changed: Ints
    order: Ints
    rank: Ints
    low: Ints
    parent: Ints
    slot: Ints
    head: Ints
    lightest: Ints
    size: Ints
    loss: Ints
    seen: Ints
    counts: Ints
    random: Ints


@routine
def _explore(graph: Graph, state: _State) -> int:
    """Find the components that hold terminals, and return the number of their nodes."""
    count, first = 0, state.terminals[0]
    for node in range(len(state.rank)):
        state.rank[node] = -1
    for node in state.terminals:
        first = node if state.weight[node] < state.weight[first] else first
    for index in range(-1, len(state.terminals)):
        start = first if index < 0 else state.terminals[index]
        node, fresh = -1, start if state.rank[start] < 0 else -1
        while node >= 0 or fresh >= 0:
            if fresh >= 0:
                state.order[count], state.rank[fresh], state.low[fresh] = fresh, count, count
                state.parent[fresh], state.slot[fresh] = node, graph.first[fresh]
                state.head[fresh], state.lightest[fresh] = start, state.weight[fresh]
                state.size[fresh], state.loss[fresh] = 1, 0
                node, fresh, count = fresh, -1, count + 1
            slot, low = state.slot[node], state.low[node]
            while slot < graph.first[node + 1] and fresh < 0:
                other, slot = graph.other[slot], slot + 1
                if state.inside[other]:
                    if state.rank[other] < 0:
                        fresh = other
                    else:
                        low = min(low, state.rank[other])
            state.slot[node], state.low[node] = slot, low
            if fresh < 0:
                child, node = node, state.parent[node]
                if node >= 0:
                    state.low[node] = min(state.low[node], low)
                    state.lightest[node] = min(state.lightest[node], state.lightest[child])
                    state.size[node] += state.size[child]
                    if low >= state.rank[node] and state.lightest[child] < FAR:
                        state.loss[node] += state.lightest[child]
    state.counts[_WORK] += 2 * len(state.rank) + count * (
        25 + 3 * len(graph.arc) // len(state.rank)
    )
    return count


@routine
def _remove(graph: Graph, state: _State) -> None:
    """Take out the Steiner node that connects the least, the longest unchanged among equals."""
    best, least = -1, FAR
    for node in range(len(state.rank)):
        if state.inside[node] and not graph.terminal[node] and node != state.counts[_ADDED]:
            loss = state.loss[node] if state.rank[node] >= 0 else -1
            if loss < least or (loss == least and state.changed[node] < state.changed[best]):
                best, least = node, loss
    if best >= 0:
        state.inside[best], state.changed[best] = False, state.counts[_STEP]


@routine
def _add(graph: Graph, state: _State, count: int) -> None:
    """Put in the node that joins the most weight, beside some component other than the largest."""
    largest, chosen, others, at = state.order[0], -1, 0, 0
    while at < count:
        head = state.order[at]
        at += state.size[head]
        if head != largest:
            if state.size[head] > state.size[largest]:
                head, largest = largest, head
            others += 1
            chosen = head if below(state.random, others) == 0 else chosen
            for member in range(state.size[head] if state.size[head] <= _SMALL else 0):
                node = state.order[state.rank[head] + member]
                state.weight[node] += graph.terminal[node]
    best, most, visit = -1, -1, state.counts[_WORK]
    for member in range(state.size[chosen] if chosen >= 0 else 0):
        inner = state.order[state.rank[chosen] + member]
        for node in graph.other[graph.first[inner] : graph.first[inner + 1]]:
            resting = state.changed[node] + 1 + (state.counts[_STEP] & 1) > state.counts[_STEP]
            if state.inside[node] or resting or state.seen[node] == -visit:
                continue
            state.seen[node], gain, lightest = -visit, 0, FAR
            state.counts[_WORK] += 4 * (graph.first[node + 1] - graph.first[node])
            for other in graph.other[graph.first[node] : graph.first[node + 1]]:
                if state.rank[other] >= 0 and state.seen[state.head[other]] != state.counts[_WORK]:
                    head = state.head[other]
                    state.seen[head] = state.counts[_WORK]
                    gain += state.lightest[head]
                    lightest = min(lightest, state.lightest[head])
            gain -= lightest
            if gain > most or (gain == most and state.changed[node] < state.changed[best]):
                best, most = node, gain
    if best >= 0:
        state.inside[best], state.changed[best] = True, state.counts[_STEP]
        state.counts[_ADDED] = best


@kernel
def _swap(graph: Graph, state: _State, most: int, limit: int, stop: Ints) -> bool:
    """Swap until at most so many nodes connect the terminals; tell whether they do."""
    while state.counts[_WORK] < limit and not stopped(stop):
        count = _explore(graph, state)
        held = 0
        for node in range(len(state.inside)):
            held += state.inside[node]
        if state.size[state.order[0]] == count and count <= most:
            return True
        state.counts[_STEP] += 1
        if held >= most:
            _remove(graph, state)
            count = _explore(graph, state)
        if held <= most:
            _add(graph, state, count)
    return False


class NodeSwaps:
    """A search that goes on from call to call. It begins at the nodes of a design."""

    def __init__(self, graph: Graph, inside: Flags, rng: np.random.Generator) -> None:
        nodes, self._graph = len(inside), graph
        weight, changed = np.where(graph.terminal, 1, FAR), rng.permutation(nodes) - nodes
        given = inside.copy(), np.flatnonzero(graph.terminal), weight, changed
        room = np.zeros((10, nodes), dtype=np.int64)
        self._state = _State._make((*given, *room, ints(3), new_state(rng)))

    def search(self, most: int, work: int, stop: Ints) -> tuple[Flags | None, int]:
        """Return at most so many nodes that connect the terminals, or `None`, and the work done."""
        state, before = self._state, int(self._state.counts[_WORK])
        found = _swap(self._graph, state, most, before + work, stop)
        return state.inside.copy() if found else None, int(state.counts[_WORK]) - before
