"""What routers and GIS programs write in their tables of trips.

Names are as `plain` gives them, and one before a bar beats those after it.
"""

from typing import Any, NamedTuple

import numpy as np

from ..tables.table import EMPTY


class Maker(NamedTuple):
    """A program, where its format is stated, and its names of columns or of a reply's members.

    A `length` is a distance or a time, as the user chose. `marks` are further columns that show
    who made a table.
    """

    name: str
    source: str
    customer: str = ""
    facility: str = ""
    distance: str = ""
    time: str = ""
    length: str = ""
    marks: str = ""
    refers_to_row_numbers: bool = False


def _each(stems: str, endings: str) -> str:
    return " ".join(stem + ending for stem in stems.split() for ending in ["", *endings.split()])


_PERCENTILES = " ".join(f"p{p} p{p:02} p{p:03}" for p in range(1, 100))
ARCGIS = Maker(
    "ArcGIS Network Analyst",
    "pro.arcgis.com: Output from Origin Destination Cost Matrix",
    customer="originname | originoid | originid",
    facility="destinationname | destinationoid | destinationid",
    distance="totaldistance totallength totalkilometers totalmeters totalmiles totalfeet",
    time="totaltime totalminutes totalseconds totalhours totaltraveltime totaldrivetime "
    "totalwalktime totaltrucktraveltime totalpublictransittime",
    marks="destinationrank originoid",
    refers_to_row_numbers=True,
)
VALHALLA = Maker(
    "Valhalla",
    "valhalla.github.io/valhalla/api/matrix/api-reference",
    customer="fromindex",
    facility="toindex",
    distance="distances",
    time="durations",
)
MAKERS = (
    ARCGIS,
    VALHALLA,
    Maker(
        "ArcGIS Near Table and Point Distance",
        "pro.arcgis.com: Generate Near Table",
        customer="infid inputfid",
        facility="nearfid",
        distance="neardist",
        refers_to_row_numbers=True,
    ),
    Maker(
        "OSRM and openrouteservice",
        "project-osrm.org/docs: Table service; openrouteservice.org/dev: Matrix",
        distance="distances",
        time="durations",
    ),
    Maker("GraphHopper", "docs.graphhopper.com: Matrix API", distance="distances", time="times"),
    Maker(
        "r5r and r5py",
        "ipeagit.github.io/r5r and r5py.readthedocs.io: travel time matrices",
        customer="fromid",
        facility="toid",
        time=f"traveltimep50 traveltimep050 | {_each('traveltime', _PERCENTILES)}",
    ),
    Maker(
        "QGIS Distance Matrix",
        "docs.qgis.org: Vector analysis",
        customer="inputid",
        facility="targetid",
        distance="distance",
    ),
    Maker(
        "QNEAT3",
        "root676.github.io/OdMatrixAlgs.html",
        customer="originid",
        facility="destinationid",
        length="totalcost | networkcost",
        marks="networkcost",
    ),
    Maker(
        "ORS Tools",
        "github.com/GIScience/orstools-qgis-plugin: Matrix from Layers",
        customer="fromid",
        facility="toid",
        distance="distkm",
        time="durationh",
    ),
    Maker(
        "pgRouting",
        "docs.pgrouting.org: pgr_dijkstraCost",
        customer="startvid",
        facility="endvid",
        length="aggcost",
        marks="aggcost",
    ),
    Maker(
        "People's own scripts",
        "",
        customer=_each("origin orig source src from start o", "id name code"),
        facility=_each("destination dest target dst to end d", "id name code"),
        distance=_each(
            "distance dist length roaddistance networkdistance drivingdistance traveldistance",
            "m km mi meters metres kilometers kilometres miles",
        )
        + " miles meters metres kilometers kilometres",
        time=_each(
            "time duration traveltime drivetime drivingtime walktime walkingtime "
            "totalduration travelduration traveltimemedian mediantraveltime",
            "s sec secs seconds min mins minutes h hours",
        )
        + " mins hours travelminutes",
    ),
)
NAMES = [
    name
    for maker in MAKERS
    for names in (maker.customer, maker.facility, maker.distance, maker.time, maker.length)
    for name in names.replace("|", "").split()
]
# What stands in a cell in place of a number where there is no route, in lower case.
NO_ROUTE_WORDS = {*EMPTY, "no route", "noroute", "no_route", "no path", "unreachable"}
NO_ROUTE_WORDS |= {"zero_results", "not_found", "not found", "route_not_found", "not reachable"}
NO_ROUTE_WORDS |= {"unroutable", "no route found", "no path found", "no solution"}
# No trip is this short, and r5r and pandana write these large numbers where there is none.
NO_ROUTE_NUMBERS = (-1, *(1 - 10**n for n in range(1, 10)), 2**31 - 1, 2**32 - 1, 4294967.295)
# Nor can the largest float of either precision be a length, to however many digits it is written.
LARGEST_FLOAT, LARGEST_SINGLE = 1.79e308, 3.4028e38
# People's scripts write these. They can be lengths too, unless they stand far above all others.
ALL_NINES = (65535, *(10**digits - 1 for digits in range(3, 13)))


def means_no_route(values: Any) -> Any:
    """Of a number, or of each in an array."""
    largest = (values >= LARGEST_FLOAT) | (abs(values / LARGEST_SINGLE - 1) < 1e-3)
    return np.isin(values, NO_ROUTE_NUMBERS) | (largest & np.isfinite(values))
