"""The point at which each place joins the roads, and the fragments that are passed over."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.costs import Floats, Ints
from ...system.doubts import note, warn
from ...system.errors import InputError
from ...system.extras import shapely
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


def long_leg(network: Network) -> float:
    if network.ground.metres:
        return LONG_LEG_METRES / network.ground.metres
    return LONG_LEG_SHARE * float(np.hypot(*np.ptp(network.points, axis=0)))


def join(
    network: Network, places: Floats, customers: int, names: Callable[[Ints], str]
) -> tuple[Ints, Floats, Floats]:
    """For each place, the segment that it joins, at which share, and the length of its leg.

    The `places` are on the plane, and the first of them are the `customers`.
    """
    _check_overlap(network, places)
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
    _tell(network, kept, np.flatnonzero(moved), leg, names)
    if (parts := len(np.unique(part[segment]))) > 1:
        note(
            f"The places lie on {parts:,} parts of the roads with no way there and back "
            "between them. Pairs without a route are forbidden"
        )
    return segment, share, leg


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
    starts, ends = network.points[network.tail[among]], network.points[network.head[among]]
    tree = shapely.STRtree(segment_shapes(starts, ends))
    found = tree.query_nearest(shapely.points(places), all_matches=False)[1]
    share = nearest_share(places, starts[found], ends[found])
    share = np.where(np.minimum(share, 1 - share) < AT_NODE, share.round(), share)
    leg = network.ground.lengths(places, between(starts[found], ends[found], share))
    return among[found], share, leg


def _check_overlap(network: Network, places: Floats) -> None:
    """Refuse roads from which all places are farther than the roads are wide."""
    low, high = network.points.min(axis=0), network.points.max(axis=0)
    away = network.ground.lengths(places, places.clip(low, high)).min()
    if away > max(network.ground.lengths(low[None], high[None])[0], long_leg(network)):
        raise InputError(
            f"{network.ground.source}: its roads are about {_amount(away)} {network.ground.unit} "
            "from the nearest place. Is it the right area, and are both coordinate systems right?"
        )


def _amount(length: float) -> str:
    return f"{length:,.0f}" if length >= 100 else f"{length:.3g}"


def _tell(
    network: Network, kept: Any, moved: Ints, leg: Floats, names: Callable[[Ints], str]
) -> None:
    unit, lengths = network.ground.unit, network.lengths
    if passed := lengths[~kept].sum():
        note(
            f"Passed over cut-off fragments and one-way dead ends: {_amount(passed)} {unit}, "
            f"{passed / lengths.sum():.1%} of the roads"
            + f". They were nearest to {names(moved)}"
            * bool(len(moved))
        )
    order = np.argsort(-leg, kind="stable")
    farthest = f"{_amount(leg[order[0]])} {unit}"
    note(f"The farthest leg to a road is {farthest}, for {names(order[:1])}")
    if len(far := order[leg[order] > long_leg(network)]):
        warn(
            f"{network.ground.source}: no connected road comes near {names(far)}. "
            f"Up to {farthest} are measured as a straight line. Do the roads cover the whole area?"
        )
