"""Closing a leaf of the branch and bound: by patterns, by branching on pairs, or as a MIP."""

from dataclasses import replace

import numpy as np

from ...kernels.types import CLOSED, FREE, Floats, Ints
from ...mip.gurobi import LICENCE_SIZE
from ..bound.pair_branching import LeafPairs, PairBrancher
from ..bound.reduced_costs import probed_reduced_costs, reduced_cost_within
from ..bound.relaxation import Relaxation, new_ascent, solve_dual
from ..bound.root import Root
from ..lns.operators import Operators
from ..open_sets.pool import Pool
from ..state.frontier import OpenNode
from ..state.subproblem import subproblem
from ..subsolvers.compact import Solution, compact_model, plan_of
from ..subsolvers.connectivity import add_supports


class LeafSolver:
    """The solver of leaves. Its plans go to the chain, and its sets to the pool."""

    def __init__(self, operators: Operators, root: Root, pool: Pool) -> None:
        self._chain, self._partitioner = operators.chain, operators.partitioner
        self._root, self._pool, self._tuned = root.duals, pool, operators.chain.parameters.proof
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

    def attempt_whole(self, whole: OpenNode, longest: float) -> None:
        """Try to solve the whole problem as one model, on all pairs that its gap leaves."""
        facilities, cutoff = np.flatnonzero(whole.state != CLOSED), self._chain.incumbent.cutoff
        relaxation, bound = self._relax(whole, facilities, cutoff)
        whole.bound, work = max(whole.bound, bound), self._work(whole, longest)
        if bound < cutoff and relaxation.subproblem.complete:
            reduced_cost = probed_reduced_costs(relaxation, cutoff - bound)
            self._offer(self._solve_model(whole, relaxation, bound, reduced_cost, work), facilities)

    def _work(self, leaf: OpenNode, longest: float) -> float:
        return min(leaf.boost * self._tuned.first_seconds, longest)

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
        relaxation, bound = self._relax(leaf, facilities, cutoff)
        leaf.bound, work = max(leaf.bound, bound), self._work(leaf, longest)
        leaf.boost *= tuned.growth
        if bound >= cutoff or not relaxation.subproblem.complete:
            return None
        found, closed = None, False
        if tuned.pattern_share and not instance.contiguous:
            each = int(tuned.patterns * work / tuned.first_seconds)
            assignment, closed = self._partitioner.solve(
                relaxation, cutoff - bound, share=1.0, each=each, effort=tuned.pattern_share * work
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
        splits = np.count_nonzero(kept) - len(instance.demand) <= tuned.most_choices
        splits &= relaxation.connected or not instance.has_minimum
        whole_boost = (chain.parameters.areas if relaxation.connected else tuned).whole_boost
        if splits and (leaf.boost > whole_boost or leaf.decisions):
            return LeafPairs.of(relaxation, kept, relaxation.duals(bound, self._root))
        if found is None and (instance.contiguous or work > tuned.first_seconds):
            self._offer(self._solve_model(leaf, relaxation, bound, reduced_cost, work), facilities)
        return None

    def _solve_model(
        self,
        leaf: OpenNode,
        relaxation: Relaxation,
        bound: float,
        reduced_cost: Floats,
        work: float,
    ) -> Solution | None:
        """Solve the leaf on the pairs of least reduced cost. Other plans cost at least the next."""
        chain, tuned, cutoff = self._chain, self._tuned, self._chain.incumbent.cutoff
        sparse, state, n = relaxation.sparse, relaxation.state, len(relaxation.price)
        gap = cutoff - bound
        size = chain.solver.fit(max(LICENCE_SIZE, int(tuned.size_per_second * work)))
        if np.count_nonzero(reduced_cost < tuned.least_reach * gap) > size + n:
            return None
        others = 2 * int(np.count_nonzero(state == FREE)) + len(state) * chain.instance.soft
        pairs = int(size * tuned.pair_share) - others
        reach = min(reduced_cost_within(sparse, reduced_cost, pairs), gap)
        if reach < tuned.least_reach * gap:
            return None
        kept, found, proven = reduced_cost < reach, None, np.inf
        if np.bincount(sparse.customer[kept], minlength=n).all():
            ties = int(size * tuned.tie_share)
            compact = compact_model(relaxation.subproblem, state, kept, rows=ties, proves=cutoff)
            add_supports(compact, np.full(n, -1), None, size)
            found, proven = compact.solve(chain, work, cutoff)
        leaf.bound = max(leaf.bound, min(proven, bound + reach if reach < gap else cutoff))
        leaf.boost = max(leaf.boost, work * tuned.growth / tuned.first_seconds)
        return found

    def _relax(self, leaf: OpenNode, facilities: Ints, cutoff: float) -> tuple[Relaxation, float]:
        """The relaxation at the leaf's prices, on every pair that its gap may leave."""
        instance, state, gap = self._chain.instance, leaf.state[facilities].astype(np.int64), 0.0
        assert leaf.price is not None
        while True:
            ceiling = leaf.price + gap + 1e-9 * abs(cutoff)
            problem = subproblem(
                instance, instance.customers, facilities, ceiling, subsidy=leaf.subsidy
            )
            relaxation = Relaxation(self._chain, problem, self._root)
            relaxation.connect()
            if relaxation.ascend(state, new_ascent(leaf.price, np.zeros(len(state))), 0) >= cutoff:
                return relaxation, cutoff
            bound, _ = relaxation.facility_reduced_costs()
            if cutoff - bound <= gap:
                return relaxation, bound
            gap = (cutoff - bound) * 1.01
