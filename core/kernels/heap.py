"""A binary heap in arrays, ordered by a real key and then by an exact integer one."""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined
from instances.arrays import Floats, Ints, ints


class Heap(NamedTuple):
    """The caller keeps `size[0]` within the capacity."""

    key: Floats
    tie: Ints
    item: Ints
    size: Ints


def new_heap(capacity: int) -> Heap:
    """Return an empty heap."""
    tie, item = np.empty((2, capacity), dtype=np.int64)
    return Heap(np.empty(capacity), tie, item, ints(1))


@inlined
def _put(heap: Heap, slot: int, key: float, tie: int, item: int) -> None:
    heap.key[slot] = key
    heap.tie[slot] = tie
    heap.item[slot] = item


@inlined
def _precedes(heap: Heap, slot: int, key: float, tie: int) -> bool:
    return bool(heap.key[slot] < key or (heap.key[slot] == key and heap.tie[slot] <= tie))


@inlined
def push(heap: Heap, key: float, tie: int, item: int) -> None:
    """Add an item."""
    slot = heap.size[0]
    heap.size[0] += 1
    while slot > 0:
        above = (slot - 1) >> 1
        if _precedes(heap, above, key, tie):
            break
        _put(heap, slot, heap.key[above], heap.tie[above], heap.item[above])
        slot = above
    _put(heap, slot, key, tie, item)


@inlined
def pop(heap: Heap) -> tuple[float, int, int]:
    """Remove the least entry and return its key, tie-break and item."""
    least = heap.key[0], heap.tie[0], heap.item[0]
    heap.size[0] -= 1
    size = heap.size[0]
    key, tie, item = heap.key[size], heap.tie[size], heap.item[size]
    slot = 0
    while 2 * slot + 1 < size:
        below = 2 * slot + 1
        if below + 1 < size and not _precedes(
            heap, below, heap.key[below + 1], heap.tie[below + 1]
        ):
            below += 1
        if not _precedes(heap, below, key, tie):
            break
        _put(heap, slot, heap.key[below], heap.tie[below], heap.item[below])
        slot = below
    _put(heap, slot, key, tie, item)
    return least
