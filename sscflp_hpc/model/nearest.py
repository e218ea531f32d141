"""Among equally cheap assignments, the one that sends each customer to a near site.

The search sees only costs. Where a trip costs nothing, it may send people past an open site.
"""

from collections import defaultdict

import numpy as np

from .allocation import Allocation, Served
from .costs import BATCH, Costs, Floats, Ints, ListedCosts, PointCosts
from .data import UNSERVED
from .mechanisms import Mechanisms
from .rules.compiled import Mask
from .values import LARGEST
from .weights import least_weights, weights_of

# Where there are too many pairs to look at all, a customer looks at this many open sites.
FEWEST_CHOICES, MOST_PAIRS = 8, BATCH
# Rounds in which all customers try their next choice at once.
ROUNDS = 4


def serve_nearby(compiled: Mechanisms, served: Served, opened: Ints) -> Ints:
    """An assignment that costs no more and keeps the rules, in which nobody travels further.

    In the end, no customer could go to a nearer one of its choices on its own. Contiguous areas,
    groups and divided customers stay as they are.
    """
    assignment = (parts := Allocation.of(served)).assignment
    if compiled.edges is not None or not len(opened):
        return assignment
    customer, facility, gain = _wishes(compiled, parts, opened)
    if not len(customer):
        return assignment
    loads, gained = _Loads(compiled, parts), np.zeros(len(assignment))
    rank = np.arange(len(customer)) - np.searchsorted(customer, customer)
    for choice in range(ROUNDS):
        now = np.flatnonzero((rank == choice) & (gain > gained[customer]))
        now = now[np.argsort(-gain[now], kind="stable")]
        loads.move_together(customer[now].tolist(), facility[now].tolist())
        now = now[np.array(loads.at)[customer[now]] == facility[now]]
        gained[customer[now]] = gain[now]
    while True:
        now = np.flatnonzero(gain > gained[customer])
        now = now[loads.have_room(customer[now], facility[now])]
        now, moves = now[np.argsort(-gain[now], kind="stable")], 0
        for j, i, by in zip(
            *(one[now].tolist() for one in (customer, facility, gain)), strict=True
        ):
            if loads.may_move(j, i) and by > gained[j]:
                loads.move(j, i)
                gained[j], moves = by, moves + 1
        if not moves:
            return np.array(loads.at)


def _wishes(compiled: Mechanisms, parts: Allocation, opened: Ints) -> tuple[Ints, Ints, Floats]:
    """Customers, each with the nearer sites that cost no more, nearest first, and by how much."""
    assignment = parts.assignment
    # Unless trips are free or a rule changes the costs, a nearer site is a cheaper one.
    free = ((compiled.demand == 0) | compiled.may_tie) & (compiled.group < 0)
    free &= (assignment != UNSERVED) | (compiled.waiver < 0)  # it may lack its cover
    free[parts.divided] = False
    if compiled.own_unit is not None:
        free[compiled.own_unit[opened]] = False
    lengths, who = compiled.distances or compiled.service, np.flatnonzero(free)
    if isinstance(lengths, PointCosts):  # without the weights
        homes = np.column_stack([lengths.homes[:, :4], np.ones(len(free))])
        lengths = PointCosts(homes, lengths.sites, lengths.radius, np.inf)
    at, paid, trip = assignment[who], np.zeros(len(free)), np.zeros(len(free))
    served = at != UNSERVED
    paid[who] = np.where(served, compiled.cost_of(who, at.clip(0)), compiled.dummy_cost[who])
    trip[who] = np.where(served, lengths.pairs(who, at.clip(0)).clip(max=LARGEST), np.inf)
    customer, facility = _choices(lengths, who, opened, trip[who])
    length = lengths.pairs(customer, facility).clip(max=LARGEST)
    kept = np.flatnonzero(length < trip[customer])
    kept = kept[compiled.cost_of(customer[kept], facility[kept]) <= paid[customer[kept]]]
    for row in compiled.assignment_rows:  # no move may add to one
        some = customer[kept]
        adds = row.counted(some, facility[kept]) > row.counted(some, assignment[some])
        kept = kept[~adds | (row.amount[some] == 0)]
    kept = kept[np.lexsort((length[kept], customer[kept]))]
    # To be served at all gains more than any trip is long.
    trip = trip.clip(max=2 * length[kept].max(initial=0) + trip[trip < LARGEST].max(initial=0) + 1)
    return customer[kept], facility[kept], trip[customer[kept]] - length[kept]


def _choices(lengths: Costs, customers: Ints, opened: Ints, trip: Floats) -> tuple[Ints, Ints]:
    """Pairs of `customers` and their nearest open sites, which may shorten their `trip`."""
    count = max(FEWEST_CHOICES, MOST_PAIRS // (len(customers) + 1))
    if count >= len(opened) or not len(customers):
        return customers.repeat(len(opened)), np.tile(opened, len(customers))
    if isinstance(lengths, ListedCosts):
        row, column = np.divmod(lengths.select(customers, opened).keys, len(opened))
        return customers[row], opened[column]
    if isinstance(lengths, PointCosts):
        from scipy.spatial import KDTree

        tree = KDTree(lengths.sites[opened, :3])
        first = opened[tree.query(lengths.homes[customers, :3])[1]]
        customers = customers[lengths.distances(customers, first) < trip]  # mostly, few are left
        near = tree.query(lengths.homes[customers, :3], count)[1]
    else:
        batches = np.array_split(customers, len(customers) * len(opened) // BATCH + 1)
        tables = (lengths.matrix(some, opened) for some in batches)
        near = np.vstack([table.argpartition(count, axis=1)[:, :count].copy() for table in tables])
    return customers.repeat(count), opened[near.ravel()]


class _Loads:
    """Where each customer is `at`, under limits that keep the plan valid and add no overload.

    Loads are in exact weights, and so leave out what is held by divided customers. The last
    facility is the dummy, so that UNSERVED finds it.
    """

    def __init__(self, compiled: Mechanisms, parts: Allocation) -> None:
        weight, room, _ = weights_of(compiled.demand, np.minimum(compiled.capacity, compiled.most))
        at, whole = parts.facility % (len(room) + 1), ~np.isin(parts.customer, parts.divided)
        load, held = (
            np.bincount(at, parts.amounts(weight) * some, len(room) + 1) for some in (whole, ~whole)
        )
        needed = least_weights(compiled.demand, compiled.least)[1]
        self.at: list[int] = parts.assignment.tolist()
        self._weights, self._weight, self._load = weight, weight.tolist(), load.tolist()
        self._most = np.maximum(np.append(room, np.inf) - held, load).tolist()
        self._least = np.minimum(np.append(needed, 0) - held, load).tolist()

    def have_room(self, customers: Ints, facilities: Ints) -> Mask:
        """A quick first test of many moves."""
        spare = np.subtract(self._most, self._load)
        return np.asarray(self._weights[customers] <= spare[facilities])

    def may_move(self, j: int, i: int) -> bool:
        load, weight, old = self._load, self._weight[j], self.at[j]
        return bool(load[i] + weight <= self._most[i] and load[old] - weight >= self._least[old])

    def move(self, j: int, i: int) -> None:
        self._load[self.at[j]] -= self._weight[j]
        self._load[i] += self._weight[j]
        self.at[j] = i

    def move_together(self, customers: list[int], targets: list[int]) -> None:
        """Move all, and send the last ones back where a load is then out of its limits.

        So customers can change places between full sites, which none could do alone.
        """
        origin = {j: self.at[j] for j in customers}
        came, left = defaultdict(list), defaultdict(list)
        for j, i in zip(customers, targets, strict=True):
            if self._weight[j]:
                came[i].append(j)
                left[origin[j]].append(j)
            self.move(j, i)
        waiting = [*came, *left]
        while waiting:
            i = waiting.pop()
            if not self._least[i] <= self._load[i] <= self._most[i]:
                j = (came if self._load[i] > self._most[i] else left)[i].pop()
                waiting += origin[j], self.at[j], i
                self.move(j, origin[j])
