"""The duals and the lower bound of the whole problem, which all chains start from."""

from dataclasses import dataclass, replace

import numpy as np

from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.types import OPEN, Floats, Ints
from ..parameters import RootParameters
from ..state.chain import Chain
from ..state.cost_views import cost_view
from ..state.instance import Instance
from ..state.subproblem import subproblem
from .relaxation import Duals, Relaxation, ceilings, new_ascent

# Pairs that are looked at to find the scale of steps.
SAMPLE_PAIRS = 1_000_000


@dataclass(frozen=True)
class Root:
    """The solved relaxation of the whole problem.

    `opening` is how far it opens each facility, and `reduced` is each one's reduced cost. These
    add to the bound `base`, which may be a little below that of the `duals`.
    """

    duals: Duals
    opening: Floats
    reduced: Floats
    base: float

    def part(self, customers: Ints, facilities: Ints) -> "Root":
        """The values of some customers and facilities, as a guess for a tile. It has no bound."""
        price, dual = self.duals.price[customers], self.duals.capacity_dual[facilities]
        duals = replace(self.duals, bound=-np.inf, price=price, capacity_dual=dual)
        return Root(duals, self.opening[facilities], self.reduced[facilities], -np.inf)

    def useful(self, chain: Chain) -> Ints:
        """The facilities that their reduced costs do not rule out for a better plan."""
        useful = self.base + self.reduced < chain.incumbent.cutoff
        return np.flatnonzero(useful | chain.instance.rules.required)

    def core(self, tuned: RootParameters) -> Ints:
        """The facilities that good plans are likely to use, in rising order."""
        order = np.lexsort((self.reduced, -self.opening.round(2)))
        used = np.count_nonzero(self.opening > tuned.core_opening)
        size = max(self.opening.sum() * tuned.core_share, used)
        return np.sort(order[: int(size) + tuned.core_extra])


def first_duals(instance: Instance) -> Duals:
    """Duals as if fixed costs were paid by the unit, at no less than the marginal facility's."""
    capacity = instance.capacity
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
    nearest = nearest_facilities(view, dual, 1)[:, 0]
    price = instance.cost(instance.customers, nearest) + dual[nearest] * instance.demand
    bound = price.sum() - (np.maximum(dual - unit_price, 0) * capacity).sum()
    return Duals(float(bound - 1e-12 * price.sum()), price, dual)


def with_scales(chain: Chain, duals: Duals) -> Duals:
    """`duals` with the step and the subsidy that suit the incumbent."""
    instance, step = chain.instance, _step_of(chain, duals)
    subsidy = chain.parameters.ascent.subsidy * step / (instance.demand.mean() or 1)
    return replace(duals, step=step, subsidy=max(subsidy * instance.has_minimum, duals.subsidy))


def _step_of(chain: Chain, duals: Duals) -> float:
    """The mean regret of customers among the incumbent's facilities, without the outliers."""
    instance, plan = chain.instance, chain.incumbent.plan
    typical = duals.mean_price or plan.cost or 1.0
    least, most, alone = (typical * share for share in chain.parameters.root.step_limits)
    if len(plan.open) < 2:
        return alone
    some = instance.customers[:: len(instance.demand) * len(plan.open) // SAMPLE_PAIRS + 1]
    cost = np.partition(instance.costs.matrix(some, plan.open), 1, axis=1)
    cost = cost[np.isfinite(cost[:, 1])]
    regret = np.minimum(cost[:, 1] - cost[:, 0], most).mean() if len(cost) else 0.0
    return max(float(regret), least)


def _starting_duals(chain: Chain) -> Duals:
    instance, start = chain.instance, first_duals(chain.instance)
    if instance.rules.k_max < len(instance.capacity) or not start.price.any():
        # With few facilities, or free ones, a price lies above the cost of the nearest site.
        served = chain.incumbent.plan.service
        return replace(start, price=np.maximum(start.price, (start.price + served) / 2))
    return start


def solve_root(chain: Chain, start: Duals | None = None) -> Root:
    """`start` has prices that are nearly right, if any are known."""
    instance, best, tuned = chain.instance, chain.incumbent, chain.parameters.root
    ascents = list(tuned.ascents[1:] if start else tuned.ascents)
    start, state = start or _starting_duals(chain), instance.rules.undecided
    start = with_scales(chain, start)
    ascent = new_ascent(start.price, 1.0 * (state == OPEN))
    ceiling = ceilings(chain, start.price, tuned.ceiling_scale)
    whole = subproblem(
        instance, instance.customers, instance.facilities, ceiling, subsidy=start.subsidy
    )
    relaxation, bound = Relaxation(chain, whole, start), -np.inf
    for turn in range(tuned.repeats + len(tuned.ascents)):
        (steps, step_scale), before = ascents[0], bound
        bound = relaxation.ascend(state, ascent, steps, best.cutoff, step_scale)
        best.prove(min(bound, best.cost))
        rising = bound - before > tuned.still_rising * abs(bound) and turn < tuned.repeats
        ascents = ascents[not (rising and len(ascents) == len(tuned.ascents)) :]
        if not ascents or bound >= best.cutoff:
            break
    base, reduced = relaxation.facility_reduced_costs()
    return Root(relaxation.duals(bound, start), ascent.opening, reduced, base)
