"""A plan that may break its rules for a penalty, and the changes to it that can be undone.

The penalty of a load is that of an augmented Lagrangian: a weight for each unit, and a square.
While the square is flat, the weight acts as a price, and large customers move freely. As it
steepens they find their places, and ever smaller ones even out what is left.
"""

from typing import NamedTuple

import numpy as np

from .contiguity import may_leave
from .jit import inlined, inner
from .types import Flags, FloatMatrix, Floats, Graph, IntMatrix, Ints

# A site's row of `sites`: its load and what that pays in penalties, the three limits of
# `LoadRanges`, the weights of too much and too little load, and the fixed cost.
LOAD, PENALTY, MINIMUM, CAPACITY, MAXIMUM, OVER, UNDER, FIXED = range(8)
# In `reals`: the change since `begin`, the load over which a weight sets in, and the price of
# overload. In `counts`: the moves since `begin`, and all work.
CHANGE, WIDTH, PRICE = range(3)
LOGGED, WORK = range(2)


class SoftPlan(NamedTuple):
    """Some pairs, and a plan on them. The last site holds those who wait, each for its `waiting`.

    That site has no weights. Its capacity is the size of a fault that is not one of a load.
    Site i has the pairs from `first[i]` to `first[i + 1]`, each with a `customer` and an `offer`.
    In the same places it has its `size[i]` customers as `member`, and `slot` tells where. Customer
    j has the same pairs from `start[j]` on, as a `site` and a `cost`, open up to `live[j]`.
    `log` has the customer and the old site of each move, and `logged` what it had `paid` there.
    """

    demand: Floats
    own_unit: Ints
    graph: Graph
    first: Ints
    customer: Ints
    offer: Floats
    start: Ints
    live: Ints
    site: Ints
    cost: Floats
    sites: FloatMatrix
    opened: Flags
    member: Ints
    size: Ints
    slot: Ints
    assignment: Ints
    paid: Floats
    waiting: Floats
    log: IntMatrix
    logged: Floats
    scratch: Ints
    reals: Floats
    counts: Ints


@inlined
def _ramp(excess: float, width: float, steepest: float) -> float:
    """A penalty of 0 and slope 1 at an `excess` of 0. The slope grows by 1 with each `width`."""
    beyond = max(excess + width, 0.0)
    curved = min(beyond, steepest * width)
    return curved * (beyond - curved / 2) / width - width / 2


@inlined
def penalty(sites: FloatMatrix, reals: Floats, i: int, load: float) -> float:
    """What site i pays for `load` if it is open. No slope exceeds a price of overload."""
    weight, over, width = sites[i, OVER], load - sites[i, CAPACITY], reals[WIDTH]
    if reals[PRICE] < np.inf:
        paid = min(weight, reals[PRICE]) * _ramp(over, width, 1.0)
        paid += weight * max(load - sites[i, MAXIMUM], 0.0)
    else:
        paid = weight * _ramp(over, width, 1e30)
    if sites[i, MINIMUM] > 0:
        paid += sites[i, UNDER] * _ramp(sites[i, MINIMUM] - load, width, 1e30)
    return float(paid)


@inlined
def rise(sites: FloatMatrix, reals: Floats, i: int, added: float) -> float:
    """The change in the penalty of site i when its load changes."""
    return float(penalty(sites, reals, i, sites[i, LOAD] + added) - sites[i, PENALTY])


@inlined
def begin(plan: SoftPlan) -> None:
    plan.counts[LOGGED], plan.reals[CHANGE] = 0, 0.0


@inlined
def move(plan: SoftPlan, j: int, k: int, cost: float) -> None:
    """Move customer j to site k, where it pays `cost`."""
    i, count, sites = plan.assignment[j], plan.counts[LOGGED], plan.sites
    plan.log[count, 0], plan.log[count, 1], plan.logged[count] = j, i, plan.paid[j]
    plan.counts[LOGGED], plan.counts[WORK] = count + 1, plan.counts[WORK] + 4
    last = plan.member[plan.first[i] + plan.size[i] - 1]
    plan.member[plan.slot[j]], plan.slot[last] = last, plan.slot[j]
    plan.slot[j] = plan.first[k] + plan.size[k]
    for site, sign in ((i, -1), (k, 1)):
        risen = rise(sites, plan.reals, site, sign * plan.demand[j])
        plan.reals[CHANGE] += risen * plan.opened[site]
        sites[site, LOAD] += sign * plan.demand[j]
        sites[site, PENALTY] += risen
        plan.size[site] += sign
    plan.reals[CHANGE] += cost - plan.paid[j]
    plan.member[plan.slot[j]], plan.assignment[j], plan.paid[j] = j, k, cost


@inner
def undo(plan: SoftPlan) -> None:
    """Take back the moves since `begin`."""
    for count in range(plan.counts[LOGGED] - 1, -1, -1):
        plan.counts[LOGGED] = count
        move(plan, plan.log[count, 0], plan.log[count, 1], plan.logged[count])


@inner
def relist(plan: SoftPlan, i: int) -> None:
    """Site i has opened or closed: put it among the live pairs of its customers, or behind them."""
    site, cost = plan.site, plan.cost
    for j in plan.customer[plan.first[i] : plan.first[i + 1]]:
        here, there = plan.start[j], plan.live[j] - (not plan.opened[i])
        while site[here] != i:
            here += 1
        site[here], site[there], cost[here], cost[there] = site[there], i, cost[there], cost[here]
        plan.live[j] = there + plan.opened[i]
        plan.counts[WORK] += (here - plan.start[j]) // 8


@inlined
def may_go(plan: SoftPlan, j: int) -> bool:
    """Whether the area of customer j stays valid without it."""
    plan.counts[WORK] += 10 * (len(plan.graph.start) > 0)
    return may_leave(plan.graph, plan.own_unit, plan.assignment, j, plan.scratch)
