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
from ...model.values import LARGEST
from ...system.doubts import warn
from ...system.errors import InputError
from ...system.naming import setting
from ..numbers import bad_value, number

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
            f"{setting('format', 'table')} goes by their names"
        )
    if rows and re.match(r"(grand )?total|sum\b", rows[-1][1][0].lower()):
        warn(f"{path}, line {rows.pop()[0]}: ignored the totals")
    if not rows:
        raise InputError(f"{path}: there are no units below the header")
    seen: dict[str, int] = {}
    table = np.zeros((len(rows), len(COLUMNS)))
    for (place, row), values in zip(rows, table, strict=True):
        if len(row) != len(COLUMNS):
            raise InputError(
                f"{path}, line {place}: has {len(row)} values, "
                f"but a unit has {len(COLUMNS)}: {', '.join(COLUMNS)}"
            )
        if seen.setdefault(row[0], place) != place:
            raise InputError(
                f"{path}, line {place}: the id {row[0]!r} is on line {seen[row[0]]} too"
            )
        for column in (1, 2, 3, 5, 6):
            value = values[column] = number(row[column])
            if not abs(value) <= LARGEST or (value < 0 and column not in (2, 3)):
                what = f"the {COLUMNS[column]} of unit {row[0]!r}"
                rule = "0 or more" if -LARGEST <= value < 0 else "a finite number"
                raise bad_value(path, f"line {place}, value {column + 1}", what, row[column], rule)
    _, demand, _, _, _, fixed_cost, capacity = table.T
    sites, ids = np.flatnonzero(capacity > 0), list(seen)
    if not len(sites):
        raise InputError(f"{path}: no unit has a capacity above 0, so there is no candidate")
    check_shape(str(path), len(rows), len(sites))
    points = table[:, 2:4]
    problem = Problem(
        demand=demand,
        capacity=capacity[sites],
        fixed_cost=fixed_cost[sites],
        cost=PointCosts.of(points, points[sites], demand / METRES),
        customer_ids=ids,
        facility_ids=[ids[i] for i in sites],
        name=path.stem,
    )
    problem.places = Places(points, points[sites])
    distances = PointCosts.of(points, points[sites], np.ones(len(points)))
    note_provenance(problem, travel=Travel(distances, "metres", rate=1 / METRES))
    return problem
