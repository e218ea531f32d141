"""Racing: plans on promising open sets are improved for as long as they may beat the best."""

from ..bound.relaxation import Duals, solve_dual
from ..lns.descent import Descent
from ..lns.intensification import Intensification
from ..lns.operators import Operators
from ..lns.regions import patterns_suffice
from ..lns.repair import FeasibilityRepair
from ..state.plan import Plan
from .building import build
from .pool import OpenSet, Pool


class Candidate:
    """A plan in the race. Its `state` is a repair while it is infeasible, and then a descent."""

    def __init__(self, operators: Operators, entry: OpenSet, plan: Plan, duals: Duals) -> None:
        self.entry, self._operators, self._tuned = (
            entry,
            operators,
            operators.chain.parameters.racing,
        )
        self.state = (FeasibilityRepair if plan.violation else Descent)(operators, plan, duals)

    @property
    def plan(self) -> Plan:
        return self.state.plan

    @property
    def _gap(self) -> float:
        return max(self.plan.cost - self.entry.duals.plain_bound, 0.0)

    @property
    def _most_gain(self) -> float:
        level, closable = (
            self.state.level if isinstance(self.state, Descent) else 0,
            self._tuned.closable,
        )
        return self._gap * (closable[level] if level < len(closable) else 0.0)

    @property
    def prospect(self) -> float:
        """The cost at which it is expected to end."""
        if isinstance(self.state, Descent):
            return self.plan.cost - self._most_gain / 2
        drag = self._tuned.repair_cost + self._tuned.repair_drag * self.state.rounds
        return self.plan.cost - self._most_gain / 2 + drag * self._gap + self.state.fine

    def cannot_beat(self, cost: float) -> bool:
        """Whether to give up on beating `cost`."""
        if self.entry.bound >= cost or self.plan.cost - self._most_gain >= cost:
            return True
        return isinstance(self.state, FeasibilityRepair) and self.state.cannot_beat(cost)

    def warm_up(self) -> None:
        """Search the smallest regions, if that is quick. Until then, a cost says little."""
        chain = self._operators.chain
        while patterns_suffice(chain, self.plan.open) and isinstance(self.state, Descent):
            if self.state.level:
                return
            chain.incumbent.offer(self.plan)
            self.step()

    def step(self) -> bool:
        """Search one region, and return whether the plan has improved."""
        if isinstance(self.state, Descent):
            perturbs = self._operators.chain.rng.random() < self._tuned.perturbations
            improved = self.state.perturb() if perturbs else None
            return self.state.step() if improved is None else improved
        self.state.step()
        if not self.plan.violation:
            self.state = Descent(self._operators, self.plan, self.state.duals, 1)
        return not self.plan.violation


class Race:
    """The `candidates` that race against the incumbent. One that wins is handed to `best`."""

    def __init__(
        self, operators: Operators, pool: Pool, best: Intensification, root: Duals
    ) -> None:
        self._operators, self._pool, self._best, self._root = operators, pool, best, root
        self._chain, self._tuned = operators.chain, operators.chain.parameters.racing
        self.candidates: list[Candidate] = []

    def follow_incumbent(self) -> None:
        """Give the incumbent the duals of its open set, and let the pool learn from it."""
        self._best.follow()
        descent, pool = self._best.descent, self._pool
        if (plan := descent.plan).violation:
            return
        if (entry := pool.find(plan.open)) is None:
            rounds = self._tuned.incumbent_rounds
            entry = pool.add(plan.open, solve_dual(self._chain, plan.open, self._root, rounds))
        descent.duals = entry.solved or entry.duals
        if plan.cost < entry.cost and descent.level >= self._tuned.learning_level:
            pool.record(entry, plan.cost)

    @property
    def incumbent_outclassed(self) -> bool:
        """Whether a plan on another set is expected to cost less than any on the incumbent's."""
        ranked = self._pool.ranked(self._chain.incumbent.cutoff)
        return bool(ranked) and self._pool.expected_cost(ranked[0]) < self._best.descent.duals.bound

    def enter(self) -> bool | None:
        """Build a plan on the most promising open set, and enter it as a candidate."""
        chain, incumbent = self._chain, self._chain.incumbent
        if (entry := next(iter(self._pool.ranked(incumbent.cutoff)), None)) is None:
            return None
        entry.solved = entry.solved or solve_dual(
            chain, entry.facilities, entry.duals, self._tuned.build_rounds, incumbent.cutoff
        )
        if entry.bound >= incumbent.cutoff:
            return False
        entry.builds += 1
        if (plan := build(self._operators, entry, entry.solved)) is None:
            chain.count(False)
            return False
        self.candidates.append(candidate := Candidate(self._operators, entry, plan, entry.solved))
        candidate.warm_up()
        self._pool.record(entry, candidate.prospect)
        chain.count(won := self._judge(candidate))
        if len(self.candidates) > self._tuned.candidates:
            self._retire(max(self.candidates, key=lambda one: one.prospect))
        return won

    def step(self) -> bool | None:
        """A move on the candidate with the best prospect."""
        if not self.candidates:
            return None
        candidate = min(self.candidates, key=lambda one: one.prospect)
        if not candidate.cannot_beat(self._chain.incumbent.cost) and not candidate.step():
            self._chain.count(False)
        return self._judge(candidate)

    def _judge(self, candidate: Candidate) -> bool:
        """Retire a candidate that has won or lost. Returns whether the incumbent has improved."""
        incumbent = self._chain.incumbent
        ahead = candidate.plan.cost < incumbent.cost or candidate.plan is incumbent.plan
        if isinstance(candidate.state, Descent) and ahead:
            improved = self._retire(candidate)
            self._best.follow(candidate.state)
            return improved
        return candidate.cannot_beat(incumbent.cost) and self._retire(candidate)

    def _retire(self, candidate: Candidate) -> bool:
        """Learn from a candidate, and take any piece of its plan that is better than the best's."""
        self.candidates.remove(candidate)
        self._pool.record(candidate.entry, candidate.prospect)
        return self._chain.incumbent.combine(candidate.plan)
