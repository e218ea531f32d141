"""Simulated annealing over open sets, each of which is priced by its optimal transportation flow.

A move opens a site, closes one, or does both. The capacity duals give a bound on its outcome, as
in the fast interchange of Whitaker (1983). Only the moves that pass that bound change the flow.
"""

from typing import NamedTuple

import numpy as np

from .annealing import NOISE, draw, scramble
from .cover import CoverConstraint
from .jit import inner, kernel
from .loads import best_dual, earning
from .open_rows import book, broken_by
from .transportation import LOGGED, OPERATIONS, Flow, cheapest_slot, place_of, rebalance, transfer
from .types import Flags, FloatMatrix, Floats, Ints, LoadRanges, OpenRows

NONE = -1
# Of 100 moves, these many swap a site with the nearest open one, with one of the next two, and
# with any. Those of the next number only open it, and the rest only close one.
NEAREST, NEXT, ANY, OPENING = 55, 20, 15, 7
# A move is given up after this many operations for each customer.
MOVE_OPERATIONS = 2000
# Operations in one call of a kernel, between two looks at the clock.
CALL_OPERATIONS = 20_000_000


class Sites(NamedTuple):
    """The candidates, and the `rules` on them. A unit of customer j costs `unit[i, j]` at site i.

    `distance` is laid out alike, and tells which are near. It is least for a site's `anchor`.
    """

    unit: FloatMatrix
    distance: FloatMatrix
    ranges: LoadRanges
    fixed_cost: Floats
    required: Flags
    anchor: Ints
    rules: CoverConstraint


class Placement(NamedTuple):
    """The `site` in each slot of a flow, or NONE, and the sites and duals of the best set so far.

    `value` has the present and the best cost, less that of the start. `slack` is that of the rows.
    """

    site: Ints
    best: Ints
    best_dual: Floats
    value: Floats
    slack: Floats


class Scratch(NamedTuple):
    """What a unit of each customer has `paid` with its dual, and room for a knapsack."""

    paid: Floats
    kept: Floats
    gain: Floats
    weight: Floats
    dual: Floats


@inner
def _note_paid(flow: Flow, paid: Floats) -> None:
    for s in range(len(flow.size)):
        for j in flow.member[s, : flow.size[s]]:
            paid[j] = flow.unit[j, s] + flow.dual[s]


@inner
def _new_dual(
    flow: Flow, sites: Sites, new: int, lowest: float, scratch: Scratch
) -> tuple[float, int]:
    """List the customers that gain more than `lowest` at `new`. Returns its dual and how many."""
    unit, paid, count = sites.unit[new], scratch.paid, 0
    for j in range(len(paid)):
        if paid[j] - unit[j] > lowest:
            scratch.gain[count], scratch.weight[count] = paid[j] - unit[j], flow.demand[j]
            count += 1
    dual = best_dual(sites.ranges, new, scratch.gain, scratch.weight, count, lowest)
    return min(dual, flow.penalty), count


@inner
def _least_change(
    flow: Flow, sites: Sites, old: int, slot: int, new: int, scratch: Scratch
) -> tuple[float, float]:
    """A bound on the change if site `new` takes the `slot` of site `old`, and the dual of `new`."""
    paid, change, dual = scratch.paid, 0.0, 0.0
    if old != NONE:
        change = earning(sites.ranges, old, flow.dual[slot]) - sites.fixed_cost[old]
    for a in range(flow.size[slot]):
        j = flow.member[slot, a]
        second = cheapest_slot(flow, j, slot)[1]
        if new != NONE:  # finite even if no other site is open
            second = min(second, sites.unit[new, j] + flow.penalty)
        scratch.kept[a], change, paid[j] = (
            paid[j],
            change + flow.demand[j] * (second - paid[j]),
            second,
        )
    if new != NONE:
        dual, count = _new_dual(flow, sites, new, 0.0, scratch)
        if dual <= 0 and sites.ranges.minimum[new] > 0:
            dual, count = _new_dual(flow, sites, new, -flow.penalty, scratch)
        change += sites.fixed_cost[new] - earning(sites.ranges, new, dual)
        for a in range(count):
            change -= scratch.weight[a] * max(scratch.gain[a] - dual, 0.0)
    for a in range(flow.size[slot]):
        paid[flow.member[slot, a]] = scratch.kept[a]
    flow.counts[OPERATIONS] += len(paid) // 2 + flow.size[slot] * (len(flow.size) + 20)
    return change, dual


@inner
def _put(flow: Flow, sites: Sites, slot: int, site: int) -> None:
    """Give a slot the costs and the range of a site. No customer moves."""
    flow.ranges.minimum[slot] = 0.0 if site == NONE else sites.ranges.minimum[site]
    flow.ranges.capacity[slot] = 0.0 if site == NONE else sites.ranges.capacity[site]
    flow.ranges.maximum[slot] = 0.0 if site == NONE else sites.ranges.maximum[site]
    for s in range(len(flow.size)):
        least = np.inf
        for j in flow.member[s, : flow.size[s]]:
            flow.unit[j, slot] = np.inf if site == NONE else sites.unit[site, j]
            least = min(least, flow.unit[j, slot] - flow.unit[j, s])
        flow.edge[s, slot] = least
    flow.stale[slot] = True
    flow.counts[OPERATIONS] += 2 * len(flow.demand)


@inner
def _follow_duals(flow: Flow, slot: int) -> None:
    """Move the customers that now cost less outside `slot`, or inside."""
    for a in range(flow.size[slot] - 1, -1, -1):
        j = flow.member[slot, a]
        other, least = cheapest_slot(flow, j, slot)
        if least < flow.unit[j, slot] + flow.dual[slot]:
            transfer(flow, slot, a, other, flow.amount[slot, a])
    for s in range(len(flow.size)):
        if s != slot and flow.edge[s, slot] + flow.dual[slot] < flow.dual[s]:
            for a in range(flow.size[s] - 1, -1, -1):
                j = flow.member[s, a]
                if flow.unit[j, slot] + flow.dual[slot] < flow.unit[j, s] + flow.dual[s]:
                    transfer(flow, s, a, slot, flow.amount[s, a])


@inner
def _try(
    flow: Flow, sites: Sites, old: int, slot: int, new: int, allowed: float, scratch: Scratch
) -> float:
    """Make a move if it adds less than `allowed` to the cost. Returns what it adds, or infinity."""
    change, dual = _least_change(flow, sites, old, slot, new, scratch)
    if not change < allowed:
        return np.inf
    for s in range(len(flow.size)):
        scratch.dual[s] = flow.dual[s]
    flow.counts[LOGGED], flow.dual[slot] = 0, dual
    _put(flow, sites, slot, new)
    _follow_duals(flow, slot)
    rise, optimal, given = 0.0, False, flow.counts[OPERATIONS] + MOVE_OPERATIONS * len(flow.demand)
    while not optimal and change + rise < allowed and flow.counts[OPERATIONS] < given:
        if flow.counts[LOGGED] > len(flow.logged) // 2:
            break
        risen, optimal = rebalance(flow, allowed - change - rise, len(flow.demand))
        rise += risen
    if optimal and change + rise < allowed:
        _note_paid(flow, scratch.paid)
        return change + rise
    entries, flow.counts[LOGGED] = flow.counts[LOGGED], len(flow.logged)
    for entry in range(entries - 1, -1, -1):
        j, s, t = flow.log[entry, 0], flow.log[entry, 1], flow.log[entry, 2]
        flow.stale[s], a = True, place_of(flow, t, j)
        if a == flow.size[t]:  # so small a part of the customer that it was dropped as rounding
            flow.member[t, a], flow.amount[t, a], flow.size[t] = j, 0.0, a + 1
        transfer(flow, t, a, s, flow.logged[entry])
    _put(flow, sites, slot, old)
    for s in range(len(flow.size)):
        flow.dual[s] = scratch.dual[s]
    return np.inf


@inner
def _near_slot(sites: Sites, site: Ints, j: int, place: int) -> int:
    """The slot that is nearest to customer j, or the next ones for a `place` above 0."""
    slot, last = NONE, -np.inf
    for _ in range(place + 1):
        least = np.inf
        for s in range(len(site)):
            if site[s] != NONE and last < sites.distance[site[s], j] < least:
                slot, least = s, sites.distance[site[s], j]
        last = least
    return slot


@inner
def _swap(rows: OpenRows, old: int, new: int, slack: Floats) -> int:
    """Book site `new` in place of `old`. Returns a row that this has broken, or -1."""
    broken = -1
    if new != NONE:
        book(rows, new, 1.0, slack)
    if old != NONE:
        broken = broken_by(rows, old, -1.0, slack)
        book(rows, old, -1.0, slack)
    if new != NONE:
        book(rows, new, -1.0, slack)
        broken = max(broken, broken_by(rows, new, 1.0, slack))
        book(rows, new, 1.0, slack)
    return broken


@inner
def _slot_by_the_rows(sites: Sites, placement: Placement, slot: int, new: int) -> int:
    """`slot`, if site `new` may take it. Else the nearest with a part in the row that forbids it.

    It is NONE if that breaks a row too.
    """
    rows, site = sites.rules.rows, placement.site
    for _ in range(2):
        broken = _swap(rows, site[slot], new, placement.slack)
        _swap(rows, new, site[slot], placement.slack)
        if broken < 0 or new == NONE:
            return slot if broken < 0 else NONE
        least = np.inf
        for s in range(len(site)):
            distance = sites.distance[site[s], sites.anchor[new]]
            if site[s] != NONE and distance <= least:
                for e in range(rows.start[site[s]], rows.start[site[s] + 1]):
                    if rows.row[e] == broken:
                        slot, least = s, distance
    return NONE


@kernel
def anneal_open_set(
    flow: Flow, sites: Sites, placement: Placement, proposals: Ints, temperature: float, seed: int
) -> int:
    """Try a move for each site in `proposals`. The flow must be optimal, and stays so.

    It stops early after many operations, and returns the number of proposals that it has used.
    """
    n, k, site, value = len(flow.demand), len(flow.size), placement.site, placement.value
    scratch = Scratch(np.empty(n), np.empty(n + 1), np.empty(n), np.empty(n), np.empty(k))
    _note_paid(flow, scratch.paid)
    bits = np.uint64(seed | 1)
    enough = flow.counts[OPERATIONS] + CALL_OPERATIONS
    for done, new in enumerate(proposals):
        if flow.counts[OPERATIONS] > enough:
            return done
        bits, count, empty, is_open = scramble(bits), 0, NONE, False
        for s in range(k):
            count, is_open = count + int(site[s] != NONE), is_open | (site[s] == new)
            empty = s if site[s] == NONE else empty
        kind, slot = draw(bits, 0, 100), draw(bits, 1, k)
        if kind < NEAREST + NEXT:
            slot = _near_slot(sites, site, sites.anchor[new], 0 if kind < NEAREST else 1 + slot % 2)
        elif kind >= NEAREST + NEXT + ANY + OPENING:
            new, is_open = NONE, False
        elif kind >= NEAREST + NEXT + ANY:
            slot = empty
        if slot != NONE and not is_open:
            slot = _slot_by_the_rows(sites, placement, slot, new)
        if is_open or slot == NONE:
            continue
        old = site[slot]
        count += int(new != NONE) - int(old != NONE)
        if old == new or (old != NONE and sites.required[old]):
            continue
        fewest, most = max(sites.rules.k_min, 1), sites.rules.k_max
        if (old == NONE and count > most) or (new == NONE and count < fewest):
            continue
        allowed = temperature * NOISE[draw(bits, 2, len(NOISE))]
        change = _try(flow, sites, old, slot, new, allowed, scratch)
        if change < np.inf:
            _swap(sites.rules.rows, old, new, placement.slack)
            site[slot], value[0] = new, value[0] + change
            if value[0] < value[1]:
                value[1] = value[0]
                for s in range(k):
                    placement.best[s], placement.best_dual[s] = site[s], flow.dual[s]
    return len(proposals)
