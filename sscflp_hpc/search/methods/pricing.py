"""The ordinary search in rounds, with the rows on the assignment priced into the costs.

For multipliers u of 0 or more, a plan that keeps the rows costs at least its priced cost less u
times the limits. So each bound of a round gives a bound, and each of its plans is a candidate.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..bound.multipliers import Branch
from ..heuristics.choice import heuristics_for
from ..lns.tiles import TileDone
from ..state.chain import Chain
from ..state.duals import Duals, Root
from ..state.plan import Plan, plan_with
from ..state.priced_costs import PricedCosts

# A round lasts at least these seconds for each customer, and this share of its branch's so far.
CUSTOMER_SECONDS, ROUND_SHARE = 1e-4, 0.2
# It goes on while the rows lose less than this share of its own gap, taken as at most the second.
PATIENCE, USUAL_GAP = 0.15, 0.01
# A branch that does not part after so many rounds is given up.
MOST_ROUNDS = 6
# The offset of a bound is raised by this share, for the solvers' tolerances.
TOLERANCE = 1e-6

# Searches a chain, from duals that are nearly right, and yields after each step.
Stepper = Callable[[Chain, Duals | None], Iterator[None]]


class Guide(NamedTuple):
    """A `chain` on a priced instance, with its `root`. Priced bounds are too high by `offset`."""

    chain: Chain
    root: Root
    offset: float


class Round:
    """A search on the `inner` chain, at the multipliers of a `branch`.

    `plan` is its best, with the true cost. If that just kept the rows, its priced cost would be
    higher by `offset`.
    """

    def __init__(self, chain: Chain, costs: PricedCosts, search: Stepper, branch: Branch) -> None:
        self._chain, self._costs, self.branch = chain, costs, branch
        self.offset = float(branch.multipliers @ branch.rows.limit) * (1 + TOLERANCE)
        priced = costs.instance(branch.multipliers, branch.rules)
        tools = chain.solver, chain.rng, chain.watch, chain.say, chain.effort, chain.parameters
        self.inner = inner = Chain(priced, *tools)
        for plan in chain.incumbent.plan, *branch.plans.values():
            start = plan_with(priced, plan.served, plan.open)
            if start.violations.forbidden.any():
                start = heuristics_for(inner).repair(start.assignment)
            inner.incumbent.combine(start)
        if inner.incumbent.feasible:  # a round is over before a cooling would pay
            inner.parameters = inner.parameters.changed({"annealed_customers": 0})
        self._steps, self._received = search(inner, branch.duals), chain.incumbent.received
        self._seen: Plan | None = None
        # Its own seconds, and those before it searched its first neighbourhood.
        self._seconds, self._waited = 0.0, 0.0
        inner.watch = self._watch

    def aside(self) -> Chain:
        """A chain on the priced instance, for work that a proof in the round does not end."""
        chain = self.inner.private_copy()
        chain.watch = self._chain.watch
        return chain

    def _watch(self) -> None:
        """Pass on the plan, and the bound if it holds for all open sets."""
        instance, found, best = self._chain.instance, self.inner.incumbent, self._chain.incumbent
        if found.plan is not self._seen:
            self._seen = found.plan
            self.plan = plan_with(instance, found.plan.served, found.plan.open)
            best.combine(self.plan)
        if self.branch.rules is instance.rules:
            best.prove(min(self._bound() - self.offset, best.cost))
        self._chain.watch()
        if found.bound >= found.cutoff:
            raise TileDone

    def _bound(self) -> float:
        """Where pairs are missing, only a root can show that they do not matter."""
        priced, found, root = self.inner.instance, self.inner.incumbent, self.inner.root
        if not self._costs.lacks_pairs(priced):
            return np.inf if found.proven_infeasible else found.bound
        if root is None or self._costs.lacks_pairs(priced, root.duals):
            return 0.0
        return min(root.duals.bound, found.cost)

    def step(self) -> bool:
        """Returns whether the round goes on. If not, it has steered its branch."""
        inner, best, began = self.inner, self._chain.incumbent, self.inner.effort.spent
        if best.received > self._received and self.branch.rules is self._chain.instance.rules:
            self._received = best.received
            inner.incumbent.receive(best.plan.served, best.plan.open)
        solved = True
        with suppress(TileDone):
            self._watch()
            next(self._steps)
            self._watch()
            solved = False
        self._seconds += inner.effort.spent - began
        self._waited = self._waited if inner.neighbourhoods else self._seconds
        if not (solved or self._misled()):
            return True
        self.branch.seconds += self._seconds
        self.branch.duals = inner.root.duals if inner.root else self.branch.duals
        if inner.incumbent.feasible:
            self.branch.steer(self.plan)
        else:
            self.branch.estimate = np.inf
        return False

    def _misled(self) -> bool:
        """Whether other multipliers, or another branch, would gain more than a longer round."""
        found, best, n = self.inner.incumbent, self._chain.incumbent, len(self.plan.assignment)
        least = max(ROUND_SHARE * self.branch.seconds, CUSTOMER_SECONDS * n, 2 * self._waited)
        if self._seconds < least or self.branch.rules is not self._chain.instance.rules:
            return self._seconds >= least
        loss, gap = best.cost - (found.cost - self.offset), found.cost - found.bound
        return found.feasible and loss > PATIENCE * min(gap, USUAL_GAP * best.cost)


class Pricing:
    """The tasks that run rounds. `last` is that of the last step.

    Of the roots that hold for all open sets, the `guide` has that of the highest bound.
    """

    def __init__(self, chain: Chain, search: Stepper) -> None:
        instance, plan = chain.instance, chain.incumbent.plan
        assert instance.assignment_rows
        self._chain, self._search = chain, search
        self._costs = PricedCosts(instance, plan.assignment)
        cost = plan.cost - plan.service[plan.service == instance.trivial_bound].sum()
        self._whole = Branch.whole(instance.assignment_rows, instance.rules, plan, max(cost, 0))
        self._branches: list[Branch] = []
        self._rounds: dict[bool, Round] = {}
        self.last: Round | None = None
        self.guide: Guide | None = None

    def _advance(self, branch: Branch) -> tuple[Round, bool]:
        """Make a step of the branch's round, or of a new one. Also tells whether it has ended."""
        chain, whole, before = self._chain, branch is self._whole, self._chain.incumbent.plan
        self.last = self._rounds.pop(whole, None) or Round(chain, self._costs, self._search, branch)
        if goes_on := self.last.step():
            self._rounds[whole] = self.last
        chain.count(chain.incumbent.plan is not before)
        return self.last, not goes_on

    def price(self) -> bool:
        """The task `price`: rounds on all open sets."""
        (found, ended), guide = self._advance(self._whole), self.guide
        root, highest = found.inner.root, guide.root.base - guide.offset if guide else -np.inf
        higher = root and root.base - found.offset > highest
        if root and higher and not self._costs.lacks_pairs(found.inner.instance):
            self.guide = Guide(found.aside(), root, found.offset)
        if ended and not self._branches:
            self._branches = self._whole.halves(self._chain.incumbent.cutoff)
        return True

    def may_branch(self) -> bool:
        return bool(self._branches)

    def branch(self) -> bool:
        """The task `branch`: rounds on the open sets of the lowest estimate. It proves nothing."""
        if self._advance(branch := self._branches[0])[1]:
            cutoff = self._chain.incumbent.cutoff
            self._branches[:1] = branch.halves(cutoff) or [branch] * (branch.rounds < MOST_ROUNDS)
            useful = (one for one in self._branches if one.estimate < cutoff)
            self._branches = sorted(useful, key=lambda one: one.estimate)
        return True
