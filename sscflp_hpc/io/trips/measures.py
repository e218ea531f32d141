"""The values of a table of trips: which column has them, and what its cells mean."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...model.costs import Floats
from ...model.values import some
from ...system.doubts import doubt, note
from ...system.errors import InputError
from ...system.naming import column_setting, setting
from ..sheets.sheet import text_of
from ..sheets.values import forms_in, minutes_of
from ..tables.columns import fitting, words_of
from ..tables.doubts import COST
from ..tables.table import Table
from .ends import LENGTHS
from .makers import NAMES, NO_ROUTE_WORDS, ROUTED, means_no_route

VALUES = ("cost", "cost_per_unit", *LENGTHS)
# The unit of clock times such as 5:30, which are read as hours and minutes.
SHORT_CLOCK = "minutes, if they are hours and minutes"
# The units that a heading may name.
UNITS = {
    "kilometres": "km|kilomet(re|er)s?",
    "metres": "met(re|er)s|(dist|distance|length) m",
    "miles": "mi|miles",
    "minutes": "mins?|minu(tes)?",
    "seconds": "s|secs?|seconds",
    "hours": "h|hours",
}


def unit_in(heading: str) -> str | None:
    named = (unit for unit, form in UNITS.items() if re.search(rf"\b({form})$", words_of(heading)))
    return next(named, None)


def trip_values(table: Table, columns: Sequence[int], role: str, gaps: bool) -> tuple[Floats, str]:
    """Columns side by side, with NaN for no route, and their unit if they hold clock times.

    Unless there may be `gaps`, an empty cell is an error.
    """
    values, cells = table.values_at(columns, role), [table.sheet.columns[k] for k in columns]
    rows, ks = np.nonzero(odd := ~table.are_valid(values, role) | means_no_route(values))
    found = [cells[k][row] for row, k in zip(rows.tolist(), ks.tolist(), strict=True)]
    distinct = dict(zip(found, values[odd].tolist(), strict=True))
    forms = forms_in(distinct)
    meant = {cell: minutes_of(cell, forms == {2}) for cell in distinct}
    words = [cell for cell in distinct if math.isnan(meant[cell])]
    for cell in words:
        text = text_of(cell).lower()
        worded = text in NO_ROUTE_WORDS and (text or gaps)
        if not (worded or means_no_route(distinct[cell])):
            at = found.index(cell)
            error = table.bad_number(rows[at], columns[ks[at]], role, distinct[cell])
            raise InputError(f"{error}. For no route, write inf")
    if clocked := len(words) < len(distinct):
        for row, k in np.argwhere(~odd & (values > 0) & np.isfinite(values))[:1]:
            raise table.error(
                row, columns[k], "is a plain number among clock times, in no known unit"
            )
        note(f"{table.source}: its clock times count in minutes")
    values[odd] = [meant[cell] for cell in found]
    if words:
        note(
            f"{table.source}: took {some(dict.fromkeys(map(text_of, words)))} for no route, "
            f"in {np.isnan(values).sum()} cells of {some(table.sheet.header[k] for k in columns)}"
        )
    return values, SHORT_CLOCK if forms == {2} else "minutes" * clocked


def _present(table: Table) -> dict[str, list[int]]:
    """The columns of each measure: by its own names, or else by those of the makers."""
    header = ["" if k in table.sheet.taken else name for k, name in enumerate(table.sheet.header)]
    wanted, found = table.options.costs_are, {role: table.columns_for([role]) for role in VALUES}
    for role in (role for role in LENGTHS if not table.is_settled(role)):
        found[role] = found[role] or fitting(header, NAMES[role], True)
    either = wanted or ("distance" if fitting(header, ROUTED, True) else "cost")
    if wanted or not any(found.values()):
        found[either] = found[either] or fitting(header, NAMES["length"], True)
    if (
        wanted
        and not any(found.values())
        and len(left := [k for k, n in enumerate(header) if n]) == 1
    ):
        found[wanted] = left
    return {role: columns for role, columns in found.items() if columns}


def read_measures(table: Table) -> tuple[Floats, str, Floats | None, str]:
    """The values, their measure, the lengths and their unit."""
    header, wanted, present = table.sheet.header, table.options.costs_are, _present(table)
    if not present:
        remedy = f"Name one, as with {column_setting('time')}, or say what it holds with "
        raise table.missing("for the cost, distance or time", remedy + setting("costs_are"))
    named = [role for role in present if table.is_named(role)]
    if not wanted and len(named) != 1 and tuple(present) == LENGTHS:
        raise InputError(
            f"{table.source}: has both distances and times: choose with {setting('costs_are')}"
        )
    role = wanted if wanted in present else (named or list(present))[0]
    if wanted not in (None, role) and len(present) > 1 and (wanted, role) != VALUES[:2]:
        table.need(wanted)
    bracketed = re.match(r"costs?\s*[(\[]", header[present[role][0]], re.IGNORECASE)
    if role == "cost_per_unit" and not (wanted or named or bracketed):
        # Beside a length, only a plain "cost" is what the table is for.
        role = next((length for length in LENGTHS if length in present), role)

    def read(role: str, measure: str) -> tuple[Floats, str, bool]:
        table.only(role, present[role])
        values, clock = trip_values(table, present[role], role, gaps=measure in LENGTHS)
        name = header[present[role][0]]
        return values[:, 0], clock or unit_in(name) or f"units of the column {name!r}", bool(clock)

    values, unit, clocked = read(role, wanted or role)
    if (measure := wanted or ("time" if clocked else role)) in LENGTHS:
        if not (wanted or any(map(table.is_settled, VALUES)) or fitting(header, ROUTED, True)):
            _doubt_prices(table, role)
        return values, measure, values, unit
    for length in (length for length in LENGTHS if length in present and length != role):
        # Without a limit, they are only reported.
        with suppress(*[InputError] * (table.options.max_distance is None)):
            return values, measure, *read(length, length)[:2]
        table.leave(length)
    return values, measure, None, unit


def _doubt_prices(table: Table, role: str) -> None:
    """A length makes the cost only where the table has no cost of its own."""
    for k, name in enumerate(table.sheet.header):
        priced = re.search(rf"{COST}|\b(rate|tariff|freight)\b", words_of(name))
        if priced and k not in table.sheet.taken:
            doubt(
                f"{table.source}: the {role} makes the cost, and the column {name!r} is unused",
                f"If that is the cost, give {column_setting('cost_per_unit', name)} or "
                f"{column_setting('cost', name)}; if not, {setting('costs_are', role)}",
            )
