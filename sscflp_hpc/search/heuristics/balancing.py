"""Whole assignments near a transportation flow, by annealing along the borders."""

import numpy as np

from ...kernels.balancing import Balance, balance_loads
from ...kernels.types import Floats, Ints, SparsePairs
from ..state.chain import Chain
from ..state.cost_views import cost_view, nearest
from ..state.indexing import owners, positions
from ..state.plan import Plan, evaluate, moved

# Each facility gets about so many pairs, out of each customer's nearest facilities. A pair
# across a border may be this many times dearer, as areas have no other way to grow.
PAIRS, NEAR, BORDER_REACH = 22, 4, 4.0
# Equal costs bring far more pairs. Beyond so many for each facility, a cooling has fewer sweeps.
MOST_PAIRS = 250
# The fewest stages of a cooling.
STAGES = 25
# The first and the last temperature, as shares of the mean reduced cost of those pairs.
TEMPERATURE = (0.25, 0.04)
# The typical error of a load falls from this share of a mean demand to a share of the least
# weight, or of a mean demand where weights are fine.
FIRST_ERROR, LAST_ERROR = 0.35, (0.15, 0.001)
# Over one cooling, the duals follow the loads this many times, but in a sweep only so far.
PACE, FASTEST_PACE = 30.0, 0.1
# Seconds that a pair takes: in a sweep, and in the choice of the pairs.
MOVE_WORK, PAIR_WORK = 2.5e-8, 1e-7
# Moves in one call of the kernel.
CALL_MOVES = 3_000_000


def _border_pairs(chain: Chain, plan: Plan, at: Ints, dual: Floats) -> tuple[SparsePairs, float]:
    """The present pairs and others of low reduced cost, and the mean reduced cost of those."""
    instance, m = chain.instance, len(plan.open)
    view, (start, neighbour) = cost_view(instance, instance.customers, plan.open), instance.graph
    near = nearest(view, dual, NEAR, chain.watch)
    customer, facility = np.repeat(instance.customers, near.shape[1]), near.ravel()
    listed = len(customer)
    if instance.contiguous:  # the areas that a unit borders, even if they are dear
        customer = np.append(customer, np.repeat(instance.customers, np.diff(start)))
        facility = np.append(facility, at[neighbour])
    reduced = instance.cost(customer, plan.open[facility]) + dual[facility] * view.demand[customer]
    reduced -= np.minimum(reduced[: listed : near.shape[1]], instance.trivial_bound)[customer]
    chain.charge(PAIR_WORK * len(customer))
    others = reduced[:listed][(reduced[:listed] > 0) & (reduced[:listed] < np.inf)]
    lowest = np.sort(others)[: PAIRS * m] if len(others) else np.array([plan.cost / m or 1.0])
    bordering = np.arange(len(customer)) >= listed
    kept = reduced <= lowest[-1] * np.where(bordering, BORDER_REACH, 1)
    kept &= bordering | (view.demand[customer] > 0)
    keys = np.append(facility[kept], at) * len(at) + np.append(customer[kept], instance.customers)
    facility, customer = np.divmod(np.unique(keys), len(at))
    movable = (np.bincount(customer) > 1)[customer]
    movable &= ~np.isin(customer, plan.parts.divided if plan.parts else ())
    facility, customer = facility[movable], customer[movable]
    first, cost = (
        np.searchsorted(facility, np.arange(m + 1)),
        instance.cost(customer, plan.open[facility]),
    )
    arrays = view.fixed_cost, view.own_unit, first, customer.astype(np.uint32), cost, np.zeros(0)
    return SparsePairs(view.demand, view.ranges, *arrays), float(lowest.mean())


def balance(
    chain: Chain,
    plan: Plan,
    dual: Floats,
    effort: float,
    looseness: float = 1.0,
    reserve: float = 0.0,
) -> Plan:
    """The best plan of one cooling from `plan`, on its open set. It may be overloaded.

    `dual` has the capacity duals of that set. `effort` scales the sweeps, and `looseness` the
    errors in the loads that the cooling begins with. Areas must be connected, and stay so.
    It aims to keep a `reserve` free at each open facility. Divided customers stay as they are.
    """
    instance, tuned, opened = chain.instance, chain.parameters, plan.open
    if not plan.keeps_areas or not instance.total_demand:
        return plan
    at, dual = positions(plan.assignment, opened), dual[opened]
    sparse, scale = _border_pairs(chain, plan, at, dual)
    least, capacity, most = sparse.ranges[:3]
    capacity, most = (np.maximum(limit - reserve, least) for limit in (capacity, most))
    sparse = sparse._replace(ranges=sparse.ranges._replace(capacity=capacity, maximum=most))
    movable, paid = (
        np.unique(sparse.customer).astype(np.int64),
        plan.service.copy(),
    )
    totals = np.array([0, 0, np.inf, np.inf, 0])
    state = Balance(owners(sparse), movable, at, paid, plan.load[opened], dual, at.copy(), totals)
    demand, (unit, share) = float(instance.demand[instance.demand > 0].mean()), LAST_ERROR
    last = max(unit, share * demand)
    effort *= min(1, MOST_PAIRS * len(opened) / max(len(sparse.cost), 1))
    stages = max(STAGES, int(effort * tuned.balancing_sweeps * len(sparse.cost) / CALL_MOVES))
    errors = np.geomspace(max(looseness * FIRST_ERROR * demand, last), last, stages)
    sweeps = int(effort * tuned.balancing_sweeps / stages) + 1
    pace = min(PACE / (sweeps * stages), FASTEST_PACE)
    for temperature, error in zip(scale * np.geomspace(*TEMPERATURE, stages), errors, strict=True):
        stiffness, seed = temperature / error**2, chain.seed() << 31
        balance_loads(sparse, instance.graph, state, temperature, stiffness, pace, sweeps, seed)
        chain.charge(MOVE_WORK * sweeps * len(sparse.cost))
    if plan.parts:
        changed = np.flatnonzero(opened[state.best] != plan.assignment)
        return moved(instance, plan, changed, opened[state.best[changed]])
    return evaluate(instance, opened[state.best])
