"""What OpenStreetMap's tags mean for a car and for a walker. The facts are those of OSRM."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..sheets.values import minutes_of

# Values are in lower case. One may list several words, as in "30;50".
Tags = Mapping[str, str]

# Speeds are in km/h. A path that its tags open to cars has `PATH_SPEED`.
WALKING_SPEED, FERRY_SPEED, PATH_SPEED, OFF_ROAD_SPEED, MILE = 5.0, 5.0, 10.0, 15.0, 1.609344
CLASS_SPEEDS = {"motorway": 90, "trunk": 85, "primary": 65, "secondary": 55, "tertiary": 40}
CLASS_SPEEDS |= {"motorway_link": 45, "trunk_link": 40, "primary_link": 30, "secondary_link": 25}
CLASS_SPEEDS |= {"tertiary_link": 20, "unclassified": 25, "residential": 25, "service": 15}
CLASS_SPEEDS |= {"living_street": 10, "winter_road": 20, "ice_road": 15}
# The class of a layer's line that has none that is known. All may use it, at an unknown speed.
ANY_ROAD = "any road"
FAST = {"motorway", "motorway_link", "trunk", "trunk_link"}
PATHS = {"track", "path", "steps", "pedestrian", "platform", "footway", "pier"}
WALKED = {*CLASS_SPEEDS, *PATHS, ANY_ROAD} - FAST - {"winter_road", "ice_road"}
# These need a tag that lets walkers in. Most have one, which a layer seldom keeps.
MOSTLY_WALKED = {"trunk", "trunk_link", "cycleway", "bridleway", "corridor", "elevator"}
ALSO_WALKED = {"railway": {"platform"}, "amenity": {"parking"}, "man_made": {"pier"}}
FERRIES = {"ferry": FERRY_SPEED, "shuttle_train": 10.0}

# The tags on access, from the most specific one, which decides.
MODES = {"drive": ("motorcar", "motor_vehicle", "vehicle"), "walk": ("foot",)}
# A `LOCAL` road is for those who go there, and a `PRIVATE` one for those who live there.
OPEN, LOCAL, PRIVATE, CLOSED = range(4)
ALLOWED = ("yes", "designated", "permissive")
CAR_ACCESS = {
    **dict.fromkeys((*ALLOWED, "hov", *MODES["drive"]), OPEN),
    **dict.fromkeys(("destination", "delivery", "customers", "unknown"), LOCAL),
    **dict.fromkeys(("private", "permit", "residents"), PRIVATE),
    **dict.fromkeys(("no", "agricultural", "forestry", "military", "official", "foot"), CLOSED),
    **dict.fromkeys(("emergency", "emergency_vehicle", "restricted"), CLOSED),
    **dict.fromkeys(("psv", "bus", "minibus", "taxi", "share_taxi"), CLOSED),
}
FOOT_ACCESS = {
    **dict.fromkeys((*ALLOWED, "foot", "official", "destination", "customers", "permit"), OPEN),
    **dict.fromkeys(("no", "private", "agricultural", "forestry", "delivery"), CLOSED),
    "use_sidepath": CLOSED,
}
SIDEWALKS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
# Every other barrier stops a car, and only these stop a walker.
CARS_PASS = {"gate", "lift_gate", "cattle_grid", "border_control", "toll_booth", "sally_port"}
CARS_PASS |= {"entrance", "height_restrictor", "arch", "no"}
WALLS = {"yes", "wall", "fence"}
# A car's size in metres and its weight in tonnes, by the tags that limit them.
CAR = {
    ("maxheight:physical", "maxheight"): 2.0,
    ("maxwidth:physical", "maxwidth", "width", "est_width"): 1.901,
    ("maxlength",): 4.8,
    ("maxweightrating", "maxweight"): 2.0,
}
UNITS = {"'": 0.3048, "ft": 0.3048, "kg": 0.001, "lbs": 0.000454}

LIMITS = ("maxspeed:advisory", "maxspeed", "source:maxspeed", "maxspeed:type")
# Limits that are given by a zone, as in DE:rural: the usual ones, and the countries that differ.
ZONES = {"urban": 50.0, "rural": 90, "trunk": 110, "motorway": 130, "none": 140}
ZONES |= {"nsl_single": 96.54, "nsl_dual": 112.63, "gb:motorway": 112.63, "uk:motorway": 112.63}
ZONES |= {
    f"{country}:{zone}": speed
    for zone, speeds in {
        "urban": {30: "be-bru", 40: "ar ph", 60: "by ru za"},
        "rural": {
            70: "be-bru be-vlg",
            80: "ca-on ch dk fr nl no ph",
            100: "at de pl za",
            110: "ar",
        },
        "trunk": {90: "es", 100: "at ch nl ro"},
        "motorway": {0: "de", 100: "ph", 110: "by no ru", 120: "be ch", 140: "bg pl"},
        "expressway": {120: "pl"},
        "living_street": {7: "de", 20: "lv ru"},
    }.items()
    for speed, countries in speeds.items()
    for country in countries.split()
}
# No car is faster on a road with one of these as its surface, tracktype or smoothness.
GROUNDS = ("surface", "tracktype", "smoothness")
TOP_SPEEDS = {
    word: speed
    for speed, words in {
        80: "cement compacted fine_gravel intermediate",
        60: "paving_stones metal bricks grade1",
        40: "grass wood sett grass_paver gravel unpaved ground dirt pebblestone tartan grade2 bad",
        30: "cobblestone clay snow grade3",
        25: "grade4",
        20: "earth stone rocky sand ice grade5 very_bad",
        15: "laterite",
        10: "mud horrible",
        5: "very_horrible",
        0: "impassable",
    }.items()
    for word in words.split()
}
SLOW_WALKS = {"fine_gravel": 0.75, "gravel": 0.75, "pebblestone": 0.75, "mud": 0.5, "sand": 0.5}

HEADINGS = ("forward", "backward")
ACCESS_KEYS = (*MODES["drive"], "foot", "access")
# All tags that count. `MEASURED` is a layer's own speed, which goes before all the rest.
MEASURED = "speed"
KEYS = {
    *(key + end for key in (*ACCESS_KEYS, *LIMITS) for end in ("", ":forward", ":backward")),
    *(f"oneway:{mode}" for modes in MODES.values() for mode in modes),
    *(key for keys in CAR for key in keys),
    *("highway", "route", "duration", "oneway", "junction", "conveying", "motorroad", "area"),
    *("construction", "impassable", "service", "bridge", "tunnel", "layer"),
    *(*ALSO_WALKED, *SIDEWALKS, *GROUNDS),
}


class Way(NamedTuple):
    """The speed `forward` and `backward` is 0 where that is closed, and NaN if it is unknown.

    A ferry may take so many `minutes`. The `level` is 0 on the ground, and a `structure` is a
    bridge or a tunnel. A `sealed` way, such as a motorway, cannot be entered from its side.
    """

    forward: float
    backward: float
    access: int
    minutes: float
    level: int
    structure: bool
    sealed: bool


def way_of(tags: Tags, travel: str, complete: bool) -> Way:
    """Where the tags are `complete`, as in an extract, an absent one has its usual meaning."""
    classes, speeds, least = set(tags.get("highway", "").split(";")), [], OPEN
    ferry, duration = tags.get("route") in FERRIES, tags.get("duration", "")
    barred = tags.get("impassable") == "yes" or (classes == {"no"} and not ferry)
    for heading, allowed in zip(HEADINGS, _directions(tags, travel, complete), strict=True):
        access = _access(_first(tags, (*MODES[travel], "access"), heading), travel)
        if not allowed or access == CLOSED or barred:
            speeds.append(0.0)
        elif travel == "drive":
            speeds.append(_driving(tags, classes, access, heading))
            least = max(least, access or OPEN)
        else:
            speeds.append(_walking(tags, classes, access, complete))
    bridge, tunnel = (_is_set(tags.get(key, "")) for key in ("bridge", "tunnel"))
    # Drawings and merged files have the name of a layer in this column.
    level = int(found[0]) if (found := re.match(r"[-+]?\d\d?(?=;|$)", tags.get("layer", ""))) else 0
    minutes = ferry and (float(duration) if duration.isdecimal() else minutes_of(duration))
    fast = "motorway" in tags.get("highway", "") or tags.get("motorroad") == "yes"
    yard = least == PRIVATE and classes == {"service"}
    sealed = ferry or fast or yard or bridge or (tunnel and tags["tunnel"] != "building_passage")
    structure, level = bridge or tunnel, level or bridge - tunnel
    return Way(speeds[0], speeds[1], least, max(0.0, minutes), level, structure, sealed)


def blocks(tags: Tags, travel: str) -> bool:
    """Whether a node with these tags lets no one through."""
    if stated := _first(tags, (*MODES[travel], "access")):
        return _access(stated, travel) == CLOSED
    barrier = tags.get("barrier", "no")
    if travel == "walk":
        return barrier in WALLS
    flat = tags.get("kerb") in ("lowered", "flush") or tags.get("bollard") == "rising"
    flat |= barrier == "kerb" and tags.get("highway") == "crossing"
    return not (flat or barrier in CARS_PASS) or (barrier == "height_restrictor" and _narrow(tags))


def speed_of(text: str) -> float:
    """Of a limit such as 50, 30 mph or de:urban, or else 0. Of several, the lowest counts."""
    speeds = []
    for word in text.split(";"):
        if number := re.match(r"\d+(?:[.,]\d+)?", word):
            speeds.append(float(number[0].replace(",", ".")) * (MILE if "mph" in word else 1))
        elif word == "walk":
            speeds.append(WALKING_SPEED)
        else:
            speeds.append(ZONES.get(word, ZONES.get(word.rpartition(":")[2], 0)))
    return min(filter(None, speeds), default=0.0)


def _first(tags: Tags, keys: Iterable[str], heading: str = "") -> str:
    found = (tags.get(f"{key}:{heading}") or tags.get(key) for key in keys)
    return next(filter(None, found), "")


def _is_set(text: str) -> bool:
    return not set(text.split(";")) <= {"", "no", "n", "false", "f", "0", "none"}


def _access(text: str, travel: str) -> int | None:
    """The widest that a tag lists, or None if it says nothing."""
    known = CAR_ACCESS if travel == "drive" else FOOT_ACCESS
    words = map(str.strip, text.split(";"))
    return min((known[word] for word in words if word in known), default=None)


def _directions(tags: Tags, travel: str, complete: bool) -> tuple[bool, bool]:
    stated = _first(tags, (f"oneway:{mode}" for mode in MODES[travel]))
    if travel == "walk":
        escalator = tags.get("conveying", "") if tags.get("oneway") != "no" else ""
        stated = stated or {"forward": "yes", "backward": "-1"}.get(escalator, "")
    elif (stated := stated or tags.get("oneway", "")) not in ("no", "-1", "reversible"):
        motorway = complete and tags.get("highway") == "motorway"
        stated = "yes" if motorway or tags.get("junction") in ("roundabout", "circular") else stated
    # The direction of a reversible road depends on the hour.
    return stated not in ("-1", "reversible"), stated not in ("yes", "1", "true", "reversible")


def _narrow(tags: Tags) -> bool:
    """Whether a car is too large or too heavy."""
    for keys, size in CAR.items():
        if found := re.match(r"(\d+(?:[.,]\d+)?) ?('|ft|kg|lbs)? ?(\d*)", _first(tags, keys)):
            inches = int(found[3] or 0) / 12 * (found[2] == "'")
            if 0 < (float(found[1].replace(",", ".")) + inches) * UNITS.get(found[2], 1) < size:
                return True
    return False


def _driving(tags: Tags, classes: set[str], access: int | None, heading: str) -> float:
    building = tags.get("construction", "no") not in ("no", "widening", "minor")
    barred = building or classes & {"steps", "construction", "proposed"} or _narrow(tags)
    if barred or tags.get("area") == "yes" or tags.get("service") == "emergency_access":
        return 0.0
    if tags.get("route") in FERRIES:
        usual = 0.0 if access else FERRIES[tags["route"]]
    elif classes <= CLASS_SPEEDS.keys():
        usual = min(CLASS_SPEEDS[name] for name in classes)
    elif classes == {ANY_ROAD}:
        usual = math.nan
    else:
        usual = PATH_SPEED if access == OPEN and "highway" in tags else 0.0
    top = min(TOP_SPEEDS.get(tags.get(key, ""), math.inf) for key in GROUNDS)
    limit = speed_of(_first(tags, LIMITS, heading))
    return usual and top and (speed_of(tags.get(MEASURED, "")) or min(limit or usual, top))


def _walking(tags: Tags, classes: set[str], access: int | None, complete: bool) -> float:
    if tags.get("motorroad") == "yes" or "proposed" in classes:
        return 0.0
    usual = classes <= WALKED or (not complete and classes <= WALKED | MOSTLY_WALKED)
    usual |= tags.get("route") == "ferry" or any(tags.get(k) in v for k, v in ALSO_WALKED.items())
    # A pavement that is mapped on its own is in an extract too, but may be missing in a layer.
    beside = complete and any(tags.get(key) == "separate" for key in SIDEWALKS)
    if not ((usual and not beside) or (access == OPEN and "highway" in tags)):
        return 0.0
    return WALKING_SPEED * SLOW_WALKS.get(tags.get("surface", ""), 1)
