"""A heap of routers by distance, in a fixed array: heapq needs a list that allocates.

Entry 0 is the size, and entry 1 the number of low bits that hold a router.
"""

from typing import Any

import numpy as np

from greenpy_spnd._compiling import inlined
from greenpy_spnd._graph import Ints


def new_heap(routers: int, capacity: int) -> Ints:
    heap = np.zeros(capacity + 4, np.int64)
    heap[1] = (routers - 1).bit_length()
    return heap


@inlined
def push(heap: Ints, distance: int, router: int) -> None:
    key = distance << heap[1] | router
    heap[0] += 1
    hole = heap[0]
    while hole > 1 and heap[1 + (hole >> 1)] > key:
        heap[1 + hole] = heap[1 + (hole >> 1)]
        hole >>= 1
    heap[1 + hole] = key


@inlined
def pop(heap: Ints) -> tuple[int, Any]:
    least, key = heap[2], heap[1 + heap[0]]
    heap[0] -= 1
    hole, size = 1, heap[0]
    while 2 * hole <= size:
        child = 2 * hole
        child += heap[2 + child] < heap[1 + child]  # Past the end lies the key itself.
        if heap[1 + child] >= key:
            break
        heap[1 + hole] = heap[1 + child]
        hole = child
    heap[1 + hole] = key
    return least >> heap[1], np.uint32(least & ((1 << heap[1]) - 1))
