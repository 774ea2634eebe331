"""Other operations on a `Heap`, for loops that do little else than use it.

Removal moves the hole down to a leaf without a branch and then sifts up. Of
equal entries it may return another one first than `pop` does. Slots are unsigned, which spares
the test for a negative index.
"""

import numpy as np

from core.kernels.heap import Heap
from core.kernels.jit import inlined


@inlined
def _sift_up(heap: Heap, slot: int, key: float, tie: int, item: int) -> None:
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
def insert(heap: Heap, key: float, tie: int, item: int) -> None:
    """Add an item."""
    heap.size[0] += 1
    _sift_up(heap, heap.size[0] - 1, key, tie, item)


@inlined
def remove_least(heap: Heap) -> None:
    """Remove the entry in slot 0."""
    keys, ties, items = heap.key, heap.tie, heap.item
    heap.size[0] = size = heap.size[0] - 1
    slot = 0
    while 2 * slot + 1 < size:
        left, right = np.uint64(2 * slot + 1), np.uint64(2 * slot + 2)
        later = (keys[right] < keys[left]) | (
            (keys[right] == keys[left]) & (ties[right] < ties[left])
        )
        child = 2 * slot + 1 + (later & (2 * slot + 2 < size))
        here, below = np.uint64(slot), np.uint64(child)
        keys[here], ties[here], items[here] = keys[below], ties[below], items[below]
        slot = child
    _sift_up(heap, slot, keys[size], ties[size], items[size])
