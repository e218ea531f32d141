"""The search for open sets: plunges from the root, and local branching around the best sets."""

import numpy as np

from ...kernels.types import OPEN, Ints
from ..bound.branching import Brancher, Node
from ..bound.relaxation import FINE_SCALE, Relaxation, new_ascent
from ..state.chain import Chain
from ..state.duals import Root
from .pool import OpenSet, Pool

# Steps that a leaf gets, in each of two ascents, before its bound ranks it.
LEAF_STEPS = 72
# Facilities that a neighbourhood frees. Their number shrinks or grows to fit its nodes.
FIRST_FREED, FEWEST_FREED, RESIZE = 18.0, 4, (0.87, 1.1)
# It asks for one of these multiples of the needed spare capacity, chosen with noise of
# this share of the gap.
SPARES, SPARE_NOISE = (0.0, 0.3, 0.7, 1.2, 2.0), 0.125
# Sets are kept if they rank within this share of the expected gap of the best set.
MARGIN = 0.1
# A reduced cost below this share of a fixed cost adds this much doubt about a facility.
DOUBT = (0.1, 0.1)
# Closeness to the chosen places is scaled by a random factor, so that regions vary.
NOISE = (0.5, 1.5)
# The chance of starting from the best set, then of the rest from the second, and so on.
GREED = 0.6
# A neighbourhood frees facilities anywhere, around one place, or around two.
PLACES = (0, 1, 2)


class LocalBranching:
    """The search that fills the pool with open sets of low bounds.

    It works on the `core`: the facilities that the root favours, and those of good plans. `promise`
    is how much less a plan on the last step's best set is expected to cost.
    """

    def __init__(self, chain: Chain, root: Root, pool: Pool) -> None:
        self._chain, self._root, self._pool = chain, root, pool
        self._tuned = chain.parameters
        self._bounds: dict[int, float] = {}  # of every set that has been seen, by its hash
        self._freed = dict.fromkeys(PLACES, FIRST_FREED)
        self._extra_spare = self.promise = 0.0
        self._use_core(root.core(chain.parameters.core_share))

    def _use_core(self, core: Ints) -> None:
        self.core = core
        self._relaxation = Relaxation.whole(self._chain, core, self._root.duals)
        self._brancher = Brancher(self._relaxation)

    def step(self) -> bool:
        """Search one neighbourhood. Returns whether a set beat all in the pool."""
        chain, pool = self._chain, self._pool
        self.promise = 0.0
        if not (
            chain.incumbent.feasible and len(pool) and self._extra_spare
        ):  # ever more spare capacity
            self._extra_spare = min(
                2 * self._extra_spare + pool.needed_spare, chain.instance.total_demand
            )
            self.plunge(self._extra_spare)
            expected = min(map(pool.expected_cost, pool.ranked(np.inf)), default=np.inf)
            self.promise = max(chain.incumbent.cost - expected, 0) * chain.incumbent.feasible
            found = False
        else:
            ranked = pool.ranked(chain.incumbent.cutoff) or pool.ranked(np.inf)
            place = min(chain.rng.geometric(GREED), len(ranked)) - 1
            found = self._branch_around(ranked[place])
        chain.count(found)
        return found

    def plunge(self, spare: float) -> None:
        """Branch from the root to one set that has `spare` capacity."""
        ascent = new_ascent(self._root.duals.price, self._root.opening[self.core])
        self._relaxation.ask_for_spare(spare)
        top = Node(-np.inf, self._chain.instance.rules.undecided[self.core], ascent)
        if leaf := self._brancher.plunge(top):
            self._admit(leaf, np.inf, spare)

    def _admit(self, leaf: Node, limit: float, asked: float) -> float:
        """Add a leaf's set if it is new and would rank below `limit`; returns its rank if so.

        Its bound is taken without the spare capacity that the branching has `asked` for.
        """
        chain, pool, relaxation = self._chain, self._pool, self._relaxation
        facilities, steps = self.core[leaf.state == OPEN], LEAF_STEPS
        gap = pool.gap(pool.tightness(chain.instance.spare(facilities)))
        cutoff, key = min(limit - gap, chain.incumbent.cutoff), hash(tuple(facilities.tolist()))
        if pool.find(facilities) or self._bounds.get(key, -np.inf) >= cutoff:
            return np.inf
        ascent = new_ascent(leaf.ascent.price, leaf.ascent.opening)
        relaxation.ask_for_spare(0)
        bound = relaxation.ascend(leaf.state, ascent, steps, cutoff)
        if bound < cutoff:
            fine = FINE_SCALE
            bound = relaxation.ascend(leaf.state, ascent, steps, cutoff, fine)
        relaxation.ask_for_spare(asked)
        self._bounds[key] = bound
        if bound >= cutoff:
            return np.inf
        return pool.expected_cost(pool.add(facilities, relaxation.duals(bound, self._root.duals)))

    def _free(self, opened: Ints, places: int) -> Ints:
        """Positions in the core: facilities on which the root doubts `opened`, near some places."""
        instance, rng, (width, weight) = self._chain.instance, self._chain.rng, DOUBT
        opening, reduced = self._root.opening[self.core], self._root.reduced[self.core]
        scale = width * (instance.fixed_cost[self.core].mean() or abs(reduced).mean()) or 1.0
        doubt = abs(opened - opening) + weight * np.exp(-abs(reduced) / scale) + 1e-4
        key = rng.exponential(size=len(doubt)) / doubt
        if places:
            seeds = rng.choice(instance.customers, places)
            cost = instance.map.cost(seeds[:, None], self.core)
            closeness = cost.argsort(axis=1, kind="stable").argsort(axis=1).min(axis=0) + 1
            key = closeness * rng.uniform(*NOISE, len(doubt)) / np.sqrt(doubt)
        return np.argsort(key, kind="stable")[: int(self._freed[places])]

    def _spare(self, base: OpenSet) -> float:
        """Spare capacity to ask for. Where tightness matters little, that is little."""
        pool, dual = self._pool, base.duals.capacity_dual[base.facilities].mean()
        spares = pool.needed_spare * np.array(SPARES)
        costs = [
            dual * one + pool.gap(pool.tightness(one + pool.needed_spare / 4)) for one in spares
        ]
        noise = self._chain.rng.gumbel(size=len(spares)) * pool.gap(1.0) * SPARE_NOISE
        return float(spares[np.argmin(costs - noise)])

    def _branch_around(self, base: OpenSet) -> bool:
        chain, pool, tuned = self._chain, self._pool, self._tuned
        if not np.isin(base.facilities, self.core).all():
            self._use_core(np.union1d(self.core, base.facilities))
        state, places = (
            np.isin(self.core, base.facilities).astype(np.int64),
            chain.rng.choice(PLACES),
        )
        ascent, freed = new_ascent(base.duals.price, state.astype(float)), self._free(state, places)
        state[freed] = chain.instance.rules.undecided[self.core[freed]]
        spare, cutoff = self._spare(base), chain.incumbent.cutoff
        self._relaxation.ask_for_spare(spare)
        gap = pool.gap(pool.tightness(spare + pool.needed_spare / 2))
        before = best = min(map(pool.expected_cost, pool.ranked(cutoff)), default=np.inf)

        def limit() -> float:
            return min(cutoff, best + (MARGIN - 1) * gap)

        for leaf in self._brancher.leaves(
            Node(-np.inf, state, ascent), limit, tuned.local_nodes, False
        ):
            best = min(best, self._admit(leaf, best + MARGIN * gap, spare))
        size = self._freed[places] * RESIZE[self._brancher.exhausted]
        self._freed[places] = float(np.clip(size, FEWEST_FREED, len(state) + FEWEST_FREED))
        self.promise = min(before, chain.incumbent.cost) - best if best < before else 0.0
        return best < before
