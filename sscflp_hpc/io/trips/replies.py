"""A router's reply in JSON, whose rows and columns go by position."""

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...model.costs import Floats, Ints
from ...model.places import Places
from ...model.values import LARGEST, some
from ...system.doubts import note, warn
from ...system.errors import InputError
from ...system.naming import setting
from ..files import read_start, read_text
from ..sheets.layers import LAYERS
from ..tables.makers import MAKERS, means_no_route
from ..tables.options import Options
from .ends import LENGTHS, Sides, Trips


def is_json(source: Any) -> bool:
    """By its name, or by its start: a reply is often saved under any name."""
    if not isinstance(source, str | os.PathLike):
        return False
    if (suffix := Path(source).suffix.lower()) in LAYERS or not os.path.isfile(source):
        return suffix == ".json"
    return bool(re.match(r'\s*\{\s*"\w+"\s*:', read_start(Path(source))))


def read_reply(path: Path, sides: Sides, options: Options, places: Places | None) -> Trips | None:
    """None if the file is a layer."""
    try:
        reply = json.loads(read_text(path, options.encoding))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    if not isinstance(reply, dict):
        raise InputError(f"{path}: is neither a layer nor the reply of a router")
    if "features" in reply:
        return None
    if reply.get("code", "Ok") != "Ok" or "error" in reply:
        cause = reply.get("message") or reply.get("error") or reply["code"]
        raise InputError(f"{path}: holds an error of the router, and no trips: {cause}")
    try:
        members = _members(reply)
        measure = _measure(path, members, options)
        values = np.array(members[measure], float)
    except (TypeError, KeyError, IndexError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: its trips are not rows of numbers, all of one length") from None
    values[means_no_route(values)] = np.nan
    if values.ndim != 2 or (values < 0).any() or (np.isfinite(values) & (values > LARGEST)).any():
        raise InputError(f"{path}: its {measure}s must be rows of numbers, 0 or more")
    values = _arranged(path, reply, values, sides, places)
    if gaps := np.isnan(values).sum():
        note(f"{path}: has no route for {gaps} pairs")
    if isinstance(guessed := reply.get("fallback_speed_cells"), list) and guessed:
        warn(
            f"{path}: OSRM found no route for {len(guessed)} pairs, and gave them a straight line. "
            "To forbid them, ask without fallback_speed"
        )
    customer, facility = np.divmod(np.arange(values.size), values.shape[1])
    origins = sides.end(sides.customers.ids, customer, lambda _: str(path))
    destinations = sides.end(sides.sites.ids, facility, lambda _: str(path))
    unit = "seconds" if measure == "time" else "units of the reply's distances"
    return Trips(str(path), origins, destinations, values.ravel(), measure, values.ravel(), unit)


def _members(reply: dict[str, Any]) -> dict[str, Any]:
    """The matrices of a reply, by their measures."""
    trips = reply.get("sources_to_targets", reply)
    if isinstance(trips, dict):
        return {
            measure: trips[name]
            for maker in MAKERS
            for measure in LENGTHS
            if trips.get(name := getattr(maker, measure)) is not None
        }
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
    ends = _locations(reply, values.shape) if places and places.degrees else None

    def offset(name: str) -> float:
        assert ends and places
        _, turned, homes, spots = forms[name]
        gaps = ends[turned][homes] - places.customers, ends[not turned][spots] - places.facilities
        return float(abs(np.vstack(gaps)).mean())

    name = min(fitting, key=offset) if ends else fitting[0]
    _, turned, homes, spots = forms[name]
    unsure = not ends and name.startswith("among")
    (warn if unsure else note)(
        f"{path}: has no ids, and was taken to run {name}, in the order of the tables' rows"
        + ". If it does not, ask with the customers as sources and the sites as targets" * unsure
    )
    return np.asarray((values.T if turned else values)[homes[:, None], spots])


def _locations(reply: dict[str, Any], shape: tuple[int, ...]) -> list[Floats] | None:
    """The longitudes and latitudes of the rows and of the columns, if a reply has them."""
    ends = reply.get("sources"), reply.get("destinations", reply.get("targets"))
    try:
        return [
            np.array(
                [one.get("location") or (one["lon"], one["lat"]) for one in end or ()], float
            ).reshape(count, 2)
            for end, count in zip(ends, shape, strict=True)
        ]
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
