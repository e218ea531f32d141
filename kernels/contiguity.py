"""Service areas on a graph: their fragments, their repair, and what holds them together."""

import numpy as np

from .costs import cost_of
from .heap import pop, push
from .jit import inlined, inner, kernel
from .loads import spare, tally
from .types import DUMMY, CostView, Flags, Floats, Graph, IntMatrix, Ints, SparsePairs


@inner
def flood(graph: Graph, first: int, label: Ints, old: int, new: int, queue: Ints) -> int:
    """Relabel and count the units that `first` reaches through label `old`. They fill `queue`."""
    queue[0], label[first], size, at = first, new, 1, 0
    while at < size:
        for a in range(graph.start[queue[at]], graph.start[queue[at] + 1]):
            t = graph.neighbour[a]
            if label[t] == old:
                queue[size], label[t], size = t, new, size + 1
        at += 1
    return size


@kernel
def pieces(graph: Graph, assignment: Ints) -> Ints:
    """Label each unit with the first unit of its piece: connected units that share a facility."""
    n = len(assignment)
    label, queue = np.empty(n, np.int64), np.empty(n, np.int64)
    for j in range(n):
        label[j] = -2 - assignment[j]
    for j in range(n):
        if label[j] < 0:
            flood(graph, j, label, label[j], j, queue)
    return label


@inner
def stays_connected(graph: Graph, assignment: Ints, j: int, mark: Ints, queue: Ints) -> bool:
    """Whether j's neighbours in its area still reach each other without it. `mark` stays zero."""
    i, wanted, size, at = assignment[j], 0, 0, 0
    for a in range(graph.start[j], graph.start[j + 1]):
        t = graph.neighbour[a]
        if assignment[t] == i:
            mark[t], wanted, queue[0], size = 1, wanted + 1, t, 1
    if size:
        mark[j], mark[queue[0]], wanted = 2, 2, wanted - 1
    while at < size and wanted:
        for a in range(graph.start[queue[at]], graph.start[queue[at] + 1]):
            t = graph.neighbour[a]
            if assignment[t] == i and mark[t] < 2:
                wanted, mark[t], queue[size], size = wanted - mark[t], 2, t, size + 1
        at += 1
    for a in range(size):
        mark[queue[a]] = 0
    for a in range(graph.start[j], graph.start[j + 1]):
        mark[graph.neighbour[a]] = 0
    mark[j] = 0
    return wanted == 0


@inlined
def may_leave(graph: Graph, own_unit: Ints, assignment: Ints, j: int, scratch: Ints) -> bool:
    """Whether j's area is still valid without it. `scratch` has two entries a unit, at first 0."""
    n, home = len(assignment), own_unit[assignment[j]]
    if home == DUMMY or not len(graph.start):
        return bool(home != j)
    return home != j and stays_connected(graph, assignment, j, scratch[:n], scratch[n:])


@inlined
def touches(graph: Graph, own_unit: Ints, assignment: Ints, j: int, k: int) -> bool:
    """Whether the area of facility k would be connected with unit j."""
    found = not len(graph.start) or own_unit[k] == DUMMY
    if not found:
        for a in range(graph.start[j], graph.start[j + 1]):
            found |= assignment[graph.neighbour[a]] == k
    return bool(found)


@kernel
def grow_areas(view: CostView, graph: Graph, capacity_dual: Floats, assignment: Ints) -> None:
    """Give each unit that has -1 to a bordering area, the cheapest for its demand first.

    Areas with room go before those without. A unit that no area may reach keeps -1.
    """
    n, m, size = len(view.demand), len(view.fixed_cost), 0
    load, room = np.empty(m), 2 * len(graph.neighbour) + 1
    keys, items = np.empty(room), np.empty(room, np.int64)
    late_keys, late_items, late = np.empty(room), np.empty(room, np.int64), 0
    tally(view, assignment, load, np.empty(m, np.int64))
    seeded = 0
    while seeded < n or size or late:
        if seeded < n:
            j, i, seeded = seeded, assignment[seeded], seeded + 1
            if i < 0 or view.own_unit[i] == DUMMY:
                continue
        else:
            forced, key = size == 0, keys[0]
            j, i = divmod(late_items[0] if forced else items[0], m)
            if forced:
                late = pop(late_keys, late_items, late)
            else:
                size = pop(keys, items, size)
            if assignment[j] >= 0:
                continue
            if not forced and view.demand[j] > spare(view.ranges, i, load[i]):
                late = push(late_keys, late_items, late, key, j * m + i)
                continue
            assignment[j], load[i] = i, load[i] + view.demand[j]
        for a in range(graph.start[j], graph.start[j + 1]):
            t = graph.neighbour[a]
            cost = cost_of(view, t, i) if assignment[t] < 0 else np.inf
            if cost < np.inf:
                key = cost / max(view.demand[t], 1e-9) + capacity_dual[i]
                size = push(keys, items, size, key, t * m + i)


@kernel
def supports(
    sparse: SparsePairs, graph: Graph, kept: Flags, present: Ints, key: Floats
) -> IntMatrix:
    """For each kept pair, the pairs next to it through which its facility's unit may be reached.

    With a `key` for each pair, an area is grown from its facility by rising key, and
    only earlier pairs count, so that any choice of supported pairs is connected. The
    `present` areas remain a choice. Returns rows of a pair and its support.
    """
    n, count = len(sparse.demand), 0
    pair, order = np.empty(n, np.int64), np.empty(n, np.int64)
    keys, items = np.empty(n + 1), np.empty(n + 1, np.int64)
    for e in range(len(kept)):
        count += kept[e] * (graph.start[sparse.customer[e] + 1] - graph.start[sparse.customer[e]])
    out, count = np.empty((count, 2), np.int64), 0
    for j in range(n):
        pair[j] = -1
    for i in range(len(sparse.fixed_cost)):
        for e in range(sparse.start[i], sparse.start[i + 1]):
            pair[sparse.customer[e]], order[sparse.customer[e]] = e if kept[e] else -1, n + 1
        home, size, taken = sparse.own_unit[i], 0, 0
        if home >= 0 and pair[home] >= 0:
            size = push(keys, items, size, 0.0, home)
        while size:
            j, size = items[0], pop(keys, items, size)
            order[j], taken = taken, taken + 1
            for a in range(graph.start[j], graph.start[j + 1]):
                t = graph.neighbour[a]
                if pair[t] < 0:
                    continue
                if j != home and (order[t] < n or not len(key)):
                    out[count, 0], out[count, 1], count = pair[j], pair[t], count + 1
                if order[t] > n and (present[j] == i or present[t] != i):
                    order[t] = n  # waiting in the heap
                    size = push(keys, items, size, key[pair[t]] if len(key) else 0.0, t)
        for e in range(sparse.start[i], sparse.start[i + 1]):
            pair[sparse.customer[e]] = -1
    return out[:count]
