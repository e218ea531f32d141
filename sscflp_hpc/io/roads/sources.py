"""The roads of a line layer or an OpenStreetMap extract."""

import os
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...model.costs import Ints
from ...model.places import OSM_CREDIT
from ...model.values import some
from ...system.doubts import doubt, note, warn
from ...system.errors import InputError
from ...system.extras import shapely
from ...system.naming import setting
from ..files import by_library
from ..geography.systems import WGS84
from ..sheets.layers import LAYERS, layers_in
from ..sheets.sheet import check_one, crs_of
from ..sheets.sources import split_name
from .extracts import read_extract
from .junctions import Lines, at_shared_points, at_stated_nodes
from .profiles import Way, way_of
from .tags import Columns

EXTRACTS = (".pbf", ".osm")
SUFFIXES = (*EXTRACTS, *(suffix for suffix in LAYERS if suffix != ".dbf"))
# Of several line layers, the roads are the one with such a name.
ROAD_NAME = r"(?<!rail)road(?!node)|street|highway|edges|segment|^lines$"
# shapely's numbers for the types of geometry.
LINE_TYPES, FIRST_COLLECTION_TYPE = (1, 2), 4
# Columns with the junctions at a line's ends: of OSMnx, OS Open Roads, TIGER, pgRouting and others.
NODE_COLUMNS = [("u", "v"), ("startnode", "endnode"), ("tnidf", "tnidt"), ("source", "target")]
NODE_COLUMNS += [("fromnode", "tonode"), ("fnode", "tnode")]
# Overture's lines meet at their connectors, which are points of both.
CONNECTORS = {"connectors", "connectorids"}
# A layer with one of these columns is made from OpenStreetMap.
OSM_COLUMNS = {"osmid", "othertags", "highway", "fclass", "roadflags", *CONNECTORS}


class Roads(NamedTuple):
    """The `lines` that can be used. `ways` has the fields of a `Way`, for each feature."""

    source: str
    ways: Any
    lines: Lines
    crs: Any
    credit: str


def read_roads(source: Any, travel: str, timed: bool) -> Roads:
    """Of a GeoDataFrame or a file, whose name may be followed by a colon and a layer."""
    if getattr(source, "active_geometry_name", None):
        return _of_layer("the roads frame", source, travel, timed)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"the roads must be a file or a GeoDataFrame, not a {type(source).__name__}"
        )
    path, wanted = split_name(Path(source), SUFFIXES)
    with by_library(path, "roads"):
        if path.suffix.lower() not in SUFFIXES:
            raise InputError(f"{path}: must be in one of the formats {', '.join(SUFFIXES)}")
        if path.suffix.lower() in EXTRACTS:
            found, lines = read_extract(path, travel)
            return Roads(str(path), _table(str(path), found, travel), lines, WGS84, OSM_CREDIT)
        name, frame = _layer(path, wanted)
    return _of_layer(name, frame, travel, timed)


def _layer(path: Path, wanted: str | None) -> tuple[str, Any]:
    with layers_in(path, wanted, None, ROAD_NAME) as layers:
        found = [one for one in layers if re.search("Line|Curve$|Unknown|Collection", one.kind)]
        found = [one for one in found if re.search(ROAD_NAME, one.name, re.IGNORECASE)] or found
        if not found:
            raise InputError(f"{path}: has no layer of lines, only {some(o.name for o in layers)}")
        check_one(path, "roads", [one.name for one in found])
        # A shapefile may misstate its encoding. This fits any bytes, and no names are used.
        return found[0].source, found[0].frame("ISO-8859-1", on_invalid="ignore")


def _table(source: str, found: list[Way], travel: str) -> Any:
    """The ways as one array."""
    ways = np.array(found, list(Way.__annotations__.items())).view(np.recarray)
    forward, backward = ways.forward != 0, ways.backward != 0
    if not (used := (forward | backward).sum()):
        other = setting("travel", "walk" if travel == "drive" else "drive")
        raise InputError(f"{source}: has no road to {travel} on. Is {other} meant?")
    one_way = f", {(forward != backward).sum():,} of them one-way" * (travel == "drive")
    note(f"{source}: {used:,} of {len(ways):,} lines to {travel} on{one_way}")
    return ways


def _of_layer(source: str, frame: Any, travel: str, timed: bool) -> Roads:
    if not len(frame):
        raise InputError(f"{source}: has no lines, so it cannot be the roads")
    columns = Columns(source, frame)
    meaning = cache(lambda pairs: way_of(dict(pairs), travel, columns.complete))
    found = [meaning(tuple(tags.items())) for tags in columns.tags(travel == "drive", timed)]
    ways = _table(source, found, travel)
    if timed:
        _fill_speeds(columns, ways)
    lines = _lines(columns, np.flatnonzero((ways.forward != 0) | (ways.backward != 0)))
    node = at_shared_points(lines) if CONNECTORS & columns.names.keys() else _nodes(columns, lines)
    note(f"Columns of the roads that were used: {', '.join(map(repr, columns.taken)) or 'none'}")
    credit = OSM_CREDIT if OSM_COLUMNS & columns.names.keys() else ""
    return Roads(source, ways, replace(lines, node=node), crs_of(frame), credit)


def _fill_speeds(columns: Columns, ways: Any) -> None:
    """A road with neither a speed nor a class gets the median of the others."""
    speeds = np.append(ways.forward, ways.backward)
    if not (speeds > 0).any():
        raise InputError(
            f"{columns.source}: times need a column of speeds, such as 'speed_kph' or 'maxspeed', "
            f"or of road classes, such as 'highway', or {setting('travel', 'walk')}"
        )
    if len(rows := np.unique(np.flatnonzero(np.isnan(speeds)) % len(ways))):
        usual = np.median(speeds[speeds > 0])
        cause = f"has no speed and no known class, and would get the median of {usual:.3g} km/h"
        remedy = f"Roads like it: {len(rows):,}. Give them a speed"
        doubt(f"{columns.place(rows[0])}: {cause}", remedy, accept="roads")
        ways.forward, ways.backward = np.nan_to_num(speeds, nan=usual).reshape(2, -1)


def _lines(columns: Columns, rows: Ints) -> Lines:
    """The lines of some features. Those of a feature in several parts stay apart."""
    shapes, feature = columns.frame.geometry.to_numpy()[rows], rows
    while (shapely.get_type_id(shapes) >= FIRST_COLLECTION_TYPE).any():
        shapes, whole = shapely.get_parts(shapes, return_index=True)
        feature = feature[whole]
    kept = np.isin(shapely.get_type_id(shapes), LINE_TYPES) & ~shapely.is_empty(shapes)
    if not kept.any():
        raise InputError(f"{columns.source}: has no lines, so it cannot be the roads")
    if len(others := np.setdiff1d(rows, feature[kept])):
        warn(
            f"{columns.place(others[0])}: is no line, and is ignored. "
            f"Features of that kind: {len(others):,}"
        )
    points, line = shapely.get_coordinates(shapes[kept], return_index=True)
    for at in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise InputError(f"{columns.place(feature[kept][line[at]])}: its geometry is damaged")
    if not shapely.length(shapes[kept]).any():
        raise InputError(f"{columns.source}: none of its lines has a length")
    return Lines(points, line, feature[kept])


def _nodes(columns: Columns, lines: Lines) -> Ints | None:
    """The node of each point, if two columns name the junctions at the ends of each feature."""
    if not (pair := next((p for p in NODE_COLUMNS if set(p) <= columns.names.keys()), None)):
        return None
    used = np.unique(lines.feature)
    ids = np.array([columns.values(name) for name in pair]).T[used]
    node, astray = at_stated_nodes(lines, np.unique(ids, return_inverse=True)[1].reshape(-1, 2))
    if not len(rows := used[astray | (ids == "").any(axis=1)]):
        return node
    names = " and ".join(repr(columns.names[name]) for name in pair)
    cause = f"{columns.place(rows[0])}: {names} do not name the junctions at its ends"
    doubt(f"{cause}, so all lines would be joined where they meet", "Mend them", accept="roads")
    return None
