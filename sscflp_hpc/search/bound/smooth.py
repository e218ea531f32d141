"""The linear relaxation of a large problem, by the method of multipliers.

Where thousands of sites are almost equally good, the relaxation jumps between them, and a
subgradient method stalls. Here each facility opens in part, by how far its value is below that of
the others, and customers are taken in part near a margin of 0. That gives a smooth function of the
prices, which L-BFGS maximises. Each round starts from the openings of the last, so the error of
the smoothing fades. The bound itself is always that of the plain relaxation, over all facilities.
"""

from functools import partial

import numpy as np

from ...kernels.smoothing import Smoothing, fractional_values, smooth_service, smooth_values
from ...kernels.types import Floats, Ints, SparsePairs
from ..state.chain import Chain
from ..state.duals import Duals, Root
from ..state.indexing import owners
from ..state.open_set_rules import OpenSetRules
from ..state.subproblem import NONE_OUTSIDE, joined, subproblem, widened
from .lbfgs import Lbfgs, Point
from .relaxation import MOST_SUBSIDY, SUBSIDY_GROWTH, price_scales

# A customer's size is its demand times that mean distance, but at least this share of the
# mean. Prices move in proportion to it, and pairs are kept up to this share of it above them.
LEAST_REACH = 0.05
# It is at least the first multiple of the duals' step, and where rules distort the costs at most
# the second.
FEWEST_STEPS, MOST_STEPS, CEILING = 0.5, 2.0, 0.7
# Pairs are fetched when customers with this share of all sizes have reached their ceilings.
# All ceilings then rise by the first share of that margin, and theirs by the second.
REACHED, WIDENING = 0.01, (0.3, 1.5)
# The width of a customer's margin, and the value that opens a facility fully, as shares of
# their sizes. Both shrink in each round, down to a limit.
WIDTH, SOFTNESS, COOLING, LEAST_COOLED = 0.2, 0.5, 0.75, 0.03
# A round works on this multiple of the facilities that are open in part, and some more.
ACTIVE, EXTRA_ACTIVE = 2.0, 50
# Steps that L-BFGS remembers. No price moves by more than this share of its size in one.
MEMORY, LONGEST = 10, 0.5
# The dual of a row on the open set moves on this share of a facility's scale.
ROW_SCALE = 0.3
# Seconds that a pair takes in a pass, and a customer in a step.
PAIR_WORK, CUSTOMER_WORK = 8e-9, 1e-7
# The most pairs that are held, at 12 bytes each. One slice is chosen from about so many below their
# ceilings, by a sample of so many customers.
MOST_PAIRS, SLICE_PAIRS, SAMPLE = 60_000_000, 15_000_000, 30
# Beyond so many pairs, only the sites of about so many have any. At first a stride spreads those.
ALL_PAIRS, HELD_PAIRS, SPREAD = 45_000_000, 8_000_000, 0.618033988749895
# Newton steps for the count dual. A few are usual.
COUNT_STEPS = 60
# The bound is lowered by this share of its terms, for their rounding.
ROUNDING = 1e-12


def _sizes(chain: Chain, start: Duals) -> Floats:
    """The scale of each customer's price: its demand times the mean distance in its area."""
    instance, plan = chain.instance, chain.incumbent.plan
    weight = price_scales(chain, start, instance.customers)
    paid = np.minimum(plan.service, abs(start.price))
    if instance.distances is not None:  # what all facilities add to a cost moves no price
        paid = np.minimum(paid, MOST_STEPS * start.free_step * weight / weight.mean())
    paid = np.maximum(paid, FEWEST_STEPS * start.free_step * weight / weight.mean())
    cost, load = (np.bincount(plan.assignment, one)[plan.assignment] for one in (paid, weight))
    return np.asarray(weight * np.maximum(cost / load, LEAST_REACH * paid.sum() / weight.sum()))


class SmoothAscent:
    """An ascent in `rounds`, over some `facilities`, from prices and from how far each is open.

    `price`, `dual`, `opening` and `row_dual` are where it stands. Facilities go by their positions.
    It is `partial` where their `pairs` are too many to hold. Some sites then stand for all in the
    rounds, and a `root` takes as long as many of those.
    """

    def __init__(
        self, chain: Chain, facilities: Ints, start: Duals, opening: Floats, rounds: int = 0
    ) -> None:
        instance, self._chain = chain.instance, chain
        needed = chain.incumbent.needed_capacity(instance.total_demand)
        rules = instance.rules.select(facilities, NONE_OUTSIDE)
        self._facilities, self.rules = (
            facilities,
            rules.holding(needed, instance.capacity[facilities]),
        )
        self.price, self.dual, self.rounds = start.price, start.capacity_dual[facilities], rounds
        self.opening = np.maximum(opening, rules.required)
        self.row_dual = np.zeros(len(rules.rows.limit)) + start.row_dual
        self._subsidy, self._most_subsidy = start.subsidy, MOST_SUBSIDY * start.subsidy
        self._slack, self._row_share = np.zeros(len(self.row_dual)), rules.step_share
        self._tried, self._value = np.zeros((2, len(facilities)))
        self._size, self._start, self._count_dual = _sizes(chain, start), start, 0.0
        self._facility_size = float(self._size.sum()) / len(chain.incumbent.plan.open)
        self._lbfgs, self.partial = Lbfgs(MEMORY), False
        self._turn = np.arange(len(facilities)) * SPREAD % 1
        self._list_pairs(self.price + CEILING * self._size)

    def restart(self, price: Floats, opening: Floats, rules: OpenSetRules, dual: Floats) -> None:
        self.price, self.opening, self.rules, self.row_dual = price, opening, rules, dual
        self._row_share = np.append(self._row_share, np.ones(len(dual)))[: len(dual)]
        self._lbfgs = Lbfgs(MEMORY)

    def anchors(self) -> Ints:
        """For each facility, the customer that pays least for a unit of demand there."""
        sparse, anchor = self._sparse, np.zeros(len(self._value), np.int64)
        demand = sparse.demand[sparse.customer]
        unit = np.where(demand > 0, sparse.cost / np.maximum(demand, 1e-100), np.inf)
        listed = np.flatnonzero(np.diff(sparse.start))
        least = np.repeat(
            np.minimum.reduceat(unit, sparse.start[listed]), np.diff(sparse.start)[listed]
        )
        anchor[owners(sparse)[unit == least]] = sparse.customer[unit == least]
        return anchor

    def _pairs_below(self, ceiling: Floats) -> int:
        """About the pairs of all facilities, from a sample of the customers."""
        sample = self._chain.instance.customers[:: len(ceiling) // SAMPLE + 1]
        below = self._chain.instance.costs.matrix(sample, self._facilities) < ceiling[sample, None]
        return int(below.mean() * len(ceiling) * len(self._facilities))

    def _listed(self, places: Ints, ceiling: Floats, most: int) -> SparsePairs:
        """The pairs of some facilities, after which it looks at the clock."""
        instance = self._chain.instance
        arguments = instance, instance.customers, self._facilities[places], ceiling
        sparse = subproblem(*arguments, most_pairs=most, subsidy=self._subsidy).sparse
        self._chain.charge(PAIR_WORK * len(sparse.cost))
        return sparse

    def _list_pairs(self, ceiling: Floats) -> None:
        """List them in slices of the facilities. If they are too many, only some sites get any."""
        self.pairs, m = self._pairs_below(ceiling), len(self._facilities)
        self.partial |= self.pairs > ALL_PAIRS
        if not self.partial:
            slices = np.array_split(np.arange(m), min(self.pairs // SLICE_PAIRS + 1, m))
            most = MOST_PAIRS // len(slices)
            self._sparse = joined([self._listed(one, ceiling, most) for one in slices])
            return
        wanted = self.opening + self.rules.required > 0
        count = max(HELD_PAIRS * m // max(self.pairs, 1), int(ACTIVE * wanted.sum()))
        held = np.sort(np.lexsort((self._turn, ~wanted))[:count])
        self._sparse = widened(
            self._listed(held, ceiling, MOST_PAIRS), held, self._chain.instance, self._facilities
        )

    def _price_all(self, price: Floats, dual: Floats, value: Floats) -> None:
        """Write the `dual` and the `value` of every facility, with a slice of the pairs at a time.

        Those of low value then take the place of others among the sites that have pairs.
        """
        m, rng = len(value), self._chain.rng
        count = min(self._pairs_below(price) // SLICE_PAIRS + 1, m)
        for places in (np.arange(first, m, count) for first in range(count)):
            found = np.empty((2, len(places)))
            fractional_values(self._listed(places, price, len(price) * m), price, *found)
            dual[places], value[places] = found
        self._turn = (value.argsort().argsort() + 1) * rng.random(m) ** 2
        self._list_pairs(self.price + CEILING * self._size)

    def root(self) -> Root:
        """The plain relaxation at the present prices, whose bound holds if no others may open."""
        price = np.minimum(self.price, self._sparse.ceiling)
        price = np.minimum(price, self._chain.instance.unserved_cost)
        dual, value = np.empty((2, len(self._value)))
        if self.partial:
            self._price_all(price, dual, value)
        else:
            fractional_values(self._sparse, price, dual, value)
        self._chain.effort.add(2 * PAIR_WORK * len(self._sparse.cost))
        row_dual, limit = np.maximum(self.row_dual, 0), self.rules.rows.limit
        value += (charge := self.rules.charges(row_dual))
        opened, count_dual = self.rules.cheapest(value)
        terms = abs(price).sum() + row_dual @ abs(limit)
        sizes = (
            abs(value)
            + abs(charge)
            + self._sparse.fixed_cost
            + abs(dual * self._sparse.ranges.capacity)
        )
        terms += sizes[opened].sum()
        bound = float(price.sum() + value[opened].sum() - row_dual @ limit - ROUNDING * terms)
        duals = Duals(
            bound, price, dual, self._start.step, self._subsidy, row_dual, self._start.site_step
        )
        return Root(duals, self.opening, value + count_dual, bound)

    def _open_in_part(self, sites: Ints, softness: float) -> float:
        """Renew `_tried` from the values of `sites`. Returns what they add to the function.

        Each moves from its `opening` by its value over the `softness`, with a dual for the count.
        """
        centre, value, low = self.opening[sites], self._value[sites], self.rules.required[sites]
        free = centre - value / softness
        high, dual = (self.rules.usable[sites] | low).astype(float), 0.0
        opening = np.clip(free, low, high)
        wanted = min(max(float(opening.sum()), self.rules.k_min), self.rules.k_max)
        if opening.sum() != wanted:
            below, above, dual = (
                softness * (free.min() - 1),
                softness * free.max(),
                self._count_dual,
            )
            for _ in range(COUNT_STEPS):
                dual = dual if below < dual < above else (below + above) / 2
                opening = np.clip(free - dual / softness, low, high)
                if abs(excess := float(opening.sum()) - wanted) < 1e-9 * wanted:
                    break
                below, above = (dual, above) if excess > 0 else (below, dual)
                dual += (
                    softness * excess / (float(((opening > low) & (opening < high)).sum()) or 1e-3)
                )
        self._count_dual, self._tried = dual, np.zeros(len(self.opening))
        self._tried[sites] = opening
        total = opening @ value + softness / 2 * ((opening - centre) ** 2).sum()
        return float(total + dual * (opening.sum() - wanted))

    def _smoothed(self, duals: Floats, sites: Ints, width: Floats, softness: float) -> Point:
        """The smoothed function of the prices and the rows' duals, if only `sites` may open.

        Prices pay for nearing their ceilings. A row's dual is for its mean entry. Its slack
        moves from where it was by that dual, as an opening does by its value.
        """
        sparse, rules, (price, row_dual) = self._sparse, self.rules, np.split(duals, [len(width)])
        smoothing = Smoothing(price + width / 2, width, 1 / width)
        smooth_values(sparse, smoothing, sites, self.dual, self._value)
        self._value[sites] += rules.charges(row_dual / rules.unit)[sites]
        total = (
            price.sum()
            + self._open_in_part(sites, softness)
            - row_dual @ (rules.rows.limit / rules.unit)
        )
        opened = np.flatnonzero(self._tried)
        served = smooth_service(sparse, smoothing, opened, self.dual, self._tried)
        beyond = np.maximum(price - sparse.ceiling + width, 0) / width
        firmness = softness * self._row_share
        slack = np.maximum(self._slack - row_dual / firmness, 0)
        total += row_dual @ slack + firmness / 2 @ (slack - self._slack) ** 2
        total -= beyond**2 @ width / 2
        pairs = (sparse.start[sites + 1] - sparse.start[sites]).sum()
        self._chain.charge(PAIR_WORK * pairs + CUSTOMER_WORK * len(price))
        excess = rules.excess(self._tried) / rules.unit
        return Point(duals, float(total), np.append(1 - served - beyond, excess + slack))

    def step(self, steps: int) -> None:
        """One round of so many `steps`, on the facilities that are near to opening."""
        size, rows = (self._size, np.ones(len(self.row_dual)))
        cooled = max(COOLING**self.rounds, LEAST_COOLED)
        width, softness = WIDTH * cooled * size, SOFTNESS * cooled * self._facility_size
        self._slack = np.maximum(-self.rules.excess(self.opening), 0) / self.rules.unit
        duals = np.append(self.price, self.row_dual * self.rules.unit)
        point, opening = (
            self._smoothed(duals, np.arange(len(self._value)), width, softness),
            self._tried,
        )
        count = int(ACTIVE * np.count_nonzero(opening)) + EXTRA_ACTIVE
        sites = np.argsort(self._value - softness * self.opening, kind="stable")[:count]
        sites = np.union1d(sites, np.flatnonzero(opening + self.opening))
        function = partial(self._smoothed, sites=sites, width=width, softness=softness)
        scale = np.append(width, ROW_SCALE * softness * self._row_share)
        longest = LONGEST * np.append(size, ROW_SCALE * self._facility_size * rows)
        for _ in range(steps):
            if (found := self._lbfgs.step(function, point, scale, longest)) is None:
                break
            point, opening = found, self._tried
        self.price, row_dual = np.split(point.x, [len(size)])
        self.opening, self.row_dual = opening, row_dual / self.rules.unit
        self.rounds += 1
        reached, margin = self.price + width > self._sparse.ceiling, CEILING * size
        reached &= self._sparse.ceiling < self._chain.instance.unserved_cost + width
        capped = opening[self.dual <= -self._subsidy].sum() > REACHED * opening.sum()
        if capped := capped and self._subsidy < self._most_subsidy:
            self._subsidy *= SUBSIDY_GROWTH
        if capped or (size * reached).sum() > REACHED * cooled * size.sum():
            kept = np.clip(self._sparse.ceiling, self.price, self.price + margin)
            self._list_pairs(kept + margin * np.where(reached, WIDENING[1], WIDENING[0]))
