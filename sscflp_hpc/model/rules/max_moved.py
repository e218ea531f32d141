"""At most a share of all demand is served by another site than today's."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...system.errors import InputError
from ..costs import Floats, Ints
from ..data import GONE, NOT_NAMED, ProblemData
from ..options import Option
from .compiled import AssignmentRow, Mask, Mechanisms
from .moving import current_facilities, moved, todays_places
from .rule import Obstacle, Plan, Rule
from .shares import SHARE, above_share, as_percent, part_of_demand, share_of_demand

MAX_MOVED = Option(
    "max_moved",
    SHARE,
    "at most this share of all demand is served by another site than today's",
    metavar="SHARE",
)


def _todays_sites(problem: ProblemData, place: Ints) -> Ints:
    """The first facility of each customer's `place` today, or NOT_NAMED, or GONE."""
    current = current_facilities(problem)
    return np.where(current < 0, current, place[current.clip(0)])


def _leaves(today: Ints, site: Ints, customers: Ints, facilities: Ints) -> Mask:
    return np.asarray((today[customers] != NOT_NAMED) & (today[customers] != site[facilities]))


class MaxMoved(Rule):
    name, options = "max_moved", (MAX_MOVED,)
    phrase, hint = "the limit on moves", "a larger --max-moved lets more customers move"

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        if self.holds(problem) and not any(problem.current_facility or ()):
            raise InputError(
                f"{MAX_MOVED.label} can do nothing without today's plan. "
                "Give the customers their current_facility"
            )

    def holds(self, problem: ProblemData) -> bool:
        return problem.max_moved is not None

    def numbers(self, problem: ProblemData) -> Floats | None:
        if problem.max_moved is None:
            return None
        return np.append(current_facilities(problem), problem.max_moved)

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        place = todays_places(problem)
        leaves = partial(_leaves, _todays_sites(problem, place), place)
        most = part_of_demand(problem, problem.max_moved or 0)
        into.assignment_rows.append(AssignmentRow(problem.demand, leaves, False, most))

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        movers, most = plan.parts.share_of(moved(problem, plan.parts)), problem.max_moved or 0
        if above_share(problem, movers, most):
            share = as_percent(share_of_demand(problem, movers), most)
            yield f"{share} of the demand is moved, but at most {as_percent(most)} may be"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        most = as_percent(problem.max_moved or 0)
        yield f"At most {most} of the demand is served by another site than today's."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        share = share_of_demand(problem, plan.parts.share_of(moved(problem, plan.parts)))
        yield f"The plan moves {as_percent(share, problem.max_moved)} of the demand."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        today = _todays_sites(problem, compiled.place)
        m, most = len(compiled.place), problem.max_moved or 0
        room, sizes = np.zeros(m), np.bincount(compiled.place)
        np.maximum.at(room, compiled.place, np.where(compiled.usable, compiled.room, 0))
        named, site = np.flatnonzero(today >= 0), today[today >= 0]
        barred = np.isinf(compiled.cost_of(named, site)) & (sizes[site] == 1)
        held = np.bincount(site, compiled.owed_demand[named] * ~barred, m)
        lost = compiled.owed_demand[today == GONE].sum() + compiled.owed_demand[named] @ barred
        lost += np.maximum(held - room, 0).sum()
        if lost <= part_of_demand(problem, most + 1e-8):
            return None
        share = as_percent(lost / problem.demand.sum(), most)
        message = f"today's sites are closed, full or out of reach for {share} of the demand"
        causes = self.name, *["status"] * bool(compiled.excluded[site].any())
        return Obstacle(f"{message}, but at most {as_percent(most)} may move", causes)
