"""The moves on a soft plan. Each is kept if the penalised cost rises by less than `allowed`."""

from typing import NamedTuple

import numpy as np

from .annealing import draw
from .contiguity import touches
from .jit import inlined, inner
from .ordering import sort_falling
from .soft_plans import (
    CHANGE,
    FIXED,
    LOGGED,
    PENALTY,
    WORK,
    SoftPlan,
    begin,
    may_go,
    move,
    relist,
    rise,
    undo,
)
from .types import Floats, Ints, OpenRows


class SoftRows(NamedTuple):
    """The `rows` on the open set. Each unit that one lacks in `slack` costs its `weight`.

    `holder` has the site of each row that opened last.
    """

    rows: OpenRows
    slack: Floats
    weight: Floats
    holder: Ints


class Queue(NamedTuple):
    """Room to sort customers in. `offer` has their costs at a site that is opening, or infinity."""

    key: Floats
    item: Ints
    offer: Floats


@inlined
def best_place(plan: SoftPlan, j: int) -> tuple[int, float, float]:
    """Another place for customer j: its site, its cost, and that with the rise in penalty."""
    best, cost, least = len(plan.size) - 1, plan.waiting[j], plan.waiting[j]
    for e in range(plan.start[j], plan.live[j]):
        k = plan.site[e]
        if k != plan.assignment[j] and plan.opened[k]:
            felt = plan.cost[e] + rise(plan.sites, plan.reals, k, plan.demand[j])
            if felt < least and touches(plan.graph, plan.own_unit, plan.assignment, j, k):
                best, cost, least = k, plan.cost[e], felt
    plan.counts[WORK] += plan.live[j] - plan.start[j] + 1
    return best, cost, least


@inlined
def relief(plan: SoftPlan, j: int) -> float:
    """What is saved if customer j leaves its site."""
    return float(plan.paid[j] - rise(plan.sites, plan.reals, plan.assignment[j], -plan.demand[j]))


@inner
def _shed(plan: SoftPlan, queue: Queue, i: int, kept: int) -> None:
    """Move customers but `kept` away from site i while that gains, the best for a unit first."""
    count = 0
    for j in plan.member[plan.first[i] : plan.first[i] + plan.size[i]]:
        gain = relief(plan, j) - best_place(plan, j)[2]
        queue.key[count], queue.item[count] = gain / (plan.demand[j] + 1e-9), j
        count += int(gain > 0 and j != kept)
    sort_falling(queue.key, queue.item, count)
    for j in queue.item[:count]:
        k, cost, felt = best_place(plan, j)
        if felt < relief(plan, j) and may_go(plan, j):
            move(plan, j, k, cost)


@inner
def _fill(plan: SoftPlan, queue: Queue, k: int, kept: int) -> None:
    """Move customers but `kept` to site k while that gains, the best for a unit first."""
    count, at = 0, plan.assignment
    for e in range(plan.first[k], plan.first[k + 1]):
        j = plan.customer[e]
        gain = relief(plan, j) - plan.offer[e]
        if gain > rise(plan.sites, plan.reals, k, plan.demand[j]) and at[j] != k and j != kept:
            queue.key[count], queue.item[count] = gain / (plan.demand[j] + 1e-9), e
            count += 1
    sort_falling(queue.key, queue.item, count)
    plan.counts[WORK] += plan.first[k + 1] - plan.first[k] + 3 * count
    for e in queue.item[:count]:
        j = plan.customer[e]
        gains = relief(plan, j) - plan.offer[e] > rise(plan.sites, plan.reals, k, plan.demand[j])
        if gains and touches(plan.graph, plan.own_unit, at, j, k) and may_go(plan, j):
            move(plan, j, k, plan.offer[e])


@inner
def make_way(plan: SoftPlan, queue: Queue, j: int, e: int, allowed: float) -> None:
    """Move a large customer along its pair e. Small ones leave there, and take its old place."""
    i, k = plan.assignment[j], plan.site[e]
    if touches(plan.graph, plan.own_unit, plan.assignment, j, k) and may_go(plan, j):
        begin(plan)
        move(plan, j, k, plan.cost[e])
        if plan.reals[CHANGE] >= allowed:
            _shed(plan, queue, k, j)
            _fill(plan, queue, i, j)
        if plan.reals[CHANGE] >= allowed:
            undo(plan)


@inlined
def push_on(plan: SoftPlan, j: int, e: int, bits: np.uint64, allowed: float) -> None:
    """Move customer j along its pair e, in place of a random one, who takes its best other site."""
    at, sites, reals, demand = plan.assignment, plan.sites, plan.reals, plan.demand[j]
    i, k = at[j], plan.site[e]
    other, best, least = plan.member[plan.first[k] + draw(bits, 2, plan.size[k])], -1, allowed
    passed, left = plan.demand[other], rise(sites, reals, i, -demand)
    base = plan.cost[e] - plan.paid[j] - plan.paid[other] + rise(sites, reals, k, demand - passed)
    for f in range(plan.start[other], plan.live[other]):
        to = plan.site[f]
        felt = base + plan.cost[f] + rise(sites, reals, to, passed - demand * (to == i))
        felt += left * (to != i)
        if felt < least and to != k and touches(plan.graph, plan.own_unit, at, other, to):
            best, least = f, felt
    plan.counts[WORK] += plan.live[other] - plan.start[other] + 1
    if best >= 0 and may_go(plan, j):
        begin(plan)
        move(plan, j, k, plan.cost[e])
        if touches(plan.graph, plan.own_unit, at, other, plan.site[best]) and may_go(plan, other):
            move(plan, other, plan.site[best], plan.cost[best])
        else:
            undo(plan)


@inlined
def _switch(plan: SoftPlan, soft: SoftRows, i: int) -> float:
    """Open or close site i, unless that is -1. Returns the change in the rows' penalties."""
    if i < 0:
        return 0.0
    sign, change, rows = 1.0 - 2 * plan.opened[i], 0.0, soft.rows
    plan.opened[i] = sign > 0
    plan.reals[CHANGE] += sign * (plan.sites[i, FIXED] + plan.sites[i, PENALTY])
    for e in range(rows.start[i], rows.start[i + 1]):
        r, before = rows.row[e], min(soft.slack[rows.row[e]], 0.0)
        soft.slack[r] -= sign * rows.value[e]
        change += soft.weight[r] * (before - min(soft.slack[r], 0.0))
    return change


@inner
def _evict(plan: SoftPlan, i: int) -> None:
    """Let all customers of site i wait, but for its own unit while it is open."""
    for slot in range(plan.first[i] + plan.size[i] - 1, plan.first[i] - 1, -1):
        j = plan.member[slot]
        if j != plan.own_unit[i] or not plan.opened[i]:
            move(plan, j, len(plan.size) - 1, plan.waiting[j])


@inner
def _resettle(plan: SoftPlan, queue: Queue, count: int, k: int, only: bool) -> None:
    """Find places for those in the queue who wait: among the live sites and k, or `only` at k."""
    going, at, nowhere = True, plan.assignment, len(plan.size) - 1
    while going:
        going = False
        for j in queue.item[:count]:
            if at[j] == nowhere:
                to, cost, least = (nowhere, 0.0, np.inf) if only else best_place(plan, j)
                offer = queue.offer[j]
                better = offer + rise(plan.sites, plan.reals, k, plan.demand[j]) < least
                if better and touches(plan.graph, plan.own_unit, at, j, k):
                    to, cost = k, offer
                if to != nowhere:
                    move(plan, j, to, cost)
                    going = len(plan.graph.start) > 0  # others may touch an area now


@inner
def _hand_over(plan: SoftPlan, queue: Queue, i: int, k: int) -> None:
    """Site i has closed and site k has opened: move the customers, the largest first."""
    home, pairs = -1, range(plan.first[max(k, 0)], plan.first[k + 1])
    if i >= 0:
        _evict(plan, i)
    for e in pairs:
        queue.offer[plan.customer[e]], home = plan.offer[e], plan.own_unit[k]
    if home >= 0 and not may_go(plan, home):
        _evict(plan, plan.assignment[home])
    count = plan.counts[LOGGED]
    for a in range(count):
        queue.key[a], queue.item[a] = plan.demand[plan.log[a, 0]], plan.log[a, 0]
    sort_falling(queue.key, queue.item, count)
    if home >= 0:
        move(plan, home, k, queue.offer[home])
    for only in range(int(len(plan.graph.start) > 0 and k >= 0), -1, -1):
        _resettle(plan, queue, count, k, only > 0)
    for e in pairs:
        queue.offer[plan.customer[e]] = np.inf
    if k >= 0:
        _fill(plan, queue, k, plan.own_unit[k])


@inner
def trade(
    plan: SoftPlan, soft: SoftRows, queue: Queue, i: int, k: int, allowed: float, most: float
) -> None:
    """Close site i and open site k. Either may be -1.

    While nobody waits, it is not even tried if the rows' penalties would rise by more than `most`.
    """
    home = plan.own_unit[k] if k >= 0 else -1
    if home >= 0 and plan.own_unit[plan.assignment[home]] == home and plan.assignment[home] != i:
        return
    begin(plan)
    in_rows = _switch(plan, soft, i) + _switch(plan, soft, k)
    if taken := in_rows <= most or plan.size[-1] > 0:
        _hand_over(plan, queue, i, k)
        taken = plan.reals[CHANGE] + in_rows < allowed
    if not taken:
        undo(plan)
    for site in (i, k):
        if not taken:
            _switch(plan, soft, site)
        elif site >= 0:
            relist(plan, site)
    for e in range(soft.rows.start[max(k, 0)], soft.rows.start[k + 1] * taken):
        soft.holder[soft.rows.row[e]] = k
