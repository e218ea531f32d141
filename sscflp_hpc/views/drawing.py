"""What pictures and pages share: a flat frame for the map, outlines, and the areas' colours."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..io.geography.systems import WGS84, transform
from ..io.results.layers import service_areas
from ..model.costs import EARTH_RADIUS, Floats, Ints, PointCosts
from ..model.places import Places, Polylines
from ..model.problem import Problem, provenance_of
from ..system.errors import InputError
from ..system.extras import library
from .words import names_of

# Apart from each other and from the red of alarms, and light enough to carry dark markers.
PALETTE = (
    "#4f93d2",
    "#f39c3d",
    "#5cb567",
    "#e377ab",
    "#9179cf",
    "#e3c22b",
    "#35b8b4",
    "#b07a55",
    "#a4c23f",
    "#f08576",
)
INK, ROAD, NEUTRAL, RED, GREEN = "#1d2733", "#cfcabf", "#9aa7b5", "#c4262e", "#14783c"
# For their colours, facilities that are never open together count as this much further apart.
NEVER_TOGETHER = 3
# Of a name in a picture.
LETTERS = 22
METRES = {"metres": 1.0, "kilometres": 1000.0}


def _lines(points: Floats, sizes: Ints) -> Polylines:
    return Polylines(points, np.append(0, sizes.cumsum()))


def short(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= LETTERS else name[: LETTERS - 1] + "\N{HORIZONTAL ELLIPSIS}"


def site_names(problem: Problem) -> Any:
    """What a map calls each facility: its name, or else its id."""
    names = names_of(problem, "facility") or problem.facility_ids
    return np.array([n or id for n, id in zip(names, problem.facility_ids, strict=True)], object)


def credit_of(problem: Problem) -> str:
    """What must be said of the source of the roads, if anything."""
    travel = provenance_of(problem).travel
    return f"Roads: {travel.credit}" if travel and travel.credit else ""


def unwrapped(places: Places, points: Floats) -> Floats:
    """Points with their longitudes in one piece: the globe is cut in its widest empty stretch."""
    if not places.degrees:
        return points
    taken = np.sort((np.append(places.customers[:, 0], places.facilities[:, 0]) + 180) % 360 - 180)
    gaps = np.diff(taken, prepend=taken[-1] - 360)
    west = taken[gaps.argmax()] - gaps.max() / 2
    return np.column_stack([(points[:, 0] - west) % 360 + west, points[:, 1]])


def stretch(places: Places) -> float:
    """The length of a unit of y on the map, in units of x."""
    latitude = np.radians(np.median(places.customers[:, 1]))
    return float(1 / max(np.cos(latitude), 0.05)) if places.degrees else 1.0


def metres_per_unit(problem: Problem) -> float | None:
    """The length on the ground of a unit of x in the middle of the map, if that is known."""
    places, travel = problem.places, provenance_of(problem).travel
    assert places
    if places.degrees:
        return math.radians(1000 * EARTH_RADIUS) / stretch(places)
    if places.crs is not None:
        step = np.median(places.customers, axis=0) + np.array([[0, 0], [1, 0]])
        with contextlib.suppress(InputError):  # a local system has no place on the globe
            ends = transform(step, places.crs, WGS84, "a map")
            ground = PointCosts.of(ends[:1], ends[1:], np.ones(1), 1000 * EARTH_RADIUS)
            if 0 < (length := float(ground.dense().table[0, 0])) < np.inf:
                return length
    return METRES.get(travel.unit) if travel and isinstance(travel.distances, PointCosts) else None


def outlines(places: Places, shapes: Any) -> tuple[Polylines, Ints]:
    """The outlines of shapes, and how many each shape has. Those of holes run the other way."""
    shapely = library("shapely", "a map of polygons")
    parts, owner = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points = unwrapped(places, shapely.get_coordinates(rings))
    counts = np.bincount(owner[part], minlength=len(shapes))
    return _lines(points, shapely.get_num_coordinates(rings)), counts


def area_outlines(places: Places, assignment: Ints) -> Polylines:
    """The outlines of the facilities' service areas, for customers that are polygons."""
    return outlines(places, service_areas(places, assignment)[1])[0]


def roads_of(problem: Problem) -> Polylines | None:
    """The roads in and around the places. An extract may reach far beyond them."""
    places, roads = problem.places, provenance_of(problem).roads
    assert places
    if not len(roads):
        return None
    points, sizes = unwrapped(places, np.concatenate(roads)), np.array([len(r) for r in roads])
    used = unwrapped(places, np.vstack([places.customers, places.facilities]))
    around = np.ptp(used, axis=0).max() or np.inf
    starts = np.cumsum(sizes) - sizes
    low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    near = ((high >= used.min(axis=0) - around) & (low <= used.max(axis=0) + around)).all(axis=1)
    return _lines(points[np.repeat(near, sizes)], sizes[near]) if near.any() else None


def colours(places: Places, spots: Floats, plans: Sequence[Ints]) -> Ints:
    """For each of the `spots`, one position in the palette for all `plans`, given as open sites.

    It differs from those of its neighbours, above all of those that are open in the same plan.
    """
    used = np.unique(np.concatenate(plans))
    is_open = np.array([np.isin(used, opened) for opened in plans])
    points = unwrapped(places, spots[used]) * [1, stretch(places)]
    chosen = np.zeros(len(spots), np.int64)
    for k in range(1, len(used)):
        together = is_open[is_open[:, k], :k].any(axis=0)
        distance = np.hypot(*(points[:k] - points[k]).T) * np.where(together, 1, NEVER_TOGETHER)
        nearest = np.full(len(PALETTE), np.inf)
        np.minimum.at(nearest, chosen[used[:k]], distance)
        chosen[used[k]] = nearest.argmax()
    return chosen
