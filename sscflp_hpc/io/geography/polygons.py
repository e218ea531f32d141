"""Polygons: their centres, their borders, and which one a point lies in.

In degrees, they may lie on both sides of the antimeridian.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.costs import EARTH_RADIUS, Floats, Ints
from ...model.places import Places
from ...model.values import some
from ...system.doubts import warn
from ...system.extras import shapely

# The default tolerance, as a share of the width of the median polygon.
TOLERANCE = 1e-4
# Polygons that meet in a corner run within the tolerance of each other for a few times its size.
CORNER_LENGTHS = 20


def lies_across(longitudes: Floats) -> bool:
    """Whether these are far from Greenwich, and on both sides."""
    far = abs(longitudes)
    both = longitudes.min() < 0 < longitudes.max()
    return bool(both and 90 < far.min() < 180)


def eastwards(points: Floats) -> Floats:
    """The points with longitudes from 0 to 360, which have no jump at 180."""
    return np.column_stack([points[:, 0] % 360, points[:, 1]])


def joined(shape: Any) -> Any:
    """A shape in one piece, with longitudes from 0 to 360."""
    parts = shapely.get_parts(shapely.transform(shape, eastwards))
    return shapely.union_all(shapely.make_valid(parts, method="structure"))


def cut(shape: Any) -> Any:
    """A crossing shape with a part on each side, as GeoJSON asks."""
    whole = joined(shape)
    west = shapely.intersection(whole, shapely.box(0, -90, 180, 90))
    east = shapely.intersection(whole, shapely.box(180, -90, 360, 90))
    parts = shapely.get_parts([west, shapely.transform(east, lambda points: points - [360, 0])])
    kept = (shapely.get_dimensions(parts) == shapely.get_dimensions(whole)) & ~shapely.is_empty(
        parts
    )
    return shapely.union_all(parts[kept])


def centroids(shapes: Any) -> Floats:
    return np.asarray(shapely.get_coordinates(shapely.centroid(shapes)))


def mended(shapes: Any, degrees: bool) -> tuple[Any, Floats]:
    """Valid polygons, which are cut at the antimeridian, and their centroids."""
    shapes = shapes.copy()
    bounds = shapely.bounds(shapes)
    wide = np.flatnonzero(degrees & (bounds[:, 2] - bounds[:, 0] > 180)).tolist()
    across = [k for k in wide if lies_across(shapely.get_coordinates(shapes[k])[:, 0])]
    shapes[across] = [cut(shape) for shape in shapes[across]]
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
    points = centroids(shapes)
    for row in across:
        lon, lat = centroids(joined(shapes[row]))[0]
        points[row] = (lon + 180) % 360 - 180, lat
    return shapes, points


def _in_one_piece(places: Places) -> tuple[Any, Floats]:
    """The customers' polygons and the facilities' points, with no jump at 180 degrees."""
    if places.degrees:
        bounds = shapely.bounds(places.shapes)
        if lies_across(np.append(bounds[:, ::2], places.customers[:, 0])):
            return np.array([joined(shape) for shape in places.shapes]), eastwards(
                places.facilities
            )
    return places.shapes, places.facilities


def borders(places: Places, corners: bool, tolerance: float | None, ids: Sequence[str]) -> Ints:
    """The pairs of polygons that come within `tolerance` along a line, or if `corners` anywhere.

    Real polygons overlap, leave slivers, and touch without sharing a vertex.
    """
    shapes, _ = _in_one_piece(places)
    if places.degrees:  # to kilometres, closely enough for a tolerance

        def flatten(points: np.ndarray) -> np.ndarray:
            narrowing = np.cos(np.radians(np.median(places.customers[:, 1])))
            return np.asarray(np.radians(points) * [narrowing, 1] * EARTH_RADIUS)

        shapes = shapely.transform(shapes, flatten)
    width = float(np.sqrt(np.median(shapely.area(shapes))))
    tolerance = max(TOLERANCE * width if tolerance is None else tolerance, 1e-9 * width)
    first, second = shapely.STRtree(shapes).query(shapes, "dwithin", tolerance)
    _doubt_parts(shapes, tolerance, ids)
    if not corners:
        first, second = first[first != second], second[first != second]
        outlines, widened = shapely.boundary(shapes), shapely.buffer(shapes, tolerance, quad_segs=2)
        shared = shapely.length(shapely.intersection(outlines[first], widened[second]))
        # Under a coarse tolerance, a short border is told from a corner as well as can be.
        long = shared > max(min(CORNER_LENGTHS * tolerance, 0.01 * width), 4.1 * tolerance)
        first, second = first[long], second[long]
    return np.column_stack([first, second])


def _doubt_parts(shapes: Any, tolerance: float, ids: Sequence[str]) -> None:
    several = np.flatnonzero(shapely.get_num_geometries(shapes) > 1)
    apart = shapely.get_num_geometries(shapely.buffer(shapes[several], tolerance, quad_segs=2)) > 1
    if apart.any():
        warn(
            f"these units have parts that do not touch: {some(ids[j] for j in several[apart])}. "
            "Each counts as one, so an area may be in pieces on the map. "
            "To rule that out, give each part a row of its own"
        )


def containing(places: Places) -> Ints:
    """For each facility, the polygon that it lies in, or else the nearest."""
    shapes, points = _in_one_piece(places)
    nearest = shapely.STRtree(shapes).query_nearest(shapely.points(points), all_matches=False)
    return np.asarray(nearest[1])
