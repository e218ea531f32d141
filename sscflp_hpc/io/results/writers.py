"""The text of files: a result as JSON, and rows as CSV."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence

from ...model.outcome import Outcome
from ..numbers import number

# A spreadsheet runs a cell that begins with one of these. An apostrophe before it stops that.
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "'")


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


def as_json(result: Outcome, within: Sequence[float] = ()) -> bytes:
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in result.to_dict(within=within).items()
    )
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
