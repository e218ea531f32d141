"""Where a table's rows are, by its columns or its geometry."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from ...model.costs import Floats
from ...system.doubts import note
from ...system.errors import InputError
from ...system.extras import library
from ..tables.table import Table
from .antimeridian import crossing, cut, joined
from .coordinates import Located, checked, doubt_axes, in_its_system
from .systems import WGS84

# The most that a cell of Excel holds.
EXCEL_LETTERS = 32767
# A geometry as PostGIS copies it to a text file.
HEX_WKB = "0[01][0-9A-Fa-f]{40,}"
POLYGONS = ("Polygon", "MultiPolygon")


def locate(table: Table) -> Located | None:
    """The table's places: from named columns, else its geometry, else the usual columns."""
    named = [pair for pair in (("lon", "lat"), ("x", "y")) if any(map(table.is_named, pair))]
    geometry = _geometry(table)
    if geometry is None:
        pair = next(
            (pair for pair in (*named, ("lon", "lat"), ("x", "y")) if any(map(table.has, pair))),
            None,
        )
        if pair is None:
            return None
        points = np.column_stack([table.numbers(role) for role in pair])
        found = (
            Located(table, points, WGS84, True)
            if pair[0] == "lon"
            else in_its_system(table, points, False)
        )
        if pair[0] == "x" and not named:
            doubt_axes(found)
        return checked(found, table.need(pair[1]), table.need(pair[0]))
    shapely = library("shapely", f"{table.source}: a geometry")
    polygons = all(shape.geom_type in POLYGONS for shape in geometry)
    found, geometry = in_its_system(table, _centroids(geometry), True), geometry.copy()
    across = crossing(geometry) if found.degrees and polygons else []
    if polygons:
        geometry[across] = [cut(shape) for shape in geometry[across]]
        broken = ~shapely.is_valid(geometry)
        geometry[broken] = shapely.make_valid(geometry[broken], method="structure")
        found.points = _centroids(geometry)
    for row in across:
        lon, lat = _centroids(joined(geometry[row]))[0]
        found.points[row] = (lon + 180) % 360 - 180, lat
    found.shapes = geometry if polygons else None
    if named and named[0][0] == "lon" and found.crs is not None:
        own = Located(
            table, np.column_stack([table.numbers(role) for role in named[0]]), WGS84, True
        )
        found.points = checked(own, table.need("lat"), table.need("lon")).in_system(found.crs)
    elif named or (polygons and _has_own_points(table, shapely.bounds(geometry))):
        roles = named[0] if named else ("x", "y")
        found.points = np.column_stack([table.numbers(role) for role in roles])
        note(
            f"{table.source}: measuring from the columns {' and '.join(map(table.heading, roles))}"
        )
    elif polygons:
        note(f"{table.source}: measuring from the polygons' centroids")
    return checked(found)


def _centroids(geometry: Any) -> Floats:
    shapely = library("shapely", "a geometry")
    return np.asarray(shapely.get_coordinates(shapely.centroid(geometry)))


def _geometry(table: Table) -> Any:
    geometry = table.sheet.geometry
    if geometry is None and (column := table.column("geometry")) is not None:
        shapely = library("shapely", f"{table.source}: a geometry")
        texts = [str(cell).strip() for cell in table.take(column, "geometry")]
        if system := re.match(r"SRID=(\d+);", texts[0]):  # as PostGIS writes it
            table.sheet.crs = f"EPSG:{system[1]}"
            texts = [text.removeprefix(system[0]) for text in texts]
        binary = re.fullmatch(HEX_WKB, texts[0])
        geometry = (shapely.from_wkb if binary else shapely.from_wkt)(texts, on_invalid="ignore")
        if binary and (code := shapely.get_srid(geometry[0])) > 0:
            table.sheet.crs = f"EPSG:{code}"
        for row in (row for row, text in enumerate(texts) if len(text) == EXCEL_LETTERS):
            if geometry[row] is None:
                cause = (
                    f"is cut off after {EXCEL_LETTERS} characters, as Excel does. Use a GIS file"
                )
                raise table.error(row, column, cause)
    if geometry is None or all(shape is None for shape in geometry):
        return None
    for row, shape in enumerate(geometry):
        if shape is None or shape.is_empty or not np.isfinite(shape.bounds).all():
            raise InputError(f"{table.sheet.place(row)}: its geometry is empty or damaged")
    return geometry


def _has_own_points(table: Table, bounds: Floats) -> bool:
    """Whether columns give each polygon a point. Those of another system lie elsewhere."""
    with suppress(InputError):
        points = np.column_stack([table.numbers("x"), table.numbers("y")])
        low, high = bounds[:, :2], bounds[:, 2:]
        if (abs(points - (low + high) / 2) <= high - low).all():
            return True
    table.leave("x")
    table.leave("y")
    return False
