"""What routers and GIS programs write in their tables of trips, by their own manuals."""

from typing import Any

import numpy as np

from ..tables.table import EMPTY


def _each(stems: str, endings: str) -> str:
    return " ".join(stem + ending for stem in stems.split() for ending in ["", *endings.split()])


# Their names for the roles, in the form of `ROLES`. A `length` is whatever its user asked for.
NAMES = {
    "customer": "originname | originoid | originid"  # ArcGIS's OD Cost Matrix, and QNEAT3
    "| fromindex | infid inputfid | startvid |"  # Valhalla, ArcGIS's Near Table, pgRouting
    + _each("origin orig source src from start o", "id name code"),
    "facility": "destinationname | destinationoid | destinationid | toindex | nearfid | endvid |"
    + _each("destination dest target dst to end d", "id name code"),
    "distance": "totaldistance totallength totalkilometers totalmeters totalmiles totalfeet"
    "| distances | neardist | miles meters metres kilometers kilometres "
    + _each(
        "distance dist length roaddistance networkdistance drivingdistance traveldistance",
        "m km mi meters metres kilometers kilometres miles",
    ),
    "time": "totaltime totalminutes totalseconds totalhours totaltraveltime totaldrivetime "
    "totalwalktime totaltrucktraveltime totalpublictransittime"  # ArcGIS
    "| durations | times | traveltimep50 traveltimep050 |"  # routers; r5r's and r5py's median
    + _each("traveltime", " ".join(f"p{p} p{p:02} p{p:03}" for p in range(1, 100)))
    + "| mins hours travelminutes "
    + _each(
        "time duration traveltime drivetime drivingtime walktime walkingtime "
        "totalduration travelduration traveltimemedian mediantraveltime",
        "s sec secs seconds min mins minutes h hours",
    ),
    "length": "totalcost | networkcost | aggcost",  # QNEAT3 and pgRouting
}
# With one of these, a `length` is a distance unless the user says otherwise, and no cost.
ROUTED = "networkcost aggcost"
# Columns that show that ArcGIS made a table.
ARCGIS = "destinationrank originoid " + " ".join(
    NAMES[r].split("|")[0] for r in ("distance", "time")
)
# The members of a reply of OSRM, openrouteservice, Valhalla or GraphHopper.
MEMBERS = {"distances": "distance", "durations": "time", "times": "time"}
# What stands in a cell in place of a number where there is no route, in lower case.
NO_ROUTE_WORDS = {*EMPTY, "no route", "noroute", "no_route", "no path", "unreachable"}
NO_ROUTE_WORDS |= {"zero_results", "not_found", "not found", "route_not_found", "not reachable"}
NO_ROUTE_WORDS |= {"unroutable", "no route found", "no path found", "no solution"}
# No trip is this short, and r5r and pandana write these large numbers where there is none.
NO_ROUTE_NUMBERS = (-1, *(1 - 10**n for n in range(1, 10)), 4294967.295, 2**31 - 1, 2**32 - 1)
# Nor can the largest float of either precision be a length, to however many digits it is written.
LARGEST_FLOAT, LARGEST_SINGLE = 1.79e308, 3.4028e38
# People's scripts write these. They can be lengths too, unless they stand far above all others.
ALL_NINES = (65535, 2.0**63, *(10**digits - 1 for digits in range(3, 13)))


def means_no_route(values: Any) -> Any:
    """Of a number, or of each in an array."""
    largest = (values >= LARGEST_FLOAT) | (abs(values / LARGEST_SINGLE - 1) < 1e-3)
    return np.isin(values, NO_ROUTE_NUMBERS) | (largest & np.isfinite(values))
