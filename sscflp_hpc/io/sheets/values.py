"""Numbers as people write them: with any marks and currency signs, or as durations."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..numbers import number

INFINITE = ("inf", "infinity", "unlimited", "\N{INFINITY}")
MARKS = {"\N{MINUS SIGN}": "-", "\N{FULLWIDTH FULL STOP}": ".", "\N{FULLWIDTH COMMA}": ","}
SIGNS = str.maketrans(MARKS | dict.fromkeys("$€£¥₹"))
# A space or an apostrophe between groups of three digits.
GROUPING = re.compile(r"(?<=\d)(?:[^\S\n]|['\N{RIGHT SINGLE QUOTATION MARK}])(?=\d{3}(?!\d))")
# A number whose one mark could be for decimals or for thousands.
TWOFOLD = re.compile(r"^[-+]?[1-9]\d{0,2}([.,])\d{3}$", re.MULTILINE)
# As in 0:05, 1:05:30.5, and with days as Python and pandas write them.
CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
# As in 1h 5min, 300s, and PT1H5M30S.
_NUMBER = r"(\d+(?:\.\d+)?) ?"
WORDED = re.compile(
    rf"(?:pt)?(?:{_NUMBER}(?:h|hrs?|hours?) ?)?(?:{_NUMBER}(?:min|mins|minutes?) ?)?"
    rf"(?:{_NUMBER}(?:s|secs?|seconds?))?"
)
# A spreadsheet's duration of a day or more may come as a date soon after this.
EPOCH = datetime.datetime(1899, 12, 31)


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    d, t = re.escape(decimal), re.escape(thousands)
    return re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:{t}\d{{2,3}})*{t}\d{{3}})(?:{d}\d*)?(?:[eE][-+]?\d+)?"
    )


SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def tidy(cell: str) -> str:
    return GROUPING.sub("", cell.translate(SIGNS).strip())


def marks_of(cell: str) -> list[str]:
    """The decimal marks with which a tidy cell is a number."""
    return [mark for mark, spelling in SPELLINGS.items() if spelling.fullmatch(cell)]


def proven_marks(cells: Sequence[Any], sample: int = 2000) -> set[str]:
    """The decimal marks that some cell leaves no doubt about."""
    texts = (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
    found = (marks_of(tidy(cell)) for _, cell in zip(range(sample), texts, strict=False))
    return {marks[0] for marks in found if len(marks) == 1}


def first_twofold(cells: Sequence[Any]) -> int | None:
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and ("," in cell or "." in cell) and TWOFOLD.match(tidy(cell)):
            return row
    return None


def looks_grouped(cells: Sequence[Any]) -> bool:
    """Whether there are cells like 950 and 1.200: a program would write the latter as 1.2."""
    texts = [tidy(cell) for cell in cells if isinstance(cell, str)]
    padded = any(TWOFOLD.match(text) and text.endswith("0") for text in texts)
    return padded and any(text.isdigit() and int(text) for text in texts if len(text) < 4)


def value_of(cell: Any, decimal: str) -> float:
    """A cell's number, or NaN. The `decimal` mark decides where the cell itself does not."""
    if not isinstance(cell, str):
        try:
            return math.nan if isinstance(cell, bool) else float(cell)
        except (TypeError, ValueError, OverflowError):
            return math.nan
    text = tidy(cell)
    if text.lower() in INFINITE:
        return math.inf
    if not (marks := marks_of(text)):
        return math.nan
    mark = decimal if decimal in marks else marks[0]
    return number(text.replace("," if mark == "." else ".", "").replace(",", "."))


def values_of(cells: Sequence[Any], decimal: str) -> NDArray[np.float64]:
    text = "_"
    with suppress(TypeError):  # unless all are text, each is read on its own
        text = "\0".join(cells)
    if "_" in text or (decimal == "," and "." in text) or text.count("\0") != len(cells) - 1:
        return np.array([value_of(cell, decimal) for cell in cells], dtype=np.float64)
    # Most cells need none of the above.
    simple = text.replace(",", ".").split("\0") if decimal == "," else cells
    with suppress(ValueError):
        return np.array(simple, dtype=np.float64)
    values, odd = [], cache(partial(value_of, decimal=decimal))
    for spelled, cell in zip(simple, cells, strict=True):
        try:
            values.append(float(spelled))
        except ValueError:
            values.append(odd(cell))
    return np.array(values, dtype=np.float64)


def _parts(cell: Any) -> re.Match[str] | None:
    return CLOCK.fullmatch(cell.strip()) if isinstance(cell, str) else None


def forms_in(cells: Iterable[Any]) -> set[int]:
    """Which of the forms 5:30 and 1:05:30 the texts have, by their number of parts."""
    return {2 + bool(match[4]) for match in map(_parts, cells) if match}


def minutes_of(cell: Any, short_has_hours: bool = True) -> float:
    """A cell's duration, or NaN if it is none. The text 5:30 has hours, or else minutes."""
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(EPOCH, cell.replace(tzinfo=None))
    if isinstance(cell, datetime.datetime) and cell.year <= 1900:
        cell -= EPOCH
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 60
    if match := _parts(cell):
        days, hours, minutes, seconds = (float(n.replace(",", ".")) for n in match.groups("0"))
        total = 1440 * days + 60 * hours + minutes + seconds / 60
        return total if match[4] or short_has_hours else total / 60
    text = cell.strip().lower() if isinstance(cell, str) else ""
    if text.startswith("pt") or re.search(r"\d ?[hs]", text):  # else an m may be metres
        text = re.sub("m(?![a-z])", "min", text)
    if (match := WORDED.fullmatch(text)) and any(match.groups()):
        hours, minutes, seconds = map(float, match.groups("0"))
        return 60 * hours + minutes + seconds / 60
    return math.nan
