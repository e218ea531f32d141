"""From a transportation flow to a feasible plan."""

import numpy as np

from ...kernels.types import Floats
from ..bound.transportation import Transportation
from ..state.chain import Chain
from ..state.duals import Duals
from ..state.plan import Plan, best_of
from .balancing import balance
from .choice import heuristics_for
from .dividing import divided, with_flow
from .ejection import can_eject, ejection_chains

# A short first cooling has this share of the effort. The pairs are then chosen again.
FIRST_SHARE = 0.2
# Overload that is left gets short, cool retries, in each of which its dual rises by a share.
RETRIES, RETRY_DUAL, RETRY_EFFORT, RETRY_ERROR = 6, 0.3, 0.1, 0.05
# From the third on, each keeps this share of a mean demand more free at all facilities.
RETRY_RESERVE = 0.03


def round_flow(chain: Chain, flow: Transportation, effort: float) -> Plan:
    """A plan on the open set of `flow`, which is seldom overloaded. `effort` scales the work."""
    plan, dual = heuristics_for(chain).rounded(flow.assignment(), flow.opened, flow.dual), flow.dual
    if chain.instance.splits:
        plan = with_flow(chain, plan, flow)
    if not plan.violation and plan.cost <= flow.cost * (1 + 1e-9):  # nothing had to be rounded
        return plan
    if chain.instance.splits:  # the whole customers find their places, and the others fill up
        plan = divided(chain, plan, flow.opened, dual)
        if not chain.instance.mixed:
            return plan
        return best_of(
            plan, divided(chain, rebalance(chain, plan, dual, effort), flow.opened, dual)
        )
    if not plan.keeps_areas:
        plan = heuristics_for(chain).repair(plan.assignment)
    plan = balance(chain, plan, dual, FIRST_SHARE * effort)
    if flow.keeps_ranges or not chain.incumbent.feasible:  # else only further facilities can help
        plan = best_of(plan, rebalance(chain, plan, dual, (1 - FIRST_SHARE) * effort))
    if plan.violation and chain.incumbent.feasible:  # large customers may need further facilities
        plan = best_of(plan, heuristics_for(chain).repair_loads(plan, search=False))
    return plan


def rebalance(chain: Chain, plan: Plan, dual: Floats, effort: float) -> Plan:
    """Anneal the borders of `plan`, and remove the violation that is left."""
    plan = balance(chain, plan, dual, effort)
    if plan.violation and can_eject(chain.instance) and not plan.parts:
        duals = Duals(0.0, plan.service, dual, float(plan.service.mean()))
        eased = ejection_chains(chain, plan.open, plan.assignment, duals, min(effort, 1.0))
        plan = best_of(plan, eased or plan)
    raised = dual.copy()
    step = np.ceil(RETRY_RESERVE * chain.instance.demand.mean())
    for retry in range(RETRIES):
        if not plan.violations.load.any():
            break
        unit = plan.service.sum() / chain.instance.total_demand
        sign = np.sign(plan.load - chain.instance.ranges.minimum) * (plan.violations.load > 0)
        raised += sign * RETRY_DUAL * (abs(raised) + unit)
        cool = RETRY_EFFORT, RETRY_ERROR
        plan = best_of(plan, balance(chain, plan, raised, *cool, step * (retry - 1) * (retry > 1)))
        plan = heuristics_for(chain).local_search(plan) if plan.violation else plan
    return plan
