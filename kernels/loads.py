"""A facility's load against its range. Every kernel asks here."""

import numpy as np

from .jit import inner, kernel
from .ordering import critical_ratio
from .types import CostView, Floats, Ints, LoadRanges


@inner
def violation(ranges: LoadRanges, i: int, load: float) -> float:
    """How far `load` lies above the capacity of the open facility i, or below its minimum."""
    return float(max(load - ranges.capacity[i], ranges.minimum[i] - load, 0.0))


@inner
def added_violation(ranges: LoadRanges, i: int, load: float, added: float) -> float:
    """The change in the violation of facility i when its `load` changes."""
    return violation(ranges, i, load + added) - violation(ranges, i, load)


@inner
def spare(ranges: LoadRanges, i: int, load: float) -> float:
    """The load that facility i can still take. It is negative where there is overload."""
    return float(ranges.capacity[i] - load)


@inner
def is_soft(ranges: LoadRanges) -> bool:
    """Whether overload is allowed, at a price."""
    return bool(ranges.overload_price < np.inf)


@inner
def barred(ranges: LoadRanges, i: int, load: float) -> float:
    """The part of the violation that no price allows."""
    most = ranges.maximum[i] if is_soft(ranges) else ranges.capacity[i]
    return float(max(load - most, ranges.minimum[i] - load, 0.0))


@inner
def added_barred(ranges: LoadRanges, i: int, load: float, added: float) -> float:
    return barred(ranges, i, load + added) - barred(ranges, i, load)


@inner
def fits(ranges: LoadRanges, i: int, demand: float) -> bool:
    """Whether facility i has room for this demand, or a part of it, if it serves no other."""
    most = ranges.maximum[i] if is_soft(ranges) else ranges.capacity[i]
    return bool((demand <= most) | ranges.divisible)


@inner
def fine(ranges: LoadRanges, violated: float, barred: float) -> float:
    """The price of a violation, apart from the part of it that is `barred`."""
    return ranges.overload_price * (violated - barred) if is_soft(ranges) else 0.0


@inner
def best_load(ranges: LoadRanges, i: int, dual: float) -> tuple[float, float, float]:
    """The load that earns most if a unit earns `dual`, and the least and most dual that give it.

    A capacity dual is negative where the minimum binds, and above the price of overload where the
    maximum does.
    """
    if dual < 0:
        return ranges.minimum[i], -np.inf, 0.0
    if dual <= ranges.overload_price:
        return ranges.capacity[i], 0.0, ranges.overload_price
    return ranges.maximum[i], ranges.overload_price, np.inf


@inner
def earning(ranges: LoadRanges, i: int, dual: float) -> float:
    """What that best load earns, less the price of its overload."""
    load = best_load(ranges, i, dual)[0]
    return dual * load - fine(ranges, violation(ranges, i, load), 0.0)


@inner
def best_dual(
    ranges: LoadRanges, i: int, gain: Floats, weight: Floats, count: int, lowest: float
) -> float:
    """The capacity dual of facility i, if it may split `count` items with a `gain` for each unit.

    It is at least `lowest`. The items are reordered.
    """
    dual = critical_ratio(gain, weight, count, ranges.capacity[i])
    if dual > ranges.overload_price:
        return max(critical_ratio(gain, weight, count, ranges.maximum[i]), ranges.overload_price)
    if dual >= 0 or ranges.minimum[i] <= 0:
        return max(dual, 0.0)
    return min(max(critical_ratio(gain, weight, count, ranges.minimum[i]), lowest), 0.0)


@inner
def tally(view: CostView, assignment: Ints, load: Floats, count: Ints) -> None:
    """Write each facility's load and number of customers. A customer with -1 counts nowhere."""
    for i in range(len(load)):
        load[i], count[i] = 0.0, 0
    for j in range(len(assignment)):
        if assignment[j] >= 0:
            load[assignment[j]] += view.demand[j]
            count[assignment[j]] += 1


@inner
def total_violation(ranges: LoadRanges, load: Floats) -> tuple[float, float]:
    """The violation of all facilities, and the part of it that is barred."""
    violated, hard = 0.0, 0.0
    for i in range(len(load)):
        violated, hard = violated + violation(ranges, i, load[i]), hard + barred(ranges, i, load[i])
    return violated, hard


@kernel
def earnings(ranges: LoadRanges, dual: Floats) -> Floats:
    """Each facility's `earning`."""
    out = np.empty(len(dual))
    for i in range(len(dual)):
        out[i] = earning(ranges, i, dual[i])
    return out
