"""Which facilities can get to which customers, whatever their capacities."""

import math

import numpy as np

from .adjacency import pieces
from .costs import BATCH, Costs, Floats, Ints, PointCosts
from .rules.compiled import Mask, Mechanisms

# The search for a cover gives up beyond this many choices, pairs looked at, or facilities.
MOST_CHOICES, MOST_WORK, MOST_DEPTH = 5000, 100_000_000, 200
# Up to this many pairs of points are looked at one by one. For more, a tree is built.
FEW_PAIRS = BATCH // 16


def nearest_sites(costs: PointCosts, customers: Ints, sites: Ints) -> Ints:
    """For each of the `customers`, the nearest of the `sites`: in its own zone, if any is."""
    from scipy.spatial import KDTree

    homes, spots = costs.homes[customers, :4], costs.sites[sites]
    # As a fourth coordinate, the zone then sets two points further apart than any distance does.
    apart = 1 + 4 * max(abs(homes[:, :3]).max(), abs(spots[:, :3]).max())
    stretch = np.array([1, 1, 1, apart])
    return np.asarray(sites[KDTree(spots * stretch).query(homes * stretch)[1]])


def largest_allowed(costs: Costs, values: Floats) -> Floats:
    """For each customer, the largest of the facilities' `values` that it may use, or -inf."""
    (n, m), order = costs.shape, np.argsort(-values, kind="stable")
    if not isinstance(costs, PointCosts) or n * m <= FEW_PAIRS:
        return costs.largest(values)
    out = np.full(n, values[order[0]])
    # Each task has customers who may use no site that ranks before its own sites.
    tasks = [(np.flatnonzero(np.isinf(costs.pairs(np.arange(n), order[:1]))), order)]
    while tasks:
        customers, sites = tasks.pop()
        if len(customers) * len(sites) <= FEW_PAIRS:
            if len(customers):
                out[customers] = costs.select(customers, sites).largest(values[sites])
            continue
        alike = values[sites[0]] == values[sites[-1]]
        upper, lower = np.split(sites, [len(sites) if alike else len(sites) // 2])
        served = np.isfinite(costs.pairs(customers, nearest_sites(costs, customers, upper)))
        if alike:
            out[customers] = np.where(served, values[sites[0]], -np.inf)
        else:
            tasks += [(customers[served], upper), (customers[~served], lower)]
    return out


def least_limit(distances: Costs, sites: Ints) -> float:
    """The longest of the customers' distances to their nearest of the `sites`."""
    customers = np.arange(distances.shape[0])
    if isinstance(distances, PointCosts) and len(customers) * len(sites) > FEW_PAIRS:
        return float(distances.pairs(customers, nearest_sites(distances, customers, sites)).max())
    at_most, longest = np.full(len(customers), np.inf), -np.inf
    # The customer who may be worst off is measured. Its nearest site then bounds all others.
    while at_most.max() > longest:
        row = distances.pairs(customers[[at_most.argmax()]], sites)
        longest = max(longest, float(row.min()))
        at_most = np.minimum(at_most, distances.pairs(customers, sites[[row.argmin()]]))
    return longest


def rounded_up(value: float, digits: int = 4) -> str:
    """As text that, given as a limit, is not below the `value`."""
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return f"{math.ceil(value / step * (1 - 1e-13)) * step:.12g}"


def joined(compiled: Mechanisms, allowed: Mask) -> Mask:
    """Of the `allowed` pairs, those that a path of allowed units links to the facility's own."""
    edges, home, out = compiled.edges, compiled.own_unit, allowed.copy()
    assert edges is not None and home is not None
    for i in np.flatnonzero(allowed.any(axis=0) & ~allowed.all(axis=0)):
        piece = pieces(edges[allowed[edges, i].all(axis=1)], len(allowed))
        out[:, i] &= piece == piece[home[i]]
    return out


def cannot_cover(allowed: Mask, required: Ints, most: int) -> bool:
    """Whether it is proven that no `most` facilities, with the `required`, reach everyone."""
    left = allowed[~allowed[:, required].any(axis=1)]
    choices = min(MOST_CHOICES, MOST_WORK // (left.size + 1))

    def hopeless(left: Mask, spare: int) -> bool:
        nonlocal choices
        if not len(left) or (choices := choices - 1) < 0:
            return False
        if spare * left.sum(axis=0).max() < len(left):
            return True
        # One of the facilities of the customer who has the fewest must open.
        sites = np.flatnonzero(left[left.sum(axis=1).argmin()])
        return all(hopeless(left[~left[:, i]], spare - 1) for i in sites)

    return most - len(required) < MOST_DEPTH and hopeless(left, most - len(required))
