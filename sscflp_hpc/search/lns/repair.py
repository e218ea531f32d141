"""The repair of a best plan that breaks a rule."""

from dataclasses import replace

import numpy as np

from ...kernels.construction import assign_greedily
from ...kernels.types import Ints
from ..bound.root import with_scales
from ..state.cost_views import cost_view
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
# Minimum loads should take at most this share of the demand. Else open sites give way to smaller
# ones, beside which they count as these multiples of their size.
MOST_MINIMUM, FAVOURS = 0.85, (0.1, 0.2, 0.35, 0.5, 0.7, 1.0)
# A region also takes in places where a site would have to close for one here to open: at most so
# many, of so many open facilities each.
ELSEWHERE, PLACE = 3, 4
# A proposed plan is given up after so many steps in a row that leave its violation.
PATIENCE = 6
# The greedy construction is tried again with these prices of wasted room, as multiples of what a
# unit of demand costs. The last is best fit.
WASTE_PRICES = (0.3, 1.0, 4.0, 1000.0)


class Repair:
    """The task `repair`: first tighter packings of the whole, and then models of its regions.

    In those a load may leave its range, for a penalty that grows where it stays so. That pushes a
    violation on to where there is room, through plans that need not be better. Once the incumbent
    is feasible, it repairs plans that are proposed, for as long as they are cheaper.
    """

    def __init__(self, operators: Operators) -> None:
        self._operators, self._chain, self._failures = operators, operators.chain, 0
        self._packed = self._chain.instance.contiguous
        self._take(self._chain.incumbent.plan)
        self._seen = self._plan

    def _take(self, plan: Plan) -> None:
        self._plan, self._failures, self._weight = plan, 0, np.ones(len(plan.load))

    def propose(self, plan: Plan) -> None:
        if plan.keeps_areas and self._chain.incumbent.feasible and not self.ready():
            self._take(plan)

    def ready(self) -> bool:
        best, plan = self._chain.incumbent, self._plan
        promising = plan.violation and plan.cost < best.cost and self._failures < PATIENCE
        return not best.feasible or bool(promising)

    def step(self) -> bool:
        """Returns whether the incumbent has improved."""
        best, before, least = (
            self._chain.incumbent,
            self._chain.incumbent.plan,
            self._plan.violation,
        )
        if before is not self._seen and 0 < before.violation <= least:
            self._plan = before
        if not (self._packed or best.feasible):
            self._pack()
        elif found := self._solve_region(self._plan):
            self._plan = found if found.keeps_areas or not self._plan.keeps_areas else self._plan
            self._weight[(self._plan.violations.load > 0) & (self._weight < MOST_WEIGHT)] *= GROWTH
            best.combine(found)
        self._failures = 0 if self._plan.violation < least else self._failures + 1
        self._seen = before
        self._chain.count(improved := best.plan is not before)
        return improved

    def _pack(self) -> None:
        best, heuristics, instance = (
            self._chain.incumbent,
            self._operators.heuristics,
            self._chain.instance,
        )
        self._packed, plan = True, best.plan
        if instance.ranges.minimum[plan.open].sum() > MOST_MINIMUM * instance.total_demand:
            best.offer(self._on_smaller_sites(plan))
        if not (plan.violations.load * (plan.load > instance.capacity)).any():
            return
        unit, nobody = plan.cost / instance.total_demand or 1.0, np.full(len(instance.demand), -1)
        for price in WASTE_PRICES:
            best.offer(
                heuristics.complete(nobody, plan.open, np.zeros(len(plan.load)), price * unit)
            )
            if best.feasible:
                break

    def _on_smaller_sites(self, plan: Plan) -> Plan:
        """A plan on as many sites, whose minimum loads leave some of the demand to spare."""
        instance, heuristics, opened = self._chain.instance, self._operators.heuristics, plan.open
        minimum, usable = instance.ranges.minimum, np.flatnonzero(instance.rules.usable)
        for favour in FAVOURS:
            key = minimum[usable] * np.where(np.isin(usable, plan.open), favour, 1)
            smaller = instance.rules.admitted(usable[np.argsort(key, kind="stable")])[: len(opened)]
            if instance.spare(smaller) < (1 - MOST_MINIMUM) * instance.total_demand / 2:
                break
            opened = smaller
            if minimum[opened].sum() <= MOST_MINIMUM * instance.total_demand:
                break
        # First each site is filled in proportion to its minimum.
        share = minimum * instance.total_demand / (minimum[opened].sum() or 1)
        ranges = instance.ranges._replace(
            capacity=np.minimum(share, instance.capacity), overload_price=np.inf
        )
        view = cost_view(
            replace(instance, ranges=ranges), instance.customers, opened := np.sort(opened)
        )
        at, rules = (
            np.full(len(instance.demand), -1),
            instance.rules.select(opened, None).cover(0.0),
        )
        order, zeros = heuristics.largest_first(True), np.zeros(len(opened))
        assign_greedily(
            view,
            zeros,
            0.0,
            order,
            np.arange(len(opened)),
            rules,
            rules.rows.limit.copy(),
            2**62,
            at,
        )
        return heuristics.local_search(heuristics.repair(np.where(at < 0, -1, opened[at])))

    def _duals(self, plan: Plan) -> Duals:
        """The root's, or else prices at which each customer sees the sites that are near."""
        if root := self._chain.root:
            return root.duals
        price = np.minimum(plan.service, plan.cost) + plan.cost / len(plan.service)
        return with_scales(self._chain, Duals(-np.inf, price, np.zeros(len(plan.load))))

    def _making_way(self, plan: Plan, centre: int) -> Ints:
        """Open facilities whose closing lets another open near `centre`, as rows or the count ask.

        They share a full row with such a site, or else have little to do.
        """
        instance, rules, rng = self._chain.instance, self._chain.instance.rules, self._chain.rng
        closed = np.setdiff1d(np.flatnonzero(rules.usable), plan.open)
        some = rng.permutation(plan.customers_of(np.array([centre])))[:PLACE]
        cost = instance.map.cost(some[:, None], closed).min(axis=0, initial=np.inf)
        near = np.argsort(cost * rng.uniform(1, 2, len(cost)))[:ELSEWHERE]
        movable = plan.open[~rules.required[plan.open]]
        rivals = movable[rules.rivals(closed[near[np.isfinite(cost[near])]], plan.open)[movable]]
        if not len(rivals) and rules.at_limit(plan.open):
            rivals = movable[np.argsort(rng.exponential(plan.load[movable]))[:ELSEWHERE]]
        return rng.permutation(rivals)[: rng.integers(min(self._failures, ELSEWHERE) + 1)]

    def _solve_region(self, plan: Plan) -> Plan | None:
        """A model around a violation, in which loads may leave their ranges at a high price."""
        chain, instance, duals = self._chain, self._chain.instance, self._duals(plan)
        boost = chain.rng.uniform(1, min(1 + self._failures / 4, MOST_BOOST))
        size = int(chain.rng.integers(*REGION) * boost)
        opened = around(chain, plan, centre := troubled_first(chain, plan, plan.open), size)
        places = (around(chain, plan, i, PLACE) for i in self._making_way(plan, centre))
        opened = np.unique(np.concatenate([opened, *places]))
        # The customers at the violation may have to go far, and to sites that the root disfavours.
        reach = np.maximum(duals.price, np.minimum(plan.service, plan.cost)) + duals.mean_price
        price = np.where(plan.assignment == centre, reach * boost**2, duals.price)
        region = with_candidates(chain, plan, opened, instance.facilities, price)
        duals = replace(duals, price=price) if chain.rng.random() < 0.5 else duals
        penalty = overload_penalty(instance) * self._weight
        return self._operators.solve_model(plan, region, duals, SECONDS * boost, penalty)
