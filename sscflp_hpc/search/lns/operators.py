"""The operators that solve a region anew. Each returns a plan that it has found, or None."""

from dataclasses import replace

import numpy as np

from ...kernels.types import OPEN, Floats, Ints
from ...mip.gurobi import LICENCE_SIZE
from ..bound.branching import Brancher, Node
from ..bound.reduced_costs import cheapest_pairs, pair_reduced_costs
from ..bound.relaxation import Duals, Relaxation, new_ascent
from ..heuristics.choice import heuristics_for
from ..state.chain import Chain
from ..state.indexing import positions
from ..state.plan import Plan, moved
from ..subsolvers.compact import compact_model
from ..subsolvers.connectivity import add_supports, reserved_rows
from ..subsolvers.partitioning import Partitioner
from .regions import Region


class Operators:
    """The regional moves of one chain, with the subsolver and the heuristics that they share."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self._tuned = chain, chain.parameters.regions
        self.partitioner, self.heuristics = Partitioner(chain), heuristics_for(chain)

    def _partition(
        self, region: Region, duals: Duals, price: Floats, cutoff: float, boost: float
    ) -> Ints | None:
        """Each customer's facility in a cheaper assignment to all facilities of `region`."""
        tuned, patterns, m = self._tuned, self.chain.parameters.patterns, len(region.facilities)
        relaxation = region.relax(self.chain, duals)
        bound = relaxation.ascend_open(price, int(tuned.steps * boost), cutoff, tuned.step_scale)
        if bound >= cutoff:
            return None
        found = self.partitioner.solve(
            relaxation,
            cutoff - bound,
            share=min(1.0, (patterns.share + patterns.even_shares / m) * boost),
            each=int(patterns.each * boost),
            effort=patterns.seconds * m * m * boost**2,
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

    def relocate(self, plan: Plan, region: Region, duals: Duals) -> Plan | None:
        """Branch on a region's facilities, and solve its most promising other open sets."""
        if not len(region.customers):
            return None
        relaxation, cutoff = region.relax(self.chain, duals), region.cutoff(self.chain, plan)
        opened = np.isin(region.facilities, plan.open)
        top = Node(-np.inf, relaxation.state, new_ascent(relaxation.price, opened.astype(float)))
        found = Brancher(relaxation).leaves(top, lambda: cutoff, self._tuned.nodes, True)
        leaves = {leaf.state.tobytes(): leaf for leaf in found if (leaf.state != opened).any()}
        for leaf in sorted(leaves.values(), key=lambda leaf: leaf.bound)[: self._tuned.leaves]:
            facilities = region.facilities[leaf.state == OPEN]
            present = positions(plan.assignment[region.customers], facilities)
            other = replace(region, facilities=facilities, present=present)
            chosen = self._partition(other, duals, leaf.ascent.price, cutoff, 1.0)
            if chosen is not None:
                return self._moved(plan, region, chosen)
        return None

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
        cutoff, steps = (np.inf, 0) if soft else (region.cutoff(self.chain, plan), tuned.steps)
        if relaxation.ascend(state, ascent, steps, cutoff, tuned.step_scale) >= cutoff and not soft:
            return None
        reduced_cost = pair_reduced_costs(relaxation, proven=False)
        reduced_cost[reduced_cost > cutoff - relaxation.facility_reduced_costs()[0]] = np.inf
        rows = chain.solver.fit(max(LICENCE_SIZE, int(tuned.size_per_second * work)))
        each, extra = tuned.pairs
        size = int(min(tuned.pair_share * rows, each * len(region.customers) + extra))
        sparse = relaxation.sparse
        weight = sparse.demand[sparse.customer] / (sparse.demand.mean() or 1) + tuned.least_weight
        power = min(chain.rng.uniform(*tuned.weight_power), 1.0)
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
        chain, tuned, sparse = self.chain, self._tuned, relaxation.sparse
        if not chain.instance.contiguous:
            return None
        if not soft and chain.solver.lazy and chain.rng.random() >= tuned.ordered:
            return None
        distance = sparse.cost / np.maximum(sparse.demand[sparse.customer], 1e-9)
        key = reduced_cost + tuned.order_distance * distance * sparse.demand.mean()
        return np.asarray(key * chain.rng.uniform(*tuned.order_noise, len(key)))
