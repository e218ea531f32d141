"""The task `price`: the ordinary search, with the rows on the assignment priced into the costs.

For multipliers u of 0 or more, a plan that keeps the rows costs at least its priced cost less u
times the limits. So each bound of a priced search gives a bound, and each of its plans is a
candidate. A multiplier rises while those plans break its row, and falls while they leave slack.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..heuristics.choice import heuristics_for
from ..lns.tiles import TileDone
from ..state.chain import Chain
from ..state.duals import Duals, Root
from ..state.plan import Plan, plan_with
from ..state.priced_costs import PricedCosts

# A multiplier starts at this multiple of a plan's cost for each unit of the row's total. It stays
# between the next two, or else is 0.
FIRST, LEAST, MOST = 2.0, 1e-3, 1e4
# It changes by a factor, whose logarithm starts at the last of these limits. That grows while the
# direction stays, and shrinks when it turns.
STEPS, GROWTH, SHRINKAGE = (0.02, 1.4), 1.3, 0.5
# A round lasts at least these seconds for each customer, and this share of the time so far.
CUSTOMER_SECONDS, ROUND_SHARE = 1e-4, 0.12
# It goes on while the rows lose less than this share of its own gap, taken as at most the second.
PATIENCE, USUAL_GAP = 0.15, 0.01
# The offset of a bound is raised by this share, for the solvers' tolerances.
TOLERANCE = 1e-6

# Searches a chain, from duals that are nearly right, and yields after each step.
Stepper = Callable[[Chain, Duals | None], Iterator[None]]


class Guide(NamedTuple):
    """A `chain` on a priced instance, with its `root`. Priced bounds are too high by `offset`."""

    chain: Chain
    root: Root
    offset: float


class Pricing:
    """Rounds of a search on the `inner` chain, each at its own `multipliers`.

    `plan` is the round's best, with its true cost. The `guide` has the root of the highest bound.
    """

    def __init__(self, chain: Chain, search: Stepper) -> None:
        assert chain.instance.assignment_rows
        self._chain, self._search, self._rows = chain, search, chain.instance.assignment_rows
        plan = chain.incumbent.plan
        self._costs = PricedCosts(chain.instance, plan.assignment)
        allowed = plan.service[plan.service < chain.instance.trivial_bound]
        self._unit = (
            allowed.sum() + chain.instance.fixed_cost[plan.open].sum() or 1
        ) / self._rows.total
        self.multipliers = FIRST * self._unit * (self._rows.excess(plan.served) > 0)
        self._resumed = FIRST * self._unit
        self._step, self._direction = np.full(len(self._unit), STEPS[1]), 0 * self._unit
        self._tried_none = not self.multipliers.any()
        # The last plan that kept or broke the rows in each way, and the duals of the last root.
        self._plans: dict[bytes, Plan] = {}
        self._duals: Duals | None = None
        self.guide: Guide | None = None
        self._begin()

    @property
    def offset(self) -> float:
        """What the priced cost of a plan that just keeps the rows is above its cost."""
        return float(self.multipliers @ self._rows.limit) * (1 + TOLERANCE)

    def aside(self) -> Chain:
        """A chain on the round's instance, for work that a proof in the round does not end."""
        chain = self.inner.private_copy()
        chain.watch = self._chain.watch
        return chain

    def _begin(self) -> None:
        chain, priced = self._chain, self._costs.instance(self.multipliers)
        tools = chain.solver, chain.rng, chain.watch, chain.say, chain.effort, chain.parameters
        self.inner = inner = Chain(priced, *tools)
        for plan in chain.incumbent.plan, *self._plans.values():
            start = plan_with(priced, plan.served, plan.open)
            if start.violations.forbidden.any():
                start = heuristics_for(inner).repair(start.assignment)
            inner.incumbent.combine(start)
        self._seen: Plan | None = None
        self._steps, self._received = self._search(inner, self._duals), chain.incumbent.received
        seconds = ROUND_SHARE * (chain.effort.spent - chain.began)
        self._due = chain.effort.spent + max(seconds, CUSTOMER_SECONDS * len(priced.demand))
        self._solved, inner.watch = False, self._watch

    def _watch(self) -> None:
        self._collect()
        self._chain.watch()
        if self.inner.incumbent.bound >= self.inner.incumbent.cutoff:
            raise TileDone

    def _collect(self) -> None:
        """Pass on the round's plan and bound."""
        inner, best, instance = self.inner, self._chain.incumbent, self._chain.instance
        if (found := inner.incumbent.plan) is not self._seen:
            self._seen, self.plan = found, plan_with(instance, found.served, found.open)
            best.combine(self.plan)
        if self._costs.lacks_pairs(inner.instance):
            holds = inner.root and not self._costs.lacks_pairs(inner.instance, inner.root.duals)
            bound = min(inner.root.duals.bound, inner.incumbent.cost) if holds and inner.root else 0
        else:
            bound = np.inf if inner.incumbent.proven_infeasible else inner.incumbent.bound
        best.prove(min(bound - self.offset, best.cost))

    def step(self) -> bool:
        """One step of the priced search. A round that has done its part first gives way."""
        chain, best, before = self._chain, self._chain.incumbent, self._chain.incumbent.plan
        if self._solved or self._misled():
            self._steer()
            self._begin()
        if best.received > self._received:
            self._received = best.received
            self.inner.incumbent.receive(best.plan.served, best.plan.open)
        self._solved = True
        with suppress(TileDone):
            self._watch()
            next(self._steps)
            self._solved = False
        self._collect()
        if (root := self.inner.root) and not self._costs.lacks_pairs(self.inner.instance):
            guide = self.guide
            if guide is None or root.base - self.offset > guide.root.base - guide.offset:
                self.guide = Guide(self.aside(), root, self.offset)
        chain.count(improved := best.plan is not before)
        return improved

    def _misled(self) -> bool:
        """Whether other multipliers would gain more than a longer search at these."""
        best, found = self._chain.incumbent, self.inner.incumbent
        if self._chain.effort.spent < self._due or not found.feasible:
            return False
        loss = best.cost - (found.cost - self.offset)
        return loss > PATIENCE * min(found.cost - found.bound, USUAL_GAP * best.cost)

    def _steer(self) -> None:
        """Move each multiplier by the sign of its row's excess alone, as plans are noisy."""
        excess, old = self._rows.excess(self.plan.served), self.multipliers
        self._plans[(excess > 0).tobytes()] = self.plan
        self._duals = self.inner.root.duals if self.inner.root else self._duals
        direction = np.sign(excess) * (old > 0)
        turn = direction * self._direction
        self._step *= np.select([turn > 0, turn < 0], [GROWTH, SHRINKAGE], 1)
        self._step, self._direction = self._step.clip(*STEPS), direction
        new = np.minimum(old * np.exp(direction * self._step), MOST * self._unit)
        self._resumed = np.where(old > 0, np.maximum(new, LEAST * self._unit), self._resumed)
        new = np.where(old > 0, new * (new > LEAST * self._unit), self._resumed * (excess > 0))
        if not self._tried_none and not self.plan.violation:  # good plans may keep the rows anyway
            self._tried_none, new = True, 0 * new
        self.multipliers = new
