"""Plans by greedy construction, repair and shifts."""

import numpy as np

from ..kernels.construction import assign_greedily, unload
from ..kernels.neighbourhoods import nearest_facilities
from ..kernels.shifts import shift
from ..kernels.types import Floats, Ints
from .chain import Chain
from .instance import Plan, positions

# Facilities that a shift may take a customer to.
NEAR = 6
# Seconds that a pair takes in a greedy pass, and a tried shift.
PAIR_WORK, SHIFT_WORK = 2e-9, 5e-9
# Shifts that one call of the kernel may try, between two looks at the clock.
CALL_SHIFTS = 2e7


def largest_first(chain: Chain) -> Ints:
    """The customers in a random order that puts large ones early, while there is room."""
    demand = chain.instance.demand
    return np.argsort(-demand * chain.rng.uniform(0.7, 1, len(demand)), kind="stable")


def complete(chain: Chain, assignment: Ints, opened: Ints, rate: Floats) -> Plan:
    """Give a facility to each customer that has -1. Those in `opened` count as paid for."""
    instance = chain.instance
    block = instance.block(instance.customers, instance.facilities)
    block.fixed_cost[opened] = 0
    assignment = assignment.copy()
    assign_greedily(block, rate, largest_first(chain), assignment)
    chain.add_work(PAIR_WORK * block.cost.size)
    return instance.plan(assignment)


def construct(chain: Chain, rate: Floats) -> Plan:
    """The simple construction: open the facilities with the cheapest capacity, and fill them."""
    instance = chain.instance
    ratio = instance.fixed_cost / np.maximum(instance.capacity, 1e-100)
    order = np.argsort(ratio * chain.rng.uniform(0.8, 1, len(ratio)), kind="stable")
    count = np.searchsorted(instance.capacity[order].cumsum(), instance.total_demand) + 1
    return complete(chain, np.full(len(instance.demand), -1), order[:count], rate)


def repair(chain: Chain, plan: Plan) -> Plan:
    """Move customers out of overloaded facilities, and open others where that is needed."""
    plan = polish(chain, plan)
    if not plan.overload:
        return plan
    instance, assignment = chain.instance, plan.assignment.copy()
    block = instance.block(instance.customers, instance.facilities)
    unload(block, largest_first(chain)[::-1].copy(), assignment)
    mended = complete(chain, assignment, plan.open, np.zeros(len(instance.capacity)))
    return min(plan, polish(chain, mended), key=lambda plan: plan.rank)


def polish(chain: Chain, plan: Plan) -> Plan:
    """Make one- and two-unit shifts between the open facilities until none improves."""
    instance = chain.instance
    block = instance.block(instance.customers, plan.open)
    near = nearest_facilities(block, np.zeros(len(plan.open)), NEAR)
    assignment = positions(plan.assignment, plan.open)
    tries = NEAR * len(assignment) * np.bincount(assignment).max()
    made = 1
    while made:
        made = 0
        for some in np.array_split(instance.customers, int(tries / CALL_SHIFTS) + 1):
            made += shift(block, near, some, 1e-12 * plan.cost, assignment)
            chain.charge(SHIFT_WORK * tries * len(some) / len(assignment))
    return instance.plan(plan.open[assignment])
