"""Plans in which a transportation flow divides the customers that may be divided."""

import numpy as np

from ...kernels.types import Flags, Floats, Ints
from ...model.allocation import Allocation
from ..bound.transportation import Transportation
from ..state.chain import Chain
from ..state.instance import Instance
from ..state.plan import Plan, moved


def _free(instance: Instance, opened: Ints) -> Flags:
    """The customers that a flow on `opened` may place. An own unit stays whole."""
    free = instance.may_divide.copy()
    if instance.own_unit is not None:
        free[instance.own_unit[instance.real(opened)]] = False
    return free


def with_flow(chain: Chain, plan: Plan, flow: Transportation) -> Plan:
    """`plan`, with the customers that may be divided as `flow` serves them."""
    shipments = flow.shipments()
    customer, facility, amount = shipments.select(
        _free(chain.instance, flow.opened)[shipments.customer]
    )
    if not len(customer):
        return plan
    customers, local = np.unique(customer, return_inverse=True)
    parts = Allocation.gathered(local, facility, amount)
    return moved(chain.instance, plan, customers, parts, flow.opened)


def divided(chain: Chain, plan: Plan, opened: Ints, dual: Floats) -> Plan:
    """The cheapest plan on `opened` in which the whole customers stay where `plan` has them."""
    demand, free = chain.instance.demand, _free(chain.instance, opened)
    held = np.bincount(plan.assignment, demand * ~free, len(plan.load)).astype(float)
    return with_flow(
        chain, plan, Transportation(chain, demand * free, opened, opened, dual, held=held)
    )
