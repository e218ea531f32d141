"""Nearest facilities, and the parts of a problem that a move works on."""

import numpy as np

from .jit import kernel
from .types import Block, Floats, Graph, IntMatrix, Ints, Part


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
def list_pairs(block: Block, ceiling: Floats, present: Ints, home: Ints, pull: float) -> Part:
    """The pairs that fit and cost less than their customer's ceiling, and the `present` ones.

    A facility with a `home` among the customers must serve it. Its fixed cost is raised
    by `pull`, which that pair pays back. This changes the cost of no valid plan.
    """
    n, m = block.cost.shape
    start, filled = np.empty(m + 1, np.int64), np.empty(m, np.int64)
    customer, cost = np.empty(0, np.uint32), np.empty(0)
    fixed_cost = np.empty(m)
    for i in range(m):
        filled[i], fixed_cost[i] = 0, block.fixed_cost[i] + pull
    for writing in (False, True):
        for j in range(n):
            for i in range(m):
                cheap = (block.cost[j, i] < ceiling[j]) & (block.demand[j] <= block.capacity[i])
                own = home[i] == j
                if cheap | (present[j] == i) | (own & (block.cost[j, i] < np.inf)):
                    if writing:
                        customer[filled[i]], cost[filled[i]] = j, block.cost[j, i] - pull * own
                    filled[i] += 1
        if not writing:
            start[0] = 0
            for i in range(m):
                start[i + 1], filled[i] = start[i] + filled[i], start[i]
            customer, cost = np.empty(start[m], np.uint32), np.empty(start[m])
    return Part(block.demand, block.capacity, fixed_cost, start, customer, cost, ceiling)


@kernel
def subgraph(graph: Graph, customers: Ints, facilities: Ints) -> Graph:
    """The graph of some customers and facilities, numbered by their positions."""
    position, size = np.empty(len(graph.start) - 1, np.int64), 0
    for j in range(len(position)):
        position[j] = -1
    for at, j in enumerate(customers):
        position[j], size = at, size + graph.start[j + 1] - graph.start[j]
    start, neighbour = np.empty(len(customers) + 1, np.int64), np.empty(size, np.int64)
    home, start[0], size = np.empty(len(facilities), np.int64), 0, 0
    for at, j in enumerate(customers):
        for a in range(graph.start[j], graph.start[j + 1]):
            if position[graph.neighbour[a]] >= 0:
                neighbour[size], size = position[graph.neighbour[a]], size + 1
        start[at + 1] = size
    for at, i in enumerate(facilities):
        home[at] = position[graph.home[i]]
    return Graph(start, neighbour[:size], home)
