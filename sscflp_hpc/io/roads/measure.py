"""Trips along roads: from a file and the places to distances, and what there is to say of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...model.costs import Costs, Floats, Ints
from ...model.places import Places, Polylines
from ...model.values import some
from ...system.doubts import warn
from ...system.errors import InputError
from ...system.naming import setting
from ..options import TRAVEL
from .ground import Ground, ground_of
from .joining import Joins, join, long_leg
from .junctions import Junctions, at_shared_points, wherever_they_meet
from .network import Network
from .paths import Ends, check_trips, separate_parts, shortest_trips, without_route
from .sources import Features, Lines, read_features
from .ways import OFF_ROAD_SPEED, WALKING_SPEED, Ways, read_ways

MINUTES = "minutes"


class RoadTrips(NamedTuple):
    """The `distances` from customers to facilities in a `unit`: infinite without a route.

    `notes` say what was read and done. `lines` are the roads, in the coordinates of the places,
    and `source` is how messages name them.
    """

    distances: Costs
    unit: str
    notes: tuple[str, ...]
    lines: Sequence[Floats]
    source: str


@dataclass(frozen=True)
class _Names:
    """How messages name places, which are numbered with the customers first."""

    customers: Sequence[str]
    facilities: Sequence[str]

    def __call__(self, rows: Ints) -> str:
        count, said = len(self.customers), []
        for kind, ids in (
            ("customer", [self.customers[k] for k in rows[rows < count]]),
            ("site", [self.facilities[k - count] for k in rows[rows >= count]]),
        ):
            said += [f"the {kind}{'s' * (len(ids) > 1)} {some(ids)}"] if ids else []
        return " and ".join(said)


def along_roads(
    path: Any,
    places: Places,
    *,
    travel: str | None = None,
    minutes: bool = False,
    limit: float = np.inf,
    progress: Callable[[str], None] | None = None,
    customer_ids: Sequence[str] | None = None,
    facility_ids: Sequence[str] | None = None,
    crs: str | None = None,
    straight_unit: str | None = None,
) -> RoadTrips:
    """The shortest trips from each customer to each facility, or in `minutes` the fastest.

    `path` is a file or a GeoDataFrame. `travel` is "drive", as by default, or "walk". Trips beyond
    `limit` are left out. Without ids, messages count places from 0. `crs` is the user's system
    for coordinates that have none. `straight_unit` is the unit of straight lines between these
    places, which they alone do not show if only the sites were given in degrees.
    """
    if (travel := travel or TRAVEL[0]) not in TRAVEL:
        raise InputError(f"travel is {travel!r}, but must be {' or '.join(map(repr, TRAVEL))}")
    progress, count = progress or (lambda _: None), len(places.customers)
    names = _Names(
        list(map(str, range(count) if customer_ids is None else customer_ids)),
        list(map(str, range(len(places.facilities)) if facility_ids is None else facility_ids)),
    )
    progress("Roads: reading")
    features = read_features(path, squares=travel == "walk")
    source = features.source
    if limit == np.inf:
        check_trips(source, count * len(places.facilities))
    ways = read_ways(features, travel, minutes)
    lines = features.lines(np.flatnonzero(ways.forward | ways.backward))
    ground = ground_of(source, lines.points, features.frame.crs, places, crs, straight_unit)
    pace, leg_pace = _paces(ground, ways, travel)

    progress(f"Roads: joining {len(lines.feature):,} lines and the places")
    junctions = _junctions(features, lines, ways, ground)
    network = Network.of(ground, junctions, ways, pace)
    points = ground.flat(np.vstack([places.customers, places.facilities]), ground.places)
    _check_overlap(network, points)
    joins = join(network, points, count)
    notes = _reading_notes(features, lines, ways, junctions, travel)
    notes += _joining_notes(network, joins, names)

    progress(f"Roads: measuring {count:,} x {len(places.facilities):,} trips")
    network, nodes = network.cut(joins.segment, joins.share)
    graph, nodes = network.graph(nodes)
    ends = Ends(nodes, joins.leg * leg_pace, np.unique(points, axis=0, return_inverse=True)[1])
    notes += _route_notes(source, graph, ends, names)
    distances = shortest_trips(source, graph, ends[:count], ends[count:], limit, progress)
    unit = MINUTES if minutes else ground.unit
    return RoadTrips(distances, unit, tuple(notes), _drawing(lines, ground), source)


def _paces(ground: Ground, ways: Ways, travel: str) -> tuple[Floats, float]:
    """The cost of a unit of length on each feature, and on the leg between a place and its road."""
    if ways.speed is None:
        return np.ones(len(ways.level)), 1.0
    if ground.metres is None:
        raise InputError(
            f"{ground.source}: times need to know how long a unit of the coordinates is. "
            f"Name their system with {setting('crs')}"
        )
    at_unit_speed = 60 * ground.metres / 1000
    leg_speed = WALKING_SPEED if travel == "walk" else OFF_ROAD_SPEED
    return at_unit_speed / ways.speed, at_unit_speed / leg_speed


def _junctions(features: Features, lines: Lines, ways: Ways, ground: Ground) -> Junctions:
    starts = lines.starts
    if (lines.points[starts] == lines.points[starts + 1]).all():
        raise InputError(f"{features.source}: none of its lines has a length")
    points, scale = ground.drawn(lines.points)
    lines = replace(lines, points=points)
    if features.is_extract:
        return at_shared_points(lines)
    return wherever_they_meet(lines, ways, scale, ground.metres is not None)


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


def _reading_notes(
    features: Features, lines: Lines, ways: Ways, junctions: Junctions, travel: str
) -> list[str]:
    used, total = np.unique(lines.feature), len(features.frame)
    kind, held = ("ways", "Tags") if features.is_extract else ("lines", "Columns")
    said = f"{features.source}: {len(used):,} of {total:,} {kind} to {travel} on"
    if travel == "drive":
        said += f", {(ways.forward != ways.backward)[used].sum():,} of them one-way"
    notes = [f"{said}. {held} used: {', '.join(map(repr, ways.columns)) or 'none'}"]
    if junctions.added:
        marked = (ways.structure | (ways.level != 0))[used].any()
        notes.append(
            f"Junctions added where lines meet without a common point: {junctions.added:,}"
            + ". No line is marked as a bridge or a tunnel" * (not marked)
        )
    return notes


def _joining_notes(network: Network, joins: Joins, names: _Names) -> list[str]:
    """Also warns of long legs."""
    unit, lengths, notes = network.ground.unit, network.lengths, []
    if joins.passed.any():
        passed = lengths[joins.passed].sum()
        notes.append(
            f"Passed over cut-off fragments and one-way dead ends: {_amount(passed)} {unit}, "
            f"{passed / lengths.sum():.1%} of the roads"
        )
        if joins.moved.any():
            notes[-1] += f". They were nearest to {names(np.flatnonzero(joins.moved))}"
    order = np.argsort(-joins.leg, kind="stable")
    farthest = f"{_amount(joins.leg[order[0]])} {unit}"
    notes.append(f"The farthest leg to a road is {farthest}, for {names(order[:1])}")
    if len(far := order[joins.leg[order] > long_leg(network)]):
        warn(
            f"{network.ground.source}: no connected road comes near {names(far)}. "
            f"Up to {farthest} are measured as a straight line. Do the roads cover the whole area?"
        )
    return notes


def _route_notes(source: str, graph: Any, ends: Ends, names: _Names) -> list[str]:
    """Also warns of places without any route."""
    if (parts := separate_parts(graph, ends)) == 1:
        return []
    count = len(names.customers)
    if len(rows := without_route(graph.T, ends[count:], ends[:count])):
        warn(f"{source}: no road leads from {names(rows)} to any site")
    if len(rows := without_route(graph, ends[:count], ends[count:])):
        warn(f"{source}: no road leads from any customer to {names(rows + count)}")
    return [
        f"The places lie on {parts:,} parts of the roads with no way there and back between them. "
        "Pairs without a route are forbidden"
    ]


def _drawing(lines: Lines, ground: Ground) -> Polylines:
    points = ground.convert(lines.points, ground.roads, ground.places)
    return Polylines(points, np.flatnonzero(np.diff(lines.line, prepend=-1, append=-1)))
