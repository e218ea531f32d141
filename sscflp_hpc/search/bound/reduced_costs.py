"""The reduced costs of pairs, and the choice of pairs by them."""

import numpy as np

from ...kernels.loads import earnings
from ...kernels.types import CLOSED, FREE, OPEN, Flags, Floats, Indices, Ints, SparsePairs
from ..state.indexing import owners
from .relaxation import Relaxation

# Pairs are probed for a model unless more than so many are in doubt.
MOST_PROBED = 6000


def pair_reduced_costs(relaxation: Relaxation, proven: bool) -> Floats:
    """What using each pair adds to the bound of `facility_reduced_costs`.

    Unless `proven`, it is an estimate that ranks pairs better, but may be too high.
    """
    sparse, relaxed, state = relaxation.sparse, relaxation.relaxed, relaxation.state
    owner, customer, dual = owners(sparse), sparse.customer, relaxed.capacity_dual
    margin = relaxation.price[customer] - sparse.cost - dual[owner] * sparse.demand[customer]
    gap = np.zeros(len(state))
    if proven:  # how far each fractional knapsack is above the whole one
        greedy = np.bincount(owner, np.maximum(margin, 0), len(state))
        gap = np.maximum(
            earnings(sparse.ranges, dual) + greedy - sparse.fixed_cost + relaxed.value, 0
        )
    _, reduced = relaxation.facility_reduced_costs()
    opening = np.select([state == FREE, state == CLOSED], [np.maximum(reduced, 0), np.inf])
    closing = np.select([state == FREE, state == OPEN], [np.maximum(-reduced, 0), np.inf])
    left = np.clip(margin - gap[owner], 0, closing[owner])
    others = np.bincount(customer, left, len(sparse.demand))[customer] - left
    # A pair that is used in part adds as little as it likes, once its facility is open.
    whole = ~(relaxation.subproblem.divisible_pairs & proven)
    return np.asarray(np.maximum(-margin - gap[owner], 0) * whole + opening[owner] + others * whole)


def probed_reduced_costs(relaxation: Relaxation, gap: float) -> Floats:
    """The proven reduced costs, sharper within the `gap` where all areas are kept connected.

    A unit then also pays for the way to it, and one that links others is worth what they are.
    """
    least = pair_reduced_costs(relaxation, proven=True)
    suits = relaxation.connected and (relaxation.state == OPEN).all()
    if suits and np.count_nonzero(least < gap) <= MOST_PROBED:
        return np.maximum(least, relaxation.forced_pair_costs(gap, least < gap))
    return least


def cheapest_pairs(sparse: SparsePairs, key: Floats, present: Ints, size: int) -> Flags:
    """The `present` pairs and those of least `key`, for a model of at most `size` variables."""
    kept = owners(sparse) == present[sparse.customer]
    extra = np.flatnonzero(~kept & (key < np.inf))
    extra = extra[np.argsort(key[extra], kind="stable")[:size]]
    variables = np.ones(len(extra))
    variables[np.unique(sparse.customer[extra], return_index=True)[1]] = 2  # its present pair too
    kept[extra[variables.cumsum() <= size - 2 * len(sparse.fixed_cost)]] = True
    return np.asarray(kept)


def pair_places(customer: Indices, reduced_cost: Floats) -> Ints:
    """Each pair's place among those of its `customer`, from 0 for the least reduced cost."""
    order, place = np.lexsort((reduced_cost, customer)), np.empty(len(customer), np.int64)
    place[order] = np.arange(len(order)) - np.searchsorted(customer[order], customer[order])
    return place
