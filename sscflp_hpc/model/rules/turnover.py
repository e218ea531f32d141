"""Limits on how many of today's sites close, and how many new ones open.

A site that changes its size does neither.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.amounts import counted
from ...system.errors import InputError
from ..costs import Floats
from ..data import ProblemData
from ..options import Number, Option, Switches
from .compiled import Mask, Mechanisms
from .moving import current_facilities
from .rule import Obstacle, Plan, Rule
from .sizes import site_groups

EXISTING = Option(
    "existing",
    Switches(),
    "whether the facility is open today; default: those that current_facility names",
    flag=None,
    per="facility",
    columns="existing isexisting",
)
MAX_CLOSURES = Option("max_closures", Number(whole=True), "close at most N of today's sites")
MAX_OPENINGS = Option("max_openings", Number(whole=True), "open at most N new sites")


def todays_sites(problem: ProblemData) -> tuple[Mask, int]:
    """The facilities that are a size of one of today's sites, and the number of those sites.

    That includes any that customers name, but that are no longer among the facilities.
    """
    site, gone = site_groups(problem), set[str | None]()
    if problem.existing is None:
        current = current_facilities(problem)
        today = np.unique(site[current[current >= 0]])
        gone = set(problem.current_facility or ()) - {None, *problem.facility_ids}
    else:
        today = np.unique(site[problem.existing])
    return np.isin(site, today), len(today) + len(gone)


def _turnover(problem: ProblemData, plan: Plan) -> tuple[int, int]:
    """How many sites a plan closes, and how many it opens."""
    (old, count), site = todays_sites(problem), site_groups(problem)[plan.opened]
    return count - len(set(site[old[plan.opened]])), len(set(site[~old[plan.opened]]))


class _AgainstToday(Rule):
    def limit(self, problem: ProblemData) -> int:
        return int(getattr(problem, self.name))

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        known = problem.existing is not None or any(problem.current_facility or ())
        if self.holds(problem) and not known:
            raise InputError(
                f"{self.options[0].label} needs today's sites. Give the sites a column existing, "
                "or the customers their current_facility"
            )

    def holds(self, problem: ProblemData) -> bool:
        return getattr(problem, self.name) is not None

    def numbers(self, problem: ProblemData) -> Floats | None:
        if not self.holds(problem):
            return None
        old, count = todays_sites(problem)
        return np.append(old, [count, self.limit(problem)]).astype(float)


class Closures(_AgainstToday):
    name, options = "max_closures", (MAX_CLOSURES, EXISTING)
    phrase, hint = "the limit on closures", "a larger --max-closures lets more sites close"

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        old, count = todays_sites(problem)  # of each, at most one size opens
        into.add_rows(max(count - self.limit(problem), 0), np.inf, 0, np.flatnonzero(old))

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        if (count := _turnover(problem, plan)[0]) > self.limit(problem):
            yield f"{count} of today's sites are closed, but at most {self.limit(problem)} may be"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        yield f"At most {self.limit(problem)} of today's sites may close."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        yield f"The plan closes {_turnover(problem, plan)[0]} of today's sites."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        (old, count), limit = todays_sites(problem), self.limit(problem)
        if (lost := count - len(np.unique(compiled.site[old & compiled.usable]))) > limit:
            message = f"{lost} of today's sites cannot stay open, but only {limit} may close"
            return Obstacle(message, (self.name, *["status"] * bool(compiled.excluded[old].any())))
        if count - limit > (problem.k_max or np.inf):
            message = f"{count - limit} of today's {count} sites must stay open"
            return Obstacle(f"{message}, but only {problem.k_max} may be", (self.name, "count"))
        return None


class Openings(_AgainstToday):
    name, options = "max_openings", (MAX_OPENINGS,)
    phrase, hint = "the limit on openings", "a larger --max-openings allows more new sites"

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.add_rows(0, self.limit(problem), 0, np.flatnonzero(~todays_sites(problem)[0]))

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        if (count := _turnover(problem, plan)[1]) > self.limit(problem):
            yield f"{count} new sites are open, but at most {self.limit(problem)} may be"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        yield f"At most {counted(self.limit(problem), 'new site')} may open."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        yield f"The plan opens {counted(_turnover(problem, plan)[1], 'new site')}."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        new, limit = ~todays_sites(problem)[0], self.limit(problem)
        if (count := compiled.required[new].sum()) > limit:
            message = f"{count} new sites must open, but only {limit} may"
            return Obstacle(message, (self.name, *compiled.why_required(new)))
        best, others = compiled.usable.copy(), np.flatnonzero(new & compiled.usable)
        best[others[np.argsort(-compiled.room[others])[limit:]]] = False
        which, owed = f"today's sites and {limit} new", compiled.owed_demand.sum()
        if best.sum() < (problem.k_min or 0) <= compiled.usable.sum():
            message = f"{which} ones are at most {best.sum()}, but {problem.k_min} must open"
            return Obstacle(message, (self.name, "count"))
        if compiled.room[best].sum() < owed <= compiled.room[compiled.usable].sum():
            held = f"{which} ones hold at most {compiled.limit[best].sum():.12g}"
            return Obstacle(f"{held}, less than the demand of {owed:.12g}", (self.name,))
        return None
