"""From a problem to the instance that is searched, and from a plan of that back."""

from dataclasses import replace

import numpy as np

from ...kernels.types import DUMMY, Floats, Graph, Ints, LoadRanges
from ...model import rules as posed
from ...model.adjacency import own_units_of
from ...model.costs import BATCH, Costs, PointCosts
from ...model.infeasibility.usable import required_sites, usable_costs, usable_sites
from ...model.problem import Problem, provenance_of
from ...model.values import LARGEST
from ...model.weights import least_weights, weights_of
from .adjusted_costs import Adjustment
from .indexing import positions
from .instance import NO_GRAPH, Instance
from .open_set_rules import OpenSetRules
from .plan import Plan

COST_RULES = {"unit_cost", "move_cost", "fixed_facility", "unserved_price"}


def sites_of(problem: Problem) -> Ints:
    """The problem's facilities that the instance has, before its dummy."""
    closed = np.union1d(problem.excluded, posed.too_small(problem))
    return np.setdiff1d(np.arange(len(problem.capacity)), closed)


def instance_of(problem: Problem) -> Instance:
    sites, everyone, in_force = (
        sites_of(problem),
        np.arange(len(problem.demand)),
        _in_force(problem),
    )
    costs = usable_costs(problem)
    if len(sites) < len(problem.capacity):
        costs = costs.select(everyone, sites)
    demand, ranges, fixed_cost = _loads(problem, sites)
    units = own_units_of(problem)
    own_unit, rules = None if units is None else units[sites], _open_set_rules(problem, sites)
    distances = _distances(problem, sites, costs, in_force)
    if in_force & COST_RULES:
        costs = _adjustment(problem, sites, costs, in_force).applied_to(costs)
    if has_dummy := "unserved_price" in in_force:
        room = demand[np.isfinite(posed.unserved_costs(problem))].sum()
        wider = ranges.each(lambda limit: np.append(limit, room))
        ranges = wider._replace(minimum=np.append(ranges.minimum, 0))
        fixed_cost = np.append(fixed_cost, 0)
        own_unit = None if own_unit is None else np.append(own_unit, DUMMY)
        rules = _with_dummy(rules)
    today = posed.current_facilities(problem)
    return Instance(
        demand,
        ranges,
        fixed_cost,
        costs,
        rules,
        own_unit,
        _graph_of(problem),
        has_dummy,
        distances,
        positions(today, sites) if (today >= 0).any() else None,
    )


def _in_force(problem: Problem) -> set[str]:
    return set(posed.rules_in_force(problem))


def _loads(problem: Problem, sites: Ints) -> tuple[Floats, LoadRanges, Floats]:
    """The demands and the ranges in exact weights, and the fixed costs."""
    least, usable, most = (limit[sites] for limit in posed.load_limits(problem))
    demand, room, unit = weights_of(problem.demand, usable)
    maximum, minimum = (
        weights_of(problem.demand, most).room,
        least_weights(problem.demand, least)[1],
    )
    fixed_cost, price = problem.fixed_cost[sites], problem.overload_price
    if price is None:
        room = np.minimum(room, maximum)
        return demand, LoadRanges(minimum, room, room, np.inf), fixed_cost
    # Overload is paid from the capacity on, which may lie between two loads. A facility whose
    # minimum is above it pays for that much whenever it is open.
    capacity = np.maximum(room, np.minimum(usable, demand.sum() * unit) / unit)
    fixed_cost = fixed_cost + price * unit * np.maximum(minimum - capacity, 0)
    capacity = np.clip(capacity, minimum, maximum)
    return demand, LoadRanges(minimum, capacity, maximum, price * unit), fixed_cost


def _open_set_rules(problem: Problem, sites: Ints) -> OpenSetRules:
    k_max = min(problem.k_max or len(sites), len(sites))
    required, usable = np.isin(sites, required_sites(problem)), usable_sites(problem)[sites]
    required |= usable & (usable.sum() == problem.k_min)
    rules = OpenSetRules(problem.k_min or 0, k_max, required, usable)
    if not _in_force(problem) & {"site_group", "budget"}:
        return rules
    _, first, group = np.unique(
        posed.site_groups(problem)[sites], return_index=True, return_inverse=True
    )
    investment, budget = np.zeros(len(problem.capacity)), np.zeros(1)
    if problem.budget is not None:
        investment, budget, _ = weights_of(posed.investments(problem), np.array([problem.budget]))
    return replace(rules, group=first[group], investment=investment[sites], budget=float(budget[0]))


def _with_dummy(rules: OpenSetRules) -> OpenSetRules:
    """The dummy is one more required facility, which takes nothing from the others."""
    flags = np.append(rules.required, True), np.append(rules.usable, True)
    wider = OpenSetRules(rules.k_min + 1, rules.k_max + 1, *flags)
    if not rules.restrictive:
        return wider
    group, investment = np.append(rules.group, len(rules.group)), np.append(rules.investment, 0)
    return replace(wider, group=group, investment=investment, budget=rules.budget)


def _adjustment(problem: Problem, sites: Ints, costs: Costs, in_force: set[str]) -> Adjustment:
    """A customer's favourite is the facility that it is fixed to, or else today's."""
    demand, rate, moving = problem.demand, posed.unit_costs(problem), posed.moving_costs(problem)
    current, fixed = posed.current_facilities(problem), posed.fixed_facilities(problem)
    chosen = np.where(fixed >= 0, fixed, current)
    favourite, cost = positions(chosen, sites), np.full(len(demand), np.inf)
    some = np.flatnonzero(favourite >= 0)
    cost[some] = costs.pairs(some, favourite[some]) + demand[some] * rate[chosen[some]]
    cost += moving * (chosen != current)
    unserved = posed.unserved_costs(problem) if "unserved_price" in in_force else None
    surcharge = np.where(fixed >= 0, np.inf, moving)
    return Adjustment(demand, rate[sites], surcharge, favourite, cost, unserved)


def _distances(problem: Problem, sites: Ints, costs: Costs, in_force: set[str]) -> Costs | None:
    """Costs that tell what is near, where the search's own do not."""
    travel, (n, m) = provenance_of(problem).travel, costs.shape
    if travel and travel.rate == 0 and m:
        weight = problem.demand + (problem.demand.mean() or 1) * (problem.demand == 0)
        costs = travel.distances.select(np.arange(n), sites).times(weight)
    elif not in_force & COST_RULES:
        return None
    if "unserved_price" not in in_force:
        return costs
    zero, never = np.zeros(n), np.full(n, np.inf)
    return Adjustment(zero, np.zeros(m), zero, np.full(n, -1), never, never).applied_to(costs)


def _graph_of(problem: Problem) -> Graph:
    if problem.edges is None:
        return NO_GRAPH
    arcs = np.unique(np.vstack([problem.edges, problem.edges[:, ::-1]]), axis=0)
    start = np.searchsorted(arcs[:, 0], np.arange(len(problem.demand) + 1))
    return Graph(start, arcs[:, 1].copy())


def to_instance(problem: Problem, assignment: Ints) -> Ints:
    """An assignment in the instance's positions, with -1 where that has no such facility."""
    sites = sites_of(problem)
    dummy = len(sites) if "unserved_price" in _in_force(problem) else -1
    return np.where(assignment == posed.UNSERVED, dummy, positions(assignment, sites))


def to_problem(problem: Problem, plan: Plan) -> tuple[Ints, Ints]:
    """A plan's assignment and open facilities, in the problem's positions."""
    sites = np.append(sites_of(problem), posed.UNSERVED)
    assignment, opened = sites[plan.assignment], sites[plan.open]
    opened = opened[opened != posed.UNSERVED]
    if problem.edges is None and len(opened):
        _serve_nearby(problem, assignment, opened)
    return assignment, opened


def _serve_nearby(problem: Problem, assignment: Ints, opened: Ints) -> None:
    """Give each customer without demand the nearest facility that costs no more, in place.

    Where all facilities cost the same, only the nearest looks right on a map.
    """
    travel, costs = provenance_of(problem).travel, problem.costs
    free = (problem.demand == 0) & (posed.fixed_facilities(problem) < 0)
    if (homes := own_units_of(problem)) is not None:
        free[homes[opened]] = False
    measure = costs.distances if isinstance(costs, PointCosts) else costs.pairs
    measure = travel.distances.pairs if travel else measure
    for some in np.array_split(np.flatnonzero(free), free.sum() * len(opened) // BATCH + 1):
        at = assignment[some]
        paid = np.where(at == posed.UNSERVED, 0.0, costs.pairs(some, at.clip(0)))
        equal = costs.pairs(some[:, None], opened) <= paid[:, None]
        distance = np.where(equal, np.minimum(measure(some[:, None], opened), LARGEST), np.inf)
        assignment[some] = np.where(equal.any(axis=1), opened[distance.argmin(axis=1)], at)
