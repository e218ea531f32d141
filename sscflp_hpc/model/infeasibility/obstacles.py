"""Why no plan can exist: where the numbers alone show it, and after a proof by the search."""

import numpy as np
from numpy.typing import NDArray

from ..adjacency import own_units_of
from ..causes import Cause, Obstacle
from ..problem import Problem, provenance_of
from ..rules import hard_limits, owed_demand, rules_in_force, too_small, unserved_costs
from ..values import some
from ..verify import room_of
from .planning import load_causes, planning_obstacle
from .reach import Mask, cannot_cover, joined, largest_allowed, least_limit, rounded_up
from .usable import graph_parts, required_sites, usable_costs, usable_sites

# The forbidden pairs are looked into one by one in problems with at most this many pairs.
MOST_PAIRS = 4_000_000

Groups = list[tuple[NDArray[np.int64], NDArray[np.int64]]]


def _owed(problem: Problem) -> Mask:
    """The customers that must be served."""
    return np.isinf(unserved_costs(problem))


def _home_rule(problem: Problem) -> Cause:
    """The rule that makes a facility serve its own unit, in a problem that has one."""
    return Cause.OWN_UNIT if problem.edges is None else Cause.CONTIGUITY


def obstacle(problem: Problem) -> Obstacle | None:
    """What rules out every plan, if the numbers alone show it."""
    found = _evident(problem)
    if found is None or problem.overload_price is not None:
        return found
    # Capacity is to blame only if the obstacle goes when it is lifted, and no other shows.
    lifted = problem.changed(overload_price=0.0)
    causes = tuple(dict.fromkeys((Cause.CAPACITY, *found.causes)))
    return _evident(lifted) or _out_of_reach(lifted) or Obstacle(found.message, causes)


def conflict(problem: Problem) -> Obstacle:
    """The rules at odds in a problem that the search has proven infeasible."""
    lifted = problem.changed(overload_price=0.0)
    if found := _out_of_reach(lifted):
        return found
    usable, allowed = usable_sites(lifted), _allowed(problem)
    offered = problem.demand.sum() if allowed is None else problem.demand @ allowed
    homes, counted = own_units_of(problem) is not None, problem.k_max is not None
    posed, least = rules_in_force(problem), bool(load_causes(problem))
    tied = homes or least or "budget" in posed or "site_group" in posed
    rules = {
        Cause.CAPACITY: ("the capacities", (offered > room_of(problem))[usable].any()),
        Cause.REACH: (_reach(problem), allowed is None or not allowed[:, usable].all()),
        Cause.CONTIGUITY: ("contiguous areas", problem.edges is not None),
        Cause.OWN_UNIT: ("the rule of own units", homes and problem.edges is None),
        # Only beside another rule can it do harm that a facility must open.
        Cause.COUNT: ("the number of open facilities", counted or (tied and problem.k_min)),
        Cause.STATUS: ("the required facilities", (counted or tied) and len(problem.required)),
        Cause.MIN_LOAD: ("the minimum loads", "min_load" in posed),
        Cause.BALANCE: ("the balance of loads", "balance" in posed),
        Cause.BUDGET: (f"the budget of {problem.budget or 0:.12g}", "budget" in posed),
        Cause.SITE_GROUP: ("one facility of each group", "site_group" in posed),
        Cause.FIXED_FACILITY: ("the fixed assignments", "fixed_facility" in posed),
    }
    named = {cause: words for cause, (words, binds) in rules.items() if binds}
    listed = " and ".join(", ".join(named.values()).rsplit(", ", 1)) or "the rules"
    return Obstacle(f"no plan can serve every customer within {listed}", tuple(named))


def _evident(problem: Problem) -> Obstacle | None:
    found = _in_the_numbers(problem)
    blamed = {Cause.CAPACITY, Cause.REACH, Cause.COUNT, Cause.CONTIGUITY}
    if found and blamed & {*found.causes} and len(small := too_small(problem)):
        closed = f"as {len(small)} facilities cannot reach their minimum load"
        found = Obstacle(f"{closed}, {found.message}", (*found.causes, *load_causes(problem)))
    if found and problem.own_unit and problem.edges is None and Cause.OWN_UNIT not in found.causes:
        # Sites that cannot serve their own units count for nothing, which the message must say.
        plain = _in_the_numbers(problem.changed(own_unit=False))
        message = f"as each open facility must serve its own unit, {found.message}"
        return plain or Obstacle(message, (*found.causes, Cause.OWN_UNIT))
    return found


def _in_the_numbers(problem: Problem) -> Obstacle | None:
    usable = usable_sites(problem)
    if found := planning_obstacle(problem):
        return found
    if len(problem.excluded) == len(usable) and _owed(problem).any():
        return Obstacle("every facility is excluded", (Cause.STATUS,))
    groups = _groups(problem, usable)
    return (
        _required_obstacle(problem, usable)
        or _group_obstacle(problem, groups)
        or _customer_obstacle(problem, usable)
        or _total_obstacle(problem, usable)
        or _count_obstacle(problem, groups)
    )


def _required_obstacle(problem: Problem, usable: Mask) -> Obstacle | None:
    required, names = required_sites(problem), np.array(problem.facility_ids, object)
    if problem.k_max is not None and len(required) > problem.k_max:
        message = f"{len(required)} facilities are required, but only {problem.k_max} may open"
        return Obstacle(message, (Cause.STATUS, Cause.COUNT))
    causes = Cause.STATUS, _home_rule(problem)
    if len(unfit := required[~usable[required]]):
        message = f"the required facilities {some(names[unfit])} cannot serve their own units"
        return _homeless(problem, unfit, Obstacle(message, causes))
    if (homes := own_units_of(problem)) is not None:
        home = homes[required]
        if len(shared := required[np.bincount(home, minlength=1)[home] > 1]):
            message = f"the required facilities {some(names[shared])} share their units"
            return Obstacle(message, causes)
    return None


def _group_obstacle(problem: Problem, groups: Groups) -> Obstacle | None:
    demand, room, ids = (
        owed_demand(problem),
        room_of(problem),
        np.array(problem.customer_ids, object),
    )
    owed = _owed(problem)
    for units, sites in groups:
        if not owed[units].any():
            continue
        place = f"the units {some(ids[units])}" + " border no others, and" * (len(groups) > 1)
        if not len(sites) and (home := own_units_of(problem)) is not None:
            message = f"{place} have no candidate that can serve its own unit"
            local = np.setdiff1d(np.flatnonzero(np.isin(home, units)), problem.excluded)
            return _homeless(problem, local, Obstacle(message, (_home_rule(problem),)))
        if len(groups) > 1 and demand[units].sum() > room[sites].sum():
            return Obstacle(
                f"{place} their demand of {demand[units].sum():.12g} is above the capacity "
                f"of {hard_limits(problem)[sites].sum():.12g} of their candidates",
                (Cause.CAPACITY, Cause.CONTIGUITY),
            )
    return None


def _homeless(problem: Problem, sites: NDArray[np.int64], found: Obstacle) -> Obstacle:
    """An obstacle of `sites` that cannot serve their own units, with reach if that is why."""
    assert problem.facility_units is not None
    if np.isfinite(problem.costs.pairs(problem.facility_units[sites], sites)).all():
        return found
    return Obstacle(found.message + _needed_limit(problem), (*found.causes, Cause.REACH))


def _customer_obstacle(problem: Problem, usable: Mask) -> Obstacle | None:
    demand, room, ids = (
        owed_demand(problem),
        room_of(problem),
        np.array(problem.customer_ids, object),
    )
    costs = usable_costs(problem)
    largest = largest_allowed(costs, np.where(usable, room, -np.inf))
    if (cut_off := (largest < 0) & _owed(problem)).any():
        message = f"no facility may serve the customers {some(ids[cut_off])}"
        causes: tuple[Cause, ...] = (Cause.REACH,)
        offered = np.where(np.isin(np.arange(len(usable)), problem.excluded), -np.inf, 0)
        homes = own_units_of(problem)
        if homes is not None and (largest_allowed(problem.costs, offered)[cut_off] == 0).any():
            message += " besides its own unit" if problem.edges is None else " in a contiguous area"
            causes = _home_rule(problem), Cause.REACH
        return Obstacle(message + _needed_limit(problem), causes)
    if not len(large := np.flatnonzero((demand > largest) & _owed(problem))):
        return None
    j, held = large[0], largest_allowed(costs, np.where(usable, hard_limits(problem), -np.inf))
    others = f". The same holds for {some(ids[large[1:]])}" if len(large) > 1 else ""
    fits_elsewhere = demand[j] <= room[usable].max()
    return Obstacle(
        f"customer {ids[j]!r} has a demand of {demand[j]:.12g}, but the largest facility that "
        f"may serve it holds {held[j]:.12g}{others}",
        (Cause.CAPACITY, Cause.REACH) if fits_elsewhere else (Cause.CAPACITY,),
    )


def _total_obstacle(problem: Problem, usable: Mask) -> Obstacle | None:
    if (total := owed_demand(problem).sum()) <= room_of(problem)[usable].sum():
        return None
    return Obstacle(
        f"the total demand of {total:.12g} is above "
        f"the total capacity of {hard_limits(problem)[usable].sum():.12g}",
        (Cause.CAPACITY,),
    )


def _reach(problem: Problem) -> str:
    """In words, what forbids pairs."""
    if (travel := provenance_of(problem).travel) and travel.limit < np.inf:
        return f"the limit of {travel.limit:.12g} {travel.unit}"
    return "the allowed pairs"


def _needed_limit(problem: Problem) -> str:
    """The end of a message on customers whom no facility may serve, if a limit is the cause."""
    if not (travel := provenance_of(problem).travel) or travel.limit == np.inf:
        return ""
    unlimited = problem.changed(cost=travel.distances)
    everywhere, sites = np.arange(len(problem.capacity)), np.flatnonzero(usable_sites(unlimited))
    costs = usable_costs(unlimited).select(np.flatnonzero(_owed(problem)), everywhere)
    needed = least_limit(costs, sites) if len(sites) else np.inf
    if needed == np.inf:
        return f" within {_reach(problem)}, and some have no pair under any limit"
    if needed <= travel.limit:
        return f" within {_reach(problem)}"
    least = f"{rounded_up(needed)} {travel.unit}"
    return f" within {_reach(problem)}. The least limit that reaches everyone is {least}"


def _allowed(problem: Problem) -> Mask | None:
    """Which pairs are allowed, unless there are too many to look at."""
    if len(problem.demand) * len(problem.capacity) > MOST_PAIRS:
        return None
    return np.isfinite(problem.costs.dense().table)


def _out_of_reach(problem: Problem) -> Obstacle | None:
    """An obstacle that the forbidden pairs make with the count, or with contiguity."""
    usable, allowed = usable_sites(problem), _allowed(problem)
    if allowed is None or allowed[:, usable].all():
        return None
    allowed &= usable
    reaches: list[tuple[Mask, str, tuple[Cause, ...]]] = [(allowed, "", (Cause.REACH,))]
    if problem.edges is not None and len(problem.edges) * len(usable) <= MOST_PAIRS:
        causes = Cause.CONTIGUITY, Cause.REACH
        reaches.append((joined(problem, allowed), " in a contiguous area", causes))
    for pairs, how, kinds in reaches:
        how = f"{how} within {_reach(problem)}"
        if (cut_off := ~pairs.any(axis=1) & _owed(problem)).any():
            names = some(np.array(problem.customer_ids, object)[cut_off])
            return Obstacle(f"no facility can serve the customers {names}{how}", kinds)
        if (most := problem.k_max) is not None and cannot_cover(
            pairs[_owed(problem)], required_sites(problem), most
        ):
            few = "one facility" if most == 1 else f"{most} facilities"
            few += ", counting the required," * bool(len(required_sites(problem)))
            return Obstacle(f"{few} cannot reach every customer{how}", (*kinds, Cause.COUNT))
    return None


def _groups(problem: Problem, usable: NDArray[np.bool_]) -> Groups:
    """The units of each component of the graph, with the largest usable facility of each unit."""
    if (home := own_units_of(problem)) is None:
        return [(np.arange(len(problem.demand)), np.flatnonzero(usable))]
    sites = np.flatnonzero(usable)
    sites = sites[np.argsort(-hard_limits(problem)[sites], kind="stable")]
    sites = sites[np.unique(home[sites], return_index=True)[1]]
    piece = graph_parts(problem)
    units, later = np.argsort(piece, kind="stable"), np.unique(piece)[1:]
    sites = sites[np.argsort(piece[home[sites]], kind="stable")]
    parts = np.split(units, np.searchsorted(piece[units], later))
    candidates = np.split(sites, np.searchsorted(piece[home[sites]], later))
    return list(zip(parts, candidates, strict=True))


def _count_obstacle(problem: Problem, groups: Groups) -> Obstacle | None:
    available = sum(len(sites) for _, sites in groups)
    if problem.k_min is not None and problem.k_min > available:
        message = f"{problem.k_min} facilities must open, but only {available} can"
        return Obstacle(message, (Cause.COUNT,))
    if (most := problem.k_max) is None:
        return None
    room = room_of(problem)
    held = [np.sort(room[sites])[::-1].cumsum() for _, sites in groups]
    demands = [owed_demand(problem)[units].sum() for units, _ in groups]
    owed = _owed(problem)
    needed = sum(
        int(np.searchsorted(capacity, demand)) + int(owed[units].any())
        for capacity, demand, (units, _) in zip(held, demands, groups, strict=True)
    )
    if needed <= most:
        return None
    if len(groups) > 1:
        purpose = " to hold their demand" * (needed > len(groups))
        return Obstacle(
            f"the graph has {len(groups)} separate parts, which need at least {needed} facilities"
            f"{purpose}, but only {most} may open",
            (Cause.CONTIGUITY, Cause.COUNT),
        )
    largest = np.sort(hard_limits(problem)[groups[0][1]])[::-1][:most].sum()
    return Obstacle(
        f"the {most} largest facilities hold {largest:.12g}, less than "
        f"the total demand of {demands[0]:.12g}: at least {needed} must open",
        (Cause.CAPACITY, Cause.COUNT),
    )
