"""The optimum under split demand: every open set, each with a model of its own for scipy."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from support import _open_sets, moves_table, pair_costs

from sscflp_hpc.model.problem import provenance_of


def best_by_models(problem):
    """The objective and the cost of the best plan. It is for numbers of ordinary size."""
    sets, lengths = list(_open_sets(problem)), _lengths(problem)
    worst = problem.objective == "worst"
    for limit in np.unique(lengths[np.isfinite(lengths)]) if worst else [np.inf]:
        if (lengths <= limit).any(axis=1).all():
            cost = min((on_open_set(problem, one, limit) for one in sets), default=np.inf)
            if cost < np.inf:
                return limit if worst else cost, cost
    return np.inf, np.inf


def _lengths(problem):
    travel = provenance_of(problem).travel
    return travel.distances.dense().table if travel else problem.cost


def on_open_set(problem, opened, limit=np.inf):
    """The variables are the shares, with a last column for the unserved, and the overloads."""
    (n, m), demand, cost = problem.cost.shape, problem.demand, pair_costs(problem)
    allowed = np.isfinite(cost)
    allowed[:, :m] &= opened & (_lengths(problem) <= limit)
    allowed[
        np.isfinite(problem.cost) @ (1 * opened) < (1 if problem.cover is None else problem.cover),
        :m,
    ] = False
    usable = np.minimum(problem.capacity * (problem.max_utilisation or 1), demand.sum())
    least = np.full(m, 0.0 if problem.min_load is None else problem.min_load)
    most = np.full(m, np.inf)
    if problem.balance is not None:
        low, most[:] = demand.sum() / problem.k_max * (1 + np.array([-1, 1]) * problem.balance)
        least = np.maximum(least, low)
    if not allowed.any(axis=1).all() or (least * opened).sum() > demand.sum() * (1 + 1e-9):
        return np.inf
    columns = np.eye(n * (m + 1) + m)
    share, over = columns[:-m].reshape(n, m + 1, -1), columns[-m:]
    load = np.tensordot(demand, share[:, :m], 1)
    rows = [(share.sum(axis=1), 1, 1), (load - over, -np.inf, usable), (load, least * opened, most)]
    if problem.own_unit:
        rows += [(share[problem.facility_units[i], i], 1, 1) for i in np.flatnonzero(opened)]
    labels = problem.customer_group or [None] * n
    rows += [(share[j] - share[labels.index(one)], 0, 0) for j, one in enumerate(labels) if one]
    for counted, low, high in _shares_of_demand(problem):
        row = np.tensordot(counted * demand[:, None], share[:, :m], 2)
        rows.append((row, low * demand.sum(), high * demand.sum()))
    whole = ~np.full(n, False if problem.split is None else problem.split)
    whole |= [label is not None for label in labels]
    soft = problem.overload_price is not None
    found = milp(
        np.append(np.where(allowed, cost, 0), [problem.overload_price or 0] * m),
        constraints=[LinearConstraint(*row) for row in rows],
        integrality=np.append(whole.repeat(m + 1), [0] * m),
        bounds=Bounds(0, np.append(allowed, [np.inf if soft else 0] * m)),
        options={"mip_rel_gap": 0},
    )
    return found.fun + problem.fixed_cost[opened].sum() if found.success else np.inf


def _shares_of_demand(problem):
    """The pairs that a rule counts, with the least and the most of all demand on those."""
    for distance, least in (problem.serve_within or {}).items():
        yield _lengths(problem) <= distance * (1 + 1e-12), least, np.inf
    if problem.max_moved is not None:
        yield moves_table(problem), 0, problem.max_moved
