"""Branching on whether a facility serves a customer, once all facilities are decided.

Whole knapsacks give a far better bound than a MIP solver's linear one, and with strong branching a
few hundred nodes close most leaves. A decision is one number: twice the pair's key, plus 1 if the
facility serves the customer. The key is the facility times the number of customers, plus the
customer.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...kernels.contiguity import pieces, supports
from ...kernels.types import DUMMY, Flags, Floats, Graph, Ints, SparsePairs
from ..state.chain import Chain
from ..state.frontier import OpenNode, PseudoCosts
from ..state.indexing import owners
from ..state.plan import evaluate
from ..state.subproblem import Subproblem
from .relaxation import Duals, Relaxation, connects


@dataclass(eq=False)
class LeafPairs:
    """The pairs that a better plan on one open set may use, which all nodes of that leaf share.

    The `pseudo` costs are those of ruling each pair out, and in. Copies have the same `digest`.
    """

    problem: Subproblem
    duals: Duals

    def __post_init__(self) -> None:
        self.owner, self.customer = owners(self.problem.sparse), self.problem.sparse.customer
        self.pseudo = PseudoCosts(np.zeros((len(self.owner), 2)), np.zeros(len(self.owner)))
        listed = self.problem.facilities, self.problem.sparse.start, self.customer
        self.digest = hashlib.sha256(b"".join(one.tobytes() for one in listed)).digest()

    @classmethod
    def of(cls, relaxation: Relaxation, kept: Flags, duals: Duals) -> "LeafPairs":
        sparse = relaxation.sparse
        start = np.searchsorted(owners(sparse)[kept], np.arange(len(sparse.start)))
        sparse = sparse._replace(
            start=start, customer=sparse.customer[kept], cost=sparse.cost[kept]
        )
        return cls(replace(relaxation.subproblem, sparse=sparse), duals)

    def decision(self, pair: int, serves: int) -> int:
        facility = int(self.problem.facilities[self.owner[pair]])
        return 2 * (facility * len(self.problem.customers) + int(self.customer[pair])) + serves

    def allowed(self, decisions: tuple[int, ...]) -> Flags:
        kept, facility = np.ones(len(self.owner), bool), self.problem.facilities[self.owner]
        for decision in decisions:
            i, j = divmod(decision // 2, len(self.problem.customers))
            kept &= (self.customer != j) | ((facility == i) == decision % 2)
        return kept

    @cached_property
    def _borders(self) -> tuple[Graph, Ints]:
        """The pairs as a graph, where two of a facility border as their units do, and its homes."""
        sparse, none = self.problem.sparse, np.full(len(self.problem.customers), -1)
        everyone = np.ones(len(self.owner), bool)
        arcs = supports(sparse, self.problem.graph, everyone, none, np.zeros(0))
        arcs = np.unique(np.vstack([arcs, arcs[:, ::-1]]), axis=0)
        start = np.searchsorted(arcs[:, 0], np.arange(len(self.owner) + 1))
        return Graph(start, arcs[:, 1].copy()), np.flatnonzero(
            sparse.own_unit[self.owner] == self.customer
        )

    @cached_property
    def binding_price(self) -> Floats:
        """Prices so high that a facility will not leave a customer that has no other."""
        size = abs(self.duals.price)
        return np.asarray(size + size.sum() / len(self.problem.facilities))

    def connected(self, kept: Flags) -> Flags:
        """Those of `kept` that others link to their facility's own unit."""
        if not len(self.problem.graph.start):
            return kept
        (graph, homes), own_unit = self._borders, self.problem.sparse.own_unit
        label, home = pieces(graph, kept.astype(np.int64)), np.full(len(own_unit), -1)
        home[self.owner[homes]] = label[homes]
        return np.asarray(kept & ((label == home[self.owner]) | (own_unit == DUMMY)[self.owner]))

    def narrowed(self, kept: Flags, free: Flags) -> Subproblem | None:
        """The choices among `kept` of the `free` customers. None if the others do not fit."""
        sparse, ranges = self.problem.sparse, self.problem.sparse.ranges
        torn, m = free[self.customer], len(sparse.fixed_cost)
        settled, choice = np.flatnonzero(kept & ~torn), np.flatnonzero(kept & torn)
        held = np.bincount(self.owner[settled], sparse.demand[self.customer[settled]], m)
        if (held > ranges.maximum).any():
            return None
        paid = sparse.fixed_cost + np.bincount(self.owner[settled], sparse.cost[settled], m)
        if (over := held > ranges.capacity).any():
            paid[over] += ranges.overload_price * (held - ranges.capacity)[over]
        customers = np.flatnonzero(free)
        sparse = SparsePairs(
            sparse.demand[customers],
            ranges.each(lambda limit: np.maximum(limit - held, 0)),
            paid,
            sparse.own_unit if free.all() else np.full(m, -1),
            np.searchsorted(self.owner[choice], np.arange(m + 1)),
            (free.cumsum() - 1).astype(np.uint32)[self.customer[choice]],
            sparse.cost[choice],
            np.full(len(customers), np.inf),
        )
        return replace(self.problem, customers=customers, sparse=sparse, present=customers * 0 - 1)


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
        self._chain, self._pairs, self._tuned = chain, pairs, chain.parameters.pair_branching

    def children(self, node: OpenNode) -> list[OpenNode]:
        """The parts of `node` that may still hold a better plan."""
        tuned, best = self._tuned, self._chain.incumbent
        assert node.kept is not None and node.price is not None
        top = self._solve(node.kept, node.price, tuned.steps, tuned.step_scale)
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
                self._solve(kept & side, top.price, tuned.trial_steps, tuned.trial_scale)
                for side in (~this, this | others)
            ]
            rise = np.array([max(one.bound - top.bound, 0) if one else gap for one in halves])
            self._pairs.pseudo.rise[pair] += rise + tuned.least_rise * gap
            self._pairs.pseudo.tries[pair] += 1
            score = float(np.prod(rise / gap + tuned.least_rise))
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
        share = np.exp(-reduced_cost / (tuned.softness * pairs.duals.step)) + 1e-9
        share /= np.bincount(customer, share)[customer]
        demand = pairs.problem.sparse.demand[customer]
        rise, tries = pairs.pseudo
        mean = (rise.sum(axis=0) + 1e-100) / (tries.sum() + 1)
        pseudo = (rise[choices] / mean + tuned.prior) / (tries[choices, None] + tuned.prior)
        score = (share * (1 - share) + 1e-9) * (demand + 1e-9) * pseudo.prod(axis=1) ** tuned.trust
        score[np.bincount(customer)[customer] == 1] = 0
        for _ in range(tuned.trials):
            if score.any():
                yield int(choices[best := score.argmax()])
                score[customer == customer[best]] = 0
