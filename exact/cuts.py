"""Directed cuts that a fractional solution violates, found by maximum flow."""

import numpy as np

from core.kernels.jit import kernel, routine
from core.max_flow import Residual, residual_network
from instances.arrays import Flags, Floats, Ints, flags, ints

_EMPTY = 1e-9


@routine
def _search(net: Residual, root: int, sinks: Ints, inside: Flags, via: Ints, queue: Ints) -> bool:
    """Mark the nodes that reach a sink, by the slots `via`; stop, and tell so, at the root."""
    for node in range(len(inside)):
        inside[node] = sinks[0] <= node < sinks[1]
    size, done = sinks[1] - sinks[0], 0
    for index in range(size):
        queue[index], via[sinks[0] + index] = sinks[0] + index, -1
    while done < size:
        node = queue[done]
        done += 1
        for slot in range(net.first[node], net.first[node + 1]):
            other = net.end[slot]
            if not inside[other] and net.room[net.reverse[slot]] > _EMPTY:
                inside[other], via[other], queue[size] = True, net.reverse[slot], other
                size += 1
                if other == root:
                    return True
    return False


@kernel
def _flow(
    net: Residual, root: int, sinks: Ints, wanted: float, inside: Flags, via: Ints, queue: Ints
) -> float:
    """Augment until `wanted` has arrived or nothing more can; then `inside` is the sinks' side."""
    sent = 0.0
    while sent < wanted and _search(net, root, sinks, inside, via, queue):
        step, node = np.inf, root
        while via[node] >= 0:
            step, node = min(step, net.room[via[node]]), net.end[via[node]]
        node = root
        while via[node] >= 0:
            slot = via[node]
            net.room[slot] -= step
            net.room[net.reverse[slot]] += step
            node = net.end[slot]
        sent += step
    return sent


class CutFinder:
    """Separates "one unit enters each set that holds a group of sinks but not the root".

    A group is a range of nodes, given as a row of `groups`.
    """

    def __init__(self, nodes: int, tail: Ints, head: Ints, root: int, groups: Ints) -> None:
        self.nodes, self.tail, self.head = nodes, tail, head
        self._root, self._groups = root, groups

    def entering(self, inside: Flags) -> Ints:
        """Return the arcs into a set."""
        return np.flatnonzero(inside[self.head] & ~inside[self.tail])

    def violated(
        self, value: Floats, margin: float, most: int, rng: np.random.Generator
    ) -> list[Flags]:
        """Return up to `most` sets that receive less than `1 - margin`; none only if none does.

        Each is the smallest such set around its sinks. Its arcs then count as full, so that the
        next search finds a different cut.
        """
        support = np.flatnonzero(value > _EMPTY)
        net = residual_network(self.nodes, self.tail[support], self.head[support], value[support])
        start, full = net.end[net.reverse], net.room.copy()
        via, queue = ints(self.nodes), ints(self.nodes)
        found: dict[bytes, Flags] = {}
        for sinks in rng.permutation(self._groups):
            for _ in range(3):
                net.room[:], inside = full, flags(self.nodes)
                sent = _flow(net, self._root, sinks, 1 - margin, inside, via, queue)
                if sent >= 1 - margin or inside.tobytes() in found:
                    break
                found[inside.tobytes()] = inside
                crossing = inside[net.end] & ~inside[start] & (full > 0)
                if not crossing.any():
                    break
                full[crossing] = 1.0
            if len(found) >= most:
                break
        return list(found.values())
