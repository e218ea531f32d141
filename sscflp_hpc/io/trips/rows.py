"""A table with a row for each trip."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model.costs import Ints
from ...system.doubts import doubt, note
from ...system.naming import column_setting
from ..sheets.sheet import plain, text_of
from ..tables.columns import cut_from, fitting
from ..tables.keys import Keys
from ..tables.table import Table
from .ends import FROM_ZERO, IDS, UNKNOWN, End, Key, Sides, Trips, coded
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
    """A column that may hold one end of the trips, and the keys that it may refer to."""

    column: int
    keys: tuple[Key, ...]
    joint: bool = False


def read_rows(table: Table, sides: Sides, located: bool) -> Trips | None:
    """None if it has no column for each end. If `located`, coordinates give distances too."""
    first = list(_ways(table, "customer", sides.customers, sides))
    taken = {way.column for way in first[:1] if not way.joint}
    second = [w for w in _ways(table, "facility", sides.site_rows, sides) if w.column not in taken]
    if first and first[0].joint and not table.is_named("facility"):
        second.insert(0, first[0])  # beside it, a FacilityID is ArcGIS's own
    if not (first and second):
        first, second = _by_content(table, sides, first[:1], second[:1])
    if not (first and second):
        return None
    (origins, start), (destinations, _) = (
        _end(table, role, ways, sides) for role, ways in zip(ENDS, (first, second), strict=True)
    )
    heading = table.sheet.header[start]
    marks = fitting(table.sheet.header, ARCGIS, True)
    if heading.lower() == "originid" and marks and not table.is_named("customer"):
        doubt(
            f"{table.source}: ArcGIS makes up OriginID and DestinationID as it loads the places",
            "Export the trips with Name or OriginOID. "
            f"If these are the tables' ids, give {column_setting('customer', heading)}",
        )
    fixed = any(map(table.is_named, ENDS)) or re.match(ROLE_NAMES, plain(heading))
    refusal = "the two columns of ids seem to be swapped" if fixed else None
    return Trips(table.source, origins, destinations, *read_measures(table, located), refusal)


def _by_content(
    table: Table, sides: Sides, first: list[Way], second: list[Way]
) -> tuple[list[Way], list[Way]]:
    """For an end that no name shows, the one column that holds nothing but that side's ids."""
    if sides.of_names(table.sheet.header).known.any():  # a matrix
        return [], []

    def holding(keys: Keys, other: list[Way]) -> list[Way]:
        found = [
            Way(k, (IDS,))
            for k, cells in enumerate(table.sheet.columns)
            if k not in [way.column for way in other]
            if keys.units.unmistakable(map(text_of, dict.fromkeys(cells)))
        ]
        return found if len(found) == 1 else []

    second = second or holding(sides.site_rows, first)
    return first or holding(sides.customers, second), second


def _ways(table: Table, role: str, keys: Keys, sides: Sides) -> Iterator[Way]:
    """The likeliest first."""
    header, usual = table.sheet.header, table.column(role)
    made_up = usual is not None and plain(header[usual]) in ("originid", "destinationid")
    if usual is not None and (table.is_named(role) or not made_up):
        yield Way(usual, (IDS, (header[usual],), ("name",)))
        return
    # In a matrix, any name may be an id.
    free = np.flatnonzero(~sides.of_names(header).known).tolist()
    for k in fitting(header, "name"):
        if all(JOINT in text_of(cell) for cell in table.sheet.columns[k][:100]):
            yield Way(k, (IDS, ("name",)), joint=True)
    for names in NAMES[role].split("|"):
        for k in (k for k in fitting(header, names) if k in free):
            yield Way(k, _keys_of(plain(header[k])))
    for k in (k for k in free if cut_from(header[k], NAMES[role])):
        # cut to ten letters, so it may be any of them
        yield Way(k, (IDS, ("name",), ROW_NUMBERS))
    assert keys.table
    others = [plain(name) for name in keys.table.sheet.header if keys.column(name)]
    numeric = {
        plain(keys.table.sheet.header[k]) for k, r in keys.table.sheet.taken.items() if r != "id"
    }
    for name in dict.fromkeys(
        name for name in (keys.heading, *others) if name and name not in numeric
    ):
        affix, key = AFFIXES[role], IDS if name == keys.heading else (name,)
        for pattern in rf"({affix}){name}|{name}({affix})", f"{name}(id)?":
            yield from (Way(k, (key,)) for k in free if re.fullmatch(pattern, plain(header[k])))


def _keys_of(name: str) -> tuple[Key, ...]:
    """What a program's column refers to. People also call their own ids OriginID."""
    if name.endswith("index"):
        return (FROM_ZERO,)
    if re.search("(origin|destination)oid|fid$", name):
        return ROW_NUMBERS, IDS
    return IDS, ("name",), *[ROW_NUMBERS] * (name in ("originid", "destinationid"))


def _end(table: Table, role: str, ways: list[Way], sides: Sides) -> tuple[End, int]:
    """The first way that finds any place, by the key that finds most; and its column."""
    found = []
    for way in ways:
        names, codes = coded(table.sheet.columns[way.column])
        ends = []
        for key in way.keys:
            halves = _halves(names, codes, role, key, sides) if way.joint else (names, codes)
            ends.append(
                (sides.end(*halves, partial(table.sheet.cell, column=way.column), key), key)
            )
        end, key = max(ends, key=lambda pair: (getattr(pair[0], role) != UNKNOWN).mean())
        found.append((end, key, way))
        if end.known.any():
            break
    end, key, (column, tried, _) = found[-1] if found[-1][0].known.any() else found[0]
    table.sheet.take(
        column, "both ends" if any(w.joint for w in ways if w.column == column) else role
    )
    if "" in end.names:
        row = int(np.argmax(end.codes == end.names.index("")))
        raise table.error(row, column, "is empty, but must hold an id")
    keys = sides.customers if role == "customer" else sides.site_rows
    if key == FROM_ZERO:
        note(f"{table.source}: counts the rows of the {role} table from 0")
    elif referred := keys.column(*key):
        keys.take(referred[0], table.source)
    else:
        place = f"{table.source}, column {table.sheet.header[column]!r}"
        keys.doubt_numbers(end.names, place, counted=tried[0] == ROW_NUMBERS)
    return end, column


def _halves(
    names: list[str], codes: Ints, role: str, key: Key, sides: Sides
) -> tuple[list[str], Ints]:
    """One end of each of ArcGIS's names. An id may have the joint in it too."""
    splits = [name.split(JOINT) for name in names]
    starts = list({JOINT.join(parts[:k]) for parts in splits for k in range(1, len(parts))})
    known = {
        name
        for name, is_known in zip(starts, sides.of_names(starts, key).known, strict=True)
        if is_known
    }
    halves = []
    for parts in splits:
        at = next((k for k in range(len(parts) - 1, 0, -1) if JOINT.join(parts[:k]) in known), 1)
        halves.append(JOINT.join(parts[:at] if role == "customer" else parts[at:]))
    distinct, recoded = coded(halves)
    return distinct, recoded[codes]
