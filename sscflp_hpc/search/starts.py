"""The three kinds of start of the paper's method."""

import numpy as np

from ..kernels.types import FREE, OPEN, Floats
from ..mip.model import Limits
from .chain import Chain
from .compact import compact_model, pair_losses, pair_places
from .construction import complete, construct, fill, mend, polish, repair
from .ejection import unburden
from .instance import Plan, best_of, owners
from .relaxation import Relaxation, new_ascent
from .root import Root

# The Lagrangian heuristic repairs this many solutions, each after so many steps from shaken prices.
LAGRANGIAN_TURNS, LAGRANGIAN_STEPS = 30, 30
# Pairs that a customer has in the linear program.
LP_PAIRS = 6


def lagrangian_start(chain: Chain, root: Root) -> Plan:
    """Open what the relaxation opens, keep the customers that it serves, and add the others.

    A greedy repair opens further facilities, which no neighbourhood can close again. So
    ejection chains also try to fit the customers into the relaxation's own.
    """
    instance, core, relaxation = (
        chain.instance,
        root.core,
        Relaxation.whole(chain, root.core, root.prices),
    )
    plans = []
    for _ in range(LAGRANGIAN_TURNS):
        price = root.prices.price * chain.rng.normal(1, 0.005, len(instance.demand))
        ascent = new_ascent(price, root.opening[core])
        relaxation.ascend(chain.instance.undecided(core), ascent, LAGRANGIAN_STEPS, heat=0.1)
        part, choice = relaxation.part, relaxation.choice
        taken = np.flatnonzero(choice.taken & (choice.opening > 0)[owners(part)])
        taken = taken[np.argsort(part.cost[taken], kind="stable")]
        customers, cheapest = np.unique(part.customer[taken], return_index=True)
        assignment = np.full(len(price), -1)
        assignment[customers] = core[owners(part)[taken[cheapest]]]
        order = np.argsort(-choice.opening, kind="stable")[: np.count_nonzero(choice.opening)]
        plan = complete(chain, assignment, core[order], np.zeros(len(root.opening)))
        plans.append(repair(chain, plan))
        if not instance.contiguous and not instance.soft and len(order):
            opened = np.sort(core[order])
            if tight := unburden(chain, opened, assignment, root.prices):
                plans.append(polish(chain, mend(chain, tight.assignment)))
    return best_of(*plans)


def linear_opening(chain: Chain, root: Root) -> Floats:
    """How far the linear relaxation, on the core and its cheapest pairs, opens each facility."""
    relaxation, core = Relaxation.whole(chain, root.core, root.prices), root.core
    state, ascent = (
        chain.instance.undecided(core),
        new_ascent(root.prices.price, root.opening[core]),
    )
    relaxation.ascend(state, ascent, 0)
    part, loss = relaxation.part, pair_losses(relaxation, state, ascent.price, proven=False)
    kept = pair_places(part, loss) < LP_PAIRS
    penalty = 10 * float(root.prices.price.sum() / (chain.instance.total_demand or 1))
    compact = compact_model(relaxation.subproblem, state, kept, penalty=penalty, rows=2 * len(kept))
    compact.model.integer[:] = False
    values = chain.solver.solve(compact.model, Limits(), lambda _: chain.interrupted()).values
    chain.watch()
    if values is None:
        return root.opening
    opening = np.zeros(len(root.opening))
    opening[core] = compact.state == OPEN
    free = compact.state == FREE
    opening[core[free]] = values[compact.opens[free]]
    return opening


def rounded_start(chain: Chain, root: Root) -> Plan:
    """Open facilities by their share in the relaxation, until they hold the demand."""
    order = np.argsort(-root.opening * chain.rng.uniform(0.5, 1, len(root.opening)), kind="stable")
    return repair(chain, fill(chain, order, root.prices.rate))


def simple_start(chain: Chain, root: Root) -> Plan:
    return repair(chain, construct(chain))


STARTS = {"lagrangian": lagrangian_start, "lp": rounded_start, "simple": simple_start}
