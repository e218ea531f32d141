"""The roads as straight segments between nodes, and the shortest trips along them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.adjacency import pieces
from ...model.costs import DISTANCE_TOLERANCE, Costs, DenseCosts, Floats, Ints, ListedCosts
from ...system.doubts import show_progress
from ...system.errors import InputError
from ...system.naming import setting
from .ground import Ground
from .junctions import Lines, between
from .profiles import LOCAL, OPEN

# Distances to nodes that are held at once.
BATCH = 4_000_000
# The trips that are kept: a matrix of 2 GB, or a list that takes as much while it is sorted.
MOST_TRIPS, MOST_LISTED_TRIPS = 250_000_000, 40_000_000
# A place's record: the node that it joins at, the cost of its leg, and its coordinates as one
# number. No trip lies between two places at the same spot.
ENDS = [("node", np.int64), ("leg", np.float64), ("spot", np.complex128)]


@dataclass(frozen=True)
class Network:
    """Segments from a `tail` to a `head`, which are rows of `points` on the `ground`'s plane.

    A row of `pace` is the cost of a unit of length forward and backward, or infinity.
    `access` and `sealed` are as in a `Way`.
    No two segments have the same two nodes, and those of one road follow each other.
    """

    ground: Ground
    points: Floats
    tail: Ints
    head: Ints
    pace: Floats
    access: Ints
    sealed: np.ndarray

    @classmethod
    def of(cls, ground: Ground, lines: Lines, ways: Any, pace: Floats) -> "Network":
        """`pace` has the costs of a unit of length for each feature."""
        assert lines.node is not None
        _, seen, node = np.unique(lines.node, return_index=True, return_inverse=True)
        points = ground.flat(lines.points[seen], ground.roads)
        starts = lines.starts[node[lines.starts] != node[lines.starts + 1]]
        tail, head, line = node[starts], node[starts + 1], lines.line[starts]
        feature, is_link = lines.feature[line], line >= len(lines.feature) - lines.links
        paces, access, sealed = pace[feature], ways.access[feature], ways.sealed[feature]
        paces[is_link] = paces[is_link].min(axis=1, keepdims=True)
        # A road that is there twice becomes one, or two places on it could be on different copies.
        keys = np.minimum(tail, head) * len(points) + np.maximum(tail, head)
        _, first, copy_of = np.unique(keys, return_index=True, return_inverse=True)
        turned = tail != tail[first[copy_of]]
        paces[turned] = paces[turned, ::-1]
        for values in paces, access, sealed:
            np.minimum.at(values, first[copy_of], values.copy())
        first.sort()
        return cls(ground, points, *(a[first] for a in (tail, head, paces, access, sealed)))

    @property
    def lengths(self) -> Floats:
        return self.ground.lengths(self.points[self.tail], self.points[self.head])

    def cut(self, segment: Ints, share: Floats) -> tuple["Network", Ints]:
        """This network with a node at a `share` of each `segment`, and those nodes."""
        inside = (share > 0) & (share < 1)
        cuts, which = np.unique(segment[inside] + 1j * share[inside], return_inverse=True)
        at, new = cuts.real.astype(np.int64), len(self.points) + np.arange(len(cuts))
        nodes = np.where(share == 0, self.tail[segment], self.head[segment])
        nodes[inside] = new[which]
        points = between(self.points[self.tail[at]], self.points[self.head[at]], cuts.imag)
        network = Network(
            self.ground,
            np.vstack([self.points, points]),
            np.insert(self.tail, at + 1, new),
            np.insert(self.head, at, new),
            *(np.insert(a, at, a[at], axis=0) for a in (self.pace, self.access, self.sealed)),
        )
        return network, nodes

    def graph(self, starts: Ints, stops: Ints) -> tuple[Any, Ints]:
        """A sparse matrix of costs, and its rows for the nodes at which trips start and stop.

        Other nodes that are only a bend in a road are left out: most nodes of real roads are.
        """
        from scipy.sparse import csr_array

        arms = np.bincount(np.concatenate([self.tail, self.head, starts, stops]))
        bend = (self.head[:-1] == self.tail[1:]) & (arms[self.tail[1:]] == 2)
        bend &= self.access[:-1] == self.access[1:]
        first, last = np.flatnonzero(np.append(True, ~bend)), np.flatnonzero(np.append(~bend, True))
        cost = np.add.reduceat(_costs(self.pace, self.lengths), first).T.ravel()
        nodes, ends = np.unique(np.append(self.tail[first], self.head[last]), return_inverse=True)
        usable = np.isfinite(cost)
        arcs, access = np.array([ends, np.roll(ends, len(first))]), np.tile(self.access[first], 2)
        arcs, cost, rows = _without_through_traffic(
            arcs[:, usable], cost[usable], access[usable], len(nodes)
        )
        # Of parallel roads the cheapest counts. The matrix would add them up.
        size, order = max(len(nodes), arcs.max() + 1), np.argsort(cost, kind="stable")
        keys, cheapest = np.unique((arcs[0] * size + arcs[1])[order], return_index=True)
        pairs = tuple(part.astype(np.int32) for part in np.divmod(keys, size))
        matrix = csr_array((cost[order[cheapest]], pairs), shape=(size, size))
        starts, stops = np.searchsorted(nodes, starts), np.searchsorted(nodes, stops)
        return matrix, np.append(rows[0, starts], rows[1, stops])

    def parts(self, connection: str) -> Ints:
        """The "weak" or "strong" component of each segment, or -1 if it lies between two."""
        arcs = np.array([np.append(self.tail, self.head), np.append(self.head, self.tail)])
        part = pieces(arcs[:, np.isfinite(self.pace).T.ravel()].T, len(self.points), connection)
        return np.where(part[self.tail] == part[self.head], part[self.tail], -1)


def _without_through_traffic(
    arcs: Ints, cost: Floats, access: Ints, size: int
) -> tuple[Ints, Floats, Ints]:
    """Arcs with their costs, and for each node the two at which a trip starts and stops there.

    A road that is not open to all may only start or end a trip. So the roads outside each main
    network get two copies: a trip leaves the first for the open roads, and those for the second.
    """
    rows, is_open = np.tile(np.arange(size), (2, 1)), access == OPEN
    if is_open.all():
        return arcs, cost, rows
    whole, part = pieces(arcs.T, size, "strong"), pieces(arcs[:, is_open].T, size, "strong")
    inner = is_open & (part[arcs[0]] == part[arcs[1]])
    weight, most = np.bincount(part[arcs[0]], cost * inner, size)[part], np.zeros(size)
    np.maximum.at(most, whole, weight)
    is_main = (weight == most[whole]) & (weight > 0)
    outer = ~(inner & is_main[arcs[0]])
    copied, copies = np.unique(arcs[:, outer]), rows.copy()
    copies[:, copied] = size + np.arange(2 * len(copied)).reshape(2, -1)
    # A place at the mouth of a private road does not live there.
    served = np.union1d(copied[~is_main[copied]], arcs[:, access == LOCAL])
    rows[:, served] = copies[:, served]
    changes = [[copies[0, copied], copied], [copied, copies[1, copied]]]
    arcs = np.hstack([arcs[:, is_open], *copies[:, arcs[:, outer]], *changes])
    return arcs, np.r_[cost[is_open], cost[outer], cost[outer], np.zeros(2 * len(copied))], rows


def _costs(pace: Floats, lengths: Floats) -> Floats:
    """A closed direction stays closed on a segment without length."""
    return np.multiply(pace, lengths[:, None], out=pace.copy(), where=np.isfinite(pace))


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
