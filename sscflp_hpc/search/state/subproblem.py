"""Subproblems: some customers and facilities, with only their cheap pairs."""

from dataclasses import dataclass

import numpy as np

from ...kernels.neighbourhoods import list_pairs
from ...kernels.types import DUMMY, Flags, Floats, Graph, Ints, LoadRanges, SparsePairs
from ...model.costs import DenseCosts
from .cost_views import cost_view
from .indexing import owners
from .instance import Instance
from .open_set_rules import OpenSetRules
from .ties import NO_TIES, Ties

# A subproblem of a larger problem holds at most this many pairs: about 200 MB while it is solved.
MOST_PAIRS = 8_000_000
NONE_OUTSIDE = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Subproblem:
    """Some `customers` and `facilities`. All other fields number them by their positions.

    `present` has the facility that each customer has now, or -1. If `own_units` is set, each
    open facility must serve its own. It is `complete` if no ceiling had to be lowered.
    """

    customers: Ints
    facilities: Ints
    sparse: SparsePairs
    graph: Graph
    rules: OpenSetRules
    present: Ints
    own_units: bool
    complete: bool
    ties: Ties = NO_TIES

    divisible: Flags | None = None

    @property
    def divisible_pairs(self) -> Flags:
        """The pairs that may be used in part."""
        if self.divisible is None:
            return np.zeros(len(self.sparse.cost), bool)
        return self.divisible[self.sparse.customer]

    @property
    def has_dummy(self) -> bool:
        return DUMMY in self.sparse.own_unit[-1:]


def is_exhaustive(instance: Instance) -> bool:
    """Whether a subproblem always has all pairs below the ceilings that it was asked for."""
    return isinstance(instance.costs, DenseCosts) or instance.costs.count <= MOST_PAIRS


def _pairs_each(instance: Instance, customers: int, most_pairs: int | None = None) -> int:
    if is_exhaustive(instance):
        return len(instance.capacity)
    return max((most_pairs or MOST_PAIRS) // max(customers, 1), 1)


def subproblem(
    instance: Instance,
    customers: Ints,
    facilities: Ints,
    ceiling: Floats,
    present: Ints | None = None,
    outside: Ints | None = NONE_OUTSIDE,
    most_pairs: int | None = None,
    subsidy: float = 0.0,
) -> Subproblem:
    """The pairs below each customer's `ceiling`, and the `present` ones.

    The facilities `outside` stay open. With None, any number of `facilities` may open. Ceilings
    are lowered where there would be more than `most_pairs`. For the `subsidy`, see `SparsePairs`.
    """
    view, each = (
        cost_view(instance, customers, facilities),
        _pairs_each(instance, len(customers), most_pairs),
    )
    present = np.full(len(customers), -1) if present is None else present
    wider = ceiling + subsidy * view.demand
    sparse = list_pairs(view, wider, present, instance.own_unit_penalty, each)
    complete = sparse.ceiling >= wider
    ceiling = np.where(sparse.ceiling == wider, ceiling, sparse.ceiling - subsidy * view.demand)
    sparse = sparse._replace(ceiling=ceiling, subsidy=subsidy)
    graph, rules = instance.subgraph(customers), instance.rules.select(facilities, outside)
    flags = instance.own_unit is not None, bool(complete.all())
    ties = instance.ties.select(customers, facilities)
    return Subproblem(
        customers,
        facilities,
        sparse,
        graph,
        rules,
        present,
        *flags,
        ties,
        instance.may_divide[customers],
    )


def all_pairs(instance: Instance) -> Subproblem:
    """A small problem with every pair that fits, for a model. This calls no kernel."""
    ranges, (n, m), table = instance.ranges, instance.costs.shape, instance.costs.dense().table.T
    fits = (instance.demand <= instance.most_load[:, None]) | instance.may_divide
    facility, customer = np.nonzero(np.isfinite(table) & fits)
    pairs = (
        np.searchsorted(facility, np.arange(m + 1)),
        customer.astype(np.uint32),
        table[facility, customer],
    )
    places = instance.customers, instance.facilities
    sparse = SparsePairs(
        instance.demand,
        ranges,
        instance.fixed_cost,
        instance.own_units(*places),
        *pairs,
        np.full(n, np.inf),
    )
    graph, rules, present = instance.graph, instance.rules, np.full(n, -1)
    flags = instance.own_unit is not None, True
    return Subproblem(
        *places, sparse, graph, rules, present, *flags, instance.ties, instance.divisible
    )


def joined(slices: list[SparsePairs]) -> SparsePairs:
    """The pairs of the same customers with several lists of facilities, as one."""
    if len(slices) == 1:
        return slices[0]
    _, ranges, fixed_cost, own_unit, start, customer, cost, ceiling, _ = zip(*slices, strict=True)
    minimum, capacity, maximum, *shared = zip(*ranges, strict=True)
    return SparsePairs(
        slices[0].demand,
        LoadRanges(
            np.concatenate(minimum),
            np.concatenate(capacity),
            np.concatenate(maximum),
            *(one[0] for one in shared),
        ),
        np.concatenate(fixed_cost),
        np.concatenate(own_unit),
        np.concatenate([[0], *map(np.diff, start)]).cumsum(),
        np.concatenate(customer),
        np.concatenate(cost),
        np.min(ceiling, axis=0),
        slices[0].subsidy,
    )


def widened(sparse: SparsePairs, held: Ints, instance: Instance, facilities: Ints) -> SparsePairs:
    """The pairs of those `held` among `facilities`, as pairs of all these. It gives no bound."""
    size, fixed_cost = np.zeros(len(facilities) + 1, np.int64), instance.fixed_cost[facilities]
    size[held + 1], fixed_cost[held] = np.diff(sparse.start), sparse.fixed_cost
    return sparse._replace(
        ranges=instance.ranges_of(facilities),
        fixed_cost=fixed_cost,
        own_unit=instance.own_units(instance.customers, facilities),
        start=size.cumsum(),
    )


def savings(
    instance: Instance, customers: Ints, facilities: Ints, paid: Floats
) -> tuple[Ints, Ints, Floats]:
    """The pairs that cost less than their customer has `paid`: two positions and the saving."""
    view = cost_view(instance, customers, facilities)._replace(
        own_unit=np.full(len(facilities), -1)
    )
    nobody, each = np.full(len(customers), -1), _pairs_each(instance, len(customers))
    sparse = list_pairs(view, paid, nobody, 0.0, each)
    return sparse.customer.astype(np.int64), owners(sparse), paid[sparse.customer] - sparse.cost
