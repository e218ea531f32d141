"""Whether a table's numbers have decimal points or decimal commas."""

from collections.abc import Sequence

from ...system.doubts import warn
from ...system.errors import InputError
from ...system.naming import setting
from ..sheets.sheet import Sheet
from ..sheets.values import first_twofold, looks_grouped, proven_marks, tidy, value_of
from .columns import QUANTITIES, ROLES, candidates

DEGREES = ("lon", "lat")


def decimal_mark(sheet: Sheet, columns: Sequence[int], role: str) -> str:
    """The mark for cells like 1,234: by the other cells, else by the kind of file."""
    own = set().union(*(proven_marks(sheet.columns[k]) for k in columns))
    if len(own) == 1:
        return own.pop()
    twofold = ((row, k) for k in columns if (row := first_twofold(sheet.columns[k])) is not None)
    if (first := next(twofold, None)) is None:
        return "."
    cells, cell = sheet.columns[first[1]], tidy(sheet.columns[first[1]][first[0]])
    mark, others = cell[-4], _other_marks(sheet)
    if role in DEGREES:
        return mark
    if len(others) == 1 and not own and not (mark in others and looks_grouped(cells)):
        return others.pop()
    usual = "," if sheet.separator == ";" else "."
    if not own and mark == usual and not looks_grouped(cells):
        return mark
    small, large = (f"{value_of(cell, decimal):g}" for decimal in (mark, ".,".replace(mark, "")))
    point, comma = setting("decimal", "point"), setting("decimal", "comma")
    place = sheet.cell(*first)
    if not own and mark == sheet.separator:
        warn(f"{place}: took {cell!r} for {large}. If it is {small}, give {comma}")
        return "."
    raise InputError(f"{place}: {cell!r} could be {small} or {large}: give {point} or {comma}")


def _other_marks(sheet: Sheet) -> set[str]:
    """The marks of the other columns. Degrees are often pasted in with points regardless."""
    marks: set[str] = set()
    for k, name in enumerate(sheet.header):
        for role in (*QUANTITIES, "x", "y", *DEGREES):
            if any(
                role in roles and candidates([name], kind, role, None)
                for kind, roles in ROLES.items()
            ):
                pasted = {"."} if role in DEGREES and sheet.separator != "," else set()
                marks |= proven_marks(sheet.columns[k]) - pasted
    return marks
