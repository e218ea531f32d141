"""The three kinds of start of the paper's method."""

from dataclasses import replace

import numpy as np

from ...kernels.types import FREE, OPEN, Floats
from ...mip.model import Limits
from ..bound.reduced_costs import pair_places, pair_reduced_costs
from ..bound.relaxation import Relaxation, new_ascent
from ..heuristics.choice import heuristics_for
from ..lns.operators import Operators
from ..open_sets.building import Builder, rounded_plan
from ..open_sets.local_branching import LocalBranching
from ..open_sets.pool import Pool
from ..state.chain import Chain
from ..state.duals import Root
from ..state.plan import Plan
from ..subsolvers.compact import compact_model

# The Lagrangian start builds so many plans, and searches for open sets so often between two.
PLANS, SEARCHES = 6, 8
# In the linear program a customer has so many pairs, and overload costs so many mean prices.
LP_PAIRS, LP_PENALTY = 6, 10.0


def lagrangian_start(chain: Chain, root: Root) -> Plan:
    """Fix facilities by their Lagrangian bounds, and assign the customers on the best open sets.

    The paper's neighbourhoods seldom change the open set much, so that has to be good.
    """
    guide = chain.private_copy()
    guide.root, pool = root, Pool.of(guide, root)
    guide.incumbent.prove(chain.incumbent.bound)
    sets, builder = LocalBranching(guide, root, pool), Builder(Operators(guide), root, pool)
    chooses = not chain.instance.rules.required.all()
    for turn in range(PLANS):
        for _ in range(SEARCHES if turn and chooses else 0):
            sets.step()
        builder.build()
        chain.incumbent.offer(guide.incumbent.plan)  # the run may be stopped before the last
    return guide.incumbent.plan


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
