"""The costliest edge between two nodes of a minimum spanning tree, in constant time.

Kruskal's algorithm lines the nodes up, by joining the rows of the components that it merges. The
bottleneck between two nodes is then the largest of the steps between their places in the row.
"""

from typing import NamedTuple

import numpy as np

from core.forests import find
from core.kernels.jit import inlined, kernel
from core.steiner.graph import FAR
from instances.arrays import Ints, ints


class Bottlenecks(NamedTuple):
    """`largest` has a row per level: the largest of 2 ** level steps from each place."""

    place: Ints
    level: Ints
    largest: Ints


@kernel
def _line_up(u: Ints, v: Ints, length: Ints, order: Ints, work: Ints, table: Bottlenecks) -> None:
    count, largest = len(table.place), table.largest
    leader, last, after, step = work, work[count:], work[2 * count :], work[3 * count :]
    for node in range(count):
        leader[node], last[node], after[node], step[node] = node, node, -1, FAR
    for edge in order:
        one, other = find(leader, u[edge]), find(leader, v[edge])
        if one != other:
            after[last[one]], step[last[one]] = other, length[edge]
            leader[other], last[one] = one, last[other]
    place = 0
    for start in range(count):
        node = start if leader[start] == start else -1
        while node >= 0:
            table.place[node], largest[place] = place, step[node]
            place, node = place + 1, after[node]
    for width in range(2, count):
        table.level[width] = table.level[width >> 1] + 1
    for level in range(table.level[count - 1]):
        for place in range(level * count, (level + 1) * count - (1 << level)):
            largest[place + count] = max(largest[place], largest[place + (1 << level)])


def bottlenecks(count: int, u: Ints, v: Ints, length: Ints) -> Bottlenecks:
    """Prepare the queries for a graph with at least one node."""
    table = Bottlenecks(ints(count), ints(count), ints(count * count.bit_length()))
    _line_up(u, v, length, np.argsort(length), ints(4 * count), table)
    return table


@inlined
def between(table: Bottlenecks, one: int, other: int) -> int:
    """Return the bottleneck between the nodes at two places."""
    if one == other:
        return 0
    start, end = min(one, other), max(one, other)
    level = table.level[end - start]
    row = level * len(table.place)
    return max(table.largest[row + start], table.largest[row + end - (1 << level)])
