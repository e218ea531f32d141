"""A sheet from text with separators."""

import csv
import re
import sys
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from ...model.limits import MOST_BYTES, MOST_CELLS, MOST_ROWS, check_count
from ...system.doubts import warn
from ...system.errors import InputError
from ..files import read_text
from .sheet import TOP_ROWS, Row, Sheet, find_header, has_content, sheet_of

SEPARATORS = "\t;,| "
# The top of a file is read row by row, and the rest in blocks, of this many characters each.
BLOCK = 200_000
# The cell that stands for the end of a line within a block.
LINE_END = "\x1e"


def _rows(path: Path, text: str, separator: str, strict: bool) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MOST_BYTES))  # one cell may hold a polygon
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if (
                strict
                and reader.line_num > line
                and cells[-1].endswith("\n")
                and text.count('"') % 2
            ):
                raise csv.Error("a quote is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"{path}, line {line}: not valid CSV: {error}") from None


def separator_of(path: Path, text: str, names: set[str]) -> tuple[str, list[Any]]:
    """The separator that shows most of the `names`, or else the most even rows; and the header."""
    found = []
    for separator in SEPARATORS:
        top = list(islice(filter(has_content, _rows(path, text, separator, False)), TOP_ROWS))
        at, score = find_header(top, names) if top else (0, 0)
        widths = Counter(len(cells) for _, cells in top[at:] if len(cells) > 1)
        even = max(widths.values(), default=0) / max(len(top) - at, 1)
        # Spaces also stand between the words of a title, so they count only as the last resort.
        rank = (
            separator != " " and score > 1,
            score > 1,
            even > 0.5,
            separator != " ",
            score * (score > 1),
            even,
        )
        found.append((rank, separator, list(top[at][1]) if top else []))
    return max(found, key=lambda entry: entry[0])[1:]


def _has_row_names(path: Path, text: str, separator: str) -> bool:
    """R's write.table quotes all names, and has no heading above those of the rows."""
    quoted = r'"[^"\n]+"'
    if not re.match(rf"{quoted}(?:{re.escape(separator)}{quoted})+\n{quoted}", text):
        return False
    header, *rows = (cells for _, cells in islice(_rows(path, text, separator, False), TOP_ROWS))
    return all(len(row) == len(header) + 1 and row[-1] for row in rows if row)


def from_text(path: Path, names: set[str], encoding: str | None) -> Sheet:
    text = read_text(path, encoding)
    check_count(str(path), text.count("\n") - 1, "rows", MOST_ROWS)
    if hint := re.match(r'"?sep=(.)"?\s*?\n', text, re.IGNORECASE):  # Excel's way to name it
        separator, text = hint[1], text[hint.end() - 1 :]
    else:
        separator, _ = separator_of(path, text, names)
    if _has_row_names(path, text, separator):
        warn(
            f"{path}: its header is one cell short, so the first column is taken for R's row names"
        )
        text = f'""{separator}{text}'

    def row_by_row(part: str) -> Sheet:
        return sheet_of(str(path), _rows(path, part, separator, True), names, "line", separator)

    top = text[: text.find("\n", BLOCK) + 1]
    if top.count('"') % 2 == 0 and separator != " " and LINE_END not in text:
        sheet = row_by_row(top)
        if len(sheet.numbers) > TOP_ROWS and _add_regular_lines(sheet, text, len(top)):
            return sheet
    return row_by_row(text)


def _add_regular_lines(sheet: Sheet, text: str, start: int) -> bool:
    """Add the lines from `start` on, several times faster than row by row.

    This gives up, and spoils the sheet, unless each line is an ordinary row of the header's width.
    """
    width, separator, end = len(sheet.header), sheet.separator, len(text)
    numbers, line = array("q", sheet.numbers), text.count("\n", 0, start) + 1
    while end > start and text[end - 1] == "\n":
        end -= 1
    while start < end:
        stop = end if (found := text.find("\n", start + BLOCK, end)) < 0 else found
        count = text.count("\n", start, stop) + 1
        block = f"{text[start:stop]}\n".replace("\n", f"{separator}{LINE_END}{separator}")
        cells = next(csv.reader([block], delimiter=separator, skipinitialspace=True))[:-1]
        if len(cells) != count * (width + 1) or cells[width :: width + 1] != [LINE_END] * count:
            return False
        columns = [cells[k :: width + 1] for k in range(width)]
        if not any(map(_is_ordinary, columns, sheet.header)):
            return False
        for column, more in zip(sheet.columns, columns, strict=True):
            repeating = 2 * len(set(more[:200])) <= len(more[:200])
            column += map(sys.intern, more) if repeating else more
        numbers.extend(range(line, line + count))
        check_count(sheet.source, len(numbers) * width, "cells or more", MOST_CELLS)
        start, line = stop + 1, line + count
    sheet.numbers = numbers
    return True


def _is_ordinary(cells: list[str], heading: str) -> bool:
    """Whether a column shows that no row is empty, a comment or the header again."""
    return all(text not in ("", heading) and text[0] != "#" for text in map(str.strip, set(cells)))
