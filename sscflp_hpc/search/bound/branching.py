"""Branching on which facilities are open, under the Lagrangian bound."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...kernels.ascent import Ascent
from ...kernels.types import CLOSED, FREE, OPEN, Floats, Ints
from ..state.indexing import owners
from ..state.leaf_pairs import PseudoCosts
from .relaxation import Relaxation, new_ascent

# Steps at a node, in a search for leaves that need prove nothing.
QUICK_STEPS = 24
# Below this product of an opening and its complement, a facility counts as decided.
DECIDED = 0.04
# A plunge fixes this share of the free facilities at a node, and gives up after so many nodes.
PLUNGE_SHARE, PLUNGE_NODES = 0.15, 300
# A branch that moves an opening by less than this says little about its pseudo-cost.
LEAST_MOVE = 0.2
# Scores are scaled by a random factor, and a random threshold picks the first branch, so that
# repeated searches differ.
NOISE, THRESHOLD = (0.5, 1.0), (0.3, 0.6)
# In a proof, facilities are tried out unless the best has been branched on so often. A half counts
# as if it rose by this share of the gap more.
RELIABLE, LEAST_RISE = 2, 0.01


class Node(NamedTuple):
    """All plans with the facilities in a `state`, with a bound on them and prices to go on from.

    `origin` is the facility that was branched on, and how far that moved its opening.
    """

    bound: float
    state: Ints
    ascent: Ascent
    origin: tuple[int, float] | None = None

    @property
    def leaf(self) -> bool:
        return not (self.state == FREE).any()


class Brancher:
    """The rules by which nodes are evaluated and split.

    It learns `pseudo` costs, and its steps have a `scale` below 1 if the prices are nearly right.
    """

    def __init__(
        self, relaxation: Relaxation, scale: float = 1.0, pseudo: PseudoCosts | None = None
    ) -> None:
        self.relaxation, self._tuned = relaxation, relaxation.chain.parameters
        capacity, self._scale = relaxation.capacity, scale
        self._size = (capacity / (capacity.mean() or 1) + 1e-3)[:, None]
        self._rise, self._tries = pseudo or PseudoCosts.none(
            len(relaxation.chain.instance.capacity)
        )
        self._facilities, self.exhausted = relaxation.subproblem.facilities, False

    def evaluate(self, node: Node, cutoff: float, steps: int | None = None) -> Node | None:
        """Raise the node's bound and fix facilities by reduced cost; None if it is cut off."""
        ascent, state = (
            new_ascent(node.ascent.price, node.ascent.opening),
            self._implied(node.state),
        )
        if state is None:
            return None
        bound = self.relaxation.ascend(
            state, ascent, steps or self._tuned.node_steps, cutoff, self._scale
        )
        if node.origin and bound < np.inf:
            i, moved = node.origin
            rise = max(min(bound, cutoff) - node.bound, 0)
            self._rise[self._facilities[i], state[i]] += rise / max(moved, LEAST_MOVE)
            self._tries[self._facilities[i], state[i]] += 1
        if max(bound, node.bound) >= cutoff:
            return None
        base, reduced = self.relaxation.facility_reduced_costs()
        fixed = (state == FREE) & (base + abs(reduced) >= cutoff)
        state = np.where(fixed, np.where(reduced > 0, CLOSED, OPEN), state)
        if (state := self._implied(state)) is None:
            return None
        found = Node(max(bound, node.bound), state, ascent)
        return None if found.leaf and not self.relaxation.suffices(state) else found

    def _implied(self, state: Ints) -> Ints | None:
        """`state` with what the rows and the customers' last sites force. None if one has none."""
        relaxation, sparse = self.relaxation, self.relaxation.sparse
        state = relaxation.rules.implied(state)
        if not relaxation.chain.instance.sparse:
            return state
        left, listed = (state != CLOSED)[owner := owners(sparse)], np.isinf(sparse.ceiling)
        count = np.bincount(sparse.customer[left], minlength=len(listed))
        forced = owner[left & (listed & (count == 1))[sparse.customer]]
        return (
            np.where(np.bincount(forced, None, len(state)), OPEN, state)
            if count[listed].all()
            else None
        )

    def rounded(self, node: Node) -> Node | None:
        """The leaf that the node's relaxation points to, if it has made up its mind."""
        opening, free = node.ascent.opening, node.state == FREE
        state = np.where(free, opening > 0.5, node.state)
        decided = (opening * (1 - opening))[free].max(initial=0) < DECIDED
        if decided and self.relaxation.suffices(state) and self._implied(state) is not None:
            return Node(node.bound, state, node.ascent)
        return None

    def _scores(self, node: Node) -> Floats:
        """How well each facility suits for branching at the node that was last evaluated."""
        opening, some = node.ascent.opening, self._facilities
        rise, tries = self._rise[some], self._tries[some]
        mean = (rise.sum(axis=0) + 1e-9) / (tries.sum(axis=0) + 1e-9)
        pseudo = ((rise + mean * self._size) / (tries + 1)).prod(axis=1)
        if self.rounded(node):  # go for the facility that is cheapest to flip
            score = 1 / (abs(self.relaxation.facility_reduced_costs()[1]) + 1e-100)
        else:
            score = (opening * (1 - opening) + 1e-4) * pseudo
        return np.where(node.state == FREE, score, -1)

    def children(self, node: Node) -> list[Node]:
        """The two halves of the node that was last evaluated, the likelier one last."""
        noise = self.relaxation.chain.rng.uniform(*NOISE, len(node.state))
        return self._halves(node, int((self._scores(node) * noise).argmax()))

    def split(self, node: Node, cutoff: float) -> list[Node]:
        """As `children`, for a proof. Facilities with few pseudo-costs are tried out first."""
        tuned, score, chosen = self._tuned, self._scores(node), None
        best = np.argsort(-score)[: min(tuned.node_trials, np.count_nonzero(score >= 0))]
        known = self._tries[self._facilities[score.argmax()]].min() >= RELIABLE
        if known or not len(best) or self.rounded(node):
            return self._halves(node, int(score.argmax()))
        gap = cutoff - node.bound
        for i in best:
            tried = [
                self.evaluate(half, cutoff, tuned.node_trial_steps)
                for half in self._halves(node, i)
            ]
            rise = np.array([(half.bound - node.bound) / gap if half else 1.0 for half in tried])
            worth = float(np.prod(rise + LEAST_RISE))
            if chosen is None or worth > chosen[0]:
                chosen = worth, tried
            if not all(tried):
                chosen = worth, tried
                break
        assert chosen
        return [half for half in chosen[1] if half]

    def _halves(self, node: Node, i: int) -> list[Node]:
        opening, rng = node.ascent.opening, self.relaxation.chain.rng
        likely, halves = int(opening[i] > rng.uniform(*THRESHOLD)), []
        for side in (1 - likely, likely):
            state = node.state.copy()
            state[i] = side
            halves.append(Node(node.bound, state, node.ascent, (i, abs(side - opening[i]))))
        return halves

    def plunge(self, top: Node) -> Node | None:
        """A first leaf, reached quickly by fixing the surest facilities at every node."""
        stack = [top]
        for _ in range(PLUNGE_NODES):
            if not stack:
                break
            node = self.evaluate(stack.pop(), np.inf)
            if node is None:
                continue
            if leaf := self.rounded(node):
                return leaf
            opening, free = node.ascent.opening, np.flatnonzero(node.state == FREE)
            doubt, reduced = opening * (1 - opening), self.relaxation.facility_reduced_costs()[1]
            order = np.lexsort((-abs(reduced[free]), doubt[free].round(2)))
            sure = free[order][: int(PLUNGE_SHARE * len(free))]
            sure, state = sure[doubt[sure] < DECIDED], node.state.copy()
            state[sure] = opening[sure] > 0.5
            stack += self.children(node._replace(state=state))
        return None

    def leaves(
        self, top: Node, cutoff: Callable[[], float], nodes: int, thorough: bool
    ) -> Iterator[Node]:
        """Search depth first. Unless `thorough`, a node that has made up its mind is not split.

        Afterwards `exhausted` tells whether the `nodes` were enough.
        """
        stack, steps = [top], 2 * QUICK_STEPS
        while stack and nodes > 0:
            node = self.evaluate(stack.pop(), cutoff(), steps)
            nodes, steps = nodes - 1, QUICK_STEPS
            if node is None:
                continue
            leaf = self.rounded(node)
            if not node.leaf and (thorough or leaf is None):
                stack += self.children(node)
            if leaf:
                yield leaf
        self.exhausted = not stack
