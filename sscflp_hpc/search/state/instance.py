"""The problem as the search sees it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...kernels.neighbourhoods import subgraph
from ...kernels.types import DUMMY, Flags, Floats, Graph, Ints, LoadRanges
from ...model.costs import Costs, DenseCosts, ListedCosts
from ...model.weights import GRID_BITS
from .assignment_rows import AssignmentRows
from .indexing import positions
from .open_set_rules import OpenSetRules
from .ties import NO_TIES, Ties

NO_GRAPH = Graph(*np.zeros((2, 0), np.int64))
# Up to this many pairs, a problem's costs are held in a matrix.
DENSE_PAIRS = 4_000_000
# A larger matrix becomes a list if at most this share of its pairs is allowed.
LISTED_SHARE = 0.1


def _listed_if_sparse(costs: DenseCosts) -> Costs:
    allowed = np.isfinite(costs.table)
    if np.count_nonzero(allowed) > LISTED_SHARE * allowed.size:
        return costs
    return ListedCosts(costs.shape, np.flatnonzero(allowed), costs.table[allowed])


@dataclass(eq=False)
class Instance:
    """A problem in numbers only: the search cannot tell which one it is given.

    Demands and capacities are the weights of `model.weights`, which add up exactly. If there is an
    `own_unit`, each open facility must serve that customer. If there is a `graph`, each area must
    be connected in it.

    If it `has_dummy`, the last facility stands for being unserved: see `DUMMY`. Where rules distort
    the costs, `distances` tell what is near. `today` has each customer's present facility, or -1.
    If it has the `lengths` of trips, the longest counts before the cost.
    Only the evaluator, the models and `methods/pricing.py` know the `assignment_rows`.
    If it `splits`, the demand of the `divisible` customers may be divided among facilities.
    """

    demand: Floats
    ranges: LoadRanges
    fixed_cost: Floats
    costs: Costs
    rules: OpenSetRules
    own_unit: Ints | None = None
    graph: Graph = NO_GRAPH
    has_dummy: bool = False
    distances: Costs | None = None
    today: Ints | None = None
    ties: Ties = NO_TIES
    lengths: Costs | None = None
    assignment_rows: AssignmentRows | None = None
    divisible: Flags | None = None

    def __post_init__(self) -> None:
        self.customers, self.facilities = map(np.arange, self.costs.shape)
        self.splits = self.divisible is not None and bool(self.divisible.any())
        self.ranges = self.ranges._replace(divisible=self.splits)
        self.capacity, self.total_demand = self.ranges.capacity, float(self.demand.sum())
        self.contiguous, self.soft = len(self.graph.start) > 0, self.ranges.overload_price < np.inf
        # The dummy as a list of one or none, the other facilities, and the capacities of those.
        self.sites, self.dummy = np.split(self.facilities, [len(self.capacity) - self.has_dummy])
        self.site_capacity = self.capacity * (self.facilities < len(self.sites))
        self.has_minimum = bool(self.ranges.minimum.any())
        if len(self.demand) * len(self.capacity) <= DENSE_PAIRS:
            self.costs, self.lengths = self.costs.dense(), self.lengths and self.lengths.dense()
        elif isinstance(self.costs, DenseCosts):
            self.costs = _listed_if_sparse(self.costs)
        self.large = self.costs.count > DENSE_PAIRS

    def tile(self, customers: Ints, facilities: Ints, outside: Ints) -> "Instance":
        """A region as a problem of its own, while the facilities `outside` stay open."""
        return Instance(
            self.demand[customers],
            self.ranges_of(facilities),
            self.fixed_cost[facilities],
            self.costs.select(customers, facilities),
            self.rules.select(facilities, outside),
            None if self.own_unit is None else self.own_units(customers, facilities),
            self.subgraph(customers),
            bool(np.isin(self.dummy, facilities).any()),
            self.distances and self.distances.select(customers, facilities),
            ties=self.ties.select(customers, facilities),
            divisible=self.may_divide[customers],
        )

    def scaled(self, share: Floats) -> "Instance":
        """With only this `share` of each customer."""
        costs, distances = self.costs.times(share), self.distances and self.distances.times(share)
        return replace(self, demand=self.demand * share, costs=costs, distances=distances)

    def undivided(self) -> "Instance":
        """With whole customers only. Their demands go on a grid, on which they add up exactly."""
        step = 2.0 ** (np.ceil(np.log2(self.total_demand or 1)) - GRID_BITS)
        demand = (self.demand / step).round() * step
        slack, (least, *most) = step * np.count_nonzero(demand % 1), self.ranges[:3]
        limits = (least - slack).clip(0), most[0] + slack, most[1] + slack
        ranges = LoadRanges(*limits, self.ranges.overload_price)
        return replace(self, demand=demand, ranges=ranges, divisible=None)

    @cached_property
    def mixed(self) -> bool:
        """Whether some demand may be divided, and some may not."""
        return self.splits and bool(self.demand[~self.may_divide].any())

    @cached_property
    def may_divide(self) -> Flags:
        """`divisible`, also where nobody is."""
        return np.zeros(len(self.demand), bool) if self.divisible is None else self.divisible

    @cached_property
    def map(self) -> "Instance":
        """The instance whose costs tell what is near. No customer is near the dummy."""
        if self.distances is None:
            return self
        return replace(self, costs=self.distances, distances=None)

    @cached_property
    def uncapacitated(self) -> bool:
        """Whether no load can leave its range."""
        return not self.has_minimum and bool((self.capacity[self.sites] >= self.total_demand).all())

    @property
    def plain(self) -> bool:
        """Whether each customer is best served from its cheapest open site."""
        return self.uncapacitated and not self.contiguous

    @cached_property
    def sparse(self) -> bool:
        """Whether most pairs are forbidden, by a sample of the customers."""
        sample = self.costs.matrix(self.customers[:: len(self.demand) // 20 + 1], self.sites)
        return bool(2 * np.isfinite(sample).sum() < sample.size)

    @cached_property
    def unserved_cost(self) -> Floats:
        """What each customer pays at the dummy: infinity if it must be served."""
        if not self.has_dummy:
            return np.full(len(self.demand), np.inf)
        return self.cost(self.customers, self.dummy)

    def cost(self, customers: Ints, facilities: Ints) -> Floats:
        """The costs of pairs, given as two arrays that are broadcast."""
        return self.costs.pairs(customers, facilities)

    @property
    def most_load(self) -> Floats:
        """The load that each facility may have, if need be at a price."""
        return self.ranges.maximum if self.soft else self.capacity

    def may_serve(self, customers: Ints, facilities: Ints) -> Flags:
        """Whether pairs are allowed, and their facilities could hold the whole customers."""
        fits = self.demand[customers] <= self.most_load[facilities]
        return np.asarray(fits & np.isfinite(self.cost(customers, facilities)))

    def ranges_of(self, facilities: Ints) -> LoadRanges:
        return self.ranges.each(lambda limit: limit[facilities])

    def own_units(self, customers: Ints, facilities: Ints) -> Ints:
        """Where the own unit of each of `facilities` stands among the sorted `customers`, or -1."""
        found = -1 if self.own_unit is None else positions(self.own_unit[facilities], customers)
        return np.where(facilities < len(self.sites), found, DUMMY)

    def real(self, facilities: Ints) -> Ints:
        """`facilities` without the dummy."""
        return facilities[facilities < len(self.sites)]

    def subgraph(self, customers: Ints) -> Graph:
        return subgraph(self.graph, customers) if self.contiguous else NO_GRAPH

    def spare(self, facilities: Ints) -> float:
        """The capacity of `facilities` beyond the total demand."""
        return float(self.site_capacity[facilities].sum()) - self.total_demand

    @cached_property
    def fault(self) -> float:
        """The violation of any fault but a load's: more than all that the loads can miss."""
        return float(self.total_demand + self.ranges.minimum.sum() + 1)

    @cached_property
    def trivial_bound(self) -> float:
        """A cost that is above that of every plan."""
        fine = self.ranges.overload_price * self.total_demand if self.soft else 0
        worst = float(self.costs.worst().sum() + fine + self.fixed_cost.sum())
        return worst * 1.01 + 2 * self.whole_costs or 1.0

    @cached_property
    def own_unit_penalty(self) -> float:
        """What an open facility pays in a relaxation for not serving its own unit.

        Any sum is valid, but one far above the cost of good plans would round that cost away.
        """
        if self.own_unit is None:
            return 0.0
        step = len(self.demand) * len(self.capacity) // (DENSE_PAIRS + 1) + 1
        sample = self.costs.matrix(self.customers[::step], self.facilities)
        costs = np.append(sample[np.isfinite(sample)], self.fixed_cost)
        unit_price = (self.fixed_cost / np.maximum(self.capacity, 1)).min()
        least = step * sample.min(axis=1).sum() + unit_price * self.total_demand
        smallest = costs.min(where=costs > 0, initial=self.trivial_bound)
        least = max(least, smallest * len(self.demand))
        return float(2.0 ** np.ceil(np.log2(min(2 * costs.max(), 4 * least) or 1.0)))

    @cached_property
    def whole_costs(self) -> bool:
        """Whether every plan's cost is a whole number."""
        whole = (np.floor(self.fixed_cost) == self.fixed_cost).all()
        divides_costs = self.splits and self.costs.worst().any()
        return bool(whole and not (self.soft or divides_costs) and self.costs.whole)
