"""The Lagrangian relaxation of a subproblem, and the duals that come from it."""

from copy import deepcopy
from dataclasses import dataclass, replace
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
from ..state.instance import NO_GRAPH
from ..state.subproblem import Subproblem, subproblem

# Seconds that a step takes for a facility, and for a customer.
FACILITY_WORK, CUSTOMER_WORK = 6e-7, 1e-7
# With connected areas: for a step of an open facility and a customer, and for a unit in a node.
AREA_WORK, UNIT_WORK = 3e-7, 3e-8
# Work in one call of the kernel, between two looks at the clock.
CALL_WORK = 0.1


@dataclass(frozen=True)
class Duals:
    """A `price` for each customer, a `capacity_dual` for each facility, and their `bound`.

    `step` is the scale on which prices move: a typical regret, which is what a customer pays
    more at its second facility. No capacity dual lies below minus the `subsidy`. The
    `budget_dual` is what a unit of the budget is worth. If connected knapsacks have raised the
    bound, it was `unconnected` before.
    """

    bound: float
    price: Floats
    capacity_dual: Floats
    step: float = 1.0
    subsidy: float = 0.0
    budget_dual: float = 0.0
    unconnected: float = np.inf

    @property
    def plain_bound(self) -> float:
        """The bound by which open sets are compared, as only a few get connected knapsacks."""
        return min(self.bound, self.unconnected)

    @property
    def mean_price(self) -> float:
        return float(abs(self.price).mean())


def ceilings(chain: Chain, price: Floats, scale: Floats | float = 1.0) -> Floats:
    """The cost below which each customer's pairs are kept, with a margin of this `scale`."""
    (own, mean), size = chain.parameters.ascent.ceiling, np.abs(price)
    return price + scale * (own * size + mean * (size.mean() or 1.0))


def connects(chain: Chain, facilities: int) -> bool:
    """Whether a relaxation on so many facilities can keep their areas connected."""
    instance, tuned, n = chain.instance, chain.parameters.areas, len(chain.instance.demand)
    if not instance.contiguous or instance.soft or facilities * n > tuned.most_pairs:
        return False
    return n <= tuned.most_each * len(chain.incumbent.plan.open)


def new_ascent(price: Floats, opening: Floats) -> Ascent:
    return Ascent(price.copy(), np.zeros(len(price)), opening.copy())


class Relaxation:
    """A subproblem without the rule that each customer is served once.

    After `ascend`, `price` and `state` are those of the ascent, and `relaxed` is the solution at
    them. The open facilities must hold the `demand`, which defaults to that of the customers.
    """

    def __init__(
        self, chain: Chain, problem: Subproblem, duals: Duals, demand: float | None = None
    ) -> None:
        """`duals` are for the whole problem, and give a first guess of the capacity duals."""
        self.chain, self.subproblem, self._step = chain, problem, duals.step
        self._most_subsidy = chain.parameters.ascent.most_subsidy * duals.subsidy
        self.sparse, self.capacity = problem.sparse, problem.sparse.ranges.capacity
        if demand is None:
            demand = chain.incumbent.needed_capacity(float(self.sparse.demand.sum()))
        rules = (
            problem.rules.holding(0, self.capacity) if problem.rules.restrictive else problem.rules
        )
        self._cover = self._solved_cover = replace(problem.rules, k_max=rules.k_max).cover(demand)
        # No price need be above what its customer pays to stay unserved.
        self._highest = (
            chain.instance.unserved_cost[problem.customers] if problem.has_dummy else np.inf
        )
        self.relaxed = new_relaxed_solution(self.sparse, duals.capacity_dual[problem.facilities])
        self.price, self.state = duals.price[problem.customers], problem.rules.undecided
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
            plan, nodes = self.chain.incumbent.plan, self.chain.parameters.areas.nodes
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
        rules = self.subproblem.rules
        counted &= not (rules.restrictive and rules.violation(opened > 0))
        return bool(counted and self.capacity @ opened >= self._cover.demand)

    def ascend(
        self,
        state: Ints,
        ascent: Ascent,
        steps: int,
        cutoff: float = np.inf,
        step_scale: float = 1.0,
        whole_cover: bool = False,
    ) -> float:
        """Improve the prices of `ascent` in place, and return the bound for the `state`.

        A `step_scale` below 1 suits prices that are nearly right. Where prices reach their
        ceilings, more pairs are fetched, and `sparse` changes. With `whole_cover`, no facility
        opens in part, however many are undecided.
        """
        bound = self._ascend(state, ascent, steps, cutoff, step_scale, whole_cover)
        for _ in range(self.chain.parameters.ascent.widenings if steps else 0):
            if bound >= cutoff or not self._widen():
                break
            bound = self._ascend(state, ascent, steps // 2, cutoff, step_scale, whole_cover)
        return bound

    def ascend_open(
        self, price: Floats, steps: int, cutoff: float = np.inf, step_scale: float = 1.0
    ) -> float:
        """As `ascend` from a copy of `price`, with all facilities open."""
        m = len(self.capacity)
        ascent = new_ascent(price, np.ones(m))
        return self.ascend(np.full(m, OPEN), ascent, steps, cutoff, step_scale)

    def _widen(self) -> bool:
        chain, old, tuned = self.chain, self.subproblem, self.chain.parameters.ascent
        if np.isinf(self.sparse.ceiling).all():  # these are all pairs that are allowed
            return False
        reached = ceilings(chain, self.price, tuned.reached) >= self.sparse.ceiling
        reached &= self.sparse.ceiling < self._highest
        capped = self.relaxed.capacity_dual[self.relaxed.opening > 0] <= -self.sparse.subsidy
        subsidy = self.sparse.subsidy * (tuned.subsidy_growth if capped.any() else 1)
        subsidy = min(subsidy, max(self.sparse.subsidy, self._most_subsidy))
        if not reached.any() and subsidy == self.sparse.subsidy:
            return False
        wider = ceilings(chain, self.price, np.where(reached, tuned.widening, 1.0))
        ceiling = np.maximum(self.sparse.ceiling, wider)
        places = chain.instance, old.customers, old.facilities
        new = subproblem(*places, ceiling, old.present, subsidy=subsidy)
        if not (new.complete or (new.sparse.ceiling > self.sparse.ceiling)[reached].any()):
            return False  # those customers have all the pairs that there is room for
        self.subproblem, self.sparse = replace(old, sparse=new.sparse), new.sparse
        self.relaxed = new_relaxed_solution(self.sparse, self.relaxed.capacity_dual)
        return True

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
        self, state: Ints, ascent: Ascent, steps: int, cutoff: float, scale: float, whole: bool
    ) -> float:
        tuned, free = self.chain.parameters.ascent, int(np.count_nonzero(state == FREE))
        sparse = self.sparse._replace(ceiling=np.minimum(self.sparse.ceiling, self._highest))
        np.minimum(ascent.price, sparse.ceiling, out=ascent.price)
        self.price, self.state, self._solved_cover = ascent.price, state, self._tightened(state)
        work = FACILITY_WORK * np.count_nonzero(state) + CUSTOMER_WORK * len(self.price)
        slower = AREA_WORK * self.connected * ascent.opening.sum() * len(self.price)
        calls = int(steps * max(work / CALL_WORK, min(slower / CALL_WORK, 1 / CHECK_STEPS))) + 1
        first, each = tuned.first_step * scale * self._step, -(-steps // calls)
        factor = max(tuned.cooling * steps, 1) ** (-1 / calls)
        memory = max(tuned.memory * min(steps, 2 * each), 1.0)
        uniform = tuned.uniform_fall, 0.0 if free else tuned.uniform_rise
        for _ in range(calls):
            bound, taken = ascend(
                sparse,
                state,
                self._solved_cover,
                whole or free <= tuned.whole_cover,
                StepSizes(each, first, first * factor, memory, *uniform),
                cutoff,
                ascent,
                self.relaxed,
                self._workspace,
                self._areas,
            )
            self.chain.charge(1e-4 + work * (1.3 * taken + 4) + self._area_work())
            if bound >= cutoff:
                break
            first *= factor
        return bound

    def facility_reduced_costs(self) -> tuple[float, Floats]:
        """A bound, and what opening each facility adds to it. Closing one adds the negative."""
        (cover_dual, count_dual, budget_dual), cover = self.relaxed.dual, self._solved_cover
        reduced, state = self.relaxed.value + count_dual - cover_dual * self.capacity, self.state
        paid = [
            cover_dual * cover.demand,
            -count_dual * (cover.k_max if count_dual > 0 else cover.k_min),
        ]
        if (rules := self.subproblem.rules).restrictive:
            reduced += budget_dual * cover.investment
            reduced += (group_dual := rules.group_duals(reduced, state))
            paid += [-budget_dual * cover.budget, -rules.group_sum(group_dual)]
        counted = np.where(state == FREE, np.minimum(reduced, 0), reduced * (state == OPEN))
        terms = (
            abs(self.price).sum()
            + sum(map(abs, paid))
            + self.sparse.fixed_cost @ self.relaxed.opening
        )
        return float(self.price.sum() + sum(paid) + counted.sum() - ROUNDING * terms), reduced

    def forced_pair_costs(self, reach: float, among: Flags | bool = True) -> Floats:
        """What using each pair adds to the bound of the last ascent, as far as that is in `reach`.

        All facilities must be open. The pair's own takes the customer, and all others leave it.
        The first part counts only `among` some pairs.
        """
        sparse, taken, tuned = self.sparse, self.relaxed.taken, self.chain.parameters.areas
        relaxed, price = deepcopy(self.relaxed), self.price.copy()
        known, learnt = self._areas.known.copy(), self._areas.learnt.copy()
        areas = self._areas._replace(nodes=(0, tuned.probing_nodes), known=known, learnt=learnt)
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
        more = self.sparse.subsidy, float(self.relaxed.dual[2])
        return Duals(bound, price, capacity_dual, others.step, *more)


def solve_dual(
    chain: Chain, facilities: Ints, start: Duals, rounds: int, cutoff: float = np.inf
) -> Duals:
    """The duals of the whole problem when just `facilities` are open."""
    tuned, state = chain.parameters.ascent, np.full(len(facilities), OPEN)
    ascent = new_ascent(start.price, np.ones(len(facilities)))
    relaxation = Relaxation.whole(chain, facilities, start)
    for scale in (1.0, tuned.fine_scale):
        bound = relaxation.ascend(state, ascent, tuned.round_steps * rounds, cutoff, scale)
        if bound >= cutoff:
            break
    if (plain := bound) < cutoff and connects(chain, len(facilities)):
        relaxation.connect()
        steps = chain.parameters.areas.round_steps * rounds
        for scale in chain.parameters.areas.step_scales:
            bound = relaxation.ascend(state, ascent, steps, cutoff, scale)
            if bound >= cutoff:
                break
    return replace(relaxation.duals(bound, start), unconnected=plain)
