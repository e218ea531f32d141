"""A sheet from text with separators."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any

from ...model.limits import MOST_BYTES, MOST_ROWS, check_count
from ...system.doubts import note
from ...system.errors import InputError
from ..files import read_text
from .sheet import TOP_ROWS, Row, Sheet, find_header, has_content, sheet_of

SEPARATORS = "\t;,| "


def _rows(path: Path, text: str, separator: str, strict: bool) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MOST_BYTES))  # one cell may hold a polygon
    lines: Iterator[str] = map(itemgetter(0), re.finditer(r".*\n|.+", text))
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
        note(
            f"{path}: its header is one cell short, so the first column is taken for R's row names"
        )
        text = f'""{separator}{text}'
    return sheet_of(str(path), _rows(path, text, separator, True), names, "line", separator)
