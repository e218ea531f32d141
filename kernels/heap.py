"""A binary heap of whole numbers, with the least key on top."""

from .jit import inner
from .types import Floats, Ints


@inner
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add an item, and return the new size."""
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        keys[at], items[at] = keys[(at - 1) >> 1], items[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at], items[at] = key, item
    return size + 1


@inner
def pop(keys: Floats, items: Ints, size: int) -> int:
    """Remove the top item, and return the new size."""
    size, at = size - 1, 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += int(child + 1 < size and keys[child + 1] < keys[child])
        if keys[child] >= keys[size]:
            break
        keys[at], items[at], at = keys[child], items[child], child
    keys[at], items[at] = keys[size], items[size]
    return size
