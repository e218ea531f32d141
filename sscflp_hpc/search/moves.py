"""The regional moves of the default method. Each returns a plan that it has found, or None."""

from dataclasses import replace

import numpy as np

from ..kernels.types import FREE, OPEN, Floats, Ints
from ..mip.gurobi import LICENCE_SIZE
from .branching import Brancher, Node
from .chain import Chain
from .compact import cheapest_pairs, compact_model, pair_losses
from .connectivity import add_supports
from .instance import Plan, positions
from .partitioning import Partitioner
from .regions import Region
from .relaxation import Prices, Relaxation, new_ascent

# Steps for a region's prices, and their reach. The whole plan's prices are a close start.
STEPS, REACH = 100, 0.005
# Patterns that a facility gets, and seconds of search for the square of the facilities.
PATTERNS, EFFORT = 150, 3e-4
# One facility seldom loses more of the gap than this, plus a few times its even share.
SHARE, EVEN_SHARES = 0.15, 3
# Nodes of the branching in a region, and the leaves that are then solved.
NODES, LEAVES = 30, 3
# Connectivity takes a row for most pairs, so that fewer fit into a model.
CONTIGUOUS_SHARE = 0.6
ORDERED = 0.5


def overload_penalty(chain: Chain) -> float:
    """A price for a unit of overload that outweighs what overloading can save."""
    instance = chain.instance
    each = instance.dearest / len(instance.demand) + instance.fixed_cost.max()
    return float(2 * each / min(1.0, instance.demand[instance.demand > 0].min(initial=1)))


class Moves:
    def __init__(self, chain: Chain) -> None:
        self.chain, self.partitioner = chain, Partitioner(chain)

    def _cutoff(self, plan: Plan, region: Region) -> float:
        return region.cost - (plan.cost - self.chain.below(plan.cost))

    def _partition(
        self, relaxation: Relaxation, price: Floats, present: Ints, cutoff: float, boost: float
    ) -> Ints | None:
        m = len(relaxation.part.capacity)
        ascent = new_ascent(price, np.ones(m))
        bound = relaxation.ascend(np.full(m, OPEN), ascent, int(STEPS * boost), cutoff, REACH)
        if bound >= cutoff:
            return None
        return self.partitioner.solve(
            relaxation,
            ascent.price,
            cutoff - bound,
            share=min(1.0, (SHARE + EVEN_SHARES / m) * boost),
            each=int(PATTERNS * boost),
            effort=EFFORT * m * m * boost**2,
            present=present,
        ).assignment

    def reassign(self, plan: Plan, region: Region, prices: Prices, boost: float) -> Plan | None:
        """The pattern move: solve a region for its open facilities. `boost` raises the effort."""
        relaxation, price = region.relax(self.chain, prices), prices.price[region.customers]
        cutoff = self._cutoff(plan, region)
        found = self._partition(relaxation, price, region.present, cutoff, boost)
        if found is None:
            return None
        return self.chain.instance.changed(plan, region.customers, region.facilities[found])

    def relocate(self, plan: Plan, region: Region, prices: Prices) -> Plan | None:
        """Branch on a region's facilities, and solve its most promising other open sets."""
        chain, cutoff = self.chain, self._cutoff(plan, region)
        opened = np.isin(region.facilities, plan.open)
        ascent = new_ascent(prices.price[region.customers], opened.astype(float))
        top = Node(-np.inf, np.full(len(opened), FREE), ascent)
        found = Brancher(region.relax(chain, prices)).leaves(top, lambda: cutoff, NODES, True)
        leaves = {leaf.state.tobytes(): leaf for leaf in found if (leaf.state != opened).any()}
        for leaf in sorted(leaves.values(), key=lambda leaf: leaf.bound)[:LEAVES]:
            facilities = region.facilities[leaf.state == OPEN]
            present = positions(plan.assignment[region.customers], facilities)
            relaxation = replace(region, facilities=facilities, present=present).relax(
                chain, prices
            )
            chosen = self._partition(relaxation, leaf.ascent.price, present, cutoff, 1.0)
            if chosen is not None:
                return chain.instance.changed(plan, region.customers, facilities[chosen])
        return None

    def compact(
        self, plan: Plan, region: Region, prices: Prices, work: float, size: int = LICENCE_SIZE
    ) -> Plan | None:
        """The paper's model on the region's pairs of least reduced cost.

        Capacities are soft if the plan is overloaded. The open set may change if the
        region has closed facilities.
        """
        chain, soft = self.chain, plan.overload > 0
        opened = np.isin(region.facilities, plan.open)
        state = np.full(len(opened), OPEN if opened.all() else FREE)
        relaxation, cutoff = region.relax(chain, prices), self._cutoff(plan, region)
        ascent = new_ascent(prices.price[region.customers], opened.astype(float))
        bound = relaxation.ascend(state, ascent, 0 if soft else STEPS, cutoff, REACH)
        if bound >= cutoff and not soft:
            return None
        loss = pair_losses(relaxation, state, ascent.price, proven=False)
        if not soft:
            loss[loss > cutoff - relaxation.flip_losses(state, ascent.price)[0]] = np.inf
        subproblem, contiguous = relaxation.subproblem, chain.instance.contiguous
        pairs = int(size * (CONTIGUOUS_SHARE if contiguous else 1))
        kept = cheapest_pairs(relaxation.part, loss, region.present, pairs)
        penalty = overload_penalty(chain) if soft else None
        rows = 0 if contiguous else size
        compact = compact_model(subproblem, state, kept, region.present, penalty, rows)
        if contiguous:
            ordered = chain.rng.random() < ORDERED
            part = relaxation.part
            distance = part.cost / np.maximum(part.demand[part.customer], 1e-9)
            key = (loss + 1e-3 * distance * part.demand.mean()) * chain.rng.uniform(
                0.5, 1, len(loss)
            )
            add_supports(compact, region.present, key if ordered else None, size)
        found, _ = compact.solve(chain, work)
        if found is None:
            return None
        return chain.instance.changed(plan, region.customers, region.facilities[found])
