"""The operators that solve a region anew. Each returns a plan that it has found, or None."""

import numpy as np

from ...kernels.types import OPEN, Floats, Ints
from ...mip.gurobi import LICENCE_SIZE
from ..bound.reduced_costs import cheapest_pairs, pair_reduced_costs
from ..bound.relaxation import Relaxation, new_ascent
from ..heuristics.choice import heuristics_for
from ..state.chain import Chain
from ..state.duals import Duals
from ..state.plan import Plan, moved
from ..subsolvers.compact import compact_model
from ..subsolvers.connectivity import add_supports, reserved_rows
from ..subsolvers.partitioning import Partitioner
from .regions import Region

# One facility seldom loses more of a region's gap than this, plus a few times its even share.
SHARE, EVEN_SHARES = 0.15, 3
# Steps for a region's prices, and their scale. The whole plan's prices are a close start.
STEPS, STEP_SCALE = 48, 0.15
# Variables that a model may have for each second, where the licence allows it.
SIZE_PER_SECOND = 8000
# With a solver that takes lazy cuts, this share of models still keeps areas connected by order.
# That order follows reduced costs, then distance at this weight, with noise.
ORDERED, ORDER_DISTANCE, ORDER_NOISE = 0.6, 1e-3, (0.5, 1.0)
# Pairs are ranked by their reduced cost over a random power of their demand, of at most 1.
# Else the largest customers would never move, though the best plans differ most in those.
WEIGHT_POWER, LEAST_WEIGHT = (0.6, 2.0), 0.02


class Operators:
    """The regional moves of one chain, with the subsolver and the heuristics that they share."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self._tuned = chain, chain.parameters
        self.partitioner, self.heuristics = Partitioner(chain), heuristics_for(chain)

    def _partition(
        self, region: Region, duals: Duals, price: Floats, cutoff: float, boost: float
    ) -> Ints | None:
        """Each customer's facility in a cheaper assignment to all facilities of `region`."""
        patterns, m = self.chain.parameters, len(region.facilities)
        relaxation = region.relax(self.chain, duals)
        bound = relaxation.ascend_open(price, int(STEPS * boost), cutoff, STEP_SCALE)
        if bound >= cutoff:
            return None
        found = self.partitioner.solve(
            relaxation,
            cutoff - bound,
            share=min(1.0, (SHARE + EVEN_SHARES / m) * boost),
            each=int(patterns.region_patterns * boost),
            effort=patterns.region_seconds * m * m * boost**2,
            present=region.present,
        ).assignment
        return None if found is None else region.facilities[found]

    def _moved(self, plan: Plan, region: Region, found: Ints | None) -> Plan | None:
        return None if found is None else moved(self.chain.instance, plan, region.customers, found)

    def reassign(self, plan: Plan, region: Region, duals: Duals, boost: float) -> Plan | None:
        """Solve a region for its open facilities, over patterns. `boost` raises the effort."""
        if not len(region.customers):
            return None
        price, cutoff = duals.price[region.customers], region.cutoff(self.chain, plan)
        return self._moved(plan, region, self._partition(region, duals, price, cutoff, boost))

    def solve_model(
        self, plan: Plan, region: Region, duals: Duals, work: float, penalty: Floats | None = None
    ) -> Plan | None:
        """Solve the compact model on the region's pairs of least reduced cost, for `work` seconds.

        With each facility's `penalty` for overload, capacities are soft. The open set
        may change if the region has closed facilities.
        """
        if not len(region.customers):
            return None
        chain, tuned, soft = self.chain, self._tuned, penalty is not None
        relaxation = region.relax(chain, duals, demand=0.0 if soft else None)
        opened = np.isin(region.facilities, plan.open)
        state = np.where(opened.all(), OPEN, relaxation.state)
        ascent = new_ascent(relaxation.price, opened.astype(float))
        cutoff, steps = (np.inf, 0) if soft else (region.cutoff(self.chain, plan), STEPS)
        if relaxation.ascend(state, ascent, steps, cutoff, STEP_SCALE) >= cutoff and not soft:
            return None
        reduced_cost = pair_reduced_costs(relaxation, proven=False)
        reduced_cost[reduced_cost > cutoff - relaxation.facility_reduced_costs()[0]] = np.inf
        rows = chain.solver.fit(max(LICENCE_SIZE, int(SIZE_PER_SECOND * work)))
        each, extra = tuned.region_pairs
        size = int(min(tuned.region_pair_share * rows, each * len(region.customers) + extra))
        sparse = relaxation.sparse
        weight = sparse.demand[sparse.customer] / (sparse.demand.mean() or 1) + LEAST_WEIGHT
        power = min(chain.rng.uniform(*WEIGHT_POWER), 1.0)
        kept = cheapest_pairs(sparse, reduced_cost / weight**power, region.present, size)
        compact = compact_model(
            relaxation.subproblem,
            state,
            kept,
            region.present,
            None if penalty is None else penalty[region.facilities],
            rows - reserved_rows(relaxation.subproblem, size),
        )
        add_supports(compact, region.present, self._order(relaxation, reduced_cost, soft), rows)
        found, _ = compact.solve(chain, work)
        return self._moved(plan, region, found and region.facilities[found.assignment])

    def _order(self, relaxation: Relaxation, reduced_cost: Floats, soft: bool) -> Floats | None:
        """A key by which a model grows its areas, or None if cuts are to keep them connected."""
        chain, sparse = self.chain, relaxation.sparse
        if not chain.instance.contiguous:
            return None
        if not soft and chain.solver.lazy and chain.rng.random() >= ORDERED:
            return None
        distance = sparse.cost / np.maximum(sparse.demand[sparse.customer], 1e-9)
        key = reduced_cost + ORDER_DISTANCE * distance * sparse.demand.mean()
        return np.asarray(key * chain.rng.uniform(*ORDER_NOISE, len(key)))
