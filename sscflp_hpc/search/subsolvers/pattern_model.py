"""Set partitioning in the MIP solver, over the patterns of open and closed facilities alike.

With few customers a facility, one model then chooses the sites and their customers together, and
its linear bound is as tight as the Lagrangian one.
"""

import numpy as np

from ...kernels.types import FREE, Ints
from ...mip.model import Model
from ..bound.relaxation import Relaxation
from ..state.indexing import owners
from .compact import solve_within
from .partitioning import listed_patterns


def solve_patterns(
    relaxation: Relaxation, cutoff: float, size: int, each: int, work: float
) -> Ints | None:
    """An assignment that costs less than `cutoff`, out of the `size` most promising patterns.

    `relaxation` must be solved. The patterns of the present plan are always among them.
    """
    from scipy.sparse import csr_array  # late, as scipy is slow to load

    chain, problem, sparse = relaxation.chain, relaxation.subproblem, relaxation.sparse
    (bound, reduced), owner = relaxation.facility_reduced_costs(), owners(sparse)
    (n, m), nobody = (len(sparse.demand), len(reduced)), np.full(len(sparse.demand), -1)
    patterns, count, _ = listed_patterns(relaxation, cutoff - bound, np.inf, each, nobody)
    facility = patterns.facility[:count]
    key = (
        patterns.reduced_cost[:count]
        + (np.maximum(reduced, 0) * (relaxation.state == FREE))[facility]
    )
    chosen = np.argsort(key, kind="stable")[: min(size, np.count_nonzero(key < cutoff - bound))]
    start = patterns.start[: count + 1]
    flips = csr_array((np.ones(start[-1]), patterns.flip[: start[-1]], start), (count, len(owner)))

    def sets(used: Ints) -> csr_array:
        return csr_array((np.ones(len(used)), (owner[used], used)), (m, len(owner)))

    pairs = abs(sets(np.flatnonzero(patterns.greedy))[facility[chosen]] - flips[chosen]).tocoo()
    present = np.flatnonzero(problem.present[sparse.customer] == owner)
    now, place = np.unique(owner[present], return_inverse=True)
    used = pairs.data > 0
    column = np.append(pairs.row[used], len(chosen) + place)
    pair, facility = np.append(pairs.col[used], present), np.append(facility[chosen], now)

    model, rules = Model(), problem.rules
    if problem.has_dummy:  # each customer stays unserved on its own
        alone, served = np.flatnonzero(owner == m - 1), owner[pair] < m - 1
        column = np.append(column[served], len(facility) + np.arange(len(alone)))
        pair, facility = np.append(pair[served], alone), np.append(facility, np.full(len(alone), m))
    site, columns = facility.clip(max=m - 1), np.arange(len(facility))
    load = np.bincount(column, sparse.demand[sparse.customer[pair]], len(facility)).astype(float)
    barred, fine = sparse.ranges.each(lambda limit: limit[site]).violations(load)
    fine[facility == m] = barred[facility == m] = 0
    model.add_columns(
        sparse.fixed_cost[site] + fine + np.bincount(column, sparse.cost[pair], len(site))
    )
    model.upper[barred > 0] = 0
    model.add_entries(model.add_rows(np.ones(n), equal=True)[sparse.customer[pair]], column, 1)
    real = np.flatnonzero(facility < m - problem.has_dummy)
    sites, place = np.unique(facility[real], return_inverse=True)
    rows = model.add_rows(np.ones(len(sites)))
    model.equal[rows] = rules.required[sites]
    model.add_entries(rows[place], real, 1)
    model.add_entries(model.add_rows(rules.k_max - problem.has_dummy), real, 1)
    model.add_entries(model.add_rows(problem.has_dummy - rules.k_min), real, -1)
    _, row, member, value, limit = rules.binding(rules.undecided, settled=False)[0]
    entries = csr_array((value, (member, row)), (m, len(limit)))[facility[real]].tocoo()
    model.add_entries(model.add_rows(limit)[entries.col], real[entries.row], entries.data)
    model.start = (columns >= len(chosen)).astype(float)
    if problem.has_dummy:
        model.start[facility == m] = problem.present[sparse.customer[alone]] == m - 1
    outcome = solve_within(chain, model, work)
    if outcome.values is None or model.cost @ outcome.values >= cutoff:
        return None
    taken = pair[outcome.values[column] > 0.5]
    nobody[sparse.customer[taken]] = owner[taken]
    return nobody
