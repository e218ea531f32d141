"""The Lagrangian relaxation of a subproblem, and the duals that come from it."""

from copy import deepcopy
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...kernels.areas import new_area_search
from ...kernels.ascent import CHECK_STEPS, Ascent, StepSizes, ascend
from ...kernels.cover import CoverConstraint
from ...kernels.knapsack import new_workspace
from ...kernels.probing import flip_costs
from ...kernels.relaxation import ROUNDING, new_relaxed_solution
from ...kernels.types import FREE, OPEN, Flags, Floats, Ints
from ..state.chain import Chain
from ..state.duals import Duals
from ..state.instance import NO_GRAPH
from ..state.open_set_rules import NO_SITES
from ..state.subproblem import Subproblem, subproblem

# Pairs are kept below a price plus these shares of it and of the mean. Few prices rise further.
CEILING = (0.35, 0.2)
# Pairs are fetched for a price within this share of its margin, to this many times the margin.
REACHED, WIDENING, WIDENINGS = 0.1, 4.0, 3
# The subsidy for minimum loads grows while an open facility needs more, up to a multiple.
SUBSIDY_GROWTH, MOST_SUBSIDY = 2.0, 16.0
# A customer's step follows its price and its demand, but is at least this share of the mean one.
LEAST_SCALE = 0.05
# A row's dual moves as if this share of a facility's customers did.
ROW_SCALE = 0.5
# The running means remember this share of the steps.
MEMORY = 0.125
# The most that all prices fall or rise together in a step, as shares of a capacity dual. While
# facilities are undecided they do not rise: that gains little, and each branch must undo it.
UNIFORM_FALL, UNIFORM_RISE = 0.4, 0.05
# With at most this many undecided facilities, the cover is solved in whole facilities.
WHOLE_COVER = 30
# The duals of an open set take two ascents of so many steps a round, the second one finer.
ASCENT_ROUND_STEPS, FINE_SCALE = 50, 0.2
# Areas are kept connected up to so many facilities times units, and so many units in the mean area.
# Larger ones take long to search, and the MIP solver's cuts do better on them.
MOST_PAIRS, MOST_EACH = 300_000, 35
# Nodes in the search for a connected area, when a pair is probed.
PROBING_NODES = 60
# The duals of an open set take an ascent at each of these scales, of so many steps a round.
STEP_SCALES, AREAS_ROUND_STEPS = (0.7, 0.15), 30
# Seconds that a step takes for a facility, and for a customer.
FACILITY_WORK, CUSTOMER_WORK = 6e-7, 1e-7
# And for a pair at worst, where most of them are worth a look.
PAIR_WORK = 1e-9
# With connected areas: for a step of an open facility and a customer, and for a unit in a node.
AREA_WORK, UNIT_WORK = 3e-7, 3e-8
# Work in one call of the kernel, between two looks at the clock.
CALL_WORK = 0.1


def ceilings(chain: Chain, price: Floats, scale: Floats | float = 1.0) -> Floats:
    """The cost below which each customer's pairs are kept, with a margin of this `scale`."""
    (own, mean), size = CEILING, np.abs(price)
    return price + scale * (own * size + mean * (size.mean() or 1.0))


def price_scales(chain: Chain, duals: Duals, customers: Ints) -> Floats:
    """How fast each customer's price moves: by its demand, as far as its size bears that out.

    Where prices pay for sites that are near, a small customer may need as high a price as any.
    """
    demand = chain.instance.demand[customers] / (chain.instance.demand.mean() or 1)
    price = abs(duals.price[customers]) / (duals.mean_price or 1)
    least = np.clip(2 * duals.site_step / (duals.mean_price or 1), LEAST_SCALE, 1)
    return np.asarray(np.minimum(demand, np.maximum(price, 1)).clip(np.maximum(price / 2, least)))


def connects(chain: Chain, facilities: int) -> bool:
    """Whether a relaxation on so many facilities can keep their areas connected."""
    instance, n = chain.instance, len(chain.instance.demand)
    if not instance.contiguous or instance.soft or facilities * n > MOST_PAIRS:
        return False
    return n <= MOST_EACH * len(chain.incumbent.plan.open)


def new_ascent(price: Floats, opening: Floats) -> Ascent:
    return Ascent(price.copy(), np.zeros(len(price)), opening.copy())


class Relaxation:
    """A subproblem without the rule that each customer is served once.

    After `ascend`, `price` and `state` are those of the ascent, and `relaxed` is the solution at
    them. The open facilities must hold the `demand`, which defaults to that of the customers, and
    keep the `rules`. Each ascent goes on from the `row_dual` of the last.
    """

    def __init__(
        self, chain: Chain, problem: Subproblem, duals: Duals, demand: float | None = None
    ) -> None:
        """`duals` are for the whole problem, and give a first guess of the capacity duals."""
        self.chain, self.subproblem, self._steps = chain, problem, (duals.step, duals.free_step)
        self._most_subsidy = MOST_SUBSIDY * duals.subsidy
        self.sparse, self.capacity = problem.sparse, problem.sparse.ranges.capacity
        if demand is None:
            demand = chain.incumbent.needed_capacity(float(self.sparse.demand.sum()))
        self.rules = problem.rules
        if self.rules.has_rows:
            self.rules = replace(self.rules, k_max=self.rules.holding(0, self.capacity).k_max)
        self.row_dual = np.zeros(len(self.rules.rows.limit)) + duals.row_dual
        self._cover = self._solved_cover = self.rules.cover(demand)
        self._solved_rows = NO_SITES
        # No price need be above what its customer pays to stay unserved.
        self._highest = (
            chain.instance.unserved_cost[problem.customers] if problem.has_dummy else np.inf
        )
        self.relaxed = new_relaxed_solution(self.sparse, duals.capacity_dual[problem.facilities])
        self.price, self.state = duals.price[problem.customers], problem.rules.undecided
        self._scale = price_scales(chain, duals, problem.customers)
        self._workspace = new_workspace(max(len(self.price), len(self.state)))
        self._areas = new_area_search(NO_GRAPH, len(self.state))

    @classmethod
    def whole(cls, chain: Chain, facilities: Ints, duals: Duals) -> "Relaxation":
        """For all customers, when no others than `facilities` may open."""
        instance, ceiling = chain.instance, ceilings(chain, duals.price)
        pairs = subproblem(instance, instance.customers, facilities, ceiling, subsidy=duals.subsidy)
        return cls(chain, pairs, duals)

    @property
    def connected(self) -> bool:
        return len(self._areas.graph.start) > 0

    def connect(self) -> None:
        """From now on, keep the areas connected, if `connects` allows that.

        That gives a far better bound where contiguity binds, in steps that take many times longer.
        """
        if connects(self.chain, m := len(self.capacity)):
            plan, nodes = self.chain.incumbent.plan, self.chain.parameters.area_nodes
            reach = plan.cost / len(plan.open)
            self._areas = new_area_search(self.subproblem.graph, m, nodes, reach)

    def _area_work(self) -> float:
        """The seconds of the search for connected areas since this was last asked."""
        work, self._areas.spent[0] = UNIT_WORK * int(self._areas.spent[0]), 0
        return work

    @property
    def spare(self) -> float:
        """The capacity of all its facilities beyond the demand that they must hold."""
        return float(self.capacity.sum()) - self._cover.demand

    def ask_for_spare(self, spare: float) -> None:
        """From now on, the open facilities must have `spare` capacity, as far as any set can."""
        demand = self.chain.incumbent.needed_capacity(float(self.sparse.demand.sum()))
        asked = min(demand + spare, max(self._most_capacity, demand))
        self._cover = self._cover._replace(demand=asked)

    @cached_property
    def _most_capacity(self) -> float:
        return float(self.capacity[self.subproblem.rules.roomiest(self.capacity)].sum())

    def suffices(self, opened: Ints) -> bool:
        """Whether the facilities that have 1 in `opened` meet the cover constraint."""
        counted = max(self._cover.k_min, 1) <= opened.sum() <= self._cover.k_max
        counted &= not (self.rules.has_rows and self.rules.violation(opened > 0))
        return bool(counted and self.capacity @ opened >= self._cover.demand)

    def ascend(
        self,
        state: Ints,
        ascent: Ascent,
        steps: int,
        cutoff: float = np.inf,
        step_scale: float = 1.0,
    ) -> float:
        """Improve the prices of `ascent` in place, and return the bound for the `state`.

        A `step_scale` below 1 suits prices that are nearly right. Where prices reach their
        ceilings, more pairs are fetched, and `sparse` changes.
        """
        bound = self._ascend(state, ascent, steps, cutoff, step_scale)
        for _ in range(WIDENINGS if steps else 0):
            if bound >= cutoff or not self._widen():
                break
            bound = self._ascend(state, ascent, steps // 2, cutoff, step_scale)
        return bound

    def ascend_open(
        self, price: Floats, steps: int, cutoff: float = np.inf, step_scale: float = 1.0
    ) -> float:
        """As `ascend` from a copy of `price`, with all facilities open."""
        m = len(self.capacity)
        ascent = new_ascent(price, np.ones(m))
        return self.ascend(np.full(m, OPEN), ascent, steps, cutoff, step_scale)

    def _widen(self) -> bool:
        chain, old = self.chain, self.subproblem
        if np.isinf(self.sparse.ceiling).all():  # these are all pairs that are allowed
            return False
        reached = ceilings(chain, self.price, REACHED) >= self.sparse.ceiling
        reached &= self.sparse.ceiling < self._highest
        capped = self.relaxed.capacity_dual[self.relaxed.opening > 0] <= -self.sparse.subsidy
        subsidy = self.sparse.subsidy * (SUBSIDY_GROWTH if capped.any() else 1)
        subsidy = min(subsidy, max(self.sparse.subsidy, self._most_subsidy))
        if not reached.any() and subsidy == self.sparse.subsidy:
            return False
        wider = ceilings(chain, self.price, np.where(reached, WIDENING, 1.0))
        ceiling = np.maximum(self.sparse.ceiling, wider)
        places = chain.instance, old.customers, old.facilities
        new = subproblem(*places, ceiling, old.present, subsidy=subsidy)
        if not (new.complete or (new.sparse.ceiling > self.sparse.ceiling)[reached].any()):
            return False  # those customers have all the pairs that there is room for
        self.subproblem, self.sparse = replace(old, sparse=new.sparse), new.sparse
        self.relaxed = new_relaxed_solution(self.sparse, self.relaxed.capacity_dual)
        return True

    @cached_property
    def _floor(self) -> Floats:
        """Just above each customer's least cost, where prices pay for sites more than for service.

        Most prices then belong there. Below, no site would take them, and they would swing.
        """
        instance, (step, free_step), sparse = self.chain.instance, self._steps, self.sparse
        if free_step == step or instance.has_minimum or instance.own_unit is not None:
            return np.full(len(sparse.demand), -np.inf)
        np.minimum.at(least := sparse.ceiling.copy(), sparse.customer, sparse.cost)
        return np.where(least < np.inf, least + 1e-6 * step, -np.inf)

    def rescale(self, duals: Duals) -> None:
        """Let each price move as fast as suits its size in `duals`."""
        self._scale = price_scales(self.chain, duals, self.subproblem.customers)

    def _tightened(self, state: Ints) -> CoverConstraint:
        """The cover constraint, with no fewer facilities than the largest that hold the demand.

        Where few open, one that is open in part would save a large share of the cost.
        """
        cover, opened = self._cover, state == OPEN
        held = np.sort(self.capacity[state == FREE])[::-1].cumsum()
        missing = cover.demand * (1 - 1e-12) - self.capacity[opened].sum()
        if missing <= 0 or not len(held):
            return cover
        fewest = int(opened.sum() + min(np.searchsorted(held, missing) + 1, len(held)))
        return cover._replace(k_min=max(cover.k_min, min(fewest, cover.k_max)))

    def _ascend(
        self, state: Ints, ascent: Ascent, steps: int, cutoff: float, scale: float
    ) -> float:
        tuned, free = self.chain.parameters, int(np.count_nonzero(state == FREE))
        sparse = self.sparse._replace(ceiling=np.minimum(self.sparse.ceiling, self._highest))
        np.minimum(ascent.price, sparse.ceiling, out=ascent.price)
        self.price, self.state, self._solved_cover = ascent.price, state, self._tightened(state)
        sizes, unit, self._solved_rows = self._scale, np.zeros(0), NO_SITES
        if self.rules.has_rows:
            rows, self._solved_rows = self.rules.binding(state)
            self._solved_cover, entry = (
                self._solved_cover._replace(rows=rows),
                self.rules.unit[self._solved_rows],
            )
            each = len(self.price) / max(ascent.opening.sum(), 1)
            share = np.append(self.subproblem.rules.step_share, np.ones(len(self.row_dual)))
            sizes = np.append(
                sizes, ROW_SCALE * max(each, 1) / entry * share[self._solved_rows] ** 0.5
            )
            unit = entry * np.sqrt(np.maximum(abs(rows.limit) / entry, 1))
        row_dual = self.row_dual[self._solved_rows]
        floor = self._floor if free else np.full(len(self.price), -np.inf)
        work = FACILITY_WORK * np.count_nonzero(state) + CUSTOMER_WORK * len(self.price)
        slower = AREA_WORK * self.connected * ascent.opening.sum() * len(self.price)
        dense = min(PAIR_WORK * len(sparse.cost) / CALL_WORK, 1 / (3 * CHECK_STEPS))
        calls = (
            int(steps * max(work / CALL_WORK, dense, min(slower / CALL_WORK, 1 / CHECK_STEPS))) + 1
        )
        first, each = tuned.first_step * scale * self._steps[free > 0], -(-steps // calls)
        factor = max(tuned.step_cooling * steps, 1) ** (-1 / calls)
        memory = max(MEMORY * min(steps, 2 * each), 1.0)
        uniform = UNIFORM_FALL, 0.0 if free else UNIFORM_RISE
        for _ in range(calls):
            bound, taken = ascend(
                sparse,
                state,
                self._solved_cover,
                free <= WHOLE_COVER,
                StepSizes(each, first, first * factor, memory, *uniform, sizes, unit, floor),
                cutoff,
                ascent,
                row_dual,
                self.relaxed,
                self._workspace,
                self._areas,
            )
            self.row_dual[self._solved_rows] = row_dual
            self.chain.charge(1e-4 + work * (1.3 * taken + 4) + self._area_work())
            if bound >= cutoff:
                break
            first *= factor
        return np.inf if self.rules.has_rows and (self.rules.room(state) < 0).any() else bound

    def facility_reduced_costs(self) -> tuple[float, Floats]:
        """A bound, and what opening each facility adds to it. Closing one adds the negative."""
        (cover_dual, count_dual), cover = self.relaxed.dual, self._solved_cover
        reduced, state = self.relaxed.charged + count_dual - cover_dual * self.capacity, self.state
        paid = [
            cover_dual * cover.demand,
            -count_dual * (cover.k_max if count_dual > 0 else cover.k_min),
        ]
        rows = self.row_dual[self._solved_rows] * cover.rows.limit
        counted = np.where(state == FREE, np.minimum(reduced, 0), reduced * (state == OPEN))
        terms = (
            abs(self.price).sum()
            + sum(map(abs, paid))
            + 2 * abs(rows).sum()
            + self.sparse.fixed_cost @ self.relaxed.opening
        )
        return float(
            self.price.sum() + sum(paid) - rows.sum() + counted.sum() - ROUNDING * terms
        ), reduced

    def forced_pair_costs(self, reach: float, among: Flags | bool = True) -> Floats:
        """What using each pair adds to the bound of the last ascent, as far as that is in `reach`.

        All facilities must be open. The pair's own takes the customer, and all others leave it.
        The first part counts only `among` some pairs.
        """
        sparse, taken = self.sparse, self.relaxed.taken
        relaxed, price = deepcopy(self.relaxed), self.price.copy()
        known, learnt = self._areas.known.copy(), self._areas.learnt.copy()
        areas = self._areas._replace(nodes=(0, PROBING_NODES), known=known, learnt=learnt)
        probed, flip = np.flatnonzero(taken | among), np.zeros(len(taken))
        work = len(probed) * (FACILITY_WORK + AREA_WORK * self.connected * len(price))
        for some in np.array_split(probed, int(work / CALL_WORK) + 1):
            move = np.zeros(len(taken))
            move[some] = np.where(taken[some], -1.01, 1.01) * reach
            flip_costs(sparse, price, relaxed, self._workspace, areas, move)
            self.chain.charge(FACILITY_WORK * len(some) + self._area_work())
            flip += move
        left = flip * taken
        return np.asarray(
            flip * ~taken + np.bincount(sparse.customer, left)[sparse.customer] - left
        )

    def duals(self, bound: float, others: Duals) -> Duals:
        """The duals of the whole problem: those of the last ascent, and else those of `others`."""
        price, capacity_dual = others.price.copy(), others.capacity_dual.copy()
        price[self.subproblem.customers] = self.price
        capacity_dual[self.subproblem.facilities] = self.relaxed.capacity_dual
        more = self.sparse.subsidy, self.row_dual[: len(self.subproblem.rules.rows.limit)].copy()
        return Duals(bound, price, capacity_dual, others.step, *more, others.site_step)


def solve_dual(
    chain: Chain, facilities: Ints, start: Duals, rounds: int, cutoff: float = np.inf
) -> Duals:
    """The duals of the whole problem when just `facilities` are open."""
    state = np.full(len(facilities), OPEN)
    ascent = new_ascent(start.price, np.ones(len(facilities)))
    relaxation = Relaxation.whole(chain, facilities, start)
    for scale in (1.0, FINE_SCALE):
        bound = relaxation.ascend(state, ascent, ASCENT_ROUND_STEPS * rounds, cutoff, scale)
        if bound >= cutoff:
            break
    if (plain := bound) < cutoff and connects(chain, len(facilities)):
        relaxation.connect()
        steps = AREAS_ROUND_STEPS * rounds
        for scale in STEP_SCALES:
            bound = relaxation.ascend(state, ascent, steps, cutoff, scale)
            if bound >= cutoff:
                break
    return replace(relaxation.duals(bound, start), unconnected=plain)
