"""The cells of a table of trips: numbers, clock times, and words or numbers for no route."""

import math
from collections.abc import Sequence

import numpy as np

from ...model.costs import Floats
from ...model.values import some
from ...system.doubts import note, warn
from ...system.errors import InputError
from ..sheets.clock import forms_in, minutes_of
from ..sheets.sheet import text_of
from ..tables.makers import NO_ROUTE_WORDS, means_no_route
from ..tables.table import Table


def trip_values(table: Table, columns: Sequence[int], role: str, gaps: bool) -> tuple[Floats, bool]:
    """Columns side by side, with NaN for no route, and whether they hold clock times.

    Unless there may be `gaps`, an empty cell is an error.
    """
    values, cells = table.values_at(columns, role), [table.sheet.columns[k] for k in columns]
    rows, ks = np.nonzero(odd := ~table.are_valid(values, role))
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
    if forms == {2}:
        warn(
            f"{table.source}: took times such as 5:30 for hours and minutes. "
            "If they are minutes and seconds, write them as 0:05:30"
        )
    values[odd] = [meant[cell] for cell in found]
    if words:
        tell = warn if any(distinct[cell] < 0 for cell in words) else note
        tell(
            f"{table.source}: took {some(dict.fromkeys(map(text_of, words)))} for no route, "
            f"in {np.isnan(values).sum()} cells of {some(table.sheet.header[k] for k in columns)}"
        )
    return values, clocked
