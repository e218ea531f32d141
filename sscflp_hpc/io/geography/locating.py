"""Where a table's rows are, by its columns or its geometry, and in which coordinate system."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.costs import Floats
from ...system.doubts import doubt, note
from ...system.errors import InputError
from ...system.extras import library
from ...system.naming import column_setting, setting
from ..tables.table import Table
from .polygons import centroids, mended
from .systems import PLANAR, WGS84, system_named, transform

# The most that a cell of Excel holds.
EXCEL_LETTERS = 32767
# A geometry as PostGIS copies it to a text file.
HEX_WKB = "0[01][0-9A-Fa-f]{40,}"
POLYGONS = ("Polygon", "MultiPolygon")
PAIRS = (("lon", "lat"), ("x", "y"))


@dataclass
class Located:
    """The rows of a table as `points`. `crs` is None where it is unknown."""

    table: Table
    points: Floats
    crs: Any = None
    degrees: bool = False
    shapes: Any = None

    def in_system(self, crs: Any) -> Floats:
        if self.crs is None or crs is None or self.crs == crs:
            return self.points
        points = transform(self.points, self.crs, crs, self.table.source)
        for row in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
            raise InputError(f"{self.table.sheet.place(row)}: lies outside its coordinate system")
        return points


def locate(table: Table) -> Located | None:
    """The table's places: from named columns, else its geometry, else the usual columns."""
    named = [pair for pair in PAIRS if any(map(table.is_named, pair))]
    if (geometry := _geometry(table)) is None:
        present = (pair for pair in (*named, *PAIRS) if any(map(table.has, pair)))
        return next((_by_columns(table, pair) for pair in present), None)
    found = _in_its_system(table, centroids(geometry))
    if polygons := all(shape.geom_type in POLYGONS for shape in geometry):
        found.shapes, found.points = mended(geometry, found.degrees)
    if named and named[0][0] == "lon" and found.crs is not None:
        found.points = _by_columns(table, named[0]).in_system(found.crs)
    elif named or (polygons and _has_own_points(table, found.shapes)):
        roles = named[0] if named else PAIRS[1]
        found.points = np.column_stack([table.numbers(role) for role in roles])
        note(
            f"{table.source}: measuring from the columns {' and '.join(map(table.heading, roles))}"
        )
    elif polygons:
        note(f"{table.source}: measuring from the polygons' centroids")
        _doubt_centroids(table)
    return _checked(found)


def _by_columns(table: Table, pair: tuple[str, str]) -> Located:
    points = np.column_stack([table.numbers(role) for role in pair])
    found = Located(table, points, WGS84, True) if "lon" in pair else _in_its_system(table, points)
    return _checked(found, table.need(pair[1]), table.need(pair[0]))


def _in_its_system(table: Table, points: Floats) -> Located:
    given, crs = table.options.crs, table.sheet.crs
    if given == PLANAR or (crs is None and given is None):
        return Located(table, points)
    if crs is None and str(given).upper() == WGS84:
        return Located(table, points, WGS84, True)
    crs = system_named(given if crs is None else crs, table.source)
    # GeoJSON counts as degrees unless it says otherwise, and many files in metres do not.
    if given is not None and crs and crs.is_geographic and (abs(points) > [360, 90]).any():
        crs = system_named(given, table.source)
    return Located(table, points, crs, bool(crs and crs.is_geographic))


def _checked(found: Located, lat: int | None = None, lon: int | None = None) -> Located:
    for axis, name, column, most in (1, "latitude", lat, 90), (0, "longitude", lon, 360):
        for row in np.flatnonzero(found.degrees & (abs(found.points[:, axis]) > most))[:1]:
            value = found.points[row, axis]
            hint = f"Planar coordinates need the columns x and y, or {setting('crs', PLANAR)}"
            if column is None:
                hint = f"If these are no degrees, name their system with {setting('crs')}"
            if (abs(found.points) <= [90, 180]).all():
                hint = "Are longitude and latitude swapped?"
            cause = f"the {name} is {value:.10g}, but must be from -{most} to {most}. {hint}"
            if column is None:
                raise InputError(f"{found.table.sheet.place(row)}: {cause}")
            raise found.table.error(row, column, cause)
    return found


def _geometry(table: Table) -> Any:
    geometry = None if table.is_named("geometry") else table.sheet.geometry
    if geometry is None and (column := table.column("geometry")) is not None:
        shapely = library("shapely", f"{table.source}: a geometry")
        texts = [str(cell).strip() for cell in table.sheet.take(column, "geometry")]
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


def _has_own_points(table: Table, shapes: Any) -> bool:
    """Whether columns give each polygon a point. Those of another system lie elsewhere."""
    with suppress(InputError):
        points = np.column_stack([table.numbers("x"), table.numbers("y")])
        low, high = np.hsplit(library("shapely", "a geometry").bounds(shapes), 2)
        if (abs(points - (low + high) / 2) <= high - low).all():
            return True
    table.leave("x")
    table.leave("y")
    return False


def _doubt_centroids(table: Table) -> None:
    """A site's polygon may be the area that it reaches, if its table has a point for it too."""
    sheet, role = table.sheet, f"{table.kind}.geometry"
    if table.kind != "facilities" or table.is_settled("geometry") or table.is_settled("lon"):
        return
    remedies = {
        name: column_setting(role, name)
        for name, cells in zip(sheet.header, sheet.columns, strict=True)
        if re.match(r"(SRID=\d+;)?POINT\b", str(cells[0]).upper())
    }
    if table.has("lon", "lat"):
        remedies[table.heading("lon")] = column_setting("lon", table.heading("lon"))
    for name, remedy in list(remedies.items())[:1]:
        doubt(
            f"{table.source}: has polygons, whose centroids are taken, but also points in {name!r}",
            f"To take the points, give {remedy}",
            accept="places",
        )
