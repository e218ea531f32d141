"""A sheet as one of the three tables: its ids and numbers by role, and errors that say where."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.values import LARGEST, some
from ...system.doubts import note, warn
from ...system.errors import InputError
from ...system.naming import column_setting, setting
from ..sheets.sheet import UNCOMPUTED, Sheet, plain, text_of
from ..sheets.values import values_of
from .columns import QUANTITIES, ROLES, candidates, named_roles, only
from .decimals import decimal_mark
from .options import DECIMALS, Options

Floats = NDArray[np.float64]
# The role that a sheet must have to be a table, and the sheet names that settle a tie.
KEYS = {"customers": "demand", "facilities": "capacity", "costs": "facility"}
SHEET_NAMES = {
    "customers": "customer|demand|client",
    "facilities": "facilit|site",
    "costs": "cost|dist|time|matrix",
}
# The roles that a setting can give for all rows, each with its likeliest value.
ALL_ALIKE = {"demand": "1", "capacity": "unlimited"}


class Table:
    """A sheet whose columns are found by role. `kind` is "customers", "facilities" or "costs"."""

    def __init__(self, sheet: Sheet, kind: str, options: Options) -> None:
        self.sheet, self.kind, self.options, self.source = sheet, kind, options, sheet.source
        self._named = named_roles(kind, options.roles)

    def __len__(self) -> int:
        return len(self.sheet.numbers)

    @property
    def fits(self) -> bool:
        """Whether it has the column that makes a table of its kind."""
        return bool(self._candidates(KEYS[self.kind]))

    @property
    def is_titled(self) -> bool:
        """Whether the name of its sheet suits a table of its kind."""
        return bool(re.search(SHEET_NAMES[self.kind], plain(self.sheet.name)))

    def usual_columns(self, role: str) -> list[int]:
        """The columns that have a role unless the user says otherwise."""
        return candidates(self.sheet.header, self.kind, role, None)

    def is_settled(self, role: str) -> bool:
        """Whether a column has the role, or it has been left unused."""
        return role in self._named or bool(self._candidates(role))

    def _candidates(self, role: str) -> list[int]:
        found = candidates(self.sheet.header, self.kind, role, self._named.get(role))
        if not found and self._named.get(role) and self._is_shared(role):
            return self.usual_columns(role)
        return found

    def _is_shared(self, role: str) -> bool:
        """Whether the user's name for a role is meant for whichever table has it."""
        own = f"{self.kind}.{role}" in (self.options.columns or {})
        return not own and sum(role in roles for roles in ROLES.values()) > 1

    def is_named(self, role: str) -> bool:
        """Whether this table has the column that the user has named for a role."""
        name = self._named.get(role)
        return name is not None and bool(candidates(self.sheet.header, self.kind, role, name))

    def column(self, role: str) -> int | None:
        found = self._candidates(role)
        if not found and self._named.get(role) and not self._is_shared(role):
            raise self.missing(f"{self._named[role]!r}, which was named as the {role}")
        return only(self.source, self.sheet.header, role, found)

    def columns_for(self, roles: Iterable[str]) -> list[int]:
        """All columns that could have one of the roles."""
        return [k for role in roles for k in self._candidates(role)]

    def leave(self, role: str) -> None:
        """From now on, no column has this role."""
        self._named[role] = ""
        self.sheet.taken = {k: other for k, other in self.sheet.taken.items() if other != role}

    def take(self, column: int, role: str) -> list[Any]:
        """The cells of a column, which then counts as read."""
        cells = self.sheet.columns[column]
        if self.sheet.unit == "row" and UNCOMPUTED in cells:
            cause = "has a formula without a value: open and save it in Excel or LibreOffice"
            raise self.error(cells.index(UNCOMPUTED), column, cause)
        self.sheet.taken.setdefault(column, role)
        return cells

    def has(self, *roles: str) -> bool:
        return all(self.column(role) is not None for role in roles)

    def need(self, role: str) -> int:
        if (column := self.column(role)) is None:
            remedy = f" Name one with {column_setting(role)}"
            if role in ALL_ALIKE:
                remedy += f", or give one for all, as in {setting(role, ALL_ALIKE[role])}"
            raise self.missing(f"for the {role}", remedy)
        return column

    def missing(self, what: str, remedy: str = "") -> InputError:
        listed = some(filter(None, self.sheet.header), 20)
        return InputError(f"{self.source}: has no column {what}. Its columns are {listed}.{remedy}")

    def heading(self, role: str) -> str:
        return self.sheet.header[self.need(role)]

    def place(self, row: int, column: int) -> str:
        return self.sheet.cell(row, column)

    def error(self, row: int, column: int, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def texts(self, column: int, role: str = "id") -> list[str]:
        """A column of ids, of which none may be empty."""
        texts = list(map(text_of, self.take(column, role)))
        if "" in texts:
            raise self.error(texts.index(""), column, "is empty, but must hold an id")
        return texts

    def labels(self, role: str) -> list[str]:
        """A column of texts, which may be empty, as they all are if it is absent."""
        column = self.column(role)
        return [""] * len(self) if column is None else [*map(text_of, self.take(column, role))]

    def ids(self) -> list[str]:
        """The rows' ids: from their column, else the source's own labels, else positions from 0."""
        if (column := self.column("id")) is not None:
            ids = self.texts(column)
        else:
            ids = list(map(text_of, self.sheet.labels or range(len(self))))
            self._tell_row_numbers()
        self.check_unique(ids)
        return ids

    def _tell_row_numbers(self) -> None:
        sheet, lacking = self.sheet, f"{self.source}: has no column for the id"
        if sheet.unit == "index":
            note(f"{lacking}, so its index is taken")
            return
        if sheet.columns[0] == sheet.labels:  # a GeoPackage's key column
            self.take(0, "id")
        roles = self.columns_for(ROLES[self.kind])
        distinct = [
            name
            for k, name in enumerate(sheet.header)
            if name and k not in roles and k not in sheet.taken
            if len(set(map(str, sheet.columns[k]))) == len(self)
        ]
        taken = "its own row numbers are taken" if sheet.labels else "rows count from 0"
        warn(
            f"{lacking}, so {taken}. Name one with {column_setting(f'{self.kind}.id')}"
            + f". These tell the rows apart: {some(distinct)}" * bool(distinct)
        )

    def check_unique(self, ids: Sequence[str]) -> None:
        seen: dict[str, int] = {}
        for row, name in enumerate(ids):
            if seen.setdefault(name, row) != row:
                other = f"{self.sheet.unit} {self.sheet.numbers[seen[name]]}"
                hint = ". If they are parts of one unit, dissolve them into one row"
                raise InputError(
                    f"{self.sheet.place(row)}: the id {name!r} is in {other} too"
                    + hint * (self.sheet.geometry is not None)
                )

    def numbers(self, role: str, blank: Any = False) -> Floats:
        """A role's column. In the rows that are flagged as `blank`, an empty cell gives NaN."""
        if role in ALL_ALIKE and (value := getattr(self.options, role)) is not None:
            if self.has(role):
                raise InputError(
                    f"{self.source}: has the column {self.heading(role)!r}, but {setting(role)} "
                    f"is for a table without one. To use it all the same, "
                    f"give {column_setting(role, '')} too"
                )
            note(
                f"{self.source}: each {role} is {'unlimited' if value == np.inf else f'{value:g}'}"
            )
            return np.full(len(self), value, float)
        column = self.need(role)
        values, allowed = self.values_at([column], role)[:, 0], np.broadcast_to(blank, len(self))
        for row in np.flatnonzero(~self.are_valid(values, role)).tolist():
            if text_of(self.sheet.columns[column][row]) or not allowed[row]:
                raise self.bad_number(row, column, role, values[row])
        return values

    def values_at(self, columns: Sequence[int], role: str) -> Floats:
        """Columns whose numbers have one role, side by side and unchecked."""
        cells, given = [self.take(k, role) for k in columns], self.options.decimal
        decimal = DECIMALS[given] if given else decimal_mark(self.sheet, columns, role)
        return np.column_stack([values_of(column, decimal) for column in cells])

    @staticmethod
    def are_valid(values: Floats, role: str) -> NDArray[np.bool_]:
        valid = (values >= (0 if role in QUANTITIES else -LARGEST)) & (values <= LARGEST)
        endless = role in ("capacity", "unserved_price", *ROLES["costs"])
        return np.asarray(valid | (values == np.inf) & endless)

    def bad_number(self, row: int, column: int, role: str, value: float) -> InputError:
        text = text_of(self.sheet.columns[column][row])
        rule = "a number" if np.isnan(value) else "a finite number"
        rule = "0 or more" if value < 0 and role in QUANTITIES else rule
        shown = repr(text[:40]) if text else "empty"
        return self.error(
            row, column, f"is {shown}, but the {role.replace('_', ' ')} must be {rule}"
        )
