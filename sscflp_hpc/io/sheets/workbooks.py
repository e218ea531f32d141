"""Sheets from workbooks, where a cell far from the table must not take all time or memory."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, islice
from operator import is_not
from pathlib import Path
from typing import Any
from zipfile import ZipFile, is_zipfile

from ...model.limits import MOST_BYTES, MOST_CELLS, check_count
from ...system.errors import InputError
from ...system.extras import library
from ...system.processes import items_apart
from .marks import Marks, ods_marks, xlsx_marks
from .sheet import TOP_ROWS, UNCOMPUTED, Row, Sheet, among, has_content, sheet_of, text_of

WORKBOOKS, OLDER_WORKBOOKS = (".xlsx", ".xlsm"), (".xls", ".xlsb", ".ods")
# The columns A to AZ are kept even if they are empty, so that messages count them as users do.
NEAR_COLUMNS = 52
# Excel's "Strict Open XML" has other names for everything, which only calamine knows.
STRICT = b"purl.oclc.org/ooxml/spreadsheetml"
# The bytes that calamine may take: so many, and more for each of the unpacked file, up to a limit.
LEAST_MEMORY, MEMORY_PER_BYTE, MOST_MEMORY = 1_000_000_000, 200, 4_000_000_000

# A row's number, and its filled cells by their columns, which count from 0.
Cells = dict[int, dict[int, Any]]
# A sheet's name, whether it is visible, its cells, and the merged ones if the reader knows them.
Page = tuple[str, bool, Cells, list[tuple[range, int]]]


def from_workbook(path: Path, names: set[str], wanted: str | None) -> Iterator[Sheet]:
    """The sheet that is `wanted`, or else all. Their headers are found by the column `names`."""
    for name in "openpyxl", "python_calamine":
        library(name, f"{path}: a workbook")
    with ExitStack() as opened:
        archive = opened.enter_context(ZipFile(path)) if is_zipfile(path) else None
        parts = {part.filename: part.file_size for part in archive.infolist()} if archive else {}
        check_count(str(path), max([0, *parts.values()]), "bytes or more when unpacked", MOST_BYTES)
        main = next((part for part in parts if re.fullmatch(r"xl/workbook\d*\.xml", part)), None)
        streamed = archive and main and STRICT not in archive.read(main)
        size = sum(parts.values()) or path.stat().st_size
        pages = list(_streamed(path, wanted)) if streamed else _apart(path, wanted, size)
        known = ods_marks(archive.open("content.xml")) if archive and "content.xml" in parts else {}
        for name, visible, rows, merged in pages:
            marks = xlsx_marks(archive, main, name) if archive and main else known.get(name)
            sheet = _as_shown(f"{path}, sheet {name!r}", rows, marks or Marks(merged), names)
            sheet.name, sheet.hidden = name, not (visible or wanted)
            yield sheet


def _streamed(path: Path, wanted: str | None) -> Iterator[Page]:
    """The sheets of an .xlsx file, of which only the filled cells take memory."""
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import EMPTY_CELL

    with path.open("rb") as file, closing(load_workbook(file, True, data_only=True)) as book:
        for name in among(path, [sheet.title for sheet in book.worksheets], wanted):
            book[name].reset_dimensions()  # many programs state them wrongly
            rows, count = Cells(), 0
            for number, row in enumerate(book[name].iter_rows(), 1):
                cells = (c for c in filter(partial(is_not, EMPTY_CELL), row) if c.value is not None)
                if filled := {c.column - 1: _value(c) for c in cells if text_of(c.value)}:
                    rows[number], count = filled, count + len(filled)
                    check_count(str(path), count, "cells or more", MOST_CELLS)
            yield name, book[name].sheet_state == "visible", rows, []


def _value(cell: Any) -> Any:
    """A whole number with a format such as 00000 is a code, with its zeros."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _apart(path: Path, wanted: str | None, size: int) -> list[Page]:
    """The sheets of any other workbook, which calamine reads in a process of its own.

    It stores a sheet as a full rectangle up to the farthest value. One stray cell in a tiny file
    can so take gigabytes, and calamine then aborts its process.
    """
    pages: list[Page] = []
    count, memory = 0, min(LEAST_MEMORY + MEMORY_PER_BYTE * size, MOST_MEMORY)
    try:
        for item in items_apart(partial(_by_calamine, path, wanted), memory):
            if isinstance(item, dict):
                pages[-1][2].update(item)
                count += sum(map(len, item.values()))
                check_count(str(path), count, "cells or more", MOST_CELLS)
            else:
                pages.append(item)
                count = 0
    except (ChildProcessError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and "limit" not in str(error):  # calamine's own
            raise
        raise InputError(
            f"{path}: its sheets take more than {memory / 1e9:.1f} GB of memory, as "
            "every cell up to the farthest value counts. Delete stray cells far from the table, "
            "or save the workbook as an ordinary .xlsx file"
        ) from None
    return pages


def _by_calamine(path: Path, wanted: str | None) -> Iterator[Page | Cells]:
    """Each sheet without its cells, and then those row by row."""
    import python_calamine as calamine

    with path.open("rb") as file:  # an .xlsx file that comes here may have a false suffix
        book = calamine.load_workbook(file if path.suffix.lower() in WORKBOOKS else path)
    states = {sheet.name: sheet.visible for sheet in book.sheets_metadata}
    for name in among(path, book.sheet_names, wanted):
        try:
            sheet = book.get_sheet_by_name(name, load_merged_cells=True)
            merged = [(range(a[0] + 1, b[0] + 2), a[1]) for a, b in sheet.merged_cell_ranges]
        except calamine.MergedCellsNotSupported:
            sheet, merged = book.get_sheet_by_name(name, load_merged_cells=False), []
        yield name, states[name] == calamine.SheetVisibleEnum.Visible, {}, merged
        left = (sheet.start or (0, 0))[1]
        rows: Iterator[list[Any]] = sheet.iter_rows(preserve_errors=True)
        for number, row in enumerate(rows, 1):
            if row.count("") < len(row):
                values = (getattr(cell, "value", cell) for cell in row)  # an error has its text
                yield {number: {k: value for k, value in enumerate(values, left) if value != ""}}


def _as_shown(source: str, rows: Cells, marks: Marks, names: set[str]) -> Sheet:
    """The table that a user sees: a merged cell stands in each of its rows."""
    for number, column in marks.uncomputed:
        rows.setdefault(number, {})[column] = UNCOMPUTED
    numbers, merged = sorted(rows), {}
    for span, column in marks.merged:
        value = rows.get(span.start, {}).get(column)
        for number in _within(numbers, span[1:]) if value is not None else ():
            rows[number][column], merged[column] = value, span.start
    sheet = sheet_of(source, _without_gaps(rows), names, "row")
    sheet.merged = {column: row for column, row in merged.items() if row in sheet.numbers}
    sheet.hidden_rows = [number for span in marks.hidden for number in _within(sheet.numbers, span)]
    return sheet


def _within(numbers: Any, span: range) -> Any:
    return numbers[bisect_left(numbers, span.start) : bisect_left(numbers, span.stop)]


def _without_gaps(sheet: Cells) -> Iterator[Row]:
    """Rows as lists of cells, without the far columns that are empty in the top rows.

    The header is among the top rows, so such columns have no name. A value further down in one
    of them goes to the end of its row, beyond the header.
    """
    rows = (
        (number, filled)
        for number, filled in sorted(sheet.items())
        if has_content((number, [filled.get(0, ""), *(v for k, v in filled.items() if k)]))
    )
    top = list(islice(rows, TOP_ROWS))
    kept = sorted(set(range(NEAR_COLUMNS)).union(*(filled for _, filled in top)))
    position = {column: k for k, column in enumerate(kept)}
    for number, filled in chain(top, rows):
        placed = {position.get(column, len(kept)): value for column, value in filled.items()}
        cells = [""] * (max(placed) + 1)
        for k, value in placed.items():
            cells[k] = value
        yield number, cells
