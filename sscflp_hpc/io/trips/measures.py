"""Which column of a table of trips holds their costs, distances or times."""

import re
from contextlib import suppress

from ...model.costs import Floats
from ...system.doubts import warn
from ...system.errors import InputError
from ...system.naming import column_setting, setting
from ..tables.columns import fitting, only
from ..tables.makers import MAKERS
from ..tables.table import Table
from .cells import trip_values
from .ends import LENGTHS


def _makers_columns(table: Table) -> dict[str, list[int]]:
    """The columns that each measure has by the makers' names."""
    header, found = table.sheet.header, dict[str, list[int]]()
    for maker in MAKERS:
        wanted = table.options.costs_are
        either = wanted or ("distance" if fitting(header, maker.marks, True) else "cost")
        for role, names in (
            ("distance", maker.distance),
            ("time", maker.time),
            (either, maker.length),
        ):
            if columns := [k for k in fitting(header, names, True) if k not in table.sheet.taken]:
                found.setdefault(role, columns)
    return found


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
        remedy = f" Name one, as with {column_setting('time')}"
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
        only(table.source, header, role, columns)
        values, clocked = trip_values(table, columns, role, gaps=measure in LENGTHS)
        unit = "minutes" if clocked else f"units of the column {header[columns[0]]!r}"
        return values[:, 0], unit, clocked

    values, unit, clocked = read(role, wanted or role, present[role])
    if (measure := wanted or ("time" if clocked else role)) in LENGTHS:
        return values, measure, values, unit
    heading = header[present[role][0]]
    if measure == "cost" and not wanted and re.search(r"\bper\b|/", heading.lower()):
        warn(
            f"{table.source}: took {heading!r} as the cost of a customer's whole demand. "
            f"If it is for one unit, give {column_setting('cost_per_unit', heading)}"
        )
    others = present if located else spare | present
    for length in (length for length in LENGTHS if length in others and length != role):
        # Without a limit, they are only reported.
        with suppress(*[InputError] * (table.options.max_distance is None)):
            return values, measure, *read(length, length, others[length])[:2]
        table.leave(length)
    return values, measure, None, unit
