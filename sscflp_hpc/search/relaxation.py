"""The Lagrangian relaxation of a part of the problem, and prices that come from it."""

from dataclasses import dataclass

import numpy as np

from ..kernels.knapsack import new_sack
from ..kernels.relaxation import new_choice
from ..kernels.types import FREE, OPEN, Floats, Ints, Part
from ..kernels.volume import Ascent, ascend
from .chain import Chain

# A part keeps the pairs that cost less than this multiple of their customer's price,
# plus this share of the mean price. Few prices rise further in a region or a branch.
CEILING, CEILING_MARGIN = 1.35, 0.2
# A step aims at a bound that is higher by this share of the prices' sum.
REACH = 0.003
# The size of the first step, and the largest weight of one solution in the means.
FIRST_SIZE, FIRST_BLEND = 0.1, 0.1
# With at most this many undecided facilities, none is opened in part.
WHOLE_COVER = 30
# Seconds that a step takes for a facility, and for a customer.
FACILITY_WORK, CUSTOMER_WORK = 6e-7, 1e-7
# Work in one call of the kernel, between two looks at the clock.
CALL_WORK = 0.1
# The worth of spare capacity is first tried at this share of the mean rate, and then doubled.
FIRST_WORTH, DOUBLINGS = 0.4, 3


@dataclass
class Prices:
    """A `price` for each customer and a `rate` for each facility, and the `bound` they give."""

    bound: float
    price: Floats
    rate: Floats


def ceilings(price: Floats) -> Floats:
    size = np.abs(price)
    return price + (CEILING - 1) * size + CEILING_MARGIN * (size.mean() or 1.0)


def new_ascent(price: Floats, opening: Floats) -> Ascent:
    pace = np.array([FIRST_SIZE, FIRST_BLEND, 0.0, 8.0])
    return Ascent(price.copy(), np.zeros(len(price)), opening.copy(), pace)


class Relaxation:
    """After `ascend`, `choice` is the relaxation's solution at the ascent's prices."""

    def __init__(self, chain: Chain, part: Part, rate: Floats) -> None:
        self.chain, self.part = chain, part
        self.choice = new_choice(part, rate)
        self.need = float(part.demand.sum())
        self._sack = new_sack(max(len(part.demand), len(part.capacity)))

    def ascend(
        self,
        state: Ints,
        ascent: Ascent,
        steps: int,
        cutoff: float = np.inf,
        reach: float = REACH,
    ) -> float:
        """Improve the prices, and return the bound for the facilities' `state`."""
        part, price = self.part, ascent.price
        np.minimum(price, part.ceiling, out=price)
        whole = bool(np.count_nonzero(state == FREE) <= WHOLE_COVER)
        reach *= float(np.abs(price).sum()) or 1.0
        work = FACILITY_WORK * np.count_nonzero(state) + CUSTOMER_WORK * len(price)
        while True:
            now = min(steps, max(int(CALL_WORK / work), 10))
            before, steps = ascent.pace[2], steps - now
            bound = ascend(
                part, state, self.need, whole, now, reach, cutoff, ascent, self.choice, self._sack
            )
            self.chain.charge(1e-4 + work * (ascent.pace[2] - before + 8))
            if not steps or bound >= cutoff:
                return bound

    def flip_losses(self, state: Ints, price: Floats) -> tuple[float, Floats]:
        """A bound, and what opening each facility adds to it; closing adds the negative."""
        dual = self.choice.dual[0]
        reduced = self.choice.value - dual * self.part.capacity
        counted = np.where(state == FREE, np.minimum(reduced, 0), reduced * (state == OPEN))
        return float(price.sum() + dual * self.need + counted.sum()), reduced


def settle(
    chain: Chain, facilities: Ints, start: Prices, rounds: int, cutoff: float = np.inf
) -> Prices:
    """Prices for the whole problem when just `facilities` are open."""
    instance, state = chain.instance, np.full(len(facilities), OPEN)
    ascent, rate = new_ascent(start.price, np.ones(len(facilities))), start.rate.copy()
    relaxation, bound = None, -np.inf
    for _ in range(rounds):
        if relaxation is None or (ascent.price >= relaxation.part.ceiling).any():
            part = instance.part(instance.customers, facilities, ceilings(ascent.price))
            relaxation = Relaxation(chain, part, rate[facilities])
        bound = relaxation.ascend(state, ascent, 100, cutoff)
        rate[facilities] = relaxation.choice.rate
        ascent.pace[1] /= 1.4
        if bound >= cutoff:
            break
    return Prices(bound, ascent.price, rate)


def sharpen(chain: Chain, facilities: Ints, start: Prices, cutoff: float) -> Prices:
    """Better prices for a set with little spare capacity.

    There, all prices should rise by the worth of that capacity. The slope that way
    is so gentle that the volume algorithm does not follow it.
    """
    instance = chain.instance
    best = settle(chain, facilities, start, 2, cutoff)
    worth = FIRST_WORTH * float(best.rate[facilities].mean())
    spare = instance.capacity[facilities].sum() - instance.total_demand
    for _ in range(DOUBLINGS):
        if best.bound >= cutoff or worth * spare > cutoff - best.bound:
            break
        raised = Prices(0, best.price + worth * instance.demand, best.rate + worth)
        raised = settle(chain, facilities, raised, 3, cutoff)
        if raised.bound <= best.bound:
            break
        best, worth = raised, 2 * worth
    return best
