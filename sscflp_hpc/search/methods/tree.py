"""The tree: best-first branching on counts, facilities and pairs, which can prove a plan."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...kernels.types import CLOSED, OPEN, Ints
from ..bound.branching import Brancher, Node
from ..bound.count_branching import CountBranching
from ..bound.relaxation import Relaxation, new_ascent
from ..lns.operators import Operators
from ..open_sets.pool import Pool
from ..state.duals import Root
from ..state.frontier import OpenNode
from .leaves import FIRST_SECONDS, LeafSolver

# Nodes get this multiple of the effort for leaves that are solved in one piece.
NODE_SHARE = 3.0
# No attempt on a leaf takes more than this share of the proof so far.
LONGEST_SHARE = 0.2
# The scale of a node's steps, and of those after a smoothed root, whose prices are far nearer.
STEP_SCALES = (0.5, 0.1)
# A step that closes less than this share of the gap leaves the bound standing still. The proof's
# share of the chain falls at this rate for each second of such steps on leaves.
STANDSTILL, IMPATIENCE = 0.02, 2.0
# It grows while the plan stays: by up to this much for as long as the plan took to find, plus so
# many seconds of all chains together. Only the time of other tasks counts.
STALL_BOOST, PATIENCE = 2.0, 4.0
# The bound begins to rise after so many steps, and the second number tells how far it will get.
FIRST_STEPS, TRIAL_STEPS = 4, 100
# A run is taken to last this multiple of its time so far.
HORIZON = 5.0


class Tree:
    """A chain's work on the proof: on the open nodes of its frontier, whichever chain made them.

    From the time that it is made, the chain takes nodes from others. `rise` is what the last split
    is worth to the least bound.
    """

    def __init__(
        self, operators: Operators, root: Root, pool: Pool, by_counts: bool = False
    ) -> None:
        """Nodes are split `by_counts` first where the root is that of the smoothed ascent."""
        self._by_counts, self._chain, self._root = by_counts, operators.chain, root
        self._solver, self._frontier = LeafSolver(operators, root, pool), self._chain.frontier
        self._frontier.willing, self.rise = True, 0.0
        self._steps, self._node_seconds, self._leaf_seconds = 0, 0.0, 0.0
        self._stuck = 0.0  # seconds of attempts that have not raised the bound
        self._began = self._improved = self._chain.effort.spent
        self._cost, self._bound = self._chain.incumbent.cost, self._chain.incumbent.bound

    def ready(self) -> bool:
        self._frontier.prune(self._chain.incumbent.cutoff)
        self._chain.settle_bound()
        return bool(self._frontier.has_nodes or self._frontier.leaves)

    def weight(self) -> float:
        """The proof's claim on the chain's time: more if it may end, and while the plan stays.

        While a neighbour waits for nodes, the claim is as large as at the end.
        """
        best, root, tuned = self._chain.incumbent, self._root.duals.bound, self._chain.parameters
        chains = self._chain.chains
        now = self._chain.effort.spent - self._node_seconds - self._leaf_seconds
        if best.cost < self._cost:
            self._cost, self._improved = best.cost, now
        closed = max((best.bound - root) / (best.cost - root), 0) if best.cost > root else 1.0
        if self._frontier.wanted and self._frontier.has_nodes:
            closed = 1.0
        stall = (now - self._improved) / (self._improved - self._began + PATIENCE / chains)
        promise = max(closed, TRIAL_STEPS / (TRIAL_STEPS + self._steps * chains))
        eager = 1 + STALL_BOOST * min(stall, tuned.proof_stall) * promise * best.feasible
        boost = eager * (1 + tuned.proof_boost * self._hope(closed))
        return 1 + (boost - 1) / (1 + IMPATIENCE * self._stuck)

    def _hope(self, closed: float) -> float:
        """Near 1 if the proof may end soon. Each doubling of its steps closes about as much."""
        chain, seconds = self._chain, self._node_seconds + self._leaf_seconds
        growth = (self._steps * chain.chains / FIRST_STEPS + 1) ** (1 / max(closed, 0.1) - 1)
        horizon = HORIZON * (chain.effort.spent - self._began + PATIENCE)
        return float(closed / (1 + growth * seconds / horizon))

    def step(self) -> bool | None:
        """Work on a node or a leaf."""
        chain, frontier, best, began = (
            self._chain,
            self._frontier,
            self._chain.incumbent,
            self._chain.effort.spent,
        )
        if not self.ready():
            return None
        on_node = not frontier.leaves or self._node_seconds <= NODE_SHARE * self._leaf_seconds
        on_node &= frontier.has_nodes
        node = frontier.take_node() if on_node else frontier.take_leaf(best.cutoff)
        before, longest = node.bound, 2 * FIRST_SECONDS + LONGEST_SHARE * (began - self._began)
        left = self._solver.rest_of(node, longest) if node.is_leaf else self._branch(node)
        risen = np.mean([min(one.bound, best.cutoff) for one in left] or [best.cutoff])
        self.rise = float(risen - max(before, best.bound)) / len(frontier)
        frontier.put_back([one for one in left if one.bound < best.cutoff])
        seconds = chain.effort.spent - began
        self._steps += 1
        self._node_seconds += seconds * on_node
        self._leaf_seconds += seconds * (not on_node)
        chain.settle_bound()
        if best.bound - self._bound > STANDSTILL * (best.cost - self._bound):
            self._bound, self._stuck = best.bound, self._stuck / 2
        elif not on_node:
            self._stuck += seconds
        return True

    @cached_property
    def _facilities(self) -> Ints:
        return self._chain.useful_facilities(self._root)

    @cached_property
    def _counts(self) -> CountBranching:
        return CountBranching(self._chain, self._root, self._facilities)

    @cached_property
    def _brancher(self) -> Brancher:
        relaxation = Relaxation.whole(self._chain, self._facilities, self._root.duals)
        self._rules = relaxation.rules
        return Brancher(relaxation, STEP_SCALES[self._by_counts], self._chain.pseudo_costs)

    def _branch(self, node: OpenNode) -> list[OpenNode]:
        """The halves of a node with free facilities, or the leaf that is left of it."""
        some, root, state = self._facilities, self._root, node.state[self._facilities]
        if not len(some) or np.count_nonzero(state == OPEN) < np.count_nonzero(node.state == OPEN):
            return []
        if cold := node.price is None:
            row_dual = np.zeros(len(self._chain.instance.rules.rows.limit)) + root.duals.row_dual
            node = replace(
                node,
                bound=max(node.bound, root.duals.bound),
                price=root.duals.price,
                opening=root.opening.astype(np.float32),
                row_dual=np.append(row_dual, np.zeros(len(node.counts))),
            )
        if self._by_counts and (halves := self._counts.halves(node)):
            return halves
        return self._on_facilities(node, self._chain.parameters.cold_steps if cold else None)

    def _on_facilities(self, node: OpenNode, steps: int | None) -> list[OpenNode]:
        assert node.price is not None and node.opening is not None and node.row_dual is not None
        some, brancher, cutoff, origin = (
            self._facilities,
            self._brancher,
            self._chain.incumbent.cutoff,
            None,
        )
        if node.origin and len(found := np.flatnonzero(some == node.origin[0])):
            origin = int(found[0]), node.origin[1]
        brancher.relaxation.rules = self._rules.with_rows(node.counts, some)
        brancher.relaxation.row_dual = np.maximum(node.row_dual, 0)
        ascent = new_ascent(node.price, node.opening[some].astype(float))
        start = Node(node.bound, node.state[some].astype(np.int64), ascent, origin)
        if (evaluated := brancher.evaluate(start, cutoff, steps)) is None:
            return []
        node = replace(node, row_dual=brancher.relaxation.row_dual.copy())
        if evaluated.leaf:
            return [self._below(node, evaluated)] if (evaluated.state == OPEN).any() else []
        return [self._below(node, half) for half in brancher.split(evaluated, cutoff)]

    def _below(self, parent: OpenNode, node: Node) -> OpenNode:
        some, state = self._facilities, np.full(len(parent.state), CLOSED, np.int8)
        opening = np.zeros(len(state), np.float32)
        state[some], opening[some] = node.state, node.ascent.opening
        return replace(
            parent,
            bound=node.bound,
            state=state,
            price=node.ascent.price,
            subsidy=self._brancher.relaxation.sparse.subsidy,
            opening=opening,
            origin=node.origin and (int(some[node.origin[0]]), node.origin[1]),
        )
