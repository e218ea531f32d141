"""Subgradient ascent with momentum and averaging, which raises the Lagrangian bound.

A customer's price is its Lagrange multiplier. Every step is taken, good or bad, with a size
that falls through the run. The bound is measured at a running mean of the prices, where their
noise has cancelled out.
"""

from typing import NamedTuple

import numpy as np

from .areas import AreaSearch
from .cover import CoverConstraint
from .jit import inner, kernel
from .knapsack import TINY, Workspace
from .ordering import select_largest
from .relaxation import RelaxedSolution, relax
from .types import CLOSED, DUMMY, FREE, OPEN, Floats, Ints, OpenRows, SparsePairs

# Facilities that stay active between checks, besides those that have been open lately.
ACTIVE_SHARE, ACTIVE_EXTRA = 0.3, 10
# A facility has been open lately if the running mean of its opening is above this.
LATELY_OPEN = 0.002
# The weight of the old direction in the new one, and of the last subgradient beside it.
MOMENTUM, LEAD = 0.9, 0.25
# A price rises by one step at a time, but many facilities may take its customer at once. With steps
# beyond this scale it would fall further than it can climb back, so its subgradient has a floor.
LONG_STEP, STEEPEST_FALL = 4.0, -3.0
# Steps between two checks on all pairs, which give a true bound and renew the shortlists.
CHECK_STEPS = 12

# A facility with more customers than this gets a per-facility step, of this gain for each of them.
FEW_CUSTOMERS, FACILITY_GAIN = 8, 0.2
# That step shakes the prices around a facility that is open in part, so there it ends early.
EARLY_STEPS = 40
# The least uniform step as a share of a capacity dual, and its change if it goes on or turns.
LEAST_UNIFORM, UNIFORM_GROWTH, UNIFORM_TURN = 0.005, 1.7, 0.25


class Ascent(NamedTuple):
    """An ascent's state: the best prices, and running means of the subgradient and the openings."""

    price: Floats
    direction: Floats
    opening: Floats


class StepSizes(NamedTuple):
    """The step's size falls from `first` to `last`, in money for a usual customer.

    It is multiplied by a `scale` for each customer, and then for each row on the open set. A row's
    excess counts in its `unit`. The means remember about `memory` steps. In one step, all prices
    together may fall by the share `uniform_fall` of the lowest capacity dual, or rise by
    `uniform_rise` of the mean one. No step takes a price below its `floor`.
    """

    steps: int
    first: float
    last: float
    memory: float
    uniform_fall: float
    uniform_rise: float
    scale: Floats
    unit: Floats
    floor: Floats


@inner
def _subgradient(sparse: SparsePairs, relaxed: RelaxedSolution, area: Ints, out: Floats) -> None:
    """Write the subgradient to `out`: for each customer, 1 less the times that it is served.

    `area[j]` becomes the last open facility that takes customer j.
    """
    for j in range(len(out)):
        out[j] = 1.0
    for i in range(len(sparse.fixed_cost)):
        if relaxed.opening[i] > 0:
            for a in range(sparse.start[i], sparse.start[i] + relaxed.listed[i]):
                e = np.uint64(relaxed.order[np.uint64(a)])
                j = sparse.customer[e]
                out[j] -= relaxed.opening[i] * relaxed.taken[e]
                area[j] = i if relaxed.taken[e] else area[j]
            if relaxed.rest[i] != 0:
                out[relaxed.divided[i]] -= relaxed.opening[i] * relaxed.rest[i]


@inner
def _excess(rows: OpenRows, opening: Floats, dual: Floats, unit: Floats, out: Floats) -> None:
    """Write the subgradient of the rows' duals to `out`, within one `unit` of each row."""
    for r in range(len(out)):
        out[r] = -rows.limit[r]
    for e in range(len(rows.row)):
        out[rows.row[e]] += rows.value[e] * opening[rows.site[e]]
    for r in range(len(out)):
        out[r] = min(max(out[r] / unit[r], -1.0 if dual[r] > 0 else 0.0), 1.0)


@inner
def _facility_step(
    state: Ints, early: bool, area: Ints, scale: Floats, sums: Floats, slope: Floats
) -> None:
    """The per-facility step: add to each customer's `slope` that of its whole area.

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
        moves = count[i] > FEW_CUSTOMERS and i < len(state) and (early or state[i] == OPEN)
        gain = FACILITY_GAIN * (count[i] - FEW_CUSTOMERS) / size[i] if moves else 0.0
        pull[i] = min(max(gain * pull[i], -1.0), 1.0)
    for j in range(len(slope)):
        slope[j] += pull[np.uint64(area[j])]


@inner
def _uniform_step(
    sparse: SparsePairs, relaxed: RelaxedSolution, slope: Floats, sizes: StepSizes, last: float
) -> tuple[float, float]:
    """The uniform step: every price moves by share * capacity dual * the customer's demand.

    Returns that share and that dual. The share is positive while the relaxed solution serves
    less than the total demand, and it grows while its sign stays that of the `last` one.
    While every open facility is full, the bound's slope in this direction is small. Where fixed
    costs outweigh the others, plain subgradient steps would take thousands to cover the way.
    """
    unserved, lowest, total, held = 0.0, np.inf, 0.0, TINY
    for j in range(len(slope)):
        unserved += sparse.demand[j] * slope[j]
    for i in range(len(sparse.fixed_cost)):
        if relaxed.opening[i] > 0 and sparse.own_unit[i] != DUMMY:
            lowest, total, held = (
                min(lowest, relaxed.capacity_dual[i]),
                total + relaxed.capacity_dual[i],
                held + 1,
            )
    capacity_dual = total / held if unserved > 0 else lowest
    if unserved == 0 or capacity_dual <= 0 or capacity_dual == np.inf:
        return last * UNIFORM_TURN, 0.0
    share = max(
        abs(last) * (UNIFORM_GROWTH if unserved * last > 0 else UNIFORM_TURN), LEAST_UNIFORM
    )
    return (
        min(share, sizes.uniform_rise) if unserved > 0 else -min(share, sizes.uniform_fall)
    ), capacity_dual


@inner
def _choose_active(
    sparse: SparsePairs,
    state: Ints,
    mean: Floats,
    relaxed: RelaxedSolution,
    workspace: Workspace,
    active: Ints,
) -> None:
    """Copy `state` to `active`, and close there the facilities that are far from opening."""
    count, held = 0, 0.0
    for i in range(len(state)):
        active[i] = state[i]
        if state[i] == FREE and relaxed.opening[i] == 0 and mean[i] < LATELY_OPEN:
            workspace.item[count] = i
            workspace.ratio[count] = -relaxed.charged[i] / max(sparse.ranges.capacity[i], TINY)
            count += 1
        elif state[i] != CLOSED:
            held += 1
    wanted = min(count, int(held * ACTIVE_SHARE) + ACTIVE_EXTRA)
    select_largest(workspace.ratio, workspace.item, count, wanted)
    for a in range(wanted, count):
        active[workspace.item[a]] = CLOSED


@inner
def _copy(source: Floats, target: Floats) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@kernel
def ascend(
    sparse: SparsePairs,
    state: Ints,
    cover: CoverConstraint,
    whole: bool,
    sizes: StepSizes,
    cutoff: float,
    ascent: Ascent,
    row_dual: Floats,
    relaxed: RelaxedSolution,
    workspace: Workspace,
    areas: AreaSearch,
) -> tuple[float, int]:
    """Improve `ascent.price` and `row_dual` for some steps, or until the bound passes `cutoff`.

    Returns the true bound at the best prices, and the steps taken. Leaves `relaxed`
    as it is at those prices.
    """
    n, direction, scale = len(sparse.demand), ascent.direction, sizes.scale
    mean, trial, slope = np.empty(n), np.empty(n), np.empty(n)
    active, count = np.empty(len(state), np.int64), len(row_dual)
    row_mean, row_trial = np.empty(count), np.empty(count)
    excess, row_direction = np.empty(count), np.empty(count)
    for r in range(count):
        row_mean[r], row_trial[r], row_direction[r] = row_dual[r], row_dual[r], 0.0
    area, sums = np.empty(n, np.int64), np.empty(3 * len(state) + 3)
    for j in range(n):
        area[j] = len(state)
    _copy(ascent.price, mean)
    _copy(ascent.price, trial)
    best, step, held, uniform = -np.inf, 0, 0.0, 0.0
    while True:
        if step % CHECK_STEPS == 0 or step >= sizes.steps:
            bound = relax(
                sparse, state, mean, row_mean, cover, whole, True, relaxed, workspace, areas
            )
            if bound >= best:
                best = bound
                _copy(mean, ascent.price)
                _copy(row_mean, row_dual)
                if best >= cutoff or step >= sizes.steps:
                    return best, step
            elif step >= sizes.steps:
                best = -np.inf
                _copy(ascent.price, mean)
                _copy(row_dual, row_mean)
                continue
            _choose_active(sparse, state, ascent.opening, relaxed, workspace, active)
            held = 0.0
            for i in range(len(state)):
                held += relaxed.opening[i]
        for some in (active, state):  # those that are active may not meet the cover constraint
            value = relax(
                sparse, some, trial, row_trial, cover, whole, False, relaxed, workspace, areas
            )
            if value < np.inf:
                break
        _subgradient(sparse, relaxed, area, slope)
        for j in range(n):  # a price at its ceiling cannot rise, as that of an unserved customer
            slope[j] = min(slope[j], 0.0) if trial[j] >= sparse.ceiling[j] else slope[j]
            slope[j] = max(slope[j], 0.0) if trial[j] <= sizes.floor[j] else slope[j]
            slope[j] = max(slope[j], STEEPEST_FALL) if scale[j] > LONG_STEP else slope[j]
        uniform, capacity_dual = _uniform_step(sparse, relaxed, slope, sizes, uniform)
        if n > FEW_CUSTOMERS * held:
            _facility_step(state, step < EARLY_STEPS, area, scale, sums, slope)
        size = sizes.first * (sizes.last / sizes.first) ** (step / sizes.steps)
        for j in range(n):
            direction[j] += (1 - MOMENTUM) * (slope[j] - direction[j])
            moved = trial[j] + size * scale[j] * (direction[j] + LEAD * slope[j])
            lift = uniform * capacity_dual * sparse.demand[j]
            trial[j] = min(max(moved + lift, sizes.floor[j]), sparse.ceiling[j])
            mean[j] = min(mean[j] + lift, sparse.ceiling[j])
            mean[j] += (trial[j] - mean[j]) / sizes.memory
        _excess(cover.rows, relaxed.opening, row_trial, sizes.unit, excess)
        for r in range(count):
            row_direction[r] += (1 - MOMENTUM) * (excess[r] - row_direction[r])
            moved = row_trial[r] + size * scale[n + r] * (row_direction[r] + LEAD * excess[r])
            row_trial[r] = max(moved, 0.0)
            row_mean[r] += (row_trial[r] - row_mean[r]) / sizes.memory
        for i in range(len(state)):
            ascent.opening[i] += (relaxed.opening[i] - ascent.opening[i]) / (2 * sizes.memory)
        step += 1
