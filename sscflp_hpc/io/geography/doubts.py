"""Places that can hardly be meant."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from ...model.costs import Floats, PointCosts
from ...model.places import Places, Travel
from ...model.values import some
from ...system.doubts import doubt
from ...system.naming import column_setting, setting
from ..sheets.sheet import plain
from .locating import Located
from .systems import PLANAR, WGS84, is_meant_for

# What lies this many times as far out as the rest is in doubt if a slip explains it, or remote.
APART, REMOTE = 3, 20
# Coordinates that are this many times those of the other table may be in another unit.
OTHER_UNIT = 200
# In degrees, a place at 0, 0 with no other within this many is a failed geocode.
NULL_ISLAND = 4
# Invented points are taken to keep away from the origin with less than this probability.
CHANCE = 0.05
SLIPS = "Check the coordinates for a failed geocode, a swap or a slip"
_doubt = partial(doubt, accept="places")


def with_axes(found: Located, other: Located) -> Located:
    """Some national grids call the northing x, and their users write either.

    Distances within one grid are the same both ways. Else the `other` table may tell.
    """
    table, crs = found.table, found.crs
    if not _by_x_and_y(found) or table.is_named("x") or plain(table.heading("x")) == "easting":
        return found
    if crs is None or found.degrees or not crs.area_of_use:
        return found
    middle, first = np.median(found.points, axis=0), crs.axis_info[0]
    inside, swapped = (is_meant_for(crs, at, table.source) for at in (middle, middle[::-1]))
    if not swapped or (inside and (first.direction != "north" or first.abbrev == "Y")):
        return found
    east, north = table.heading("x"), table.heading("y")
    gaps = [0.0, np.inf]
    if not (_by_x_and_y(other) and other.crs == crs):
        there = np.median(other.in_system(crs), axis=0)
        gaps = [float(np.linalg.norm(there - at)) for at in (middle, middle[::-1])]
    if APART * gaps[1] < gaps[0]:
        east, north, found = north, east, replace(found, points=found.points[:, ::-1].copy())
    cause = (
        f"{table.source}: took {east!r} as east and {north!r} as north. In {crs.name} both occur"
    )
    remedy = (
        f"If {east!r} is north, give {column_setting(f'{table.kind}.x', north)} and "
        f"{column_setting(f'{table.kind}.y', east)}"
    )
    _doubt(cause, remedy, decisive=APART * min(gaps) >= max(gaps) and table.options.costs is None)
    return found


def _by_x_and_y(found: Located) -> bool:
    return "x" in found.table.sheet.taken.values() and found.shapes is None


def doubt_places(
    located: Sequence[Located], ids: Sequence[Sequence[str]], places: Places, measured: Travel
) -> bool:
    """Whether any is out of place. Of the customers, and of the sites if they have a table."""
    assert isinstance(measured.distances, PointCosts)
    options, sources = located[0].table.options, [one.table.source for one in located]
    decisive = options.costs is None or options.max_distance is not None  # else they are for maps
    given = [places.customers, places.facilities][: len(ids)]
    spatial = [measured.distances.homes[:, :3], measured.distances.sites[:, :3]][: len(ids)]
    _doubt_degrees(located, decisive)
    if len(ids) > 1 and (apart := _lie_apart(given, spatial, places.degrees)):
        cause = f"{' and '.join(sources)}: {apart[0]}, such as {ids[0][0]!r} and {ids[1][0]!r}"
        remedy = "Check if one has its two coordinates swapped, or another unit or system"
        _doubt(cause, remedy, decisive=decisive and apart[1])
        return True
    points, (far, remote) = np.vstack(given), _outliers(np.vstack(spatial))
    slipped = far & _are_slips(points, points[~far], _reach(points[~far]))
    if places.degrees:
        size = abs(points).max(axis=1)
        slipped |= (size == 0) & ((size > NULL_ISLAND).sum() == (size > 0).sum() > 1)
        slipped |= remote & (size <= 1)  # there is no land there
    for flagged, stops in (slipped, decisive), (remote & ~slipped, False):
        for names, source, own in zip(ids, sources, np.split(flagged, [len(ids[0])]), strict=False):
            if own.any():
                cause = f"{source}: far from all other places: {some(compress(names, own))}"
                _doubt(cause, SLIPS, decisive=stops)
    return bool(slipped.any() or remote.any())


def _doubt_degrees(located: Sequence[Located], decisive: bool) -> None:
    unnamed = [one for one in located if one.crs is None and one.table.options.crs is None]
    if unnamed and _look_like_degrees(np.vstack([one.points for one in unnamed])):
        cause = f"{unnamed[0].table.source}: names no system, and its coordinates look like degrees"
        remedy = f"If they are, give {setting('crs', WGS84)}; if not, {setting('crs', PLANAR)}"
        _doubt(cause, remedy, decisive=decisive)
    for one in located:
        if one.crs is not None and not one.degrees and _look_like_degrees(one.points):
            cause = (
                f"{one.table.source}: is in {one.crs.name}, but its coordinates look like degrees"
            )
            _doubt(cause, f"If they are, its system must be {WGS84}", decisive=decisive)


def _look_like_degrees(points: Floats) -> bool:
    """Drawings and invented data start near the origin, or have round numbers."""
    sizes = abs(points).max(axis=0)
    if not (1 < sizes.max() <= 180 and sizes.min() <= 90 and (points.round(1) != points).any()):
        return False
    points = np.unique(points, axis=0)
    # The share of the way from the origin that the places cover, on each axis.
    covered = np.minimum(np.ptp(points, axis=0) / np.maximum(sizes, 1), 1)
    local = abs(points).min(axis=0).max() > 2 * np.ptp(points, axis=0).max()
    chance = CHANCE if (points.round(8) == points).all() else CHANCE**2  # as no geocoder writes
    distant = 0 < covered.min() < 0.7 and covered.min() ** (len(points) - 1) < chance
    worldwide = points[:, 0].min() < 0 and sizes[0] > 100 and sizes[1] < 72
    return bool(len(points) > 2 and (local or distant or worldwide))


def _radii(points: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points - np.median(points, axis=0), axis=1))


def _reach(points: Floats) -> float:
    return float(np.quantile(_radii(points), 0.9))


def _outliers(points: Floats) -> list[np.ndarray]:
    """Those `APART`, and those `REMOTE`: the outer third at most, beyond a wide empty ring."""
    distinct, inverse = np.unique(points, axis=0, return_inverse=True)
    radii = _radii(distinct)
    rising, first = np.sort(radii), max(2 * len(radii) // 3, 3)
    beyond = (rising[first:][rising[first:] > n * rising[first - 1 : -1]] for n in (APART, REMOTE))
    return [(radii >= outer.min(initial=np.inf))[inverse.ravel()] for outer in beyond]


def _are_slips(points: Floats, others: Floats, spread: float) -> np.ndarray:
    """Whether each is a placeholder, or off the `others` by a swap, a sign or a decimal mark.

    Near the origin, any point might be explained so.
    """
    middle, reach = np.median(others, axis=0), 2 * spread
    factors = (1, -1, *(10.0**power for power in (-6, -3, -2, -1, 1, 2, 3, 6)))
    slipped = ((points == 0) & (abs(middle) > reach)).any(axis=1)
    slipped |= (points[:, 0] == points[:, 1]) & (points[:, 0] < 0)
    for order in points, points[:, ::-1]:
        near = [abs(order * factor - middle) <= reach for factor in factors]
        slipped |= np.any(near, axis=0).all(axis=1)
    return np.asarray(slipped & (np.linalg.norm(middle) > APART * reach))


def _lie_apart(
    given: list[Floats], spatial: list[Floats], degrees: bool
) -> tuple[str, bool] | None:
    """How the two tables differ, if they do, and whether that can hardly be right."""
    reach = sum(map(_reach, spatial))
    gap = np.linalg.norm(np.median(spatial[0], axis=0) - np.median(spatial[1], axis=0))
    few, many = sorted(given, key=len)
    middle = np.median(few, axis=0)[None]
    slipped = 0 < APART * reach < gap and _are_slips(middle, many, sum(map(_reach, given)))[0]
    if slipped or 0 < REMOTE * reach < gap:
        return "lie far apart", slipped or (not degrees and len(few) > 2)
    sizes = [abs(points).max(axis=1) for points in given]
    if not degrees and min(map(np.count_nonzero, sizes)) > 1:
        ratio = max(np.median(one) / other.max() for one, other in (sizes, sizes[::-1]))
        if ratio > OTHER_UNIT:
            return f"the coordinates of one are about {ratio:,.0f} times those of the other", True
    return None
