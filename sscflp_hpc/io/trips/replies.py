"""A router's reply in JSON, whose rows and columns go by position."""

import os
import re
from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from ...model.costs import EARTH_RADIUS, Floats, Ints, PointCosts
from ...model.places import Places
from ...model.values import LARGEST, some
from ...system.doubts import doubt, note, warn
from ...system.errors import InputError
from ...system.naming import setting
from ..files import json_in, read_start, read_text
from ..geography.measuring import nearest_customers
from ..geography.systems import WGS84, transform
from ..options import Options
from ..sheets.layers import LAYERS
from .ends import LENGTHS, Sides, Trips
from .makers import MEMBERS, means_no_route

# In metres: what rounding may add to a router's own shift of a place, the shift that is assumed
# where it states none, and a shift that is worth a warning.
ROUNDING, USUAL_SHIFT, FAR = 25, 500, 1000


def is_reply(source: Any) -> bool:
    """By its name, or by its start: a reply is often saved under any name."""
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):
        return False
    if (suffix := Path(source).suffix.lower()) in LAYERS and suffix != ".json":
        return False
    start = read_start(Path(source))
    is_json = suffix == ".json" or re.match(r'\s*\{\s*"\w+"\s*:', start)
    return bool(is_json) and not re.search(r'"(features|FeatureCollection)"', start)


def read_reply(path: Path, sides: Sides, options: Options, places: Places | None) -> Trips:
    reply = json_in(path, read_text(path, options.encoding))
    if not isinstance(reply, dict):
        raise InputError(f"{path}: is neither a layer nor the reply of a router")
    if str(reply.get("code", "ok")).lower() != "ok" or "error" in reply:
        cause = reply.get("message") or reply.get("error") or reply["code"]
        raise InputError(f"{path}: holds an error of the router, and no trips: {cause}")
    try:
        members = {name: np.array(rows, float) for name, rows in _members(reply).items()}
    except (TypeError, KeyError, IndexError, ValueError):
        raise InputError(f"{path}: its trips are not rows of numbers, all of one length") from None
    values = members[measure := _measure(path, members, options)]
    values[means_no_route(values)] = np.nan
    if values.ndim != 2 or (np.isfinite(values) & (values > LARGEST)).any():
        raise InputError(f"{path}: its {measure}s must be rows of numbers, 0 or more")
    values = _arranged(path, reply, values, sides, places)
    for j, i in np.argwhere(values < 0)[:1].tolist():
        doubt(
            f"{path}: the {measure} from {sides.customers.ids[j]!r} to {sides.sites.ids[i]!r} is "
            f"{values[j, i]:g}. Such values, {(values < 0).sum()} in all, would count as 0",
            "Ask the router for those pairs one by one",
            accept="trips",
        )
        values = np.maximum(values, 0)
    if gaps := np.isnan(values).sum():
        note(f"{path}: has no route for {gaps} pairs")
    if isinstance(guessed := reply.get("fallback_speed_cells"), list) and guessed:
        warn(
            f"{path}: OSRM found no route for {len(guessed)} pairs, and gave them a straight line. "
            "To forbid them, ask without fallback_speed"
        )
    customer, facility = np.divmod(np.arange(values.size), values.shape[1])
    origins = sides.end(list(sides.customers.ids), customer, lambda _: str(path))
    destinations = sides.end(sides.sites.ids, facility, lambda _: str(path))
    unit = "seconds" if measure == "time" else "units of the reply's distances"
    return Trips(str(path), origins, destinations, values.ravel(), measure, values.ravel(), unit)


def _members(reply: dict[str, Any]) -> dict[str, Any]:
    """The matrices of a reply, by their measures."""
    trips = reply.get("sources_to_targets", reply)
    if isinstance(trips, dict):
        return {MEMBERS[name]: trips[name] for name in MEMBERS if trips.get(name) is not None}
    # Valhalla's verbose form has an object for each trip, in one list or in a list of rows.
    flat = [trip for row in trips for trip in (row if isinstance(row, list) else [row])]
    rows, columns = ([trip[end] for trip in flat] for end in ("from_index", "to_index"))
    members = {}
    for measure in (measure for measure in LENGTHS if any(measure in trip for trip in flat)):
        members[measure] = np.full((len(set(rows)), len(set(columns))), np.nan)
        members[measure][rows, columns] = np.array([trip.get(measure) for trip in flat], float)
    return members


def _measure(path: Path, members: dict[str, Any], options: Options) -> str:
    if not members:
        raise InputError(f"{path}: is no layer, and has no 'durations' or 'distances' of a router")
    if options.costs_are in members or (len(members) == 1 and not options.costs_are):
        return options.costs_are or next(iter(members))
    raise InputError(
        f"{path}: has {' and '.join(f'{measure}s' for measure in members)}: "
        f"choose with {setting('costs_are')} from {some(members)}"
    )


def _arranged(
    path: Path, reply: dict[str, Any], values: Floats, sides: Sides, places: Places | None
) -> Floats:
    """The values with a row for each customer and a column for each facility."""
    sites, (n, m) = sides.sites, sides.shape
    homes, listed, spots = np.arange(n), len(sites.listed), sites.among_listed
    # Each is a shape, whether the sites are the rows, and the positions of both.
    forms: dict[str, tuple[tuple[int, int], bool, Ints, Ints]] = {
        "from the customers to the sites": ((n, m), False, homes, np.arange(m)),
        "from the customers to all rows of the sites' table": ((n, listed), False, homes, spots),
        "from the sites to the customers": ((m, n), True, homes, np.arange(m)),
        "from all rows of the sites' table to the customers": ((listed, n), True, homes, spots),
        "among all places, the customers first": ((n + listed,) * 2, False, homes, n + spots),
        "among all places, the sites first": ((n + listed,) * 2, False, listed + homes, spots),
    }
    if not (fitting := [name for name, form in forms.items() if form[0] == values.shape]):
        raise InputError(
            f"{path}: has {len(values)} rows of {values.shape[1]} trips, but there are {n} "
            f"customers and {m} sites. A reply goes by position, so ask for just these, in order"
        )
    ends = _waypoints(reply, values.shape) if places and places.crs else None
    name = fitting[0]
    if places and ends:
        own = [
            at if places.degrees else transform(at, places.crs, WGS84, str(path))
            for at in (places.customers, places.facilities)
        ]

        def stated(name: str) -> tuple[Floats, Floats]:
            _, turned, homes, spots = forms[name]
            return ends[turned][homes], ends[not turned][spots]

        name = min(
            fitting, key=lambda one: abs(np.vstack(stated(one))[:, :2] - np.vstack(own)).sum()
        )
        for side in zip((sides.customers.ids, sites.ids), own, stated(name), strict=True):
            _check_waypoints(path, *side)
    _, turned, homes, spots = forms[name]
    taken = f"{path}: has no ids, and was taken to run {name}, in the order of the tables' rows"
    if not ends and name.startswith("among"):
        doubt(taken, "Ask with the customers as sources, the sites as targets", accept="direction")
    else:
        note(taken)
    return np.asarray((values.T if turned else values)[homes[:, None], spots])


def _waypoints(reply: dict[str, Any], shape: tuple[int, ...]) -> list[Floats] | None:
    """Of each row and column: longitude, latitude, and the metres that the router moved it."""

    def row(one: dict[str, Any]) -> tuple[Any, ...]:
        lon, lat = one.get("location") or (one["lon"], one["lat"])
        return lon, lat, one.get("distance", one.get("snapped_distance"))

    ends = reply.get("sources"), reply.get("destinations", reply.get("targets"))
    try:  # older versions of Valhalla nest the lists
        return [
            np.array([row(one) for one in np.ravel(np.array(end, object))], float).reshape(count, 3)
            for end, count in zip(ends, shape, strict=True)
        ]
    except (AttributeError, KeyError, TypeError, ValueError):
        return None


def _check_waypoints(path: Path, ids: Sequence[str], points: Floats, stated: Floats) -> None:
    """Each must lie at its row of the table, but for the router's shift to a road."""
    rows, shift = np.arange(len(ids)), stated[:, 2]
    metres = PointCosts.of(points, stated[:, :2], np.ones(len(ids)), 1000 * EARTH_RADIUS)
    gap, nearest = (
        metres.distances(np.asarray(at), rows) for at in (rows, nearest_customers(metres))
    )
    excess = gap - np.where(np.isnan(shift), USUAL_SHIFT, 1.05 * shift + ROUNDING)
    stray = (excess > 0) & (2 * nearest < gap) | (excess > FAR) & ~np.isnan(shift)
    if stray.any():
        doubt(
            f"{path}: its locations are not those of {some(compress(ids, stray))}, "
            "so it was made for other places, or for these in another order",
            "Ask for the tables' rows, in their order",
            accept="places",
        )
    elif (far := gap > FAR).any():
        warn(
            f"{path}: to reach its roads, the router moved {some(compress(ids, far))} by up to "
            f"{gap.max():,.0f} m, which the trips leave out"
        )
