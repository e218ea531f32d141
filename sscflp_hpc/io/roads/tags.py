"""The columns of a line layer, as OpenStreetMap's tags."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from ...system.doubts import doubt
from ...system.errors import InputError
from .profiles import ANY_ROAD, CLASS_SPEEDS, KEYS, MEASURED, MOSTLY_WALKED, PATHS, Tags

# The tags, and the values that mean them: of Overture and Geofabrik, of TIGER, of OS Open Roads.
# A value with a column's name counts only there. OpenStreetMap's own classes mean themselves.
CLASSES = {
    "highway=motorway": ("", "s1100", "motorway"),
    "highway=motorway_link": ("", "s1630", ""),
    "highway=primary": ("", "s1200", "a road"),
    "highway=secondary": ("", "", "b road"),
    "highway=tertiary": ("", "", "minor road|classified unnumbered"),
    "highway=unclassified": ("road|unknown", "", "not classified"),
    "highway=residential": ("", "s1400", "local road"),
    "highway=service": ("", "s1640|s1730|s1780", "local access road|secondary access road"),
    "highway=service access=private": ("", "s1740|s1750", "restricted local access road"),
    "highway=track": ("|".join(f"track_grade{k}" for k in range(1, 6)), "s1500", ""),
    "highway=path": ("trail", "s1710|s1720|s1810|s1820|s1830", ""),
    "highway=no": ("subtype=rail", "roadflg=n", "formofway=guided busway"),
    "route=ferry highway=no": ("subtype=water|ferry", "l4165", ""),
}
NO_ROADS = {"construction", "proposed", "planned", "abandoned", "disused", "razed", "no"}
NO_ROADS |= {"raceway", "escape", "rest_area", "services", "busway", "bus_guideway"}
MEANINGS = {name: {"highway": name} for name in (*CLASS_SPEEDS, *PATHS, *MOSTLY_WALKED, *NO_ROADS)}
MEANINGS |= {
    value: dict(tag.split("=") for tag in tags.split())
    for tags, row in CLASSES.items()
    for value in filter(None, "|".join(row).split("|"))
}
# The first of these with a known value gives the class.
FLAG_COLUMNS = ["subtype", "roadflg", "formofway"]
CLASS_COLUMNS = [*FLAG_COLUMNS, "highway", "fclass", "mtfcc", "roadfunction", "function"]
CLASS_COLUMNS += ["roadclassification", "roadclass", "class", "roadtype", "type"]
SPEED_COLUMNS = ("speedkph", "speedkmh", "speedmph", "speed", "kph", "kmh", "mph")
LIMIT_COLUMNS = ("maxspeed", "maxspeedkmh", "maxspeedmph", "speedlimit", "speedlimi")
# The tags that columns hold, by their names, which a shapefile cuts to ten letters. In a layer
# that is not from OpenStreetMap, a width may count lanes, and a construction be a year.
TAG_COLUMNS = {
    re.sub("[:_]", "", name): key
    for key in sorted(KEYS - {"highway", "width", "construction"}, key=len, reverse=True)
    for name in (key[:10], key)
} | {"isoneway": "oneway", "isbridge": "bridge", "istunnel": "tunnel"}
# GDAL puts the tags that have no column into this one, as "key"=>"value".
OTHER_TAGS = "othertags"
# Overture's lists of rules, and the tags on access that its modes of travel stand for.
RULE_COLUMNS = ("roadflags", "levelrules", "speedlimits", "accessrestrictions")
RULE_MODES = {
    "car": "motorcar",
    "motor_vehicle": "motor_vehicle",
    "vehicle": "vehicle",
    "foot": "foot",
}
# Names that may hold one-way streets, but as well a side of town or a bearing.
DIRECTION_COLUMNS = ("direction", "dirtravel", "traveldir", "trafdir", "onewaydir")
COMPASS = re.compile(
    r"[nsew]{0,2}b?|(north|south)?(east|west)?(bound)?|\d\d+(\.\d+)?|no|both.*|two.?way"
)
DIRECTIONS = {
    **dict.fromkeys(("yes", "y", "true", "1", "ft", "forward"), "yes"),
    **dict.fromkeys(("-1", "reverse", "tf", "backward"), "-1"),
    **dict.fromkeys(("no", "n", "false", "0", "none", "b", "both", "alternating"), "no"),
    **{"reversible": "reversible", "": ""},
}
SPEED = re.compile(r"\d+(?:[.,]\d{1,2}|\.\d+)? ?(mph|km/?h|kph)?")
# Limits that give no number, such as `none` or `DE:urban`, and the usual marks for an unknown one.
NO_SPEED = re.compile(r"|walk|none|signals|variable|unknown|default|implicit|national|.+:.*|-1|-9+")
EMPTY = ("", "nan", "null", "<null>", "<na>", "n/a", "na")


def plain(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).casefold())


def _value(text: str) -> str:
    """A cell as the value of a tag. That lists words as `30;50`, and OSMnx as `['30', '50']`."""
    text = text.strip().lower()
    parts = re.split(r",|(?<=')\s+(?=')", text[1:-1]) if text.startswith("[") else text.split(";")
    words = (re.sub(r"(?<=\d)\.0+$", "", part.strip(" '\"")) for part in parts)
    return ";".join(word for word in words if word not in EMPTY)


class Columns:
    """Finds a layer's columns by their names, in which case and marks do not count."""

    def __init__(self, source: str, frame: Any) -> None:
        self.source, self.frame = source, frame
        self.names = {plain(name): name for name in reversed(list(frame.columns))}
        # Whether the features have all their tags, so that an absent one has its usual meaning.
        self.complete = OTHER_TAGS in self.names
        self.taken: list[str] = []

    def place(self, row: int) -> str:
        return f"{self.source}, feature {self.frame.index[row]}"

    def cells(self, name: str) -> list[Any]:
        if self.names[name] not in self.taken:
            self.taken.append(self.names[name])
        return list(self.frame[self.names[name]].tolist())

    def values(self, name: str) -> list[str]:
        value = cache(_value)
        return ["" if cell is None else value(str(cell)) for cell in self.cells(name)]

    def tags(self, driving: bool, timed: bool) -> list[Tags]:
        """Those of each feature. Speeds count only if a car's trips are `timed`."""
        rows: list[dict[str, str]] = [{} for _ in range(len(self.frame))]
        if self.complete:
            for tags, text in zip(rows, self.cells(OTHER_TAGS), strict=True):
                pairs = re.findall(r'"([^"]+)"=>"([^"]*)"', str(text).lower())
                tags.update(pair for pair in pairs if pair[0] in KEYS)
        for key, values in self._tag_columns(driving, timed):
            for tags, value in zip(rows, values, strict=True):
                if value:
                    tags[key] = value
        for name in filter(self.names.__contains__, RULE_COLUMNS):
            for row, cell in enumerate(self.cells(name)):
                try:
                    rows[row].update(_rules(cell))
                except (ValueError, KeyError, TypeError, AttributeError):
                    raise self._error(row, name, cell, "a list of Overture's rules") from None
        for tags, stated in zip(rows, self._classes(), strict=True):
            tags.update(stated | tags)
        return list(rows)

    def _error(self, row: int, name: str, value: object, expected: str) -> InputError:
        return InputError(
            f"{self.place(row)}: {self.names[name]!r} is {value!r}, but must be {expected}"
        )

    def _tag_columns(self, driving: bool, timed: bool) -> Iterator[tuple[str, list[str]]]:
        """Tags with their values. Of two for one tag, the later goes first."""
        for name in self.names:
            if (key := TAG_COLUMNS.get(name)) == "oneway" and driving:
                yield key, self._directions(name)
            elif key and key not in ("oneway", "maxspeed"):
                yield key, self.values(name)
        if driving and not self.complete and not {"oneway", "isoneway"} & self.names.keys():
            for name in filter(self.names.__contains__, DIRECTION_COLUMNS):
                if {"ft", "tf"} & (words := set(self.values(name))):
                    yield "oneway", self._directions(name)
                elif not all(map(COMPASS.fullmatch, words)):
                    cause = f"{self.source}: the column {self.names[name]!r} is ignored"
                    remedy = "If it holds one-way streets, name it 'oneway'"
                    doubt(f"{cause}, so all roads are two-way", remedy, accept="roads")
        speeds: list[tuple[str, list[str]]] = []
        for name in (*SPEED_COLUMNS, *LIMIT_COLUMNS) if driving and timed else ():
            if name in self.names and not any(all(values) for _, values in speeds):
                speeds.append(
                    (MEASURED if name in SPEED_COLUMNS else "maxspeed", self._speeds(name))
                )
        yield from reversed(speeds)

    def _directions(self, name: str) -> list[str]:
        values = [value.partition(";")[0] for value in self.values(name)]
        meanings = dict(DIRECTIONS)
        if "b" in (words := set(values)) or "fclass" in self.names:  # Geofabrik
            meanings |= {"f": "yes", "t": "-1"}
        if words & {"ft", "tf"}:  # in ArcGIS, N is closed
            meanings["n"] = "reversible"
        for row in sorted(map(values.index, words - meanings.keys())):
            expected = "yes, no or -1, or FT or TF. T and F are read only beside B, for both ways"
            raise self._error(row, name, values[row], expected)
        return [meanings[value] for value in values]

    def _speeds(self, name: str) -> list[str]:
        """With their unit, and empty if they are 0, which means unknown."""
        values, crs, stated = self.values(name), self.frame.crs, {}
        for value in dict.fromkeys(values):
            if not all(SPEED.fullmatch(w) or NO_SPEED.fullmatch(w) for w in value.split(";")):
                raise self._error(values.index(value), name, value, "a speed such as 50 or 30 mph")
            in_miles = re.sub(r"(?<=\d)(?=;|$)", " mph", value) if "mph" in name else value
            stated[value] = "" if value == "0" or value.startswith("-") else in_miles
        bare = not re.search("mph|kph|kmh", name) and any(v[-1:].isdigit() for v in stated.values())
        if bare and crs and any("foot" in axis.unit_name for axis in crs.axis_info):
            cause = f"{self.source}: is in feet, but {self.names[name]!r} is read as km/h"
            doubt(cause, "If it holds miles an hour, name it 'speed_mph'", accept="roads")
        return [stated[value] for value in values]

    def _classes(self) -> Iterator[dict[str, str]]:
        """A class that is not known is a road, unless the layer has other lines too."""
        names = [name for name in CLASS_COLUMNS if name in self.names]
        mixed = {"waterway", "railway"} & self.names.keys() and "highway" in names
        others = (self.complete and "highway" in names) or "mtfcc" in names

        @cache
        def meaning(*values: str) -> dict[str, str]:
            if "l4165" in values:  # TIGER's ferries are flagged as no roads
                return MEANINGS["l4165"]
            for name, value in zip(names, values, strict=True):
                if self.complete and name == "highway":
                    return {"highway": value} if value else {}
                words = [f"{name}={value}"] if name in FLAG_COLUMNS else value.split(";")
                if found := [MEANINGS[word] for word in words if word in MEANINGS]:
                    return found[0] | {"highway": ";".join(one["highway"] for one in found)}
            return {} if others or (mixed and not any(values)) else {"highway": ANY_ROAD}

        columns = list(map(self.values, names))
        return (meaning(*(column[row] for column in columns)) for row in range(len(self.frame)))


def _rules(cell: Any) -> Iterator[tuple[str, str]]:
    """The tags for one of Overture's lists. A rule for a part of a line holds for all of it."""
    rules = json.loads(cell or "null") if isinstance(cell, str) else cell
    for rule in rules if hasattr(rules, "__len__") else ():
        when = {key: value for key, value in (rule.get("when") or {}).items() if value is not None}
        end = f":{when['heading']}" if "heading" in when else ""
        modes = [RULE_MODES[mode] for mode in when.get("mode", ()) if mode in RULE_MODES]
        if when.keys() & {"during", "vehicle"} or ("mode" in when and not modes):
            continue
        for flag in {"is_bridge", "is_tunnel"}.intersection(rule.get("values", ())):
            yield flag.removeprefix("is_"), "yes"
        if {"is_under_construction", "is_abandoned"}.intersection(rule.get("values", ())):
            yield "impassable", "yes"
        if rule.get("value"):
            yield "layer", str(int(rule["value"]))
        if limit := rule.get("max_speed"):
            yield f"maxspeed{end}", f"{limit['value']} {limit['unit']}"
        if kind := rule.get("access_type"):
            word = (
                "destination" if "using" in when else "private" if "recognized" in when else "yes"
            )
            for key in modes or ["vehicle" if end else "access"]:  # walkers may go both ways
                yield key + end, "no" if kind == "denied" else word
