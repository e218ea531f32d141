"""The volume algorithm (Barahona and Anbil, 2000), which raises the Lagrangian bound."""

from typing import NamedTuple

import numpy as np

from .cover import Need
from .jit import inner, kernel
from .knapsack import TINY, Sack
from .ordering import select_largest
from .relaxation import Choice, relax
from .types import CLOSED, FREE, Floats, Ints, Part

# Facilities kept in play between checks, besides those that have been open lately.
AWAKE_SHARE, AWAKE_EXTRA = 0.3, 10


class Ascent(NamedTuple):
    """The best prices so far, and running means of the relaxation's solutions."""

    price: Floats
    direction: Floats
    opening: Floats
    # The step size, the cap on a new solution's weight in the means, the steps taken,
    # and the steps between two checks.
    pace: Floats


@inner
def _shortfall(part: Part, choice: Choice, out: Floats) -> None:
    """How far each customer is from being served once."""
    for j in range(len(out)):
        out[j] = 1.0
    for i in range(len(part.capacity)):
        if choice.opening[i] > 0:
            for a in range(part.start[i], part.start[i] + choice.listed[i]):
                e = np.uint64(choice.order[np.uint64(a)])
                out[part.customer[e]] -= choice.opening[i] * choice.taken[e]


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
    steps: int,
    reach: float,
    cutoff: float,
    ascent: Ascent,
    choice: Choice,
    sack: Sack,
) -> float:
    """Improve `ascent.price` for some steps, or until the bound passes `cutoff`.

    Steps aim at a bound that is higher by `reach`. They work on shortlists, and are
    checked on all pairs as often as those prove wrong. Returns the true bound at
    the best prices, and leaves `choice` as it is at those.
    """
    n, direction = len(part.demand), ascent.direction
    centre, trial, slope, scale = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    awake = np.empty(len(state), np.int64)
    mean = TINY
    for j in range(n):
        mean += part.demand[j] / n
    for j in range(n):
        scale[j] = max(part.demand[j] / mean, 0.05)
    _copy(ascent.price, centre)
    _copy(ascent.price, trial)
    size, cap, taken, interval = ascent.pace[0], ascent.pace[1], ascent.pace[2], ascent.pace[3]
    proven, best, stalls, step, unchecked = -np.inf, -np.inf, 0, 0, 0
    while True:
        last = step >= steps
        if step == 0 or last or best >= cutoff or (unchecked >= interval and best > proven):
            bound = relax(part, state, centre, need, whole, True, choice, sack)
            trusted = step == 0 or bound >= best - 0.2 * (best - proven)
            interval = min(2 * interval, 64.0) if trusted else max(interval / 4, 1.0)
            if bound < proven - 1e-12 * abs(proven):
                _copy(ascent.price, centre)
                size *= 0.66
                if last:
                    best = proven = -np.inf
                    continue
            else:
                _copy(centre, ascent.price)
                proven = bound
            if last or proven >= cutoff:
                break
            best, unchecked = proven, 0
            _wake(part, state, ascent.opening, choice, sack, awake)
        bound = relax(part, awake, trial, need, whole, False, choice, sack)
        if bound == np.inf:  # the facilities that are awake cannot meet the need
            bound = relax(part, state, trial, need, whole, False, choice, sack)
        step, unchecked, taken = step + 1, unchecked + 1, taken + 1
        _shortfall(part, choice, slope)
        along, apart, agreement = 0.0, 1e-12, 0.0
        for j in range(n):
            change = slope[j] - direction[j]
            along += direction[j] * change * scale[j]
            apart += change * change * scale[j]
            agreement += direction[j] * slope[j] * scale[j]
        blend = max(min(cap, max(-along / apart, cap / 10)), 1 / taken)
        for i in range(len(state)):
            ascent.opening[i] += blend * (choice.opening[i] - ascent.opening[i])
        if bound > best:
            if agreement > 0:
                size = min(2.0, size * 1.1)
            best, stalls = bound, 0
            _copy(trial, centre)
        else:
            stalls += 1
            if stalls == 10:
                size, stalls = max(size * 0.66, 1e-6), 0
        norm = 0.0
        for j in range(n):
            direction[j] += blend * (slope[j] - direction[j])
            norm += direction[j] * direction[j] * scale[j]
        length = size * reach / max(norm, 1e-2)
        for j in range(n):
            trial[j] = min(centre[j] + length * direction[j] * scale[j], part.ceiling[j])
    ascent.pace[0], ascent.pace[2], ascent.pace[3] = size, taken, interval
    return proven
