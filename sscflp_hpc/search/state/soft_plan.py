"""A plan and its rules in the form that the soft annealing takes, on some sorted `sites`."""

import numpy as np

from ...kernels.soft_moves import SoftRows
from ...kernels.soft_plans import CAPACITY, FIXED, LOAD, MINIMUM, SoftPlan
from ...kernels.types import DUMMY, Floats, Ints
from .indexing import positions
from .instance import Instance
from .open_set_rules import NO_SITES, CountRow, OpenSetRules
from .plan import Plan, strays


def _start(instance: Instance, plan: Plan, sites: Ints) -> Ints:
    """Each customer's place in `sites`. Those who break a rule of pairs or areas wait."""
    at = plan.assignment.copy()
    if instance.own_unit is not None:
        at[instance.own_unit[instance.real(plan.open)]] = instance.real(plan.open)
    waits = ~instance.may_serve(instance.customers, at)
    if instance.contiguous:
        waits |= strays(instance, np.where(waits, -1, at))
    return np.where(waits, len(sites), positions(at, sites))


def soft_plan(
    instance: Instance,
    plan: Plan,
    sites: Ints,
    near: Ints,
    over: Floats,
    under: Floats,
    waiting: Floats,
) -> SoftPlan:
    """With the pairs of `plan`, and a row of those `near` each customer, if they are allowed.

    Each site has the weights `over` and `under`.
    """
    n, m, everyone = len(instance.demand), len(sites), instance.customers
    at, own_unit = _start(instance, plan, sites), instance.own_units(everyone, sites)
    keys = [positions(near.ravel(), sites) * n + everyone.repeat(near.shape[1])]
    keys += [(at * n + everyone)[at < m], (np.arange(m) * n + own_unit)[own_unit >= 0]]
    site, customer = np.divmod(np.unique(np.concatenate(keys)), n)
    # A site that opens takes its own unit, and has room only for those among its pairs.
    allowed = instance.may_serve(customer, sites[site]) | (customer == own_unit[site])
    site, customer = site[allowed], customer[allowed]
    cost = instance.cost(customer, sites[site])
    opened = np.append(np.isin(sites, plan.open), True)
    order = np.argsort(2 * customer + ~opened[site], kind="stable")
    start = np.searchsorted(customer[order], np.arange(n + 1))
    live = start[:-1] + np.bincount(customer[opened[site]], None, n)
    first = np.append(np.searchsorted(site, np.arange(m + 1)), len(site) + n)
    size, rising = np.bincount(at, None, m + 1), np.argsort(at, kind="stable")
    member, slot = np.zeros(first[-1], np.int64), np.empty(n, np.int64)
    slot[rising] = (first[:-1] - size.cumsum() + size)[at[rising]] + everyone
    member[slot] = everyone
    minimum, capacity, _, price, _ = instance.ranges_of(sites)
    limits = minimum, capacity, instance.most_load[sites]
    table = np.zeros((m + 1, FIXED + 1))
    table[:m, MINIMUM:] = np.column_stack([*limits, over, under, instance.fixed_cost[sites]])
    table[:, LOAD], table[m, CAPACITY] = np.bincount(at, instance.demand, m + 1), instance.fault
    return SoftPlan(
        instance.demand,
        np.append(own_unit, DUMMY),
        instance.graph,
        first,
        np.append(customer, everyone),
        np.append(cost, np.full(n, np.inf)),
        start,
        live,
        site[order],
        cost[order],
        table,
        opened,
        member,
        size,
        slot,
        at,
        np.where(at < m, instance.cost(everyone, sites[at % m]), waiting),
        waiting.copy(),
        np.zeros((3 * n + 2, 2), np.int64),
        np.zeros(3 * n + 2),
        np.zeros(2 * n, np.int64),
        np.array([0, 1, price], float),
        np.zeros(2, np.int64),
    )


def soft_rows(instance: Instance, plan: Plan, sites: Ints) -> tuple[OpenSetRules, SoftRows]:
    """The rules with the count as two more rows, and those rows without weights yet."""
    rules, places = instance.rules.select(sites, NO_SITES), np.arange(len(sites))
    counts = (1, rules.k_max), (-1, -rules.k_min)
    rules = rules.with_rows([CountRow(tuple(places), *count) for count in counts], places)
    rows, opened = rules.rows, np.isin(sites, plan.open)
    holder = np.zeros(len(rows.limit), np.int64)
    holder[rows.row[opened[rows.site]]] = rows.site[opened[rows.site]]
    return rules, SoftRows(rows, rules.slack(places[opened]), np.zeros(len(holder)), holder)
