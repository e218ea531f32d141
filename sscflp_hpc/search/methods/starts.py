"""The three kinds of start of the paper's method."""

from dataclasses import replace

import numpy as np

from ...kernels.types import FREE, OPEN, Floats, Ints
from ...mip.model import Limits
from ..bound.reduced_costs import pair_places, pair_reduced_costs
from ..bound.relaxation import Relaxation, new_ascent
from ..heuristics.choice import heuristics_for
from ..heuristics.ejection import can_eject, ejection_chains
from ..open_sets.building import rounded_plan
from ..state.chain import Chain
from ..state.duals import Root
from ..state.indexing import owners
from ..state.instance import Instance
from ..state.plan import Plan, best_of
from ..subsolvers.compact import compact_model

# The Lagrangian start repairs so many solutions, each after some small steps from noisy prices.
TURNS, STEPS, STEP_SCALE, PRICE_NOISE = 40, 30, 0.1, 0.005
# In the linear program a customer has so many pairs, and overload costs so many mean prices.
LP_PAIRS, LP_PENALTY = 6, 10.0


def _served(relaxation: Relaxation) -> Ints:
    """Each customer's cheapest open facility of those that take it, or -1."""
    sparse, relaxed = relaxation.sparse, relaxation.relaxed
    taken = np.flatnonzero(relaxed.taken & (relaxed.opening > 0)[owners(sparse)])
    taken = taken[np.argsort(sparse.cost[taken], kind="stable")]
    customers, cheapest = np.unique(sparse.customer[taken], return_index=True)
    assignment = np.full(len(sparse.demand), -1)
    assignment[customers] = relaxation.subproblem.facilities[owners(sparse)[taken[cheapest]]]
    return assignment


def _tight_sets(instance: Instance, opened: Ints, opening: Floats) -> list[Ints]:
    """`opened`, and that without the one of least `opening` that the demand does not need."""
    needless = opened[instance.capacity[opened] <= instance.spare(opened)]
    if not len(needless) or len(opened) == 1:
        return [opened]
    return [opened, opened[opened != needless[np.argmin(opening[needless])]]]


def lagrangian_start(chain: Chain, root: Root) -> Plan:
    """Open what the relaxation opens, keep the customers that it serves, and add the others.

    No neighbourhood can close a facility whose room is spread over the whole plan. So
    every second turn opens none in part, and ejection chains try to do without further ones.
    """
    instance, heuristics = chain.instance, heuristics_for(chain)
    core, plans = root.core(chain.parameters.core_share), []
    relaxation, state = Relaxation.whole(chain, core, root.duals), instance.rules.undecided[core]
    for turn in range(TURNS):
        price = root.duals.price * chain.rng.normal(1, PRICE_NOISE, len(instance.demand))
        ascent = new_ascent(price, root.opening[core])
        relaxation.ascend(state, ascent, STEPS, np.inf, STEP_SCALE, turn % 2 == 1)
        assignment, opening = _served(relaxation), relaxation.relaxed.opening
        opened = core[np.argsort(-opening, kind="stable")[: np.count_nonzero(opening)]]
        plan = heuristics.complete(assignment, opened, np.zeros(len(root.opening)))
        plans.append(heuristics.repair_loads(plan))
        if can_eject(instance) and len(opened):
            for facilities in _tight_sets(instance, np.sort(opened), root.opening):
                if tight := ejection_chains(chain, facilities, assignment, root.duals):
                    plans.append(heuristics.local_search(heuristics.repair(tight.assignment)))
        plans = [best_of(*plans)]
        chain.incumbent.offer(plans[0])  # the run may be stopped before the last turn
    return plans[0]


def linear_opening(chain: Chain, root: Root) -> Floats:
    """How far the linear relaxation, on the core and its cheapest pairs, opens each facility."""
    core = root.core(chain.parameters.core_share)
    relaxation = Relaxation.whole(chain, core, root.duals)
    state = chain.instance.rules.undecided[core]
    relaxation.ascend(state, new_ascent(root.duals.price, root.opening[core]), 0)
    reduced_cost = pair_reduced_costs(relaxation, proven=False)
    kept = pair_places(relaxation.sparse.customer, reduced_cost) < LP_PAIRS
    penalty = LP_PENALTY * float(root.duals.price.sum() / (chain.instance.total_demand or 1))
    compact = compact_model(relaxation.subproblem, state, kept, penalty=penalty, rows=2 * len(kept))
    linear = replace(compact.model, integer=np.zeros_like(compact.model.integer))
    values = chain.solver.solve(linear, Limits(), lambda _: chain.interrupted()).values
    chain.watch()
    if values is None:
        return root.opening
    opening = np.zeros(len(root.opening))
    opening[core] = compact.state == OPEN
    free = compact.state == FREE
    opening[core[free]] = values[compact.opens[free]]
    return opening


def rounded_start(chain: Chain, root: Root) -> Plan:
    return rounded_plan(heuristics_for(chain), root)


def simple_start(chain: Chain, root: Root) -> Plan:
    heuristics = heuristics_for(chain)
    return heuristics.repair_loads(heuristics.construct())


STARTS = {"lagrangian": lagrangian_start, "lp": rounded_start, "simple": simple_start}
