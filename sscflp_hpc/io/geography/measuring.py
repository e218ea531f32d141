"""Straight distances between the customers and the sites."""

import numpy as np

from ...model.costs import EARTH_RADIUS, PointCosts
from ...model.places import Places, Travel
from ...system.errors import InputError
from ...system.naming import setting
from .locating import Located
from .systems import KILOMETRES, UNKNOWN_UNIT, WGS84, distorts, earth_radius, unit_of

# Distances that differ by less than this share may be equal but for rounding.
SHORTLIST_MARGIN = 1e-9


def measure(customers: Located, sites: Located) -> tuple[Places, Travel, str]:
    """Both in the customers' system, the distances between them, and in words what those are."""
    degrees = customers.degrees or sites.degrees
    for unknown, other in (customers, sites), (sites, customers):
        if unknown.crs is None and other.degrees:
            raise InputError(
                f"{unknown.table.source}: has planar coordinates, but {other.table.source} has "
                f"degrees. Name the system of the planar ones with {setting('crs')}"
            )
    crs = sites.crs if customers.crs is None else customers.crs
    name = crs if crs is None or isinstance(crs, str) else crs.to_wkt()
    places = Places(
        customers.points, sites.in_system(crs), customers.degrees, name, customers.shapes
    )
    radius, unit, words = 0.0, UNKNOWN_UNIT, "planar distances"
    if degrees:
        radius, unit, words = EARTH_RADIUS, KILOMETRES, f"great-circle {KILOMETRES}"
    elif crs is not None:
        unit = unit_of(crs)[0]
        words = f"planar distances in {unit}"
        Located(customers.table, customers.points, crs).in_system(WGS84)  # names a stray point
        if any(
            distorts(crs, at, sites.table.source) for at in (places.customers, places.facilities)
        ):
            radius = earth_radius(crs)
            words = f"great-circle {unit}, as {crs.name} distorts them here"
    ends = [places.customers, places.facilities]
    if radius:
        ends = [
            Located(one.table, one.points, crs if one.crs is None else one.crs).in_system(WGS84)
            for one in (customers, sites)
        ]
    distances = PointCosts.of(ends[0], ends[1], np.ones(len(ends[0])), radius)
    return places, Travel(distances, unit), words


def nearest_customers(costs: PointCosts) -> list[int]:
    """For each facility, the position of the nearest customer; of equally near ones, the first."""
    from scipy.spatial import KDTree

    tree, sites = KDTree(costs.homes[:, :3]), costs.sites[:, :3]
    # The tree rounds in its own way and breaks ties as it likes, so it only gives a shortlist.
    lengths, found = tree.query(sites, k=2)
    reaches = lengths[:, 0] * (1 + SHORTLIST_MARGIN)
    nearest: list[int] = found[:, 0].tolist()
    for i in np.flatnonzero(lengths[:, 1] <= reaches):
        near = np.array(tree.query_ball_point(sites[i], reaches[i], return_sorted=True))
        nearest[i] = int(near[costs.distances(near, np.array([i])).argmin()])
    return nearest
