"""Coordinate systems: their names and units, conversions, and how they stretch distances."""

from typing import Any

import numpy as np

from ...model.costs import EARTH_RADIUS, Floats, PointCosts
from ...system.errors import InputError
from ...system.extras import library

WGS84, PLANAR = "EPSG:4326", "planar"
KILOMETRES, UNKNOWN_UNIT = "kilometres", "units of the coordinates"
# A projection that stretches distances by more than this share is not measured in.
DISTORTION = 0.01
# Places may lie this many degrees outside the area that their system is made for.
AREA_MARGIN = 1


def system_named(name: Any, job: str) -> Any:
    """pyproj's system, or None for no name and for a system with no place on the globe."""
    pyproj = library("pyproj", f"{job}: a coordinate system")
    try:
        system = None if name is None else pyproj.CRS(name)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"crs is {name!r}, but must be {PLANAR!r} or a system such as {WGS84}"
        ) from None
    return system if system and (system.is_geographic or system.is_projected) else None


def transform(points: Floats, source: Any, target: Any, job: str) -> Floats:
    """A point that lies outside either system becomes infinite."""
    pyproj = library("pyproj", f"{job}: a coordinate system")
    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{job}: its coordinate system cannot be converted: {error}") from None
    # pyproj takes an array of one number for a number, so there is always one more.
    return np.column_stack(transformer.transform(*np.vstack([points, points[:1]]).T))[:-1]


def unit_of(projection: Any) -> tuple[str, float]:
    """The name of its unit in the plural, and how many metres that is."""
    axis = projection.axis_info[0]
    return f"{axis.unit_name}s".replace("foots", "feet"), axis.unit_conversion_factor


def earth_radius(projection: Any) -> float:
    """In its unit."""
    return 1000 * EARTH_RADIUS / unit_of(projection)[1]


def distorts(projection: Any, points: Floats, job: str) -> bool:
    """Whether near these points a short step on the map differs much from that on the ground."""
    some, radius = points[:: len(points) // 50 + 1], earth_radius(projection)
    step, each = radius * 1e-5, np.arange(len(some))
    # An equal-area projection can be true along both axes, and not along their diagonals.
    shifts = step * np.array([[np.cos(turn), np.sin(turn)] for turn in np.arange(4) * np.pi / 4])
    here, *moved = (transform(some + shift, projection, WGS84, job) for shift in (0, *shifts))
    with np.errstate(invalid="ignore"):
        steps = [PointCosts.of(here, there, np.ones(len(some)), radius) for there in moved]
        return any((abs(one.distances(each, each) / step - 1) > DISTORTION).any() for one in steps)


def is_meant_for(projection: Any, point: Floats, job: str) -> bool:
    """Whether a point lies in the area that a projection is made for, or close to it."""
    area, (lon, lat) = projection.area_of_use, transform(point[None], projection, WGS84, job)[0]
    width = (area.east - area.west) % 360 or 360
    with np.errstate(invalid="ignore"):
        along = (lon - area.west + AREA_MARGIN) % 360 <= width + 2 * AREA_MARGIN
    return bool(along and area.south - AREA_MARGIN <= lat <= area.north + AREA_MARGIN)
