"""Which sheet or layer of a source is a table."""

import re
from collections.abc import Sequence
from typing import Any

from ...model.values import some
from ...system.doubts import note
from ...system.errors import InputError
from ..options import Options
from ..sheets.sheet import Sheet, check_one, is_frame, plain
from ..sheets.sources import read_sheets
from .columns import PLACE, known_names, mentions
from .table import Table
from .tidying import tidy_rows

# The role that a sheet must have to be a table, and the names of sheets that settle a tie.
KEYS = {"customers": "demand", "facilities": "capacity", "costs": "facility"}
TITLES = {
    "customers": "(customer|demand|client)s?",
    "facilities": "facilit(y|ies)|(candidate)?sites?",
    "costs": ".*(cost|dist|time|matrix).*",
}


def fits(table: Table) -> bool:
    return bool(table.columns_for([KEYS[table.kind]]))


def is_titled(table: Table) -> bool:
    return bool(re.fullmatch(TITLES[table.kind], plain(table.sheet.name)))


def is_placed(table: Table) -> bool:
    return table.sheet.geometry is not None or bool(table.columns_for(PLACE))


def may_fit(table: Table) -> bool:
    """Also if the column that it needs has a longer name, unless the user has named that."""
    role = KEYS[table.kind]
    alike = table.kind != "costs" and any(mentions(name, role) for name in table.sheet.header)
    return fits(table) or (
        alike and not table.options.roles.keys() & {role, f"{table.kind}.{role}"}
    )


def read_table(source: Any, kind: str, options: Options, names: str = "") -> Table:
    """`names` are further ones that its columns may have."""
    known = known_names(kind, options.roles).union(names.replace("|", " ").split())
    sheets = read_sheets(source, kind, known, options.encoding)
    return chosen_table(kind if is_frame(source) else source, sheets, kind, options)


def chosen_table(source: Any, sheets: Sequence[Sheet], kind: str, options: Options) -> Table:
    tables = [Table(sheet, kind, options, sheets) for sheet in sheets if sheet.header]
    if not (chosen := tables):
        raise InputError(f"{source}: the table is empty")
    # Each test narrows the choice, unless no sheet passes it.
    for test in len, may_fit, _is_shown, len if options.given("costs") else is_placed, is_titled:
        chosen = list(filter(test, chosen)) or chosen
    listed = "; ".join(f"{t.sheet.name!r} with {some(t.sheet.header, 8)}" for t in chosen)
    check_one(source, kind, [table.sheet.name for table in chosen], listed)
    first = chosen[0]
    for table in (table for table in tables if table is not first and len(table) and fits(table)):
        note(f"{table.source}: {'is hidden, and ' * table.sheet.hidden}was passed over")
    if first.sheet.hidden:
        note(f"{first.source}: is hidden, but was read, as no visible sheet has the {kind}")
    tidy_rows(first)
    if not len(first):
        raise InputError(f"{first.source}: there are no rows below the header")
    return first


def _is_shown(table: Table) -> bool:
    return not table.sheet.hidden
