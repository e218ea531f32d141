"""The one definition of what fits into a facility.

Sums of fractional demands are rounded, so their value depends on the order of adding. Demands
are therefore turned into weights that add up exactly. Customers fit into a facility if their
weights add up to no more than its room. The search and the check of a plan both go by this.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# A load of fractional demands may exceed its capacity by this share.
LOAD_TOLERANCE = 1e-9
# Two numbers that differ by this share are the same number, written or computed in two ways.
ROUNDING = 1e-14
# Where demand is divided, the search allows itself this share of what the check of a plan allows.
SEARCH_SLACK = 0.3
# Decimal places that are tried to make all demands whole.
DECIMALS = 6
# Other demands are rounded down to this many binary digits of their total.
GRID_BITS = 48
# Weights on that grid are scaled to a mean of about this, as whole demands often have.
MEAN_WEIGHT = 16


class Weights(NamedTuple):
    """Each customer's `weight` and each facility's `room`, in multiples of a `unit` of demand."""

    weight: Floats
    room: Floats
    unit: float


def _tolerated(demand: Floats, capacity: Floats, times: float = 1.0) -> Floats:
    """The capacities with their allowance for rounding. Whole demands need almost none."""
    total = demand.sum()
    if total < 2.0**GRID_BITS and (demand == np.floor(demand)).all():
        return capacity * (1 + ROUNDING)
    return np.asarray(capacity * (1 + LOAD_TOLERANCE) + times * ROUNDING * total * len(demand))


def largest_loads(demand: Floats, capacity: Floats) -> Floats:
    """Loads beyond which nothing fits, in whatever order the demands are added up."""
    return _tolerated(demand, capacity, times=3.0)


def part_slack(demand: Floats, limit: Floats, times: float = 1.0) -> Floats:
    """How far a load may pass its `limit` where demand is divided, as parts have no exact sum."""
    return times * (LOAD_TOLERANCE * limit + 3 * ROUNDING * float(demand.sum()) * len(demand))


def weights_of(demand: Floats, capacity: Floats) -> Weights:
    """Whole numbers where the demands allow it, and else multiples of a power of two.

    No room is larger than the total weight.
    """
    total = demand.sum()
    if total == 0:
        return Weights(np.zeros(len(demand)), np.ones(len(capacity)), 1.0)
    capacity = np.minimum(_tolerated(demand, capacity), 2 * total)
    for places in range(DECIMALS + 1):
        scaled = demand * 10.0**places
        whole = np.round(scaled)
        if scaled.sum() < 2.0**GRID_BITS and (abs(scaled - whole) <= ROUNDING * whole).all():
            step = float(np.gcd.reduce(whole.astype(np.int64)))
            room = np.minimum(np.floor(capacity * 10.0**places), whole.sum()) // step
            return Weights(whole / step, room, step / 10.0**places)
    shift = GRID_BITS - int(np.ceil(np.log2(total)))
    whole, room = np.floor(np.ldexp(demand, shift)), np.floor(np.ldexp(capacity, shift))
    step = 2.0 ** np.floor(np.log2(whole.mean() / MEAN_WEIGHT))
    unit = float(np.ldexp(step, -shift))
    return Weights(whole / step, np.minimum(room, whole.sum()) / step, unit)


def part_weights(demand: Floats, limit: Floats) -> Floats:
    """Limits in the unit of the weights, where demand is divided and so can meet any exactly."""
    weight, _, unit = weights_of(demand, limit)
    room = np.minimum(limit / unit, weight.sum())
    return np.asarray(np.where(abs(room - room.round()) <= ROUNDING * room, room.round(), room))


def least_weights(demand: Floats, least: Floats) -> tuple[Floats, Floats]:
    """Each customer's weight, and the weight that reaches each of the `least` loads."""
    weight, _, unit = weights_of(demand, least)
    needed = np.maximum(2 * least - _tolerated(demand, least), 0.0) / unit
    return weight, np.ceil(needed) if (weight == np.floor(weight)).all() else needed


def exceeds(amounts: Floats, chosen: NDArray[np.int64], limit: float) -> bool:
    """Whether the `chosen` of the `amounts` do not fit into a `limit`, such as a budget."""
    weight, room, _ = weights_of(amounts, np.array([limit]))
    return bool(weight[chosen].sum() > room[0])
