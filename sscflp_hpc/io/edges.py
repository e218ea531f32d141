"""Adjacency files: edge lists, Kong's connectivity tables, and GAL."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path

from ..adjacency import Units
from ..errors import InputError
from .files import read_text
from .numbers import number

# Rows of words that may stand above the first edge: a title and a header.
MOST_HEADER_ROWS = 3
Row = tuple[int, list[str]]


def read_edges(path: Path, ids: tuple[str, ...]) -> list[tuple[str, str]]:
    """The pairs of customer ids that border each other."""
    lines = [
        (place, line)
        for place, line in enumerate(read_text(path).split("\n"), 1)
        if line.strip(' \t,;"') and not line.lstrip().startswith("#")
    ]
    if not lines:
        raise InputError(f"{path}: the file is empty")
    units, first = Units(ids), lines[0][1].split()
    gal = path.suffix.lower() == ".gal" or (len(first) == 1 and first[0].isdigit())
    pairs = _gal(path, lines) if gal else _edge_list(path, lines, units)
    return [
        (
            ids[units.position(a, f"{path}, line {place}")],
            ids[units.position(b, f"{path}, line {place}")],
        )
        for place, (a, b) in pairs
    ]


def _cells(path: Path, lines: list[tuple[int, str]]) -> Iterator[Row]:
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


def _edge_list(path: Path, lines: list[tuple[int, str]], units: Units) -> Iterator[Row]:
    rows, header = list(_cells(path, lines)), [""]
    for _ in range(MOST_HEADER_ROWS):
        if rows and all(units.find(c) is None and math.isnan(number(c)) for c in rows[0][1]):
            header = rows.pop(0)[1]
    if not rows:
        return
    place, first = rows[0]
    # Kong's tables come from a GIS, which puts a row number, or nothing, before the two ids.
    numbered = header[0].upper().rstrip("_") in ("OID", "OBJECTID", "FID", "")
    skip = int(len(first) > 2 and (not first[0] or (numbered and len(header) > 2)))
    if len(first) > 3 + skip:
        raise InputError(
            f"{path}, line {place}: has {len(first)} columns, and which hold the two ids is unclear"
        )
    for place, row in rows:
        pair = row[skip : skip + 2]
        if len(pair) < 2 or not all(pair) or len(row) > max(len(first), len(header)):
            raise InputError(f"{path}, line {place}: an edge needs two ids, but this has {row}")
        yield place, pair


def _gal(path: Path, lines: list[tuple[int, str]]) -> Iterator[Row]:
    """A count of units, and for each a line with its id and degree, then its neighbours."""
    rows = ((place, line.split()) for place, line in lines)
    place, header = next(rows)
    count = header[min(1, len(header) - 1)]
    if not count.isdecimal():
        raise InputError(f"{path}, line {place}: a GAL file begins with the number of units")
    seen = 0
    for place, row in rows:
        if len(row) != 2 or not row[1].isdecimal():
            raise InputError(f"{path}, line {place}: expected an id and its number of neighbours")
        name, degree, seen = row[0], int(row[1]), seen + 1
        yield place, [name, name]
        below, neighbours = next(rows, (place, [])) if degree else (place, [])
        if len(neighbours) != degree:
            raise InputError(
                f"{path}, line {below}: unit {name!r} should have {degree} neighbours, "
                f"but {len(neighbours)} are listed"
            )
        yield from ((below, [name, other]) for other in neighbours)
    if seen != int(count):
        raise InputError(f"{path}: the header promises {count} units, but the file has {seen}")
