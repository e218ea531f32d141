"""The layouts `cpmp` and `coursera`: a header of two numbers, and a line for each point."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...model.costs import DenseCosts, Floats, PointCosts
from ...model.limits import check_shape
from ...model.places import Places, Travel
from ...model.problem import Problem, note_provenance
from ...model.values import LARGEST, check_costs
from ...system.errors import InputError
from ...system.naming import setting
from ..files import read_lines
from ..geography.measuring import nearest_customers
from ..numbers import Numbers
from .layouts import HEADER, Layout

POINT_LAYOUTS = ("cpmp", "coursera")
# The published `cpmp` files whose distances are in a file beside them, by how their names begin.
MATRICES = {"spain737": "spain.grd"}


class Block(NamedTuple):
    """Some `lines`, each with these `columns` for one thing of this `kind`."""

    kind: str
    lines: int
    columns: tuple[str, ...]


def _blocks(name: str, first: int, second: int) -> list[Block]:
    """What follows the header `first second` in the layout of this `name`."""
    if name == "cpmp":
        return [Block("point", first, ("x", "y", "capacity", "demand"))]
    return [
        Block("facility", first, ("fixed cost", "capacity", "x", "y")),
        Block("customer", second, ("demand", "x", "y")),
    ]


def _starts(numbers: Numbers) -> np.ndarray:
    """The index of the first value of each line below the header, and the number of values."""
    return HEADER + np.flatnonzero(numbers.starts_line[HEADER:])


def detect_points(numbers: Numbers, first: int, second: int) -> str | None:
    """The layout of points whose lines the file has, all of them and no more.

    A file that is too short for a matrix, and whose lines only resemble these, is refused.
    """
    widths, size = np.diff(_starts(numbers)), len(numbers.values)
    matrix = Layout.of("holmberg", first, second).size, Layout.of("tbed1", first, second).size
    for name in POINT_LAYOUTS:
        blocks = _blocks(name, first, second)
        if size != HEADER + sum(block.lines * len(block.columns) for block in blocks):
            continue
        wanted = np.concatenate([np.full(block.lines, len(block.columns)) for block in blocks])
        if np.array_equal(widths, wanted):
            if size not in matrix:
                return name
            # A small matrix may have these lines too, when its values are wrapped.
            raise InputError(
                f"{numbers.path}: its layout could be {name}, or one with a matrix of costs: "
                f"name it with {setting('format')}"
            )
    if size < min(matrix) and len(widths) > 2 and _resembles_points(widths, first, second):
        raise InputError(
            f"{numbers.path}: is too short for a matrix of costs, and its lines do not fit the "
            f"header as {' or '.join(POINT_LAYOUTS)} either: name its layout with "
            f"{setting('format')}, to learn where it goes wrong"
        )
    return None


def _resembles_points(widths: np.ndarray, first: int, second: int) -> bool:
    """Whether nearly all lines have 3 or 4 values, and there are about as many as points."""
    near = any(abs(len(widths) - count) <= 0.1 * count + 1 for count in (first, first + second))
    return near and bool(np.isin(widths, (3, 4)).mean() > 0.9)


def _tables(numbers: Numbers, name: str, blocks: list[Block]) -> list[Floats]:
    """The values of each block, with a row for each of its lines."""
    path, starts, tables = numbers.path, _starts(numbers), []
    if starts[0] != HEADER or numbers.starts_line[1]:
        raise InputError(
            f"{path}, line {numbers.line(0)}: in the {name} layout, "
            "the first line has two numbers and no more"
        )
    promise = "the header promises " + " and ".join(f"{b.lines} {b.kind} lines" for b in blocks)
    for kind, count, columns in blocks:
        widths = np.diff(starts[: count + 1])
        for row in np.flatnonzero(widths != len(columns))[:1]:
            raise InputError(
                f"{path}, line {numbers.line(starts[row])}: has {widths[row]} values, but a {kind} "
                f"of the {name} layout has {len(columns)}: {', '.join(columns)}; {promise}"
            )
        if len(widths) < count:
            raise InputError(
                f"{path}, line {numbers.line(starts[-1] - 1)}: the file ends "
                f"before {kind} {len(widths)}; {promise}"
            )
        table = numbers.values[starts[0] : starts[count]].reshape(count, len(columns))
        signed, open_ended = np.isin(columns, ("x", "y")), np.isin(columns, "capacity")
        valid = ((table >= 0) | signed) & (abs(table) <= LARGEST) | (open_ended & (table == np.inf))
        for row, column in np.argwhere(~valid)[:1]:
            rule = "0 or more" if -LARGEST <= table[row, column] < 0 else "a finite number"
            what = f"the {columns[column]} of {kind} {row} ({name} layout)"
            raise numbers.error(starts[row] + column, what, rule)
        tables.append(table)
        starts = starts[count:]
    if len(starts) > 1:
        raise InputError(
            f"{path}, line {numbers.line(starts[0])}: {promise}, "
            f"but the file has {len(starts) - 1} more"
        )
    return tables


def read_points(numbers: Numbers, name: str, first: int, second: int) -> Problem:
    """A pair costs its Euclidean distance, whatever the demand. Ids are positions from 0."""
    path, tables = numbers.path, _tables(numbers, name, _blocks(name, first, second))
    if name == "coursera":
        sites, homes = tables
        places = Places(homes[:, 1:], sites[:, 2:])
        return _problem(path, places, homes[:, 0], sites[:, 1], sites[:, 0])
    if second > first:
        raise InputError(
            f"{path}, line {numbers.line(0)}: the header asks for {second} medians "
            f"among {first} points"
        )
    points, (capacity, demand) = tables[0][:, :2], tables[0][:, 2:].T
    problem = _problem(path, Places(points, points), demand, capacity, np.zeros(first))
    for start, matrix in MATRICES.items():
        if path.name.startswith(start):
            problem = _with_matrix(problem, path, path.with_name(matrix))
    return problem.changed(k=second, own_unit=True, facility_units=problem.customer_ids)


def _with_matrix(problem: Problem, path: Path, matrix: Path) -> Problem:
    """The problem with the distances in the file `matrix`, customer by customer."""
    if not matrix.is_file():
        raise InputError(f"{path}: its distances are those of {matrix}, which is not there")
    numbers, (n, m) = Numbers(matrix, read_lines(matrix)), problem.costs.shape
    if len(values := numbers.values) != n * m:
        raise InputError(f"{matrix}: has {len(values)} values, but {path} needs {n} x {m}")
    for index in np.flatnonzero(~((values >= 0) & (values <= LARGEST)))[:1]:
        raise numbers.error(index, "the distance", "a finite number, 0 or more")
    problem = problem.changed(cost=(distances := DenseCosts(values.reshape(n, m))))
    travel = Travel(distances, f"units of {matrix.name}", rate=1.0, per_customer=True)
    note_provenance(problem, travel=travel)
    return problem


def _problem(
    path: Path, places: Places, demand: Floats, capacity: Floats, fixed_cost: Floats
) -> Problem:
    check_shape(str(path), len(demand), len(capacity))
    distances = PointCosts.of(places.customers, places.facilities, np.ones(len(demand)))
    check_costs(str(path), distances)
    problem = Problem(
        demand=demand,
        capacity=capacity,
        fixed_cost=fixed_cost,
        cost=distances,
        facility_ids=range(len(capacity)),
        name=path.stem,
    )
    problem.places = places
    travel = Travel(distances, "units of the coordinates", rate=1.0, per_customer=True)
    note_provenance(problem, travel=travel, find_units=partial(nearest_customers, distances))
    return problem
