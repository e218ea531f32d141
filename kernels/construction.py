"""Greedy construction and repair. A customer without a facility has -1."""

import numpy as np

from .costs import first_ceiling, gather, least_of, new_row
from .cover import CoverConstraint
from .jit import kernel
from .loads import added_barred, added_violation, fine, spare, tally
from .open_rows import book, broken_by
from .types import CostView, Floats, Ints, LoadRanges


@kernel
def assign_greedily(
    view: CostView,
    capacity_dual: Floats,
    waste_price: float,
    order: Ints,
    opened: Ints,
    rules: CoverConstraint,
    slack: Floats,
    pairs: int,
    assignment: Ints,
) -> int:
    """Give each customer in `order` that has no facility the cheapest one with room.

    A unit of capacity costs `capacity_dual`, and a facility that is neither used nor `opened`
    its fixed cost too. The room that is left costs the `waste_price`, up to the customer's demand.
    Where none has room, the one with the least added violation is
    taken. One that breaks the `rules` is opened only for a customer that may use no other. `slack`
    starts as the rows' limits.
    It stops once it has looked at so many `pairs`, and returns how far it got in `order`.
    A minimum load counts only against opening a facility.
    """
    m, row, least_dual = len(view.fixed_cost), new_row(view), least_of(capacity_dual)
    load, count = np.empty(m), np.empty(m, np.int64)
    tally(view, assignment, load, count)
    for i in opened:
        count[i] = 1
    most, minimum = rules.k_max, view.ranges.minimum
    ranges = LoadRanges(
        np.zeros(m), view.ranges.capacity, view.ranges.maximum, view.ranges.overload_price, False
    )
    for i in range(m):
        most -= int(count[i] > 0)
        book(rules.rows, i, 1.0 * (count[i] > 0), slack)
    for done, j in enumerate(order):
        if assignment[j] >= 0:
            continue
        if pairs <= 0:
            return done
        demand, chosen, least, cheapest = view.demand[j], -1, np.inf, np.inf
        ceiling = first_ceiling(view, j)
        while True:
            size, whole = gather(view, j, ceiling, row)
            pairs -= size
            for a in range(size):
                i = row.facility[a]
                over = added_violation(ranges, i, load[i], demand)
                cost = (
                    row.cost[a] + capacity_dual[i] * demand + view.fixed_cost[i] * (count[i] == 0)
                )
                cost += waste_price * min(max(spare(view.ranges, i, load[i]) - demand, 0.0), demand)
                hard = added_barred(ranges, i, load[i], demand)
                over, cost = hard, cost + fine(view.ranges, over, hard)
                if count[i] == 0:
                    barred = most <= 0 or broken_by(rules.rows, i, 1.0, slack) >= 0
                    over += demand + 1 if barred else min(max(minimum[i] - demand, 0.0), demand + 1)
                if cost < np.inf and (over < least or (over == least and cost < cheapest)):
                    chosen, least, cheapest = i, over, cost
            needed = cheapest - least_dual * demand if least == 0 else np.inf
            if whole or needed <= ceiling:
                break
            ceiling = min(needed, 4 * ceiling)
        if chosen >= 0:
            most -= int(count[chosen] == 0)
            book(rules.rows, chosen, 1.0 * (count[chosen] == 0), slack)
            assignment[j], load[chosen], count[chosen] = chosen, load[chosen] + demand, 1
    return len(order)


@kernel
def unload(view: CostView, order: Ints, assignment: Ints) -> None:
    """Take customers from overloaded facilities, in `order`, until none is overloaded."""
    m = len(view.fixed_cost)
    load = np.empty(m)
    tally(view, assignment, load, np.empty(m, np.int64))
    for j in order:
        i = assignment[j]
        if i >= 0 and spare(view.ranges, i, load[i]) < 0 and view.demand[j] > 0:
            assignment[j], load[i] = -1, load[i] - view.demand[j]
