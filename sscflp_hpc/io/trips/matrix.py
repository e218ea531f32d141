"""A matrix of trips, with ids on both edges."""

import re
from functools import partial

import numpy as np

from ...system.doubts import doubt, note
from ...system.errors import InputError
from ...system.naming import column_setting, setting
from ..sheets.sheet import plain, text_of
from ..sheets.values import minutes_of, values_of
from ..tables.columns import ROLES, candidates, fitting
from ..tables.table import Table
from .ends import LENGTHS, Sides, Trips
from .makers import NAMES
from .measures import VALUES, trip_values, unit_in

# A corner cell with one of these says that the rows are customers.
CUSTOMERS = r"(customer|client|demand|zone|district|home|market|shop|store)s?(id|name)?"


def read_matrix(table: Table, sides: Sides) -> Trips:
    sheet, source = table.sheet, table.source
    if not sides.known(sheet.header[sheet.labels is None :]).any():
        raise _no_matrix(table, sides)
    rows, used, corner = _edges(table, sides)
    rows, heads = sides.spelled(rows), sides.spelled([sheet.header[k] for k in used])
    for k in (k for k, name in enumerate(heads) if heads.index(name) < k):
        raise InputError(f"{source}, header: the id {heads[k]!r} is there twice")
    row, column = np.divmod(np.arange(len(rows) * len(heads)), len(heads))
    down = sides.end(rows, row, lambda trip: sheet.place(trip // len(heads)))
    across = sides.end(heads, column, partial("{0}, header".format, source))
    measure = table.options.costs_are or _stated(corner)
    values, clock = trip_values(table, used, measure or "cost", gaps=True)
    if not (measure := measure or "time" * bool(clock)):
        doubt(
            f"{source}: does not say what it holds",
            f"Give {setting('costs_are', 'distance')} or {setting('costs_are', 'time')}, which are "
            f"multiplied by the demand, or {setting('costs_are', 'cost')}, which is not",
        )
    refusal = None
    if table.is_named("facility"):
        down, across, refusal = across, down, "its rows are customers, and not sites as was said"
    elif set(rows) == set(heads) and not sides.own_rows and not _names_customers(corner, table):
        square = values[:, [heads.index(name) for name in rows]]
        if not (np.array_equal(square, square.T, equal_nan=True) or table.options.both_ways):
            remedy = f"give {column_setting('facility', corner or 'site')}"
            doubt(
                f"{source}: has the same ids on both edges, so it may be transposed",
                "If its rows are the sites, "
                + "write 'site' in its corner and " * (not corner)
                + remedy,
                accept="direction",
            )
    # Until a doubt is settled, lengths are the guess that no option conflicts with.
    measure = measure or "distance"
    lengths = values.ravel() if measure in LENGTHS else None
    unit = clock or unit_in(corner) or f"units of the matrix's {measure}s"
    for own, end in (sides.customers, down), (sides.site_rows, across):
        own.referred(source, end.names)
    return Trips(source, down, across, values.ravel(), measure, lengths, unit, refusal)


def _no_matrix(table: Table, sides: Sides) -> InputError:
    heads = list(filter(None, table.sheet.header[1:]))
    hint = f"Name them with {column_setting('customer')} and {column_setting('facility')}"
    if heads and (why := sides.site_rows.units.explain(heads[0])):
        hint = f"Of these, {heads[0]!r} comes close{why}"
    elif heads and not np.isnan(values_of(heads, ".")).any():
        hint = "A matrix needs the sites' ids above it, and the customers' in its first column"
    hint += sides.hint
    return table.missing("'customer' and 'facility', and none with a facility's id", hint)


def _names_customers(corner: str, table: Table) -> bool:
    said = re.fullmatch(CUSTOMERS, plain(re.split(r"[/\\]", corner)[0]))
    return bool(said) or table.is_named("customer")


def _stated(corner: str) -> str | None:
    """The measure that a corner cell names."""
    names = {role: f"{ROLES['costs'][role]} {NAMES.get(role, '')}" for role in VALUES}
    return next((role for role in VALUES if fitting([corner], names[role])), None)


def _edges(table: Table, sides: Sides) -> tuple[list[str], list[int], str]:
    """A matrix's ids of rows, its columns of values, and the cell in its corner."""
    sheet, known = table.sheet, sides.known(table.sheet.header)
    others = [
        k for k, cells in enumerate(sheet.columns) if not known[k] and any(map(text_of, cells))
    ]
    # The ids of the rows are told by their cells, else by their heading, else by coming first.
    edges = [
        k for k in others if sides.customers.units.unmistakable(map(text_of, sheet.columns[k]))
    ]
    edges += [k for k in others if candidates([sheet.header[k]], "customers", "id")]
    edges += [k for k in others if _stated(sheet.header[k]) or k < np.argmax(known)]
    if sheet.labels is not None and not edges:  # a data frame's index
        rows, corner, edge = list(map(text_of, sheet.labels)), "", -1
    else:
        edge = (edges or [0])[0]
        rows, corner = table.texts(edge, "ids of rows"), sheet.header[edge]
        if not edges and not (
            corner in sheet.header[1:] or sides.customers.units.unmistakable(rows)
        ):
            raise InputError(
                f"{table.source}: has ids above all its columns, but a matrix needs the "
                "customers' ids in its first column. In pandas, write it with its index"
            )
        if "" in rows:
            raise table.error(rows.index(""), edge, "is empty, but must hold an id")
    if cause := table.repeat_among(rows):
        raise InputError(cause)
    used = [k for k in range(len(known)) if k != edge and (known[k] or k in others)]
    for k in [k for k in others if k != edge]:
        cells, name = sheet.columns[k], sheet.header[k]
        wordy = np.isnan(values_of(cells, ",")).all() and np.isnan([*map(minutes_of, cells)]).all()
        if name.lower() in ("total", "sum") or wordy or k < edge:
            note(f"{table.source}: passed over the column {name or k + 1!r}")
            used.remove(k)
    return rows, used, corner
