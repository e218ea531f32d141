"""What a sheet has besides its table: tags, footnotes, totals, and a second table."""

import re

import numpy as np

from ...system.doubts import doubt, note, warn
from ...system.errors import InputError
from ..sheets.sheet import UNCOMPUTED, Sheet, filled, text_of
from ..sheets.values import values_of
from .columns import PLACE, QUANTITIES, candidates
from .table import Table, is_empty

TOTAL = r"(grand |sub[ -]?)?total[se]?|(zwischen|gesamt)?summe|(ins)?gesamt|(sub)?totaal|合计|小计"
# These are in the names of places too.
SUM = r"sum|somme|suma|all|overall"
TITLE = re.compile(rf"\b({TOTAL}|{SUM})\b", re.IGNORECASE)
# A tag of the Humanitarian Exchange Language, such as #geo+lat.
HXL_TAG = r"#[a-z]\w*(\s*\+\w+)*"
# The roles whose cells name a row.
NAMING = {"customers": ("id",), "facilities": ("id",), "costs": ("customer", "facility")}


def tidy_rows(table: Table) -> None:
    sheet = table.sheet
    _check_one_table(table)
    _drop_second_header(table)
    _drop_footnotes(sheet)
    if totals := _totals(table):
        more = f", here and in {len(totals) - 1} more rows" * (len(totals) > 1)
        warn(f"{sheet.place(totals[0])}: ignored the totals{more}")
        sheet.drop(totals)


def _check_one_table(table: Table) -> None:
    """An empty column may be a mere gap, but not if each side has a name for its rows."""
    header, columns = table.sheet.header, table.sheet.columns
    for k in (k for k, name in enumerate(header) if not name and not filled(columns[k])):
        keys = [("customers", "id"), ("facilities", "id")]
        keys = [("costs", role) for role in NAMING["costs"]] if table.kind == "costs" else keys
        left, right = (
            {key for key in keys if candidates(side, *key)} for side in (header[:k], header[k:])
        )
        uneven = len({filled(cells) for cells in columns} - {0}) > 1
        if (
            left
            and right
            and (set(header[:k]) & set(header[k:]) - {""} or (uneven and left != right))
        ):
            raise InputError(
                f"{table.source}: seems to have two tables, left and right of the empty column "
                f"{k + 1}. Give each a sheet or a file of its own, or remove that column"
            )


def _drop_second_header(table: Table) -> None:
    """It has HXL's tags, or no id and no number, but units. Those join their headings."""
    sheet = table.sheet
    cells = [text_of(column[0]) for column in sheet.columns if column]
    tagged = all(re.fullmatch(HXL_TAG, cell) for cell in cells if cell)
    naming = table.columns_for(NAMING[table.kind]) or [0]
    if not any(cells) or not (tagged or all(is_empty(cells[k]) for k in naming)):
        return
    if np.isnan(values_of(cells, ".")).all() and sheet.unit in ("line", "row"):
        note(f"{sheet.place(0)}: is taken as part of the header")
        for k in table.columns_for((*QUANTITIES, *PLACE)):
            sheet.header[k] += f" ({cells[k].strip('()[]')})" * (
                not tagged and not is_empty(cells[k])
            )
        sheet.drop([0])


def _drop_footnotes(sheet: Sheet) -> None:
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


def _totals(table: Table) -> list[int]:
    """The rows of totals. Two of three signs tell one: a title, sums, and no id or no place."""
    sheet, count = table.sheet, len(table)
    naming = (table.columns_for(NAMING[table.kind]) or [0])[:2]
    amounts = table.columns_for(QUANTITIES) or range(1, min(len(sheet.header), 3))
    places, found = table.columns_for(PLACE), list[int]()
    rows = range(count)[-1:] if table.kind == "costs" else range(count)  # those can be millions
    texts = zip(*(map(text_of, sheet.columns[k][rows.start :]) for k in naming), strict=True)
    names = dict(zip(rows, map(str.strip, map(" ".join, texts)), strict=True))
    if count < 2 or not (suspects := [r for r in rows if not names[r] or TITLE.search(names[r])]):
        return []
    values = np.array([[values_of(sheet.columns[k], mark) for mark in ".,"] for k in amounts])
    values = np.nan_to_num(values, posinf=0).reshape(len(amounts), 2, count)
    running = values.cumsum(axis=2)
    for row in suspects:
        cells, own = [text_of(column[row]) for column in sheet.columns], values[..., row]
        title = names[row] or next(filter(TITLE.search, cells), "")
        placeless = all(is_empty(cells[k]) for k in places) if places else not names[row]
        # It may add up all rows above it, those since the last total, or those below it.
        above, last = running[..., row] - own, found[-1] if found else -1
        blocks = [(above - values[..., found].sum(axis=2), row - len(found))]
        if title:
            blocks += [(above - running[..., last] * bool(found), row - last - 1)]
            blocks += [(running[..., -1] - running[..., row], count - row - 1)]
        summed = np.array([cells[k] == UNCOMPUTED for k in amounts], bool)
        for sums, length in blocks:
            if length > (0 if placeless else 1):
                summed |= (np.isclose(sums, own, rtol=1e-3) & (own > 0)).any(axis=1)
        if placeless or not names[row]:
            untitled = not title and placeless and row == count - 1
            if TITLE.fullmatch(title.rstrip(":")) or (summed.any() and (title or untitled)):
                found.append(row)
        elif summed.any() and (summed | ~own.any(axis=1)).all() and re.search(TOTAL, title.lower()):
            found.append(row)
        elif summed.any():
            cause = f"{sheet.place(row)}: {title!r} may be a row of totals, as it adds up others"
            doubt(cause, "If it is, delete it", accept="rows")
    return found
