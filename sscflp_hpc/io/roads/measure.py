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
from .ground import Ground, ground_of
from .joining import Joins, join, long_leg
from .junctions import Junctions, Lines, wherever_they_meet
from .network import Network
from .paths import Ends, check_trips, shortest_trips, without_route
from .profiles import OFF_ROAD_SPEED, WALKING_SPEED
from .sources import Roads, read_roads

MINUTES = "minutes"


class RoadTrips(NamedTuple):
    """The `distances` from customers to facilities in a `unit`: infinite without a route.

    `notes` say what was read and done. `lines` are the roads, in the coordinates of the places,
    `source` is how messages name them, and their licence may ask for a `credit`.
    """

    distances: Costs
    unit: str
    notes: tuple[str, ...]
    lines: Sequence[Floats]
    source: str
    credit: str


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
    travel: str = "drive",
    minutes: bool = False,
    limit: float = np.inf,
    progress: Callable[[str], None] | None = None,
    customer_ids: Sequence[str] | None = None,
    facility_ids: Sequence[str] | None = None,
    crs: str | None = None,
    straight_unit: str | None = None,
) -> RoadTrips:
    """The shortest trips from each customer to each facility, or in `minutes` the fastest.

    `path` is a file or a GeoDataFrame. `travel` is "drive" or "walk". Trips beyond
    `limit` are left out. Without ids, messages count places from 0. `crs` is the user's system
    for coordinates that have none. `straight_unit` is the unit of straight lines between these
    places, which they alone do not show if only the sites were given in degrees.
    """
    progress, count = progress or (lambda _: None), len(places.customers)
    names = _Names(
        list(map(str, range(count) if customer_ids is None else customer_ids)),
        list(map(str, range(len(places.facilities)) if facility_ids is None else facility_ids)),
    )
    progress("Roads: reading")
    roads = read_roads(path, travel, minutes)
    source, lines = roads.source, roads.lines
    if limit == np.inf:
        check_trips(source, count * len(places.facilities))
    ground = ground_of(source, lines.points, roads.crs, places, crs, straight_unit)
    pace, leg_pace = _paces(ground, roads, travel, minutes)

    progress(f"Roads: joining {len(lines.feature):,} lines and the places")
    junctions = _junctions(roads, ground)
    network = Network.of(ground, junctions, roads.ways, pace)
    points = ground.flat(np.vstack([places.customers, places.facilities]), ground.places)
    _check_overlap(network, points)
    joins = join(network, points, count)
    notes = [
        roads.summary,
        *_junction_notes(roads, junctions),
        *_joining_notes(network, joins, names),
    ]

    progress(f"Roads: measuring {count:,} x {len(places.facilities):,} trips")
    network, nodes = network.cut(joins.segment, joins.share)
    graph, nodes = network.graph(nodes[:count], nodes[count:])
    spots = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1]
    ends = Ends(nodes, joins.leg * leg_pace, spots)
    if len(rows := without_route(graph.T, ends[count:], ends[:count])):
        warn(f"{source}: no road leads from {names(rows)} to any site")
    if len(rows := without_route(graph, ends[:count], ends[count:])):
        warn(f"{source}: no road leads from any customer to {names(rows + count)}")
    distances = shortest_trips(source, graph, ends[:count], ends[count:], limit, progress)
    unit = MINUTES if minutes else ground.unit
    return RoadTrips(distances, unit, tuple(notes), _drawing(lines, ground), source, roads.credit)


def _paces(ground: Ground, roads: Roads, travel: str, minutes: bool) -> tuple[Floats, float]:
    """The costs of a unit of length in both directions of each feature, and on a place's leg."""
    ways, lines = roads.ways, roads.lines
    speeds = np.column_stack([ways.forward, ways.backward])
    if not minutes:
        return np.where(speeds == 0, np.inf, 1.0), 1.0
    if ground.metres is None:
        raise InputError(
            f"{ground.source}: times need to know how long a unit of the coordinates is. "
            f"Name their system with {setting('crs')}"
        )
    at_unit_speed = 60 * ground.metres / 1000
    pace = at_unit_speed / np.where(speeds == 0, 1, speeds)
    feature = lines.feature[lines.line]
    if len(timed := lines.starts[ways.minutes[feature[lines.starts]] > 0]):  # on ferries
        steps = ground.lengths(
            *(ground.flat(lines.points[timed + k], ground.roads) for k in (0, 1))
        )
        rows = np.flatnonzero(length := np.bincount(feature[timed], steps))
        pace[rows] = (ways.minutes[rows] / length[rows])[:, None]
    leg_speed = WALKING_SPEED if travel == "walk" else OFF_ROAD_SPEED
    return np.where(speeds == 0, np.inf, pace), at_unit_speed / leg_speed


def _junctions(roads: Roads, ground: Ground) -> Junctions:
    points, scale = ground.drawn(roads.lines.points)
    lines = replace(roads.lines, points=points)
    if roads.node is not None:
        return Junctions(lines, roads.node)
    return wherever_they_meet(lines, roads.ways, scale, ground.metres is not None)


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


def _junction_notes(roads: Roads, junctions: Junctions) -> list[str]:
    marked = (roads.ways.structure | (roads.ways.level != 0)).any()
    return [
        f"Junctions added where lines meet without a common point: {junctions.added:,}"
        + ". No line is marked as a bridge or a tunnel" * (not marked)
    ] * bool(junctions.added)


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
    if joins.parts > 1:
        notes.append(
            f"The places lie on {joins.parts:,} parts of the roads with no way there and back "
            "between them. Pairs without a route are forbidden"
        )
    return notes


def _drawing(lines: Lines, ground: Ground) -> Polylines:
    points = ground.convert(lines.points, ground.roads, ground.places)
    return Polylines(points, np.flatnonzero(np.diff(lines.line, prepend=-1, append=-1)))
