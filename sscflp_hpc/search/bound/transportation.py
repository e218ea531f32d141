"""The transportation problem on some customers, and the search for its best open set."""

from typing import NamedTuple

import numpy as np

from ...kernels.relocation import CALL_OPERATIONS, NONE, Placement, Sites, anneal_open_set
from ...kernels.transportation import OPERATIONS, Flow, fill_flow, new_flow, solve_flow, unit_costs
from ...kernels.types import Flags, Floats, Ints
from ..state.chain import Chain
from ..state.cost_views import cost_view
from ..state.indexing import positions
from ..state.open_set_rules import OpenSetRules

# Overload that is not allowed costs this multiple of the dearest way to avoid it.
PENALTY = 4.0
# Seconds that an operation of the kernels takes, and the cost of a pair.
OPERATION_WORK, PAIR_WORK = 2e-9, 6e-9
# A flow is given up after so many operations for each pair of a customer and a slot.
MOST_OPERATIONS = 3000


class Shipments(NamedTuple):
    """The `amount` of each `customer`'s demand that a `facility` serves."""

    customer: Ints
    facility: Ints
    amount: Floats

    def select(self, kept: Flags) -> "Shipments":
        return Shipments(self.customer[kept], self.facility[kept], self.amount[kept])


class Transportation:
    """The least cost of serving a `demand` for each customer from an open set, if it may be split.

    The set is part of the sorted `facilities`, and starts as `opened`. The `dual` of each facility
    of the instance is a guess. Up to `spare_slots` more facilities can be opened. Loads out of
    range, and pairs that are forbidden or do not fit, are allowed at a high price, so there is
    always a flow. With `leniency`, a unit of each customer on such a pair costs only that, and one
    out of range the least of those. Each facility of the instance may have a load `held` already.
    """

    def __init__(
        self,
        chain: Chain,
        demand: Floats,
        facilities: Ints,
        opened: Ints,
        dual: Floats,
        spare_slots: int = 0,
        leniency: Floats | None = None,
        held: Floats | None = None,
    ) -> None:
        self._chain, self._facilities = chain, facilities
        self._customers = np.flatnonzero(demand > 0)
        self._demand = demand[self._customers]
        self._view = cost_view(chain.instance, self._customers, facilities)
        if held is not None:
            left = self._view.ranges.each(lambda limit: np.maximum(limit - held[facilities], 0))
            self._view = self._view._replace(ranges=left)
        self._unit, site = unit_costs(self._view), positions(opened, facilities)
        most = self._view.ranges.maximum if chain.instance.soft else self._view.ranges.capacity
        whole = ~chain.instance.may_divide[self._customers]
        large = np.flatnonzero(whole & (self._view.demand > most.min(initial=np.inf)))
        self._unit[:, large] += np.where(self._view.demand[large] > most[:, None], np.inf, 0)
        chain.charge(PAIR_WORK * self._unit.size)
        self._penalty, dearest = self._penalties(site)
        forbidden = np.full(len(self._demand), dearest)
        if leniency is not None:
            forbidden = np.minimum(leniency[self._customers], forbidden)
            self._penalty = float(forbidden.min(initial=self._penalty))
        price = min(self._view.ranges.overload_price, self._penalty)
        self._ranges = self._view.ranges._replace(overload_price=price)
        np.minimum(self._unit, forbidden, out=self._unit)
        self._site = np.append(site, np.full(spare_slots, NONE))
        self._flow = self._solved(np.append(dual[opened], np.zeros(spare_slots)))

    def _penalties(self, site: Ints) -> tuple[float, float]:
        """Prices for a unit of violation, and for a unit on a forbidden pair.

        The first outweighs a detour across the open facilities, or capacity that is bought. The
        second outweighs a facility that opens for the smallest customer.
        """
        view, nearest = self._view, self._unit[site].min(axis=0)
        detour = nearest.max(where=np.isfinite(nearest), initial=0) * np.sqrt(len(site))
        fixed = float(np.median(view.fixed_cost[site]))
        bought = fixed * len(site) / (self._demand.sum() or 1)
        penalty = PENALTY * self._chain.strictness * float(detour + bought or 1)
        forbidden = 2 * penalty + 2 * fixed / view.demand.min(initial=np.inf)
        return penalty, forbidden

    def _solved(self, dual: Floats) -> Flow:
        empty = self._site == NONE
        unit = np.ascontiguousarray(self._unit[self._site].T)
        unit[:, empty] = np.inf
        ranges, penalty = self._ranges.each(lambda limit: limit[self._site] * ~empty), self._penalty
        dual = np.clip(dual, -penalty * (ranges.minimum > 0), penalty) * ~empty
        flow = new_flow(self._demand, unit, ranges, penalty, dual)
        fill_flow(flow)
        self.optimal, done = False, 0
        while not self.optimal and done <= MOST_OPERATIONS * (unit.size + 1000):
            self.optimal = solve_flow(flow, CALL_OPERATIONS)
            self._chain.charge(OPERATION_WORK * (flow.counts[OPERATIONS] - done))
            done = flow.counts[OPERATIONS]
        return flow

    @property
    def opened(self) -> Ints:
        return np.sort(self._facilities[self._site[self._site != NONE]])

    @property
    def dual(self) -> Floats:
        """The capacity dual of each facility of the instance, which is 0 for closed ones."""
        dual, used = np.zeros(len(self._chain.instance.capacity)), self._site != NONE
        dual[self._facilities[self._site[used]]] = self._flow.dual[used]
        return dual

    def _entries(self) -> tuple[Ints, Ints, Floats]:
        flow = self._flow
        slot = np.repeat(np.arange(len(flow.size)), flow.size)
        place = np.arange(len(slot)) - (np.cumsum(flow.size) - flow.size)[slot]
        return flow.member[slot, place], slot, flow.amount[slot, place]

    @property
    def cost(self) -> float:
        """With the fixed costs, and with violations at their price or their penalty."""
        flow, (member, slot, amount) = self._flow, self._entries()
        barred, priced = flow.ranges.violations(flow.load)
        fine = self._penalty * barred.sum() + priced.sum()
        fixed = self._chain.instance.fixed_cost[self.opened].sum()
        return float(amount @ flow.unit[member, slot] + fixed + fine)

    @property
    def violation(self) -> float:
        """The load that is out of range, at no price but the penalty."""
        return float(self._flow.ranges.violations(self._flow.load)[0].sum())

    @property
    def keeps_ranges(self) -> bool:
        """Whether the violation is only a part of the least weight."""
        return self.violation <= 0.5

    def shipments(self) -> Shipments:
        member, slot, amount = self._entries()
        return Shipments(self._customers[member], self._facilities[self._site[slot]], amount)

    def assignment(self) -> Ints:
        """For each customer of the instance, the facility that serves most of it, or -1."""
        shipments, assignment = self.shipments(), np.full(len(self._chain.instance.demand), -1)
        order = np.argsort(shipments.amount, kind="stable")
        assignment[shipments.customer[order]] = shipments.facility[order]
        return assignment

    def anneal(
        self,
        rules: OpenSetRules,
        chance: Floats,
        temperatures: Floats,
        moves: int,
        charge: Floats,
    ) -> float:
        """Change the open set, and return the saving. `rules` and `chance` go by `facilities`.

        So many `moves` are tried at each of the `temperatures`, on sites drawn by their `chance`.
        Each site's `charge` counts as a cost.
        """
        chain, flow, view = self._chain, self._flow, self._view
        if not (self.optimal and len(view.demand)):
            return 0.0
        distance = self._unit
        if (distances := chain.instance.map) is not chain.instance:
            distance = unit_costs(cost_view(distances, self._customers, self._facilities))
        if chain.instance.sparse:  # many pairs are then equally near
            distance = distance + 1e-9 * self._penalty * chain.rng.random(distance.shape)
        arrays = view.fixed_cost + charge, rules.required, distance.argmin(axis=1)
        sites = Sites(self._unit, distance, self._ranges, *arrays, rules.cover(0.0))
        slack = rules.slack(self._site[self._site != NONE])
        placement = Placement(self._site, self._site.copy(), flow.dual.copy(), np.zeros(2), slack)
        for temperature in temperatures:
            proposals = chain.rng.choice(len(chance), moves, p=chance / chance.sum())
            while len(proposals):
                before, seed = flow.counts[OPERATIONS], chain.seed() << 31
                done = anneal_open_set(flow, sites, placement, proposals, temperature, seed)
                proposals = proposals[done:]
                chain.charge(OPERATION_WORK * (flow.counts[OPERATIONS] - before))
        if not np.array_equal(self._site, placement.best):
            self._site = placement.best
            self._flow = self._solved(placement.best_dual)
        return float(-placement.value[1])


def fits_one_flow(chain: Chain) -> bool:
    """Whether one flow can hold all customers and the incumbent's open facilities."""
    pairs = len(chain.instance.demand) * len(chain.incumbent.plan.open)
    return pairs <= chain.parameters.flow_pairs


def transport(chain: Chain, opened: Ints, dual: Floats) -> Transportation:
    """The flow of all customers to the `opened` facilities."""
    return Transportation(chain, chain.instance.demand, opened, opened, dual)
