"""What features say of themselves, in columns or in OpenStreetMap's tags."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.costs import Floats, Ints
from ...system.doubts import warn
from ...system.errors import InputError
from .sources import Features

# GDAL puts the tags that have no column into this one, as "key"=>"value".
OTHER_TAGS = "other_tags"
EMPTY = ("", "nan", "null", "<null>", "<na>", "n/a", "na")

# A cell's values in lower case. It has several where ways were merged, and none if it is empty.
Words = tuple[str, ...]


def plain(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).casefold())


def words_of(text: str) -> Words:
    """OpenStreetMap lists values as `30;50`, and OSMnx as `['30', '50']`."""
    text = text.strip().lower()
    parts = re.split(r",|(?<=')\s+(?=')", text[1:-1]) if text.startswith("[") else text.split(";")
    words = (re.sub(r"(?<=\d)\.0+$", "", part.strip(" '\"")) for part in parts)
    return tuple(word for word in words if word not in EMPTY)


@dataclass(frozen=True)
class Tag:
    """A column with the `name`: its distinct `values`, and which of them each feature has."""

    features: Features
    name: str
    values: list[Words]
    codes: Ints

    @property
    def words(self) -> set[str]:
        return {word for value in self.values for word in value}

    def has(self, *words: str) -> np.ndarray:
        return np.array([any(word in words for word in value) for value in self.values])[self.codes]

    def numbers(self, meaning: Callable[[str], float], expected: str = "") -> Floats:
        """For each feature, the least `meaning` of its words, or NaN if none has one.

        A word for which `meaning` raises KeyError or ValueError is an error in a layer. In an
        extract, which has many authors and which its user cannot well mend, it is a warning.
        """
        numbers, odd = np.full(len(self.values), np.nan), []
        for code, value in enumerate(self.values):
            try:
                numbers[code] = np.fmin.reduce([np.nan, *map(meaning, value)])
            except (KeyError, ValueError):
                odd.append(code)
        if len(rows := np.flatnonzero(np.isin(self.codes, odd))):
            text = ";".join(self.values[self.codes[rows[0]]])
            fault = f"{self.features.place(rows[0])}: {self.name!r} is {text!r}"
            if not self.features.is_extract:
                raise InputError(f"{fault}, but must be {expected}")
            warn(f"{fault}, which is not understood and is ignored. Ways like it: {len(rows):,}")
        return numbers[self.codes]


class Tags:
    """Finds columns by their names, in which case and marks do not count."""

    def __init__(self, features: Features) -> None:
        self.features = features
        self.columns = {plain(name): name for name in reversed(list(features.frame.columns))}
        # Whether the features have all their tags, so that an absent one has its usual meaning.
        self.complete = plain(OTHER_TAGS) in self.columns
        self.taken: list[str] = []

    def peek(self, name: str) -> Tag | None:
        frame = self.features.frame
        if plain(name) in self.columns:
            name = self.columns[plain(name)]
            return self._tag(str(name), frame[name].tolist())
        if self.complete:
            others = frame[self.columns[plain(OTHER_TAGS)]].fillna("").astype(str)
            key = f'"{name}"=>"'
            cells = [text.partition(key)[2].partition('"')[0] for text in others.tolist()]
            return self._tag(name, cells) if any(cells) else None
        return None

    def take(self, *names: str) -> Tag:
        """The first of these that is there, or else a nameless column of empty cells."""
        for tag in filter(None, map(self.peek, names)):
            self.taken.append(tag.name)
            return tag
        return Tag(self.features, "", [()], np.zeros(len(self.features.frame), np.int64))

    def _tag(self, name: str, cells: list[Any]) -> Tag:
        texts: dict[str, int] = {}
        codes = [texts.setdefault("" if cell is None else str(cell), len(texts)) for cell in cells]
        return Tag(self.features, name, list(map(words_of, texts)), np.array(codes, np.int64))
