"""Nearest facilities, and the parts of a problem that a move works on."""

import numpy as np

from .jit import kernel
from .types import Block, Floats, IntMatrix, Ints, Part


@kernel
def nearest_facilities(block: Block, rate: Floats, count: int) -> IntMatrix:
    """Each customer's `count` cheapest facilities, when a unit of capacity costs `rate`.

    The cheapest comes first. Facilities that are forbidden or too small come last.
    """
    n, m = block.cost.shape
    count = min(count, m)
    near, key = np.empty((n, count), np.int64), np.empty(count)
    for j in range(n):
        for i in range(m):
            fits = block.demand[j] <= block.capacity[i]
            value = block.cost[j, i] + rate[i] * block.demand[j] if fits else np.inf
            if i < count or value < key[count - 1]:
                at = min(i, count - 1)
                while at > 0 and key[at - 1] > value:
                    key[at], near[j, at] = key[at - 1], near[j, at - 1]
                    at -= 1
                key[at], near[j, at] = value, i
    return near


@kernel
def list_pairs(block: Block, ceiling: Floats, present: Ints) -> Part:
    """The pairs that fit and cost less than their customer's ceiling, and the `present` ones."""
    n, m = block.cost.shape
    start, filled = np.empty(m + 1, np.int64), np.empty(m, np.int64)
    customer, cost = np.empty(0, np.uint32), np.empty(0)
    for i in range(m):
        filled[i] = 0
    for writing in (False, True):
        for j in range(n):
            for i in range(m):
                cheap = (block.cost[j, i] < ceiling[j]) & (block.demand[j] <= block.capacity[i])
                if cheap | (present[j] == i):
                    if writing:
                        customer[filled[i]], cost[filled[i]] = j, block.cost[j, i]
                    filled[i] += 1
        if not writing:
            start[0] = 0
            for i in range(m):
                start[i + 1], filled[i] = start[i] + filled[i], start[i]
            customer, cost = np.empty(start[m], np.uint32), np.empty(start[m])
    return Part(block.demand, block.capacity, block.fixed_cost, start, customer, cost, ceiling)
