"""A binary heap in arrays, ordered by a real key and then by an exact integer one.

Removal moves the hole down to a leaf without a branch, and then sifts the last entry up from there.
Slots are unsigned, which spares the test for a negative index.
"""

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
def _sift_up(heap: Heap, slot: int, key: float, tie: int, item: int) -> None:
    """Put an entry in an empty slot, or as far above it as its key belongs."""
    keys, ties, items = heap.key, heap.tie, heap.item
    while slot > 0:
        here, above = np.uint64(slot), np.uint64((slot - 1) >> 1)
        if (keys[above] < key) | ((keys[above] == key) & (ties[above] <= tie)):
            break
        keys[here], ties[here], items[here] = keys[above], ties[above], items[above]
        slot = (slot - 1) >> 1
    here = np.uint64(slot)
    keys[here], ties[here], items[here] = key, tie, item


@inlined
def push(heap: Heap, key: float, tie: int, item: int) -> None:
    """Add an item."""
    heap.size[0] += 1
    _sift_up(heap, heap.size[0] - 1, key, tie, item)


@inlined
def pop(heap: Heap) -> tuple[float, int, int]:
    """Remove the least entry, which is in slot 0, and return its key, tie-break and item."""
    keys, ties, items = heap.key, heap.tie, heap.item
    least = keys[0], ties[0], items[0]
    heap.size[0] = size = heap.size[0] - 1
    slot = 0
    while 2 * slot + 1 < size:
        left, right = np.uint64(2 * slot + 1), np.uint64(2 * slot + 2)
        takes_right = (keys[right] < keys[left]) | (
            (keys[right] == keys[left]) & (ties[right] < ties[left])
        )
        child = 2 * slot + 1 + (takes_right & (2 * slot + 2 < size))
        here, below = np.uint64(slot), np.uint64(child)
        keys[here], ties[here], items[here] = keys[below], ties[below], items[below]
        slot = child
    _sift_up(heap, slot, keys[size], ties[size], items[size])
    return least
