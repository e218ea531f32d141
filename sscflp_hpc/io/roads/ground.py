"""One plane for the roads and the places, and how lengths are measured on it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...model.costs import EARTH_RADIUS, Floats
from ...model.places import Places
from ...system.errors import InputError
from ...system.naming import setting
from ..geography.systems import (
    KILOMETRES,
    PLANAR,
    UNKNOWN_UNIT,
    WGS84,
    distorts,
    earth_radius,
    system_named,
    transform,
    unit_of,
)


@dataclass(frozen=True)
class Ground:
    """The coordinate systems of the `roads` and the `places`: both known, or both None.

    Lengths are in a `unit` of so many `metres`. Without a `radius`, the plane is that of the
    places. With one, it is the stereographic projection of a sphere around a `centre`. That keeps
    angles, so a road's nearest point is the same as on the sphere, and it has no seam at 180°.
    """

    source: str
    roads: Any = None
    places: Any = None
    unit: str = UNKNOWN_UNIT
    metres: float | None = None
    radius: float = 0.0
    centre: tuple[float, float] = (0.0, 0.0)

    def convert(self, points: Floats, source: Any, target: Any) -> Floats:
        if source is None or source == target:
            return points
        converted = transform(points, source, target, self.source)
        for x, y in points[~np.isfinite(converted).all(axis=1)][:1]:
            raise InputError(
                f"{self.source}: the point {x:.10g}, {y:.10g} lies outside the coordinate system "
                "of the roads or of the places"
            )
        return converted

    def flat(self, points: Floats, system: Any) -> Floats:
        """Points of one of the two systems, on the plane."""
        if not self.radius:
            return self.convert(points, system, self.places)
        lon, lat = np.radians(self.convert(points, system, WGS84) - [self.centre[0], 0]).T
        sine, cosine = np.sin(np.radians(self.centre[1])), np.cos(np.radians(self.centre[1]))
        east, ahead, up = np.cos(lat) * np.sin(lon), np.cos(lat) * np.cos(lon), np.sin(lat)
        scale = 2 * self.radius / (1 + sine * up + cosine * ahead)
        return np.column_stack([scale * east, scale * (cosine * up - sine * ahead)])

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        """Between points of the plane: straight, or along great circles."""
        length: Floats = np.hypot(*(ends - starts).T)
        if not self.radius:
            return length
        diameter = 2 * self.radius
        stretch = [1 + ((points / diameter) ** 2).sum(axis=1) for points in (starts, ends)]
        chord = length / np.sqrt(stretch[0] * stretch[1])
        return np.asarray(diameter * np.arcsin(np.minimum(chord / diameter, 1)))

    def drawn(self, points: Floats) -> tuple[Floats, Floats]:
        """The roads' points without a jump at 180°, and the metres in a step along each axis.

        Lines are straight in the system that they were drawn in, and meet exactly only there.
        """
        if self.roads is None:
            return points, np.ones(2)
        if not self.roads.is_geographic:
            return points, np.full(2, self.roads.axis_info[0].unit_conversion_factor)
        turns = np.round((points[:, :1] - points[0, 0]) / 360)
        degree = np.radians(1000 * EARTH_RADIUS)
        widths = np.array([np.cos(np.radians(np.median(points[:, 1]))), 1])
        return points - turns * [360, 0], degree * widths


def ground_of(
    source: str, points: Floats, own: Any, places: Places, given: str | None, unit: str | None
) -> Ground:
    """For roads with these `points` and their `own` system.

    `given` is the user's system for coordinates that have none, and `unit` that of straight lines.
    """
    if given == PLANAR and not places.degrees:
        return Ground(source)
    roads, theirs = _systems(source, points, own, places, given)
    if theirs is None:
        return Ground(source)
    centre = Ground(source).convert(places.customers[:1], theirs, WGS84)[0]
    sphere = Ground(source, roads, theirs, KILOMETRES, 1000.0, EARTH_RADIUS, tuple(centre))
    if theirs.is_geographic or unit == KILOMETRES:
        return sphere
    unit, metres = unit_of(theirs)
    radius = earth_radius(theirs) if distorts(theirs, places.customers, source) else 0.0
    return replace(sphere, unit=unit, metres=metres, radius=radius)


def _systems(
    source: str, points: Floats, own: Any, places: Places, given: str | None
) -> tuple[Any, Any]:
    """Those of the roads and the places. Where only one is known, it holds for both."""
    known = partial(system_named, job=source)
    roads, theirs = known(own), known(places.crs or (WGS84 if places.degrees else None))
    may_be_degrees = (abs(points) <= [360, 90]).all()
    if roads and roads.is_geographic and not may_be_degrees:
        roads = None  # GeoJSON claims degrees for any numbers
    roads = roads or known(None if given == PLANAR else given) or theirs
    if roads and roads.is_geographic and not may_be_degrees:
        hint = f"Name their system with {setting('crs')}, or save it in the file"
        if (abs(points) <= [90, 180]).all():
            hint = "Are longitude and latitude swapped?"
        raise InputError(f"{source}: its coordinates are not degrees, as the places' are. {hint}")
    if roads and roads.is_geographic and not theirs:
        raise InputError(
            f"{source}: has degrees, but the places have planar coordinates. Name their system "
            f"with {setting('crs')}, or if the roads are planar too, give {setting('crs', PLANAR)}"
        )
    return roads, theirs or roads
