"""Partition crossover: the best of two plans, piece by piece."""

from bisect import bisect_left
from collections.abc import Callable
from functools import partial

import numpy as np

from ...kernels.crossover import linked_facilities
from ...kernels.types import Flags, Floats, Ints
from .instance import Instance
from .plan import Plan, best_of, evaluate

# While pieces are chosen, the count may stray this far from that of the better plan.
MOST_STRAY = 16


def crossover(instance: Instance, first: Plan, second: Plan) -> Plan:
    """A plan that is no worse than either.

    Facilities that are linked by customers which moved form a piece, and each piece can be taken
    from either plan, as long as the count stays in its range. A piece with a violation is taken
    only in place of a worse one.
    """
    best, m = best_of(first, second), len(instance.capacity)
    if first.parts or second.parts:  # parts link nearly all facilities
        return best
    other = second if best is first else first
    piece, site = _pieces(instance, best.assignment, other.assignment)
    cost = other.facility_cost - best.facility_cost
    if instance.has_dummy:  # what a customer pays there counts for its facility in the other plan
        dummy = len(instance.sites)
        paid = (other.assignment == dummy) * other.service - (
            best.assignment == dummy
        ) * best.service
        cost[dummy] = 0
        cost += np.bincount(site, paid, m)
    cost = np.bincount(piece, cost, m).astype(float)
    violation = np.bincount(piece, other.facility_violation - best.facility_violation, m)
    change = np.where(violation == 0, cost, np.sign(violation) * 2 * abs(cost).sum() + violation)
    added = np.bincount(piece[other.open], minlength=m) - np.bincount(piece[best.open], minlength=m)
    room = instance.rules.k_min - len(best.open), instance.rules.k_max - len(best.open)
    choose = partial(_cheapest_pieces, added=added, low=room[0], high=room[1])
    if rows := instance.assignment_rows:
        old, new = (rows.entries(instance.customers, plan.assignment) for plan in (best, other))
        used = np.column_stack([np.bincount(piece[site], row, m) for row in (new - old).T])
        change = change + _charges(choose, change, used.astype(float), rows.limit - old.sum(axis=0))
    taken = choose(change)[piece[site]]
    if not taken.any():
        return best
    assignment = np.where(taken, other.assignment, best.assignment)
    service = np.where(taken, other.service, best.service)
    return best_of(best, evaluate(instance, assignment, service=service))


def _charges(
    choose: Callable[[Floats], Flags], change: Floats, used: Floats, slack: Floats
) -> Floats:
    """The least charge on what pieces add to broken rows on the assignment, that keeps all rows."""
    weight = used @ (choose(change) @ used > slack)
    prices = np.unique(-change[weight != 0] / weight[weight != 0])
    prices = np.append(0, prices[prices > 0] * (1 + 1e-9))

    def keeps(price: float) -> bool:
        return bool((choose(change + price * weight) @ used <= slack).all())

    return np.asarray(prices[bisect_left(prices[:-1], True, key=keeps)] * weight)


def _pieces(instance: Instance, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Each facility's piece, and a facility of each customer's piece.

    The dummy links nothing, and facilities that exclude each other are in one piece.
    """
    dummy, (_, row, member, _, _) = len(instance.sites), instance.rules.rows
    site, m = np.where(first == dummy, second, first), len(instance.capacity)
    used = (
        instance.rules.exclusive[row] & (np.bincount(np.append(first, second), None, m) > 0)[member]
    )
    head = np.zeros(len(instance.rules.exclusive), np.int64)
    head[row[used]] = member[used]
    ends = (
        np.append(site, member[used]),
        np.append(np.where(second == dummy, site, second), head[row[used]]),
    )
    return linked_facilities(*ends, m), site


def _cheapest_pieces(change: Floats, added: Ints, low: int, high: int) -> Flags:
    """The pieces with the least `change` whose `added` facilities sum to between the limits."""
    taken = change < 0
    if low <= added[taken].sum() <= high:
        return taken
    # A knapsack by dynamic programming over the sum.
    pieces, sums = np.flatnonzero(added), np.arange(-MOST_STRAY, MOST_STRAY + 1)
    least, choices = np.where(sums == 0, 0.0, np.inf), []
    for one in pieces:
        inside = abs(sums - added[one]) <= MOST_STRAY
        through = np.where(inside, np.roll(least, added[one]) + change[one], np.inf)
        choices.append(through < least)
        least = np.minimum(least, through)
    at = int(np.argmin(np.where((low <= sums) & (sums <= high) | (sums == 0), least, np.inf)))
    for one, chosen in zip(pieces[::-1], choices[::-1], strict=True):
        taken[one] = chosen[at]
        at -= added[one] * chosen[at]
    return taken
