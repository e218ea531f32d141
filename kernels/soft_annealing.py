"""Simulated annealing of a soft plan: of its open set and its assignment together."""

from typing import NamedTuple

import numpy as np

from .annealing import NOISE, draw, scramble
from .contiguity import touches
from .jit import inlined, inner, kernel
from .soft_moves import Queue, SoftRows, best_place, make_way, push_on, relief, trade
from .soft_plans import (
    CAPACITY,
    FIXED,
    LOAD,
    MAXIMUM,
    MINIMUM,
    OVER,
    PENALTY,
    PRICE,
    UNDER,
    WORK,
    SoftPlan,
    begin,
    may_go,
    move,
    penalty,
    rise,
)
from .types import Flags, Floats, Ints

# The kinds of trade, all equally likely: close a customer's site, or open one near it, or do both
# with its other site, a site anywhere, or a rival in a row. The rest swap its own for a near one.
CLOSE, OPEN, OTHER, FAR, RIVAL, KINDS = 0, 1, 2, 3, 4, 8
# The last rows are the two limits of the count.
COUNT_ROWS = 2
# In a last stage, only one in so many rounds looks beyond the faults.
SWEEP_EVERY = 8
# No weight grows beyond this, and its logarithm by no more than this in a round.
HEAVIEST, FASTEST = 1e30, 0.2
# In `Record.values`: the faults and the cost of the best plan, and the faults of the present one.
FAULTS, COST, FAULTS_NOW = range(3)


class Stage(NamedTuple):
    """Rounds at one `temperature`, of so much work `each`, until all `work` is done.

    After each round, a weight's logarithm grows by the `pace` for each unit of work where a rule
    is broken, and else falls by the share `fall` of that. Each site with a fault gets so many more
    moves as the `focus`, and such sites get that many of 16 trades. Trades get the `trading`
    multiple of the other moves' work, and pay at most `dearest` in rows. Others often make way for
    a customer with a `large` demand. A `last` stage ends at the first plan without a fault.
    """

    temperature: float
    work: int
    each: int
    pace: float
    fall: float
    focus: int
    trading: float
    large: float
    dearest: float
    last: bool


class Floors(NamedTuple):
    """The least weights: of a unit of `load`, of each customer's `waiting`, and of each row."""

    load: float
    waiting: Floats
    rows: Floats


class Record(NamedTuple):
    """The best plan so far. `troubled` is room for the sites with a fault."""

    assignment: Ints
    opened: Flags
    values: Floats
    troubled: Ints


@inlined
def _adapted(weight: float, broken: bool, factors: tuple[float, float], floor: float) -> float:
    return max(min(weight * (factors[0] if broken else factors[1]), HEAVIEST), floor)


@inner
def _review(
    plan: SoftPlan, soft: SoftRows, factors: tuple[float, float], floors: Floors, record: Record
) -> int:
    """Adapt the weights, and keep the plan if it is the best. Returns how many are troubled."""
    sites, price, nowhere, rows = plan.sites, plan.reals[PRICE], len(plan.size) - 1, soft.rows
    faults, cost, count, others = 0.0, 0.0, int(plan.size[nowhere] > 0), plan.size[nowhere]
    record.troubled[0] = nowhere
    for i in range(nowhere):
        if plan.opened[i]:
            load, site = sites[i, LOAD], sites[i]
            barred = max(site[MINIMUM] - load, load - site[MAXIMUM], 0.0)
            over, troubled = load - site[CAPACITY], barred > 0
            cost += site[FIXED] + (price * over if over > 0 and price < np.inf else 0.0)
            site[OVER] = _adapted(site[OVER], over > 0, factors, floors.load)
            site[OVER] = site[OVER] if troubled else min(site[OVER], price)
            site[UNDER] = _adapted(site[UNDER], load < site[MINIMUM], factors, floors.load)
            for r in rows.row[rows.start[i] : rows.start[i + 1] - COUNT_ROWS]:
                troubled |= soft.slack[r] < 0
            record.troubled[count], count, faults = i, count + troubled, faults + barred
        sites[i, PENALTY] = penalty(sites, plan.reals, i, sites[i, LOAD])
    for j in range(len(plan.paid)):
        waits = plan.assignment[j] == nowhere
        plan.waiting[j] = _adapted(plan.waiting[j], waits, factors, floors.waiting[j])
        plan.paid[j] = plan.waiting[j] if waits else plan.paid[j]
        cost += plan.paid[j]
    for r in range(len(soft.slack)):
        soft.weight[r] = _adapted(soft.weight[r], soft.slack[r] < 0, factors, floors.rows[r])
        others += int(soft.slack[r] < 0)
    values = record.values
    values[FAULTS_NOW] = faults = faults + others * sites[nowhere, CAPACITY]
    if faults < values[FAULTS] or (faults == values[FAULTS] and cost < values[COST]):
        values[FAULTS], values[COST] = faults, cost
        for j in range(len(plan.paid)):
            record.assignment[j] = plan.assignment[j]
        for i in range(nowhere):
            record.opened[i] = plan.opened[i]
    plan.counts[WORK] += nowhere + len(plan.paid) // 2
    return count


@inner
def _better_pair(plan: SoftPlan, j: int, e: int) -> int:
    """The best pair of customer j if it gains at once, and else pair e.

    A large customer cannot leave a poor place later, so it must not take the first that gains.
    """
    k, _, felt = best_place(plan, j)
    if felt < relief(plan, j):
        for f in range(plan.start[j], plan.live[j]):
            e = f if plan.site[f] == k else e
    return e


@inner
def _sweep(plan: SoftPlan, queue: Queue, stage: Stage, customers: Ints, bits: np.uint64) -> None:
    """Try each of the `customers` at a random one of its open sites."""
    at, sites, reals = plan.assignment, plan.sites, plan.reals
    plan.counts[WORK] += 3 * len(customers) + 1
    for j in customers:
        bits, demand = scramble(bits), plan.demand[j]
        e = plan.start[j] + draw(bits, 0, plan.live[j] - plan.start[j])
        large = demand * NOISE[draw(bits, 2, len(NOISE))] > stage.large
        if large and e < plan.live[j]:
            e = _better_pair(plan, j, e)
        if e == plan.live[j] or plan.site[e] == at[j]:
            continue
        k, allowed = plan.site[e], stage.temperature * NOISE[draw(bits, 1, len(NOISE))]
        felt = plan.cost[e] - plan.paid[j] + rise(sites, reals, at[j], -demand)
        if not touches(plan.graph, plan.own_unit, at, j, k):
            continue
        if felt + rise(sites, reals, k, demand) < allowed:
            if may_go(plan, j):
                begin(plan)
                move(plan, j, k, plan.cost[e])
        elif large:
            make_way(plan, queue, j, e, allowed)
        elif felt < allowed + stage.temperature and plan.size[k]:
            push_on(plan, j, e, scramble(bits), allowed)


@inlined
def _someone(plan: SoftPlan, i: int, bits: np.uint64) -> int:
    """A random customer of site i, or one that it could take if it lacks load."""
    if plan.size[i] and plan.sites[i, LOAD] >= plan.sites[i, MINIMUM]:
        return int(plan.member[plan.first[i] + draw(bits, 0, plan.size[i])])
    return int(plan.customer[plan.first[i] + draw(bits, 0, plan.first[i + 1] - plan.first[i])])


@inlined
def _draw_trade(plan: SoftPlan, soft: SoftRows, j: int, i: int, bits: np.uint64) -> tuple[int, int]:
    """A site to close and one to open, or -1. They start from customer j and its site i."""
    kind, k, more, rows = draw(bits, 0, KINDS), -1, scramble(bits), soft.rows
    if kind == OTHER and plan.live[j] > plan.start[j]:
        i = plan.site[plan.start[j] + draw(more, 0, plan.live[j] - plan.start[j])]
    if kind == FAR:
        j = draw(more, 0, len(plan.paid))
    if kind != CLOSE and plan.live[j] < plan.start[j + 1]:
        k = plan.site[plan.live[j] + draw(bits, 1, plan.start[j + 1] - plan.live[j])]
        count = rows.start[k + 1] - rows.start[k] - COUNT_ROWS
        if kind == RIVAL and count:
            i = soft.holder[rows.row[rows.start[k] + draw(more, 0, count)]]
    return i if kind != OPEN and plan.opened[i] else -1, k


@kernel
def anneal_softly(
    plan: SoftPlan,
    soft: SoftRows,
    required: Flags,
    stage: Stage,
    floors: Floors,
    record: Record,
    seed: int,
) -> None:
    """Run one stage. The `required` sites stay open, and so must the last, where customers wait."""
    n, bits, counts = len(plan.paid), np.uint64(seed | 1), plan.counts
    queue = Queue(np.empty(n + 1), np.empty(n + 1, np.int64), np.empty(n))
    everyone, some = np.empty(n, np.int64), np.empty(len(plan.size) * stage.focus, np.int64)
    for j in range(n):
        everyone[j], queue.offer[j] = j, np.inf
    end, troubled = counts[WORK] + stage.work, _review(plan, soft, (1.0, 1.0), floors, record)
    while counts[WORK] < end and (record.values[FAULTS_NOW] or not stage.last):
        began = counts[WORK]
        for a in range(troubled * stage.focus):
            bits = scramble(bits)
            some[a] = _someone(plan, record.troubled[a % troubled], bits)
        customers, sweeps = some[: troubled * stage.focus], 0
        fewest = 1 if stage.last and draw(bits, 2, SWEEP_EVERY) else 2
        while sweeps < fewest or counts[WORK] < began + stage.each / (1 + stage.trading):
            bits = scramble(bits + np.uint64(1))  # else it would repeat the sweep's own numbers
            _sweep(plan, queue, stage, customers, bits)
            customers, sweeps = everyone, sweeps + 1
        until = counts[WORK] + stage.trading * (counts[WORK] - began)
        while counts[WORK] < until:
            bits, counts[WORK] = scramble(bits), counts[WORK] + 4
            j = draw(bits, 0, n)
            i = plan.assignment[j]
            if troubled and draw(bits, 1, 16) < stage.focus:
                i = record.troubled[draw(bits, 2, troubled)]
                j = _someone(plan, i, bits)
            bits = scramble(bits)
            i, k = _draw_trade(plan, soft, j, i, bits)
            i, allowed = -1 if required[i] else i, NOISE[draw(bits, 2, len(NOISE))]
            if i >= 0 or k >= 0:
                trade(plan, soft, queue, i, k, stage.temperature * allowed, stage.dearest)
        growth = min(stage.pace * (counts[WORK] - began), FASTEST)
        factors = np.exp(growth), np.exp(-stage.fall * growth)
        troubled = _review(plan, soft, factors, floors, record)
