"""Directed cuts that a fractional solution violates, found by maximum flow."""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel, routine
from instances.arrays import Flags, Floats, Ints, flags, ints, starts

_EMPTY = 1e-9


class _Residual(NamedTuple):
    """Half-arcs by node. Half-arc `h` leads to `end[h]`, and `h ^ 1` is its reverse."""

    first: Ints
    half: Ints
    end: Ints
    room: Floats
    via: Ints
    queue: Ints


@routine
def _search(net: _Residual, root: int, first_sink: int, end_sink: int, inside: Flags) -> bool:
    """Mark the nodes that reach a sink; stop, and tell so, if the root is one of them."""
    for node in range(len(inside)):
        inside[node] = first_sink <= node < end_sink
    size, done = end_sink - first_sink, 0
    for index in range(size):
        net.queue[index], net.via[first_sink + index] = first_sink + index, -1
    while done < size:
        node = net.queue[done]
        done += 1
        for slot in range(net.first[node], net.first[node + 1]):
            half = net.half[slot]
            other = net.end[half]
            if not inside[other] and net.room[half ^ 1] > _EMPTY:
                inside[other], net.via[other], net.queue[size] = True, half ^ 1, other
                size += 1
                if other == root:
                    return True
    return False


@kernel
def _flow(
    net: _Residual, root: int, first_sink: int, end_sink: int, wanted: float, inside: Flags
) -> float:
    """Augment until `wanted` has arrived or nothing more can; then `inside` is the sinks' side."""
    sent = 0.0
    while sent < wanted and _search(net, root, first_sink, end_sink, inside):
        step, node = np.inf, root
        while net.via[node] >= 0:
            step, node = min(step, net.room[net.via[node]]), net.end[net.via[node]]
        node = root
        while net.via[node] >= 0:
            half = net.via[node]
            net.room[half] -= step
            net.room[half ^ 1] += step
            node = net.end[half]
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
        tail, head = self.tail[support], self.head[support]
        start, end = np.stack((tail, head), axis=1).ravel(), np.stack((head, tail), axis=1).ravel()
        first, half = (
            starts(np.bincount(start, minlength=self.nodes)),
            np.argsort(start, kind="stable"),
        )
        full = np.stack((value[support], np.zeros(len(support))), axis=1).ravel()
        net = _Residual(first, half, end, full.copy(), ints(self.nodes), ints(self.nodes))
        found: dict[bytes, Flags] = {}
        for first_sink, end_sink in rng.permutation(self._groups).tolist():
            net.room[:] = full
            for _ in range(3):
                inside = flags(self.nodes)
                sent = _flow(net, self._root, first_sink, end_sink, 1 - margin, inside)
                if sent >= 1 - margin or inside.tobytes() in found:
                    break
                found[inside.tobytes()] = inside
                crossing = 2 * np.flatnonzero(inside[head] & ~inside[tail])
                if not len(crossing):
                    break
                net.room[:] = np.where(flags(len(full), crossing), 1.0, full)
                full = net.room.copy()
            if len(found) >= most:
                break
        return list(found.values())
