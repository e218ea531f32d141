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
from ..sheets.clock import forms_in, minutes_of
from ..sheets.sheet import text_of
from ..tables.columns import fitting, words_of
from ..tables.doubts import COST
from ..tables.table import Table
from .ends import LENGTHS
from .makers import NAMES, NO_ROUTE_WORDS, ROUTED, means_no_route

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


def _makers_columns(table: Table) -> dict[str, list[int]]:
    """The columns that each measure has by the makers' names."""
    header = ["" if k in table.sheet.taken else name for k, name in enumerate(table.sheet.header)]
    either = table.options.costs_are or ("distance" if fitting(header, ROUTED, True) else "cost")
    found = [(either, "length"), *zip(LENGTHS, LENGTHS, strict=True)]
    return {role: at for role, key in found if (at := fitting(header, NAMES[key], True))}


def read_measures(table: Table, located: bool) -> tuple[Floats, str, Floats | None, str]:
    """The values, their measure, the lengths and their unit."""
    header, wanted, spare = table.sheet.header, table.options.costs_are, _makers_columns(table)
    roles = ("cost", "cost_per_unit", *LENGTHS)
    present = {role: [table.need(role)] for role in roles if table.has(role)}
    named = [role for role in present if table.is_named(role)]
    if "cost_per_unit" in present and not named and present.keys() & LENGTHS:
        # Beside a length, only a plain "cost" is what the table is for.
        bracketed = re.match(r"costs?\s*[(\[]", table.heading("cost_per_unit"), re.IGNORECASE)
        present = present if bracketed else {r: k for r, k in present.items() if r != roles[1]}
    if not present or (wanted in spare and not named):
        present = {role: found for role in roles if (found := (spare | present).get(role))}
    left = [k for k, name in enumerate(header) if name and k not in table.sheet.taken]
    if not present and wanted and len(left) == 1:
        present = {wanted: left}
    if not present:
        remedy = f"Name one, as with {column_setting('time')}"
        if len(left) == 1:
            remedy += f", or say what {header[left[0]]!r} holds with {setting('costs_are')}"
        raise table.missing("for the cost, distance or time", remedy)
    if not wanted and len(named) != 1 and tuple(present) == LENGTHS:
        raise InputError(
            f"{table.source}: has both distances and times: choose with {setting('costs_are')}"
        )
    role = wanted if wanted in present else (named or list(present))[0]
    if wanted not in (None, role) and len(present) > 1 and (wanted, role) != roles[:2]:
        table.need(wanted)

    def read(role: str, measure: str, columns: list[int]) -> tuple[Floats, str, bool]:
        table.only(role, columns)
        values, clock = trip_values(table, columns, role, gaps=measure in LENGTHS)
        name = header[columns[0]]
        return values[:, 0], clock or unit_in(name) or f"units of the column {name!r}", bool(clock)

    values, unit, clocked = read(role, wanted or role, present[role])
    if (measure := wanted or ("time" if clocked else role)) in LENGTHS:
        settled = any(map(table.is_settled, roles))
        if not (wanted or settled or fitting(header, ROUTED, True)):
            _doubt_prices(table, role)
        return values, measure, values, unit
    heading = header[present[role][0]]
    rated = re.search(r"\bper (?!year|annum|month|week|day|customer|trip)", words_of(heading))
    if measure == "cost" and rated and not (wanted or named):
        doubt(f"{table.source}: {heading!r} may be a rate", whole_or_unit(table))
    others = present if located else spare | present
    for length in (length for length in LENGTHS if length in others and length != role):
        # Without a limit, they are only reported.
        with suppress(*[InputError] * (table.options.max_distance is None)):
            return values, measure, *read(length, length, others[length])[:2]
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


def whole_or_unit(table: Table) -> str:
    """How to say what its column of costs is for."""
    unit = (
        f"give {column_setting('cost_per_unit', table.heading('cost'))}"
        if table.has("cost")
        else ""
    )
    return (
        f"If it is for one unit of demand, {unit or 'name it cost_per_unit'}; "
        f"if for a customer's whole demand, give {setting('costs_are', 'cost')}"
    )
