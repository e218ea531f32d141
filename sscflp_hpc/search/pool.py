"""A pool of open sets, ranked by their bounds, and the search for better ones."""

from dataclasses import dataclass

import numpy as np

from ..kernels.types import FREE, OPEN, Ints
from .branching import Brancher, Node, resume
from .chain import Chain
from .relaxation import Prices, Relaxation, ceilings, new_ascent
from .root import Root

POOL_SIZE = 60
# Steps that a leaf gets, in two stages, before its bound ranks it.
LEAF_STEPS = 150
# Nodes in one neighbourhood. The number of facilities that it frees adapts to them.
NODES, FIRST_FREED, GROW, SHRINK = 50, 18.0, 1.1, 0.87
# A neighbourhood frees facilities anywhere, around one place, or around two.
PLACES = (0, 1, 2)


@dataclass
class OpenSet:
    """`rank` starts at the bound, and rises each time a plan on the set disappoints."""

    facilities: Ints
    prices: Prices
    rank: float
    settled: bool = False
    builds: int = 0


class Pool:
    def __init__(self, chain: Chain, root: Root) -> None:
        self.chain, self.root = chain, root
        self.sets: dict[bytes, OpenSet] = {}
        self._bounds: dict[int, float] = {}  # of every set that has been seen, by its hash
        self._freed = dict.fromkeys(PLACES, FIRST_FREED)
        self._use_core(root.core)

    def _use_core(self, core: Ints) -> None:
        instance, prices = self.chain.instance, self.root.prices
        part = instance.part(instance.customers, core, ceilings(prices.price))
        self.core, self._brancher = core, Brancher(Relaxation(self.chain, part, prices.rate[core]))

    def add(self, facilities: Ints, prices: Prices) -> OpenSet:
        entry = self.sets.setdefault(
            facilities.tobytes(), OpenSet(facilities, prices, prices.bound)
        )
        if len(self.sets) > POOL_SIZE:
            others = (key for key, other in self.sets.items() if other is not entry)
            del self.sets[max(others, key=lambda key: self.sets[key].rank)]
        return entry

    def ranked(self, cutoff: float) -> list[OpenSet]:
        """The sets that may hold a plan below `cutoff`, the most promising first."""
        hopeful = (entry for entry in self.sets.values() if entry.prices.bound < cutoff)
        return sorted(hopeful, key=lambda entry: entry.rank)

    def _admit(self, leaf: Node, cutoff: float) -> float:
        """Add a leaf's set if its bound is below `cutoff`. Returns that bound if the set is new."""
        facilities, relaxation = self.core[leaf.state == OPEN], self._brancher.relaxation
        key = hash(tuple(facilities.tolist()))
        if facilities.tobytes() in self.sets or self._bounds.get(key, -np.inf) >= cutoff:
            return np.inf
        ascent = resume(leaf.ascent)
        bound = relaxation.ascend(leaf.state, ascent, LEAF_STEPS, cutoff)
        if bound < cutoff:
            ascent.pace[1] /= 4
            bound = relaxation.ascend(leaf.state, ascent, LEAF_STEPS, cutoff)
        self._bounds[key] = bound if bound >= cutoff else np.inf
        if bound < cutoff:
            rate = self.root.prices.rate.copy()
            rate[self.core] = relaxation.choice.rate
            self.add(facilities, Prices(bound, ascent.price, rate))
        return bound

    def dive(self, cutoff: float, spare: float = 0.0) -> None:
        """Branch from the root to one set, which holds a share `spare` more than the demand."""
        relaxation = self._brancher.relaxation
        ascent = new_ascent(self.root.prices.price, self.root.opening[self.core])
        top, need = Node(-np.inf, np.full(len(self.core), FREE), ascent), relaxation.need
        relaxation.need = min(need * (1 + spare), max(relaxation.part.capacity.sum(), need))
        leaf = self._brancher.dive(top)
        relaxation.need = need
        if leaf:
            self._admit(leaf, cutoff)

    def _free(self, opened: Ints, places: int) -> Ints:
        """Positions in the core: facilities on which the root doubts `opened`, near some places."""
        instance, rng = self.chain.instance, self.chain.rng
        opening, reduced = self.root.opening[self.core], self.root.reduced[self.core]
        scale = 0.1 * (instance.fixed_cost[self.core].mean() or abs(reduced).mean()) or 1.0
        doubt = abs(opened - opening) + 0.1 * np.exp(-abs(reduced) / scale) + 1e-4
        key = rng.exponential(size=len(doubt)) / doubt
        if places:
            seeds = rng.choice(instance.customers, places)
            cost = instance.cost(seeds[:, None], self.core)
            closeness = cost.argsort(axis=1, kind="stable").argsort(axis=1).min(axis=0) + 1
            key = closeness * rng.uniform(0.5, 1.5, len(doubt)) / np.sqrt(doubt)
        return np.argsort(key, kind="stable")[: int(self._freed[places])]

    def explore(self, base: OpenSet, cutoff: float, margin: float) -> bool:
        """Branch on some facilities around `base`; returns whether a set beat all in the pool.

        Sets are kept if they rank within `margin` of the best, and are below `cutoff`.
        """
        if not np.isin(base.facilities, self.core).all():
            self._use_core(np.union1d(self.core, base.facilities))
        state = np.isin(self.core, base.facilities).astype(np.int64)
        ascent, places = (
            new_ascent(base.prices.price, state.astype(float)),
            self.chain.rng.choice(PLACES),
        )
        state[self._free(state, places)] = FREE
        before = best = min((entry.rank for entry in self.ranked(cutoff)), default=cutoff)

        def limit() -> float:
            return min(cutoff, best + margin)

        for leaf in self._brancher.leaves(Node(-np.inf, state, ascent), limit, NODES, THOROUGH):
            best = min(best, self._admit(leaf, limit()))
        factor = GROW if self._brancher.exhausted else SHRINK
        self._freed[places] = float(np.clip(self._freed[places] * factor, 4, len(state) + 4))
        return best < before


THOROUGH = False
