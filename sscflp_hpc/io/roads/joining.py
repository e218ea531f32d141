"""The point at which each place joins the roads, and the fragments that are passed over."""

from dataclasses import dataclass

import numpy as np

from ...model.costs import Floats, Ints
from ...system.extras import library
from .junctions import between, nearest_share, segment_shapes
from .network import Network

# A part is a network of its own with this share of the largest part's length, or so many metres.
ISLAND_SHARE, ISLAND_METRES = 0.1, 5000.0
# A leg is long beyond so many metres, or if the unit is unknown, this share of the roads' extent.
LONG_LEG_METRES, LONG_LEG_SHARE = 1000.0, 0.25
# A place lies on a road if it is within this share of a long leg from it.
ON_ROAD = 0.001
# A place joins at a node if it is within this share of a segment's length from it. Else rounding
# could put it into a one-way street that starts there.
AT_NODE = 1e-6


@dataclass(frozen=True)
class Joins:
    """For each place, the `segment` that it joins, at which `share`, and the length of its `leg`.

    A place is `moved` if its nearest road is one of the segments that were `passed` over.
    The places lie on so many `parts` of the roads, with no way there and back between them.
    """

    segment: Ints
    share: Floats
    leg: Floats
    moved: np.ndarray
    passed: np.ndarray
    parts: int


def long_leg(network: Network) -> float:
    if network.ground.metres:
        return LONG_LEG_METRES / network.ground.metres
    return LONG_LEG_SHARE * float(np.hypot(*np.ptp(network.points, axis=0)))


def join(network: Network, places: Floats, customers: int) -> Joins:
    """Of `places` on the plane, of which the first are the `customers`."""
    part = network.parts("strong")
    kept = _main_roads(network, part)
    segment, share, leg = _nearest(network, np.arange(len(kept)), places)
    moved = ~kept[segment]
    if moved.any():
        elsewhere = _nearest(network, np.flatnonzero(kept), places[moved])
        # A small part far from the rest, with both customers and sites, is an island all the same.
        remote = np.full(len(places), -1)
        remote[moved] = np.where(elsewhere[2] > long_leg(network), part[segment[moved]], -1)
        if len(islands := np.setdiff1d(np.intersect1d(remote[:customers], remote[customers:]), -1)):
            kept |= np.isin(part, islands)
            moved = ~kept[segment]
            elsewhere = _nearest(network, np.flatnonzero(kept), places[moved])
        segment[moved], share[moved], leg[moved] = elsewhere
    return Joins(segment, share, leg, moved, ~kept, len(np.unique(part[segment])))


def _main_roads(network: Network, part: Ints) -> np.ndarray:
    """The segments of the large parts in which one can get from anywhere to anywhere.

    Where those are less than half of what hangs together, its one-way streets are no stray dead
    ends but the network itself, and all of it counts.
    """
    lengths, whole, metres = network.lengths, network.parts("weak"), network.ground.metres
    wholes, parts = np.bincount(whole, lengths), np.bincount(part + 1, lengths)
    enough = min(ISLAND_SHARE * wholes.max(), ISLAND_METRES / metres if metres else np.inf)
    kept = (part >= 0) & (parts[part + 1] >= enough)
    mostly_one_way = (np.bincount(whole, lengths * kept) < wholes / 2) & (wholes >= enough)
    return np.asarray(kept | mostly_one_way[whole])


def _nearest(network: Network, among: Ints, places: Floats) -> tuple[Ints, Floats, Floats]:
    """A place joins a sealed road only if it lies on it, or any other is a long leg farther."""
    found, reach = _closest(network, among, places), long_leg(network)
    rows = np.flatnonzero(network.sealed[found[0]] & (found[2] > ON_ROAD * reach))
    if len(rows) and len(others := among[~network.sealed[among]]):
        other = _closest(network, others, places[rows])
        near = other[2] <= found[2][rows] + reach
        for values, better in zip(found, other, strict=True):
            values[rows[near]] = better[near]
    return found


def _closest(network: Network, among: Ints, places: Floats) -> tuple[Ints, Floats, Floats]:
    shapely = library("shapely", "a road network")
    starts, ends = network.points[network.tail[among]], network.points[network.head[among]]
    tree = shapely.STRtree(segment_shapes(starts, ends))
    found = tree.query_nearest(shapely.points(places), all_matches=False)[1]
    share = nearest_share(places, starts[found], ends[found])
    share = np.where(np.minimum(share, 1 - share) < AT_NODE, share.round(), share)
    leg = network.ground.lengths(places, between(starts[found], ends[found], share))
    return among[found], share, leg
