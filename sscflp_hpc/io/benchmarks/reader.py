"""The reader of the benchmark layouts."""

import math
import os
import re
import shlex
from itertools import islice
from pathlib import Path

import numpy as np

from ...model.limits import MOST_CELLS, check_count, check_shape
from ...model.problem import Problem
from ...model.values import LARGEST
from ...system.doubts import warn
from ...system.errors import InputError
from ...system.naming import setting
from ..files import read_lines
from ..generators.testbeds import recipes
from ..numbers import Numbers, number
from .layouts import CAPACITY, COST, HEADER, Layout, detect
from .points import POINT_LAYOUTS, detect_points, read_points
from .units import is_units, read_units

# No file holds the values of a header above this.
MOST_IN_HEADER = 10**9


def read_with_layout(path: Path, layout: str | None, capacity: float | None) -> tuple[Problem, str]:
    if not os.path.lexists(path) and path.stem in recipes():
        folder = "" if path.parent == Path() else f" --dir {shlex.quote(str(path.parent))}"
        command = f"python -m sscflp_hpc generate {path.stem}{folder}"
        raise InputError(f"{path}: no such file. Write {path.stem}.txt with: {command}")
    lines = read_lines(path)
    if not any(line.strip() for line in lines):
        raise InputError(f"{path}: the file is empty")
    of_units = layout == "units" or (layout is None and is_units(lines))
    if capacity is not None and (of_units or not any("capacity" in one.lower() for one in lines)):
        raise InputError(
            f"{path}: has its own capacities; {setting('capacity')} is for the word 'capacity'"
        )
    if of_units:
        return read_units(path, lines), "units"
    if layout not in POINT_LAYOUTS:
        _check_cells(path, lines)
    return _read_stream(Numbers(path, lines), layout, capacity)


def _check_cells(path: Path, lines: list[str]) -> None:
    """Refuse too large a matrix by its header, before the values are parsed.

    In a file that is too short for it, the header is wrong instead, and a later error says so.
    """
    words = (match[0] for line in lines for match in re.finditer(r"\S+", line))
    cells = math.prod(map(number, islice(words, HEADER)))
    if 0 < cells <= sum(map(len, lines)):
        check_count(str(path), int(cells), "cells in its matrix of costs", MOST_CELLS)


def _read_stream(numbers: Numbers, name: str | None, capacity: float | None) -> tuple[Problem, str]:
    path, values = numbers.path, numbers.values
    for index, value in enumerate(values[:HEADER]):
        if not (1 <= value < math.inf and value == int(value)):
            raise numbers.error(index, "a size in the header", "a whole number, 1 or more")
    if len(values) <= HEADER or values[:HEADER].max() > MOST_IN_HEADER:
        raise InputError(
            f"{path}, line {numbers.line(0)}: the header promises more values "
            f"than the {max(len(values) - HEADER, 0)} that follow it"
        )
    first, second = int(values[0]), int(values[1])
    name = name or detect_points(numbers, first, second)
    if name in POINT_LAYOUTS:
        return read_points(numbers, name, first, second), name
    layout = Layout.of(name, first, second) if name else detect(numbers, first, second)
    _fill_capacities(numbers, layout, capacity)
    _check_values(numbers, layout)
    _check_length(numbers, layout)
    check_shape(str(path), layout.n, layout.m)
    demand, room, fixed_cost, cost = layout.split(values)
    if layout.name == "tbed1":
        cost = np.multiply(cost, demand[:, None], out=cost.copy(), where=np.isfinite(cost))
    try:
        problem = Problem(
            demand=demand,
            capacity=room,
            fixed_cost=fixed_cost,
            cost=cost,
            facility_ids=range(layout.m),
            name=path.stem,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return problem, layout.name


def _fill_capacities(numbers: Numbers, layout: Layout, capacity: float | None) -> None:
    words = np.flatnonzero(np.isnan(numbers.values[: layout.size]))
    words = words[layout.roles(words) == CAPACITY]
    places = [index for index in words if numbers.word(index).lower() == "capacity"]
    if places and capacity is None:
        raise numbers.error(
            places[0], layout.describe(places[0]), f"a number: give {setting('capacity')}"
        )
    numbers.values[places] = capacity


def _check_values(numbers: Numbers, layout: Layout) -> None:
    values = numbers.values[: layout.size]
    odd = np.flatnonzero(~((values >= 0) & (values <= LARGEST)))
    wrong = odd[~((values[odd] == np.inf) & np.isin(layout.roles(odd), (CAPACITY, COST)))]
    if len(wrong):
        index, value = int(wrong[0]), values[wrong[0]]
        rule = "a number" if np.isnan(value) else "0 or more" if value < 0 else f"at most {LARGEST}"
        raise numbers.error(index, f"{layout.describe(index)} ({layout.name} layout)", rule)


def _check_length(numbers: Numbers, layout: Layout) -> None:
    path, count = numbers.path, len(numbers.values)
    promise = (
        f"the header promises {layout.m} facilities and {layout.n} customers, "
        f"which take {layout.size - HEADER} values in the {layout.name} layout"
    )
    if count < layout.size:
        raise InputError(
            f"{path}, line {numbers.line(count - 1)}: the file ends after {count - HEADER} values, "
            f"before {layout.describe(count)}; {promise}"
        )
    if count > layout.size:
        extra, place = count - layout.size, f"{path}, line {numbers.line(layout.size)}"
        # Debris stands apart from the last cost. Whole rows of numbers point to a wrong header.
        rows = extra % (layout.m + 1) == 0 or extra > max(layout.m, layout.n)
        numeric = not np.isnan(numbers.values[layout.size :]).any()
        if numeric and (rows or not numbers.starts_line[layout.size]):
            raise InputError(f"{place}: {promise}, but the file has {extra} more")
        warn(f"{place}: ignored {extra} more value{'s' * (extra > 1)} after the last cost")
