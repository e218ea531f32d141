"""A table with a row for each trip."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...system.doubts import doubt
from ...system.naming import column_setting
from ..sheets.sheet import plain, text_of
from ..tables.columns import cut_from, fitting
from ..tables.keys import FROM_ZERO, IDS, Keys
from ..tables.table import Table
from .ends import End, Sides, Trips, coded
from .makers import ARCGIS, NAMES
from .measures import read_measures

ENDS = ("customer", "facility")
# What joins and scripts put before or after the name of a table's column of ids.
AFFIXES = {
    "customer": "from|origin|orig|src|source|input|start|o|x|1",
    "facility": "to|destination|dest|dst|target|near|end|d|y|1|2",
}
# Names that say which end is the customer, and not only which way a trip runs.
ROLE_NAMES = "customer|client|facility|site|depot|school"
# ArcGIS calls a trip "Origin - Destination".
JOINT = " - "
# The columns in which GIS programs number their rows.
ROW_NUMBERS = ("objectid", "oid", "fid")


class Way(NamedTuple):
    """A column that may hold one end of the trips, and `hints` at what it refers to."""

    column: int
    hints: tuple[str, ...] = ()
    joint: bool = False


def read_rows(table: Table, sides: Sides) -> Trips | None:
    """None if it has no column for each end."""
    first = list(_ways(table, "customer", sides.customers, sides))
    taken = {way.column for way in first[:1] if not way.joint}
    second = [w for w in _ways(table, "facility", sides.site_rows, sides) if w.column not in taken]
    if first and first[0].joint and not table.is_named("facility"):
        second.insert(0, first[0])  # beside it, a FacilityID is ArcGIS's own
    if not sides.known(table.sheet.header).any():  # else it may be a matrix
        second = second or _holding(table, sides.site_rows, first[:1])
        first = first or _holding(table, sides.customers, second[:1])
    if not (first and second):
        return None
    origins, heading = _end(table, "customer", first, sides)
    destinations, _ = _end(table, "facility", second, sides)
    marks = fitting(table.sheet.header, ARCGIS, True)
    if heading.lower() == "originid" and marks and not table.is_named("customer"):
        doubt(
            f"{table.source}: ArcGIS makes up OriginID and DestinationID as it loads the places",
            "Export the trips with Name or OriginOID. "
            f"If these are the tables' ids, give {column_setting('customer', heading)}",
        )
    fixed = any(map(table.is_named, ENDS)) or re.match(ROLE_NAMES, plain(heading))
    refusal = "the two columns of ids seem to be swapped" if fixed else None
    return Trips(table.source, origins, destinations, *read_measures(table), refusal)


def _holding(table: Table, keys: Keys, other: list[Way]) -> list[Way]:
    """For an end that no name shows, the one column that holds nothing but that side's ids."""
    found = [
        Way(k)
        for k, cells in enumerate(table.sheet.columns)
        if k not in [way.column for way in other]
        if keys.units.unmistakable(map(text_of, dict.fromkeys(cells)))
    ]
    return found if len(found) == 1 else []


def _ways(table: Table, role: str, keys: Keys, sides: Sides) -> Iterator[Way]:
    """The likeliest first."""
    header, usual = list(map(plain, table.sheet.header)), table.column(role)
    made_up = ("originid", "destinationid")  # by ArcGIS, but people call their own ids so too
    if usual is not None and (table.is_named(role) or header[usual] not in made_up):
        yield Way(usual, (IDS, header[usual], "name"))
        return
    for k in fitting(header, "name"):
        if all(JOINT in text_of(cell) for cell in table.sheet.columns[k][:100]):
            yield Way(k, (IDS, "name"), joint=True)
    free = np.flatnonzero(~sides.known(table.sheet.header)).tolist()  # in a matrix, all are ids
    named = [k for names in NAMES[role].split("|") for k in fitting(header, names) if k in free]
    for k in named + [k for k in free if cut_from(table.sheet.header[k], NAMES[role])]:
        if header[k].endswith("index"):
            yield Way(k, (FROM_ZERO,))
        elif re.search("(origin|destination)oid|fid$", header[k]):
            yield Way(k, ROW_NUMBERS)
        else:
            yield Way(k, (IDS, "name", *ROW_NUMBERS * (header[k] in made_up or k not in named)))
    assert keys.table
    sheet, affix = keys.table.sheet, AFFIXES[role]
    for own in (*keys.table.columns_for(["id"]), *keys.table.spare_keys()):
        name = plain(sheet.header[own])
        for pattern in (rf"({affix}){name}|{name}({affix})", f"{name}(id)?") if name else ():
            yield from (Way(k, (name,)) for k in free if re.fullmatch(pattern, header[k]))


def _end(table: Table, role: str, ways: list[Way], sides: Sides) -> tuple[End, str]:
    """By the first way that finds any place; and the heading of its column."""

    def end_by(way: Way) -> End:
        names, codes = coded(table.sheet.columns[way.column])
        if way.joint:
            names, halved = coded(list(_halves(names, role, way, sides)))
            codes = halved[codes]
        return sides.end(names, codes, partial(table.sheet.cell, column=way.column), way.hints)

    tried = ((way, end_by(way)) for way in ways)
    found = next((one for one in tried if one[1].known.any()), None)
    way, end = found or (ways[0], end_by(ways[0]))
    table.sheet.take(way.column, "both ends" if way.joint else role)
    if "" in end.names:
        row = int(np.argmax(end.codes == end.names.index("")))
        raise table.error(row, way.column, "is empty, but must hold an id")
    keys = sides.customers if role == "customer" else sides.site_rows
    heading = table.sheet.header[way.column]
    keys.referred(
        f"{table.source}, column {heading!r}", end.names, way.hints, way.hints == ROW_NUMBERS
    )
    return end, heading


def _halves(names: list[str], role: str, way: Way, sides: Sides) -> Iterator[str]:
    """One end of each of ArcGIS's names. An id may have the joint in it too."""
    splits = [name.split(JOINT) for name in names]
    starts = list({JOINT.join(parts[:k]) for parts in splits for k in range(1, len(parts))})
    known = set(compress(starts, sides.known(starts, way.hints)))
    for parts in splits:
        at = next((k for k in range(len(parts) - 1, 0, -1) if JOINT.join(parts[:k]) in known), 1)
        yield JOINT.join(parts[:at] if role == "customer" else parts[at:])
