"""Slow and obvious twins of the kernels."""

import itertools

import numpy as np
from scipy.optimize import linprog
from support import is_connected

from sscflp_hpc.search.state.cost_views import cost_view
from sscflp_hpc.search.state.open_set_rules import open_rows


def subsets(items):
    items = list(items)
    return (list(c) for size in range(len(items) + 1) for c in itertools.combinations(items, size))


def knapsack(profit, weight, capacity):
    return max(profit[s].sum() for s in subsets(range(len(profit))) if weight[s].sum() <= capacity)


def table_knapsack(profit, weight, capacity):
    """For whole weights and many items."""
    best = np.zeros(int(capacity) + 1)
    for gain, size in zip(profit, weight.astype(int), strict=True):
        if gain > 0 and size <= capacity:
            best[size:] = np.maximum(best[size:], best[: len(best) - size] + gain)
    return best[-1]


def cheapest_cover(value, capacity, state, cover):
    """The least value of a set of facilities that meets the need."""
    sets = (
        s for s in subsets(np.flatnonzero(state != 0)) if set(np.flatnonzero(state == 1)) <= set(s)
    )
    fitting = (
        s
        for s in sets
        if capacity[s].sum() >= cover.demand and cover.k_min <= len(s) <= cover.k_max
    )
    return min((value[s].sum() for s in fitting), default=np.inf)


def facility_values(instance, price):
    """Each facility's fixed cost less its best profit, on all pairs."""
    cost = cost_view(instance, instance.customers, instance.facilities).cost
    profits = [
        table_knapsack(price - cost[:, i], instance.demand, room)
        for i, room in enumerate(instance.capacity)
    ]
    return instance.fixed_cost - profits


def nearest(view, capacity_dual, count):
    priced = view.cost + capacity_dual * view.demand[:, None]
    priced[view.demand[:, None] > view.ranges.capacity] = np.inf
    return np.argsort(priced, axis=1, kind="stable")[:, :count]


def judged_load(load, capacity, price):
    """The overload that is not allowed, and what is paid for the one that is."""
    if load <= capacity:
        return 0, 0
    return (load - capacity, 0) if price == np.inf else (0, price * (load - capacity))


def judged_range(ranges, i, load):
    """As `judged_load`, with a minimum and a maximum that no price lifts."""
    if load < ranges.minimum[i]:
        return ranges.minimum[i] - load, 0
    if ranges.overload_price < np.inf and load > ranges.maximum[i]:
        allowed = ranges.maximum[i] - ranges.capacity[i]
        return load - ranges.maximum[i], ranges.overload_price * allowed
    return judged_load(load, ranges.capacity[i], ranges.overload_price)


def ranged_knapsack(profit, weight, ranges, i):
    """The best profit of whole items whose load facility i may have, less the price of overload."""
    judged = ((s, *judged_range(ranges, i, weight[s].sum())) for s in subsets(range(len(profit))))
    return max(
        (profit[s].sum() - paid for s, barred, paid in judged if not barred), default=-np.inf
    )


def split_knapsack(profit, weight, ranges, i, subsidy):
    """The same for items that may be split, where a unit below the minimum costs the `subsidy`."""
    soft = ranges.overload_price < np.inf
    cost = [*-profit, ranges.overload_price if soft else 0, subsidy]
    rows, limits = [[*weight, -1, 0], [*-weight, 0, -1]], [ranges.capacity[i], -ranges.minimum[i]]
    over = ranges.maximum[i] - ranges.capacity[i] if soft else 0
    return -linprog(cost, rows, limits, bounds=[(0, 1)] * len(profit) + [(0, over), (0, None)]).fun


def rank(view, assignment):
    """Overload and cost."""
    load = np.bincount(assignment, view.demand, len(view.ranges.capacity))
    cost = view.cost[np.arange(len(assignment)), assignment].sum()
    return np.maximum(load - view.ranges.capacity, 0).sum(), cost + view.fixed_cost[
        list(set(assignment))
    ].sum()


def greedy(view, capacity_dual, waste_price, order, opened, most, rows, assignment):
    """The `rows` are a matrix and its limits."""
    assignment, opened = assignment.copy(), set(opened) | set(assignment[assignment >= 0])
    for j in (j for j in order if assignment[j] < 0):
        keys = []
        for i, room in enumerate(view.ranges.capacity):
            load, demand = view.demand[assignment == i].sum(), view.demand[j]
            over = max(load + demand - room, 0) - max(load - room, 0)
            cost = (
                view.cost[j, i] + capacity_dual[i] * demand + view.fixed_cost[i] * (i not in opened)
            )
            cost += waste_price * np.clip(room - load - demand, 0, demand)
            slack = rows[1] - rows[0][:, list(opened)].sum(axis=1)
            barred = len(opened) >= most or (rows[0][:, i] > np.maximum(slack, 0)).any()
            keys.append((cost == np.inf, i not in opened and barred, over, cost, i))
        assignment[j] = min(keys)[-1]
        opened.add(assignment[j])
    return assignment


def shifted(assignment, targets):
    """Each one-unit shift, and each two-unit shift that pushes on a unit of the target."""
    for j in range(len(assignment)):
        for k in set(targets(assignment, j)) - {assignment[j]}:
            one = assignment.copy()
            one[j] = k
            yield j, k, one, one
            for other in np.flatnonzero(assignment == k):
                for to in set(targets(one, other)) - {k}:
                    two = one.copy()
                    two[other] = to
                    yield j, k, one, two


def pieces(edges, assignment):
    """The first unit of each unit's piece."""
    label = np.arange(len(assignment))
    for _ in label:
        for a, b in edges:
            if assignment[a] == assignment[b]:
                label[a] = label[b] = min(label[a], label[b])
    return label


def grown(view, edges, capacity_dual, assignment):
    """Areas grown by the cheapest bordering unit, first where there is room."""
    assignment, arcs = assignment.copy(), [*map(tuple, edges), *(tuple(e[::-1]) for e in edges)]
    while True:
        options = []
        for j, i in ((j, assignment[t]) for j, t in arcs if assignment[j] < 0 <= assignment[t]):
            full = view.demand[assignment == i].sum() + view.demand[j] > view.ranges.capacity[i]
            options.append((full, view.cost[j, i] / view.demand[j] + capacity_dual[i], j, i))
        if not options:
            return assignment
        *_, j, i = min(options)
        assignment[j] = i


def patterns(instance, i, price, spare, edges=None):
    """Every set that facility i can serve, with what it loses on the best one."""
    cost = instance.cost(instance.customers, np.array(i))
    sets = [
        s for s in subsets(instance.customers) if instance.demand[s].sum() <= instance.capacity[i]
    ]
    if edges is not None:
        sets = [s for s in sets if instance.own_unit[i] in s]
    best = max((price - cost)[s].sum() for s in sets)
    return {
        frozenset(s): best - (price - cost)[s].sum()
        for s in sets
        if instance.capacity[i] - instance.demand[s].sum() <= spare
        and (edges is None or is_connected(s, edges))
    }


def selection(cost, fixed_cost, opened, weight):
    """What each add and each drop would do, and the cost. An unserved customer pays its dearest."""
    dearest, others = cost.max(axis=1, where=np.isfinite(cost), initial=0), np.eye(len(opened)) > 0

    def service(sites):
        paid = cost[:, sites].min(axis=1, initial=np.inf)
        return np.minimum(paid, dearest).sum(), weight[np.isinf(paid)].sum()

    now = np.array(service(opened))
    gain, fresh = (now - [service(opened | one) for one in others]).T
    loss, sole = ([service(opened & ~one) for one in others] - now).T
    figures = {"gain": gain, "fresh": fresh, "loss": loss, "sole": sole}
    return figures, now[0] + fixed_cost[opened].sum()


def admitted(matrix, limit, order, counts, reserve):
    """The facilities in the order in which they open, where `matrix @ opened <= limit` is asked."""
    (required, wanted, fewest, most), chosen = counts, list(order[: counts[0]])

    def add(candidates, must_mend=False, reserves=False):
        for i in candidates:
            slack = limit - matrix[:, chosen].sum(axis=1)
            left = slack - reserves * reserve * max(fewest - len(chosen) - 1, 0)
            fits = (matrix[:, i] <= np.maximum(left, 0)).all()
            mends = ((matrix[:, i] < 0) & (slack < 0)).any()
            if i not in chosen and len(chosen) < most and fits and mends >= must_mend:
                chosen.append(i)

    add(order[required:], must_mend=True)
    add(order[:wanted], reserves=True)
    add(order[:wanted])
    return chosen


def signed_rows(rng, planted, count):
    """A matrix and limits that `planted` keeps. A row has one sign, and may ask for openings."""
    shape = count, len(planted)
    matrix = rng.integers(1, rng.choice([2, 9], (count, 1)), shape) * (rng.random(shape) < 0.5)
    matrix = 1.0 * matrix * rng.choice([1, 1, -1], (count, 1))
    return matrix, matrix @ planted + rng.integers(0, 2, count)


def as_rows(matrix, limit):
    row, site = (np.ascontiguousarray(one) for one in np.nonzero(matrix))
    return open_rows(matrix.shape[1], row, site, matrix[row, site], limit)
