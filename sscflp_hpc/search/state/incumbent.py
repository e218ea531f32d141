"""The best plan that a chain knows, and its best lower bound."""

import numpy as np

from ...kernels.types import Ints
from ...model.allocation import Served
from ...model.outcome import relative_gap
from .crossover import crossover
from .instance import Instance
from .plan import Plan, better, plan_with

# The search looks only for plans that are better by this share, well within what `optimal` allows.
LEAST_GAIN = 4e-7
# Where all costs are whole numbers, a better plan gains this much: 1, less room for rounding.
WHOLE_GAIN = 0.99


class Incumbent:
    """The best `plan` so far, which may be infeasible, and a `bound` on all feasible ones.

    `stalls` counts the neighbourhoods since the plan last improved. `received` counts the plans
    of other chains that have improved it, and `received_gain` is what they have saved.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._plan: Plan | None = None
        self.bound, self.stalls = 0.0, 0
        self.received, self.received_gain = 0, 0.0

    @property
    def found(self) -> bool:
        """Whether there is a plan yet."""
        return self._plan is not None

    @property
    def plan(self) -> Plan:
        assert self._plan
        return self._plan

    @property
    def feasible(self) -> bool:
        return self.found and not self.plan.violation

    @property
    def cost(self) -> float:
        """The cost of the best feasible plan, or more than any plan costs."""
        return self.plan.cost if self.feasible else self._instance.trivial_bound

    @property
    def cutoff(self) -> float:
        """Plans that cost this or more are of no interest."""
        return self.cutoff_for(self.cost)

    def cutoff_for(self, cost: float) -> float:
        return cost - max(LEAST_GAIN * cost, WHOLE_GAIN * self._instance.whole_costs)

    @property
    def proven_infeasible(self) -> bool:
        return self.bound >= self.cutoff_for(self._instance.trivial_bound)

    @property
    def gap(self) -> float:
        return relative_gap(self.cost, self.bound) if self.feasible else np.inf

    def rank_of(self, plan: Plan) -> tuple[float, ...]:
        """Lower is better."""
        return plan.rank

    def offer(self, plan: Plan) -> bool:
        """Keep `plan` if it is the best so far."""
        if self.found and not better(plan, self.plan):
            return False
        self._plan, self.stalls = plan, 0
        return True

    def combine(self, plan: Plan) -> bool:
        """Take the pieces of `plan` that are better. Returns whether there were any."""
        return self.offer(crossover(self._instance, self.plan, plan) if self.found else plan)

    def receive(self, served: Served, opened: Ints | None = None) -> Plan:
        """Take what is good in another chain's plan, and return that plan."""
        before, feasible, plan = (
            self.cost,
            self.feasible,
            plan_with(self._instance, served, opened),
        )
        self.received += self.combine(plan)
        self.received_gain += (before - self.cost) * feasible
        return plan

    def prove(self, bound: float) -> None:
        """Take note of a lower bound on all plans."""
        if self._instance.whole_costs and 0 < bound < 1e15:  # round up, unless by rounding error
            bound = max(bound, float(np.ceil(bound - 1e-9 * bound - 1e-6)))
        self.bound = max(self.bound, bound)

    @property
    def tidings(self) -> tuple[float, ...]:
        """What other chains are to `hear` whenever it changes, also without a better plan."""
        return ()

    def hear(self, tidings: tuple[float, ...]) -> None:
        """Take note of another chain's."""

    def needed_capacity(self, demand: float) -> float:
        """The capacity that `demand` takes in a plan that is no dearer than the best."""
        price = self._instance.ranges.overload_price
        return max(demand - 1.001 * self.cost / price, 0.0) if price else 0.0
