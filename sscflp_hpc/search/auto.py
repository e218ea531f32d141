"""The default method: open sets from a pool, plans built on them, and regional moves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..mip.gurobi import LICENCE_SIZE
from .building import build
from .chain import Chain
from .exploration import Explorer
from .instance import Plan
from .merging import merge
from .moves import Moves
from .pool import OpenSet, Pool
from .proof import Prover
from .regions import around, region_of, with_candidates
from .relaxation import settle, sharpen
from .root import Root
from .trial import Trial

# Each task's share of the effort, before its yield is known.
SHARES = {
    "explore": 3.0,
    "challenge": 4.0,
    "refine": 2.0,
    "relocate": 1.0,
    "compact": 1.0,
    "prove": 1.0,
}
# When a task succeeds, this share of the effort that it has had is forgiven.
FORGIVEN = 0.25
# A task that has never succeeded pays this much extra for its effort.
WEARINESS = 1.5
# The share of the proof grows by this much as it closes the gap of the root.
PROOF_SHARE = 14.0
# The share of its gap that a rival can still hope to close, at each level that it reaches.
HOPES = (0.75, 0.5, 0.4, 0.3, 0.2, 0.06)
# From this level on, the best plan shows what its set is good for.
LEARNING_LEVEL = 3
# Seconds for one compact move.
COMPACT_WORK = 0.25


@dataclass
class Task:
    """`run` returns whether it succeeded, or None if it had nothing to do."""

    run: Callable[[], bool | None]
    share: float
    charged: float = 0.0
    spent: float = 0.0
    idle: float = 0.0

    def account(self, success: bool | None, seconds: float, most: float) -> None:
        """Charge for a run; the task with the least charge is next. `most` is the largest."""
        self.spent, self.idle = self.spent + seconds, 0.0 if success else self.idle + seconds
        weariness = 1 + WEARINESS * self.idle / (self.spent + 1)
        self.charged += (seconds + 1e-4) * weariness / self.share
        if success is None:
            self.charged = max(self.charged, most) + 1e-3
        elif success:
            self.charged = max(self.charged * (1 - FORGIVEN), min(self.charged, most / 2))


class Auto:
    """The `leader` holds the chain's best plan, and a `rival` on some open set challenges it."""

    def __init__(self, chain: Chain, root: Root, proves: bool) -> None:
        self.chain, self.root = chain, root
        self.pool = Pool(chain.instance, root.opening.sum(), abs(root.prices.price).mean())
        self.explorer, self.moves = Explorer(chain, root, self.pool), Moves(chain)
        assert chain.best
        self.leader = Trial(chain.best, root.prices)
        self.rival: tuple[Trial, OpenSet] | None = None
        self.prover: Prover | None = None
        self.tasks = {name: Task(getattr(self, name), share) for name, share in SHARES.items()}
        if not proves:
            del self.tasks["prove"]
        self._spare = 0.0

    def run(self) -> None:
        """Search until the chain is stopped."""
        chain = self.chain
        self.explorer.dive(self.pool.waste)
        self.challenge()
        while True:
            self._follow_best()
            name, task = min(self.tasks.items(), key=lambda item: item[1].charged)
            began = chain.spent
            success = task.run()
            task.account(success, chain.spent - began, max(t.charged for t in self.tasks.values()))
            TRACE(self, name, success, chain.spent - began)
            chain.watch()

    @property
    def _cutoff(self) -> float:
        return self.chain.below(self.chain.cost)

    def _follow_best(self) -> None:
        """Let the leader take up the best plan, which another task or chain may have found."""
        best, leader = self.chain.best, self.leader
        assert best
        if best is not leader.plan:
            leader.adopt(best, 1)
        if best.overload:
            return
        entry = self.pool.sets.get(best.open.tobytes())
        if entry is None:
            entry = self.pool.add(best.open, settle(self.chain, best.open, self.root.prices, 3))
        leader.prices = entry.sharp or entry.prices
        if best.cost < entry.cost and leader.level >= LEARNING_LEVEL:
            self.pool.record(entry, best.cost)

    def _publish(self, plan: Plan | None) -> bool:
        chain = self.chain
        assert chain.best
        improved = plan is not None and chain.offer(merge(chain.instance, chain.best, plan))
        chain.count(improved)
        return improved

    def explore(self) -> bool | None:
        """Look for open sets with lower bounds."""
        if self.prover and self.prover.branched:
            return None
        rng, ranked = self.chain.rng, self.pool.ranked(self._cutoff)
        if not self.chain.feasible or not self.pool.sets:
            self._spare = min(2 * self._spare + self.pool.waste, self.chain.instance.total_demand)
            self.explorer.dive(self._spare)
            return self._publish(None)
        ranked = ranked or self.pool.ranked(np.inf)
        found = self.explorer.explore(ranked[min(rng.geometric(0.6) - 1, len(ranked) - 1)])
        self.chain.count(found)
        return found

    def _build(self, entry: OpenSet) -> Plan | None:
        chain, facilities = self.chain, entry.facilities
        entry.sharp = entry.sharp or sharpen(chain, facilities, entry.prices, self._cutoff)
        if entry.bound >= self._cutoff:
            return None
        entry.builds += 1
        return build(chain, self.moves.partitioner, facilities, entry.sharp, entry.builds)

    def challenge(self) -> bool | None:
        """Build a plan on the most promising set, and refine it for as long as it may win."""
        if self.rival is None:
            entry = next(iter(self.pool.ranked(self._cutoff)), None)
            if entry is None:
                return None
            plan = self._build(entry)
            if plan is None or plan.overload:
                return self._publish(plan)
            self.rival = Trial(plan, entry.sharp or entry.prices), entry
        elif not self.rival[0].refine(self.moves):
            self.chain.count(False)
        (rival, entry), best = self.rival, self.chain.cost
        cost, bound = rival.plan.cost, entry.prices.bound
        if cost < best:
            self.leader, self.rival = rival, None
            return self._publish(rival.plan)
        if rival.level >= len(HOPES) or cost - best >= HOPES[rival.level] * (cost - bound):
            self.rival = None
            hope = HOPES[rival.level] if rival.level < len(HOPES) else 0.0
            self.pool.record(entry, cost - hope / 2 * (cost - bound))
            return self._publish(rival.plan)
        return False

    def refine(self) -> bool | None:
        """A pattern move on the best plan."""
        if self.leader.plan.overload or self.leader.prices.bound >= self._cutoff:
            return None
        improved = self.leader.refine(self.moves)
        return self._publish(self.leader.plan if improved else None)

    def relocate(self) -> bool | None:
        """A pattern move that opens and closes facilities."""
        chain, plan, prices = self.chain, self.leader.plan, self.root.prices
        if plan.overload:
            return None
        # With a set count, a facility may have to close here for one to open far away.
        counted = len(plan.open) in (chain.instance.least, chain.instance.most)
        places = chain.rng.choice(plan.open, 1 + int(counted and chain.rng.random() < 0.5))
        size = chain.rng.integers(6, 20) // len(places)
        opened = np.unique(np.concatenate([around(chain, plan, place, size) for place in places]))
        region = with_candidates(chain, plan, opened, self.explorer.core, prices.price)
        return self._publish(self.moves.relocate(plan, region, prices))

    def compact(self) -> bool | None:
        """A move by the MIP solver, around an overloaded facility if there is one."""
        chain, instance, plan = self.chain, self.chain.instance, self.leader.plan
        load = np.bincount(plan.assignment, instance.demand, len(instance.capacity))
        centres = np.flatnonzero(load > instance.capacity)
        centres = centres if len(centres) else plan.open
        opened = around(chain, plan, chain.rng.choice(centres), chain.rng.integers(5, 25))
        if plan.overload or chain.rng.random() < 0.5:
            core = instance.facilities if plan.overload else self.explorer.core
            prices = self.root.prices
            region = with_candidates(chain, plan, opened, core, prices.price)
        else:
            region, prices = region_of(chain, plan, opened), self.leader.prices
        size = chain.solver.fit(LICENCE_SIZE * int(chain.rng.integers(1, 3)))
        return self._publish(self.moves.compact(plan, region, prices, COMPACT_WORK, size))

    def prove(self) -> bool:
        """Raise the lower bound."""
        chain, before = self.chain, self.chain.best
        if self.prover is None:
            self.prover = Prover(chain, self.root, self.pool, self.moves.partitioner)
        self.prover.step()
        root = self.root.prices.bound
        closed = (chain.bound - root) / (chain.cost - root) if chain.cost > root else 1.0
        self.tasks["prove"].share = SHARES["prove"] + PROOF_SHARE * max(closed, 0) ** 2
        return chain.best is not before


def TRACE(*args):
    pass
