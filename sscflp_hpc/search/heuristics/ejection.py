"""Feasible plans from overloaded ones, by ejection chains."""

import numpy as np

from ...kernels.ejection import eject
from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.types import Ints
from ..state.chain import Chain
from ..state.cost_views import open_view
from ..state.duals import Duals
from ..state.indexing import positions
from ..state.instance import Instance
from ..state.plan import Plan, evaluate

# Facilities that an ejection chain may take a customer to.
EJECTION_NEAR = 8
# Overload that an ejection chain leaves costs this multiple of the step, for a mean demand.
EJECTION_PENALTY = 4.0
# Ejection chains that are tried, for each customer.
EJECTIONS = 2
# All chains together get these seconds for each customer, and for a few more.
MOST_WORK, FEW_CUSTOMERS = 5e-4, 1000
# Seconds that a call of the kernel takes, and a move that it tries.
CALL_WORK, MOVE_WORK = 2e-5, 3e-9
# The search for one ejection chain cannot be interrupted, and grows with the square of an area.
MOST_CUSTOMERS = 250


def can_eject(instance: Instance) -> bool:
    """Ejection chains neither keep areas connected, nor weigh a price of overload."""
    return not (instance.contiguous or instance.soft)


def ejection_chains(
    chain: Chain, facilities: Ints, assignment: Ints, duals: Duals, effort: float = 1.0
) -> Plan | None:
    """A plan on `facilities` near `assignment`, with as little overload as they can leave.

    It is None if a customer has no facility, or if facilities have too many. `effort` scales the
    limit on their work.
    """
    instance, m = chain.instance, len(facilities)
    if len(assignment) > MOST_CUSTOMERS * m:
        return None
    view, dual = open_view(instance, facilities), duals.capacity_dual[facilities]
    near, at = (
        nearest_facilities(view, dual, EJECTION_NEAR),
        positions(assignment, facilities),
    )
    at = np.where((at < 0) | np.isinf(view.cost[instance.customers, at]), near[:, 0], at)
    if np.isinf(view.cost[instance.customers, at]).any():
        return None
    penalty = float(EJECTION_PENALTY * duals.step / (view.demand.mean() or 1) + abs(dual).mean())
    stuck, work = np.zeros(m, bool), 0.0
    for _ in range(EJECTIONS * len(at)):
        excess = np.maximum(np.bincount(at, view.demand, m) - view.ranges.capacity, 0) * ~stuck
        if not excess.any() or work > effort * MOST_WORK * (len(at) + FEW_CUSTOMERS):
            break
        source = int(excess.argmax())
        eased, tried = eject(view, near, dual, penalty, source, at)
        stuck[source] = not eased
        work += MOVE_WORK * tried
        chain.charge(MOVE_WORK * tried + CALL_WORK)
    return evaluate(instance, facilities[at])
