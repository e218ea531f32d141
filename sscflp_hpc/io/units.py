"""Kong's layout of spatial units, each a customer and perhaps a candidate."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..problem import LARGEST, Problem
from .numbers import bad_value, number

COLUMNS = ("id", "demand", "x", "y", "unused", "fixed cost", "capacity")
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
    """Whether the file opens with a header of words, above a row of as many cells as a unit has."""
    for count, (_, row) in enumerate(_rows(lines)):
        if not _is_header(row):
            return len(row) == len(COLUMNS) and count > 0
        if len(row) == len(COLUMNS):
            return True
    return False


def read_units(path: Path, lines: list[str]) -> Problem:
    from ..kernels.distances import distances  # late, as it loads numba

    rows = list(_rows(lines))
    while rows and _is_header(rows[0][1]):
        del rows[0]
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
    points = table[:, 2:4]
    return Problem(
        demand=demand,
        capacity=capacity[sites],
        fixed_cost=fixed_cost[sites],
        cost=distances(points, points[sites]) / METRES * demand[:, None],
        customer_ids=ids,
        facility_ids=[ids[i] for i in sites],
        name=path.stem,
    )
