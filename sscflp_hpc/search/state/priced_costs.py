"""An instance without its rows on the assignment, whose multipliers are priced into the costs."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...kernels.types import Flags, Floats, Ints
from ...model.costs import Costs, DenseCosts, ListedCosts
from .duals import Duals
from .indexing import owners
from .instance import Instance
from .open_set_rules import OpenSetRules
from .subproblem import subproblem

# A limit of at most this share of its row's total is kept by forbidding pairs alone.
NO_ROOM = 1e-6


class PricedCosts:
    """Makes such instances. A pair whose entry alone would break a row is forbidden in them.

    Costs from points become a list, of the cheapest pairs and those of the assignment `present`.
    """

    def __init__(self, instance: Instance, present: Ints) -> None:
        assert instance.assignment_rows
        self._instance, self._rows, self._present = instance, instance.assignment_rows, present

    @cached_property
    def _stored(self) -> tuple[DenseCosts | ListedCosts, Floats]:
        """The costs, and for each customer the least that one of its missing pairs may cost."""
        instance, (n, m) = self._instance, self._instance.costs.shape
        if isinstance(instance.costs, DenseCosts | ListedCosts):
            return instance.costs, np.full(n, np.inf)
        everyone, unlimited = instance.customers, np.full(n, np.inf)
        sparse = subproblem(
            instance, everyone, instance.facilities, unlimited, instance.today
        ).sparse
        keys = sparse.customer.astype(np.int64) * m + owners(sparse)
        keys = np.sort(np.append(keys, everyone * m + self._present))
        customer, facility = np.divmod(keys[np.diff(keys, prepend=-1) > 0], m)
        listed = ListedCosts.of((n, m), customer, facility, instance.cost(customer, facility))
        return listed, sparse.ceiling

    @cached_property
    def _pairs(self) -> tuple[Ints, Ints, Floats, Flags]:
        """The stored pairs' customers, facilities and entries, and whether they fit the rows."""
        costs, instance = self._stored[0], self._instance
        if isinstance(costs, DenseCosts):
            (customer, facility), allowed = np.indices(costs.shape), np.isfinite(costs.table)
        else:
            customer, facility = np.divmod(costs.keys, costs.shape[1])
            allowed = np.isfinite(costs.values)
        entries = self._rows.entries(customer, facility)
        in_part = instance.may_divide[customer, None] & (self._rows.limit > 0)
        fits = ((entries <= self._rows.limit) | in_part).all(axis=-1)
        own = instance.own_unit is not None and instance.own_unit[facility] == customer
        allowed &= instance.rules.usable[facility]
        whole = instance.demand * ~instance.may_divide
        allowed &= whole[customer] <= instance.ranges.maximum[facility]
        return customer, facility, entries, allowed & (fits | own)

    def instance(self, multipliers: Floats, rules: OpenSetRules) -> Instance:
        """Under narrower `rules`, the sites that only they close lose their pairs too."""
        instance, rows = self._instance, self._rows
        closed = instance.rules.usable & ~rules.usable
        if not (multipliers.any() or closed.any() or (rows.limit <= NO_ROOM * rows.total).any()):
            return replace(instance, rules=rules, assignment_rows=None)
        stored, (customer, facility, entries, fits) = self._stored[0], self._pairs
        kept, has_pair = ~closed[facility], np.zeros(len(instance.demand), bool)
        has_pair[customer[kept & fits]] = True  # the search relies on each customer having one
        kept, charge = kept & (fits | ~has_pair[customer]), entries @ multipliers
        if isinstance(stored, DenseCosts):
            costs: Costs = DenseCosts(np.where(kept, stored.table + charge, np.inf))
        else:
            costs = ListedCosts(stored.size, stored.keys[kept], (stored.values + charge)[kept])
        near = instance.map.costs
        priced = replace(instance, costs=costs, distances=near, rules=rules, assignment_rows=None)
        priced.large = instance.large  # a list of its pairs does not make it any quicker to search
        return priced

    def lacks_pairs(self, priced: Instance, duals: Duals | None = None) -> bool:
        """Whether pairs are missing in `priced`: any, or those that matter at these `duals`."""
        if priced.costs is self._instance.costs:
            return False
        wanted = np.inf if duals is None else duals.price + duals.subsidy * priced.demand
        return bool((self._stored[1] < wanted).any())
