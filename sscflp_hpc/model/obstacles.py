"""Why no plan can exist: where the numbers alone show it, and after a proof by the search.

Each rule finds the obstacles that are its own. Those here lie in the mechanisms that all share.
"""

import numpy as np
from numpy.typing import NDArray

from .coverage import cannot_cover, joined, largest_allowed, least_limit, rounded_up
from .mechanisms import Mechanisms, mechanisms_of
from .problem import Problem, provenance_of
from .rules import holding
from .rules.compiled import Mask
from .rules.reach import limit_of
from .rules.rule import Obstacle
from .values import some

# The forbidden pairs are looked into one by one in problems with at most this many pairs.
MOST_PAIRS = 4_000_000

Groups = list[tuple[NDArray[np.int64], NDArray[np.int64]]]


def _home_rule(problem: Problem) -> str:
    """The rule that makes a facility serve its own unit, in a problem that has one."""
    return "own_unit" if problem.edges is None else "contiguity"


def obstacle(problem: Problem) -> Obstacle | None:
    """What rules out every plan, if the numbers alone show it."""
    found = _evident(problem)
    if found is None or problem.overload_price is not None:
        return found
    # Capacity is to blame only if the obstacle goes when it is lifted, and no other shows.
    lifted = problem.changed(overload_price=0.0)
    causes = tuple(dict.fromkeys(("capacity", *found.causes)))
    return _evident(lifted) or _out_of_reach(lifted) or Obstacle(found.message, causes)


def conflict(problem: Problem) -> Obstacle:
    """The rules at odds in a problem that the search has proven infeasible."""
    lifted = problem.changed(overload_price=0.0)
    if found := _out_of_reach(lifted):
        return found
    compiled, usable, allowed = (
        mechanisms_of(problem),
        mechanisms_of(lifted).usable,
        _allowed(problem),
    )
    offered = problem.demand.sum() if allowed is None else problem.demand @ allowed
    homes, counted = compiled.own_unit is not None, problem.k_max is not None
    others = {rule.name: rule.phrase for rule in holding(problem) if rule.phrase}
    # Only beside another rule can it do harm that a facility must open.
    tied = homes or bool(others)
    rules = {
        "capacity": ("the capacities", (offered > compiled.room)[usable].any()),
        "reach": (_reach(problem), allowed is None or not allowed[:, usable].all()),
        "contiguity": ("contiguous areas", problem.edges is not None),
        "own_unit": ("the rule of own units", homes and problem.edges is None),
        "count": ("the number of open facilities", counted or (tied and problem.k_min)),
        "status": ("the required facilities", (counted or tied) and len(problem.required)),
    }
    named = {cause: words for cause, (words, binds) in rules.items() if binds} | others
    listed = " and ".join(", ".join(named.values()).rsplit(", ", 1)) or "the rules"
    return Obstacle(f"no plan can serve every customer within {listed}", tuple(named))


def _evident(problem: Problem) -> Obstacle | None:
    found = _in_the_numbers(problem)
    blamed = {"capacity", "reach", "count", "contiguity"}
    if found and blamed & {*found.causes} and (compiled := mechanisms_of(problem)).too_small.any():
        closed = f"as {compiled.too_small.sum()} facilities cannot reach their minimum load"
        found = Obstacle(f"{closed}, {found.message}", (*found.causes, *compiled.least_causes))
    if found and problem.own_unit and problem.edges is None and "own_unit" not in found.causes:
        # Sites that cannot serve their own units count for nothing, which the message must say.
        plain = _in_the_numbers(problem.changed(own_unit=False))
        message = f"as each open facility must serve its own unit, {found.message}"
        return plain or Obstacle(message, (*found.causes, "own_unit"))
    return found


def _in_the_numbers(problem: Problem) -> Obstacle | None:
    compiled = mechanisms_of(problem)
    for rule in holding(problem):
        if found := rule.obstacle(problem, compiled):
            return found
    groups = _groups(compiled)
    return (
        _required_obstacle(problem, compiled)
        or _group_obstacle(problem, compiled, groups)
        or _customer_obstacle(problem, compiled)
        or _total_obstacle(compiled)
        or _count_obstacle(problem, compiled, groups)
    )


def _required_obstacle(problem: Problem, compiled: Mechanisms) -> Obstacle | None:
    required, names = np.flatnonzero(compiled.required), np.array(problem.facility_ids, object)
    causes = "status", _home_rule(problem)
    if len(unfit := required[~compiled.usable[required]]):
        message = f"the required facilities {some(names[unfit])} cannot serve their own units"
        return _homeless(problem, unfit, Obstacle(message, causes))
    if (homes := compiled.own_unit) is not None:
        home = homes[required]
        if len(shared := required[np.bincount(home, minlength=1)[home] > 1]):
            message = f"the required facilities {some(names[shared])} share their units"
            return Obstacle(message, causes)
    return None


def _group_obstacle(problem: Problem, compiled: Mechanisms, groups: Groups) -> Obstacle | None:
    demand, room = compiled.owed_demand, compiled.room
    ids = np.array(problem.customer_ids, object)
    owed = compiled.owed
    for units, sites in groups:
        if not owed[units].any():
            continue
        place = f"the units {some(ids[units])}" + " border no others, and" * (len(groups) > 1)
        if not len(sites) and (home := compiled.own_unit) is not None:
            message = f"{place} have no candidate that can serve its own unit"
            local = np.setdiff1d(np.flatnonzero(np.isin(home, units)), problem.excluded)
            return _homeless(problem, local, Obstacle(message, (_home_rule(problem),)))
        if len(groups) > 1 and demand[units].sum() > room[sites].sum():
            return Obstacle(
                f"{place} their demand of {demand[units].sum():.12g} is above the capacity "
                f"of {compiled.limit[sites].sum():.12g} of their candidates",
                ("capacity", "contiguity"),
            )
    return None


def _homeless(problem: Problem, sites: NDArray[np.int64], found: Obstacle) -> Obstacle:
    """An obstacle of `sites` that cannot serve their own units, with reach if that is why."""
    assert problem.facility_units is not None
    if np.isfinite(problem.costs.pairs(problem.facility_units[sites], sites)).all():
        return found
    return Obstacle(found.message + _needed_limit(problem), (*found.causes, "reach"))


def _customer_obstacle(problem: Problem, compiled: Mechanisms) -> Obstacle | None:
    demand, room, usable = compiled.owed_demand, compiled.room, compiled.usable
    ids = np.array(problem.customer_ids, object)
    costs = compiled.costs
    largest = largest_allowed(costs, np.where(usable, room, -np.inf))
    if (cut_off := (largest < 0) & compiled.owed).any():
        message = f"no facility may serve the customers {some(ids[cut_off])}"
        causes: tuple[str, ...] = ("reach",)
        offered = np.where(compiled.excluded, -np.inf, 0)
        homes = compiled.own_unit
        if homes is not None and (largest_allowed(problem.costs, offered)[cut_off] == 0).any():
            message += " besides its own unit" if problem.edges is None else " in a contiguous area"
            causes = _home_rule(problem), "reach"
        return Obstacle(message + _needed_limit(problem), causes)
    large = np.flatnonzero((demand > largest) & compiled.owed)
    for j in large[compiled.divisible[large]]:
        sites = usable & np.isfinite(costs.pairs(np.array([j]), np.arange(len(room))))
        if demand[j] > room[sites].sum() and (sites != usable).any():
            return Obstacle(
                f"customer {ids[j]!r} has a demand of {demand[j]:.12g}, but the facilities that "
                f"may serve it hold {compiled.limit[sites].sum():.12g} together",
                ("capacity", "reach"),
            )
    if not len(large := large[~compiled.divisible[large]]):
        return None
    j, held = large[0], largest_allowed(costs, np.where(usable, compiled.limit, -np.inf))
    others = f". The same holds for {some(ids[large[1:]])}" if len(large) > 1 else ""
    if problem.edges is None and compiled.group[j] < 0:
        others += ". With --split, several facilities may share a customer"
    fits_elsewhere = demand[j] <= room[usable].max()
    return Obstacle(
        f"customer {ids[j]!r} has a demand of {demand[j]:.12g}, but the largest facility that "
        f"may serve it holds {held[j]:.12g}{others}",
        ("capacity", "reach") if fits_elsewhere else ("capacity",),
    )


def _total_obstacle(compiled: Mechanisms) -> Obstacle | None:
    if (total := compiled.owed_demand.sum()) <= compiled.room[compiled.usable].sum():
        return None
    return Obstacle(
        f"the total demand of {total:.12g} is above "
        f"the total capacity of {compiled.limit[compiled.usable].sum():.12g}",
        ("capacity",),
    )


def _reach(problem: Problem) -> str:
    """In words, what forbids pairs."""
    limit, travel = limit_of(problem), provenance_of(problem).travel
    if np.ndim(limit):
        return "the customers' own limits"
    if limit < np.inf:
        return f"the limit of {limit:.12g}" + (f" {travel.unit}" if travel else " on a pair's cost")
    return "the allowed pairs"


def _needed_limit(problem: Problem) -> str:
    """The end of a message on customers whom no facility may serve, if a limit is the cause."""
    limit, travel = limit_of(problem), provenance_of(problem).travel
    if np.min(limit) == np.inf:
        return ""
    if not travel:
        return f" within {_reach(problem)}"
    if isinstance(limit, np.ndarray):
        compiled = mechanisms_of(problem)
        blocks = travel.distances.blocks(np.flatnonzero(compiled.usable))
        nearest = np.concatenate([block.min(axis=1, initial=np.inf) for _, block in blocks])
        for j in np.flatnonzero(compiled.owed & (limit < nearest) & (nearest < np.inf)):
            least = f"{rounded_up(nearest[j])} {travel.unit}, and not {limit[j]:.12g}"
            return f" within {_reach(problem)}. {problem.customer_ids[j]!r} needs at least {least}"
        return f" within {_reach(problem)}"
    unlimited = mechanisms_of(problem.changed(cost=travel.distances))
    everywhere, sites = np.arange(len(problem.capacity)), np.flatnonzero(unlimited.usable)
    costs = unlimited.costs.select(np.flatnonzero(unlimited.owed), everywhere)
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
    compiled, allowed = mechanisms_of(problem), _allowed(problem)
    usable, required = compiled.usable, np.flatnonzero(compiled.required)
    if allowed is None or allowed[:, usable].all():
        return None
    allowed &= usable
    reaches: list[tuple[Mask, str, tuple[str, ...]]] = [(allowed, "", ("reach",))]
    if problem.edges is not None and len(problem.edges) * len(usable) <= MOST_PAIRS:
        causes = "contiguity", "reach"
        reaches.append((joined(compiled, allowed), " in a contiguous area", causes))
    for pairs, how, kinds in reaches:
        how = f"{how} within {_reach(problem)}"
        if (cut_off := ~pairs.any(axis=1) & compiled.owed).any():
            names = some(np.array(problem.customer_ids, object)[cut_off])
            return Obstacle(f"no facility can serve the customers {names}{how}", kinds)
        if (most := problem.k_max) is not None and cannot_cover(
            pairs[compiled.owed], required, most
        ):
            few = "one facility" if most == 1 else f"{most} facilities"
            few += ", counting the required," * bool(len(required))
            return Obstacle(f"{few} cannot reach every customer{how}", (*kinds, "count"))
    return None


def _groups(compiled: Mechanisms) -> Groups:
    """The units of each component of the graph, with the largest usable facility of each unit."""
    sites = np.flatnonzero(compiled.usable)
    if (home := compiled.own_unit) is None:
        return [(np.arange(len(compiled.demand)), sites)]
    sites = sites[np.argsort(-compiled.limit[sites], kind="stable")]
    sites = sites[np.unique(home[sites], return_index=True)[1]]
    piece = compiled.parts
    units, later = np.argsort(piece, kind="stable"), np.unique(piece)[1:]
    sites = sites[np.argsort(piece[home[sites]], kind="stable")]
    parts = np.split(units, np.searchsorted(piece[units], later))
    candidates = np.split(sites, np.searchsorted(piece[home[sites]], later))
    return list(zip(parts, candidates, strict=True))


def _count_obstacle(problem: Problem, compiled: Mechanisms, groups: Groups) -> Obstacle | None:
    available = sum(len(sites) for _, sites in groups)
    if problem.k_min is not None and problem.k_min > available:
        message = f"{problem.k_min} facilities must open, but only {available} can"
        return Obstacle(message, ("count",))
    if (most := problem.k_max) is None:
        return None
    room = compiled.room
    held = [np.sort(room[sites])[::-1].cumsum() for _, sites in groups]
    demands = [compiled.owed_demand[units].sum() for units, _ in groups]
    owed = compiled.owed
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
            ("contiguity", "count"),
        )
    largest = np.sort(compiled.limit[groups[0][1]])[::-1][:most].sum()
    return Obstacle(
        f"the {most} largest facilities hold {largest:.12g}, less than "
        f"the total demand of {demands[0]:.12g}: at least {needed} must open",
        ("capacity", "count"),
    )
