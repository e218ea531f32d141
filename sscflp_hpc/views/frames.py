"""A result's tables as data frames, which join to those that the problem was read from."""

from typing import Any

import numpy as np

from ..io.results.sources import rows_kept
from ..io.results.tables import customer_columns, facility_columns
from ..io.results.writers import Columns, empty_numbers
from ..model.costs import Ints
from ..model.outcome import Outcome
from ..model.problem import Problem
from ..system.errors import InputError
from ..system.extras import library

# The columns of ids, and whose they are.
IDS = {"customer": "customer", "facility": "facility", "current_facility": "facility"}
IDS["backup_facility"] = "facility"


def frame_of(columns: Columns, index: str, problem: Problem | None = None) -> Any:
    """A DataFrame on the column `index`. The ids of `problem` get the type that they came in."""
    return _frame(columns, problem).set_index(index)


def customer_frame(result: Outcome) -> Any:
    if (parts := result.allocation) is None:
        raise InputError(f"the result has no plan: {result.message}")
    return _like_the_input(customer_columns(result), result.problem, "customer", parts.customer)


def facility_frame(result: Outcome) -> Any:
    columns, problem = facility_columns(result, coordinates=True), result.problem
    return _like_the_input(columns, problem, "facility", np.arange(len(problem.capacity)))


def _frame(columns: Columns, problem: Problem | None) -> Any:
    pandas = library("pandas", "a data frame")
    types = dict.fromkeys(empty_numbers(columns), float) | {"moved": bool, "open": bool}
    frame = pandas.DataFrame(columns).astype({k: types[k] for k in columns if k in types})
    for key in IDS.keys() & columns.keys():
        if problem and (given := rows_kept(problem, IDS[key]).ids):
            typed = dict(zip(getattr(problem, f"{IDS[key]}_ids"), given, strict=True))
            ids = [typed.get(name, name) for name in columns[key]]
            # Beside a missing value, whole numbers would become floats, and long ones be rounded.
            frame[key] = pandas.array(ids) if None in ids else ids
    return frame


def _like_the_input(columns: Columns, problem: Problem, kind: str, at: Ints) -> Any:
    """On the index of the input's frame, or else on the ids, and with geometry if it had any.

    Each row stands for the customer or facility `at` this position.
    """
    rows, places, frame = rows_kept(problem, kind), problem.places, _frame(columns, problem)
    if rows.index is None or len(rows.index) != at[-1] + 1:  # `changed` may give other rows
        frame = frame.set_index(kind)
    else:
        index = library("pandas", "a data frame").Index(rows.index)[at]
        frame.index = index.set_names(list(rows.index_names))
        if kind in rows.index_names:  # pandas cannot tell a level from a column of its name
            del frame[kind]
    shapes = places.shapes if places and kind == "customer" else None
    if not places or (shapes is None and not rows.geometry):
        return frame
    geopandas = library("geopandas", "a frame with geometry")
    if shapes is None:
        points = places.customers if kind == "customer" else places.facilities
        shapes = geopandas.points_from_xy(*points.T)
    return geopandas.GeoDataFrame(frame, geometry=list(shapes[at]), crs=places.crs)
