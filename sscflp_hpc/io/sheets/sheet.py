"""The cells of one table, and the header among rows that may start with a title."""

import re
import sys
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice, zip_longest
from operator import itemgetter
from pathlib import Path
from typing import Any

from ...model.limits import MOST_CELLS, MOST_ROWS, check_count
from ...model.values import some
from ...system.doubts import doubt
from ...system.errors import InputError

# Rows among which the header is looked for, and cells that are stored at a time: few enough that
# their rows are gone before the garbage collector looks at them.
TOP_ROWS, BATCH_CELLS = 40, 1000
Row = tuple[int, Sequence[Any]]
# The cell of a workbook whose formula has no stored result.
UNCOMPUTED = "(a formula without a value)"
# A spreadsheet's errors. `#N/A` is none: it stands for an empty cell.
FAULTS = {
    UNCOMPUTED,
    "#REF!",
    "#VALUE!",
    "#DIV/0!",
    "#NAME?",
    "#NUM!",
    "#NULL!",
    "#SPILL!",
    "#CALC!",
}
# The roles of amounts that the rows of a merged cell may each have, or share.
DIVISIBLE = ("demand", "capacity", "fixed_cost", "investment", "min_load")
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
    A workbook has `hidden_rows` by their numbers, and `merged` has a row's number for each column
    with a cell over several rows. `taken` has the roles of the columns that have been read.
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
    hidden_rows: list[int] = field(default_factory=list)
    merged: dict[int, int] = field(default_factory=dict)
    taken: dict[int, str] = field(default_factory=dict)

    def place(self, row: int) -> str:
        return f"{self.source}, {self.unit} {self.numbers[row]}"

    def cell(self, row: int, column: int) -> str:
        name = self.header[column]
        return f"{self.place(row)}, column {repr(name) if name else column + 1}"

    def take(self, column: int, role: str) -> list[Any]:
        """The cells of a column, which then counts as read in a `role`."""
        cells = self.columns[column]
        if self.unit in ("row", "line") and role != "label" and not FAULTS.isdisjoint(cells):
            row = next(row for row, cell in enumerate(cells) if cell in FAULTS)
            cause = f"is the error {cells[row]}: mend its formula"
            if cells[row] == UNCOMPUTED:
                cause = "has a formula without a value: open and save it in Excel or LibreOffice"
            raise InputError(f"{self.cell(row, column)}: {cause}")
        if hidden := self.hidden_rows:
            cause = f"has {len(hidden)} hidden or filtered rows, from row {hidden[0]} on"
            doubt(f"{self.source}: {cause}", "To leave them out, delete them", accept="workbook")
        if column in self.merged and role in DIVISIBLE:
            place = f"{self.source}, row {self.merged[column]}, column {self.header[column]!r}"
            remedy = "If the rows share that amount, unmerge it and give each its part"
            doubt(f"{place}: is merged, and counts in full for each row", remedy, accept="workbook")
        self.taken.setdefault(column, role)
        return cells

    def drop(self, rows: Iterable[int]) -> None:
        gone = set(rows)
        kept = [row not in gone for row in range(len(self.numbers))]
        self.columns = [list(compress(column, kept)) for column in self.columns]
        self.numbers = list(compress(self.numbers, kept))
        self.labels = self.labels and list(compress(self.labels, kept))
        self.geometry = None if self.geometry is None else self.geometry[kept]


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "index")


def crs_of(frame: Any) -> Any:
    """A GeoPackage that names no system has one that is called undefined."""
    return None if frame.crs is None or frame.crs.name.startswith("Undefined") else frame.crs


def from_frame(frame: Any, source: str, unit: str) -> Sheet:
    check_count(source, len(frame), "rows", MOST_ROWS)
    geometry, crs, labels = None, None, frame.index.tolist()
    if shape := getattr(frame, "active_geometry_name", None):
        geometry, crs, frame = frame.geometry.to_numpy(), crs_of(frame), frame.drop(columns=shape)
    if named := [
        name for name in frame.index.names if name is not None and name not in frame.columns
    ]:
        frame = frame.reset_index(named)
    used = frame.notna().any(axis=1).to_numpy() | (geometry is not None)
    frame, labels = frame[used], [label for label, kept in zip(labels, used, strict=True) if kept]
    columns = [cells.astype(object).where(cells.notna(), "").tolist() for _, cells in frame.items()]
    header = [str(name).strip() for name in frame.columns]
    return Sheet(source, header, columns, labels, unit, labels=labels, geometry=geometry, crs=crs)


def among(path: Path, present: list[str], wanted: str | None) -> list[str]:
    """The name of the sheet or layer that is `wanted`, in any case, or else of all."""
    chosen = [name for name in present if wanted is None or name.casefold() == wanted.casefold()]
    if not chosen:
        raise InputError(f"{path}: has no {wanted!r}, but {', '.join(map(repr, present))}")
    return chosen


def check_one(path: object, what: str, names: Sequence[str], listed: str = "") -> None:
    """Refuse to choose among the sheets or layers with these `names`, which may be `listed`."""
    if len(names) > 1:
        remedy = f"name one, as in {path}:{names[0]}"
        raise InputError(f"{path}: the {what} could be in {listed or some(names)}: {remedy}")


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
    if not cells or not isinstance(cells[0], str):
        return bool(cells)
    if start := cells[0].lstrip():
        return not start.startswith(("#", "```")) or filled(cells) > 1  # a comment, a chat's fence
    return filled(cells) > 0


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
        numbers.extend(map(itemgetter(0), batch))
        check_count(source, len(numbers) * len(header), "cells or more", MOST_CELLS)
        turned = zip_longest(first, *map(itemgetter(1), batch), fillvalue="")
        for column, (_, *cells) in zip(columns, turned, strict=False):
            column += map(sys.intern, cells) if separator else cells  # ids repeat in pair tables
        batch = []
    return Sheet(source, header, columns, numbers, unit, separator)
