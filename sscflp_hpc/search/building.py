"""A plan for a given open set, by the means that suit it."""

import numpy as np

from ..kernels.types import OPEN, Ints
from .annealing import anneal_plan
from .chain import Chain
from .construction import polish, repair
from .instance import Plan, best_of
from .moves import Moves, overload_penalty
from .partitioning import Partitioner
from .pool import OpenSet
from .regions import is_crowded, region_of
from .relaxation import Prices, Relaxation, new_ascent
from .rolling import roll

# Sweeps of the first annealing on a set. Later ones are longer, up to a limit.
SWEEPS, MOST_SWEEPS = 8000, 100_000
# Contiguous areas with no spare capacity get this many times more.
TIGHT_SWEEPS = 8
# Contiguous areas are partitioned in one piece, if there are at most this many.
MOST_AREAS = 40
PATTERNS, EFFORT, GAP = 400, 0.1, 0.5
# Seconds for the model of a whole set.
WHOLE_WORK = 0.3


def _partition_whole(
    chain: Chain, partitioner: Partitioner, facilities: Ints, prices: Prices, attempt: int
) -> Plan | None:
    instance, m = chain.instance, len(facilities)
    relaxation = Relaxation.whole(chain, facilities, prices)
    ascent = new_ascent(prices.price, np.ones(m))
    bound = relaxation.ascend(np.full(m, OPEN), ascent, 24 * (attempt - 1), heat=0.1)
    gap = min(GAP * m * float(abs(prices.price).mean() or 1), chain.cost * 1.002 - bound)
    if gap <= 0:
        return None
    found, _ = partitioner.solve(
        relaxation, ascent.price, gap, share=1.0, each=PATTERNS * attempt, effort=EFFORT * attempt
    )
    return None if found is None else instance.plan(facilities[found])


def _solve_whole(moves: Moves, plan: Plan, prices: Prices) -> Plan:
    """Annealing misplaces a large customer among many small ones, and the MIP solver does not."""
    chain = moves.chain
    penalty = np.full(len(prices.rate), overload_penalty(chain)) if plan.overload else None
    region = region_of(chain, plan, plan.open)
    return best_of(plan, moves.compact(plan, region, prices, WHOLE_WORK, penalty) or plan)


def build(moves: Moves, entry: OpenSet, prices: Prices) -> Plan | None:
    """A plan, perhaps overloaded. Each further build on a set takes more trouble."""
    chain, partitioner = moves.chain, moves.partitioner
    facilities, attempt = entry.facilities, entry.builds
    plan = None
    if not chain.instance.contiguous:
        plan = roll(chain, partitioner, facilities, prices)
    elif len(facilities) <= MOST_AREAS and attempt <= 2:
        plan = _partition_whole(chain, partitioner, facilities, prices, attempt)
    if plan is None or attempt % 3 == 0 or chain.instance.contiguous:
        sweeps = SWEEPS * (attempt + TIGHT_SWEEPS * entry.tightness * chain.instance.contiguous)
        annealed = anneal_plan(chain, facilities, prices, int(min(sweeps, MOST_SWEEPS)))
        if annealed and (plan is None or annealed.rank < plan.rank):
            plan = polish(chain, annealed)
            if is_crowded(plan) and not chain.instance.contiguous and len(plan.open) <= MOST_AREAS:
                plan = _solve_whole(moves, plan, prices)
    if plan and plan.overload and not chain.feasible:
        chain.offer(repair(chain, plan))
    return plan
