"""Obstacles in the planner's rules: minimum loads, fixed assignments, groups and the budget."""

import numpy as np

from ..causes import Cause, Obstacle
from ..costs import Floats, Ints
from ..problem import Problem
from ..rules import (
    fixed_facilities,
    hard_limits,
    investments,
    load_limits,
    owed_demand,
    site_groups,
    too_small,
)
from ..values import some
from ..verify import by_facility, room_of
from ..weights import ROUNDING, exceeds, least_weights
from .usable import required_sites, usable_costs, usable_sites


def planning_obstacle(problem: Problem) -> Obstacle | None:
    required = required_sites(problem)
    return (
        _fixed_obstacle(problem)
        or _group_obstacle(problem, required)
        or _minimum_obstacle(problem, required)
        or _budget_obstacle(problem, required)
    )


def load_causes(problem: Problem) -> tuple[Cause, ...]:
    """The rules that give facilities a least load."""
    named = {Cause.MIN_LOAD: np.any(problem.min_load), Cause.BALANCE: problem.balance is not None}
    return tuple(cause for cause, holds in named.items() if holds)


def _names(problem: Problem, sites: Ints) -> str:
    return some(problem.facility_ids[i] for i in sites)


def _why_open(problem: Problem, sites: Ints) -> tuple[Cause, ...]:
    required = np.isin(sites, problem.required)
    return (Cause.STATUS,) * bool(required.any()) + (Cause.FIXED_FACILITY,) * (not required.all())


def _fixed_obstacle(problem: Problem) -> Obstacle | None:
    fixed, names = fixed_facilities(problem), problem.facility_ids
    if not len(customers := np.flatnonzero(fixed >= 0)):
        return None
    barred = {
        Cause.STATUS: ("is excluded", np.isin(fixed[customers], problem.excluded)),
        Cause.REACH: (
            "may not serve it",
            np.isinf(problem.costs.pairs(customers, fixed[customers])),
        ),
        Cause.CONTIGUITY: (
            "lies in another part of the graph",
            np.isinf(usable_costs(problem).pairs(customers, fixed[customers]))
            & usable_sites(problem)[fixed[customers]],
        ),
    }
    for cause, (words, found) in barred.items():
        for j in customers[found]:
            pair = f"customer {problem.customer_ids[j]!r} is fixed to facility {names[fixed[j]]!r}"
            return Obstacle(f"{pair}, which {words}", (Cause.FIXED_FACILITY, cause))
    load = by_facility(problem, fixed, problem.demand)
    for i in np.flatnonzero(load > room_of(problem)):
        return Obstacle(
            f"the customers that are fixed to facility {names[i]!r} have a demand of "
            f"{load[i]:.12g}, but it may hold only {hard_limits(problem)[i]:.12g}",
            (Cause.FIXED_FACILITY,),
        )
    return None


def _group_obstacle(problem: Problem, required: Ints) -> Obstacle | None:
    if problem.site_group is None:
        return None
    group = site_groups(problem)
    for first in np.flatnonzero(np.bincount(group[required]) > 1).tolist():
        sites = required[group[required] == first]
        return Obstacle(
            f"the {len(sites)} facilities {_names(problem, sites)} must open, but only one of the "
            f"group {problem.site_group[first]!r} may",
            (Cause.SITE_GROUP, *_why_open(problem, sites)),
        )
    usable, owed = usable_sites(problem), owed_demand(problem).sum()
    if (problem.k_min or 0) > (count := len(np.unique(group[usable]))) < usable.sum():
        message = f"{problem.k_min} facilities must open, but there are only {count} sites"
        return Obstacle(message, (Cause.SITE_GROUP, Cause.COUNT))
    room, held = np.zeros((2, len(group)))
    np.maximum.at(room, group[usable], room_of(problem)[usable])
    np.maximum.at(held, group[usable], hard_limits(problem)[usable])
    if room.sum() < owed <= room_of(problem)[usable].sum():
        return Obstacle(
            f"the total demand of {owed:.12g} is above the {held.sum():.12g} that the sites hold "
            "in their largest sizes",
            (Cause.SITE_GROUP,),
        )
    return None


def _cheapest(problem: Problem, required: Ints, amounts: Floats) -> Ints:
    """The required facilities, and those of the least `amounts` that the count asks for besides."""
    others = np.setdiff1d(np.flatnonzero(usable_sites(problem)), required)
    count = max(problem.k_min or 0, int(owed_demand(problem).any())) - len(required)
    return np.append(required, others[np.argsort(amounts[others], kind="stable")][: max(count, 0)])


def _minimum_obstacle(problem: Problem, required: Ints) -> Obstacle | None:
    least, total, causes = load_limits(problem).least, problem.demand.sum(), load_causes(problem)
    if not least.any():
        return None
    small = np.setdiff1d(too_small(problem), problem.excluded)
    none_left = len(small) and not usable_sites(problem).any() and owed_demand(problem).any()
    sites = _cheapest(problem, required, least)
    needed = least_weights(problem.demand, least[sites])
    if needed[1].sum() > needed[0].sum() * (1 + ROUNDING * len(sites)):
        return Obstacle(
            f"the minimum loads of the {len(sites)} facilities that must open add up to at least "
            f"{least[sites].sum():.12g}, above the total demand of {total:.12g}",
            (*causes, *_why_open(problem, required), *[Cause.COUNT] * bool(problem.k_min)),
        )
    for i in small if none_left else np.intersect1d(small, required):
        limit = hard_limits(problem)[i]
        return Obstacle(
            f"{'no facility can open' if none_left else 'a facility that must open cannot'}: "
            f"{problem.facility_ids[i]!r} needs a load of at least {least[i]:.12g}, but "
            + (
                f"the total demand is {total:.12g}"
                if total < least[i]
                else f"may hold only {limit:.12g}"
                if limit < least[i]
                else f"no sum of demands lies between that and {limit:.12g}"
            ),
            (*causes, *_why_open(problem, np.intersect1d([i], required))),
        )
    return None


def _budget_obstacle(problem: Problem, required: Ints) -> Obstacle | None:
    if (budget := problem.budget) is None:
        return None
    investment = investments(problem)
    for sites in required, _cheapest(problem, required, investment):
        if exceeds(investment, sites, budget):
            which = f"the required facilities {_names(problem, sites)} take"
            if sites is not required:
                which = f"at least {len(sites)} must open, and the cheapest facilities take"
            return Obstacle(
                f"{which} an investment of {investment[sites].sum():.12g}, "
                f"above the budget of {budget:.12g}",
                (Cause.BUDGET, *_why_open(problem, required)),
            )
    # No set holds the demand for less than the best capacity for the money, bought in any amounts.
    room, owed = room_of(problem), owed_demand(problem).sum()
    sites = np.flatnonzero(usable_sites(problem) & (room > 0))
    room = np.minimum(room[sites], owed)
    if not owed or room.sum() < owed:
        return None
    order = np.argsort(investment[sites] / room)
    share = np.clip((owed - room[order].cumsum()) / room[order] + 1, 0, 1)
    if (needed := share @ investment[sites[order]]) > budget * (1 + 1e-6) + 1e-9 * investment.sum():
        return Obstacle(
            f"to hold the demand of {owed:.12g} takes an investment of at least {needed:.6g}, "
            f"above the budget of {budget:.12g}",
            (Cause.BUDGET,),
        )
    return None
