"""The prices and the lower bound of the whole problem, which all chains start from."""

from dataclasses import dataclass

import numpy as np

from ..kernels.neighbourhoods import nearest_facilities
from ..kernels.types import FREE, Floats, Ints
from .chain import Chain
from .instance import Instance
from .relaxation import Prices, Relaxation, new_ascent

# The first rounds are short, as prices still outgrow their ceilings.
SHORT_ROUNDS, SHORT_STEPS, STEPS, MOST_ROUNDS = 5, 50, 100, 60
# The ascent ends after this many rounds in a row that raise the bound by less than this share.
FLAT_ROUNDS, FLAT = 3, 1e-5
# The core holds this multiple of the facilities that the relaxation opens, and a few more.
CORE_SHARE, CORE_EXTRA = 1.8, 15


@dataclass
class Root:
    """`opening` is how far the relaxation opens each facility, and `reduced` its reduced cost."""

    prices: Prices
    opening: Floats
    reduced: Floats

    @property
    def core(self) -> Ints:
        """The facilities that good plans are likely to use, in rising order."""
        order = np.lexsort((self.reduced, -self.opening.round(2)))
        return np.sort(order[: int(self.opening.sum() * CORE_SHARE) + CORE_EXTRA])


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
    ascent = new_ascent(start.price, np.zeros(len(state)))
    relaxation, rate, bound, flat = None, start.rate, -np.inf, 0
    for turn in range(MOST_ROUNDS):
        price = ascent.price
        if relaxation is None or (price >= relaxation.part.ceiling).any():
            ceiling = price + 0.2 * abs(price) + 0.1 * (abs(price).mean() or instance.dearest)
            part = instance.part(instance.customers, instance.facilities, ceiling)
            relaxation = Relaxation(chain, part, rate)
        steps, before = SHORT_STEPS if turn < SHORT_ROUNDS else STEPS, bound
        bound = relaxation.ascend(state, ascent, steps, chain.below(chain.cost), reach=0.01)
        chain.prove(min(bound, chain.cost))
        rate = relaxation.choice.rate
        ascent.pace[0] = max(ascent.pace[0], 1e-3)
        ascent.pace[1] = max(ascent.pace[1] / 1.15, 0.005)
        flat = flat + 1 if turn > SHORT_ROUNDS and bound - before < FLAT * abs(bound) else 0
        if flat == FLAT_ROUNDS or bound >= chain.below(chain.cost):
            break
    assert relaxation
    _, reduced = relaxation.flip_losses(state, ascent.price)
    return Root(Prices(bound, ascent.price, rate), ascent.opening, reduced)
