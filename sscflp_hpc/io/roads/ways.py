"""Who may use each road, in which direction, how fast, and on which level it lies."""

import math
import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...model.costs import Floats
from ...system.doubts import warn
from ...system.errors import InputError
from ...system.naming import setting
from .sources import Features
from .tags import Tag, Tags, plain

# Speeds are in km/h. Those of the classes are the ones of OSRM's profile for cars, `car.lua`.
CLASS_SPEEDS = {
    "motorway": 90,
    "motorway_link": 45,
    "trunk": 85,
    "trunk_link": 40,
    "primary": 65,
    "primary_link": 30,
    "secondary": 55,
    "secondary_link": 25,
    "tertiary": 40,
    "tertiary_link": 20,
    "unclassified": 25,
    "residential": 25,
    "living_street": 10,
    "service": 15,
}
CLASS_SPEEDS["road"] = CLASS_SPEEDS["unclassified"]  # a road whose class is not yet known
WALKING_SPEED, OFF_ROAD_SPEED, MILE = 5.0, 15.0, 1.609344
PATHS = {
    *("footway", "path", "pedestrian", "steps", "cycleway", "bridleway", "corridor", "elevator"),
    *("platform", "trail", "track", *(f"track_grade{grade}" for grade in range(1, 6))),
}
MOTOR_ONLY = {"motorway", "motorway_link", "busway", "bus_guideway"}
NO_ROADS = {
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "no", "raceway"),
    *("escape", "rest_area", "services"),
}
CLASSES = {*CLASS_SPEEDS, *PATHS, *MOTOR_ONLY, *NO_ROADS}
CLASS_COLUMNS = ("highway", "fclass", "road_class", "class", "road_type", "type")
# The first is the most specific, and decides.
ACCESS_TAGS = {"drive": ("motorcar", "motor_vehicle", "vehicle"), "walk": ("foot",)}
ALLOWED = ("yes", "designated", "permissive", "destination")
DENIED = ("no", "private", "agricultural", "forestry", "emergency", "military", "psv", "bus")

SPEED_COLUMNS = (
    *("speed_kph", "speed_kmh", "speed_mph", "speed", "kph", "kmh", "mph"),
    *("maxspeed", "maxspeed_kmh", "maxspeed_mph", "speed_limit", "speed_limi"),
)
SPEED = re.compile(r"(\d+(?:[.,]\d{1,2}|\.\d+)?) ?(mph|km/?h|kph)?")
# Limits that give no number, such as `none` or `DE:urban`, and the usual marks for an unknown one.
NO_SPEED = re.compile(r"none|signals|variable|unknown|default|implicit|national|[a-z-]+:.*|-1|-9+")

CLOSED, FORWARD, BACKWARD, BOTH = 0, 1, 2, 3
YES, NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0", "none")
DIRECTIONS = {
    **dict.fromkeys((*YES, "ft", "forward"), FORWARD),
    **dict.fromkeys(("-1", "reverse", "tf", "backward"), BACKWARD),
    **dict.fromkeys((*NO, "b", "both", "alternating"), BOTH),
    "reversible": CLOSED,  # its direction depends on the hour
}
# Names that may hold one-way streets, but as well a side of town or a bearing.
DIRECTION_COLUMNS = ("direction", "dir_travel", "travel_dir", "trafdir", "oneway_dir")


@dataclass(frozen=True)
class Ways:
    """For each feature: whether it may be used `forward` and `backward`, and at which `speed`.

    Its `level` is 0 on the ground. A `structure` is a bridge or a tunnel.
    `speed` is None if it was not asked for. `columns` are those that all this is from.
    """

    forward: np.ndarray
    backward: np.ndarray
    speed: Floats | None
    level: Floats
    structure: np.ndarray
    columns: list[str]


def read_ways(features: Features, travel: str, speeds: bool) -> Ways:
    if not len(features.frame):
        raise InputError(f"{features.source}: has no lines, so it cannot be the roads")
    tags = Tags(features)
    classes = _classes(tags)
    usable = _usable(tags, classes, travel)
    direction = np.where(usable, _directions(tags, classes) if travel == "drive" else BOTH, CLOSED)
    if not direction.any():
        other = "walk" if travel == "drive" else "drive"
        raise InputError(
            f"{features.source}: has no road to {travel} on. Is {setting('travel', other)} meant?"
        )
    speed = None
    if speeds and travel == "drive":
        speed = _speeds(tags, classes, direction != CLOSED)
    elif speeds:
        speed = np.full(len(usable), WALKING_SPEED)
    level, structure = np.zeros(len(usable)), np.zeros(len(usable), bool)
    if not features.is_extract:  # there, the nodes say what is joined
        level, structure = _levels(tags)
    forward, backward = (direction & FORWARD) > 0, (direction & BACKWARD) > 0
    return Ways(forward, backward, speed, level, structure, tags.taken)


def _classes(tags: Tags) -> Tag:
    """The column with OpenStreetMap's classes. One with other classes says nothing here."""
    found = filter(None, map(tags.peek, CLASS_COLUMNS))
    return tags.take(*(tag.name for tag in found if tag.words & CLASSES or tags.complete))


def _usable(tags: Tags, classes: Tag, travel: str) -> np.ndarray:
    """A class that is not known is a road in a layer. In an extract, it is a path."""
    barred = MOTOR_ONLY if travel == "walk" else CLASSES - set(CLASS_SPEEDS)
    if tags.complete and travel == "drive":
        barred = classes.words - set(CLASS_SPEEDS)
    usable = ~classes.has(*barred) & ~tags.take("access").has(*DENIED)
    if travel == "walk":
        usable &= ~tags.take("motorroad").has("yes")
    for name in reversed(ACCESS_TAGS[travel]):
        tag = tags.take(name)
        usable = (usable | tag.has(*ALLOWED)) & ~tag.has(*DENIED)
    usable &= ~classes.has(*NO_ROADS)
    if classes.name and (tags.complete or {"waterway", "railway"} & set(tags.columns)):
        usable &= classes.has(*classes.words)  # the lines without a class are rivers and such
    return np.asarray(usable)


def _directions(tags: Tags, classes: Tag) -> np.ndarray:
    tag, meanings = tags.take("oneway", "is_oneway"), dict(DIRECTIONS)
    if "b" in tag.words or "fclass" in tags.columns:  # Geofabrik
        meanings |= {"f": FORWARD, "t": BACKWARD}
    if tag.words & {"ft", "tf"}:  # ArcGIS
        meanings["n"] = CLOSED
    expected = "yes, no or -1, or FT or TF. T and F are read only beside B, for both directions"
    stated = tag.numbers(meanings.__getitem__, expected)
    for other in filter(None, map(tags.peek, () if tag.name else DIRECTION_COLUMNS)):
        if not tags.complete:
            warn(
                f"{tags.features.source}: all roads are two-way, and the column {other.name!r} is "
                "ignored. If it holds one-way streets, name it 'oneway'"
            )
    implied = tags.take("junction").has("roundabout", "circular")
    implied |= classes.has("motorway") & tags.complete
    return np.where(np.isnan(stated), np.where(implied, FORWARD, BOTH), stated).astype(np.int64)


def _speed(word: str, in_miles: bool) -> float:
    if word == "walk":
        return WALKING_SPEED
    if NO_SPEED.fullmatch(word):
        return math.nan
    if not (match := SPEED.fullmatch(word)):
        raise ValueError(word)
    in_miles = match[2] == "mph" if match[2] else in_miles
    return float(match[1].replace(",", ".")) * (MILE if in_miles else 1) or math.nan


def _stated_speeds(tag: Tag) -> Floats:
    name, crs = plain(tag.name), tag.features.frame.crs
    bare = any(word[-1].isdigit() for word in tag.words) and not re.search("mph|kph|kmh", name)
    if bare and crs and any("foot" in axis.unit_name for axis in crs.axis_info):
        warn(
            f"{tag.features.source}: is in feet, but {tag.name!r} is read as km/h. "
            "If it holds miles an hour, name it 'speed_mph'"
        )
    return tag.numbers(partial(_speed, in_miles="mph" in name), "a speed such as 50 or 30 mph")


def _speeds(tags: Tags, classes: Tag, used: np.ndarray) -> Floats:
    """A road's first own speed, else that of its class, else the median of the others."""
    features, stated = tags.features, np.full(len(used), np.nan)
    for name in ("maxspeed",) if features.is_extract else SPEED_COLUMNS:
        if np.isnan(stated[used]).any():
            stated = np.where(np.isnan(stated), _stated_speeds(tags.take(name)), stated)
    slow = dict.fromkeys(PATHS | MOTOR_ONLY, OFF_ROAD_SPEED) | CLASS_SPEEDS
    speed = np.where(np.isnan(stated), classes.numbers(lambda w: slow.get(w, math.nan)), stated)
    unknown = np.isnan(speed)
    if unknown[used].all():
        raise InputError(
            f"{features.source}: times need a column of speeds, such as 'speed_kph' or 'maxspeed', "
            f"or of OpenStreetMap's road classes, such as 'highway', or {setting('travel', 'walk')}"
        )
    speed[unknown] = usual = np.median(speed[used & ~unknown])
    if len(rows := np.flatnonzero(unknown & used)):
        warn(
            f"{features.place(rows[0])}: has no speed and no known class, and gets the median of "
            f"{usual:.3g} km/h. Roads like it: {len(rows):,}"
        )
    return speed


def _levels(tags: Tags) -> tuple[Floats, np.ndarray]:
    bridge, tunnel = (
        tag.has(*tag.words - {*NO, "f"})
        for tag in (tags.take("bridge", "is_bridge"), tags.take("tunnel", "is_tunnel"))
    )
    level = np.zeros(len(bridge))
    # Drawings and merged files have the name of a layer in this column.
    if (layer := tags.peek("layer")) and any(map(_is_whole, layer.words)):
        stated = tags.take("layer").numbers(lambda word: int(word) if _is_whole(word) else math.nan)
        level = np.nan_to_num(stated)
    return np.where(level == 0, 1.0 * bridge - tunnel, level), bridge | tunnel


def _is_whole(word: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d{1,2}", word))
