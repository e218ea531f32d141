"""Regions: some open facilities with their customers, and closed ones that might replace them."""

from dataclasses import dataclass

import numpy as np

from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.types import Floats, Ints
from ...model.allocation import Allocation
from ..bound.relaxation import Relaxation, ceilings
from ..state.chain import Chain
from ..state.cost_views import cost_view
from ..state.duals import Duals, Root
from ..state.indexing import positions
from ..state.plan import Plan
from ..state.subproblem import savings, subproblem

# Distances are stretched by a random factor up to this, so that regions vary in shape.
STRETCH = 1.4
# Where few facilities can serve a place, a region grows in so many hops, from so many customers.
HOPS, HOP_SEEDS = 8, 60
# Closed facilities in a region: this share of the open ones and a few more, in a noisy order.
CLOSED, CLOSED_NOISE = (0.5, 3), (0.7, 1.0)
# In a tile or a regrouping, they are ranked by reduced cost, plus this share of their fixed
# cost and gain, over that gain, with noise.
LEAST_REDUCED, SITE_NOISE = 0.01, (0.5, 1.0)


@dataclass(frozen=True)
class Region:
    """A part of a plan that a move may change. `cost` is what the plan pays for it.

    `present` has each customer's position in `facilities`, and `outside` the other open ones.
    """

    facilities: Ints
    customers: Ints
    present: Ints
    cost: float
    outside: Ints

    def cutoff(self, chain: Chain, plan: Plan) -> float:
        """The region must cost less than this for `plan` to be better."""
        return self.cost - (plan.cost - chain.incumbent.cutoff_for(plan.cost))

    def relax(self, chain: Chain, duals: Duals, demand: float | None = None) -> Relaxation:
        ceiling = ceilings(chain, duals.price)[self.customers]
        problem = subproblem(
            chain.instance,
            self.customers,
            self.facilities,
            ceiling,
            self.present,
            self.outside,
            subsidy=duals.subsidy,
        )
        return Relaxation(chain, problem, duals, demand)


def is_crowded(chain: Chain, opened: Ints) -> bool:
    """Whether these facilities have so many customers each that their patterns are countless."""
    return len(chain.instance.demand) > chain.parameters.pattern_customers * len(opened)


def patterns_suffice(chain: Chain, opened: Ints) -> bool:
    """Whether patterns solve regions well. Else they are countless, or few are connected."""
    return not (chain.instance.contiguous or chain.instance.splits or is_crowded(chain, opened))


def around(
    chain: Chain, plan: Plan, facility: int, size: int | np.integer, among: Ints | None = None
) -> Ints:
    """`size` open facilities, `facility` first and then by their cost to two of its customers.

    They are taken from `among`, if that is given. If too few can serve those, others follow that
    share customers with the ones so far.
    """
    instance, rng, opened = chain.instance, chain.rng, plan.open if among is None else among
    own = np.flatnonzero(plan.assignment == facility)
    seeds = rng.choice(own if len(own) else instance.customers, 2)
    distance, hop = np.where(opened == facility, -1, np.inf), np.where(opened == facility, 0, HOPS)
    for turn in range(HOPS):
        cost = instance.map.cost(seeds[:, None], opened).min(axis=0, initial=np.inf)
        new = np.isfinite(cost) & (hop == HOPS)
        distance[new], hop[new] = (cost * rng.uniform(1, STRETCH, len(cost)))[new], turn
        if np.count_nonzero(hop < HOPS) >= min(size, len(opened)):
            break
        seeds = rng.permutation(plan.customers_of(opened[hop == turn]))[:HOP_SEEDS]
    return opened[np.lexsort((rng.random(len(hop)), distance, hop))[:size]]


def troubled_first(chain: Chain, plan: Plan, among: Ints) -> int:
    """A random one of the open facilities `among`: one with a violation, if there is any."""
    troubled = among[plan.facility_violation[among] > 0]
    return int(chain.rng.choice(troubled if len(troubled) else among))


def in_places(
    chain: Chain, plan: Plan, size: int | np.integer, two_places: float, among: Ints
) -> Ints:
    """About `size` of the open facilities `among`, around a random one.

    Under a count or a budget, one may have to close here for another to open far away. They then
    lie around two, with the chance `two_places`.
    """
    two = chain.instance.rules.at_limit(plan.open) and chain.rng.random() < two_places
    places = chain.rng.choice(among, 1 + two)
    return np.unique(
        np.concatenate([around(chain, plan, i, size // len(places), among) for i in places])
    )


def hosts(chain: Chain, opened: Ints, customers: Ints, facilities: Ints) -> Ints:
    """`facilities`, with the nearest of `opened` in place of the dummy for these `customers`.

    An unserved customer so belongs to the region of a facility, as the served ones do.
    """
    instance, sites = chain.instance, chain.instance.real(opened)
    unserved = np.flatnonzero(facilities == len(instance.sites))
    if not (len(unserved) and len(sites)):
        return facilities
    view, found = cost_view(instance.map, customers[unserved], sites), facilities.copy()
    nearest = sites[nearest_facilities(view, np.zeros(len(sites)), 1)[:, 0]]
    apart = np.isinf(instance.map.cost(customers[unserved], nearest))
    found[unserved] = np.where(apart, sites[customers[unserved] % len(sites)], nearest)
    return found


def customers_of(chain: Chain, plan: Plan, opened: Ints) -> Ints:
    """Those that `opened` serve, and the unserved ones around them: each once for each part."""
    if not chain.instance.has_dummy:
        return plan.customers_of(opened)
    parts = Allocation.of(plan.served)
    inside = np.isin(hosts(chain, plan.open, parts.customer, parts.facility), opened, kind="table")
    if plan.parts:  # an unserved part goes with any other of its customer
        inside |= (parts.facility == len(chain.instance.sites)) & (parts.share_of(inside) > 0)[
            parts.customer
        ]
    return parts.customer[inside]


def region_of(chain: Chain, plan: Plan, opened: Ints, closed: Ints | None = None) -> Region:
    customers, instance = customers_of(chain, plan, opened), chain.instance
    opened = instance.real(opened)
    facilities = np.sort(
        np.concatenate([opened, instance.dummy, *([] if closed is None else [closed])])
    )
    present, outside = positions(plan.assignment[customers], facilities), plan.open
    unserved = customers[plan.assignment[customers] == len(instance.sites)]
    cost = float(plan.facility_cost[opened].sum() + plan.service[unserved].sum())
    return Region(facilities, customers, present, cost, outside[positions(outside, facilities) < 0])


def closed_among(chain: Chain, plan: Plan, opened: Ints, customers: Ints, sites: Ints) -> Ints:
    """Those of `sites` that are closed, and can open if only the `customers` of `opened` move."""
    instance, closed = chain.instance, np.setdiff1d(sites, plan.open)
    inside = instance.own_unit is None or instance.own_units(customers, closed) >= 0
    return closed[inside & instance.rules.usable_beside(np.setdiff1d(plan.open, opened))[closed]]


def with_candidates(chain: Chain, plan: Plan, opened: Ints, core: Ints, price: Floats) -> Region:
    """The region of `opened`, with the closed facilities of `core` that lean towards it most."""
    instance = chain.instance
    customers = customers_of(chain, plan, opened)
    closed = closed_among(chain, plan, opened, customers, core)
    inside = np.zeros(len(price), bool)
    inside[customers] = True
    customer, site, gain = savings(instance, instance.customers, closed, price)
    here, anywhere = (np.bincount(site, g, len(closed)) for g in (gain * inside[customer], gain))
    pull = here / (anywhere + 1e-100) * chain.rng.uniform(*CLOSED_NOISE, len(closed))
    count = int(CLOSED[0] * len(opened)) + CLOSED[1]
    return region_of(chain, plan, opened, closed[np.argsort(-pull, kind="stable")[:count]])


def promising_sites(
    chain: Chain, root: Root, plan: Plan, opened: Ints, customers: Ints, most: int
) -> Ints:
    """At `most` so many closed facilities that gain most from `customers` at the root's prices."""
    instance = chain.instance
    closed = closed_among(chain, plan, opened, customers, instance.facilities)
    paid = np.minimum(np.maximum(root.duals.price, plan.service)[customers], instance.trivial_bound)
    _, site, saved = savings(instance, customers, closed, paid)
    gain = np.bincount(site, saved, len(closed))
    closed, gain = closed[gain > 0], gain[gain > 0]
    least = LEAST_REDUCED * (instance.fixed_cost[closed] + gain)
    key = (np.maximum(root.reduced[closed], 0) + least) / gain
    key *= chain.rng.uniform(*SITE_NOISE, len(key))
    return closed[np.argsort(key, kind="stable")[:most]]
