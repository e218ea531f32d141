"""The repair of a best plan that breaks a rule."""

import numpy as np

from ..bound.root import with_scales
from ..state.duals import Duals
from ..state.plan import Plan
from ..subsolvers.compact import overload_penalty
from .operators import Operators
from .regions import around, troubled_first, with_candidates

# Open facilities in a region, and the seconds for its model. Both grow up to a multiple while the
# violation stays.
REGION, SECONDS, MOST_BOOST = (4, 12), 0.15, 4.0
# A facility's penalty grows by this factor in each step in which it has a violation, up to a limit.
GROWTH, MOST_WEIGHT = 1.1, 100.0
# The greedy construction is tried again with these prices of wasted room, as multiples of what a
# unit of demand costs. The last is best fit.
WASTE_PRICES = (0.3, 1.0, 4.0, 1000.0)


class Repair:
    """The task `repair`: first tighter packings of the whole, and then models of its regions.

    In those a load may leave its range, for a penalty that grows where it stays so. That pushes a
    violation on to where there is room, through plans that need not be better.
    """

    def __init__(self, operators: Operators) -> None:
        self._operators, self._chain, self._failures = operators, operators.chain, 0
        self._packed, self._weight = (
            self._chain.instance.contiguous,
            np.ones(len(self._chain.instance.capacity)),
        )
        self._plan = self._best = self._chain.incumbent.plan

    def step(self) -> bool:
        """Returns whether the plan has improved."""
        best, before = self._chain.incumbent, self._chain.incumbent.plan
        if before is not self._best and before.violation <= self._plan.violation:
            self._plan = before
        if not self._packed:
            self._pack()
        elif found := self._solve_region(self._plan):
            self._plan = found if found.keeps_areas or not self._plan.keeps_areas else self._plan
            self._weight[(self._plan.violations.load > 0) & (self._weight < MOST_WEIGHT)] *= GROWTH
            best.combine(found)
        self._failures = 0 if best.plan.violation < before.violation else self._failures + 1
        self._best = before
        self._chain.count(improved := best.plan is not before)
        return improved

    def _pack(self) -> None:
        best, heuristics, instance = (
            self._chain.incumbent,
            self._operators.heuristics,
            self._chain.instance,
        )
        self._packed, plan = True, best.plan
        if not (plan.violations.load.any() and (plan.load > instance.capacity).any()):
            return
        unit, nobody = plan.cost / instance.total_demand or 1.0, np.full(len(instance.demand), -1)
        for price in WASTE_PRICES:
            best.offer(
                heuristics.complete(nobody, plan.open, np.zeros(len(plan.load)), price * unit)
            )
            if best.feasible:
                break

    def _duals(self, plan: Plan) -> Duals:
        """The root's, or else prices at which each customer sees the sites that are near."""
        if root := self._chain.root:
            return root.duals
        price = np.minimum(plan.service, plan.cost) + plan.cost / len(plan.service)
        return with_scales(self._chain, Duals(-np.inf, price, np.zeros(len(plan.load))))

    def _solve_region(self, plan: Plan) -> Plan | None:
        """A model around a violation, in which loads may leave their ranges at a high price."""
        chain, instance, duals = self._chain, self._chain.instance, self._duals(plan)
        boost = chain.rng.uniform(1, min(1 + self._failures / 4, MOST_BOOST))
        size = int(chain.rng.integers(*REGION) * boost)
        opened = around(chain, plan, troubled_first(chain, plan, plan.open), size)
        region = with_candidates(chain, plan, opened, instance.facilities, duals.price)
        penalty = overload_penalty(instance) * self._weight
        return self._operators.solve_model(plan, region, duals, SECONDS * boost, penalty)
