"""The borders that a file of neighbours gives, or takes away."""

from collections import defaultdict
from pathlib import Path

from ...model.adjacency import Units
from ...model.values import some
from ...system.doubts import note, warn
from ...system.errors import InputError
from ...system.naming import setting
from ..files import CODE_PAGE, read_lines, read_start
from ..sheets.sheet import text_of
from ..sheets.sources import read_sheets, split_name
from ..sheets.workbooks import OLDER_WORKBOOKS, WORKBOOKS
from ..tables.keys import Keys
from ..tables.options import Options
from . import weights
from .graphs import read_graph
from .listing import APART, BORDER, CORNER, Listing
from .lists import read_list

SHEETS = (*WORKBOOKS, *OLDER_WORKBOOKS, ".dbf")
Edges = set[tuple[int, int]]


def read_neighbours(path: Path, keys: Keys, options: Options) -> tuple[Edges, Edges]:
    """The pairs of customers that border each other, and that do not, as rising positions."""
    text = _lines(path, options)
    if not (lines := [(at, line) for at, line in enumerate(text, 1) if line.strip(' \t,;"')]):
        raise InputError(f"{path}: the file is empty")
    if lines[0][1].lstrip()[0] in "{[" and lines[-1][1].rstrip()[-1] in "}]":
        listing = read_graph(path, "\n".join(text), keys)
    elif path.suffix.lower() in weights.SUFFIXES or weights.has_header(lines):
        listing = weights.read_weights(path, lines)
    else:
        listing = read_list(path, lines, keys)
    if not (listing.entries or options.contiguous or len(keys.ids) == 1):
        raise InputError(f"{path}: has no row with two ids")
    units, found = _units(path, listing, keys), defaultdict[str, Edges](set)
    for place, first, second, kind in listing.entries:
        if kind == APART and not options.contiguous:
            continue
        a, b = sorted(units.position(name, place) for name in (first, second))
        if a != b:
            found[BORDER if options.corners and kind == CORNER else kind].add((a, b))
    if points := found[CORNER] - found[BORDER]:
        warn(
            f"{path}: left out {len(points)} pairs that meet only in a corner. "
            f"To count them, give {setting('corners')}"
        )
    return found[BORDER], found[APART] - found[BORDER]


def _lines(path: Path, options: Options) -> list[str]:
    """Those of a text, or else the rows of a workbook or of a GIS program's table."""
    file, _ = split_name(path)
    if file.suffix.lower() not in SHEETS or "\0" not in read_start(file):
        return read_lines(path, options.encoding or CODE_PAGE)
    sheets = read_sheets(path, "neighbours", set(), options.encoding)
    if len(sheets := [sheet for sheet in sheets if sheet.header and not sheet.hidden]) > 1:
        raise InputError(
            f"{path}: the neighbours could be in {some(sheet.name for sheet in sheets)}: "
            f"name one, as in {path}:{sheets[0].name}"
        )
    rows = (row for sheet in sheets for row in (sheet.header, *zip(*sheet.columns, strict=True)))
    return ["\t".join(map(text_of, row)) for row in rows]


def _units(path: Path, listing: Listing, keys: Keys) -> Units:
    """What the file's names are: cells of the column that it names, ids, or row numbers."""
    names = {name for entry in listing.entries for name in (entry.first, entry.second)}
    are_ids = None not in map(keys.units.find, names)
    if (column := keys.column(listing.key)) and not (
        are_ids and None in map(column[1].find, names)
    ):
        keys.take(column[0])
        note(f"{path}: names the units by the column {listing.key!r}")
        return column[1]
    count, order = len(keys.ids), listing.order
    for first in (1, 0) if order else ():
        rows = [str(row) for row in range(first, first + count)]
        if names != set(rows) or order != sorted(order, key=int) or rows == list(keys.ids):
            continue
        if are_ids:
            warn(
                f"{path}: took its numbers for ids, but they may be row numbers, as the table has "
                "its ids in another order. If they are, put them into a column of the table, and "
                f"name that in the file, as in a first line '0 {count} units COLUMN'"
            )
            break
        warn(
            f"{path}: does not have the table's ids, so its numbers are taken for rows, from "
            f"{first}. That holds only if the table has kept its order since the file was made"
        )
        return Units(tuple(rows))
    return keys.units
