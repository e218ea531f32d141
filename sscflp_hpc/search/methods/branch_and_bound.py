"""Best-first branching on facilities and on pairs, which raises the bound and can prove a plan."""

from functools import cached_property

import numpy as np

from ...kernels.types import CLOSED, OPEN, Ints
from ..bound.branching import Brancher, Node
from ..bound.relaxation import Relaxation, new_ascent
from ..bound.root import Root
from ..lns.operators import Operators
from ..open_sets.pool import Pool
from ..state.frontier import OpenNode
from ..state.subproblem import is_exhaustive
from .leaves import LeafSolver

NODE, LEAF, WHOLE = range(3)


class BranchAndBound:
    """A chain's work on the proof: on the open nodes of its frontier, whichever chain made them.

    From the time that it is made, the chain takes nodes from others.
    """

    def __init__(self, operators: Operators, root: Root, pool: Pool, fine: bool = False) -> None:
        """Steps are `fine` if the root's prices are accurate, and nodes must stay near them."""
        self._fine, self._chain, self._root = fine, operators.chain, root
        self._tuned, self._solver = self._chain.parameters.proof, LeafSolver(operators, root, pool)
        self._frontier, duals = self._chain.frontier, root.duals
        self._frontier.willing = True
        undecided = self._chain.instance.rules.undecided.astype(np.int8)
        self._whole = OpenNode(duals.bound, undecided, (), duals.price, duals.subsidy)
        self._spent = [0.0, 0.0, 0.0]
        self._stuck = 0.0  # seconds of attempts that have not raised the bound
        self._began = self._improved = self._chain.effort.spent
        self._cost, self._bound = self._chain.incumbent.cost, self._chain.incumbent.bound

    @property
    def branched(self) -> bool:
        """Whether every open set that may hold a better plan has been found."""
        return not (self._frontier.branches or self._frontier.others_branch)

    def ready(self) -> bool:
        self._frontier.prune(self._chain.incumbent.cutoff)
        self._chain.settle_bound()
        return bool(self._frontier.has_nodes or self._frontier.leaves)

    def weight(self) -> float:
        """The proof's claim on the chain's time: more near its end, and while the plan stays.

        While a neighbour waits for nodes, the claim is as large as at the end.
        """
        best, root, tuned = self._chain.incumbent, self._root.duals.bound, self._tuned
        now, chains = self._chain.effort.spent, self._chain.seat.chains
        if best.cost < self._cost:
            self._cost, self._improved = best.cost, now
        closed = max((best.bound - root) / (best.cost - root), 0) if best.cost > root else 1.0
        if self._frontier.wanted and self._frontier.has_nodes:
            closed = 1.0
        stall = (now - self._improved) / (self._improved - self._began + tuned.patience / chains)
        eager = 1 + tuned.stall_boost * min(stall, tuned.most_stall) * best.feasible
        return 1 + (eager * (1 + tuned.boost * closed**2) - 1) / (
            1 + tuned.impatience * self._stuck
        )

    def step(self) -> bool:
        """Work on a node, a leaf or the whole problem. Returns whether the plan has improved."""
        chain, frontier, tuned = self._chain, self._frontier, self._tuned
        best, plan, began = chain.incumbent, chain.incumbent.plan, chain.effort.spent
        frontier.prune(best.cutoff)
        due = [NODE] * frontier.has_nodes + [LEAF] * bool(frontier.leaves)
        due += [WHOLE] * (chain.seat.leads and is_exhaustive(chain.instance))
        kind = min(due, key=lambda kind: self._spent[kind] / tuned.shares[kind], default=None)
        longest = 2 * tuned.first_seconds + tuned.longest_share * (began - self._began)
        if kind == WHOLE:
            self._solver.attempt_whole(self._whole, longest)
            best.prove(min(self._whole.bound, best.cutoff))
        elif kind is not None:
            node = frontier.take_node() if kind == NODE else frontier.take_leaf(best.cutoff)
            left = self._solver.rest_of(node, longest) if node.is_leaf else self._branch(node)
            frontier.put_back([one for one in left if one.bound < best.cutoff])
        seconds = chain.effort.spent - began
        if kind is not None:
            self._spent[kind] += seconds + (kind == WHOLE) * tuned.first_seconds
        chain.settle_bound()
        if best.bound - self._bound > tuned.standstill * (best.cost - self._bound):
            self._bound, self._stuck = best.bound, self._stuck / 2
        elif kind != NODE:
            self._stuck += seconds
        return best.plan is not plan

    @cached_property
    def _facilities(self) -> Ints:
        return self._root.useful(self._chain)

    @cached_property
    def _brancher(self) -> Brancher:
        relaxation = Relaxation.whole(self._chain, self._facilities, self._root.duals)
        return Brancher(relaxation, self._tuned.step_scales[self._fine], self._chain.pseudo_costs)

    def _branch(self, node: OpenNode) -> list[OpenNode]:
        """The halves of a node with free facilities, or the leaf that is left of it."""
        some, root, state = self._facilities, self._root, node.state[self._facilities]
        if not len(some) or np.count_nonzero(state == OPEN) < np.count_nonzero(node.state == OPEN):
            return []
        origin = None
        if node.origin and len(found := np.flatnonzero(some == node.origin[0])):
            origin = int(found[0]), node.origin[1]
        price = root.duals.price if node.price is None else node.price
        opening = (root.opening if node.opening is None else node.opening)[some].astype(float)
        bound = max(node.bound, root.duals.bound)
        start = Node(bound, state.astype(np.int64), new_ascent(price, opening), origin)
        steps = self._tuned.cold_steps if node.price is None else None
        evaluated = self._brancher.evaluate(start, self._chain.incumbent.cutoff, steps)
        if evaluated is None:
            return []
        if evaluated.leaf:
            return [self._open_node(evaluated)] if (evaluated.state == OPEN).any() else []
        return [
            *map(self._open_node, self._brancher.split(evaluated, self._chain.incumbent.cutoff))
        ]

    def _open_node(self, node: Node) -> OpenNode:
        m, some = len(self._whole.state), self._facilities
        state, opening = np.full(m, CLOSED, np.int8), np.zeros(m, np.float32)
        state[some], opening[some] = node.state, node.ascent.opening
        origin = node.origin and (int(some[node.origin[0]]), node.origin[1])
        subsidy = self._brancher.relaxation.sparse.subsidy
        return OpenNode(node.bound, state, (), node.ascent.price, subsidy, opening, origin)
