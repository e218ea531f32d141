"""Sites that come in several sizes, of which at most one opens."""

from collections.abc import Iterator

import numpy as np

from ..costs import Ints
from ..data import (
    ProblemData,
)
from ..options import Labels, Option
from .compiled import Mechanisms
from .rule import Obstacle, Plan, Rule, named

SITE_GROUP = Option(
    "site_group",
    Labels(),
    "the site that each facility is a size of: at most one with this label opens",
    flag=None,
    per="facility",
    columns="sitegroup facilitygroup",
)


def site_groups(problem: ProblemData) -> Ints:
    """For each facility, the first one of its site."""
    if problem.site_group is None:
        return np.arange(len(problem.capacity))
    first: dict[object, int] = {}
    labels = enumerate(problem.site_group)
    return np.array([first.setdefault(label or i, i) for i, label in labels], np.int64)


def _crowded(problem: ProblemData, facilities: Ints) -> Iterator[tuple[str | None, Ints]]:
    """The label of each group that has several of these `facilities`, and those."""
    assert problem.site_group
    group = site_groups(problem)[facilities]
    for first in np.flatnonzero(np.bincount(group) > 1).tolist():
        yield problem.site_group[first], facilities[group == first]


class Sizes(Rule):
    name, options = "site_group", (SITE_GROUP,)
    phrase = "one facility of each group"
    hint = "only one site of a site_group can open, so require no more than one"

    def numbers(self, problem: ProblemData) -> Ints | None:
        groups = site_groups(problem)
        return groups if (groups != np.arange(len(groups))).any() else None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.site = site_groups(problem)
        shared = np.flatnonzero(np.bincount(into.site)[into.site] > 1)
        sites, row = np.unique(into.site[shared], return_inverse=True)
        into.add_rows(0, np.ones(len(sites)), row, shared)

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        for label, sizes in _crowded(problem, plan.opened):
            names = named(problem, sizes)
            yield f"the facilities {names} are open, but only one of the group {label!r} may be"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        yield "At most one site of each group is open."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        for label, sizes in _crowded(problem, np.flatnonzero(compiled.required)):
            return Obstacle(
                f"the {len(sizes)} facilities {named(problem, sizes)} must open, but only one of "
                f"the group {label!r} may",
                (self.name, *compiled.why_required(sizes)),
            )
        usable, owed = compiled.usable, compiled.owed_demand.sum()
        group = compiled.site[usable]
        if (problem.k_min or 0) > (count := len(np.unique(group))) < len(group):
            message = f"{problem.k_min} facilities must open, but there are only {count} sites"
            return Obstacle(message, (self.name, "count"))
        room, held = np.zeros((2, len(usable)))
        np.maximum.at(room, group, compiled.room[usable])
        np.maximum.at(held, group, compiled.limit[usable])
        if room.sum() < owed <= compiled.room[usable].sum():
            return Obstacle(
                f"the total demand of {owed:.12g} is above the {held.sum():.12g} that the sites "
                "hold in their largest sizes",
                (self.name,),
            )
        return None
