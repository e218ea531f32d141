"""The problem as the search sees it: numbers only, with demands that add up exactly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..kernels.neighbourhoods import list_pairs
from ..kernels.types import Block, Floats, Ints, Part
from ..problem import Problem

# Decimal places that are tried to make all demands whole.
DECIMALS = 6
# Other demands are rounded down to this many binary digits of their total.
GRID_BITS = 48


@dataclass(frozen=True)
class Plan:
    """Each customer's facility. `cost` leaves out the `overload`, which is 0 if it is feasible."""

    assignment: Ints
    open: Ints
    cost: float
    overload: float

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.overload, self.cost


class Instance:
    """It has no name and no ids: the search cannot tell which problem it is given."""

    def __init__(self, problem: Problem) -> None:
        self.demand, self.capacity = exact_weights(problem.demand, problem.capacity)
        self.fixed_cost = problem.fixed_cost.copy()
        self._cost = problem.cost
        self.customers = np.arange(len(self.demand))
        self.facilities = np.arange(len(self.capacity))
        self.total_demand = float(self.demand.sum())

    def cost(self, customers: Ints, facilities: Ints) -> Floats:
        """The costs of pairs, given as two arrays that are broadcast."""
        return self._cost[customers, facilities]

    def block(self, customers: Ints, facilities: Ints) -> Block:
        whole = customers is self.customers and facilities is self.facilities
        cost = self._cost if whole else self._cost[customers[:, None], facilities]
        cost.flags.writeable = False
        return Block(
            self.demand[customers], self.capacity[facilities], self.fixed_cost[facilities], cost
        )

    def part(
        self, customers: Ints, facilities: Ints, ceiling: Floats, present: Ints | None = None
    ) -> Part:
        """The pairs below `ceiling`, and those of `present`: positions in `facilities`, or -1."""
        present = np.full(len(customers), -1) if present is None else present
        return list_pairs(self.block(customers, facilities), ceiling, present)

    def plan(self, assignment: Ints) -> Plan:
        m = len(self.capacity)
        opened = np.flatnonzero(np.bincount(assignment, minlength=m))
        cost = self.cost(self.customers, assignment).sum() + self.fixed_cost[opened].sum()
        overload = np.maximum(np.bincount(assignment, self.demand, m) - self.capacity, 0).sum()
        return Plan(assignment, opened, float(cost), float(overload))

    def changed(self, plan: Plan, customers: Ints, facilities: Ints) -> Plan:
        """`plan` with `customers` moved to `facilities`."""
        assignment = plan.assignment.copy()
        assignment[customers] = facilities
        return self.plan(assignment)

    @cached_property
    def dearest(self) -> float:
        """A cost that is above that of every plan."""
        worst = np.max(self._cost, axis=1, where=np.isfinite(self._cost), initial=0).sum()
        return float(worst + self.fixed_cost.sum()) * 1.01 + 2 * self.whole_costs

    @cached_property
    def whole_costs(self) -> bool:
        """Whether every plan's cost is a whole number. The first row mostly tells."""
        arrays = self.fixed_cost, self._cost[0], self._cost
        return all((np.floor(array) == array).all() for array in arrays)


def exact_weights(demand: Floats, capacity: Floats) -> tuple[Floats, Floats]:
    """Demands and capacities in a unit in which loads add up without rounding.

    Every load that fits its capacity still does, so bounds stay valid. A load that
    only fits here is over by less than the tolerance of `verify`.
    """
    total = demand.sum()
    if total == 0:
        return np.zeros(len(demand)), np.ones(len(capacity))
    capacity = np.minimum(capacity, 2 * total)
    for places in range(DECIMALS + 1):
        scaled = demand * 10.0**places
        whole = np.round(scaled)
        if scaled.sum() < 2.0**GRID_BITS and (abs(scaled - whole) <= 1e-14 * whole).all():
            unit = np.gcd.reduce(whole.astype(np.int64))
            room = np.floor(capacity * 10.0**places * (1 + 4e-15)) // unit
            return whole / unit, np.minimum(room, whole.sum() / unit)
    grid = 2.0 ** (np.ceil(np.log2(total)) - GRID_BITS)
    whole, room = np.floor(demand / grid), np.floor(capacity / grid * (1 + 1e-12))
    unit = 2.0 ** np.floor(np.log2(whole.mean() / 16))
    return whole / unit, np.minimum(room, whole.sum()) / unit


def positions(values: Ints, among: Ints) -> Ints:
    """Where each of `values` stands in the sorted array `among`, or -1."""
    at = np.minimum(np.searchsorted(among, values), len(among) - 1)
    return np.where(among[at] == values, at, -1)
