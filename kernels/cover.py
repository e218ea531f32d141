"""The facilities' side of the relaxation: which to open, given the value of each."""

from typing import NamedTuple

import numpy as np

from .jit import inner
from .knapsack import NODE_LIMIT, TINY, Workspace, pack
from .ordering import sort_falling
from .types import CLOSED, FREE, Floats, Ints, OpenRows

# The most cutting planes in the search for the count dual. About six are usual.
MOST_PLANES = 40
# Whole numbers up to the first add up exactly. Other sums may lose the second share for each term.
EXACT, ROUNDING = 2.0**53, 2.0**-51


class CoverConstraint(NamedTuple):
    """The open set must hold `demand`, number from `k_min` to `k_max`, and keep the `rows`.

    The first two are solved here. The rows only charge the facilities, by their duals.
    """

    demand: float
    k_min: int
    k_max: int
    rows: OpenRows


class CoverSolution(NamedTuple):
    """A solution of the cover problem: how far each facility is open, given its `value`.

    `dual` holds the cover dual, for a unit of capacity, and the count dual, for an open facility.
    `sides` is a buffer for two openings: one with too few facilities, and one with too many.
    """

    value: Floats
    opening: Floats
    dual: Floats
    sides: Floats


@inner
def _cover_demand(
    capacity: Floats,
    state: Ints,
    demand: float,
    count_dual: float,
    whole: bool,
    out: CoverSolution,
    workspace: Workspace,
) -> tuple[float, float]:
    """Open the cheapest facilities that hold `demand`, if each also pays the `count_dual`.

    This is a knapsack of the facilities to leave closed. Unless `whole`, one facility
    may be open in part. Returns their value without that dual, and their number.
    """
    held, exact, count = 0.0, True, 0
    for i in range(len(state)):
        out.opening[i] = state[i] != CLOSED
        held += capacity[i] * out.opening[i]
        exact &= capacity[i] == np.floor(capacity[i])
        if state[i] == FREE and out.value[i] + count_dual > 0:
            workspace.item[count] = i
            workspace.ratio[count] = (out.value[i] + count_dual) / max(capacity[i], TINY)
            count += 1
    spare = held - demand
    if not exact or held > EXACT:  # rounding must never keep a facility open
        spare += len(state) * ROUNDING * held
    if spare < 0:
        return np.inf, 0.0
    sort_falling(workspace.ratio, workspace.item, count)
    room, out.dual[0], out.dual[1] = spare, 0.0, count_dual
    for a in range(count):
        i = workspace.item[a]
        workspace.profit[a], workspace.weight[a] = out.value[i] + count_dual, capacity[i]
        if room >= 0:
            out.opening[i] = 0.0 if capacity[i] <= room else 1 - room / capacity[i]
            room -= capacity[i]
            out.dual[0] = workspace.ratio[a] if room < 0 else 0.0
    if whole:
        found, bound, _, _ = pack(workspace, count, spare, 0.0, NODE_LIMIT)
        if found == bound:
            for a in range(count):
                out.opening[workspace.item[a]] = not workspace.taken[a]
    total, number = 0.0, 0.0
    for i in range(len(state)):
        if out.opening[i] > 0:
            total, number = total + out.opening[i] * out.value[i], number + out.opening[i]
    return total, number


@inner
def _keep(out: CoverSolution, side: int) -> None:
    for i in range(len(out.opening)):
        out.sides[side * len(out.opening) + i] = out.opening[i]


@inner
def solve_cover(
    capacity: Floats,
    state: Ints,
    cover: CoverConstraint,
    whole: bool,
    out: CoverSolution,
    workspace: Workspace,
) -> float:
    """A lower bound on the value of facilities that meet the `cover`; infinite if none do.

    Where their number would be out of range, each open facility pays the count dual: the amount
    at which a solution with too many and one with too few cost the same. The two are then mixed.
    """
    many, above = _cover_demand(capacity, state, cover.demand, 0.0, whole, out, workspace)
    if many == np.inf or cover.k_min - 1e-9 <= above <= cover.k_max + 1e-9:
        return many
    wanted, side, scale = (
        cover.k_max if above > cover.k_max else cover.k_min,
        above > cover.k_max,
        TINY,
    )
    _keep(out, int(side))
    for i in range(len(state)):
        scale += abs(out.value[i]) * (state[i] == FREE)
    count_dual = 1e15 * scale * (1 if side else -1)
    few, below = _cover_demand(capacity, state, cover.demand, count_dual, False, out, workspace)
    _keep(out, int(not side))
    if not side:
        many, above, few, below = few, below, many, above
    if below > wanted + 1e-7 or above < wanted - 1e-7:
        return np.inf
    bound = -np.inf
    for _ in range(MOST_PLANES):
        count_dual = (few - many) / (above - below)
        count_dual = max(count_dual, 0.0) if side else min(count_dual, 0.0)
        value, number = _cover_demand(
            capacity, state, cover.demand, count_dual, whole, out, workspace
        )
        bound = value + count_dual * (number - wanted)
        if bound >= many + count_dual * (above - wanted) - 1e-12 * scale or number == wanted:
            if number == wanted:
                return bound
            break
        _keep(out, int(number > wanted))
        if number > wanted:
            many, above = value, number
        else:
            few, below = value, number
    mix, m = min(max((wanted - below) / (above - below), 0.0), 1.0), len(state)
    for i in range(m):
        out.opening[i] = out.sides[i] + mix * (out.sides[m + i] - out.sides[i])
    return bound
