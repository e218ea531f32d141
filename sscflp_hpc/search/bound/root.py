"""The ascent to the root: the duals and the lower bound of the whole problem."""

from dataclasses import replace

import numpy as np

from ...kernels.types import OPEN, Floats
from ..state.chain import Chain
from ..state.cost_views import cost_view, nearest
from ..state.duals import Duals, Root
from ..state.subproblem import MOST_PAIRS, subproblem
from .relaxation import SUBSIDY_GROWTH, Relaxation, ceilings, new_ascent
from .smooth import SmoothAscent
from .transportation import fits_one_flow, transport

# To reach its minimum load, a facility may at first pay this many steps for a mean demand.
SUBSIDY = 1.5
# The scale of steps lies within these multiples of the mean price. The third is for one site.
STEP_LIMITS = (0.01, 2.0, 0.1)
# Of the fixed costs that capacity does not account for, this share counts for that scale.
FIXED_SHARE = 0.5
# Pairs that are looked at to find it.
SAMPLE_PAIRS = 1_000_000
# The smoothed ascent starts at no less than this multiple of the mean distance in each area. The
# rounds in the cells of a large problem count for so many on the whole.
FIRST_REACH, HEAD_START = 1.6, 8
# Its rounds have so many steps. It ends once so many rounds have closed less than this share of the
# gap, within these limits.
SMOOTHING_STEPS, PATIENCE, SETTLED, FEWEST_ROUNDS, MOST_ROUNDS = 15, 4, 0.01, 12, 60
# Where its bound is slow to work out, it takes so many rounds for each.
PARTIAL_ROUNDS = 6
# The steps and the step scales of the ascents with whole knapsacks that follow it, unless it
# has left a wide gap.
FINE_ASCENTS, WIDE_GAP = ((100, 0.1), (100, 0.02)), 0.05
# An ascent is repeated while it closes this share of the gap. The plan may still be poor, so that
# gap counts as at most this share of the bound.
STILL_RISING, USUAL_GAP = 0.03, 0.01
# Coarse steps gain this share of the bound by chance, times the cube of their scale.
NOISE = 5e-4
# After so many seconds, the search begins with what the ascent has reached.
EARLY_SECONDS = 1.5
# With all facilities in play, the usual ceilings would keep too many pairs.
CEILING_SCALE = 0.6


def first_duals(chain: Chain) -> Duals:
    """Duals as if fixed costs were paid by the unit, at no less than the marginal facility's."""
    instance, capacity = chain.instance, chain.instance.capacity
    unit_price = instance.fixed_cost / np.where(capacity > 0, capacity, 1)
    order = np.argsort(unit_price, kind="stable")
    held = capacity[order].cumsum()
    last = min(int(np.searchsorted(held, instance.total_demand)), len(order) - 1)
    marginal = (
        np.inf if instance.soft and held[-1] < instance.total_demand else unit_price[order[last]]
    )
    dual = np.minimum(np.maximum(unit_price, marginal), instance.ranges.overload_price)
    dual[instance.dummy] = 0
    view = cost_view(instance, instance.customers, instance.facilities)
    at = nearest(view, dual, 1, chain.watch)[:, 0]
    price = instance.cost(instance.customers, at) + dual[at] * instance.demand
    bound = price.sum() - (np.maximum(dual - unit_price, 0) * capacity).sum()
    return Duals(float(bound - 1e-12 * price.sum()), price, dual)


def _fixed_shares(chain: Chain) -> Floats:
    """Each customer's share of what its facility in the incumbent costs for its empty room.

    As far as the others could hold its load, it is open for being near. Only the prices can pay
    for that.
    """
    instance, plan = chain.instance, chain.incumbent.plan
    empty = np.maximum(1 - plan.load / np.maximum(instance.capacity, 1e-100), 0)
    spare, largest = instance.spare(plan.open), instance.site_capacity[plan.open].max()
    needless = 1.0 if instance.uncapacitated else max(spare - largest, 0) / max(spare, 1e-100)
    empty *= needless * ~instance.rules.required
    customers = np.bincount(plan.assignment, None, len(empty)).clip(1)
    return np.asarray(instance.fixed_cost * empty / customers)[plan.assignment]


def with_scales(chain: Chain, duals: Duals) -> Duals:
    """`duals` with the steps and the subsidy that suit the incumbent."""
    instance, step = chain.instance, _step_of(chain, duals)
    subsidy = SUBSIDY * step / (instance.demand.mean() or 1)
    site_step = min(FIXED_SHARE * float(_fixed_shares(chain).mean()), duals.mean_price or np.inf)
    subsidy = max(subsidy * instance.has_minimum, duals.subsidy)
    return replace(duals, step=step, site_step=site_step, subsidy=subsidy)


def _step_of(chain: Chain, duals: Duals) -> float:
    """The mean regret: what a customer would lose at its second open facility."""
    instance, plan = chain.instance, chain.incumbent.plan
    typical = duals.mean_price or plan.cost or 1.0
    least, most, alone = (typical * share for share in STEP_LIMITS)
    if len(plan.open) < 2:
        return alone
    some = instance.customers[:: len(instance.demand) * len(plan.open) // SAMPLE_PAIRS + 1]
    cost = np.partition(instance.costs.matrix(some, plan.open), 1, axis=1)
    cost = cost[np.isfinite(cost[:, 1])]
    regret = np.minimum(cost[:, 1] - cost[:, 0], most).mean() if len(cost) else 0.0
    return max(float(regret), least)


def _cold_duals(chain: Chain) -> Duals:
    """With few facilities, or ones that are not full, prices lie above those of `first_duals`."""
    instance, start = chain.instance, first_duals(chain)
    paid = start.price + _fixed_shares(chain)
    if instance.rules.k_max < len(instance.capacity) or not start.price.any():
        paid = np.maximum(paid, chain.incumbent.plan.service)
    return replace(start, price=np.minimum((start.price + paid) / 2, instance.unserved_cost))


def duals_of_plan(chain: Chain) -> Duals:
    """A guess of the root's duals, from the flow on the incumbent's open set.

    Where facilities may close, a customer's price lies between its first and its second one.
    """
    instance, plan = chain.instance, chain.incumbent.plan
    dual, at = np.zeros(len(plan.load)), plan.assignment
    if fits_one_flow(chain):
        flow = transport(chain, plan.open, dual)
        dual, at = flow.dual, np.where((found := flow.assignment()) < 0, at, found)
    service = np.minimum(instance.cost(instance.customers, at), instance.trivial_bound)
    travel = np.minimum(instance.map.cost(instance.customers, at), service)
    load = np.maximum(np.bincount(at, instance.demand, len(dual)), 1e-100)
    reach = FIRST_REACH * np.bincount(at, travel, len(dual)) / load * ~instance.rules.required
    subsidy = -SUBSIDY_GROWTH * min(float(dual.min()), 0.0)
    price = service + dual[at] * instance.demand
    fixed = FIXED_SHARE * _fixed_shares(chain)
    duals = Duals(-np.inf, price + fixed, dual, subsidy=subsidy)
    price += np.maximum(reach[at] * instance.demand - travel, fixed * (travel == 0))
    return replace(with_scales(chain, duals), price=np.minimum(price, instance.unserved_cost))


def smooth_ascent(chain: Chain) -> SmoothAscent:
    """An ascent from the incumbent, and from the cells that have been solved."""
    facilities, duals = chain.instance.facilities, duals_of_plan(chain)
    opening = np.isin(facilities, chain.incumbent.plan.open).astype(float)
    for cell in chain.cell_roots:
        duals.price[cell.customers], opening[cell.facilities] = cell.price, cell.opening
        duals.capacity_dual[cell.facilities] = cell.capacity_dual
    solved = sum(len(cell.customers) for cell in chain.cell_roots) / len(duals.price)
    return SmoothAscent(chain, facilities, duals, opening, round(HEAD_START * min(solved, 1) ** 2))


class RootAscent:
    """The ascent to the root, in steps. It sets `chain.root` once that can guide the search.

    While it is `linear`, it solves the smoothed relaxation, which suits facilities with many
    customers. Ascents with whole knapsacks follow, in ever finer steps. Without the linear part,
    they begin at the duals of a `start`, if any are known that are nearly right.
    """

    def __init__(self, chain: Chain, linear: bool, start: Duals | None = None) -> None:
        self._chain, self.linear, self._start = chain, linear, start
        self._began = chain.effort.spent
        self._smooth: SmoothAscent | None = None
        self._relaxation: Relaxation | None = None
        self._root: Root | None = None
        self._smoothed, self._bounds, self._turns = linear, [-np.inf] * PATIENCE, 0
        self._ascents = list(
            FINE_ASCENTS if linear else chain.parameters.root_ascents[bool(start) :]
        )

    @property
    def done(self) -> bool:
        return not self._ascents

    def step(self) -> None:
        """Raise the bound a little."""
        (self._step_linear if self.linear else self._step_knapsacks)()

    def resume(self, root: Root, better: Root) -> None:
        """Go on in fine steps from `better` prices and openings than those of the `root`."""
        self._root, self._start = replace(root, opening=better.opening), better.duals
        self._ascents, self._relaxation, self._turns = list(FINE_ASCENTS), None, 0
        self._smoothed, self.linear = True, False

    def finish(self) -> Root:
        while not self.done:
            self.step()
        assert self._root
        return self._root

    def _step_linear(self) -> None:
        chain, best = self._chain, self._chain.incumbent
        fresh, self._smooth = self._smooth is None, self._smooth or smooth_ascent(chain)
        for _ in range(PARTIAL_ROUNDS if self._smooth.partial else not fresh):
            self._smooth.step(SMOOTHING_STEPS)
        rounds, root = self._smooth.rounds, self._smooth.root()
        if self._root is not None and self._root.base > root.base:
            root = replace(self._root, opening=root.opening)
        self._root, bound = root, root.base
        best.prove(min(bound, best.cost))
        self._bounds.append(bound)
        gain = bound - self._bounds[-1 - PATIENCE]
        settled = rounds >= FEWEST_ROUNDS and gain <= SETTLED * (best.cost - bound)
        self.linear = not (settled or rounds >= MOST_ROUNDS or bound >= best.cutoff)
        if (rounds >= FEWEST_ROUNDS and chain.root is None) or not self.linear:
            chain.root = root
        if not self.linear:
            if self._smooth.pairs > MOST_PAIRS:  # too many for whole knapsacks
                self._ascents.clear()
            elif best.cost - bound > WIDE_GAP * best.cost:
                self._ascents = list(chain.parameters.root_ascents[1:])
            self._smooth = None

    def _begin_knapsacks(self) -> Relaxation:
        chain, instance = self._chain, self._chain.instance
        if self._root:
            self._start, opening, scale = self._start or self._root.duals, self._root.opening, 1.0
        else:
            self._start = replace(
                with_scales(chain, self._start or _cold_duals(chain)), bound=-np.inf
            )
            opening, scale = 1.0 * (instance.rules.undecided == OPEN), CEILING_SCALE
        self._ascent, ceiling = (
            new_ascent(self._start.price, opening),
            ceilings(chain, self._start.price, scale),
        )
        whole = subproblem(
            instance, instance.customers, instance.facilities, ceiling, subsidy=self._start.subsidy
        )
        return Relaxation(chain, whole, self._start)

    def _step_knapsacks(self) -> None:
        chain, best, state = (
            self._chain,
            self._chain.incumbent,
            self._chain.instance.rules.undecided,
        )
        relaxation = self._relaxation = self._relaxation or self._begin_knapsacks()
        assert self._start
        (steps, scale), before = self._ascents[0], self._start.bound
        bound = relaxation.ascend(state, self._ascent, steps, best.cutoff, scale)
        best.prove(min(bound, best.cost))
        if self._root is None or bound > before or not self._smoothed:
            base, reduced = relaxation.facility_reduced_costs()
            opening = self._root.opening if self._root and self._smoothed else self._ascent.opening
            self._start = relaxation.duals(bound, self._start)
            relaxation.rescale(self._start)
            self._root = Root(self._start, opening, reduced, np.inf if bound == np.inf else base)
        self._turns += 1
        gap = min(best.cost - bound, USUAL_GAP * abs(bound))
        rising = bound - before > max(STILL_RISING * gap, NOISE * scale**3 * abs(bound))
        if bound >= best.cutoff:
            self._ascents.clear()
        elif not rising or self._turns > chain.parameters.root_repeats:
            self._ascents.pop(0)
        if self._smoothed or self.done or chain.effort.spent - self._began > EARLY_SECONDS:
            chain.root = self._root
        if self.done:
            self._relaxation = None


def solve_root(chain: Chain, start: Duals | None = None) -> Root:
    """The root from whole knapsacks alone. `start` has duals that are nearly right, if any."""
    return RootAscent(chain, False, start).finish()
