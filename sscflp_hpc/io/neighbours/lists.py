"""Lists of edges, such as Kong's connectivity tables and ArcGIS's Polygon Neighbors."""

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path

from ...model.adjacency import Units
from ...system.doubts import doubt, note
from ...system.errors import InputError
from ..numbers import number
from ..tables.keys import Keys
from .graphs import APART, BORDER, CORNER, Entry, Listing

# Rows of words that may stand above the first edge: a title and a header.
MOST_HEADER_ROWS = 3
# The names that programs give to the two ends of an edge, and to a column that is 0 for no edge.
FIRST_END = r"(from|source|src|focal|origin|in_fid)(_.*)?|(id|node|unit)_?1|[uia0]"
SECOND_END = r"(to|target|nbr|neighbou?r|dest(ination)?|near_fid)(_.*)?|(id|node|unit)_?2|[vjb1]"
SWITCH = r"weight|(is_)?adjacent|touches|connected"
SHARED = r"shared_?(perim(eter)?|length|border)|(border|boundary)_?length"
Row = tuple[int, list[str]]


def _cells(path: Path, lines: list[tuple[int, str]]) -> Iterator[Row]:
    lines = [(place, re.sub(r"\s+\{.*\}\s*$", "", line)) for place, line in lines]  # networkx
    separator = next((mark for mark in "\t;,|" if mark in lines[-1][1].strip(" ")), None)
    for place, line in lines:
        text = line if separator else " ".join(line.split())
        try:
            row = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{path}, line {place}: {error}") from None
        while not row[-1].strip() and len(row) > 2:
            row.pop()
        yield place, [cell.strip() for cell in row]


def _is_header(row: list[str], units: Units) -> bool:
    words = all(units.find(cell) is None and math.isnan(number(cell)) for cell in row)
    # pandas numbers the columns that have no names.
    return words or row == ["", "0", "1"] or (row == ["0", "1"] and units.find(0) is None)


def _named(header: list[str], pattern: str) -> list[int]:
    names = (re.sub(r"[\s.-]+", "_", name.lower()) for name in header)
    return [column for column, name in enumerate(names) if re.fullmatch(pattern, name)]


def _ends(path: Path, header: list[str], rows: list[Row], units: Units) -> tuple[int, int] | None:
    """The columns of the two ids, or None if that is in doubt."""
    first, second, width = _named(header, FIRST_END), _named(header, SECOND_END), len(rows[0][1])
    if width <= 2:
        return 0, 1
    if len(second) == 1 and len(first) <= 1 and (first or second[0] > 0):
        return (first or [second[0] - 1])[0], second[0]
    # Kong's tables come from a GIS, which puts a row number, or nothing, before the two ids.
    if width <= 4 and (not rows[0][1][0] or (width == 4 and _named(header[:1], "oid_?"))):
        return 1, 2
    held = [
        k for k in range(width) if units.unmistakable("".join(row[k : k + 1]) for _, row in rows)
    ]
    if len(header) == width and len(held) == 2 and held != [0, 1]:
        first_name, second_name = (header[k] for k in held)
        note(
            f"{path}: took {first_name!r} and {second_name!r} for the two ids of a border. "
            "If they are not, name those 'from' and 'to'"
        )
        return held[0], held[1]
    thirds = {row[-1] for _, row in rows}
    lengths = {number(cell) for cell in thirds}
    no_ids = any(units.find(cell) is None for cell in thirds) or lengths == {1}
    return (0, 1) if width == 3 and no_ids and lengths != {0, 1} else None


def read_list(path: Path, lines: list[tuple[int, str]], keys: Keys) -> Listing:
    rows, header, units = list(_cells(path, lines)), list[str](), keys.units
    if matrix := _matrix(path, rows, units):
        return matrix
    for _ in range(MOST_HEADER_ROWS):
        if rows and _is_header(rows[0][1], units) and not _named(header[1:], SECOND_END):
            header = rows.pop(0)[1]
    if not rows:
        if _named(header, FIRST_END) and _named(header, SECOND_END):
            return Listing([])
        name = (header or [""])[0][:40]
        raise InputError(f"{path}: no row has two ids. In line {lines[-1][0]}, {units.lacks(name)}")
    place, first = rows[0]
    if lines[0][1].strip() == "0,1" and not header and ["1", "0"] not in (row for _, row in rows):
        cause = f"{path}, line {place}: took 0,1 for an edge"
        doubt(cause, "If pandas wrote it as a header, remove it", accept="rows")
    if len(header) > 1 and not _named(header, SECOND_END) and all(map(units.explain, header[:2])):
        cause = f"{path}: took {header} for a header, as {units.lacks(header[0])}"
        doubt(cause, "If it is an edge, mend its ids", accept="rows")
    header = [""] * (len(header) + 1 == len(first) > 2) + header  # R leaves row names unnamed
    if (ends := _ends(path, header, rows, units)) is None:
        raise InputError(
            f"{path}, line {place}: has {len(first)} columns, and which hold the two ids is "
            "unclear: name them 'from' and 'to' in a header, or remove the others"
        )
    entries, switches, extents = [], _named(header, SWITCH), _extents(header)
    for place, row in rows:
        pair = [row[column] for column in ends if column < len(row)]
        if len(pair) < 2 or not all(pair) or (len(row) != len(first) and len(row) > len(header)):
            raise InputError(f"{path}, line {place}: an edge needs two ids, but this has {row}")
        cells = dict(enumerate(map(str.lower, row)))
        kind = CORNER if extents and all(_is_off(cells.get(k, "")) for k in extents) else BORDER
        kind = APART if any(_is_off(cells.get(k, "")) for k in switches) else kind
        entries += [
            Entry(f"{path}, line {place}", pair[0], name, kind) for name in _several(pair[1], units)
        ]
    # ArcGIS names the two columns after the one that they come from.
    key = (
        re.fullmatch("src[_ ](.+)", header[ends[0]], re.IGNORECASE)
        if ends[0] < len(header)
        else None
    )
    return Listing(entries, key[1] if key else "")


def _matrix(path: Path, rows: list[Row], units: Units) -> Listing | None:
    """A square of 0 and 1 with the same ids on both edges, if it is one."""
    (_, (corner, *names)), *body = rows
    square = len(names) > 2 and names == [row[0] for _, row in body]
    if not square or units.find(corner) is not None:
        return None
    entries = []
    for line, (name, *cells) in body:
        if len(cells) > len(names):
            raise InputError(f"{path}, line {line}: has more cells than the matrix has ids")
        for other, cell in zip(names, cells, strict=False):
            if cell.lower() in ("1", "1.0", "true"):
                entries.append(Entry(f"{path}, line {line}", name, other))
            elif cell and not _is_off(cell.lower()):
                raise InputError(
                    f"{path}, line {line}, column {other!r}: is {cell!r}, "
                    "but a matrix of neighbours holds 0 and 1"
                )
    return Listing(entries)


def _several(cell: str, units: Units) -> list[str]:
    """One cell may list all of a unit's neighbours, as QGIS's expressions write them."""
    if units.find(cell) is None and not re.fullmatch(r"\d+,0+", cell):
        names = [name.strip(" '\"") for name in re.split("[,;]", cell.strip("[]"))]
        if None not in map(units.find, names):
            return names
    return [cell]


def _is_off(cell: str) -> bool:
    return number(cell.replace(",", ".")) == 0 or cell in ("false", "no")


def _extents(header: list[str]) -> list[int]:
    """The columns that say how much two polygons share. Elsewhere, a length is a distance."""
    from_arcgis = _named(header, "node_count|nbr_.*") and _named(header, "length")
    return _named(header, "length|area" if from_arcgis else SHARED)
