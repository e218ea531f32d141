"""What rules compile to: a few mechanisms, which are all that the search knows of a problem."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..adjacency import pieces
from ..costs import Costs, Floats, Ints
from ..data import UNSERVED, ProblemData, provenance_of
from ..weights import largest_loads, least_weights, part_slack, weights_of

Mask = NDArray[np.bool_]


class OpenRows(NamedTuple):
    """`least <= matrix @ open <= most`, where `open` has a 0 or a 1 for each facility.

    `matrix` is a scipy `csr_array` [row, facility]. Its entries are above 0, and add up exactly.
    `least` is 0 or more, and `most` may be infinite. Any waivers follow the facilities.
    """

    matrix: Any
    least: Floats
    most: Floats


class AssignmentRow(NamedTuple):
    """The `amount`s of the customers whose pairs count add up to at most `most`.

    `counts(customers, facilities)` tells which pairs do, of two arrays that are broadcast. Workers
    get a copy of it, so it is no closure. Unserved customers count if `counts_unserved`.
    """

    amount: Floats
    counts: Callable[[Ints, Ints], Mask]
    counts_unserved: bool
    most: float

    def counted(self, customers: Ints, facilities: Ints) -> Mask:
        """As `counts`, where a facility may also be UNSERVED."""
        counts = self.counts(customers, np.maximum(facilities, 0))
        return np.where(facilities == UNSERVED, self.counts_unserved, counts)


class Mechanisms:
    """A problem in numbers, with customers and facilities by their positions.

    It starts as the plain problem, and each rule in force then changes it. The properties say what
    follows from all rules together, so a rule may not read them while it compiles.
    """

    def __init__(self, problem: ProblemData) -> None:
        n, m = problem.costs.shape
        self.demand, self.fixed_cost = problem.demand, problem.fixed_cost
        self.service, self._travel = problem.costs, provenance_of(problem).travel

        # Changed costs and pairs: see `cost_of`. `site` has the first facility of each one's site,
        # and `place` the first of those between which no customer moves.
        self.rate, self.site, self.place = np.zeros(m), np.arange(m), np.arange(m)
        self.surcharge, self.favourite, self.only = np.zeros(n), np.full(n, -1), np.full(n, -1)

        # An open facility's load is from `least` to `most`. Each unit beyond its `capacity`
        # costs `overload_price`, which is infinite where there may be none.
        self.least, self.capacity, self.most = np.zeros(m), problem.capacity, np.full(m, np.inf)
        self.overload_price = np.inf

        # The open set: facilities that must be in it or may not, and `rows`.
        self.required, self.excluded = np.zeros(m, bool), np.zeros(m, bool)
        self._rows: list[tuple[Ints, Ints, Floats, Floats, Floats]] = []
        self._row_count, self._later = 0, list[Callable[[], None]]()

        # A few limits on sums over the assignment, which the search prices into the costs.
        self.assignment_rows: list[AssignmentRow] = []

        # What each customer pays at the dummy facility, which stands for staying unserved.
        self.dummy_cost = np.full(n, np.inf)

        # The first customer of each one's group, or -1. A group has one facility.
        self.group, self._waiver = np.full(n, -1), np.full(n, -1)

        # Flows: the customers whose demand may be divided.
        self.divisible = np.zeros(n, bool)

        # Areas: the customer that each open facility must serve, and the graph that joins them.
        self.own_unit: Ints | None = None
        self.edges: Ints | None = None

        # The lengths of trips, if the longest counts before the cost.
        self.lengths: Costs | None = None

        # For messages: the rules that set least loads, and the first that requires each facility.
        self.least_causes: tuple[str, ...] = ()
        self._required_by = np.full(m, "", object)

    def require(self, facilities: Ints, cause: str) -> None:
        self._required_by[facilities[~self.required[facilities]]] = cause
        self.required[facilities] = True

    def raise_least(self, least: float | Floats, cause: str) -> None:
        self.least = np.maximum(self.least, least)
        self.least_causes += (cause,)

    def add_rows(
        self,
        least: ArrayLike,
        most: ArrayLike,
        row: ArrayLike,
        facility: ArrayLike,
        entry: ArrayLike = 1.0,
    ) -> None:
        """Add a row for each value of `least` and `most`, with entries at `row` and `facility`.

        `row` counts from the first new one. The limits are broadcast, and so are the other three.
        """
        low, high = (np.array(limit, float, ndmin=1) for limit in np.broadcast_arrays(least, most))
        at, column, value = (np.ravel(one) for one in np.broadcast_arrays(row, facility, entry))
        first, self._row_count = self._row_count, self._row_count + len(low)
        places = at.astype(np.int64) + first, column.astype(np.int64)
        self._rows.append((*places, value.astype(float), low, high))

    def when_rows_are_needed(self, add: Callable[[], None]) -> None:
        """Put off rows that take long to make. Only the start of a search needs any."""
        self._later.append(add)

    def add_waivers(self, labels: Ints, wanted: Ints) -> Ints:
        """The column in the rows for the waiver of the customers with each `wanted` label.

        A waiver opens like a facility, and then its customers are unserved. Call this only once.
        """
        known, which = np.unique(wanted, return_inverse=True)
        self._waiver = np.where(np.isin(labels, known), np.searchsorted(known, labels), -1)
        return len(self.capacity) + which

    @property
    def waiver(self) -> Ints:
        """The number of each customer's waiver, or -1. They come with the late rows."""
        while self._later and not self.owed.all():
            self._later.pop(0)()
        return self._waiver

    @property
    def has_rows(self) -> bool:
        return bool(self._rows or self._later)

    @cached_property
    def rows(self) -> OpenRows:
        from scipy.sparse import csr_array  # late, as scipy is slow to load

        while self._later:
            self._later.pop(0)()
        nothing = (*np.zeros((2, 0), np.int64), *np.zeros((3, 0)))
        row, facility, entry, least, most = map(
            np.concatenate, zip(nothing, *self._rows, strict=True)
        )
        width = len(self.capacity) + self._waiver.max() + 1
        matrix = csr_array((entry, (row, facility)), shape=(len(least), width))
        matrix.eliminate_zeros()
        return OpenRows(matrix, least, most)

    @property
    def changes_costs(self) -> bool:
        return bool(self.rate.any() or self.surcharge.any() or (self.only >= 0).any())

    def surcharge_of(self, customers: Ints, facilities: Ints) -> Floats:
        """A customer pays its `surcharge` unless it is at the place of its `favourite`, or -1."""
        favourite = self.favourite[customers]
        stays = (favourite >= 0) & (self.place[facilities] == self.place[favourite])
        return np.where(stays, 0.0, self.surcharge[customers])

    def cost_of(self, customers: Ints, facilities: Ints) -> Floats:
        """The costs of pairs, given as two arrays that are broadcast.

        Each unit of demand adds the facility's `rate`, and the customer adds its surcharge.
        If it has an `only` facility, and not -1, all others are forbidden.
        """
        cost = self.costs.pairs(customers, facilities) + self.surcharge_of(customers, facilities)
        cost += self.demand[customers] * self.rate[facilities]
        only = self.only[customers]
        return np.where((only < 0) | (only == facilities), cost, np.inf)

    @cached_property
    def costs(self) -> Costs:
        """The costs of service, with the pairs that the areas rule out forbidden."""
        if self.own_unit is None:
            return self.service
        return self.service.zoned(self.parts, np.where(self.usable, self.parts[self.own_unit], -1))

    @property
    def distances(self) -> Costs | None:
        """The lengths of trips, if the input has them."""
        return self._travel.distances if self._travel else None

    @property
    def free_travel(self) -> bool:
        """Whether trips cost nothing, so that only `distances` tell what is near."""
        return bool(self._travel and self._travel.rate == 0)

    @property
    def may_tie(self) -> bool:
        """Whether a longer trip may cost the same, even for a customer with demand."""
        travel = self._travel
        return bool(travel and (not travel.rate or self.changes_costs or not self.owed.all()))

    @cached_property
    def parts(self) -> Ints:
        """For each customer, the first of its component of the graph. Without one, all are one."""
        n = len(self.demand)
        return np.zeros(n, np.int64) if self.edges is None else pieces(self.edges, n)

    @cached_property
    def bundle(self) -> Ints:
        """For each customer, the first of those that can count as one customer with it.

        That is its group, or in a graph a connected piece of its group.
        """
        group = np.where(self.group < 0, np.arange(len(self.group)), self.group)
        if self.edges is None or (self.group < 0).all():
            return group
        return pieces(self.edges[np.ptp(group[self.edges], axis=1) == 0], len(group))

    @cached_property
    def owed(self) -> Mask:
        """The customers that must be served."""
        return np.asarray(np.isinf(self.dummy_cost))

    @cached_property
    def owed_demand(self) -> Floats:
        return np.where(self.owed, self.demand, 0.0)

    @cached_property
    def limit(self) -> Floats:
        """For each facility, the load that no price allows it to exceed."""
        return self.most if self.overload_price < np.inf else np.minimum(self.capacity, self.most)

    @cached_property
    def room(self) -> Floats:
        """That limit with the allowance for rounding: beyond this, no plan is valid."""
        return largest_loads(self.demand, self.limit)

    @cached_property
    def too_small(self) -> Mask:
        """The facilities that cannot reach their least load, and so stay closed."""
        if not self.least.any():
            return np.zeros(len(self.least), bool)
        if self.divisible.any():
            most = np.minimum(self.limit, self.demand.sum())
            return np.asarray(self.least > most + part_slack(self.demand, most))
        room = weights_of(self.demand, self.limit).room
        return np.asarray(least_weights(self.demand, self.least)[1] > room * self.demand.any())

    @cached_property
    def usable(self) -> Mask:
        """The facilities that are not excluded, can reach their minimum, and serve their unit."""
        usable, sites = ~(self.excluded | self.too_small), np.arange(len(self.capacity))
        if (home := self.own_unit) is not None:
            usable &= np.isfinite(self.service.pairs(home, sites))
            usable &= self.demand[home] <= self.room
            usable &= (self.only[home] < 0) | (self.only[home] == sites)
        return np.asarray(usable)

    def why_required(self, facilities: Ints | Mask) -> tuple[str, ...]:
        """The rules that require any of these."""
        return tuple(filter(None, dict.fromkeys(self._required_by[facilities])))
