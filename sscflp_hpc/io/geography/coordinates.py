"""The coordinate system of a table's points, and whether they can lie in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.costs import Floats
from ...system.doubts import warn
from ...system.errors import InputError
from ...system.naming import column_setting, setting
from ..sheets.sheet import plain
from ..tables.table import Table
from .systems import PLANAR, WGS84, system_named, transform

# Places may lie this many degrees outside the area that their system is made for.
AREA_MARGIN = 1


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


def in_its_system(table: Table, points: Floats, layer: bool) -> Located:
    given, crs = table.options.crs, table.sheet.crs
    if given == PLANAR:
        return Located(table, points)
    if crs is None and given is None:
        if _look_like_degrees(points):
            doubt = (
                f"{table.source}: names no coordinate system, and its coordinates look like degrees"
            )
            remedy = f"If they are, give {setting('crs', WGS84)}; if not, {setting('crs', PLANAR)}"
            if layer:
                raise InputError(f"{doubt}. {remedy}")
            warn(f"{doubt}. They are measured as x and y in a plane. {remedy}")
        return Located(table, points)
    if crs is None and str(given).upper() == WGS84:
        return Located(table, points, WGS84, True)
    crs = system_named(given if crs is None else crs, table.source)
    # GeoJSON counts as degrees unless it says otherwise, and many files in metres do not.
    if given is not None and crs and crs.is_geographic and (abs(points) > [360, 90]).any():
        crs = system_named(given, table.source)
    if crs and crs.is_projected and _look_like_degrees(points):
        warn(
            f"{table.source}: is taken to be in {crs.name}, but its coordinates look like "
            f"degrees. If they are, its system must be {WGS84}"
        )
    return Located(table, points, crs, bool(crs and crs.is_geographic))


def _look_like_degrees(points: Floats) -> bool:
    """Drawings and invented data start near the origin, or have round numbers."""
    in_range = (abs(points) <= [180, 90]).all() and (points.round(1) != points).any()
    far = abs(points).min(axis=0).max() > 2 * np.ptp(points, axis=0).max()
    return bool(in_range and far and len(points) > 2)


def checked(found: Located, lat: int | None = None, lon: int | None = None) -> Located:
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


def doubt_axes(found: Located) -> None:
    """Some national grids call the northing x, and their users write either."""
    table, crs = found.table, found.crs
    x, y = table.heading("x"), table.heading("y")
    if crs is None or found.degrees or not (area := crs.area_of_use) or plain(x) == "easting":
        return

    def is_inside(point: Floats) -> bool:
        lon, lat = transform(point[None], crs, WGS84, table.source)[0]
        width = (area.east - area.west) % 360 or 360
        along = (lon - area.west + AREA_MARGIN) % 360 <= width + 2 * AREA_MARGIN
        return bool(along and area.south - AREA_MARGIN <= lat <= area.north + AREA_MARGIN)

    middle, first = np.median(found.points, axis=0), crs.axis_info[0]
    north_first = first.direction == "north" and first.abbrev != "Y"
    with np.errstate(invalid="ignore"):
        inside, swapped = is_inside(middle), is_inside(middle[::-1])
    if swapped and (north_first or not inside):
        cause = "gives north first" if inside else "is not meant for where that puts them"
        warn(
            f"{table.source}: took {x!r} as east and {y!r} as north, but {crs.name} {cause}. "
            f"If {x!r} is north, give {column_setting(f'{table.kind}.x', y)} and "
            f"{column_setting(f'{table.kind}.y', x)}"
        )
