"""Branching on whether a facility serves a customer, once all facilities are decided.

Whole knapsacks give a far better bound than a MIP solver's linear one, and with strong branching a
few hundred nodes close most leaves. A decision is one number: twice the pair's key, plus 1 if the
facility serves the customer. The key is the facility times the number of customers, plus the
customer.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...kernels.types import Flags, Floats, Ints
from ..state.chain import Chain
from ..state.frontier import OpenNode
from ..state.leaf_pairs import LeafPairs
from ..state.plan import evaluate
from .relaxation import Relaxation, connects

# The scale of the steps with which a pair is tried out.
TRIAL_SCALE = 0.35
# A half counts as if it rose by this share of the gap more.
LEAST_RISE = 0.03
# A pair counts as e times less likely for each such share of the duals' step that it costs.
SOFTNESS = 0.005
# Pseudo-costs start from the mean, with the weight of so many tries, and count to this power.
PRIOR, TRUST = 0.5, 0.7


@dataclass
class Solved:
    """The relaxation on some `kept` pairs. Its own pairs are those at the positions `choices`."""

    bound: float
    kept: Flags
    price: Floats
    relaxation: Relaxation
    choices: Ints


class PairBrancher:
    """The rules by which the nodes of a leaf are evaluated and split. Plans go to the chain."""

    def __init__(self, chain: Chain, pairs: LeafPairs) -> None:
        self._chain, self._pairs, self._tuned = chain, pairs, chain.parameters

    def children(self, node: OpenNode) -> list[OpenNode]:
        """The parts of `node` that may still hold a better plan."""
        tuned, best = self._tuned, self._chain.incumbent
        assert node.kept is not None and node.price is not None
        top = self._solve(node.kept, node.price, tuned.pair_steps, tuned.pair_step_scale)
        if top is None:
            return []
        gap, kept = best.cutoff - top.bound, top.kept.copy()
        reduced_cost = top.relaxation.forced_pair_costs(gap)
        kept[top.choices[reduced_cost >= gap]] = False
        bound, chosen = max(node.bound, top.bound), None
        for pair in self._candidates(
            top.choices[reduced_cost < gap], reduced_cost[reduced_cost < gap]
        ):
            this, others = (
                np.arange(len(kept)) == pair,
                self._pairs.customer != self._pairs.customer[pair],
            )
            halves = [
                self._solve(kept & side, top.price, tuned.pair_trial_steps, TRIAL_SCALE)
                for side in (~this, this | others)
            ]
            rise = np.array([max(one.bound - top.bound, 0) if one else gap for one in halves])
            self._pairs.pseudo.rise[pair] += rise + LEAST_RISE * gap
            self._pairs.pseudo.tries[pair] += 1
            score = float(np.prod(rise / gap + LEAST_RISE))
            if chosen is None or score > chosen[0] or not any(halves):
                chosen = score, pair, halves
            if not any(halves):
                break
        if chosen is None:  # no customer has a choice left
            left = self._solve(kept, top.price, 0, 1.0)
            assert left is None
            return []
        return [
            replace(
                node,
                bound=max(bound, half.bound),
                decisions=(*node.decisions, self._pairs.decision(chosen[1], serves)),
                price=half.price,
                kept=half.kept,
            )
            for serves, half in enumerate(chosen[2])
            if half
        ]

    def _solve(self, kept: Flags, price: Floats, steps: int, scale: float) -> Solved | None:
        """Raise the bound on the `kept` pairs. None if they hold no better plan than is known."""
        chain, pairs = self._chain, self._pairs
        kept = pairs.connected(kept)
        count = np.bincount(pairs.customer[kept], minlength=len(price))
        if not count.all():
            return None
        if not (free := count > 1).any():
            self._offer(kept)
            return None
        inside, start = free, price[free]
        if connects(chain, len(pairs.problem.facilities)):  # areas need their settled units too
            inside, start = np.ones(len(free), bool), np.where(free, price, pairs.binding_price)
        if (problem := pairs.narrowed(kept, inside)) is None:
            return None
        (relaxation := Relaxation(chain, problem, pairs.duals)).connect()
        bound = relaxation.ascend_open(start, steps, chain.incumbent.cutoff, scale)
        if bound >= chain.incumbent.cutoff:
            return None
        choices, taken = np.flatnonzero(kept & inside[pairs.customer]), relaxation.relaxed.taken
        if (np.bincount(problem.sparse.customer[taken], minlength=len(start)) == 1).all():
            used = kept.copy()
            used[choices] = taken
            self._offer(used)
        price = price.copy()
        price[free] = relaxation.price[free[inside]]
        found = Solved(bound, kept, price, relaxation, choices)
        return found if bound < chain.incumbent.cutoff else None

    def _offer(self, used: Flags) -> None:
        pairs, assignment = self._pairs, np.empty(len(self._chain.instance.demand), np.int64)
        assignment[pairs.customer[used]] = pairs.problem.facilities[pairs.owner[used]]
        opened = pairs.problem.facilities
        self._chain.incumbent.offer(evaluate(self._chain.instance, assignment, opened))

    def _candidates(self, choices: Ints, reduced_cost: Floats) -> Iterator[int]:
        """A few pairs of large customers that are torn between facilities, one for a customer."""
        pairs, tuned, customer = self._pairs, self._tuned, self._pairs.customer[choices]
        share = np.exp(-reduced_cost / (SOFTNESS * pairs.duals.step)) + 1e-9
        share /= np.bincount(customer, share)[customer]
        demand = pairs.problem.sparse.demand[customer]
        rise, tries = pairs.pseudo
        mean = (rise.sum(axis=0) + 1e-100) / (tries.sum() + 1)
        pseudo = (rise[choices] / mean + PRIOR) / (tries[choices, None] + PRIOR)
        score = (share * (1 - share) + 1e-9) * (demand + 1e-9) * pseudo.prod(axis=1) ** TRUST
        score[np.bincount(customer)[customer] == 1] = 0
        for _ in range(tuned.pair_trials):
            if score.any():
                yield int(choices[best := score.argmax()])
                score[customer == customer[best]] = 0
