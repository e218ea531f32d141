"""The words of a text file as numbers, each of which knows its line."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..system.errors import InputError


def number(word: str) -> float:
    """The value of a word, or NaN."""
    try:
        return math.nan if "_" in word else float(word.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan


class Numbers:
    """`values` has NaN for each word that is no number. `starts_line` has one more entry."""

    def __init__(self, path: Path, lines: list[str]) -> None:
        self.path, self._lines = path, lines
        rows = [self._row(line) for line in lines]
        self.values: NDArray[np.float64] = np.concatenate([np.zeros(0), *rows])
        self._ends = np.cumsum([len(row) for row in rows])
        self.starts_line = np.zeros(len(self.values) + 1, bool)
        self.starts_line[0] = self.starts_line[self._ends] = True

    @staticmethod
    def _row(line: str) -> NDArray[np.float64]:
        words = line.split()
        if "_" not in line:
            with suppress(ValueError):
                return np.array(words, dtype=np.float64)
        return np.array([number(word) for word in words])

    def _locate(self, index: int) -> tuple[int, int]:
        line = int(np.searchsorted(self._ends, index, side="right"))
        return line, index - (int(self._ends[line - 1]) if line else 0)

    def line(self, index: int) -> int:
        """The line of a word, counted from 1."""
        return self._locate(index)[0] + 1

    def word(self, index: int) -> str:
        line, column = self._locate(index)
        return self._lines[line].split()[column]

    def error(self, index: int, what: str, cause: str) -> InputError:
        (line, column), word = self._locate(index), self.word(index)
        shown = word if len(word) <= 40 else word[:40] + "..."
        if "," in word and not math.isnan(number(word.replace(",", ""))):
            cause += " (write decimals with a point, and separate values by spaces)"
        place = f"{self.path}, line {line + 1}, value {column + 1}"
        return InputError(f"{place}: {what} is {shown!r}, but must be {cause}")
