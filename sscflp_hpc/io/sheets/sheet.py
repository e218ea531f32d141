"""The cells of one table, and the header among rows that may start with a title."""

import re
import sys
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice, zip_longest
from pathlib import Path
from typing import Any

from ...model.limits import MOST_CELLS, check_count
from ...system.errors import InputError

# Rows among which the header is looked for, and cells that are stored at a time.
TOP_ROWS, BATCH_CELLS = 40, 250_000
Row = tuple[int, Sequence[Any]]
# The cell of a workbook whose formula has no stored result.
UNCOMPUTED = "(a formula without a value)"
# The name of a cost for each unit of demand, such as "Cost (EUR/t)" or "cost_per_pallet".
PER_UNIT = re.compile(
    r"((transport|shipping|freight|delivery)[\W_]*)?costs?[\W_]*(\w{1,3}[\W_]*)?(per|/)[\W_]*"
    r"(unit( of demand)?|t|ton|tonne|kg|lb|m3|litre|liter|pallet|item|piece|case|box|parcel|order"
    r"|container|head|person|capita|pupil|student|patient)s?\W*"
)


@dataclass
class Sheet:
    """A cell is text, a number, or empty as "". Each row has the number that its user sees.

    `labels` are the row names of a data frame or layer, which may have a `geometry` in a `crs`.
    `doubts` are the warnings to give if it is used, and `taken` has the roles of the columns that
    have been read.
    """

    source: str
    header: list[str]
    columns: list[list[Any]]
    numbers: Sequence[Any]
    unit: str
    separator: str = ""
    name: str = ""
    labels: list[Any] | None = None
    geometry: Any = None
    crs: Any = None
    hidden: bool = False
    doubts: list[str] = field(default_factory=list)
    taken: dict[int, str] = field(default_factory=dict)

    def place(self, row: int) -> str:
        return f"{self.source}, {self.unit} {self.numbers[row]}"

    def cell(self, row: int, column: int) -> str:
        name = self.header[column]
        return f"{self.place(row)}, column {repr(name) if name else column + 1}"

    def take(self, column: int, role: str) -> list[Any]:
        """The cells of a column, which then counts as read in a `role`."""
        cells = self.columns[column]
        if self.unit == "row" and UNCOMPUTED in cells:
            cause = "has a formula without a value: open and save it in Excel or LibreOffice"
            raise InputError(f"{self.cell(cells.index(UNCOMPUTED), column)}: {cause}")
        self.taken.setdefault(column, role)
        return cells

    def drop(self, rows: Iterable[int]) -> None:
        gone = set(rows)
        kept = [row not in gone for row in range(len(self.numbers))]
        self.columns = [list(compress(column, kept)) for column in self.columns]
        self.numbers = list(compress(self.numbers, kept))
        self.labels = self.labels and list(compress(self.labels, kept))
        self.geometry = None if self.geometry is None else self.geometry[kept]


def among(path: Path, present: list[str], wanted: str | None) -> list[str]:
    """The name of the sheet or layer that is `wanted`, in any case, or else of all."""
    chosen = [name for name in present if wanted is None or name.casefold() == wanted.casefold()]
    if not chosen:
        raise InputError(f"{path}: has no {wanted!r}, but {', '.join(map(repr, present))}")
    return chosen


def plain(name: object) -> str:
    """A column's name without case, spaces, marks, or a unit in brackets."""
    text = str(name).casefold()
    return "costperunit" if PER_UNIT.fullmatch(text) else re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text)


def text_of(cell: Any) -> str:
    """A cell as its user sees it: programs turn the id 7 into 7.0."""
    whole = isinstance(cell, float) and cell.is_integer()
    return str(int(cell)) if whole else str(cell).strip()


def filled(cells: Sequence[Any]) -> int:
    return sum(not isinstance(cell, str) or bool(cell.strip()) for cell in cells)


def find_header(top: list[Row], names: set[str]) -> tuple[int, int]:
    """The header's position in `top`, and how many of the `names` it has."""
    scores = [len({plain(cell) for cell in cells} & names) for _, cells in top]
    if max(scores) >= 2:
        return scores.index(max(scores)), max(scores)
    width = Counter(filled(cells) for _, cells in top).most_common(1)[0][0]
    wide = (filled(cells) >= max(width - 1, min(width, 1 + (width > 2))) for _, cells in top)
    at = next(k for k, enough in enumerate(wide) if enough)
    return at, scores[at]


def has_content(row: Row) -> bool:
    cells = row[1]
    if cells and isinstance(cells[0], str) and cells[0].lstrip().startswith("#"):
        return filled(cells) > 1  # else it is a comment
    return any(not isinstance(cell, str) or cell.strip() for cell in cells)


def sheet_of(
    source: str, rows: Iterable[Row], names: set[str], unit: str, separator: str = ""
) -> Sheet:
    """The rows below the header, column by column."""
    rows = filter(has_content, rows)
    if not (top := list(islice(rows, TOP_ROWS))):
        return Sheet(source, [], [], [], unit)
    at, _ = find_header(top, names)
    first, batch, numbers = top[at][1], top[at + 1 :], array("q")
    header, widths = [text_of(cell) for cell in first], {len(cells) for _, cells in top[at + 1 :]}
    columns: list[list[Any]] = [[] for _ in header]
    while batch := batch + list(islice(rows, BATCH_CELLS // len(header) + 1)):
        batch = [row for row in batch if row[1] != first]  # a header that is printed on every page
        for number, cells in batch if separator else ():
            if len(cells) > len(header) and (filled(cells[len(header) :]) or len(widths) > 1):
                raise InputError(
                    f"{source}, {unit} {number}: has {len(cells)} cells, but the header has "
                    f"{len(header)}. A cell with {separator!r} in it needs quotes around it"
                )
        numbers.extend(number for number, _ in batch)
        check_count(source, len(numbers) * len(header), "cells or more", MOST_CELLS)
        turned = zip_longest(first, *(cells for _, cells in batch), fillvalue="")
        for column, (_, *cells) in zip(columns, turned, strict=False):
            column += map(sys.intern, cells) if separator else cells  # ids repeat in pair tables
        batch = []
    return Sheet(source, header, columns, numbers, unit, separator)
