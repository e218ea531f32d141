"""Trips along roads: from a file and the places to distances, and what there is to say of them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...model.costs import Floats, Ints
from ...model.places import Places, Polylines, Travel
from ...model.values import some
from ...system.doubts import show_progress, warn
from ...system.errors import InputError
from ...system.naming import setting
from ..options import Options
from .ground import Ground, ground_of
from .joining import join
from .junctions import Lines, wherever_they_meet
from .network import ENDS, Network, check_trips, shortest_trips, without_route
from .profiles import OFF_ROAD_SPEED, WALKING_SPEED
from .sources import Roads, read_roads

MINUTES = "minutes"
# Those of the customers and those of the sites.
Ids = tuple[Sequence[str], Sequence[str]]


def along_roads(
    places: Places, ids: Ids, options: Options, straight_unit: str | None = None
) -> tuple[Travel, Polylines]:
    """The shortest or the fastest trips within the limit, and the roads in the places' system.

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
    segment, share, leg = join(network, points, count, names)

    show_progress(f"Roads: measuring {count:,} x {len(ids[1]):,} trips")
    network, nodes = network.cut(segment, share)
    graph, nodes = network.graph(nodes[:count], nodes[count:])
    if len(rows := without_route(graph.T, nodes[count:], nodes[:count])):
        warn(f"{source}: no road leads from {names(rows)} to any site")
    if len(rows := without_route(graph, nodes[:count], nodes[count:])):
        warn(f"{source}: no road leads from any customer to {names(rows + count)}")
    ends = np.rec.fromarrays([nodes, leg * leg_pace, points @ [1, 1j]], ENDS)
    distances = shortest_trips(source, graph, ends[:count], ends[count:], options.limit)
    drawn = ground.convert(lines.points, ground.roads, ground.places)
    drawing = Polylines(drawn, np.flatnonzero(np.diff(lines.line, prepend=-1, append=-1)))
    return Travel(distances, MINUTES if minutes else ground.unit, credit=roads.credit), drawing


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


def _junctions(roads: Roads, ground: Ground) -> Lines:
    points, scale = ground.drawn(roads.lines.points)
    lines = replace(roads.lines, points=points)
    if lines.node is not None:
        return lines
    return wherever_they_meet(lines, roads.ways, scale, ground.metres is not None)
