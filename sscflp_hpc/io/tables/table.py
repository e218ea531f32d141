"""A sheet as one of the three tables: its ids and numbers by role, and errors that say where."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.adjacency import SHORT_NUMBER
from ...model.costs import Floats
from ...model.values import LARGEST, some
from ...system.doubts import note
from ...system.errors import InputError
from ...system.naming import column_setting, setting
from ..options import Options
from ..sheets.sheet import Sheet, text_of
from ..sheets.values import first_twofold, looks_grouped, proven_marks, tidy, value_of, values_of
from .columns import ENDLESS, QUANTITIES, ROLES, candidates, named_roles

# The roles that an option can give for the rows without a value, each with its likeliest value.
ALL_ALIKE = {"demand": "1", "capacity": "unlimited"}
# What programs and people write in place of an empty cell, in lower case.
EMPTY = {"", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "nat", "null", "<null>", "none", "\\n"}
EMPTY |= {"#nv", "#na", "(blank)", "(null)", ".", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
YES = {"true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "si", "sí", "verdadero"}
YES |= {"\N{CHECK MARK}", "\N{HEAVY CHECK MARK}", "\N{BALLOT BOX WITH CHECK}", "✅"}
NO = {"false", "f", "no", "n", "nein", "falsch", "non", "faux", "falso", "\N{BALLOT BOX}", *EMPTY}
DEGREES = {"lon": 360, "lat": 90}  # each with its largest size
MOST_LISTED = 20


def is_empty(cell: Any) -> bool:
    return text_of(cell).lower() in EMPTY


def ticked(cell: Any) -> bool | None:
    """Yes or no, or None for a cell that is neither."""
    text = text_of(cell).lower().removesuffix("\N{VARIATION SELECTOR-16}")
    if text in YES or text in NO:
        return text in YES
    return {1.0: True, 0.0: False}.get(value_of(text, "."))


class Table:
    """A sheet whose columns are found by role. `kind` is "customers", "facilities" or "costs".

    `beside` are the other sheets of its file.
    """

    def __init__(
        self, sheet: Sheet, kind: str, options: Options, beside: Sequence[Sheet] = ()
    ) -> None:
        self.sheet, self.kind, self.options, self.source = sheet, kind, options, sheet.source
        self.beside = [other for other in beside if other is not sheet and other.header]
        self._named = named_roles(kind, options.roles)

    def __len__(self) -> int:
        return len(self.sheet.numbers)

    def _candidates(self, role: str) -> list[int]:
        found = candidates(self.sheet.header, self.kind, role, self._named.get(role))
        if not found and self._named.get(role) and self._is_shared(role):
            return candidates(self.sheet.header, self.kind, role)
        return found

    def _is_shared(self, role: str) -> bool:
        """Whether the user's name for a role is meant for whichever table has it."""
        own = f"{self.kind}.{role}" in self.options.roles
        return not own and sum(role in roles for roles in ROLES.values()) > 1

    def is_named(self, role: str) -> bool:
        """Whether this table has the column that the user has named for a role."""
        name = self._named.get(role)
        return name is not None and bool(candidates(self.sheet.header, self.kind, role, name))

    def is_settled(self, role: str) -> bool:
        """Whether the user has named a role's column, left it unused, or given its value."""
        by_value = role in ALL_ALIKE and self.options.given(role)
        return self._named.get(role) == "" or self.is_named(role) or bool(by_value)

    def column(self, role: str) -> int | None:
        found = self._candidates(role)
        if not found and self._named.get(role) and not self._is_shared(role):
            raise self.missing(f"{self._named[role]!r}, which was named as the {role}")
        return self.only(role, found)

    def only(self, role: str, found: Sequence[int]) -> int | None:
        """The one of the columns that were `found` for a role."""
        if len(found) > 1:
            names = [self.sheet.header[k] for k in found]
            remedy = f"choose with {column_setting(role)}"
            if len(set(names)) == 1:
                remedy = "rename one. If these are two tables, give each a sheet of its own"
            listed = " and ".join(map(repr, names))
            raise InputError(
                f"{self.source}: the columns {listed} could each be the {role}: {remedy}"
            )
        return found[0] if found else None

    def columns_for(self, roles: Iterable[str]) -> list[int]:
        """All columns that could have one of the roles."""
        return [k for role in roles if role in ROLES[self.kind] for k in self._candidates(role)]

    def leave(self, role: str) -> None:
        """From now on, no column has this role."""
        self._named[role] = ""
        self.sheet.taken = {k: other for k, other in self.sheet.taken.items() if other != role}

    def has(self, *roles: str) -> bool:
        return all(self.column(role) is not None for role in roles)

    def need(self, role: str) -> int:
        if (column := self.column(role)) is None:
            remedy = f"Name one with {column_setting(role)}"
            if role in ALL_ALIKE:
                remedy += f", or give one for all, as in {setting(role, ALL_ALIKE[role])}"
            raise self.missing(f"for the {role}", remedy)
        return column

    def missing(self, what: str, remedy: str = "") -> InputError:
        return self.unusable(f"{self.source}: has no column {what}", remedy)

    def unusable(self, cause: str, remedy: str) -> InputError:
        """The error for a role without a column that will do. It shows what there is to choose."""
        shown = [
            f"{name!r} ({', '.join(repr(text_of(cell)[:24]) for cell in cells[:2])})"
            for name, cells in zip(self.sheet.header, self.sheet.columns, strict=True)
            if name
        ]
        more = len(shown) - MOST_LISTED
        listed = ", ".join(shown[:MOST_LISTED]) + f" and {more} more" * (more > 0)
        others = "; ".join(f"{one.name!r} with {some(one.header, 8)}" for one in self.beside)
        others = others and (
            f"The file also has {others}. Name one after a colon, as in FILE:NAME, "
            "or join the columns of one table in one sheet"
        )
        return InputError(
            ". ".join(filter(None, (cause, f"Its columns are {listed}", remedy, others)))
        )

    def heading(self, role: str) -> str:
        return self.sheet.header[self.need(role)]

    def error(self, row: int, column: int, cause: str) -> InputError:
        return InputError(f"{self.sheet.cell(row, column)}: {cause}")

    def texts(self, column: int, role: str) -> list[str]:
        """A column of texts as they were typed."""
        return list(map(text_of, self.sheet.take(column, role)))

    def labels(self, role: str, ids: Collection[str] = ()) -> list[str]:
        """A role's texts, which may be empty or absent. `NA` is empty, unless it is among `ids`."""
        if (column := self.column(role)) is None:
            return [""] * len(self)
        return [t if t in ids or t.lower() not in EMPTY else "" for t in self.texts(column, role)]

    def switches(self, role: str) -> list[bool]:
        """A role's yes and no. The name of the role is a yes too."""
        texts = self.labels(role)
        meant = {text: text.lower() == role or ticked(text) for text in dict.fromkeys(texts)}
        for text in (text for text in meant if meant[text] is None):
            remedy = f"To leave the column unused, give {column_setting(role, '')}"
            cause = f"is {text!r}, but must be yes or no. {remedy}"
            raise self.error(texts.index(text), self.need(role), cause)
        return [bool(meant[text]) for text in texts]

    def spare_keys(self) -> dict[int, tuple[str, ...]]:
        """The columns without a role that tell all rows apart, with their texts."""
        kinds = ("customers", "facilities")
        others = ((kind, role) for kind in kinds for role in ROLES[kind] if role != "id")
        roles = {k for other in others for k in candidates(self.sheet.header, *other)}
        spare = set(range(len(self.sheet.header))) - roles - set(self.sheet.taken)
        texts = {k: tuple(map(text_of, self.sheet.columns[k])) for k in sorted(spare)}
        return {k: cells for k, cells in texts.items() if len(set(cells) - {""}) == len(cells)}

    def ids(self, mentioned: Collection[str] = ()) -> list[str]:
        """The rows' ids: from their column, else the source's own labels, else positions from 0.

        A column of any name is that of the ids if its words are `mentioned` in another file.
        """
        sheet, choose = self.sheet, column_setting(f"{self.kind}.id")
        if mentioned and not (self.has("id") or self.is_settled("id")):
            for k, texts in self.spare_keys().items():
                if any(
                    t in mentioned and not re.fullmatch(rf"{SHORT_NUMBER}|.*\d[.,]\d+", t)
                    for t in texts
                ):
                    self._named["id"] = sheet.header[k]
                    break
        if (column := self.column("id")) is not None:
            ids = self.texts(column, "id")
        else:
            ids = list(map(text_of, sheet.labels or range(len(self))))
            if sheet.unit != "index" and sheet.columns[0] == sheet.labels:
                self.sheet.take(0, "id")  # a GeoPackage's key column
            taken = "its own row labels are taken" if sheet.labels else "rows count from 0"
            note(f"{self.source}: has no column for the id, so {taken}. Name one with {choose}")
        remedy = f"If another column has the ids, name it with {choose}"
        if column is not None and "" in ids:
            place = sheet.cell(ids.index(""), column)
            raise self.unusable(f"{place}: is empty, but must hold an id", remedy)
        if cause := self.repeat_among(ids):
            join = "sum them up" if sheet.geometry is None else "dissolve them"
            raise self.unusable(cause, f"If they are parts of one, {join} in one row. {remedy}")
        return ids

    def repeat_among(self, ids: Sequence[str]) -> str | None:
        """In words, the first id that two rows have."""
        seen: dict[str, int] = {}
        for row, name in enumerate(ids):
            if seen.setdefault(name, row) != row:
                other = f"{self.sheet.unit} {self.sheet.numbers[seen[name]]}"
                return f"{self.sheet.place(row)}: the id {name!r} is in {other} too"
        return None

    def numbers(self, role: str, blank: Any = False) -> Floats:
        """A role's column. In the rows that are flagged as `blank`, an empty cell gives NaN."""
        default = getattr(self.options, role) if role in ALL_ALIKE else None
        if default is not None and not self.has(role):
            note(f"{self.source}: each {role} is {default:g}".replace("is inf", "is unlimited"))
            return np.full(len(self), default, float)
        column, filled = self.need(role), 0
        values, allowed = self.values_at([column], role)[:, 0], np.broadcast_to(blank, len(self))
        for row in np.flatnonzero(~self.are_valid(values, role)).tolist():
            if not (
                is_empty(self.sheet.columns[column][row]) and (allowed[row] or default is not None)
            ):
                raise self.bad_number(row, column, role, values[row])
            if not allowed[row]:
                values[row], filled = default, filled + 1
        if filled:
            note(f"{self.source}: {setting(role)} fills {filled} empty cells of the {role}")
        elif default is not None:
            raise InputError(
                f"{self.source}: has the column {self.heading(role)!r}, but {setting(role)} is for "
                f"rows without a value. To use it for all, give {column_setting(role, '')} too"
            )
        return values

    def values_at(self, columns: Sequence[int], role: str) -> Floats:
        """Columns whose numbers have one role, side by side and unchecked."""
        cells = [self.sheet.take(k, role) for k in columns]
        given = {"point": ".", "comma": ","}.get(self.options.decimal or "")
        decimal = given or _decimal_mark(self.sheet, columns, role)
        return np.column_stack([values_of(column, decimal) for column in cells])

    @staticmethod
    def are_valid(values: Floats, role: str) -> NDArray[np.bool_]:
        valid = (values >= (0 if role in QUANTITIES else -LARGEST)) & (values <= LARGEST)
        return np.asarray(valid | (values == np.inf) & (role in ENDLESS))

    def bad_number(self, row: int, column: int, role: str, value: float) -> InputError:
        text = text_of(self.sheet.columns[column][row])
        rule = "a number" if np.isnan(value) else "a finite number"
        rule = "0 or more" if value < 0 and role in QUANTITIES else rule
        if role in ALL_ALIKE and is_empty(text):
            rule += f". To fill the empty cells, give {setting(role)}"
        shown = repr(text[:40]) if text else "empty"
        return self.error(
            row, column, f"is {shown}, but the {role.replace('_', ' ')} must be {rule}"
        )


def _decimal_mark(sheet: Sheet, columns: Sequence[int], role: str) -> str:
    """The mark for cells like 1,234: by the other cells, else by the kind of file."""
    own = set().union(*(proven_marks(sheet.columns[k]) for k in columns))
    if len(own) == 1:
        return own.pop()
    twofold = ((row, k) for k in columns if (row := first_twofold(sheet.columns[k])) is not None)
    if (first := next(twofold, None)) is None:
        return "."
    cells, cell = sheet.columns[first[1]], tidy(sheet.columns[first[1]][first[0]])
    mark, others = cell[-4], _other_marks(sheet)
    if role in DEGREES:
        return mark
    if len(others) == 1 and not own and not (mark in others and looks_grouped(cells)):
        return others.pop()
    usual = "," if sheet.separator == ";" else "."
    if not own and mark == usual and not looks_grouped(cells):
        return mark
    small, large = (f"{value_of(cell, decimal):g}" for decimal in (mark, ".,".replace(mark, "")))
    point, comma = setting("decimal", "point"), setting("decimal", "comma")
    place = sheet.cell(*first)
    if not own and mark == sheet.separator:  # who has decimal commas parts cells by semicolons
        note(f"{place}: took {cell!r} for {large}. If it is {small}, give {comma}")
        return "."
    raise InputError(f"{place}: {cell!r} could be {small} or {large}: give {point} or {comma}")


def _other_marks(sheet: Sheet) -> set[str]:
    """The marks of the other columns. Degrees are often pasted in with points regardless."""
    marks: set[str] = set()
    for kind, roles in ROLES.items():
        for role in roles.keys() & {*QUANTITIES, "x", "y", *DEGREES}:
            pasted = {"."} if role in DEGREES and sheet.separator != "," else set()
            for k in candidates(sheet.header, kind, role):
                marks |= proven_marks(sheet.columns[k]) - pasted
    return marks
