"""The bytes of files: a result as JSON, and tables as CSV that is safe in a spreadsheet."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...model.costs import Floats
from ...model.outcome import Outcome
from ..numbers import number

# A value that has no meaning, or is unlimited, is None.
Columns = dict[str, list[Any]]
# How the names of the columns of texts end, as far as they may be empty.
TEXTS = ("facility", "customer", "unit", "cause", "opens", "closes", "_name", "_group")
# A spreadsheet runs a cell that begins with one of these. An apostrophe before it stops that.
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "'")


def known(values: Floats) -> list[float | None]:
    """A column with None for the values that are not finite."""
    return list(np.where(np.isfinite(values), values.astype(object), np.array(None)))


def empty_numbers(columns: Columns) -> list[str]:
    """The columns of numbers that have nothing but None, and so do not show their type."""
    numbers = (key for key in columns if not key.endswith(TEXTS))
    return [key for key in numbers if all(value is None for value in columns[key])]


def columns_of(rows: Sequence[Mapping[str, Any]]) -> Columns:
    """A cell that a row lacks is None."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key) for row in rows] for key in keys}


def inert(text: str) -> str:
    if not text:  # an empty cell stands for no customer, or no facility
        return "'"
    return (
        "'" + text if text.startswith(FORMULA_MARKS) and not math.isfinite(number(text)) else text
    )


def csv_bytes(header: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig", "replace")


def joined(value: Any) -> Any:
    return ("; ".join(value) or None) if isinstance(value, list) else value


def columns_as_csv(columns: Columns) -> bytes:
    """A list of texts is joined by semicolons."""
    rows = (map(joined, row) for row in zip(*columns.values(), strict=True))
    return csv_bytes(columns, ([inert(v) if isinstance(v, str) else v for v in r] for r in rows))


def as_json(result: Outcome, within: Sequence[float] = ()) -> bytes:
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in result.to_dict(within=within).items()
    )
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
