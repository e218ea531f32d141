"""A matrix of trips, with ids on both edges."""

import re
from functools import partial

import numpy as np

from ...system.doubts import warn
from ...system.errors import InputError
from ...system.naming import column_setting, setting
from ..sheets.clock import minutes_of
from ..sheets.sheet import plain, text_of
from ..sheets.values import values_of
from ..tables.columns import candidates, fitting
from ..tables.makers import MAKERS
from ..tables.table import Table
from .cells import trip_values
from .ends import Sides, Trips

# A corner cell with one of these says that the rows are sites.
SITES = r"(facility|facilities|site|depot|school|warehouse|plant|hub|clinic|hospital)s?(id|name)?"


def read_matrix(table: Table, sides: Sides) -> Trips:
    sheet, (rows, used, corner) = table.sheet, _edges(table, sides)
    heads = [sheet.header[k] for k in used]
    if not sides.of_names(heads).known.any():
        why = sides.site_rows.units.explain(heads[0]) if heads else ""
        hint = f" Name them with {column_setting('customer')} and {column_setting('facility')}"
        if why:
            hint = f" Of these, {heads[0]!r} comes close{why}"
        elif heads and not np.isnan(values_of(heads, ".")).any():
            hint = " A matrix needs the sites' ids above it, and the customers' at its left"
        raise table.missing("'customer' and 'facility', and none with a facility's id", hint)
    table.check_unique(rows)
    row, column = np.divmod(np.arange(len(rows) * len(heads)), len(heads))
    down = sides.end(rows, row, lambda trip: sheet.place(trip // len(heads)))
    across = sides.end(heads, column, partial("{0}, header".format, table.source))
    for k in (k for k, name in enumerate(heads) if heads.index(name) < k):
        raise InputError(f"{table.source}, header: the id {heads[k]!r} is there twice")
    measure = table.options.costs_are or _stated(corner)
    values, clocked = trip_values(table, used, measure or "cost", gaps=True)
    _doubt_gaps(table, used, np.isnan(values) & (np.array(rows)[:, None] != heads))
    if not (measure := measure or "time" * clocked):
        warn(
            f"{table.source}: does not say what it holds, so each value is taken as the cost of a "
            f"customer's whole demand, and is not multiplied by it. Say so with "
            f"{setting('costs_are', 'cost')}, or else give {setting('costs_are', 'distance')} "
            f"or {setting('costs_are', 'time')}"
        )
    lengths = values.ravel() if measure in ("distance", "time") else None
    unit = "minutes" if clocked else f"units of the matrix's {measure}s"
    remedy = f"give {column_setting('facility', corner or 'site')}"
    remedy = remedy if corner else f"write 'site' in its corner, and {remedy}"
    refusal: str | None = (
        "the matrix is transposed: it has a row for each facility, but needs a row for each "
        f"customer and a column for each facility. To read it as it is, {remedy}"
    )
    if table.is_named("facility"):
        down, across, refusal = across, down, "its rows are customers, and not sites as was said"
    elif re.fullmatch(SITES, plain(re.split(r"[/\\]", corner)[0])):
        refusal = None
        if set(rows) == set(heads):
            square = values[:, [heads.index(name) for name in rows]]
            if not np.array_equal(square, square.T, equal_nan=True):
                warn(
                    f"{table.source}: took its rows for customers, but its corner says {corner!r}. "
                    f"If it is transposed, with a row for each site, {remedy}"
                )
    return Trips(
        table.source, down, across, values.ravel(), measure or "cost", lengths, unit, refusal
    )


def _stated(corner: str) -> str | None:
    """The measure that a corner cell names."""
    for role in ("cost", "cost_per_unit", "distance", "time"):
        makers = (getattr(maker, role, "") for maker in MAKERS)
        if candidates([corner], "costs", role, None) or fitting([corner], " ".join(makers)):
            return role
    return None


def _edges(table: Table, sides: Sides) -> tuple[list[str], list[int], str]:
    """A matrix's ids of rows, its columns of values, and the cell in its corner."""
    sheet = table.sheet
    used = [k for k, name in enumerate(sheet.header) if name or any(map(text_of, sheet.columns[k]))]
    known = sides.of_names(sheet.header).known
    others = [k for k in used if not known[k]]
    if sheet.labels is not None and used[0] not in others:  # a data frame's index
        rows, corner = list(map(text_of, sheet.labels)), ""
    else:
        named = [k for k in others if candidates([sheet.header[k]], "customers", "id", None)]
        named = named or [k for k in others if used[0] not in others and _stated(sheet.header[k])]
        used.remove(edge := (named or used)[0])
        rows, corner = table.texts(edge, "ids of rows"), sheet.header[edge]
    for k in [k for k in others if k in used] if len(others) <= len(used) else ():
        cells = sheet.columns[k]
        wordy = np.isnan(values_of(cells, ",")).all() and np.isnan([*map(minutes_of, cells)]).all()
        if sheet.header[k].lower() in ("total", "sum") or wordy:
            warn(f"{table.source}: ignored the column {sheet.header[k]!r}")
            used.remove(k)
    return rows, used, corner


def _doubt_gaps(table: Table, used: list[int], gaps: np.ndarray) -> None:
    cells = table.sheet.columns
    empty = [
        (row, used[k]) for row, k in np.argwhere(gaps).tolist() if not text_of(cells[used[k]][row])
    ]
    if empty and not table.options.both_ways:
        cause = f"is empty, so the pair is forbidden. The matrix has {len(empty)} such cells"
        warn(f"{table.place(*empty[0])}: {cause}")
