"""Subgradient ascent with momentum and averaging, which raises the Lagrangian bound.

Every step is taken, good or bad, with a size that falls through the run. The bound
is measured at a running mean of the prices, where their noise has cancelled out.
"""

from typing import NamedTuple

import numpy as np

from .cover import Need
from .jit import inner, kernel
from .knapsack import TINY, Sack
from .ordering import select_largest
from .relaxation import Choice, relax
from .types import CLOSED, FREE, OPEN, Floats, Ints, Part

# Facilities kept in play between checks, besides those that have been open lately.
AWAKE_SHARE, AWAKE_EXTRA = 0.3, 10
# The weight of the old direction in the new one, and of the last subgradient beside it.
MOMENTUM, LEAD = 0.9, 0.25
# Steps between two checks on all pairs, which give a true bound and renew the shortlists.
CHECK_STEPS = 12
# A customer's step is in proportion to its demand, but at least this share of the mean one.
LEAST_SCALE = 0.05
# An area of more customers than this moves as one, by this much for each customer left out.
LEAST_HERD, HERD_GAIN = 8, 0.2
# That shakes the prices around a facility that is open in part, so there it ends after some steps.
EARLY_STEPS = 40
# The tide's least step as a share of a rate, and its change if it keeps its way or turns.
LEAST_TIDE, TIDE_GROWTH, TIDE_TURN = 0.005, 1.7, 0.25


class Ascent(NamedTuple):
    """The best prices so far, and running means of the subgradient and of the openings."""

    price: Floats
    direction: Floats
    opening: Floats


class Pace(NamedTuple):
    """The step's size falls from `first` to `last`, in money for a customer of mean demand.

    The means remember about `memory` steps. In one step, all prices together may fall by
    the share `ebb` of the lowest rate, or rise by the share `flood` of the mean one.
    """

    steps: int
    first: float
    last: float
    memory: float
    ebb: float
    flood: float


@inner
def _shortfall(part: Part, choice: Choice, area: Ints, out: Floats) -> None:
    """How far each customer is from being served once. Its `area` is the last to take it."""
    for j in range(len(out)):
        out[j] = 1.0
    for i in range(len(part.capacity)):
        if choice.opening[i] > 0:
            for a in range(part.start[i], part.start[i] + choice.listed[i]):
                e = np.uint64(choice.order[np.uint64(a)])
                j = part.customer[e]
                out[j] -= choice.opening[i] * choice.taken[e]
                area[j] = i if choice.taken[e] else area[j]


@inner
def _herd(state: Ints, early: bool, area: Ints, scale: Floats, sums: Floats, slope: Floats) -> None:
    """Add to each customer's `slope` that of its whole area.

    Where a facility is too small, the prices of all its customers must rise. The
    subgradient raises only the few that are left out, which takes many steps.
    """
    m = len(state) + 1
    pull, size, count = sums[:m], sums[m : 2 * m], sums[2 * m :]
    for k in range(len(sums)):
        sums[k] = 0.0
    for j in range(len(slope)):
        a = np.uint64(area[j])
        pull[a], size[a], count[a] = pull[a] + scale[j] * slope[j], size[a] + scale[j], count[a] + 1
    for i in range(m):
        moves = count[i] > LEAST_HERD and i < len(state) and (early or state[i] == OPEN)
        gain = HERD_GAIN * (count[i] - LEAST_HERD) / size[i] if moves else 0.0
        pull[i] = min(max(gain * pull[i], -1.0), 1.0)
    for j in range(len(slope)):
        slope[j] += pull[np.uint64(area[j])]


@inner
def _tide(
    part: Part, choice: Choice, slope: Floats, pace: Pace, last: float
) -> tuple[float, float]:
    """The share of a rate by which all prices move for a unit of demand, and that rate.

    While every open facility is full, the bound's slope that way is only the spare capacity,
    or the unused. Where fixed costs outweigh the others, plain steps would take thousands.
    """
    unserved, lowest, total, held = 0.0, np.inf, 0.0, TINY
    for j in range(len(slope)):
        unserved += part.demand[j] * slope[j]
    for i in range(len(part.capacity)):
        if choice.opening[i] > 0:
            lowest, total, held = min(lowest, choice.rate[i]), total + choice.rate[i], held + 1
    rate = total / held if unserved > 0 else lowest
    if unserved == 0 or rate == 0 or rate == np.inf:
        return last * TIDE_TURN, 0.0
    share = max(abs(last) * (TIDE_GROWTH if unserved * last > 0 else TIDE_TURN), LEAST_TIDE)
    return (min(share, pace.flood) if unserved > 0 else -min(share, pace.ebb)), rate


@inner
def _wake(part: Part, state: Ints, mean: Floats, choice: Choice, sack: Sack, awake: Ints) -> None:
    """Copy `state` to `awake`, and close there the facilities that are far from opening."""
    count, held = 0, 0.0
    for i in range(len(state)):
        awake[i] = state[i]
        if state[i] == FREE and choice.opening[i] == 0 and mean[i] < 0.002:
            sack.item[count] = i
            sack.ratio[count] = -choice.value[i] / max(part.capacity[i], TINY)
            count += 1
        elif state[i] != CLOSED:
            held += 1
    wanted = min(count, int(held * AWAKE_SHARE) + AWAKE_EXTRA)
    select_largest(sack.ratio, sack.item, count, wanted)
    for a in range(wanted, count):
        awake[sack.item[a]] = CLOSED


@inner
def _copy(source: Floats, target: Floats) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@kernel
def ascend(
    part: Part,
    state: Ints,
    need: Need,
    whole: bool,
    pace: Pace,
    cutoff: float,
    ascent: Ascent,
    choice: Choice,
    sack: Sack,
) -> tuple[float, int]:
    """Improve `ascent.price` for some steps, or until the bound passes `cutoff`.

    Returns the true bound at the best prices, and the steps taken. Leaves `choice`
    as it is at those prices.
    """
    n, direction = len(part.demand), ascent.direction
    mean, trial, slope, scale = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    awake, demand = np.empty(len(state), np.int64), TINY
    for j in range(n):
        demand += part.demand[j] / n
    for j in range(n):
        scale[j] = max(part.demand[j] / demand, LEAST_SCALE)
    area, sums = np.empty(n, np.int64), np.empty(3 * len(state) + 3)
    for j in range(n):
        area[j] = len(state)
    _copy(ascent.price, mean)
    _copy(ascent.price, trial)
    best, step, held, tide = -np.inf, 0, 0.0, 0.0
    while True:
        if step % CHECK_STEPS == 0 or step >= pace.steps:
            bound = relax(part, state, mean, need, whole, True, choice, sack)
            if bound >= best:
                best = bound
                _copy(mean, ascent.price)
                if best >= cutoff or step >= pace.steps:
                    return best, step
            elif step >= pace.steps:
                best = -np.inf
                _copy(ascent.price, mean)
                continue
            _wake(part, state, ascent.opening, choice, sack, awake)
            held = 0.0
            for i in range(len(state)):
                held += choice.opening[i]
        if relax(part, awake, trial, need, whole, False, choice, sack) == np.inf:
            # The facilities that are awake cannot meet the need.
            relax(part, state, trial, need, whole, False, choice, sack)
        _shortfall(part, choice, area, slope)
        tide, rate = _tide(part, choice, slope, pace, tide)
        if n > LEAST_HERD * held:
            _herd(state, step < EARLY_STEPS, area, scale, sums, slope)
        size = pace.first * (pace.last / pace.first) ** (step / pace.steps)
        for j in range(n):
            direction[j] += (1 - MOMENTUM) * (slope[j] - direction[j])
            moved = trial[j] + size * scale[j] * (direction[j] + LEAD * slope[j])
            lift = tide * rate * part.demand[j]
            trial[j] = min(moved + lift, part.ceiling[j])
            mean[j] = min(mean[j] + lift, part.ceiling[j])
            mean[j] += (trial[j] - mean[j]) / pace.memory
        for i in range(len(state)):
            ascent.opening[i] += (choice.opening[i] - ascent.opening[i]) / (2 * pace.memory)
        step += 1
