"""The rows of a table as other files refer to them: by their ids, or by another column."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...model.adjacency import Units
from ...model.values import some
from ...system.doubts import doubt, note
from ...system.naming import column_setting
from ..sheets.sheet import plain, text_of
from .table import Table


@dataclass
class Keys:
    """The `ids` of a table's rows, which are each a `kind`. A benchmark file has no `table`."""

    ids: Sequence[str]
    table: Table | None = None
    kind: str = "customer"

    @cached_property
    def units(self) -> Units:
        return Units(tuple(self.ids), self.kind)

    @property
    def heading(self) -> str:
        """The plain name of the column of ids, if there is one."""
        return plain(self.table.heading("id")) if self.table and self.table.has("id") else ""

    def column(self, *names: str) -> tuple[int, Units] | None:
        """The first column with one of these names that tells all rows apart, and its cells."""
        header = [plain(name) for name in self.table.sheet.header] if self.table else []
        for k in (header.index(plain(name)) for name in names if name and plain(name) in header):
            assert self.table
            texts = tuple(map(text_of, self.table.sheet.columns[k]))
            if len(set(texts)) == len(texts):
                return k, Units(texts, self.kind)
        return None

    def take(self, column: int, source: str) -> None:
        """Note that the file `source` refers to the rows by this column."""
        assert self.table
        self.table.sheet.taken.setdefault(column, "key")
        note(f"{source}: refers to {self.table.sheet.header[column]!r} in {self.table.source}")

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

    def doubt_numbers(self, names: Collection[str], source: str, counted: bool) -> None:
        """Ids and row numbers can be the same numbers in two orders.

        The file `source` has these `names` as ids. If it is `counted`, it may mean rows by them.
        """
        names, table = [name for name in names if self.units.find(name) is not None], self.table
        if not (names and all(name.isdecimal() for name in names)):
            return
        if table and not table.has("id"):
            if not table.is_settled("id") and (rival := self._rival(names)):
                doubt(
                    f"{source}: its numbers are taken for rows, for want of ids",
                    rival,
                    accept="ids",
                )
        elif counted and max(map(int, names)) <= len(self.ids):
            shifts = {int(name) - (self.units.find(name) or 0) for name in names}
            if shifts not in ({0}, {1}):
                doubt(
                    f"{source}: its numbers may be ids or row numbers, which are in another order",
                    "If they are rows, give the table a column of those, and name it as the id",
                    accept="ids",
                )
