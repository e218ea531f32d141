"""The Lagrangian relaxation of "each customer is served once", at given prices.

A customer's price is its Lagrange multiplier, and a pair's profit is that price less its cost.
Each facility then solves a knapsack for the most profit, and the open ones must together cover
the demand. Most steps look only at a shortlist of each facility's pairs. docs/method.md has the
formulas.
"""

from typing import NamedTuple

import numpy as np

from .areas import AreaSearch, connect
from .cover import CoverConstraint, CoverSolution, solve_cover
from .jit import inner
from .knapsack import NODE_LIMIT, TINY, Workspace, pack
from .loads import earning, is_soft, spare, violation
from .ordering import select_largest, sort_falling
from .types import CLOSED, Flags, Floats, Ints, SparsePairs

# Pairs kept on a facility's shortlist besides those of its greedy set.
SPARE_PAIRS = 16
# A new shortlist is drawn from the pairs above this multiple of the worst margin on the last one.
LOOK_BELOW = 1.25
# The bound is a difference of large sums, and is lowered by this share of them for their rounding.
ROUNDING = 1e-13


class RelaxedSolution(NamedTuple):
    """The relaxation's solution at the last prices: the customers that each facility has `taken`.

    `order` begins each facility's pairs with the `listed` ones that are `on_list`. `value` is
    the fixed cost less the profit, and `capacity_dual` the dual value of a unit of capacity.
    `charged` adds what the rows on the open set charge. It and the rest make a `CoverSolution`.
    Where demand is divisible, a facility takes of one `divided` customer the share `rest` more than
    `taken` says, which may be negative.
    """

    order: Ints
    listed: Ints
    on_list: Flags
    taken: Flags
    value: Floats
    capacity_dual: Floats
    charged: Floats
    opening: Floats
    dual: Floats
    sides: Floats
    divided: Ints
    rest: Floats


def new_relaxed_solution(sparse: SparsePairs, capacity_dual: Floats) -> RelaxedSolution:
    """An empty relaxed solution. A good guess of `capacity_dual` keeps its shortlists short."""
    m, pairs = len(sparse.fixed_cost), len(sparse.cost)
    return RelaxedSolution(
        np.empty(pairs, np.int64),
        np.zeros(m, np.int64),
        np.zeros(pairs, np.bool_),
        np.zeros(pairs, np.bool_),
        np.zeros(m),
        capacity_dual.copy(),
        np.zeros(m),
        np.zeros(m),
        np.zeros(2),
        np.zeros(2 * m),
        np.zeros(m, np.int64),
        np.zeros(m),
    )


@inner
def _overfill(
    sparse: SparsePairs,
    i: int,
    count: int,
    best: float,
    nodes: int,
    relaxed: RelaxedSolution,
    workspace: Workspace,
) -> float:
    """Take a set beyond the capacity if it pays more than `best`. Returns a bound on such sets.

    The workspace holds the profitable items. Those to leave out are a knapsack of their own.
    """
    price, excess, value = sparse.ranges.overload_price, -sparse.ranges.capacity[i], 0.0
    for a in range(count):
        excess, value = excess + workspace.weight[a], value + workspace.profit[a]
    if excess <= 0:
        return best
    for a in range(count // 2):
        b = count - 1 - a
        workspace.profit[a], workspace.profit[b] = workspace.profit[b], workspace.profit[a]
        workspace.weight[a], workspace.weight[b] = workspace.weight[b], workspace.weight[a]
        workspace.ratio[a], workspace.ratio[b] = workspace.ratio[b], workspace.ratio[a]
    weak, value = 0, value - price * excess
    while weak < count and workspace.ratio[weak] < price:
        workspace.profit[weak] = price * workspace.weight[weak] - workspace.profit[weak]
        workspace.ratio[weak], weak = price - workspace.ratio[weak], weak + 1
    found, bound, _, _ = pack(workspace, weak, excess, best - value, nodes)
    if found > best - value:
        for a in range(relaxed.listed[i]):
            b = count - 1 - a
            taken = b >= weak or (b >= 0 and not workspace.taken[b])
            relaxed.taken[relaxed.order[sparse.start[i] + a]] = taken
    return float(value + bound)


@inner
def _fill_to(
    sparse: SparsePairs,
    price: Floats,
    i: int,
    load: float,
    lowest: float,
    relaxed: RelaxedSolution,
    workspace: Workspace,
) -> None:
    """Solve the fractional knapsack in which facility i takes just this `load`.

    Its shortlist is sorted by the ratios in the workspace. Its dual is at least `lowest`.
    """
    profit, held, dual, full = 0.0, 0.0, lowest, False
    for a in range(relaxed.listed[i]):
        e = relaxed.order[sparse.start[i] + a]
        j, full = sparse.customer[e], full or workspace.ratio[a] <= lowest
        relaxed.taken[e] = not full and held + sparse.demand[j] / 2 <= load
        if not full and held + sparse.demand[j] > load:
            dual, full = workspace.ratio[a], True
            if sparse.ranges.divisible:
                relaxed.divided[i] = j
                relaxed.rest[i] = (load - held) / max(sparse.demand[j], TINY) - relaxed.taken[e]
        elif not full:
            profit, held = profit + price[j] - sparse.cost[e], held + sparse.demand[j]
    profit += earning(sparse.ranges, i, dual) - dual * held + ROUNDING * abs(dual) * load
    relaxed.capacity_dual[i], relaxed.value[i] = dual, sparse.fixed_cost[i] - profit


@inner
def _takes_parts(
    sparse: SparsePairs,
    price: Floats,
    i: int,
    useful: int,
    relaxed: RelaxedSolution,
    workspace: Workspace,
) -> bool:
    """Solve the knapsack as a fractional one, where that is called for.

    That is if its `useful` items miss the minimum load or pass the maximum, or are divisible.
    """
    ranges, wanted, pressing = sparse.ranges, 0.0, 0.0
    for a in range(useful):
        wanted += workspace.weight[a]
        pressing += workspace.weight[a] * (workspace.ratio[a] > ranges.overload_price)
    if wanted < ranges.minimum[i]:
        _fill_to(sparse, price, i, ranges.minimum[i], -sparse.subsidy, relaxed, workspace)
    elif pressing > (ranges.capacity[i] if ranges.divisible else ranges.maximum[i]):
        _fill_to(sparse, price, i, ranges.maximum[i], ranges.overload_price, relaxed, workspace)
    elif ranges.divisible:
        _fill_to(sparse, price, i, ranges.capacity[i], 0.0, relaxed, workspace)
    else:
        return False
    return True


@inner
def _takes_all(sparse: SparsePairs, price: Floats, i: int, relaxed: RelaxedSolution) -> bool:
    """Solve the knapsack if all its profitable items together are a load within the range."""
    order, profit, load = (
        relaxed.order[sparse.start[i] : sparse.start[i] + relaxed.listed[i]],
        0.0,
        0.0,
    )
    for a in range(len(order)):
        e = np.uint64(order[a])
        j = sparse.customer[e]
        gain = price[j] - sparse.cost[e]
        profit, load = profit + max(gain, 0.0), load + sparse.demand[j] * (gain > 0)
    if violation(sparse.ranges, i, load) > 0:
        return False
    for a in range(len(order)):
        e = np.uint64(order[a])
        relaxed.taken[e] = price[sparse.customer[e]] > sparse.cost[e]
    relaxed.value[i] = sparse.fixed_cost[i] - profit
    return True


@inner
def choose(
    sparse: SparsePairs,
    price: Floats,
    i: int,
    nodes: int,
    relaxed: RelaxedSolution,
    workspace: Workspace,
) -> float:
    """Solve facility i's knapsack on its shortlist; returns the gap to the fractional bound."""
    first, count = sparse.start[i], relaxed.listed[i]
    order, floor, load = relaxed.order[first : first + count], 0.0, 0.0
    relaxed.rest[i] = 0.0
    if relaxed.capacity_dual[i] == 0 and _takes_all(sparse, price, i, relaxed):
        return 0.0
    for a in range(count):
        e = np.uint64(order[a])
        j = sparse.customer[e]
        profit = price[j] - sparse.cost[e]
        workspace.ratio[a] = profit / max(sparse.demand[j], TINY)
        floor += profit * relaxed.taken[e]  # the last set is still a choice
        load += sparse.demand[j] * relaxed.taken[e]
    excess = -spare(sparse.ranges, i, load)
    if excess > 0:
        floor -= sparse.ranges.overload_price * excess
    sort_falling(workspace.ratio, order, count)
    useful = 0
    while useful < count and workspace.ratio[useful] > 0:
        e = np.uint64(order[useful])
        j = sparse.customer[e]
        workspace.profit[useful], workspace.weight[useful] = (
            price[j] - sparse.cost[e],
            sparse.demand[j],
        )
        useful += 1
    limited = sparse.ranges.minimum[i] > 0 or is_soft(sparse.ranges) or sparse.ranges.divisible
    if limited and _takes_parts(sparse, price, i, useful, relaxed, workspace):
        return 0.0
    found, bound, relaxed.capacity_dual[i], fractional = pack(
        workspace, useful, sparse.ranges.capacity[i], floor, nodes
    )
    if found > floor:
        for a in range(count):
            relaxed.taken[np.uint64(order[a])] = workspace.taken[a] & (a < useful)
    if is_soft(sparse.ranges):
        beyond = _overfill(sparse, i, useful, found, nodes, relaxed, workspace)
        # Under a high price, rounding would lift that above the fractional bound.
        fine = sparse.ranges.overload_price
        bound = max(bound, beyond if relaxed.capacity_dual[i] > fine else min(beyond, fractional))
        relaxed.capacity_dual[i] = min(relaxed.capacity_dual[i], fine)
    relaxed.value[i] = sparse.fixed_cost[i] - bound
    return max(fractional - bound, 0.0)


@inner
def _list(sparse: SparsePairs, i: int, pair: int, relaxed: RelaxedSolution) -> None:
    if not relaxed.on_list[pair]:
        relaxed.on_list[pair], relaxed.order[sparse.start[i] + relaxed.listed[i]] = True, pair
        relaxed.listed[i] += 1


@inner
def _list_above(
    sparse: SparsePairs,
    price: Floats,
    i: int,
    margin: float,
    profit: float,
    relaxed: RelaxedSolution,
) -> float:
    """List the pairs above a `margin` at the capacity dual, and above a `profit` without it.

    Where that dual is negative, it counts in the profit too. Returns the largest demand.
    """
    dual, largest = relaxed.capacity_dual[i], 0.0
    for e in range(np.uint64(sparse.start[i]), np.uint64(sparse.start[i + 1])):
        j = sparse.customer[e]
        gain, paid = price[j] - sparse.cost[e], dual * sparse.demand[j]
        largest = max(largest, sparse.demand[j])
        if gain - paid > margin and gain - min(paid, 0.0) > profit:
            _list(sparse, i, np.int64(e), relaxed)  # type: ignore[arg-type]
    return largest


@inner
def _margins(
    sparse: SparsePairs, price: Floats, i: int, relaxed: RelaxedSolution, out: Floats
) -> tuple[float, int]:
    """Write the margins on the shortlist. Returns the least, and how many are positive."""
    least, positive = np.inf, 0
    for a in range(relaxed.listed[i]):
        e = np.uint64(relaxed.order[sparse.start[i] + a])
        j = sparse.customer[e]
        margin = price[j] - sparse.cost[e] - relaxed.capacity_dual[i] * sparse.demand[j]
        out[a] = np.inf if relaxed.taken[e] else margin
        least, positive = min(least, out[a]), positive + (out[a] > 0)
    return least, positive


@inner
def choose_afresh(
    sparse: SparsePairs, price: Floats, i: int, relaxed: RelaxedSolution, workspace: Workspace
) -> None:
    """Solve facility i's knapsack on all its pairs, starting from a new shortlist.

    That has the pairs that it takes, and those that it comes closest to taking.
    """
    order, dual = relaxed.order[sparse.start[i] : sparse.start[i + 1]], relaxed.capacity_dual[i]
    least, _ = _margins(sparse, price, i, relaxed, workspace.ratio)
    unlisted = LOOK_BELOW * least if least < 0 else -np.inf  # no other pair has a higher margin
    largest = _list_above(sparse, price, i, unlisted, -np.inf, relaxed)
    count, (_, greedy) = relaxed.listed[i], _margins(sparse, price, i, relaxed, workspace.ratio)
    relaxed.listed[i] = min(count, greedy + greedy // 2 + SPARE_PAIRS)
    select_largest(workspace.ratio, order, count, relaxed.listed[i])
    for a in range(relaxed.listed[i], count):
        relaxed.on_list[order[a]], unlisted = False, max(unlisted, workspace.ratio[a])
    listed = -1
    while listed < relaxed.listed[i]:
        gap = choose(sparse, price, i, NODE_LIMIT, relaxed, workspace)
        listed = relaxed.listed[i]
        # A pair whose reduced cost at this capacity dual exceeds the gap is in no better set.
        if unlisted + max(dual - relaxed.capacity_dual[i], 0.0) * largest > -gap:
            _list_above(sparse, price, i, -gap, 0.0, relaxed)


@inner
def choose_area(
    sparse: SparsePairs,
    price: Floats,
    i: int,
    proves: bool,
    relaxed: RelaxedSolution,
    areas: AreaSearch,
) -> bool:
    """Go on from facility i's solved knapsack to a connected area. Returns if its value rose."""
    if not len(areas.graph.start) or is_soft(sparse.ranges):
        return False
    solved = sparse.fixed_cost[i] - relaxed.value[i], relaxed.capacity_dual[i]
    profit = connect(sparse, price, i, solved, proves, relaxed.taken, areas)
    for e in range(sparse.start[i], sparse.start[i + 1]):
        if relaxed.taken[e]:
            _list(sparse, i, e, relaxed)
    relaxed.value[i] += solved[0] - profit
    return bool(profit < solved[0])


@inner
def relax(
    sparse: SparsePairs,
    state: Ints,
    price: Floats,
    row_dual: Floats,
    cover: CoverConstraint,
    whole: bool,
    afresh: bool,
    relaxed: RelaxedSolution,
    workspace: Workspace,
    areas: AreaSearch,
) -> float:
    """The relaxation's value. It is a bound if `afresh`, and else an estimate from shortlists.

    Only a facility that opens gets a connected area. Another may then open in its place.
    """
    for i in range(len(state)):
        areas.pending[i] = True
        if state[i] == CLOSED:
            continue
        if afresh:
            choose_afresh(sparse, price, i, relaxed, workspace)
        else:
            choose(sparse, price, i, 0, relaxed, workspace)
    opened = CoverSolution(relaxed.charged, relaxed.opening, relaxed.dual, relaxed.sides)
    risen, rows = True, cover.rows
    while risen:
        for i in range(len(state)):
            relaxed.charged[i] = relaxed.value[i]
        for e in range(len(rows.row)):
            relaxed.charged[rows.site[e]] += rows.value[e] * row_dual[rows.row[e]]
        total = solve_cover(sparse.ranges.capacity, state, cover, whole, opened, workspace)
        risen = False
        for i in range(len(state) if len(areas.graph.start) else 0):
            if relaxed.opening[i] > 0 and areas.pending[i] and state[i] != CLOSED:
                areas.pending[i] = False
                risen |= choose_area(sparse, price, i, afresh, relaxed, areas)
    for j in range(len(price)):
        total += price[j] - ROUNDING * abs(price[j])
    for r in range(len(row_dual)):
        total -= row_dual[r] * (rows.limit[r] + 2 * ROUNDING * abs(rows.limit[r]))
    for i in range(len(state)):
        total -= ROUNDING * sparse.fixed_cost[i] * relaxed.opening[i]
    return total
