"""First open sets that follow the demand across the map."""

import numpy as np

from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.types import Floats, Ints
from ...model.costs import PointCosts
from ..state.chain import Chain
from ..state.cost_views import cost_view
from ..state.plan import Plan
from .choice import heuristics_for

# The first open set holds this multiple of the demand.
SEED_ROOM = 1.1
# Beyond so many customers with sparse pairs, flows are used as soon as under a count.
SPARSE_CUSTOMERS = 3000


def expected_count(chain: Chain) -> int:
    """The facilities of mean capacity that hold the demand with some room, within the count."""
    instance, rules = chain.instance, chain.instance.rules
    usable = instance.real(np.flatnonzero(rules.usable))
    mean = instance.capacity[usable].sum() / max(len(usable), 1) or 1.0
    count = int(np.ceil(SEED_ROOM * instance.total_demand / mean))
    count += instance.has_dummy
    most = min(rules.k_max, int(rules.usable.sum()), len(instance.demand))
    return int(min(max(count, rules.k_min, int(rules.required.sum()), 1), most))


def uses_flows(chain: Chain, count: int | None = None) -> bool:
    """Whether to search by transportation flows, which split few of many customers a facility.

    They also bring a large problem near its optimum far sooner than all but annealing. `count` is
    the number of open facilities, where a good plan has shown it.
    """
    instance, tuned = chain.instance, chain.parameters
    sooner = instance.rules.k_max < len(instance.capacity)
    sooner |= len(instance.demand) > SPARSE_CUSTOMERS and instance.sparse
    each = tuned.flow_customers_with_count if sooner else tuned.flow_customers
    rules_allow = instance.rules.usable[instance.sites].any()
    crowded = len(instance.demand) > max(
        each * (count or expected_count(chain)), tuned.fewest_flow_customers
    )
    annealed = len(instance.demand) <= tuned.annealed_customers and not instance.plain
    suits = crowded or (instance.large and (instance.splits or not annealed))
    return bool(instance.total_demand and rules_allow) and suits


def bisect(points: Floats, weight: Floats, count: int) -> tuple[Ints, Ints]:
    """Cut the map into `count` cells of equal weight. Returns the points' cells and the centres."""
    cell = np.zeros(len(points), np.int64)
    centres: list[int] = []
    stack = [(np.arange(len(points)), count)]
    while stack:
        members, cells = stack.pop()
        offset = points[members] - weight[members] @ points[members] / weight[members].sum()
        if cells == 1 or len(members) == 1:
            cell[members] = len(centres)
            centres.append(members[np.argmin((offset**2).sum(axis=1))])
            continue
        members = members[np.argsort(offset[:, np.argmax((offset**2).sum(axis=0))], kind="stable")]
        held = weight[members].cumsum()
        cut = np.searchsorted(held - weight[members] / 2, held[-1] * (cells // 2) / cells)
        cut = np.clip(cut, 1, len(members) - 1)
        stack += [(members[:cut], cells // 2), (members[cut:], cells - cells // 2)]
    return cell, np.array(centres)


def seeded_plan(chain: Chain) -> Plan:
    """Open the facilities nearest to customers that are spread like the demand.

    With coordinates these are the centres of cells with equal demand, and else a random draw.
    """
    instance, count, room = chain.instance, expected_count(chain), SEED_ROOM
    usable, count = (
        instance.real(np.flatnonzero(instance.rules.usable)),
        max(count - instance.has_dummy, 1),
    )
    assignment = np.full(len(instance.demand), -1)
    weight = instance.demand + 1e-6 * (instance.demand.mean() or 1)
    if isinstance(instance.costs, PointCosts):
        cell, centres = bisect(instance.costs.homes[:, :3], weight, count)
    else:
        cell, centres = None, chain.rng.choice(len(weight), count, False, weight / weight.sum())
    order = np.argsort(centres)
    near = nearest_facilities(
        cost_view(instance.map, centres[order], usable), np.zeros(len(usable)), 1
    )
    seeds = usable[near[np.argsort(order), 0]]
    if cell is not None and not instance.rules.required[usable].any():
        assignment = np.where(
            np.isfinite(instance.cost(instance.customers, seeds[cell])), seeds[cell], -1
        )
    others = chain.rng.permutation(np.setdiff1d(usable, seeds))
    missing = -instance.spare(np.unique(seeds)) + (room - 1) * instance.total_demand
    if missing > 0 and instance.rules.k_max > len(seeds):  # several centres share a facility
        seeds = np.append(
            seeds, others[: np.searchsorted(instance.capacity[others].cumsum(), missing) + 1]
        )
    return heuristics_for(chain).complete(assignment, seeds, np.zeros(len(instance.capacity)))
