"""A binary heap with whole keys, which holds each item at most once.

Lowering a key moves its entry, where `core.kernels.heap` would add another. On sparse graphs that
makes the Steiner solver's searches up to twice as fast, and its heaps need no more room than items.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined
from instances.arrays import Ints


class IndexedHeap(NamedTuple):
    """Entries count from 1, and `item[0]` is their number. `place` is 0 for an absent item."""

    key: Ints
    item: Ints
    place: Ints


def new_heap(items: int) -> IndexedHeap:
    """Return an empty heap for the items below this number."""
    return IndexedHeap(*np.zeros((3, items + 1), dtype=np.int64))


@inlined
def lower(heap: IndexedHeap, key: int, item: int) -> None:
    """Add an item, or give it a key that is no higher than before."""
    place = heap.place[item]
    if place == 0:
        place = heap.item[0] + 1
        heap.item[0] = place
    while place > 1 and heap.key[place >> 1] > key:
        moved = heap.item[place >> 1]
        heap.key[place], heap.item[place], heap.place[moved] = heap.key[place >> 1], moved, place
        place >>= 1
    heap.key[place], heap.item[place], heap.place[item] = key, item, place


@inlined
def pop(heap: IndexedHeap) -> int:
    """Remove and return the item with the least key."""
    least, size, place = heap.item[1], heap.item[0], 1
    key, item = heap.key[size], heap.item[size]
    while 2 * place < size:
        below = 2 * place
        below += below + 1 < size and heap.key[below + 1] < heap.key[below]
        if heap.key[below] >= key:
            break
        moved = heap.item[below]
        heap.key[place], heap.item[place], heap.place[moved] = heap.key[below], moved, place
        place = below
    heap.key[place], heap.item[place], heap.place[item] = key, item, place
    heap.item[0], heap.place[least] = size - 1, 0
    return least


@inlined
def clear(heap: IndexedHeap) -> None:
    """Remove all items."""
    for place in range(1, heap.item[0] + 1):
        heap.place[heap.item[place]] = 0
    heap.item[0] = 0
