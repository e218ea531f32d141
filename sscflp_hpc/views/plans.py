"""A plan as readers are told of it. Texts, tables and pages take its figures from here."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..model.allocation import SLIVER, Allocation
from ..model.costs import Floats, Ints
from ..model.measures import Distances, Flow, Moves, distances_of, moves_of, todays_plan, unit_of
from ..model.outcome import Outcome
from ..model.problem import Problem
from ..model.rules import UNSERVED, current_facilities
from ..model.rules.budget import investments
from ..model.rules.objective import is_worst, objective_of
from ..model.rules.reach import limit_of
from ..model.verify import KINDS, loads, overloads, real_cost, service_costs, verify
from ..system.errors import InputError
from .words import counted, names_of, number, percent, titled

TODAY = "today"
# From this gap on, a cost carries a mark.
MARKED_GAP = 0.001


@dataclass(frozen=True)
class Site:
    """A place that may open, in whichever size. Plans on different tables share it by its `id`."""

    id: str
    has_sizes: bool = False
    name: str = field(default="", compare=False)

    @property
    def title(self) -> str:
        return titled(self.name, self.id)


class Changes(NamedTuple):
    """The sites that a plan opens, closes, and keeps in another size or as they are."""

    opens: list[Site]
    closes: list[Site]
    resized: list[Site]
    stays: list[Site]


@dataclass(frozen=True, eq=False)
class Plan:
    """A result under its `label`. Without a plan, its customers count as unserved here.

    Its changes count from the plan `before` it. Its rules are those of `posed`, where some had to
    be lifted to give it a price. Among other plans, `input` says how its input differs from theirs,
    and `made_for` has what its own run assumed, if that was something else.
    """

    label: str
    result: Outcome
    before: "Plan | None" = None
    posed: Problem | None = None
    input: str = ""
    made_for: Sequence[str] = ()
    is_today: bool = False
    # The mark of a plan whose customers were assigned anew.
    reassigned: str = ""

    @property
    def problem(self) -> Problem:
        return self.posed or self.result.problem

    @property
    def exists(self) -> bool:
        return self.result.assignment is not None

    @property
    def differs(self) -> bool:
        """Whether it is set against another plan than itself."""
        other = self.before is not None and self.before.result is not self.result
        return other and self.exists and not self.is_today

    @property
    def assignment(self) -> Ints:
        found = self.result.assignment
        return np.full(len(self.problem.demand), UNSERVED) if found is None else found

    @cached_property
    def parts(self) -> Allocation:
        """Its figures go by these. `assignment` has only the largest share of each customer."""
        return self.result.allocation or Allocation.of(self.assignment)

    @property
    def open(self) -> Ints:
        return np.zeros(0, np.int64) if self.result.open is None else self.result.open

    @cached_property
    def unknown(self) -> int:
        """Of today's plan, how many customers have no site, or one that the input lacks."""
        return int((current_facilities(self.problem) < 0).sum()) if self.is_today else 0

    @property
    def is_known(self) -> bool:
        return self.exists and not self.unknown

    @cached_property
    def sites(self) -> list[Site]:
        """The site of each facility."""
        problem, ids = self.problem, self.problem.facility_ids
        groups, names = (
            problem.site_group or [None] * len(ids),
            names_of(problem, "facility") or ids,
        )
        return [
            Site(group, True) if group else Site(id, False, name)
            for id, group, name in zip(ids, groups, names, strict=True)
        ]

    @cached_property
    def positions(self) -> dict[str, int]:
        return {id: i for i, id in enumerate(self.problem.facility_ids)}

    def site_of(self, id: str) -> Site:
        """Also of a facility that is gone."""
        return self.sites[self.positions[id]] if id in self.positions else Site(id)

    def rows_of(self, sites: Iterable[Site]) -> Ints:
        """For each site the facility that is open there, or else its largest, or -1 for none."""
        order = [*np.argsort(self.problem.capacity, kind="stable"), *self.open]
        rows = {self.sites[i]: i for i in order}
        return np.array([rows.get(site, -1) for site in sites], np.int64)

    @cached_property
    def served_by(self) -> Sequence[str | None]:
        """The id of each customer's facility."""
        if self.is_today:
            return self.problem.current_facility or ()
        return list(np.array([*self.problem.facility_ids, None], object)[self.assignment])

    @cached_property
    def part_ids(self) -> list[str | None]:
        """The id of each part's facility."""
        ids = np.array([*self.problem.facility_ids, None], object)
        return list(self.served_by if self.is_today else ids[self.parts.facility])

    @cached_property
    def in_use(self) -> dict[Site, str]:
        """The open sites, each with the id of its size."""
        ids = [self.problem.facility_ids[i] for i in self.open]
        ids += [id for id in dict.fromkeys(self.served_by) if id is not None] * bool(self.unknown)
        return {self.site_of(id): id for id in ids}

    @cached_property
    def changes(self) -> Changes:
        new, old = self.in_use, (self.before if self.before and self.exists else self).in_use
        return Changes(
            [site for site in new if site not in old],
            [site for site in old if site not in new],
            [site for site in new if old.get(site, new[site]) != new[site]],
            [site for site in new if old.get(site) == new[site]],
        )

    def resizing(self, site: Site) -> str:
        assert self.before
        return f"{self.before.in_use[site]} to {self.in_use[site]}"

    @cached_property
    def costs(self) -> dict[str, float]:
        return (self.result.costs or {}) if self.is_known else {}

    @property
    def counts_people(self) -> bool:
        """Whether it pays for next to nothing but the unserved, as in a problem of coverage."""
        paid = sum(self.costs.values()) - self.costs.get("unserved", 0)
        return self.problem.unserved_price is not None and paid < 1

    @cached_property
    def distances(self) -> Distances | None:
        """None unless the trip of each served customer is known."""
        found = distances_of(self.problem, self.parts) if self.is_known else None
        return None if found and np.isnan(found.each[self.parts.facility >= 0]).any() else found

    @cached_property
    def moves(self) -> Moves | None:
        if not (self.before and self.is_known):
            return None
        if self.before.is_today:
            return moves_of(self.problem, self.parts)
        # The other plan may be on another table of sites, with other sizes and places.
        here = dict(zip(self.sites, self.positions, strict=True)) | self.in_use
        same = {id: here.get(site, id) for site, id in self.before.in_use.items()}
        was, now = [id and same.get(id, id) for id in self.before.part_ids], self.part_ids
        parts, at, source = self.parts.against(self.before.parts, lambda a, b: now[a] == was[b])
        moves = moves_of(self.problem, parts, tuple(was[k] for k in source.tolist()))
        new, old = self.distances, self.before.distances
        extra = new.each[at] - old.each[source] if new and old else None
        return moves and replace(moves, extra=extra)

    @property
    def flows(self) -> list[Flow]:
        """Of the customers that change site."""
        return [flow for flow in self.moves.flows if flow.target is not None] if self.moves else []

    @cached_property
    def customers(self) -> Floats:
        """A divided customer counts at each of its facilities."""
        return self.parts.by_facility(np.ones(len(self.parts.share)), len(self.problem.capacity))

    @cached_property
    def loads(self) -> Floats:
        return loads(self.problem, self.parts)

    @cached_property
    def overloads(self) -> Floats:
        return overloads(self.problem, self.parts)

    @cached_property
    def investments(self) -> Floats | None:
        """Each facility's, if the input has them or a budget."""
        given = self.problem.investment is not None or self.problem.budget is not None
        return investments(self.problem) if given else None

    @cached_property
    def misses(self) -> list[str]:
        """The rules of its input that it breaks, as a plan for another demand may."""
        return verify(self.problem, self.parts, self.open)[1] if self.is_known else []

    @cached_property
    def marks(self) -> list[str]:
        """What a reader must know to judge its cost."""
        if not self.is_known:
            return [f"{counted(self.unknown, 'customer')} without a known site"] * self.is_today
        gap = self.result.gap or 0
        barred = np.isinf(service_costs(self.problem, self.parts)).sum()
        far = barred if np.min(limit_of(self.problem)) < np.inf else 0
        full = np.count_nonzero(self.overloads) if self.problem.overload_price is None else 0
        unserved = self.parts.share_of(self.parts.facility == UNSERVED)
        marks = {
            f"{percent(self._share(unserved))} not served": unserved.any()
            and not self.counts_people,
            f"overloaded by {number(self.overloads.sum())}": self.overloads.any(),
            "beyond the distance limit": far,
            "breaks a rule": len(self.misses) > far + full,
            f"gap {percent(gap)}" + " of the longest trip" * is_worst(self.problem): gap
            >= MARKED_GAP,
            "made for other input": self.made_for and not self.reassigned,
            self.reassigned: self.reassigned,
        }
        return [mark for mark, applies in marks.items() if applies]

    def _share(self, who: Any) -> float | None:
        demand = self.problem.demand
        return math.fsum(demand * who) / math.fsum(demand) if demand.any() else None

    def _people(self, kind: str, who: Any) -> dict[str, Any]:
        """`who` has the share of each customer that is of this `kind`."""
        count = None if who is None else int(np.count_nonzero(who))
        demand = None if who is None else math.fsum(self.problem.demand * who)
        return {f"{kind}_customers": count, f"{kind}_demand": demand}

    def figures(self, within: Sequence[float] = ()) -> dict[str, Any]:
        """Its row in the tables. What cannot be known is None. Programs rely on these keys."""
        problem, known, found, moves = self.problem, self.is_known, self.distances, self.moves
        rated = (problem.capacity > 0) & np.isfinite(problem.capacity)
        used, parts = self.loads[rated] / problem.capacity[rated], self.parts
        left = parts.share_of(parts.facility == UNSERVED)
        unserved = self._people("unserved", left if known else None)
        row: dict[str, Any] = {
            "cost": self.result.cost if known else None,
            "real_cost": real_cost(self.costs) if known else None,
            **{f"{kind}_cost": self.costs.get(kind) for kind in KINDS},
            "open_sites": len(self.in_use) if self.exists else None,
            "peak_utilisation": float(used.max()) if known and len(used) else None,
            "overload": math.fsum(self.overloads) if known else None,
            "unserved_demand": unserved["unserved_demand"],
        }
        if unit := unit_of(problem):
            row |= {"mean_distance": found and found.mean, "max_distance": found and found.longest}
            row["distance_unit"] = unit
            row |= {f"within_{d:.10g}": found and found.share_within(d) for d in within}
        if is_worst(problem):  # without distances, its cost is the length of a trip
            row["objective"] = row["max_distance"] = (
                objective_of(problem, parts, 0) if known else None
            )
        if self.before:
            nobody = np.zeros_like(left) if known else None  # the other plan serves no one
            row |= self._people("moved", moves.parts.share_of(moves.moved) if moves else nobody)
            # Who leaves a site that is gone may well go further, but by how much is not known.
            vague = moves and moves.extra is not None and np.isnan(moves.extra[moves.moved]).any()
            for way in ("further", "nearer") if unit else ():
                change = None if vague else getattr(moves, way, None)
                keys = "customers", "demand", "mean", "most"
                row |= {f"{way}_{key}": getattr(change, key, None) for key in keys}
            lacked = self.before.parts.share_of([id is None for id in self.before.part_ids])
            gained = (lacked - left) * (abs(lacked - left) > SLIVER)
            # A blank in today's plan does not say that the customer is unserved.
            sure = known and not (lacked.any() and self.before.is_today)
            row |= self._people("newly_served", gained.clip(0) if sure else None)
            row |= self._people("no_longer_served", (-gained).clip(0) if known else None)
            row["moved_share"] = moves and moves.moved_share
        spent = self.investments if known else None
        row["investment"] = None if spent is None else math.fsum(spent[self.open])
        return row | unserved | {"served_share": self._share(1 - left) if known else None}


def today_of(problem: Problem, priced: Problem | None = None) -> Plan | None:
    """Today's plan, if the input has one. It is `priced` there if `problem` gives it no price."""
    if not (today := todays_plan(problem)):
        return None
    priced = priced or problem
    result = Outcome(
        problem=priced,
        status=TODAY,
        objective=objective_of(priced, today[0], verify(priced, *today)[0]),
        lower_bound=None,
        seconds=0.0,
        message="",
        assignment=today[0],
        open=today[1],
    )
    return Plan(TODAY, result, posed=problem, is_today=True)


def against_today(label: str, result: Outcome) -> Plan:
    return Plan(label, result, today_of(result.problem))


def side_by_side(plans: Sequence[Plan]) -> list[Plan]:
    """The plans, each against today's on its own input. If none has that, against the first."""
    for plan in plans:
        if plan.problem.customer_ids != plans[0].problem.customer_ids:
            raise InputError(f"{plans[0].label} and {plan.label} are not for the same customers")
    todays = [today_of(plan.problem) for plan in plans]
    first = None if any(todays) else next((plan for plan in plans if plan.exists), None)
    return [replace(plan, before=today or first) for plan, today in zip(plans, todays, strict=True)]
