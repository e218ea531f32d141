"""Kong's matheuristic (2021, section 3), with its names for things and its numbers."""

from dataclasses import replace

import numpy as np

from ...kernels.neighbourhoods import nearest_facilities
from ...kernels.types import Ints
from ...mip.gurobi import LICENCE_SIZE
from ...model.allocation import Allocation
from ..heuristics.choice import heuristics_for
from ..state.chain import Chain
from ..state.cost_views import cost_view
from ..state.indexing import positions
from ..state.plan import Plan, better, moved
from ..state.subproblem import subproblem
from ..subsolvers.compact import compact_model, overload_penalty
from ..subsolvers.row_limits import add_row_limits

# Q is between these, and Umax is at most the third, and at most this share of all pairs.
Q_MIN, Q_MAX, U_MAX, U_SHARE = 7, 10, 3000, 10
# On small problems Umax leaves no room for a closed facility, and none could ever open.
FEWEST_CANDIDATES = 2
# The paper solves each subproblem exactly. This many seconds keep a rare hard one from stalling.
SUBPROBLEM_WORK = 10.0


def select_neighbourhood(chain: Chain, plan: Plan) -> tuple[Ints, Ints]:
    """I* and J*: Q open facilities near a customer, their customers, and sites near those."""
    instance, rng, count = chain.instance, chain.rng, len(plan.open)
    q = rng.integers(max(min(count // 2, Q_MIN), 1), min(count, Q_MAX) + 1)
    centre = rng.choice(instance.customers, 1)
    opened = plan.open[np.argsort(instance.cost(centre, plan.open), kind="stable")[:q]]
    # A model has a variable for each pair, and two for each facility.
    limit = LICENCE_SIZE if chain.solver.limited else np.inf
    sizes = np.bincount(plan.assignment, minlength=len(instance.capacity))[opened].cumsum()
    fitting = (np.arange(q) + 1 + FEWEST_CANDIDATES) * (sizes + 2) <= limit
    opened = opened[: max(np.count_nonzero(fitting), min(q, 2))]
    customers = np.unique(plan.customers_of(opened))
    most = limit // (len(opened) + FEWEST_CANDIDATES) - 2
    if len(customers) > most:
        customers = np.sort(rng.choice(customers, int(most), replace=False))
    view = cost_view(instance.map, customers, instance.facilities)
    nearest = nearest_facilities(view, np.zeros(len(instance.capacity)), 1)[:, 0]
    candidates = rng.permutation(np.setdiff1d(nearest, plan.open))
    u_max = min(U_MAX, len(instance.capacity) * len(instance.demand) / U_SHARE)
    room = min(np.ceil(u_max / max(len(customers), 1)) - 1, np.floor(limit / (len(customers) + 2)))
    candidates = candidates[: max(int(room) - len(opened), FEWEST_CANDIDATES)]
    return np.unique(np.concatenate([opened, candidates, instance.dummy])), customers


def solve_subproblem(chain: Chain, plan: Plan, facilities: Ints, customers: Ints) -> Plan:
    """The plan with `customers` reassigned by the model with soft capacities (12) and (13).

    The model ignores the graph. Areas are repaired afterwards, and their borders searched.
    """
    instance, parts = chain.instance, Allocation.of(plan.served)
    facilities = np.union1d(
        facilities, parts.facility[inside := np.isin(parts.customer, customers)]
    )
    present = positions(plan.assignment[customers], facilities)
    outside, ceiling = np.setdiff1d(plan.open, facilities), np.full(len(customers), np.inf)
    problem = subproblem(instance, customers, facilities, ceiling, present, outside)
    others, demand = parts.facility[~inside], parts.amounts(instance.demand)[~inside]
    held, ranges = np.bincount(others, demand, len(plan.load))[facilities], problem.sparse.ranges
    sparse = problem.sparse._replace(ranges=ranges.each(lambda limit: limit - held))
    rules = problem.rules.with_required(np.isin(facilities, others))
    problem, kept = replace(problem, sparse=sparse, rules=rules), np.ones(len(sparse.cost), bool)
    compact = compact_model(problem, rules.undecided, kept, present, overload_penalty(instance))
    add_row_limits(compact, instance, plan, overload_penalty(instance))
    found, _ = compact.solve(chain, SUBPROBLEM_WORK)
    if found is None:
        return plan
    plan = moved(instance, plan, customers, found.served(facilities))
    if instance.own_unit is None or (plan.parts and plan.keeps_areas):
        return plan
    heuristics = heuristics_for(chain)
    return heuristics.local_search(heuristics.repair(plan.assignment))


def run_paper(chain: Chain, start: Plan) -> None:
    """Improve `start`, or a better plan from another chain, until the chain is stopped."""
    if chain.solver.limited:
        chain.say(f"Umax is lowered to fit the {LICENCE_SIZE} variables of the Gurobi licence")
    best = chain.incumbent
    best.offer(start)
    plan, received = start, best.received
    while True:
        if best.received > received:
            plan, received = best.plan, best.received
        with chain.task("subproblem"):
            found = solve_subproblem(chain, plan, *select_neighbourhood(chain, plan))
            if improved := better(found, plan):
                plan = found
                best.offer(plan)
        chain.count(improved, restart=improved)
