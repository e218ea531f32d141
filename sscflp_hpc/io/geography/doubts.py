"""Warnings of places that can hardly be meant."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ...model.costs import Floats, PointCosts
from ...model.places import Places, Travel
from ...model.values import some
from ...system.doubts import warn

# What lies this many times as far out as all the rest is in doubt.
FAR = 20
# Coordinates that are this many times those of the other table may be in another unit.
OTHER_UNIT = 200
# Among this many customers or more, none should make most of the cost.
MANY = 20
# In degrees, a place at 0, 0 with no other within this many is a failed geocode.
NULL_ISLAND = 4


def doubt_places(
    places: Places, measured: Travel, ids: Sequence[Sequence[str]], sources: Sequence[str]
) -> None:
    """`ids` and `sources` are those of the customers, and of the sites if they have their own."""
    assert isinstance(measured.distances, PointCosts)
    tables = [measured.distances.homes[:, :3], measured.distances.sites[:, :3]][: len(ids)]
    if len(tables) > 1 and _lie_apart(*tables):
        gap = np.linalg.norm(np.median(tables[0], axis=0) - np.median(tables[1], axis=0))
        warn(
            f"{sources[0]} and {sources[1]}: lie far apart, at least {gap:,.0f} {measured.unit}, "
            f"such as {ids[0][0]!r} and {ids[1][0]!r}. Check if one has its two coordinates "
            "swapped, or another unit or coordinate system"
        )
        return
    if len(tables) > 1 and not places.degrees and (ratio := _scales(places)) > OTHER_UNIT:
        warn(
            f"{sources[0]} and {sources[1]}: the coordinates of one are about {ratio:,.0f} times "
            f"those of the other, such as {ids[0][0]!r} and {ids[1][0]!r}. Check their units"
        )
        return
    points = np.vstack(tables)
    far = _outliers(points)
    if places.degrees:
        degrees = abs(np.vstack([places.customers, places.facilities])[: len(points)]).max(axis=1)
        if (degrees > NULL_ISLAND).sum() == (degrees > 0).sum() > 1:
            far |= degrees == 0
    for names, source, flags in zip(ids, sources, np.split(far, [len(ids[0])]), strict=False):
        if flags.any():
            warn(
                f"{source}: far from all other places: {some(compress(names, flags))}. "
                "Check the coordinates for a failed geocode, a swap or a slip"
            )


def _scales(places: Places) -> float:
    """How many times as far from the origin the one table lies as the other, at the least."""
    sizes = [abs(points).max(axis=1) for points in (places.customers, places.facilities)]
    if min(np.count_nonzero(size) for size in sizes) < 2:
        return 1.0
    return float(max(np.median(one) / other.max() for one, other in (sizes, sizes[::-1])))


def _radii(points: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points - np.median(points, axis=0), axis=1))


def _outliers(points: Floats) -> np.ndarray:
    """The outer third at most, if a wide empty ring parts it from the rest."""
    distinct, inverse = np.unique(points, axis=0, return_inverse=True)
    radii = _radii(distinct)
    rising, first = np.sort(radii), max(2 * len(radii) // 3, 3)
    gaps = np.flatnonzero(rising[first:] > FAR * rising[first - 1 : -1])
    return np.asarray(radii >= (rising[first + gaps[0]] if len(gaps) else np.inf))[inverse.ravel()]


def _lie_apart(homes: Floats, sites: Floats) -> bool:
    reach = sum(np.quantile(_radii(points), 0.9) for points in (homes, sites))
    gap = np.linalg.norm(np.median(homes, axis=0) - np.median(sites, axis=0))
    return bool(0 < FAR * reach < gap)


def doubt_dominance(source: str, ids: Sequence[str], cheapest: Floats) -> None:
    """Warn if the `cheapest` trip of one customer costs more than those of all others."""
    cheapest = np.where(np.isfinite(cheapest), cheapest, 0)
    if np.count_nonzero(cheapest) >= MANY and 2 * cheapest.max() > cheapest.sum():
        warn(
            f"{source}: the cheapest trip of {ids[int(cheapest.argmax())]!r} makes "
            f"{cheapest.max() / cheapest.sum():.0%} of the cost of all customers' cheapest trips. "
            "Check its demand and its trips"
        )
