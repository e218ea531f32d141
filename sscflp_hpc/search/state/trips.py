"""The best plan where the longest trip counts first, and the problem under a limit on trips."""

from dataclasses import replace

import numpy as np

from ...kernels.types import Ints
from ...model.allocation import Allocation
from ...model.costs import BATCH, PointCosts
from ...model.outcome import relative_gap
from ...model.rules.objective import comparable
from .incumbent import LEAST_GAIN, Incumbent
from .instance import Instance
from .plan import ROUNDING, Plan

# The next length above a limit is looked for among at most so many pairs.
MOST_SCANNED = 30_000_000


def limited(instance: Instance, limit: float) -> Instance:
    """The ordinary problem of least cost, without the trips beyond `limit`."""
    costs, lengths = instance.costs, instance.lengths
    assert lengths
    if isinstance(costs, PointCosts) and not (
        isinstance(lengths, PointCosts) and (lengths.homes[:, 4] == 1).all()
    ):  # points can only be cut by their own distances
        costs = costs.dense()
    costs, rules = costs.cut(lengths, limit), instance.rules
    if instance.own_unit is not None:
        at_home = np.isfinite(costs.pairs(instance.own_unit, instance.facilities))
        rules = replace(rules, usable=rules.usable & at_home)
    return replace(instance, costs=costs, rules=rules, lengths=None)


class TripIncumbent(Incumbent):
    """An incumbent whose `cost` is the longest trip, and whose `bound` is one on that.

    No plan whose trips are as short costs less than `cost_bound`. The run is `hurried` once it
    has to turn to that cost, although a shorter trip may exist.
    """

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        assert instance.lengths
        self._lengths, self.longest = instance.lengths, float(instance.lengths.worst().max())
        self._trip = self._beyond = 2 * self.longest + 1
        self.cost_bound, self.hurried = 0.0, False

    def _trip_of(self, plan: Plan) -> float:
        parts = Allocation.of(plan.served)
        trips = self._lengths.pairs(parts.customer, parts.facility)
        return self._beyond if plan.violation else min(float(trips.max()), self._beyond)

    def rank_of(self, plan: Plan) -> tuple[float, ...]:
        return plan.violation, comparable(self._trip_of(plan)), plan.cost

    @property
    def feasible(self) -> bool:
        return self._trip < self._beyond

    @property
    def cost(self) -> float:
        return self._trip

    def cutoff_for(self, cost: float) -> float:
        return cost * (1 - LEAST_GAIN)

    @property
    def proven_infeasible(self) -> bool:
        return self.bound > self.longest

    @property
    def cheapest(self) -> bool:
        """Whether no plan with trips as short costs less."""
        return self.cost_bound >= self.plan.cost * (1 - 2 * LEAST_GAIN)

    @property
    def gap(self) -> float:
        """The wider of the trip's and the cost's."""
        return max(super().gap, relative_gap(self.plan.cost, self.cost_bound) if self.found else 0)

    @property
    def turned(self) -> bool:
        """Whether the cost now comes before a shorter trip."""
        return self.feasible and (self.hurried or self.bound >= self.cutoff)

    def offer(self, plan: Plan) -> bool:
        *first, cost = self.rank_of(plan)
        if self.found and (*first, cost * (1 + ROUNDING)) >= self.rank_of(self.plan):
            return False
        self._plan, self._trip, self.stalls = plan, self._trip_of(plan), 0
        return True

    def combine(self, plan: Plan) -> bool:
        """The cheaper pieces of two plans may hold the longer trip."""
        return self.offer(plan) | super().combine(plan)

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self._beyond))

    def refute(self, limit: float, customers: Ints) -> None:
        """No plan serves these `customers` within `limit`, and so none below their next length."""
        sites, bound = self._instance.sites, limit * (1 + ROUNDING)
        if self._instance.own_unit is not None:  # a longer limit may also bring sites into play
            customers = np.union1d(customers, self._instance.own_unit)
        if (pairs := len(customers) * len(sites)) <= MOST_SCANNED:
            batches = np.array_split(customers, pairs // BATCH + 1)
            tables = (self._lengths.matrix(some, sites) for some in batches)
            bound = min(table.min(where=table > limit, initial=np.inf) for table in tables)
        self.prove(float(bound))
        self.stalls = 0

    @property
    def tidings(self) -> tuple[float, ...]:
        return self.bound, self.cost_bound, self.hurried

    def hear(self, tidings: tuple[float, ...]) -> None:
        """The other chain's plan has come first, so its bound on the cost holds here too."""
        self.bound, self.cost_bound, hurried = map(max, self.tidings, tidings)
        self.hurried = bool(hurried)
