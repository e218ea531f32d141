"""Numbers as people write them: with decimal commas, thousands separators and currency signs."""

import math
import re
from collections.abc import Sequence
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
    try:
        text = "\0".join(cells)
    except TypeError:  # not all are text
        return np.array([value_of(cell, decimal) for cell in cells], dtype=np.float64)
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
