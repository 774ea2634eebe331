"""Reduction tests on nodes with one or two edges."""

import dataclasses
from typing import NamedTuple

import numpy as np

from core.forests import find
from core.kernels.jit import kernel
from instances.arrays import Flags, Floats, Ints, ints
from preprocessing.network import BOUGHT, DROPPED, Network


class _Edges(NamedTuple):
    u: Ints
    v: Ints
    cost: Floats
    delay: Ints
    ahead: Flags
    back: Flags


def _incidence(network: Network) -> tuple[Ints, Ints, Ints]:
    """Return each node's degree, the sum of its edges' numbers, and one of these edges."""
    ends = np.concatenate((network.u, network.v))
    edge = np.tile(np.arange(len(network.u)), 2)
    total, one = ints(len(network.prize)), ints(len(network.prize))
    np.add.at(total, ends, edge)
    one[ends] = edge
    return np.bincount(ends, minlength=len(total)), total, one


@kernel
def _peel(
    u: Ints,
    v: Ints,
    delay: Ints,
    degree: Ints,
    total: Ints,
    kept: Flags,
    terminal: Flags,
    due: Ints,
    fate: Ints,
) -> None:
    for start in range(len(degree)):
        node = start
        while degree[node] == 1 and not kept[node]:
            edge = total[node]
            other = u[edge] + v[edge] - node
            fate[edge] = BOUGHT if terminal[node] else DROPPED
            if terminal[node]:
                terminal[other], terminal[node] = True, False
                due[other] = min(due[other], due[node] - delay[edge])
            degree[node] = 0
            degree[other] -= 1
            total[other] -= edge
            node = other


def leaves(network: Network, *, buying: bool) -> Network:
    """Drop Steiner leaves and, if `buying`, buy a terminal's only edge.

    Its neighbour then becomes a terminal, and inherits the deadline less the edge's delay.
    """
    degree, total, _ = _incidence(network)
    kept = network.wanted | (np.arange(len(degree)) == network.root)
    kept |= network.terminal & (not buying)
    terminal = network.terminal.copy()
    deadline = network.deadline.copy()
    fate = ints(len(network.u))
    _peel(network.u, network.v, network.delay, degree, total, kept, terminal, deadline, fate)
    if not fate.any():
        return network
    network = dataclasses.replace(network, terminal=terminal, deadline=deadline)
    return network.buying(fate == BOUGHT).without(fate == DROPPED).tidied()


@kernel
def _splice(edges: _Edges, nodes: Ints, one: Ints, other: Ints, leader: Ints) -> None:
    u, v, ahead, back = edges.u, edges.v, edges.ahead, edges.back
    for node in nodes:
        first, second = find(leader, one[node]), find(leader, other[node])
        if first == second:
            continue
        if v[first] != node:
            u[first], v[first] = v[first], u[first]
            ahead[first], back[first] = back[first], ahead[first]
        onward = u[second] == node
        v[first] = v[second] if onward else u[second]
        ahead[first] &= ahead[second] if onward else back[second]
        back[first] &= back[second] if onward else ahead[second]
        edges.cost[first] += edges.cost[second]
        edges.delay[first] = min(edges.delay[first] + edges.delay[second], 2**61)
        ahead[second] = back[second] = False
        leader[second] = first
    for edge in range(len(leader)):
        leader[edge] = find(leader, edge)


def chains(network: Network, kept: Flags | bool = False) -> Network:
    """Make one edge of the two at a Steiner node, of which a design needs both or neither.

    No limit may refer to the node that vanishes, so those that one does refer to are `kept`.
    """
    degree, total, one = _incidence(network)
    nodes = np.flatnonzero((degree == 2) & ~(network.terminal | network.wanted | kept))
    if not len(nodes):
        return network
    edges = _Edges(*(getattr(network, field).copy() for field in _Edges._fields))
    leader = np.arange(len(network.u))
    _splice(edges, nodes, one, total - one, leader)
    owner = np.append(leader, [BOUGHT, DROPPED])[network.owner]
    spliced = dataclasses.replace(network, owner=owner, **edges._asdict())
    return spliced.without(edges.cost > network.budget).tidied()
