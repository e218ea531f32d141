"""The shortest trips from all customers to all sites."""

from typing import Any

import numpy as np

from ...model.costs import DISTANCE_TOLERANCE, Costs, DenseCosts, Ints, ListedCosts
from ...system.doubts import show_progress
from ...system.errors import InputError
from ...system.naming import setting

# Distances to nodes that are held at once.
BATCH = 4_000_000
# The trips that are kept: a matrix of 2 GB, or a list that takes as much while it is sorted.
MOST_TRIPS, MOST_LISTED_TRIPS = 250_000_000, 40_000_000
# A place's record: the node that it joins at, the cost of its leg, and its coordinates as one
# number. No trip lies between two places at the same spot.
ENDS = [("node", np.int64), ("leg", np.float64), ("spot", np.complex128)]


def check_trips(source: str, count: int, most: int = MOST_TRIPS) -> None:
    if count > most:
        raise InputError(
            f"{source}: there are more than {most:,} trips to keep. "
            f"Leave out the long ones with {setting('max_distance')}, or lower it"
        )


def shortest_trips(source: str, graph: Any, customers: Any, sites: Any, limit: float) -> Costs:
    """Dijkstra's algorithm, from each place on the side that has fewer."""
    from scipy.sparse.csgraph import dijkstra

    shape, from_sites = (len(customers), len(sites)), len(sites) <= len(customers)
    origins, others = (sites, customers) if from_sites else (customers, sites)
    graph, reach = graph.T.tocsr() if from_sites else graph, limit * (1 + DISTANCE_TOLERANCE)
    table = np.empty(shape) if limit == np.inf else None
    listed, count, step = [], 0, BATCH // max(graph.shape[0], len(others)) + 1
    for first in range(0, len(origins), step):
        some = origins[first : first + step]
        trips = dijkstra(graph, indices=some.node, limit=reach)[:, others.node]
        trips += some.leg[:, None] + others.leg
        trips[some.spot[:, None] == others.spot] = 0
        if table is None:
            origin, other = np.nonzero(trips <= reach)
            pair = (other, origin + first) if from_sites else (origin + first, other)
            listed.append((*pair, trips[origin, other]))
            check_trips(source, count := count + len(origin), MOST_LISTED_TRIPS)
        else:
            (table.T if from_sites else table)[first : first + step] = trips
        done = first + len(some)
        if 10 * first // len(origins) < 10 * done // len(origins) and step < len(origins):
            show_progress(f"Roads: {100 * done // len(origins)}% of the trips are measured")
    if table is None:
        return ListedCosts.of(shape, *map(np.concatenate, zip(*listed, strict=True)))
    return DenseCosts(table)


def without_route(graph: Any, origins: Ints, targets: Ints) -> Ints:
    """The `targets` that no road leads to from any of the `origins`, however long."""
    from scipy.sparse.csgraph import dijkstra

    nearest = dijkstra(graph, indices=np.unique(origins), min_only=True)
    return np.flatnonzero(np.isinf(nearest[targets]))
