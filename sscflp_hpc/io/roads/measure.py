"""Trips along roads: from a file and the places to distances, and what there is to say of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model.costs import Costs, Floats, Ints
from ...model.places import Places, Polylines
from ...model.values import some
from ...system.doubts import note, show_progress, warn
from ...system.errors import InputError
from ...system.naming import setting
from ..options import Options
from .ground import Ground, ground_of
from .joining import Joins, join, long_leg
from .junctions import Junctions, wherever_they_meet
from .network import Network
from .paths import ENDS, check_trips, shortest_trips, without_route
from .profiles import OFF_ROAD_SPEED, WALKING_SPEED
from .sources import Roads, read_roads

MINUTES = "minutes"
# Those of the customers and those of the sites.
Ids = tuple[Sequence[str], Sequence[str]]


class RoadTrips(NamedTuple):
    """The `distances` from customers to facilities in a `unit`: infinite without a route.

    `lines` are the roads, in the coordinates of the places. Their licence may ask for a `credit`.
    """

    distances: Costs
    unit: str
    lines: Sequence[Floats]
    credit: str


def along_roads(
    places: Places, ids: Ids, options: Options, straight_unit: str | None = None
) -> RoadTrips:
    """The shortest or the fastest trips from each customer to each facility, within the limit.

    `straight_unit` is the unit of straight lines between these places, which they alone
    do not show if only the sites were given in degrees.
    """
    travel, minutes, count = options.travel or "drive", options.costs_are == "time", len(ids[0])
    show_progress("Roads: reading")
    roads = read_roads(options.roads, travel, minutes)
    source, lines, names = roads.source, roads.lines, partial(_named, ids)
    if options.limit == np.inf:
        check_trips(source, count * len(ids[1]))
    ground = ground_of(source, lines.points, roads.crs, places, options.crs, straight_unit)
    pace, leg_pace = _paces(ground, roads, travel, minutes)

    show_progress(f"Roads: joining {len(lines.feature):,} lines and the places")
    network = Network.of(ground, _junctions(roads, ground), roads.ways, pace)
    points = ground.flat(np.vstack([places.customers, places.facilities]), ground.places)
    _check_overlap(network, points)
    joins = join(network, points, count)
    _tell_joins(network, joins, names)

    show_progress(f"Roads: measuring {count:,} x {len(ids[1]):,} trips")
    network, nodes = network.cut(joins.segment, joins.share)
    graph, nodes = network.graph(nodes[:count], nodes[count:])
    if len(rows := without_route(graph.T, nodes[count:], nodes[:count])):
        warn(f"{source}: no road leads from {names(rows)} to any site")
    if len(rows := without_route(graph, nodes[:count], nodes[count:])):
        warn(f"{source}: no road leads from any customer to {names(rows + count)}")
    ends = np.rec.fromarrays([nodes, joins.leg * leg_pace, points @ [1, 1j]], ENDS)
    distances = shortest_trips(source, graph, ends[:count], ends[count:], options.limit)
    drawn = ground.convert(lines.points, ground.roads, ground.places)
    drawing = Polylines(drawn, np.flatnonzero(np.diff(lines.line, prepend=-1, append=-1)))
    return RoadTrips(distances, MINUTES if minutes else ground.unit, drawing, roads.credit)


def _named(ids: Ids, rows: Ints) -> str:
    """Some places, which are numbered with the customers first."""
    count, said = len(ids[0]), []
    for kind, found in (
        ("customer", [ids[0][k] for k in rows[rows < count]]),
        ("site", [ids[1][k - count] for k in rows[rows >= count]]),
    ):
        said += [f"the {kind}{'s' * (len(found) > 1)} {some(found)}"] if found else []
    return " and ".join(said)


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
    junctions = wherever_they_meet(lines, roads.ways, scale, ground.metres is not None)
    if junctions.added:
        marked = (roads.ways.structure | (roads.ways.level != 0)).any()
        note(
            f"Junctions added where lines meet without a common point: {junctions.added:,}"
            + ". No line is marked as a bridge or a tunnel" * (not marked)
        )
    return junctions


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


def _tell_joins(network: Network, joins: Joins, names: Callable[[Ints], str]) -> None:
    unit, lengths, moved = network.ground.unit, network.lengths, np.flatnonzero(joins.moved)
    if passed := lengths[joins.passed].sum():
        note(
            f"Passed over cut-off fragments and one-way dead ends: {_amount(passed)} {unit}, "
            f"{passed / lengths.sum():.1%} of the roads"
            + f". They were nearest to {names(moved)}"
            * bool(len(moved))
        )
    order = np.argsort(-joins.leg, kind="stable")
    farthest = f"{_amount(joins.leg[order[0]])} {unit}"
    note(f"The farthest leg to a road is {farthest}, for {names(order[:1])}")
    if len(far := order[joins.leg[order] > long_leg(network)]):
        warn(
            f"{network.ground.source}: no connected road comes near {names(far)}. "
            f"Up to {farthest} are measured as a straight line. Do the roads cover the whole area?"
        )
    if joins.parts > 1:
        note(
            f"The places lie on {joins.parts:,} parts of the roads with no way there and back "
            "between them. Pairs without a route are forbidden"
        )
