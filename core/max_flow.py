"""Residual networks, and where a flow gets stuck, by push-relabel (Goldberg and Tarjan, 1988).

SciPy's maximum flow takes only 32-bit integers and cannot be stopped. Here amounts are floats. They
meet only where their paths do, so a small amount is not lost beside a large one elsewhere.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel
from instances.arrays import Flags, Floats, Ints, ints

_LEAST_ROUNDS, _WORK = 60, 30_000_000
"""A round visits each arc a few times. Small graphs get more rounds, up to so many visits."""


class Residual(NamedTuple):
    """Node `v` has the slots from `first[v]`, each with an `end`, `room` and a `reverse` slot."""

    first: Ints
    end: Ints
    reverse: Ints
    room: Floats


@kernel
def _fill(tail: Ints, head: Ints, capacity: Floats, net: Residual) -> None:
    for arc in range(len(tail)):
        net.first[tail[arc]] += 1
        net.first[head[arc]] += 1
    for node in range(1, len(net.first)):
        net.first[node] += net.first[node - 1]
    for arc in range(len(tail)):
        net.first[tail[arc]] -= 1
        ahead = net.first[tail[arc]]
        net.first[head[arc]] -= 1
        back = net.first[head[arc]]
        net.end[ahead], net.reverse[ahead], net.room[ahead] = head[arc], back, capacity[arc]
        net.end[back], net.reverse[back], net.room[back] = tail[arc], ahead, 0.0


def residual_network(nodes: int, tail: Ints, head: Ints, capacity: Floats) -> Residual:
    """Return the residual network of the zero flow."""
    end, reverse = np.empty((2, 2 * len(tail)), dtype=np.int64)
    net = Residual(ints(nodes + 1), end, reverse, np.empty(len(end)))
    _fill(tail, head, capacity, net)
    return net


@kernel
def _count_steps(net: Residual, starts: Ints, outward: bool, steps: Ints, queue: Ints) -> None:
    """Count the arcs with room from the starts to each node, or else from it to them."""
    nodes, size, done = len(steps), len(starts), 0
    for node in range(nodes):
        steps[node] = nodes
    for index in range(size):
        steps[starts[index]], queue[index] = 0, starts[index]
    while done < size:
        node = queue[done]
        done += 1
        for slot in range(net.first[node], net.first[node + 1]):
            other = net.end[slot]
            if steps[other] == nodes and net.room[slot if outward else net.reverse[slot]] > 0:
                steps[other], queue[size] = steps[node] + 1, other
                size += 1


@kernel
def _discharge(net: Residual, excess: Floats, label: Ints, top: Ints, below: Ints) -> None:
    """Move excess down the labels, highest first, until the work of relabelling is used up.

    The nodes with excess are stacked by label: `top` of each stack, and `below` each node.
    """
    nodes, level, work = len(label), 0, 0
    for node in range(nodes):
        top[node] = -1
    for node in range(nodes):
        if excess[node] > 0 and label[node] < nodes:
            below[node], top[label[node]] = top[label[node]], node
            level = max(level, label[node])
    while level > 0:
        node = top[level]
        if node < 0:
            level -= 1
            continue
        top[level], lowest = below[node], nodes
        for slot in range(net.first[node], net.first[node + 1]):
            other = net.end[slot]
            if net.room[slot] > 0 and label[other] < level:
                if excess[other] == 0:
                    below[other], top[level - 1] = top[level - 1], other
                amount = min(excess[node], net.room[slot])
                net.room[slot] -= amount
                net.room[net.reverse[slot]] += amount
                excess[other] += amount
                excess[node] -= amount
                if excess[node] == 0:
                    break
            elif net.room[slot] > 0:
                lowest = min(lowest, label[other] + 1)
        if excess[node] > 0:
            label[node] = lowest
            work += 4 + net.first[node + 1] - net.first[node]
            if lowest < nodes and work < len(net.end):
                below[node], top[lowest], level = top[lowest], node, lowest


def stuck_behind(tail: Ints, head: Ints, capacity: Floats, amount: Floats, stop: Ints) -> Flags:
    """Send each node's amount to the last node. Mark a set whose arcs cannot carry its amount out.

    That is the least side of a minimum cut, and empty if all arrives. After a stop, or once the
    rounds are used up, it holds only what has got stuck so far.
    """
    nodes, slots = len(amount), 2 * len(tail)
    net = residual_network(nodes, tail, head, capacity)
    excess, sink = amount.copy(), ints(1, nodes - 1)
    label, top, scratch = np.empty((3, nodes), dtype=np.int64)
    _count_steps(net, sink, False, label, scratch)
    for _ in range(max(_LEAST_ROUNDS, _WORK // (slots + nodes))):
        if stop[0] or not (excess[:-1] > 0)[label[:-1] < nodes].any():
            break
        _discharge(net, excess, label, top, scratch)
        if not excess[:-1].any():
            break
        _count_steps(net, sink, False, label, scratch)
    _count_steps(net, np.flatnonzero((excess > 0) & (label == nodes)), True, label, scratch)
    return label < nodes
