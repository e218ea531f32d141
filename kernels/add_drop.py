"""Local search on the open set by adding and dropping sites, where loads do not matter.

Each customer takes its cheapest open site. Where a drop leaves customers without any, they get a
weight that grows while they stay so (row weighting). The search then keeps its cost below the best,
and trades sites until all are served again. While all are served, it is a tabu search.
"""

from typing import NamedTuple

import numpy as np

from .annealing import draw, scramble
from .costs import least_of
from .cover import CoverConstraint
from .jit import inner, kernel
from .open_rows import book, broken_by, mends
from .types import Flags, Floats, Indices, Ints, SparsePairs

NONE = -1
# Places in `Selection.totals`.
COST, BEST = range(2)
# Places in `Selection.counts`.
OPENED, UNSERVED, TURN, WORK = range(4)


class Choices(NamedTuple):
    """Customer j may use `site[start[j]:start[j + 1]]`, at a `cost` that rises along that list.

    Without any, it counts as paying its `dearest`. The `required` sites stay open. A site that is
    dropped stays closed for up to `tenure[0]` turns, and one that is added open for `tenure[1]`.
    Weights grow by `growth`.
    """

    start: Ints
    site: Indices
    cost: Floats
    dearest: Floats
    required: Flags
    tenure: tuple[int, int]
    growth: float


class Selection(NamedTuple):
    """An open set, with all that tells what each add or drop would do.

    A customer has a `host` and a `runner`-up among the open sites, or NONE, which cost `paid` and
    `second`. To add a site saves its `gain` in service, and serves the `fresh` weight. To drop one
    costs its `loss`, and leaves the `sole` weight unserved. `opened` and `unserved` are lists, in
    which each has a `place`. A site last changed in the turn `changed`, and may again from `free`.
    """

    host: Ints
    runner: Ints
    paid: Floats
    second: Floats
    weight: Floats
    unserved: Ints
    unserved_place: Ints
    gain: Floats
    fresh: Floats
    loss: Floats
    sole: Floats
    opened: Ints
    place: Ints
    changed: Ints
    free: Ints
    best: Flags
    slack: Floats
    totals: Floats
    counts: Ints


@inner
def _enlist(items: Ints, place: Ints, counts: Ints, which: int, item: int, joins: bool) -> None:
    """Add `item` to a list whose length is `counts[which]`, or take it out."""
    if joins:
        items[counts[which]], place[item] = item, counts[which]
    else:
        last = items[counts[which] - 1]
        items[place[item]], place[last] = last, place[item]
        place[item] = NONE
    counts[which] += 1 if joins else -1


@inner
def _serve(
    choices: Choices, at: Selection, j: int, host: int, paid: float, runner: int, second: float
) -> None:
    """Give customer j another host or runner-up, and renew what follows from that."""
    old, before, weight = at.host[j], at.paid[j], at.weight[j]
    if old != NONE:
        at.loss[old] -= at.second[j] - before
        at.sole[old] -= weight * (at.runner[j] == NONE)
    if host != NONE:
        at.loss[host] += second - paid
        at.sole[host] += weight * (runner == NONE)
    first, end = np.uint64(choices.start[j]), np.uint64(choices.start[j + 1])
    if (old == NONE) != (host == NONE):
        _enlist(at.unserved, at.unserved_place, at.counts, UNSERVED, j, host == NONE)
        change = weight if host == NONE else -weight
        for e in range(first, end):
            at.fresh[choices.site[e]] += change
        at.counts[WORK] += choices.start[j + 1] - choices.start[j]
    for e in range(first, end):
        cost = choices.cost[e]
        if paid == before or cost >= max(paid, before):
            break
        at.gain[choices.site[e]] += max(paid - cost, 0.0) - max(before - cost, 0.0)
        at.counts[WORK] += 1
    at.totals[COST] += paid - before
    at.host[j], at.paid[j], at.runner[j], at.second[j] = host, paid, runner, second


@inner
def _switch(
    sparse: SparsePairs, rules: CoverConstraint, choices: Choices, at: Selection, i: int
) -> None:
    """Add site i if it is closed, and else drop it."""
    adds = at.place[i] == NONE
    _enlist(at.opened, at.place, at.counts, OPENED, i, adds)
    book(rules.rows, i, 1.0 if adds else -1.0, at.slack)
    at.totals[COST] += sparse.fixed_cost[i] if adds else -sparse.fixed_cost[i]
    at.changed[i] = at.counts[TURN]
    at.counts[WORK] += 2 * (sparse.start[i + 1] - sparse.start[i])
    for e in range(np.uint64(sparse.start[i]), np.uint64(sparse.start[i + 1])):
        j, cost = int(sparse.customer[e]), sparse.cost[e]
        if adds and (at.host[j] == NONE or cost < at.paid[j]):
            _serve(choices, at, j, i, cost, at.host[j], at.paid[j])
        elif adds and (at.runner[j] == NONE or cost < at.second[j]):
            _serve(choices, at, j, at.host[j], at.paid[j], i, cost)
        elif not adds and (at.host[j] == i or at.runner[j] == i):
            host, paid = (
                (at.runner[j], at.second[j]) if at.host[j] == i else (at.host[j], at.paid[j])
            )
            runner, second = NONE, choices.dearest[j]
            for a in range(
                np.uint64(choices.start[j]), np.uint64(choices.start[j + (host != NONE)])
            ):
                at.counts[WORK] += 1
                if at.place[choices.site[a]] != NONE and choices.site[a] != host:
                    runner, second = int(choices.site[a]), choices.cost[a]
                    break
            _serve(choices, at, j, host, paid, runner, second)


@inner
def _beats(at: Selection, i: int, key: float, chosen: int, least: float) -> bool:
    """Of equal sites, that one wins which has been left alone longest."""
    return chosen == NONE or key < least or (key == least and at.changed[i] < at.changed[chosen])


@inner
def _best_add(sparse: SparsePairs, choices: Choices, at: Selection, j: int) -> tuple[int, float]:
    """The site that serves most weight for its cost, of those that customer j may use.

    If j is NONE, it is the one of all that lowers the cost most. Its key comes second.
    """
    chosen, least = NONE, np.inf
    first, end = (0, len(at.place)) if j == NONE else (choices.start[j], choices.start[j + 1])
    for a in range(first, end):
        i = a if j == NONE else int(choices.site[a])
        key = sparse.fixed_cost[i] - at.gain[i]
        if j != NONE:
            key = key / at.fresh[i] if key > 0 else key - at.fresh[i]
        if (
            key <= least
            and at.place[i] == NONE
            and at.free[i] <= at.counts[TURN]
            and _beats(at, i, key, chosen, least)
        ):
            chosen, least = i, key
    at.counts[WORK] += end - first
    return chosen, least


@inner
def _best_drop(
    sparse: SparsePairs, rules: CoverConstraint, choices: Choices, at: Selection, saves: bool
) -> tuple[int, float]:
    """The site that leaves least weight unserved for what it `saves`, or else that costs least.

    While a row is broken, only those count that mend it.
    """
    chosen, least, broken = NONE, np.inf, _is_broken(rules, at)
    for i in at.opened[: at.counts[OPENED]]:
        saving, sole = (
            sparse.fixed_cost[i] - at.loss[i],
            at.sole[i] * (at.sole[i] > choices.growth / 2),
        )
        key = sole / saving if saves and sole and saving > 0 else sole - saving
        if (
            key > least
            or (saves and saving <= 0)
            or choices.required[i]
            or at.free[i] > at.counts[TURN]
        ):
            continue
        allowed = (
            mends(rules.rows, i, -1.0, at.slack)
            if broken
            else broken_by(rules.rows, i, -1.0, at.slack) < 0
        )
        if allowed and _beats(at, i, key, chosen, least):
            chosen, least = i, key
    at.counts[WORK] += 2 * at.counts[OPENED] + len(at.slack)
    return chosen, least


@inner
def _is_broken(rules: CoverConstraint, at: Selection) -> bool:
    """Whether the open set takes more of a row than it allows."""
    broken = False
    for r in range(len(at.slack)):
        broken |= (at.slack[r] < 0) & (rules.rows.limit[r] >= 0)
    return broken


@inner
def _note_best(rules: CoverConstraint, at: Selection, tolerance: float) -> None:
    valid = rules.k_min <= at.counts[OPENED] <= rules.k_max and not at.counts[UNSERVED]
    if valid and at.totals[COST] < at.totals[BEST] - tolerance and least_of(at.slack) >= 0:
        at.totals[BEST] = at.totals[COST]
        for i in range(len(at.best)):
            at.best[i] = at.place[i] != NONE


@kernel
def add_and_drop(
    sparse: SparsePairs,
    rules: CoverConstraint,
    choices: Choices,
    at: Selection,
    switched: Ints,
    tolerance: float,
    work: int,
    seed: int,
) -> None:
    """Add or drop the `switched` sites, and search until `at` counts so much `work`.

    A valid set that beats the best cost by the `tolerance` is written to `at.best`.
    """
    for i in switched:
        _switch(sparse, rules, choices, at, i)
    bits = np.uint64(seed | 1)
    while at.counts[WORK] < work:
        _note_best(rules, at, tolerance)
        bits, at.counts[TURN], at.counts[WORK] = (
            scramble(bits),
            at.counts[TURN] + 1,
            at.counts[WORK] + 20,
        )
        j = at.unserved[draw(bits, 0, at.counts[UNSERVED])] if at.counts[UNSERVED] else NONE
        i, key = _best_add(sparse, choices, at, j)
        if j == NONE and at.counts[OPENED] > rules.k_min:
            dropped, rise = _best_drop(sparse, rules, choices, at, False)
            i = dropped if rise < key else i
        while i != NONE:
            tenure = choices.tenure[int(at.place[i] == NONE)]
            _switch(sparse, rules, choices, at, i)
            _note_best(rules, at, tolerance)
            bits = scramble(bits)
            at.free[i] = at.counts[TURN] + 2 + draw(bits, 1, tenure)
            if at.counts[OPENED] > rules.k_max or _is_broken(rules, at):
                i = _best_drop(sparse, rules, choices, at, False)[0]
            elif at.counts[OPENED] > rules.k_min and at.totals[COST] >= at.totals[BEST] - tolerance:
                i = _best_drop(sparse, rules, choices, at, True)[0]
            else:
                i = NONE
        for j in at.unserved[: at.counts[UNSERVED]]:
            at.weight[j] += choices.growth
            for e in range(np.uint64(choices.start[j]), np.uint64(choices.start[j + 1])):
                at.fresh[choices.site[e]] += choices.growth
            at.counts[WORK] += choices.start[j + 1] - choices.start[j]
