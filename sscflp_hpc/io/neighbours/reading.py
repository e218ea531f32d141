"""A problem's borders: those of its polygons, with what a file or a graph adds or takes away."""

import os
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...model.adjacency import Units, edges_of
from ...model.problem import Problem
from ...system.doubts import note
from ...system.errors import InputError
from ...system.naming import setting
from ..files import CODE_PAGE, read_lines, read_start
from ..geography.polygons import borders
from ..options import Options
from ..sheets.sheet import check_one, plain, text_of
from ..sheets.sources import read_sheets, split_name
from ..sheets.workbooks import OLDER_WORKBOOKS, WORKBOOKS
from ..tables.keys import FROM_ONE, FROM_ZERO, IDS, Keys
from .graphs import APART, BORDER, CORNER, WEIGHTS, Listing, has_header, read_graph, read_weights
from .lists import read_list

SHEETS = (*WORKBOOKS, *OLDER_WORKBOOKS, ".dbf")
Edges = set[tuple[int, int]]


def with_borders(problem: Problem, keys: Keys, options: Options, name: str) -> Problem:
    given, places, ids = options.adjacency, problem.places, problem.customer_ids
    edges: Edges = set()
    apart: Edges = set()
    if isinstance(given, str | os.PathLike):
        edges, apart = read_neighbours(Path(given), keys, options)
    elif given is not None:
        edges = {(a, b) for a, b in edges_of(given, ids).tolist()}
    if options.contiguous and places and places.shapes is not None:
        found = np.sort(borders(places, options.corners, options.tolerance, ids), axis=1)
        shared = {(a, b) for a, b in found.tolist()}
        if removed := sorted(shared & apart):
            first, second = (ids[j] for j in removed[0])
            note(
                f"{given}: takes away {len(removed)} of the polygons' borders, such as that of "
                f"{first!r} and {second!r}. To keep them, delete its rows with 0"
            )
        edges |= shared - apart
    elif given is None:
        if options.contiguous:
            raise InputError(
                f"{name}: has no polygons for {setting('contiguous')}: "
                f"give the borders with {setting('adjacency')}"
            )
        return problem
    problem = problem.changed(adjacency=[(ids[a], ids[b]) for a, b in edges])
    assert problem.edges is not None
    note(f"Areas are contiguous, over {len(problem.edges)} borders")
    return problem


def read_neighbours(path: Path, keys: Keys, options: Options) -> tuple[Edges, Edges]:
    """The pairs of customers that border each other, and that do not, as rising positions."""
    text = _lines(path, options)
    if not (lines := [(at, line) for at, line in enumerate(text, 1) if line.strip(' \t,;"')]):
        raise InputError(f"{path}: the file is empty")
    if lines[0][1].lstrip()[0] in "{[" and lines[-1][1].rstrip()[-1] in "}]":
        listing = read_graph(path, "\n".join(text), keys)
    elif path.suffix.lower() in WEIGHTS or has_header(lines):
        listing = read_weights(path, lines)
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
        note(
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
    sheets = [sheet for sheet in sheets if sheet.header and not sheet.hidden]
    check_one(path, "neighbours", [sheet.name for sheet in sheets])
    rows = (row for sheet in sheets for row in (sheet.header, *zip(*sheet.columns, strict=True)))
    return ["\t".join(map(text_of, row)) for row in rows]


def _units(path: Path, listing: Listing, keys: Keys) -> Units:
    """What the file's names are: cells of the column that it names, ids, or row numbers."""
    names = list({name for entry in listing.entries for name in (entry.first, entry.second)})
    hints, order = [plain(listing.key), IDS], listing.order
    for hint, first in ((FROM_ONE, 1), (FROM_ZERO, 0)) if order else ():
        rows = [str(row + first) for row in range(len(keys.ids))]
        hints += [hint] * (set(names) == set(rows) and order == sorted(order, key=int))
    return keys.referred(str(path), names, hints, counted=len(hints) > 2)
