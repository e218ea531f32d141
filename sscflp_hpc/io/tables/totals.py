"""The footnotes and totals at the end of a table, which are no customers, sites or trips."""

import math
import re
from typing import Any

import numpy as np

from ...system.doubts import warn
from ..sheets.sheet import UNCOMPUTED, Sheet, filled, text_of
from ..sheets.values import values_of
from .columns import QUANTITIES, ROLES, RULES
from .table import Table

TOTALS = r"(grand |sub)?totals?|sum|summe|gesamt(summe)?|insgesamt|somme|totaal|totale|suma|合计"


def drop_footnotes(sheet: Sheet) -> None:
    """These are last rows of one cell each, which an empty row parts from a wider table."""
    if sheet.unit not in ("line", "row"):
        return
    first, gap = len(sheet.numbers), None
    while first > 1 and filled([column[first - 1] for column in sheet.columns]) == 1:
        first -= 1
        gap = first if sheet.numbers[first] > sheet.numbers[first - 1] + 1 else gap
    # Some programs put an empty line after every row.
    if gap == first > 1 and sheet.numbers[first - 1] == sheet.numbers[first - 2] + 1:
        text = "".join(text_of(column[first]) for column in sheet.columns)
        if " " in text:
            warn(f"{sheet.place(first)}: ignored the notes from here on, such as {text[:60]!r}")
            sheet.drop(range(first, len(sheet.numbers)))


def drop_totals(table: Table) -> None:
    """A last row is one of totals if it says so and has gaps or sums, or has sums and no id."""
    sheet = table.sheet
    if len(table) < 2:
        return
    last = [text_of(column[-1]) for column in sheet.columns]
    titled = any(re.fullmatch(rf"({TOTALS})\b.{{0,20}}", text, re.IGNORECASE) for text in last)
    roles = [
        role
        for role in ROLES[table.kind]
        if role not in ("status", "unit", "facility_type", *RULES)
    ]
    used = {k: role for role in roles for k in table.columns_for([role])[:1]}
    gaps = [role for k, role in used.items() if not last[k]]
    amounts = [k for k, role in used.items() if role in QUANTITIES] or range(1, min(len(last), 3))
    nameless = "id" in gaps or {"customer", "facility"} <= set(gaps)
    if not (titled or nameless):
        return
    summed = any(_ends_in_sum(sheet.columns[k]) for k in amounts)
    summed |= any(last[k] == UNCOMPUTED for k in amounts) and (titled or len(set(last)) <= 2)
    if (titled and (summed or set(gaps) - set(QUANTITIES))) or (nameless and summed):
        warn(f"{sheet.place(len(table) - 1)}: ignored the totals")
        sheet.drop([len(table) - 1])


def _ends_in_sum(cells: list[Any]) -> bool:
    columns = (np.nan_to_num(values_of(cells, decimal), posinf=0) for decimal in ".,")
    return any(v[-1] > 0 and math.isclose(v[:-1].sum(), v[-1], rel_tol=1e-3) for v in columns)
