"""The problem as the search sees it: numbers only, with demands that add up exactly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..kernels.contiguity import pieces
from ..kernels.cover import Need
from ..kernels.neighbourhoods import list_pairs, subgraph
from ..kernels.types import Block, Flags, Floats, Graph, Ints, Part
from ..obstacles import usable_pairs
from ..problem import Problem
from .weights import exact_weights

NO_GRAPH = Graph(*np.zeros((3, 0), np.int64))


@dataclass(frozen=True)
class Plan:
    """Each customer's facility. It is feasible if its `overload` is 0.

    A stray unit, or a facility too many or too few, counts as more than any overload.
    """

    assignment: Ints
    open: Ints
    cost: float
    overload: float

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.overload, self.cost


@dataclass
class Subproblem:
    """Some `customers` and `facilities`. `part` and `graph` number them by their positions."""

    customers: Ints
    facilities: Ints
    part: Part
    graph: Graph
    need: Need
    present: Ints


class Instance:
    """It has no name and no ids: the search cannot tell which problem it is given."""

    def __init__(self, problem: Problem) -> None:
        self.demand, self.capacity = exact_weights(problem.demand, problem.capacity)
        self.fixed_cost = problem.fixed_cost.copy()
        self._cost = problem.cost
        self.customers = np.arange(len(self.demand))
        self.facilities = np.arange(len(self.capacity))
        self.total_demand = float(self.demand.sum())
        m = len(self.capacity)
        self.least, self.most = problem.k_min or 0, min(problem.k_max or m, m)
        self.graph, self.contiguous = _graph_of(problem), problem.edges is not None
        self.usable = np.ones(m, bool)
        if self.contiguous:
            allowed = usable_pairs(problem)
            self._cost, self.usable[:] = np.where(allowed, self._cost, np.inf), allowed.any(axis=0)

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

    def subgraph(self, customers: Ints, facilities: Ints) -> Graph:
        return subgraph(self.graph, customers, facilities) if self.contiguous else NO_GRAPH

    def subproblem(
        self,
        customers: Ints,
        facilities: Ints,
        ceiling: Floats,
        present: Ints | None = None,
        outside: int | None = None,
    ) -> Subproblem:
        """The pairs below `ceiling`, and those of `present`: positions in `facilities`, or -1.

        The count holds if the number of facilities that are open `outside` is given.
        """
        block, graph = self.block(customers, facilities), self.subgraph(customers, facilities)
        present = np.full(len(customers), -1) if present is None else present
        home = graph.home if self.contiguous else np.full(len(facilities), -1)
        part = list_pairs(block, ceiling, present, home, self._pull if self.contiguous else 0.0)
        least, most = 0, len(facilities)
        if outside is not None:
            least, most = self.least - outside, self.most - outside
        need = Need(float(block.demand.sum()), least, most)
        return Subproblem(customers, facilities, part, graph, need, present)

    def strays(self, assignment: Ints) -> Flags:
        """The units that cannot reach their facility's own unit within its area."""
        label, home = pieces(self.graph, assignment), self.graph.home[assignment]
        return np.asarray((label != label[home]) | (assignment[home] != assignment))

    def plan(self, assignment: Ints) -> Plan:
        m = len(self.capacity)
        used = np.bincount(assignment, minlength=m) > 0
        if not self.contiguous:  # a facility may be open and serve nobody
            used = topped_up(used, self.fixed_cost, self.least)
        opened = np.flatnonzero(used)
        faults = max(self.least - len(opened), len(opened) - self.most, 0)
        faults += int(np.count_nonzero(self.strays(assignment))) if self.contiguous else 0
        cost = self.cost(self.customers, assignment).sum() + self.fixed_cost[opened].sum()
        overload = np.maximum(np.bincount(assignment, self.demand, m) - self.capacity, 0).sum()
        overload += faults * (self.total_demand + 1)
        return Plan(assignment, opened, float(cost), float(overload))

    def spare(self, facilities: Ints) -> float:
        """The capacity of `facilities` beyond the total demand."""
        return float(self.capacity[facilities].sum()) - self.total_demand

    def overloaded(self, plan: Plan) -> Ints:
        load = np.bincount(plan.assignment, self.demand, len(self.capacity))
        return np.flatnonzero(load > self.capacity)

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
    def _pull(self) -> float:
        """What an open facility pays in a part for not serving its own unit.

        Any sum is valid, but one far above the cost of good plans would round that cost away.
        """
        costs = np.append(self._cost[np.isfinite(self._cost)], self.fixed_cost)
        rate = (self.fixed_cost / np.maximum(self.capacity, 1)).min()
        least = self._cost.min(axis=1).sum() + rate * self.total_demand
        least = max(least, costs.min(where=costs > 0, initial=self.dearest) * len(self.demand))
        return float(2.0 ** np.ceil(np.log2(min(2 * costs.max(), 4 * least) or 1.0)))

    @cached_property
    def whole_costs(self) -> bool:
        """Whether every plan's cost is a whole number. The first row mostly tells."""
        arrays = self.fixed_cost, self._cost[0], self._cost
        return all((np.floor(array) == array).all() for array in arrays)


def _graph_of(problem: Problem) -> Graph:
    if problem.edges is None or problem.facility_units is None:
        return NO_GRAPH
    arcs = np.unique(np.vstack([problem.edges, problem.edges[:, ::-1]]), axis=0)
    start = np.searchsorted(arcs[:, 0], np.arange(len(problem.demand) + 1))
    return Graph(start, arcs[:, 1].copy(), problem.facility_units.copy())


def topped_up(opened: Flags, fixed_cost: Floats, least: int) -> Flags:
    """`opened`, with the cheapest other facilities until there are `least`."""
    if (missing := least - np.count_nonzero(opened)) > 0:
        opened = opened.copy()
        opened[np.lexsort((fixed_cost, opened))[:missing]] = True
    return opened


def best_of(*plans: Plan) -> Plan:
    return min(plans, key=lambda plan: plan.rank)


def positions(values: Ints, among: Ints) -> Ints:
    """Where each of `values` stands in the sorted array `among`, or -1."""
    at = np.minimum(np.searchsorted(among, values), len(among) - 1)
    return np.where(among[at] == values, at, -1)
