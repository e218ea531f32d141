"""Greedy construction, repair and local search: what plain and contiguous plans have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...kernels.shifts import MOST_PARTNERS
from ...kernels.types import CostView, Floats, Ints
from ..state.chain import Chain
from ..state.cost_views import cost_view
from ..state.duals import Duals
from ..state.indexing import positions
from ..state.plan import ROUNDING, Plan, best_of, evaluate
from ..state.subproblem import savings

# Random factors on the order of customers by demand, and of facilities by their price of capacity.
DEMAND_NOISE, PRICE_NOISE = (0.7, 1.0), (0.8, 1.0)
# Facilities that a shift may take a customer to.
SHIFT_NEAR = 6
# Rounds in which half of the facilities that are below their minimum load close.
CLOSING_ROUNDS = 6
# Seconds that a tried shift takes, and shifts in one call of the kernel.
SHIFT_WORK, CALL_SHIFTS = 5e-9, 2e7

# Tries to shift some customers, in an assignment that it changes. Returns the shifts made.
Shifter = Callable[[Ints, float, Ints], int]


class Heuristics(ABC):
    """Quick ways to a plan. `choice.heuristics_for` picks the subclass that suits an instance.

    In an assignment that is handed in, a customer that has no facility yet has -1.
    """

    def __init__(self, chain: Chain) -> None:
        self.chain, self.instance, self.tuned = chain, chain.instance, chain.parameters
        self._no_duals = np.zeros(len(chain.instance.capacity))

    @abstractmethod
    def anneal(self, facilities: Ints, duals: Duals, sweeps: int, heat: float = 1.0) -> Plan | None:
        """The best plan of one cooling, perhaps overloaded; None if a customer has no facility.

        It begins at `heat` times the usual temperature.
        """

    @abstractmethod
    def rounded(self, assignment: Ints, opened: Ints, capacity_dual: Floats) -> Plan:
        """The plan nearest to a transportation flow on `opened`, whatever its loads.

        `assignment` has the facility that serves most of each customer, or -1 without demand.
        """

    @abstractmethod
    def _assign(
        self, assignment: Ints, opened: Ints, capacity_dual: Floats, waste_price: float = 0.0
    ) -> Plan:
        """A plan that keeps what it can of `assignment`, for which `opened` are paid for."""

    @abstractmethod
    def _open(self, plan: Plan, added: Ints, first: Ints, capacity_dual: Floats) -> Plan:
        """`plan` with the `added` facilities. `first` has the best customer for each."""

    @abstractmethod
    def _unloaded(self, plan: Plan) -> Ints | None:
        """An assignment with a first step against the overload of `plan`, if there is one."""

    @abstractmethod
    def _shifter(self, view: CostView) -> Shifter:
        """The kernel of the local search, for the open facilities in `view`."""

    def largest_first(self, strictly: bool = False) -> Ints:
        """The customers in an order that puts large ones early, while there is room."""
        noise = (
            1.0 if strictly else self.chain.rng.uniform(*DEMAND_NOISE, len(self.instance.demand))
        )
        return np.argsort(-self.instance.demand * noise, kind="stable")

    def construct(self) -> Plan:
        """The simple construction, on the facilities with the cheapest capacity."""
        ratio = (self.instance.fixed_cost + 1e-100) / np.maximum(self.instance.capacity, 1e-100)
        noise = self.chain.rng.uniform(*PRICE_NOISE, len(ratio))
        return self.fill(np.argsort(ratio * noise, kind="stable"), self._no_duals)

    def fill(self, order: Ints, capacity_dual: Floats) -> Plan:
        """Open facilities in `order` until they hold the demand, and fill them greedily."""
        instance, rules = self.instance, self.instance.rules
        order = order[rules.usable[order]]
        order = replace(rules, k_max=len(order)).admitted(order)
        if rules.has_rows and instance.spare(order) < 0:
            order = self._widened(order)
        count = np.searchsorted(instance.site_capacity[order].cumsum(), instance.total_demand) + 1
        return self.complete(np.full(len(instance.demand), -1), order[:count], capacity_dual)

    def complete(
        self, assignment: Ints, opened: Ints, capacity_dual: Floats, waste_price: float = 0.0
    ) -> Plan:
        """Give a facility to each customer that has none, and bring the count into its range.

        The facilities in `opened`, the most wanted first, count as paid for. A `waste_price` for
        the room that a customer leaves packs them more tightly.
        """
        required = np.flatnonzero(self.instance.rules.required)
        wanted = np.concatenate([required, opened, assignment[assignment >= 0]])
        opened = self._cut_down(wanted[np.sort(np.unique(wanted, return_index=True)[1])])
        kept = np.where(np.isin(assignment, opened), assignment, -1)
        return self._make_up(self._assign(kept, opened, capacity_dual, waste_price), capacity_dual)

    def repair(self, assignment: Ints) -> Plan:
        """A plan close to `assignment` that keeps every rule, except perhaps the capacities."""
        cost = self.instance.cost(self.instance.customers, np.maximum(assignment, 0))
        assignment = np.where(np.isfinite(cost), assignment, -1)
        used, which = np.unique(assignment, return_inverse=True)
        used = used[np.argsort(-np.bincount(which, self.instance.demand), kind="stable")]
        return self.complete(assignment, used[used >= 0], self._no_duals)

    def repair_loads(self, plan: Plan, search: bool = True) -> Plan:
        """Open facilities where others are overloaded, and close those far below their minimum.

        Each step is followed by a local `search`, unless that is turned off for speed.
        """
        improve = self.local_search if search else lambda plan: plan
        plan = improve(self._close_short(plan))
        for _ in range(self.tuned.repair_rounds):
            if not plan.violation or (assignment := self._unloaded(plan)) is None:
                break
            repaired = improve(self.repair(assignment))
            plan = repaired if repaired.violation <= plan.violation else plan
        return plan

    def _close_short(self, plan: Plan) -> Plan:
        """Close the emptiest facilities while some lack load, and the others hold the demand."""
        instance, rules, minimum = self.instance, self.instance.rules, self.instance.ranges.minimum
        best = plan
        for _ in range(CLOSING_ROUNDS * instance.has_minimum):
            short = plan.open[(plan.load < minimum)[plan.open] & rules.may_close(plan.open)]
            short = short[np.argsort(plan.load[short] / minimum[short], kind="stable")]
            room = instance.capacity[plan.open].sum() - instance.total_demand
            short = short[instance.soft | (instance.capacity[short].cumsum() <= room)]
            short = short[: min(len(short) // 2 + 1, len(plan.open) - max(rules.k_min, 1))]
            if not len(short):
                break
            kept = np.where(np.isin(plan.assignment, short), -1, plan.assignment)
            plan = self._assign(kept, np.setdiff1d(plan.open, short), self._no_duals)
            best = best_of(best, plan)
        return best

    def local_search(self, plan: Plan) -> Plan:
        """Make one- and two-unit shifts between the open facilities until none improves."""
        instance = self.instance
        if not plan.keeps_areas:
            return plan
        view = cost_view(instance, instance.customers, plan.open)
        # Closing a facility saves nothing if it, or another in its place, must stay open.
        view = view._replace(fixed_cost=view.fixed_cost * instance.rules.may_close(plan.open))
        assignment, shift = positions(plan.assignment, plan.open), self._shifter(view)
        partners = min(np.bincount(assignment).max(), MOST_PARTNERS)
        tries, made = SHIFT_NEAR * len(assignment) * partners, 1
        while made:
            made = 0
            for some in np.array_split(instance.customers, int(tries / CALL_SHIFTS) + 1):
                made += shift(some, ROUNDING * plan.cost, assignment)
                self.chain.charge(SHIFT_WORK * tries * len(some) / len(assignment))
        return best_of(plan, evaluate(instance, plan.open[assignment]))

    def _one_for_a_unit(self, assignment: Ints, opened: Ints) -> Ints:
        """Of the usable `opened` that lie in one unit, the required or else the busiest. Sorted."""
        instance, rules = self.instance, self.instance.rules
        assert instance.own_unit is not None
        load = np.bincount(assignment + 1, instance.demand, len(instance.capacity) + 1)[1:]
        opened = opened[rules.usable[opened]]
        opened = opened[np.lexsort((-load[opened], ~rules.required[opened]))]
        return np.sort(opened[np.unique(instance.own_unit[opened], return_index=True)[1]])

    def _cut_down(self, preferred: Ints) -> Ints:
        """No more of `preferred` than may open, with larger ones swapped in to hold the demand."""
        instance, rules, capacity = self.instance, self.instance.rules, self.instance.capacity
        chosen = rules.admitted(preferred)
        if np.isin(preferred, chosen).all():
            return chosen
        if rules.has_rows:
            return chosen if instance.spare(chosen) >= 0 else self._widened(chosen)
        others = np.setdiff1d(np.flatnonzero(rules.usable), chosen)
        for other in others[np.argsort(-capacity[others], kind="stable")]:
            size = np.where(rules.required[chosen], np.inf, capacity[chosen])
            smallest = np.argmin(size)
            if instance.spare(chosen) >= instance.demand.max() or capacity[other] <= size[smallest]:
                break
            chosen[smallest] = other
        return chosen

    def _widened(self, chosen: Ints) -> Ints:
        """A set that holds more of the demand than `chosen`, under rows.

        Each site takes its largest size, then its best for its usage. Other sites come last.
        """
        instance, rules, capacity = self.instance, self.instance.rules, self.instance.site_capacity
        others, full = (
            np.flatnonzero(rules.usable),
            rules.exclusive & (rules.slack(chosen) < rules.unit),
        )
        apart = rules.charges(full)[others] == 0
        for key in capacity, capacity / np.maximum(rules.usage(), 1e-100):
            noise = self.chain.rng.uniform(*PRICE_NOISE, len(others))
            wider = rules.admitted(others[np.lexsort((-key[others] * noise, apart))])
            held = np.searchsorted(capacity[wider].cumsum(), instance.total_demand) + 1
            wider = wider[: max(held, len(chosen))]
            if instance.spare(wider) >= 0:
                return wider
        return max(chosen, rules.roomiest(capacity), key=instance.spare)

    def _make_up(self, plan: Plan, capacity_dual: Floats) -> Plan:
        """Open the facilities that would save most, until there are as many as must open."""
        instance, rules = self.instance, self.instance.rules
        used = np.union1d(plan.assignment, np.flatnonzero(rules.required))
        closed = np.setdiff1d(np.flatnonzero(rules.usable_beside(used)), used)
        paid = plan.service.copy()
        if instance.own_unit is not None:
            paid[instance.own_unit[instance.real(used)]] = 0
            closed = closed[~np.isin(instance.own_unit[closed], instance.own_unit[used])]
        if rules.k_min <= len(used) or not len(closed):
            return plan
        customer, site, gain = savings(instance, instance.customers, closed, paid)
        saving = np.bincount(site, gain, len(closed)) - instance.fixed_cost[closed]
        wanted = replace(rules.with_required(np.isin(instance.facilities, used)), k_max=rules.k_min)
        best = positions(wanted.admitted(closed[np.argsort(-saving, kind="stable")]), closed)
        first, rising = np.full(len(closed), -1), np.argsort(gain, kind="stable")
        first[site[rising]] = customer[rising]
        best = np.sort(best[best >= 0])
        return self._open(plan, closed[best], first[best], capacity_dual)
