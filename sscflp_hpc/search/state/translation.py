"""From a problem's mechanisms to the instance that is searched, and from a plan of that back."""

import numpy as np

from ...kernels.types import DUMMY, Flags, Floats, Ints, LoadRanges
from ...model.allocation import Allocation, Served
from ...model.costs import Costs
from ...model.data import UNSERVED
from ...model.mechanisms import Mechanisms, mechanisms_of
from ...model.nearest import serve_nearby
from ...model.problem import Problem
from ...model.weights import least_weights, part_weights, weights_of
from .adjusted_costs import Adjustment
from .assignment_rows import AssignmentRows
from .indexing import positions
from .instance import NO_GRAPH, Instance
from .open_set_rules import OpenSetRules, no_rows
from .plan import Plan
from .restating import graph_of, merged, restated


def sites_of(problem: Problem) -> Ints:
    """The problem's facilities that the instance has, before its dummy."""
    return _sites(mechanisms_of(problem))


def _sites(compiled: Mechanisms) -> Ints:
    return np.flatnonzero(~(compiled.excluded | compiled.too_small))


def instance_of(problem: Problem) -> Instance:
    compiled = mechanisms_of(problem)
    sites, costs, has_dummy = _sites(compiled), compiled.costs, not compiled.owed.all()
    if len(sites) < len(compiled.capacity):
        costs = costs.select(np.arange(len(compiled.demand)), sites)
    demand, ranges, fixed_cost = _loads(compiled, sites)
    own_unit = None if compiled.own_unit is None else compiled.own_unit[sites]
    rules, distances = _open_set_rules(compiled, sites), _distances(compiled, sites, costs)
    if compiled.changes_costs or has_dummy:
        costs = Adjustment.of(compiled, sites).applied_to(costs)
    if has_dummy:
        room = demand[~compiled.owed].sum()
        wider = ranges.each(lambda limit: np.append(limit, room))
        ranges = wider._replace(minimum=np.append(ranges.minimum, 0))
        fixed_cost = np.append(fixed_cost, 0)
        own_unit = None if own_unit is None else np.append(own_unit, DUMMY)
        rules = rules.with_dummy()
    instance = Instance(
        demand,
        ranges,
        fixed_cost,
        costs,
        rules,
        own_unit,
        NO_GRAPH if compiled.edges is None else graph_of(compiled.edges, len(demand)),
        has_dummy,
        distances,
        positions(compiled.favourite, sites) if (compiled.favourite >= 0).any() else None,
        lengths=compiled.lengths and compiled.lengths.select(np.arange(len(demand)), sites),
        assignment_rows=AssignmentRows.of(compiled, sites, bool(_divisible(compiled).any())),
        divisible=_divisible(compiled),
    )
    return restated(instance, compiled)


def _divisible(compiled: Mechanisms) -> Flags:
    """The customers whom it may pay to divide: none, unless some sum of demands is limited."""
    limited = (np.minimum(compiled.capacity, compiled.most) < compiled.demand.sum()).any()
    limited |= compiled.least.any() or bool(compiled.assignment_rows)
    return np.asarray(compiled.divisible & (compiled.demand > 0) & limited)


def _loads(compiled: Mechanisms, sites: Ints) -> tuple[Floats, LoadRanges, Floats]:
    """The demands and the ranges in exact weights, and the fixed costs."""
    usable = compiled.capacity[sites]
    demand, room, unit = weights_of(compiled.demand, usable)
    maximum = weights_of(compiled.demand, compiled.most[sites]).room
    minimum = least_weights(compiled.demand, compiled.least[sites])[1]
    if _divisible(compiled).any():
        limits = usable, compiled.most[sites], compiled.least[sites]
        room, maximum, minimum = (part_weights(compiled.demand, limit) for limit in limits)
    fixed_cost, price = compiled.fixed_cost[sites], compiled.overload_price
    if price == np.inf:
        room = np.minimum(room, maximum)
        return demand, LoadRanges(minimum, room, room, np.inf), fixed_cost
    # Overload is paid from the capacity on, which may lie between two loads. A facility whose
    # minimum is above it pays for that much whenever it is open.
    capacity = np.maximum(room, np.minimum(usable, demand.sum() * unit) / unit)
    fixed_cost = fixed_cost + price * unit * np.maximum(minimum - capacity, 0)
    capacity = np.clip(capacity, minimum, maximum)
    return demand, LoadRanges(minimum, capacity, maximum, price * unit), fixed_cost


def _open_set_rules(compiled: Mechanisms, sites: Ints) -> OpenSetRules:
    flags = compiled.required[sites], compiled.usable[sites]
    if not compiled.has_rows:
        return OpenSetRules(0, len(sites), *flags, no_rows(len(sites)))
    matrix, least, most = compiled.rows
    waivers = np.arange(len(compiled.capacity), matrix.shape[1])
    flags = np.append(flags[0], waivers < 0), np.append(flags[1], waivers >= 0)
    return OpenSetRules.of(matrix[:, np.append(sites, waivers)], least, most, *flags)


def _distances(compiled: Mechanisms, sites: Ints, costs: Costs) -> Costs | None:
    """Costs that tell what is near, where the search's own do not."""
    (n, m), demand = costs.shape, compiled.demand
    if compiled.distances and compiled.free_travel and m:
        weight = demand + (demand.mean() or 1) * (demand == 0)
        costs = compiled.distances.select(np.arange(n), sites).times(weight)
    elif compiled.owed.all() and not compiled.changes_costs:
        return None
    return costs if compiled.owed.all() else Adjustment.far_dummy(n, m).applied_to(costs)


def to_instance(problem: Problem, served: Served) -> Served:
    """In the instance's positions, with -1 where that has no such facility.

    A waiver takes its customers if all of them are unserved. Those that may not be divided go to
    their largest share's facility.
    """
    compiled, parts = mechanisms_of(problem), Allocation.of(served)
    sites, (first, place) = _sites(compiled), merged(compiled)
    waiver, unserved = compiled.waiver[parts.customer], parts.facility == UNSERVED
    dummy = -1 if compiled.owed.all() else len(sites) + waiver.max() + 1
    spare = np.where(np.isin(waiver, [-1, *waiver[~unserved]]), dummy, len(sites) + waiver)
    at = np.where(unserved, spare, positions(parts.facility, sites))
    kept = _divisible(compiled)[parts.customer]
    kept[parts.start[first]] = True
    found = Allocation.gathered(place[parts.customer[kept]], at[kept], parts.share[kept])
    return found.if_divided or found.facility


def to_problem(problem: Problem, plan: Plan) -> tuple[Allocation, Ints]:
    """A plan's parts and open facilities, in the problem's positions."""
    compiled, parts = mechanisms_of(problem), Allocation.of(plan.served)
    sites, waiver, (first, place) = _sites(compiled), compiled.waiver, merged(compiled)
    opened, lesser = (
        sites[plan.open[plan.open < len(sites)]],
        np.delete(np.arange(len(parts.share)), parts.start[:-1]),
    )
    # Each customer's largest part, which is that of its bundle, and then the others.
    rows = np.append(parts.start[place], lesser)
    customer = np.append(np.arange(len(place)), first[parts.customer[lesser]])
    at = np.append(sites, UNSERVED)[parts.facility[rows].clip(max=len(sites))]
    at[((waiver >= 0) & np.isin(len(sites) + waiver, plan.open))[customer]] = UNSERVED
    parts = Allocation.gathered(customer, at, parts.share[rows])
    at = parts.facility.copy()
    at[parts.start[:-1]] = serve_nearby(compiled, parts, opened)
    return Allocation(parts.customer, at, parts.share), opened
