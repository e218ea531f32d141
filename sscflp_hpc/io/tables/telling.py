"""What a run says of a table's columns: those that it took, and those that it did not."""

import re

from ...model.values import some
from ...system.doubts import note, warn
from ...system.naming import column_setting
from ..sheets.sheet import Sheet, plain, text_of
from .columns import ROLES, RULES, cut_from
from .statuses import NO, REGISTERS, STATUSES, YES
from .table import Table

MOST_LISTED = 20
# Plain names that are too vague to be taken for a site's fixed cost, or for its minimum load.
COSTS = "cost|kosten|^(annual|yearly|monthly)?rent$"
MINIMUM = "min(imum)?(pupils|students|patients|demand|size|volume|roll)"


def tell_columns(*tables: Table) -> None:
    """Tables that share a sheet are told as one."""
    for sheet in {id(table.sheet): table.sheet for table in tables}.values():
        roles: dict[str, list[str]] = {}
        for k, use in sorted(sheet.taken.items()):
            roles.setdefault(use.replace("_", " "), []).append(sheet.header[k])
        taken = ", ".join(f"{role} {some(names, 3)}" for role, names in roles.items())
        unused = some((sheet.header[k] for k in _unused(sheet)), MOST_LISTED)
        note(f"Columns of {sheet.source}: {taken or 'none'}" + f"; unused: {unused}" * bool(unused))
    for table in tables:
        _tell_rules(table)
        for k in _unused(table.sheet):
            if role := _looks_like(table, k):
                name = table.sheet.header[k]
                warn(
                    f"{table.source}: the column {name!r} is unused"
                    + ", and fixed costs are 0" * (role == "fixed_cost")
                    + f". If it is for the role {role!r}, "
                    f"give {column_setting(role, name)}"
                )


def _unused(sheet: Sheet) -> list[int]:
    return [k for k, name in enumerate(sheet.header) if name and k not in sheet.taken]


def _tell_rules(table: Table) -> None:
    for k, role in table.sheet.taken.items():
        if role in RULES and role in ROLES[table.kind]:
            note(
                f"{table.source}: the column {table.sheet.header[k]!r} is taken as {RULES[role]}. "
                f"To leave it unused, give {column_setting(role, '')}"
            )


def _looks_like(table: Table, column: int) -> str | None:
    """A role that no column has and that the user has not named, if this column suggests it."""
    name, roles = table.sheet.header[column], ROLES[table.kind]
    if table.kind == "costs" or any(column in table.usual_columns(role) for role in roles):
        return None
    suggested = [role for role in roles if role != "id" and cut_from(name, roles[role])]
    if table.kind == "facilities":
        words = {plain(text_of(cell)) for cell in set(map(str, table.sheet.columns[column]))}
        known = [word for word in words - {""} if word in (*STATUSES, *REGISTERS)]
        decisive = any(REGISTERS.get(word, word) != "candidate" for word in known)
        suggested += ["status"] * (decisive and 2 * len(known) >= len(words - {""}))
        suggested += ["fixed_cost"] * bool(re.search(COSTS, plain(name)))
        suggested += ["min_load"] * bool(re.fullmatch(MINIMUM, plain(name)))
        if words <= YES | NO | {"10", "00"} and not table.has("status"):
            switch = REGISTERS.get(plain(name).removeprefix("is"))
            suggested += {"candidate": ["required"], "excluded": ["excluded"]}.get(switch or "", [])
    return next((role for role in suggested if not table.is_settled(role)), None)
