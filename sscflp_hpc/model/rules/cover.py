"""Each served customer has several open sites among those that may serve it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...system.errors import InputError
from ..allocation import Allocation, Served
from ..costs import Floats, Ints
from ..data import UNSERVED, ProblemData, each, provenance_of
from ..options import Amounts, Option
from ..values import some
from .compiled import Mask, Mechanisms
from .rule import Obstacle, Plan, Rule, span
from .sizes import site_groups


class Counts(Amounts):
    def checked(self, name: str, value: Any) -> Any:
        counts = super().checked(name, value)
        for j in np.flatnonzero((counts < self.least) | (counts % 1 > 0))[:1]:
            raise InputError(f"{name}[{j}] is {counts[j]:g}, but must be {self.words}")
        return counts


COVER = Option(
    "cover",
    Counts(1, whole=True),
    "each served customer has N open sites among those that may serve it",
    per="customer",
    columns="cover",
)


def _needs(problem: ProblemData) -> Floats:
    return each(problem.cover, len(problem.demand), 1)


def _sites_in_reach(problem: ProblemData, facilities: Ints) -> Ints:
    """For each customer, at how many sites one of these facilities may serve it."""
    site = site_groups(problem)
    facilities = facilities[np.argsort(site[facilities], kind="stable")]
    firsts = np.unique(site[facilities], return_index=True)[1]
    blocks = problem.costs.blocks(facilities)
    return np.concatenate(
        [np.logical_or.reduceat(np.isfinite(cost), firsts, axis=1).sum(1) for _, cost in blocks]
    )


def _served(plan: Plan) -> Mask:
    """The customers of whom any part is served."""
    return np.asarray(np.bincount(plan.parts.customer, plan.parts.facility != UNSERVED) > 0)


def backups(problem: ProblemData, served: Served, opened: Ints) -> list[str | None]:
    """For each served part, the id of the nearest other open site that may serve it."""
    site, travel = site_groups(problem), provenance_of(problem).travel
    parts = Allocation.of(served)
    assignment, found = parts.facility, np.full(len(parts.share), UNSERVED)
    for block, costs in problem.costs.blocks(opened) if len(opened) else ():
        who = np.arange(parts.start[block[0]], parts.start[block[-1] + 1])
        cost = costs[(customers := parts.customer[who]) - block[0]]
        length = np.nan_to_num(travel.distances.matrix(customers, opened)) if travel else cost
        other = (site[opened] != site[assignment[who], None]) & (assignment[who, None] != UNSERVED)
        length = np.where(other & np.isfinite(cost), length, np.inf)
        found[who] = np.where(length.min(axis=1) < np.inf, opened[length.argmin(axis=1)], UNSERVED)
    return [None if i == UNSERVED else problem.facility_ids[i] for i in found]


def _assured(reach: Mask, need: Floats, owed: Mask) -> Floats:
    """For each row of `reach`, the open sites that other rows assure it of.

    An `owed` row does so for all that have its sites, and of two equal rows the first counts.
    """
    assured, having = np.zeros(len(need)), np.packbits(reach.T, axis=1)
    order = np.lexsort((-need, reach.sum(axis=1)))
    for r in order[owed[order]]:
        if need[r] > assured[r]:
            wider = np.unpackbits(np.bitwise_and.reduce(having[reach[r]]), count=len(need)) > 0
            wider[r] = False
            assured[wider] = np.maximum(assured[wider], need[r])
    return assured


def _add_rows(problem: ProblemData, into: Mechanisms) -> None:
    """A row for each kind of customer, unless another implies it.

    A site counts once, as only one of its sizes opens. Where customers may stay unserved, their
    waiver makes up what their row lacks. All of a bundle share one, and without own units so do
    single customers of one kind.
    """
    need, sites, bundle = _needs(problem), np.flatnonzero(into.usable), into.bundle
    alone = (np.bincount(bundle)[bundle] == 1) & (into.own_unit is None)
    party = np.where(into.owed, -2, np.where(alone, -1, bundle))
    packed = np.vstack([np.packbits(np.isfinite(c), 1) for _, c in problem.costs.blocks(sites)])
    kinds: dict[object, int] = {}
    keys = zip(map(bytes, packed), need.tolist(), party.tolist(), strict=True)
    first, kind = np.unique(
        [kinds.setdefault(key, j) for j, key in enumerate(keys)], return_inverse=True
    )
    reach = np.unpackbits(packed[first], axis=1, count=len(sites)).view(bool)
    lack = need[first] - _assured(reach, need[first], into.owed[first])
    kept = (lack > 0) & (need[first] > 1)
    row, column = np.nonzero(reach[kept])
    owner, waived = np.where(alone, first[kind], bundle), np.flatnonzero(~into.owed[first[kept]])
    waivers = into.add_waivers(owner, owner[first[kept][waived]])
    entries = np.append(np.ones(len(row)), lack[kept][waived])
    places = np.append(row, waived), np.append(sites[column], waivers)
    into.add_rows(need[first[kept]], np.inf, *places, entries)


class Cover(Rule):
    """A site counts by the allowed pairs alone: whatever its room, also for a fixed customer."""

    name, options = "cover", (COVER,)
    phrase = "the backup cover"
    hint = "a lower --cover needs fewer sites"

    def numbers(self, problem: ProblemData) -> Floats | None:
        return needs if problem.cover is not None and (needs := _needs(problem)).max() > 1 else None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.when_rows_are_needed(lambda: _add_rows(problem, into))

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        count, need = _sites_in_reach(problem, plan.opened), _needs(problem)
        for j in np.flatnonzero((count < need) & _served(plan)):
            who = f"customer {problem.customer_ids[j]!r}"
            yield f"{who} needs {need[j]:g} open sites that may serve it, but has {count[j]}"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        count, own = span(need := _needs(problem)), ", as its own cover says" * bool(np.ptp(need))
        yield f"Each served customer has at least {count} open sites that may serve it{own}."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        if len(counts := _sites_in_reach(problem, plan.opened)[_served(plan)]):
            yield f"In the plan, {span(counts)} open sites may serve each served customer."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        need, ids = _needs(problem) * compiled.owed, problem.customer_ids
        count = _sites_in_reach(problem, np.flatnonzero(compiled.usable))
        if len(short := np.flatnonzero((count < need) & (count > 0))):
            j, others = short[0], some(ids[j] for j in short[1:])
            message = f"customer {ids[j]!r} needs {need[j]:g} open sites, but only {count[j]} that "
            message += "can open may serve it" + f". Too few also reach {others}" * bool(others)
            cut = count[j] < len(np.unique(compiled.site[compiled.usable]))
            return Obstacle(message, (self.name, *["reach"] * bool(cut)))
        if need.max() > (problem.k_max or np.inf):
            message = f"customer {ids[need.argmax()]!r} needs {need.max():g} open sites"
            return Obstacle(f"{message}, but only {problem.k_max} may open", (self.name, "count"))
        return None
