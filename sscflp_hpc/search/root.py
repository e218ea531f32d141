"""The prices and the lower bound of the whole problem, which all chains start from."""

from dataclasses import dataclass

import numpy as np

from ..kernels.neighbourhoods import nearest_facilities
from ..kernels.types import FREE, Floats, Ints
from .chain import Chain
from .instance import Instance
from .relaxation import Prices, Relaxation, ceilings, new_ascent

# The first rounds are short, as prices still outgrow their ceilings.
SHORT_ROUNDS, SHORT_STEPS, STEPS, MOST_ROUNDS = 5, 50, 100, 60
# With all facilities in play, the usual ceilings would keep too many pairs.
FIRST_CEILING = 0.6
# The ascent ends after this many rounds in a row that raise the bound by less than this share.
FLAT_ROUNDS, FLAT = 3, 1e-5
# The core holds this multiple of the facilities that the relaxation opens, and a few more.
CORE_SHARE, CORE_EXTRA = 1.8, 15


@dataclass
class Root:
    """`opening` is how far the relaxation opens each facility, and `reduced` its reduced cost.

    Reduced costs add to the bound `base`, which may be a little below that of the prices.
    """

    prices: Prices
    opening: Floats
    reduced: Floats
    base: float

    @property
    def core(self) -> Ints:
        """The facilities that good plans are likely to use, in rising order."""
        order = np.lexsort((self.reduced, -self.opening.round(2)))
        size = max(self.opening.sum() * CORE_SHARE, np.count_nonzero(self.opening > 0.005))
        return np.sort(order[: int(size) + CORE_EXTRA])


def first_prices(instance: Instance) -> Prices:
    """Prices as if fixed costs were paid by the unit, at no less than the marginal rate."""
    capacity = instance.capacity
    rate = instance.fixed_cost / np.where(capacity > 0, capacity, 1)
    order = np.argsort(rate, kind="stable")
    held = capacity[order].cumsum()
    last = min(int(np.searchsorted(held, instance.total_demand)), len(order) - 1)
    raised = np.maximum(rate, rate[order[last]])
    block = instance.block(instance.customers, instance.facilities)
    nearest = nearest_facilities(block, raised, 1)[:, 0]
    price = instance.cost(instance.customers, nearest) + raised[nearest] * instance.demand
    bound = price.sum() - ((raised - rate) * capacity).sum()
    return Prices(float(bound - 1e-12 * price.sum()), price, raised)


def solve_root(chain: Chain) -> Root:
    instance = chain.instance
    start, state = first_prices(instance), np.full(len(instance.capacity), FREE)
    if chain.best and (instance.most < len(state) or not start.price.any()):
        # With few facilities, or free ones, a customer is worth more than its nearest site costs.
        served = instance.cost(instance.customers, chain.best.assignment)
        start.price = np.maximum(start.price, (start.price + served) / 2)
    ascent = new_ascent(start.price, np.zeros(len(state)))
    ceiling = ceilings(start.price, FIRST_CEILING)
    whole = instance.subproblem(instance.customers, instance.facilities, ceiling, outside=0)
    relaxation, bound, flat = Relaxation(chain, whole, start.rate), -np.inf, 0
    for turn in range(MOST_ROUNDS):
        steps, before = SHORT_STEPS if turn < SHORT_ROUNDS else STEPS, bound
        bound = relaxation.ascend(state, ascent, steps, chain.below(chain.cost), reach=0.01)
        chain.prove(min(bound, chain.cost))
        ascent.pace[0] = max(ascent.pace[0], 1e-3)
        ascent.pace[1] = max(ascent.pace[1] / 1.15, 0.005)
        flat = flat + 1 if turn > SHORT_ROUNDS and bound - before < FLAT * abs(bound) else 0
        if flat == FLAT_ROUNDS or bound >= chain.below(chain.cost):
            break
    base, reduced = relaxation.flip_losses(state, ascent.price)
    return Root(Prices(bound, ascent.price, relaxation.choice.rate), ascent.opening, reduced, base)
