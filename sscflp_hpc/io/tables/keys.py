"""The rows of a table as other files refer to them: by their ids, or by another column."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.adjacency import Units
from ...model.costs import Ints
from ...model.values import some
from ...system.doubts import doubt, note
from ...system.naming import column_setting
from ..sheets.sheet import plain, text_of
from .table import Table

# In place of a position: a name that is in no row.
UNKNOWN = -1
# A hint at what names refer to is the plain heading of a column, or one of these.
IDS, FROM_ZERO, FROM_ONE = "#ids", "#0", "#1"


@dataclass
class Keys:
    """The `ids` of a table's rows, which are each a `kind`. A benchmark file has no `table`."""

    ids: Sequence[str]
    table: Table | None = None
    kind: str = "customer"

    @cached_property
    def units(self) -> Units:
        return Units(tuple(self.ids), self.kind)

    def _by(self, hint: str) -> tuple[int | None, Units]:
        """The column that a hint leads to, if that tells all rows apart, and the rows' names."""
        if hint == IDS:
            return None, self.units
        if hint in (FROM_ZERO, FROM_ONE):
            return None, Units(tuple(str(row + int(hint[1])) for row in range(len(self.ids))))
        for k, name in enumerate(self.table.sheet.header if self.table and hint else ()):
            if self.table and plain(name) == hint:
                texts = tuple(map(text_of, self.table.sheet.columns[k]))
                return k, Units(texts if len(set(texts)) == len(texts) else (), self.kind)
        return None, Units(())

    def rows(self, names: Sequence[str], hints: Sequence[str] = ()) -> tuple[Ints, str]:
        """The rows of the `names`, by the first hint that finds most, or by the ids; and which."""
        found = []
        for hint in dict.fromkeys((*hints, IDS)):
            rows = [UNKNOWN if row is None else row for row in map(self._by(hint)[1].find, names)]
            found.append((np.array(rows, np.int64), hint))
        return max(found, key=lambda pair: np.count_nonzero(pair[0] != UNKNOWN))

    def referred(
        self, source: str, names: Sequence[str], hints: Sequence[str] = (), counted: bool = False
    ) -> Units:
        """What the file `source` means by its `names`, which the run is told of.

        Ids and row numbers can be the same numbers in two orders. A `counted` file may have either.
        """
        rows, hint = self.rows(names, hints)
        (column, units), table = self._by(hint), self.table
        known = [name for name, row in zip(names, rows, strict=True) if row != UNKNOWN]
        numbered = hint == IDS and known and all(name.isdecimal() for name in known)
        if table and column is not None:
            table.sheet.taken.setdefault(column, "key")
            note(f"{source}: refers to {table.sheet.header[column]!r} in {table.source}")
        elif hint in (FROM_ZERO, FROM_ONE):
            note(f"{source}: its numbers count the rows of the {self.kind} table from {hint[1]}")
        elif numbered and table and not table.has("id"):
            if not table.is_settled("id") and (rival := self._rival(known)):
                doubt(f"{source}: its numbers are taken for rows", rival, accept="ids")
        elif numbered and counted and max(map(int, known)) <= len(self.ids):
            shifts = set(np.array(known, int) - rows[rows != UNKNOWN])
            if shifts not in ({0}, {1}):
                doubt(
                    f"{source}: its numbers may be ids or row numbers, which are in another order",
                    "If they are rows, give the table a column of those, and name it as the id",
                    accept="ids",
                )
        return units

    def _rival(self, names: Collection[str]) -> str | None:
        """In words, an unused column that has all the `names`, in other rows than the ids."""
        for k, texts in self.table.spare_keys().items() if self.table else ():
            rows = list(map(Units(texts).find, names))
            if self.table and None not in rows and rows != list(map(self.units.find, names)):
                heading = self.table.sheet.header[k]
                remedy = column_setting(f"{self.table.kind}.id", heading)
                return (
                    f"If the column {heading!r} of {self.table.source} has the ids, give {remedy}"
                )
        return None

    def lacks(self, names: Sequence[str]) -> str:
        """In words, that there are none of these ids, and why that may be."""
        first, *others = names
        text = f"there is no {self.kind} with the id {first!r}"
        text += f", nor {some(others)}" * bool(others)
        if rival := self._rival(names):
            return f"{text}. {rival}"
        if why := self.units.explain(first):
            return text + why
        if self.table and all(name.isdecimal() and int(name) <= len(self.ids) for name in names):
            text += (
                f". If the file goes by row numbers, give {self.table.source} a column of those, "
                f"and name it with {column_setting(f'{self.table.kind}.id')}"
            )
        return text
