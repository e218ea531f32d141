"""The pairs that the nodes below one leaf of the tree share, and what branching has learnt."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...kernels.contiguity import pieces, supports
from ...kernels.types import DUMMY, Flags, Floats, Graph, Ints, SparsePairs
from .duals import Duals
from .indexing import owners
from .subproblem import Subproblem


class PseudoCosts(NamedTuple):
    """What each side of a branch on a facility or a pair has added to bounds, in so many tries."""

    rise: Floats
    tries: Floats

    @classmethod
    def none(cls, facilities: int) -> "PseudoCosts":
        return cls(*np.zeros((2, facilities, 2)))

    def learn(self, other: "PseudoCosts") -> None:
        """Take over what another chain knows better."""
        better = other.tries > self.tries
        self.rise[better], self.tries[better] = other.rise[better], other.tries[better]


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
    def of(cls, problem: Subproblem, kept: Flags, duals: Duals) -> "LeafPairs":
        sparse = problem.sparse
        start = np.searchsorted(owners(sparse)[kept], np.arange(len(sparse.start)))
        sparse = sparse._replace(
            start=start, customer=sparse.customer[kept], cost=sparse.cost[kept]
        )
        return cls(replace(problem, sparse=sparse), duals)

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
