"""Kong's layout of spatial units, each a customer and perhaps a candidate."""

import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...model.costs import PointCosts
from ...model.limits import MOST_CUSTOMERS, check_count, check_shape
from ...model.places import Places, Travel
from ...model.problem import Problem, note_provenance
from ...system.errors import InputError
from ...system.naming import setting
from ..numbers import number
from ..options import Options
from ..sheets.sheet import Sheet
from ..tables.sites import read_sites
from ..tables.table import Table
from ..tables.tidying import TITLE, tidy_rows

COLUMNS = ("id", "demand", "x", "y", "unused", "fixed cost", "capacity")
# Names that leave no doubt about a column.
NAMES = {1: r"demand|pop", 2: r"(point_?)?x$", 3: r"(point_?)?y$", 5: r".*cost", 6: r"f?cap"}
# Coordinates are in metres, and costs in kilometres for each unit of demand.
METRES = 1000


def cells(line: str) -> list[str]:
    """The cells of a line, between tabs, semicolons, commas or spaces."""
    separator = next((mark for mark in "\t;," if line.strip().count(mark) > 1), None)
    found = [cell.strip().strip('"') for cell in line.strip().split(separator)]
    while found and not found[-1]:
        found.pop()
    return found


def _rows(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    return ((place, row) for place, line in enumerate(lines, 1) if (row := cells(line)))


def _is_header(row: list[str]) -> bool:
    return all(math.isnan(number(cell)) for cell in row)


def is_units(lines: list[str]) -> bool:
    """Whether the file is a table: with a header of words, or with a unit's cells in every row."""
    for _, row in itertools.islice(_rows(lines), 3):
        if len(row) > 2 and _is_header(row) and any(re.match(NAMES[1], c.lower()) for c in row):
            return True
    rows = (row for _, row in _rows(lines) if not _is_header(row))
    return len(next(rows, [])) == len(COLUMNS) and all(len(row) == len(COLUMNS) for row in rows)


def fits_layout(header: list[str]) -> bool:
    """Columns count by position, so a name that belongs elsewhere points to another table."""
    meant = [
        [k for k, pattern in NAMES.items() if re.match(pattern, name.lower())] for name in header
    ]
    return len(header) == len(COLUMNS) and all(k in some for k, some in enumerate(meant) if some)


def read_units(path: Path, lines: list[str]) -> Problem:
    headers = list(itertools.takewhile(lambda row: _is_header(row[1]), _rows(lines)))
    below = itertools.islice(_rows(lines), len(headers), None)
    rows = list(itertools.islice(below, MOST_CUSTOMERS + 1))  # one more may be a row of totals
    if unread := sum(1 for _ in below):
        check_count(str(path), len(rows) + unread, "customers", MOST_CUSTOMERS)
    if headers and len(headers[-1][1]) > 2 and not fits_layout(headers[-1][1]):
        raise InputError(
            f"{path}, line {headers[-1][0]}: the columns are {', '.join(headers[-1][1])}, "
            f"but the units layout has these, in this order: {', '.join(COLUMNS)}. "
            f"With {setting('rate')} of 0.001, it is read as a table, by their names"
        )
    if not rows:
        raise InputError(f"{path}: there are no units below the header")
    if TITLE.match(rows[-1][1][0]):  # a row of totals may lack cells
        rows[-1][1].extend([""] * (len(COLUMNS) - len(rows[-1][1])))
    for place, row in (row for row in rows if len(row[1]) != len(COLUMNS)):
        raise InputError(
            f"{path}, line {place}: has {len(row)} values, "
            f"but a unit has {len(COLUMNS)}: {', '.join(COLUMNS)}"
        )
    columns = [list(column) for column in zip(*(row for _, row in rows), strict=True)]
    sheet = Sheet(str(path), list(COLUMNS), columns, [place for place, _ in rows], "line")
    options = Options(decimal=None if "," in "".join(map("".join, columns)) else "point")
    homes = Table(sheet, "customers", options)
    tidy_rows(homes)
    ids, demand = homes.ids(), homes.numbers("demand")
    sites = read_sites(path, homes, ids, ())
    check_shape(str(path), len(ids), len(sites.ids))
    points = np.column_stack([homes.numbers("x"), homes.numbers("y")])
    problem = Problem(
        demand=demand,
        capacity=sites.capacity,
        fixed_cost=sites.fixed_cost,
        cost=PointCosts.of(points, points[sites.rows], demand / METRES),
        customer_ids=ids,
        facility_ids=sites.ids,
        name=path.stem,
    )
    problem.places = Places(points, points[sites.rows])
    distances = PointCosts.of(points, points[sites.rows], np.ones(len(points)))
    note_provenance(problem, travel=Travel(distances, "metres", rate=1 / METRES))
    return problem
