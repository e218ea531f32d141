"""The search for open sets by their transportation flows, where facilities have many customers."""

import numpy as np

from ...kernels.crossover import linked_facilities
from ...kernels.types import Floats, Ints
from ..bound.transportation import Shipments, Transportation, transport
from ..heuristics.rounding import round_flow
from ..lns.regions import hosts
from ..state.chain import Chain
from ..state.cost_views import cost_view, nearest
from ..state.duals import Root
from ..state.indexing import positions
from ..state.plan import Plan
from .diving import dive

# Open facilities in a group: when annealing, and when descending. Small groups keep each gain
# apart from the losses elsewhere. A set of up to this many groups is not cut.
GROUP, FIRST_GROUP, WHOLE_GROUP = (10, 30), (24, 48), 1.5
# Under a count, this share of the sweeps pairs half groups, in an order with noise.
TWO_PLACES, PAIR_NOISE = 0.4, (0.85, 1.15)
# Under a tight row, such as a budget, this share of the sweeps pays its dual, with noise.
PRICED_BUDGET, BUDGET_NOISE = 0.7, (0.7, 1.3)
# A group's candidates are among so many nearest sites of its customers, within so many pairs.
NEAR, PAIRS, FEWEST_CANDIDATES = 3, 1_000_000, 100
# In a covering, so many times more. This share of the price of capacity, with noise, breaks ties.
MORE_IN_REACH, TIE, TIE_NOISE = 4, 1e-6, (0.5, 1.5)
# The sites of a facility's so many nearest customers are tried as often as all the others.
CENTRAL = 12
# This share of the moves goes to the sites that the root favours: about so many a facility.
ROOT_SHARE, LIKELY = 0.6, 2.0
# A site that has closed is tried again as often as this quantile of the others.
REOPENING = 0.9
# A group may grow by this share and a few more.
SPARE_SLOTS = (0.25, 4)
# The temperature falls to this share over so many stages.
COOLING, STAGES = 0.1, 6
# The share of an annealing's moves that a descent gets.
FIRST_MOVES = 0.15
# A plan that pays less than this share of its fixed costs for service, on sparse pairs,
# is a covering.
COVERING_SERVICE = 0.1
# In a covering, few moves keep all customers served. This share of the annealings then
# runs hotter, and may leave a customer out for a multiple of its price. That grows each time that
# it stays out. Groups are larger too.
LENIENT, LENIENT_HEAT, LENIENCY, WEIGHT_GROWTH, SPARSE_GROUP = 0.7, (3.0, 12.0), (1.0, 2.5), 1.5, 3
# A smaller share of a group's cost is rounding, and no saving.
LEAST_SAVING = 1e-8
# A flow's penalty grows by this factor while it has a violation, up to a limit.
STRICTER, MOST_STRICTNESS = 4.0, 1000.0
# Mending a set ends once a sweep saves less than this share, or after these seconds and this share
# of the search so far.
MENDED, MENDING_SECONDS, MENDING_SHARE = 0.01, 0.5, 0.15
# The effort for rounding its flow, as a share of the usual one.
MENDING_EFFORT = 0.2
# A larger group is hardly the sizes of one site.
MOST_SIZES = 6
# Seconds in which the pieces of another set are tried.
CROSSING_SECONDS = 0.2


def _sizes(chain: Chain) -> int:
    """The usual number of facilities that exclude each other, as the sizes of one site do."""
    rules = chain.instance.rules
    rows = rules.rows.row[rules.exclusive[rules.rows.row]]  # in a tile, most rows have no entry
    others = len(rows) - len(np.unique(rows))
    return min(round(len(rules.usable) / max(len(rules.usable) - others, 1)), MOST_SIZES)


def is_covering(chain: Chain) -> bool:
    """Whether pairs are sparse, and the best plan pays mostly for its sites."""
    instance, plan = chain.instance, chain.incumbent.plan
    service = plan.service[plan.service < instance.trivial_bound].sum()
    return instance.sparse and service < COVERING_SERVICE * instance.fixed_cost[plan.open].sum()


def has_service(chain: Chain) -> bool:
    """Flows and the smoothed ascent go by the scale of service, which a small covering lacks."""
    return chain.instance.large or not is_covering(chain)


def nearby_sites(chain: Chain) -> Ints:
    """A row for each customer, with its few nearest facilities that may open.

    In a covering all in reach are about equally good, so it has more, and those of cheap capacity.
    """
    instance, rules = chain.instance, chain.instance.rules
    usable, count = np.flatnonzero(rules.usable), NEAR * _sizes(chain)
    view, dual = cost_view(instance.map, instance.customers, usable), np.zeros(len(usable))
    if not is_covering(chain):
        return usable[nearest(view, dual, count, chain.watch)]
    held = instance.capacity[usable].clip(1e-100, instance.total_demand or 1)
    dual = TIE * instance.fixed_cost[usable] / held * chain.rng.uniform(*TIE_NOISE, len(usable))
    near = usable[nearest(view, dual, MORE_IN_REACH * count, chain.watch)]
    allowed = np.isfinite(instance.cost(instance.customers[:, None], near))
    return np.where(allowed, near, near[:, :1])


class Relocation:
    """An open set under search, with its `flow`. It knows nothing of whole assignments.

    A sweep cuts the set into groups of neighbouring facilities, and anneals each group among the
    closed sites near its customers. Under a count, a group may lie in two places, so that a
    facility can move from where it is of least use to where it is needed most.
    """

    def __init__(self, chain: Chain, plan: Plan) -> None:
        self._chain, self._tuned, instance = chain, chain.parameters, chain.instance
        # Of a plan that opens too many, the required and the busiest stay.
        order = np.argsort(-plan.load[plan.open], kind="stable")
        opened = np.sort(instance.rules.admitted(plan.open[order]))
        self.flow = transport(chain, opened, np.zeros(len(plan.load)))
        self._sizes, self._weight = _sizes(chain), np.ones(len(instance.demand))
        self._near, self.may_move = nearby_sites(chain), not instance.rules.required.all()

    def reprice(self) -> None:
        self.flow = transport(self._chain, self.flow.opened, self.flow.dual)

    def mended(self, root: Root) -> Plan:
        """A plan, after a descent under a penalty that grows until the flow keeps all loads.

        The penalty starts low, or the first dear site that takes some overload would open.
        """
        chain, usual, effort = self._chain, self._chain.strictness, self._chain.effort
        end = effort.spent + MENDING_SECONDS + MENDING_SHARE * (effort.spent - chain.began)
        chain.strictness, going = 1.0, True
        try:
            if usual > 1:
                self.reprice()
            while going and effort.spent < end:
                going = self.sweep(root, 0.0) > MENDED * self.flow.cost
                if not self.flow.keeps_ranges and chain.strictness < MOST_STRICTNESS:
                    chain.strictness, going = STRICTER * chain.strictness, True
                    self.reprice()
        finally:
            chain.strictness = usual
        return round_flow(chain, self.flow, MENDING_EFFORT)

    def consider(self, opened: Ints) -> None:
        """Take what is better in another set."""
        if not np.array_equal(opened, self.flow.opened):
            self._cross(transport(self._chain, opened, self.flow.dual))

    def _cross(self, other: Transportation) -> None:
        """Go on from the cheaper flow, and take the sites of the other where they gain.

        The sites that only one has open fall into pieces, which their shared customers link.
        """
        chain, (flow, other) = self._chain, sorted((self.flow, other), key=lambda one: one.cost)
        self.flow, sites = flow, np.setxor1d(flow.opened, other.opened)
        ends = np.stack((flow.assignment(), other.assignment()))
        linked = np.ascontiguousarray(ends[:, np.isin(ends, sites).all(axis=0)])
        piece = linked_facilities(linked[0], linked[1], len(flow.dual))[sites]
        dual, end = other.dual.copy(), chain.effort.spent + CROSSING_SECONDS
        for label in chain.rng.permutation(np.unique(piece)):
            if chain.effort.spent > end or (piece == label).all():
                break
            if self._allows(opened := np.setxor1d(self.flow.opened, sites[piece == label])):
                dual[self.flow.opened] = self.flow.dual[self.flow.opened]
                self.flow = min(self.flow, transport(chain, opened, dual), key=lambda one: one.cost)

    def _allows(self, opened: Ints) -> bool:
        flags = np.isin(self._chain.instance.facilities, opened)
        return bool(len(opened)) and not self._chain.instance.rules.violation(flags)

    def dive(self, root: Root, pull: float) -> float:
        """Descend from a dive, and take what is better there. Returns the saving."""
        old = self.flow
        opened, dual = dive(self._chain, root, old.opened, pull)
        if not self._allows(opened):
            return 0.0
        self.flow = transport(self._chain, opened, dual)
        self.sweep(root, 0.0)
        self._cross(old)
        return old.cost - self.flow.cost

    def sweep(self, root: Root | None, effort: float) -> float:
        """Anneal each group once, or with an `effort` of 0 only descend. Returns the saving.

        More effort makes groups larger and hotter too, as some gains need several moves at once.
        No group would give up a part of a tight budget, for another to use it better. So some
        sweeps put a price on it, and a descent then spends what they have freed.
        """
        old, rules = self.flow, self._chain.instance.rules
        dual = np.asarray(root.duals.row_dual * ~rules.exclusive) if root else np.zeros(0)
        if dual.any() and self._chain.rng.random() < PRICED_BUDGET:
            self._sweep(root, effort, rules.charges(dual) * self._chain.rng.uniform(*BUDGET_NOISE))
            effort = 0.0
        self._sweep(root, effort, np.zeros(len(rules.usable)))
        self.flow = min(self.flow, old, key=lambda one: one.cost) if dual.any() else self.flow
        return max(old.cost - self.flow.cost, 0.0)

    def _sweep(self, root: Root | None, effort: float, charge: Floats) -> None:
        chain, flow, shipments = self._chain, self.flow, self.flow.shipments()
        opened, dual, saving = flow.opened, flow.dual, 0.0
        instance, host = (
            chain.instance,
            hosts(chain, opened, shipments.customer, shipments.facility),
        )
        shipments, unit = (
            shipments._replace(facility=host),
            instance.map.cost(shipments.customer, host),
        )
        unit = np.minimum(unit, instance.map.trivial_bound) / instance.demand[shipments.customer]
        for group in self._groups(shipments, unit, effort):
            inside, group = np.isin(host, group, kind="table"), np.union1d(group, instance.dummy)
            own, outside = (
                shipments.select(inside),
                np.setdiff1d(opened, group),
            )
            found, saved = self._anneal(
                group, outside, own, unit[inside], dual, root, effort, charge
            )
            if found:
                opened, saving = np.union1d(outside, found.opened), saving + saved
                dual[found.opened] = found.dual[found.opened]
        if saving:
            self.flow = transport(chain, opened, dual)

    def _groups(self, shipments: Shipments, unit: Floats, effort: float) -> list[Ints]:
        """A random partition of the open facilities into groups that lie together."""
        instance, opened, rng = self._chain.instance.map, self.flow.opened, self._chain.rng
        size = int(self._chain.draw_scale(GROUP if effort else FIRST_GROUP) * max(effort, 1) ** 0.5)
        if effort and is_covering(self._chain):
            size = int(size * self._chain.draw_scale((1, SPARSE_GROUP)))
        paired = instance.rules.at_limit(opened) and rng.random() < TWO_PLACES
        if len(opened) < WHOLE_GROUP * size:
            return [opened]
        opened = instance.real(opened)
        slot, centre = positions(shipments.facility, opened), np.zeros(len(opened), np.int64)
        order = np.argsort(-unit, kind="stable")
        centre[slot[order]] = shipments.customer[order]  # each facility's nearest customer
        groups, left = [], rng.permutation(len(opened))
        while len(left):
            cost = instance.cost(centre[left[:1]], opened[left])
            if not np.isfinite(cost).all():  # beyond a customer's reach, go by the next facilities
                cost = self._hops(centre[left], opened[left], size)
            chosen = np.argsort(cost, kind="stable")[: size // (1 + paired)]
            groups.append(left[chosen])
            left = np.delete(left, chosen)
        if paired:
            # In the plane, one more facility saves about half of what the others pay for service.
            price = self.flow.dual[shipments.facility] + unit / 2
            use = np.bincount(slot, shipments.amount * price, len(opened))
            groups.sort(key=lambda group: use[group].mean() * rng.uniform(*PAIR_NOISE))
            half = len(groups) // 2
            ends = zip(groups[:half], groups[::-1], strict=False)
            groups = [*map(np.concatenate, ends), *groups[half : len(groups) - half]]
        return [np.sort(opened[group]) for group in groups]

    def _hops(self, centres: Ints, facilities: Ints, size: int) -> Floats:
        """Distances from the first of `facilities`, along pairs that are allowed (Dijkstra)."""
        instance, (distance, done) = self._chain.instance.map, np.full((2, len(centres)), np.inf)
        distance[0] = 0
        for _ in range(min(size, len(centres))):
            at = int(np.argmin(np.where(done < np.inf, np.inf, distance)))
            done[at], j = distance[at], centres[at : at + 1]
            step = instance.cost(j, facilities) / max(instance.demand[j[0]], 1e-100)
            distance = np.minimum(distance, done[at] + step)
        return np.asarray(done)

    def _candidates(
        self, own: Shipments, unit: Floats, group: Ints, outside: Ints, root: Root | None
    ) -> tuple[Ints, Floats]:
        """Closed sites near the customers of a group, and the chance of trying each."""
        rng = self._chain.rng
        closed = np.setdiff1d(self._near[own.customer], np.append(group, outside))
        closed = closed[self._chain.instance.rules.usable_beside(outside)[closed]]
        # Those next to an open facility make the small moves that centre it among its customers.
        order = np.lexsort((unit, own.facility))
        place = np.arange(len(order)) - np.searchsorted(own.facility[order], own.facility[order])
        central = np.isin(closed, self._near[own.customer[order[place < CENTRAL]], : self._sizes])
        chance = np.where(central, 1.0, min(1.0, central.sum() / max((~central).sum(), 1)) or 1.0)
        if root is not None and len(closed):
            ranks = np.argsort(np.argsort(root.reduced[closed], kind="stable"))
            likely = np.sqrt(root.opening[closed]) + np.exp(
                -ranks / (LIKELY * len(np.unique(own.facility)))
            )
            chance = (1 - ROOT_SHARE) * chance / chance.sum() + ROOT_SHARE * likely / likely.sum()
        most = max(PAIRS // max(len(own.customer), 1), FEWEST_CANDIDATES)
        kept = np.sort(np.argsort(rng.exponential(size=len(closed)) / chance, kind="stable")[:most])
        return closed[kept], chance[kept]

    def _anneal(
        self,
        group: Ints,
        outside: Ints,
        own: Shipments,
        unit: Floats,
        dual: Floats,
        root: Root | None,
        effort: float,
        charge: Floats,
    ) -> tuple[Transportation | None, float]:
        """The flow on a better set in place of `group`, if there is one, and its saving."""
        chain, instance, tuned = self._chain, self._chain.instance, self._tuned
        closed, chance = self._candidates(own, unit, group, outside, root)
        facilities = np.union1d(group, closed)
        rules = instance.rules.select(facilities, outside)
        if not len(own.customer) or (rules.required.all() and not len(closed)):
            return None, 0.0
        chances = np.full(len(facilities), np.quantile(chance, REOPENING) if len(closed) else 1.0)
        chances[positions(closed, facilities)] = chance
        demand = np.bincount(own.customer, own.amount, len(instance.demand)).astype(float)
        slots = min(rules.k_max - len(group), int(SPARE_SLOTS[0] * len(group)) + SPARE_SLOTS[1])
        flow = Transportation(chain, demand, facilities, group, dual, max(slots, 0))
        hot = flow.cost / len(group) * chain.draw_scale(tuned.relocation_heat) * effort**0.5
        temperatures = np.append(hot * np.geomspace(1, COOLING, STAGES * (effort > 0)), 0)
        moves = (
            tuned.relocation_moves
            * len(group)
            * (effort / len(temperatures) if effort else FIRST_MOVES)
        )
        price, saving = charge[facilities], 0.0
        if root and effort and is_covering(chain) and chain.rng.random() < LENIENT:
            before = flow.cost + price[positions(group, facilities)].sum()
            worth = np.maximum(
                root.duals.price / np.maximum(instance.demand, 1e-100), flow.cost / demand.sum()
            )
            leniency = chain.draw_scale(LENIENCY) * worth * self._weight
            flow = Transportation(chain, demand, facilities, group, dual, max(slots, 0), leniency)
            flow.anneal(
                rules, chances, temperatures * chain.draw_scale(LENIENT_HEAT), int(moves) + 1, price
            )
            customer, facility, _ = flow.shipments()
            self._weight[customer[np.isinf(instance.cost(customer, facility))]] *= WEIGHT_GROWTH
            slots += len(group) - len(flow.opened)
            flow = Transportation(chain, demand, facilities, flow.opened, dual, max(slots, 0))
            saving = before - flow.cost - price[positions(flow.opened, facilities)].sum()
            temperatures = temperatures[-1:]
        saving += flow.anneal(rules, chances, temperatures, int(moves) + 1, price)
        return (flow, saving) if saving > LEAST_SAVING * flow.cost else (None, 0.0)
