"""Closing a leaf of the branch and bound: by patterns, by branching on pairs, or as a MIP."""

from dataclasses import replace

import numpy as np

from ...kernels.types import CLOSED, Ints
from ..bound.pair_branching import PairBrancher
from ..bound.reduced_costs import probed_reduced_costs
from ..bound.relaxation import solve_dual
from ..bound.transportation import fits_one_flow, transport
from ..heuristics.rounding import round_flow
from ..lns.operators import Operators
from ..open_sets.pool import Pool
from ..state.duals import Duals, Root
from ..state.frontier import OpenNode
from ..state.leaf_pairs import LeafPairs
from ..subsolvers.compact import Solution, plan_of
from ..subsolvers.core_model import model_size, relax_within, solve_core

# Seconds for the first attempt to close a leaf, and their growth from one attempt to the next.
FIRST_SECONDS, GROWTH = 0.1, 2.5
# Patterns for a facility in the first attempt.
PATTERNS = 400
# If they fail, a leaf is split on pairs, unless it has more than so many beyond one a customer.
MOST_CHOICES = 20_000


class LeafSolver:
    """The solver of leaves. Its plans go to the chain, and its sets to the pool."""

    def __init__(self, operators: Operators, root: Root, pool: Pool) -> None:
        self._chain, self._partitioner = operators.chain, operators.partitioner
        self._root, self._pool, self._tuned = root.duals, pool, operators.chain.parameters
        self._split: dict[bytes, LeafPairs] = {}  # for the nodes of a checkpoint, by their state

    def rest_of(self, leaf: OpenNode, longest: float) -> list[OpenNode]:
        """Work on `leaf` for at most `longest` seconds, and return what is left of it."""
        if leaf.pairs:
            return PairBrancher(self._chain, leaf.pairs).children(leaf)
        facilities, cutoff = np.flatnonzero(leaf.state != CLOSED), self._chain.incumbent.cutoff
        rules, key = self._chain.instance.rules, leaf.state.tobytes()
        if not len(facilities) or rules.violation(leaf.state != CLOSED):
            return []
        if leaf.decisions and key in self._split:
            return [self._on_pairs(leaf, self._split[key])]
        if leaf.boost == 1:
            start = self._root
            if leaf.price is not None:
                start = replace(start, price=leaf.price, subsidy=leaf.subsidy)
            duals = solve_dual(self._chain, facilities, start, self._tuned.leaf_rounds, cutoff)
            if self._chain.instance.splits and duals.bound < cutoff and fits_one_flow(self._chain):
                duals, cutoff = self._by_flow(facilities, duals), self._chain.incumbent.cutoff
            leaf.bound, leaf.price = max(leaf.bound, duals.bound), duals.price
            leaf.subsidy = duals.subsidy
            if leaf.bound < cutoff:
                self._pool.add(facilities, duals)
        pairs = self._search(leaf, facilities, cutoff, longest) if leaf.bound < cutoff else None
        if not leaf.decisions and (entry := self._pool.find(facilities)):
            entry.proven = leaf.bound
        if pairs and leaf.decisions:
            self._split[key] = pairs
        return [self._on_pairs(leaf, pairs) if pairs else leaf]

    def _by_flow(self, facilities: Ints, duals: Duals) -> Duals:
        """Offer the plan of the set's flow. If all may be divided, its prices prove it the best."""
        chain, instance = self._chain, self._chain.instance
        flow = transport(chain, facilities, duals.capacity_dual)
        chain.incumbent.offer(round_flow(chain, flow, 1.0))
        if flow.violation or instance.own_unit is not None:
            return duals
        dual = flow.dual
        paid = instance.costs.matrix(instance.customers, facilities)
        paid += instance.demand[:, None] * dual[facilities]
        price, subsidy = paid.min(axis=1).clip(max=instance.trivial_bound), -2 * dual.min(initial=0)
        return replace(duals, price=price, capacity_dual=dual, subsidy=max(subsidy, duals.subsidy))

    def _work(self, leaf: OpenNode, longest: float) -> float:
        return min(leaf.boost * FIRST_SECONDS, longest)

    def _offer(self, found: Solution | None, facilities: Ints) -> bool:
        """Returns whether `found` is no faulty plan."""
        if found is None:
            return True
        self._chain.incumbent.offer(plan := plan_of(self._chain.instance, found, facilities))
        return not plan.violation

    def _on_pairs(self, leaf: OpenNode, pairs: LeafPairs) -> OpenNode:
        kept = pairs.allowed(leaf.decisions)
        return OpenNode(
            leaf.bound, leaf.state, leaf.decisions, pairs.duals.price, pairs=pairs, kept=kept
        )

    def _search(
        self, leaf: OpenNode, facilities: Ints, cutoff: float, longest: float
    ) -> LeafPairs | None:
        """Try to close `leaf` in one piece. Returns its pairs if it should rather be split."""
        chain, instance, tuned = self._chain, self._chain.instance, self._tuned
        assert leaf.price is not None
        duals = replace(self._root, price=leaf.price, subsidy=leaf.subsidy)
        relaxation, bound = relax_within(
            chain, facilities, leaf.state[facilities].astype(np.int64), duals, cutoff
        )
        leaf.bound, work = max(leaf.bound, bound), self._work(leaf, longest)
        leaf.boost *= GROWTH
        if bound >= cutoff or not relaxation.subproblem.complete:
            return None
        found, closed = None, False
        if tuned.leaf_pattern_share and not (instance.contiguous or instance.splits):
            each = int(PATTERNS * work / FIRST_SECONDS)
            assignment, closed = self._partitioner.solve(
                relaxation,
                cutoff - bound,
                share=1.0,
                each=each,
                effort=tuned.leaf_pattern_share * work,
            )
            found = None if assignment is None else Solution(assignment, np.arange(len(facilities)))
            # The search over patterns is accurate to a share of the gap that it was given.
            closed &= self._offer(found, facilities)
            closed &= found is None or cutoff - bound <= chain.incumbent.cost
        if closed:
            leaf.bound = cutoff
            return None
        # Plain knapsacks are only fractional at a minimum load. With connected areas, nodes are
        # slow, and the solver's cuts come first.
        reduced_cost = probed_reduced_costs(relaxation, cutoff - bound)
        kept = reduced_cost < cutoff - bound
        splits = np.count_nonzero(kept) - len(instance.demand) <= MOST_CHOICES
        splits &= (relaxation.connected or not instance.has_minimum) and not instance.splits
        whole_boost = tuned.area_leaf_boost if relaxation.connected else tuned.leaf_boost
        if splits and (leaf.boost > whole_boost or leaf.decisions):
            return LeafPairs.of(relaxation.subproblem, kept, relaxation.duals(bound, self._root))
        if found is None and (instance.contiguous or work > FIRST_SECONDS):
            size = model_size(work) if instance.splits else chain.solver.fit(model_size(work))
            problem, state = relaxation.subproblem, relaxation.state
            if solved := solve_core(chain, problem, state, bound, reduced_cost, size, work):
                self._offer(solved[0], facilities)
                leaf.bound = max(leaf.bound, solved[1])
                leaf.boost = max(leaf.boost, work * GROWTH / FIRST_SECONDS)
        return None
